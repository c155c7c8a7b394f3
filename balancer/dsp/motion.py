"""Turns against time, anchored so that every whole turn is a rising edge of the index."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import truediv
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats, differences, median, steps
from balancer.dsp.curve import smooth_curve
from balancer.dsp.pulses import Miscount, PulseTrain
from balancer.dsp.wording import no_index, too_few_turns
from balancer.errors import BalancerError, Remedy

_KNOTS_PER_TURN = 16
_MOST_HIDDEN = math.radians(1.5)  # of lost slots just before the index
_BOUNCE = 0.02  # turns after the index, within which it may bounce
_HARMLESS_SLIP = 0.002  # turns that may be spread over one turn, unlocated, without leaving it out
_WORST_INDEX_JITTER = 0.01  # turns, beyond the sampling's own


class Motion(NamedTuple):
    """Knots for linear interpolation, from the first trusted moment to the last."""

    times: Floats
    turns: Floats
    phase_sigma: float = 0.0  # radians: how well the index fixes angle zero
    doubtful: tuple[tuple[float, float], ...] = ()  # ranges of turns in which the angle is unsure
    timed: bool = True  # False where rows stand in for time, and so tell nothing of the speed
    repairs: tuple[Miscount, ...] = ()
    resolution: float = 0.0  # radians by which the angle may drift, where the index alone gives it
    vouched: float = math.inf  # the turn after which only the pulses' times speak for the count


def motion_from_angle(angle: Floats, time: Floats) -> Motion:
    turns = np.unwrap(angle) / math.tau
    if turns[-1] <= turns[0] or (np.maximum.accumulate(turns) - turns).max() > 0.01:
        raise BalancerError(
            "bad_angle",
            "The angle column does not rise steadily. It must be the shaft angle in degrees, "
            "counted in the running direction.",
        )
    return Motion(time, np.maximum.accumulate(turns))


def motion_from_encoder(
    train: PulseTrain, places: Floats, turns: Floats, pulses_per_rev: int, resolution: float, timed: bool
) -> Motion:
    """`places` are the encoder's positions at the index pulses, timed to `resolution` seconds."""
    rate = float(median(steps(places) / steps(np.interp(places, train.positions, train.times))))
    # An index edge that coincides with an encoder edge may fall on either side of it.
    tolerance = 1.01 + rate * resolution
    counts = steps(places) / steps(turns)
    _check_pulses_per_rev(counts, pulses_per_rev, tolerance - 0.5, len(places), train.is_ragged)
    offsets = places - turns * pulses_per_rev
    jumps = steps(offsets)
    # One pulse that is out of line with both its neighbours is a stray, not two faults of the encoder.
    odd = (np.abs(jumps[1:]) > tolerance) & (np.abs(jumps[1:] + jumps[:-1]) <= tolerance)
    keep = np.concatenate(([True], ~(odd & (np.abs(jumps[:-1]) > tolerance)), [True]))
    places, turns, offsets = places[keep], turns[keep], offsets[keep]
    breaks = np.flatnonzero(np.abs(steps(offsets)) > tolerance)
    steady, zero = not len(breaks) and np.ptp(offsets) <= tolerance, float(offsets.mean())
    positions = train.positions if train.clocks_samples else np.maximum.accumulate(train.positions)
    moments = np.interp(places, positions, train.times)
    slips = [Miscount(moments[n], moments[n + 1], round(offsets[n] - offsets[n + 1])) for n in breaks]
    doubtful = [
        (float(turns[n]), float(turns[n + 1]))
        for n, slip in zip(breaks, slips, strict=True)
        if abs(slip.lost) > _HARMLESS_SLIP * pulses_per_rev + tolerance
    ]
    # The index vouches for no more than a turn beyond its ends, and not for that if the count is unsound.
    reach = 1.0 if timed and not doubtful else 0.0
    trusted = [float(turns[0]) - reach, float(turns[-1]) + reach]
    turned = (positions - (zero if steady else np.interp(positions, places, offsets))) / pulses_per_rev
    bursts = [np.interp([burst.start, burst.stop], train.times, turned) for burst in train.bursts]
    vouched = np.array([span for span in bursts if turns[0] < span[0] and span[1] < turns[-1]]).reshape(-1, 2)
    for start, stop in bursts:
        # A dirty disc loses the same slots in turns that the index does vouch for.
        apart = vouched - (start, stop)
        if (np.abs(apart - apart.round()).max(axis=1) * pulses_per_rev < tolerance).any():
            continue
        trusted[0] = max(trusted[0], stop) if stop < turns[0] else trusted[0]
        trusted[1] = min(trusted[1], start) if start > turns[-1] else trusted[1]
    hidden = _hidden_slots(train, places, pulses_per_rev, every_turn=turns[-1] - turns[0] < len(turns))
    jitter = float(offsets.std()) / rate if not slips else resolution
    return Motion(
        train.times,
        turned,
        math.hypot(_phase_sigma(moments, turns, jitter, resolution), hidden / 1.5),
        (*doubtful, (-math.inf, trusted[0]), (math.inf if reach else trusted[1], math.inf)),
        timed,
        (*train.repairs, *slips),
        vouched=trusted[1],
    )


