"""The rising edges of any kind of tach: two levels, pulses that AC coupling has bent, or a turn counter.

AC coupling keeps a pulse's steps and lets its levels decay, so a level may be crossed on the decay, half a
turn from the mark. The steps are then found by their matched filter, the difference of two running means:

    rise[n] = mean(track[n : n + k]) - mean(track[n - k : n])

Either way the edge is the one on which the sensor's output rises, so every run of a job gets the same one.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from balancer.dsp.arrays import Floats, Integers, median, moving_sum, steps, thinned
from balancer.dsp.edges import MOST_UNDECIDED, Edges, rising_edges

_FLAT = 0.12  # of the swing: a sample this near an extreme is on a level
_SPANS = (1, 2, 4, 8, 16, 32, 64, 128)  # the k that are tried; ringing and soft edges need a longer one
_CLEAR, _LEAST_CLEAR = 0.95, 0.3  # share of the middling rises that are tall ones
_ROWS_PER_SPAN = 12  # from one pulse to the next, at least
_FEWEST_STEPS = 3
_RINGING_ROWS = 12
_ABOVE_NOISE = 10  # times the median, which is nearly 7 standard deviations


def tach_edges(track: Floats, time: Floats, extremes: tuple[float, float] | None = None) -> Edges:
    """Each moment at which the tach rises. Bounces, glints and strays are still among them."""
    low, high = extremes or (float(track.min()), float(track.max()))
    by_level = rising_edges(track, time, low, high)
    sample, flat = thinned(track), _FLAT * (high - low)
    two_levels = np.count_nonzero((sample > low + flat) & (sample < high - flat)) <= 0.02 * len(sample)
    # A counter that starts again looks like two levels, with its steps as noise on them.
    if (not two_levels or len(by_level) < 2) and (counted := _counter_edges(track, time)) is not None:
        return counted
    if two_levels or (found := _clearest_rises(track)) is None:
        return by_level
    by_step = _step_edges(track, time, *found)
    return by_level if _levels_serve(track, by_level, by_step, found[1]) else by_step


def _levels_serve(track: Floats, by_level: Edges, by_step: Edges, span: int) -> bool:
    """Whether the levels give the same edges, or those and others that rise as far within three samples.

    An edge that is spread over two samples is only half as steep, and so may be missed as a step.
    """
    if by_level.undecided > MOST_UNDECIDED or not 0 < len(by_step) <= len(by_level):
        return False
    nearest = by_level.rows.searchsorted(by_step.rows - span).clip(max=len(by_level) - 1)
    if np.abs(by_level.rows[nearest] - by_step.rows).max() > span:
        return False
    after, before = (track[(by_level.rows + reach).clip(0, len(track) - 1)] for reach in (1, -2))
    gains = after - before
    return len(by_level) == len(by_step) or bool(gains.min() > 0.7 * median(gains[nearest]))


def _in_step(times: Floats) -> float:
    """The share of the gaps that are about as long as the one before."""
    gaps = steps(times)
    return float(np.mean(np.abs(steps(gaps)) < 0.3 * gaps[1:])) if len(gaps) > 1 else 1.0


def _counter_edges(track: Floats, time: Floats) -> Edges | None:
    """The steps of a staircase, which may count down or start again. None for any other track."""
    changes = steps(track)
    rows = np.flatnonzero(changes) + 1
    if not 2 <= len(rows) <= len(track) / 2:
        return None
    sizes = changes[rows - 1] / median(changes[rows - 1])
    wraps = sizes < -1.5
    if np.count_nonzero(np.abs(sizes[~wraps] - 1) > 0.1) > 0.1 * len(rows) or wraps.mean() > 0.4:
        return None
    if np.count_nonzero((sizes < 0) & ~wraps) or _in_step(rows.astype(float)) < 0.6:
        return None
    return Edges(rows, (time[rows - 1] + time[rows]) / 2, np.diff(rows, prepend=-len(track)), 0.0, None)


def _clearest_rises(track: Floats) -> tuple[Floats, int, Integers] | None:
    """The filter's output, its span and its peaks, for the span that best sets the steps apart."""
    best, found = _LEAST_CLEAR, None
    for span in _SPANS:
        if len(track) < _FEWEST_STEPS * _ROWS_PER_SPAN * span:
            break
        means = moving_sum(track, span) / span if span > 1 else track
        rise = np.pad(means[span:] - means[:-span], (span, span - 1))
        # Not the very tallest, which may be a click.
        parts = np.maximum.reduceat(rise, np.arange(0, len(rise), len(rise) // 64 + 1))
        top = float(np.sort(parts)[-_FEWEST_STEPS])
        if top <= _ABOVE_NOISE * float(median(np.abs(thinned(rise)))):  # noise, or a smooth wave
            continue
        changes = np.flatnonzero(np.diff(rise > 0.3 * top, prepend=False, append=False))
        starts, stops = changes[0::2], changes[1::2]
        heights, first = np.maximum.reduceat(rise, starts), _not_ringing(starts)
        steep = first[np.maximum.reduceat(heights, first) > 0.5 * top]
        if len(steep) * _ROWS_PER_SPAN * span > len(track):
            continue
        clarity = np.count_nonzero(heights[first] > 0.7 * top) / len(starts)
        if clarity > best + 0.02:
            peaks = [a + rise[a:b].argmax() for a, b in zip(starts[steep], stops[steep], strict=True)]
            best, found = clarity, (rise, span, np.array(peaks))
        if best >= _CLEAR:
            break
    return found


def _not_ringing(starts: Integers) -> Integers:
    """Which of the rises do not follow close on another."""
    gaps = np.diff(starts)
    if len(gaps) < _FEWEST_STEPS:
        return np.arange(len(starts))
    return np.flatnonzero(np.append(True, gaps > min(_RINGING_ROWS, 0.12 * np.quantile(gaps, 0.9))))


def _step_edges(track: Floats, time: Floats, rise: Floats, span: int, peaks: Integers) -> Edges:
    """Time each step where it has gained half its own height."""
    reach = 2 * span + 1
    around = np.clip(peaks[:, None] + np.arange(-reach, reach), 0, len(track) - 1)
    gains = track[around] - np.minimum.accumulate(track[around], axis=1)
    halves, each = gains.max(axis=1) / 2, np.arange(len(peaks))
    past = np.maximum((gains > halves[:, None]).argmax(axis=1), 1)
    before, after = gains[each, past - 1], gains[each, past]
    earlier, rows = around[each, past - 1], around[each, past]
    share = (halves - before) / np.maximum(after - before, np.finfo(float).tiny)
    times = time[earlier] + share * (time[rows] - time[earlier])
    low_rows, high_rows = np.full(len(peaks), len(track)), np.zeros(len(peaks), dtype=np.intp)
    for n, (one, following) in enumerate(pairwise(peaks.tolist())):
        # A weak glint between them has a fall too, so each pulse gets the nearest that matches its rise.
        falls = -rise[one:following]
        steepest = falls.max()
        high_rows[n] = (falls >= 0.7 * min(steepest, rise[one])).argmax()
        low_rows[n + 1] = (falls[::-1] >= 0.7 * min(steepest, rise[following])).argmax() + 1
    # A step that the recording's end cuts has no height to take the half of.
    whole = (peaks >= reach) & (peaks <= len(track) - reach) & (np.diff(rows, prepend=-1) > 0)
    whole |= not whole.any()
    return Edges(rows[whole], times[whole], low_rows[whole], 0.0, high_rows[whole])
