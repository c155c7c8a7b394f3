"""The encoder's position against time, with missed and extra pulses put right.

A rotor cannot change speed between two pulses, so pulse times show a fault that the count hides.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats, block_means, median, runs, steps, thinned, widened
from balancer.dsp.edges import rising_edges
from balancer.dsp.numbering import first_of_each_bounce
from drivers.spin import Spin

_NEIGHBOURS = 31  # pulse intervals that set the local rate
_ANOMALY = 0.4  # pulses; an extra pulse shortens one interval by at least a half
_SHARP_JITTER = 0.2
_KNOT_SIZES = (1, 12, 40)  # pulses averaged, as far as a coarse clock makes it necessary
_FEWEST_PULSES = 8
_BURST = 8  # pulses


class Miscount(NamedTuple):
    """Between these times `lost` pulses went uncounted; a negative number were counted too many."""

    start: float
    stop: float
    lost: int


class PulseTrain(NamedTuple):
    times: Floats
    positions: Floats  # in pulses
    clocks_samples: bool
    repairs: tuple[Miscount, ...] = ()

    @property
    def bursts(self) -> list[Miscount]:
        return [repair for repair in self.repairs if repair.lost >= _BURST]

    def is_ragged(self) -> bool:
        """Whether pulses keep failing to come, which a wrong setting does not explain."""
        spans = steps(self.times) / np.maximum(steps(self.positions), 1)
        late = int(np.count_nonzero(spans[1:] > 1.7 * spans[:-1]))
        return self.clocks_samples and late + sum(repair.lost > 0 for repair in self.repairs) > 2


def pulse_train(spin: Spin, time: Floats) -> PulseTrain | None:
    """None where the spin has no encoder track, or one that does not move."""
    clocks_samples = False
    if spin.count is not None:
        count = _unwrapped(spin.count)
        rises = steps(count)
        clocks_samples = bool(np.count_nonzero(rises == 1) > 0.98 * len(rises))
        if clocks_samples:
            times, positions = time, count
        else:
            rows = np.flatnonzero(rises)
            times, positions = (time[rows] + time[rows + 1]) / 2, (count[rows] + count[rows + 1]) / 2
    elif spin.encoder is not None:
        low, high = np.quantile(thinned(spin.encoder, 4000), [0.01, 0.99])
        if high <= low:
            return None
        times = rising_edges(spin.encoder, time, low, high).times
        positions = np.arange(len(times), dtype=float)
    else:
        return None
    if len(times) < _FEWEST_PULSES:
        return None
    # Sampling alone can move a pulse by a whole row, which is no fault of the encoder.
    per_row = 0.0 if clocks_samples else float(positions[-1] - positions[0]) / len(time)
    return _repaired(times, positions, clocks_samples, max(0.5, per_row + 0.2))


def clock_jumps(
    train: PulseTrain, index: Floats, time: Floats, pulses_per_rev: int
) -> list[tuple[float, float]]:
    """The moment and length of each burst in a turn whose count was whole without it: the clock's fault."""
    if not train.bursts or np.ptp(index) == 0:
        return []
    edges = rising_edges(index, time, index.min(), index.max())
    moments = edges.times[first_of_each_bounce(edges)]
    places = np.interp(moments, train.times, train.positions)
    jumps = []
    for burst in train.bursts:
        before, after = np.searchsorted(moments, [burst.start, burst.stop]) - [1, 0]
        if before < 0 or after == len(moments):
            continue
        counted = places[after] - places[before] - burst.lost
        if abs(counted - pulses_per_rev * max(round(counted / pulses_per_rev), 1)) <= 2:
            first, last = np.searchsorted(time, [burst.start, burst.stop])
            spans = steps(time[max(first - 3, 0) : last + 3])
            row = max(first - 3, 0) + int(spans.argmax())
            jumps.append((float(time[row]), float(spans.max() - median(spans))))
    return jumps


