"""Turns against time, anchored so that every whole turn is a rising edge of the index."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from balancer.dsp.arrays import Floats, median, steps
from balancer.dsp.pulses import PulseTrain
from balancer.dsp.wording import no_index, too_few_turns
from balancer.errors import BalancerError

_KNOTS_PER_TURN = 32
_HARMLESS_SLIP = 0.002  # turns that may be spread over one turn, unlocated, without leaving it out
_WORST_INDEX_JITTER = 0.01  # turns, beyond the sampling's own


@dataclass(frozen=True, eq=False)
class Motion:
    """Knots for linear interpolation, from the first trusted moment to the last."""

    times: Floats
    turns: Floats
    phase_sigma: float = 0.0  # radians: how well the index fixes angle zero
    doubtful: tuple[tuple[float, float], ...] = ()  # ranges of turns in which the angle is unsure
    missed: int = 0  # pulses that only the index gave away
    extra: int = 0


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
    train: PulseTrain, places: Floats, turns: Floats, pulses_per_rev: int, resolution: float
) -> Motion:
    """`places` are the encoder's positions at the index pulses, timed to `resolution` seconds."""
    rate = float(median(steps(places) / steps(np.interp(places, train.positions, train.times))))
    # An index edge that coincides with an encoder edge may fall on either side of it.
    tolerance = 1.01 + rate * resolution
    _check_pulses_per_rev(steps(places) / steps(turns), pulses_per_rev, tolerance - 0.5, len(places))
    offsets = places - turns * pulses_per_rev
    jumps = steps(offsets)
    # One pulse that is out of line with both its neighbours is a stray, not two faults of the encoder.
    odd = (np.abs(jumps[1:]) > tolerance) & (np.abs(jumps[1:] + jumps[:-1]) <= tolerance)
    keep = np.concatenate(([True], ~(odd & (np.abs(jumps[:-1]) > tolerance)), [True]))
    places, turns, offsets = places[keep], turns[keep], offsets[keep]
    breaks = np.flatnonzero(np.abs(steps(offsets)) > tolerance)
    if not len(breaks) and np.ptp(offsets) <= tolerance:
        zero = np.full(len(offsets), offsets.mean())
    else:
        zero = offsets
    slips = [round(slip) for slip in steps(offsets)[breaks].tolist()]
    doubtful = [
        (float(turns[n]), float(turns[n + 1]))
        for n, slip in zip(breaks, slips, strict=True)
        if abs(slip) > _HARMLESS_SLIP * pulses_per_rev + tolerance
    ]
    # The index vouches for no more than a turn beyond its ends, and not for that if the count is unsound.
    reach = 0.0 if doubtful else 1.0
    doubtful += [(-math.inf, float(turns[0]) - reach), (float(turns[-1]) + reach, math.inf)]
    positions = np.maximum.accumulate(train.positions)
    offset = np.interp(positions, places, zero) if zero is offsets else zero[0]
    sigma = math.tau * max(rate * resolution / math.sqrt(12), float(offsets.std()) if not slips else 0.0)
    return Motion(
        train.times,
        (positions - offset) / pulses_per_rev,
        sigma / pulses_per_rev / math.sqrt(len(places)),
        tuple(doubtful),
        missed=-sum(slip for slip in slips if slip < 0),
        extra=sum(slip for slip in slips if slip > 0),
    )


def _check_pulses_per_rev(counts: Floats, expected: int, tolerance: float, pulses: int) -> None:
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
    raise BalancerError(
        "wrong_pulses_per_rev",
        f"The encoder gave {seen:.0f} pulses a turn, but the setting is {expected}. If that is the encoder "
        f"fitted, set pulses_per_rev = {seen:.0f} in the machine file or give --pulses-per-rev {seen:.0f}; "
        "otherwise clean its disc.",
    )


def motion_from_index(times: Floats, turns: Floats, step: float) -> Motion:
    """A smooth curve through the index pulses, which were timed to `step` seconds."""
    if len(times) < 3:
        raise too_few_turns("fewer than 3 index pulses came while the rotor ran freely")
    period = float(times[-1] - times[0]) / float(turns[-1] - turns[0])
    # Coarse timing needs more smoothing; fine timing can follow a rotor that slows quickly.
    width, degree = (9, 3) if step < period / 200 else (15, 2)
    width = min(width, len(times))
    degree = min(degree, max(width - 2, 2))
    curves = _local_curves(times, turns, width, degree)
    jitter = float(np.sqrt(np.mean((curves[:, 0] - times) ** 2) * width / max(width - degree - 1, 1)))
    if jitter > step + _WORST_INDEX_JITTER * period:
        raise no_index(f"The index is mostly noise: its pulses scatter by {360 * jitter / period:.0f} deg")
    knots = (
        np.arange((turns[0] - 1) * _KNOTS_PER_TURN, (turns[-1] + 1) * _KNOTS_PER_TURN + 1) / _KNOTS_PER_TURN
    )
    # Between two pulses, fade from one's curve into the other's.
    position = np.interp(knots, turns, np.arange(len(turns)))
    before = np.minimum(position.astype(int), len(turns) - 2)
    share = position - before
    earlier, later = (_evaluate(curves[n], knots - turns[n]) for n in (before, before + 1))
    sigma = math.tau * max(jitter, step / math.sqrt(12)) / period / math.sqrt(len(times))
    return Motion(earlier + share * (later - earlier), knots, sigma)


def _local_curves(times: Floats, turns: Floats, width: int, degree: int) -> Floats:
    """Round each pulse, the coefficients of time as a polynomial in turns."""
    first = np.minimum(np.maximum(np.arange(len(times)) - width // 2, 0), len(times) - width)
    window = first[:, None] + np.arange(width)
    powers = (turns[window] - turns[:, None])[..., None] ** np.arange(degree + 1)
    transposed = powers.transpose(0, 2, 1)
    curves = np.linalg.solve(transposed @ powers, transposed @ (times[window] - times[:, None])[..., None])[
        ..., 0
    ]
    curves[:, 0] += times
    return curves


def _evaluate(curves: Floats, at: Floats) -> Floats:
    value = curves[:, -1]
    for power in range(curves.shape[1] - 2, -1, -1):
        value = value * at + curves[:, power]
    return value