def _hidden_slots(train: PulseTrain, places: Floats, pulses_per_rev: int, *, every_turn: bool) -> float:
    """The angle of the lost slots in which the index may have risen unseen, since they clocked no sample.

    An index soon after them may be only the bounce of a pulse that was lost so. That is likely if it does not
    come on `every_turn`, and is still to be allowed for after a run of lost slots.
    """
    if not train.repairs or not train.clocks_samples:
        return 0.0
    # The train bridges each fault, from a sound pulse before it to one after it.
    after = train.times.searchsorted([repair.stop for repair in train.repairs])
    sizes = np.array([repair.lost for repair in train.repairs])
    since, beyond = places[:, None] - train.positions[after - 1], places[:, None] - train.positions[after]
    angles = np.minimum(since - 2, sizes + (beyond + 1).clip(0)) * (math.tau / pulses_per_rev)
    near = (beyond < _BOUNCE * pulses_per_rev) & (since > 2) & (sizes > 0)
    likely = near & (beyond < -0.5) if every_turn else near
    if median((angles * likely).max(axis=1)) > _MOST_HIDDEN:
        raise _dirty_disc(f"The encoder loses {(sizes * likely).max()} pulses just where the index rises")
    return float(median((angles * (likely | (near & (sizes > 1)))).max(axis=1)))


def refuse_hidden_index(train: PulseTrain, pulses_per_rev: int) -> None:
    """For a spin with no index pulse: blame the disc if it loses slots on every turn."""
    places = np.interp(
        [repair.start for repair in train.repairs if repair.lost > 0], train.times, train.positions
    )
    if len(places) >= 2 and np.abs(np.abs(places[:, None] - places) - pulses_per_rev).min() < 2:
        raise _dirty_disc("The encoder loses the same pulses on every turn, and the index with them")


def _dirty_disc(seen: str) -> BalancerError:
    return BalancerError("no_index", f"{seen}, so no angle can be found.", "Clean the encoder's disc.")


def _phase_sigma(moments: Floats, turns: Floats, jitter: float, step: float, soft: bool = False) -> float:
    """From the index pulses' times, their scatter and the sampling step, all in seconds."""
    periods = list(map(truediv, differences(moments.tolist()), differences(turns.tolist())))
    # Where the samples keep step with the shaft, their error is the same each turn and does not average out.
    averaged = len(moments) if soft or max(periods) - min(periods) > step / 2 else 1
    return math.tau * max(jitter, step / math.sqrt(12)) / min(periods) / math.sqrt(averaged)


def _check_pulses_per_rev(
    counts: Floats, expected: int, tolerance: float, pulses: int, ragged: Callable[[], bool]
) -> None:
    seen = float(median(counts))
    agreeing = np.abs(counts - seen) <= 2 * tolerance + 0.02 * seen
    if np.count_nonzero(np.abs(counts - expected) <= tolerance) * 3 > len(counts):
        return
    if np.count_nonzero(agreeing) * 2 <= len(counts):
        raise no_index("The index pulses do not come at even counts of the encoder")
    seen = float(median(counts[agreeing]))
    if abs(seen - expected) <= tolerance:
        return
    if pulses < 3:
        raise too_few_turns(f"the only whole turn had {seen:.0f} encoder pulses, not {expected}")
    remedies = [Remedy("Check its cable, and that the count column holds the encoder's pulses.")]
    if 0.75 * expected < seen < expected and ragged():
        remedies = [Remedy("They come unevenly, as when slots are blocked: clean its disc.")]
    elif seen >= 2:
        remedies = [
            Remedy("If that is the encoder fitted, set {}.", "machine.pulses_per_rev", f"{seen:.0f}"),
            Remedy("For a recording, give {}.", "columns.pulses_per_rev", f"{seen:.0f}"),
            Remedy("Otherwise clean its disc."),
        ]
    raise BalancerError(
        "wrong_pulses_per_rev",
        f"The encoder gave {seen:.0f} pulses a turn, but the setting is {expected}.",
        *remedies,
    )


def motion_from_index(times: Floats, turns: Floats, step: float, soft: bool = False) -> Motion:
    """A smooth curve through the index pulses, timed to `step` seconds, or more finely if `soft`."""
    if len(times) < 3:
        raise too_few_turns("fewer than 3 index pulses came while the rotor ran freely")
    first, last = turns.item(0), turns.item(-1)
    period = (times.item(-1) - times.item(0)) / (last - first)
    fine = step < period / 200
    curve = smooth_curve(times, turns, fine)
    jitter = curve.jitter
    # A stray pulse just before the index takes its place. Without it the others fall into line.
    if jitter > 0.6 * step and len(times) > 5:
        suspects = [0, len(times) - 1, *np.argsort(np.abs(curve.at(turns) - times))[-3:].tolist()]
        trials = [(np.delete(times, n), np.delete(turns, n)) for n in suspects]
        fewer = min(trials, key=lambda trial: smooth_curve(trial[0], trial[1], fine).jitter)
        if smooth_curve(fewer[0], fewer[1], fine).jitter < jitter / 2:
            return motion_from_index(*fewer, step, soft)
    if jitter > step + _WORST_INDEX_JITTER * period:
        raise no_index(f"The index is mostly noise: its pulses scatter by {360 * jitter / period:.0f} deg")
    knots = np.arange(first - 1, last + 1 + 0.5 / _KNOTS_PER_TURN, 1 / _KNOTS_PER_TURN)
    sigma = _phase_sigma(times, turns, jitter, step / 4 if soft else step, soft)
    return Motion(curve.at(knots), knots, sigma, resolution=math.tau * step / period)