def _unwrapped(count: Floats) -> Floats:
    """A counter may count down, or start again at every index."""
    rises = steps(count)
    if rises.min() >= 0:
        return count
    modulus = np.ptp(count) + 1
    rises = rises - modulus * np.round(rises / modulus)
    return np.concatenate(([0], np.cumsum(rises if rises.sum() > 0 else -rises)))


def _repaired(times: Floats, positions: Floats, clocks_samples: bool, least: float) -> PulseTrain:
    spans = steps(times)
    evenly = np.abs(steps(spans)) < _SHARP_JITTER * spans[1:]
    if evenly.all() and positions[-1] - positions[0] == len(spans):
        return PulseTrain(times, positions, clocks_samples)
    for size in _KNOT_SIZES:
        knots, places = (times, positions) if size == 1 else _averaged(times, positions, size)
        if len(knots) < 2 * _NEIGHBOURS:
            break
        excess = _excess(knots, places, _NEIGHBOURS if size == 1 else 7)
        sizes = np.abs(excess)
        # Nearly all intervals are sound, so their spread is that of the clock.
        typical = float(median(thinned(sizes)))
        if typical < _ANOMALY / 8 and np.count_nonzero(sizes > _SHARP_JITTER) < 0.1 * len(sizes):
            anomalous = sizes > _ANOMALY
            if not anomalous.any():
                break
            return _mended(times, positions, knots, excess, anomalous, clocks_samples, least)
    return PulseTrain(times, positions, clocks_samples)


def _averaged(times: Floats, positions: Floats, size: int) -> tuple[Floats, Floats]:
    return block_means(times, size), block_means(positions, size)


def _excess(times: Floats, positions: Floats, neighbours: int) -> Floats:
    """For each interval, the pulses that the local speed calls for less those that were counted."""
    spans, rises = steps(times), steps(positions)
    whole = len(spans) // neighbours * neighbours
    span, rise = spans[:whole].reshape(-1, neighbours), rises[:whole].reshape(-1, neighbours)
    with np.errstate(divide="ignore", invalid="ignore"):
        typical = median(rise / span)[:, None]
        sound = np.abs(span * typical - rise) <= _ANOMALY
        # The mean of the sound intervals is finer than their median when times are quantised.
        rate = np.nan_to_num((rise * sound).sum(axis=1) / (span * sound).sum(axis=1), posinf=0, neginf=0)
    centres = times[neighbours // 2 : whole : neighbours] + span[:, neighbours // 2] / 2
    return spans * np.interp(times[:-1] + spans / 2, centres, rate) - rises


def _mended(
    times: Floats,
    positions: Floats,
    knots: Floats,
    excess: Floats,
    anomalous: Flags,
    clocks_samples: bool,
    least: float,
) -> PulseTrain:
    """Shift the count after each fault of over `least` pulses, and bridge the fault itself by time."""
    shift, keep = np.zeros(len(times)), np.ones(len(times), dtype=bool)
    repairs = []
    spans = steps(knots)
    for start, stop in runs(widened(anomalous, 1, 1)):
        total = float(excess[start:stop].sum())
        lost = round(total) if abs(total) > least else 0
        before, after = spans[max(start - 8, 0) : start + 1], spans[stop - 1 : stop + 8]
        # Only a rotor that starts or stops has a really different speed on the two sides.
        if not lost or not 0.7 * median(before) < median(after) < 1.4 * median(before):
            continue
        first, last = np.searchsorted(times, knots[[start, stop]])
        # Where rows were lost but the count ran on, it is better than any estimate across the gap.
        if abs(lost) < 0.02 * (positions[last] - positions[first]):
            continue
        wait = first + int(steps(times[first : last + 1]).argmax())
        repairs.append(Miscount(float(times[wait]), float(times[wait + 1]), lost))
        keep[first + 1 : last] = False
        shift[last] += lost
    mended = positions + np.cumsum(shift)
    return PulseTrain(times[keep], mended[keep], clocks_samples, tuple(repairs))
