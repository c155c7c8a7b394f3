"""Errors of a wheel's result that its own spin does not show, and that the calibration knows of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calibration.algebra import interleaved, plane_shares, variances
from calibration.frame import Load
from calibration.rocking import UNEVEN
from calibration.values import Complexes, Floats, Reading, Run

if TYPE_CHECKING:
    from calibration.model import Calibration

NEAR_RESONANCE = 0.7  # (speed / resonance)^2
# Standard deviations of what one wheel's runs do not show.
_DAMPING = 0.04  # share of critical
# Shares of a change in magnification that go to the wrong plane:
_UNSEEN_ROCKING = 0.5  # where the runs could not show whether the frame rocks
_OTHER_MODE = 0.2  # where it does, but not quite about the middle of the calibration's planes
_ALONG_A_LINE = 1.96 / 1.73  # a circle is drawn for round errors, and would hold only 92 % of a gain's
_MOST_HIDDEN_NOISE = 4.0  # times the variance that a spin shows; past that, the machine has become quieter


class TurnNoise(NamedTuple):
    variances: Floats  # of each channel's phasor, had it been read from one turn
    turns: float  # in a run


def turn_noise(runs: Sequence[Run]) -> TurnNoise:
    """The median over the runs."""
    each = [variances(run.reading.covariance) * run.reading.revolutions for run in runs]
    return TurnNoise(np.median(each, axis=0), float(np.median([run.reading.revolutions for run in runs])))


def floored_covariance(reading: Reading, usual: TurnNoise) -> Floats:
    """A few turns cannot show 1/f noise at the first order. The calibration's longer runs did."""
    if not 0 < reading.revolutions < usual.turns:
        return reading.covariance
    covariance = reading.covariance.copy()
    each = zip(variances(covariance).tolist(), usual.variances.tolist(), strict=True)
    for n, (own, of_a_turn) in enumerate(each):
        hidden = min(max(of_a_turn / reading.revolutions, own), _MOST_HIDDEN_NOISE * own) - own
        for part in (2 * n, 2 * n + 1):
            covariance[part, part] += hidden / 2
    return covariance


def speeds_seen(runs: Sequence[Run]) -> tuple[float, float]:
    """The slowest and the fastest that the runs tell of. The ends of a coast tell too little."""
    speeds = [run.reading.speed for run in runs]
    for run in runs:
        if sweep := run.reading.sweep:
            speeds += [(run.reading.speed + end) / 2 for end in (sweep.first_speed, sweep.last_speed)]
    return min(speeds), max(speeds)


def hidden_constant_covariance(
    calibration: Calibration, reading: Reading, seen: tuple[float, float]
) -> Floats:
    """A constant force that was taken for the shaft's unbalance is in error only at other speeds."""
    frame, known, terms = calibration.frame, calibration.constant_force, calibration.terms
    assert frame and known is not None and terms.reference_speed
    hidden, sweep = np.square(frame.hidden_constant), reading.sweep
    if sweep and sweep.constant is not None and sweep.constant_covariance is not None:
        # The wheel's own coast limits how large it can be.
        shown = np.abs(sweep.constant - known) ** 2 + variances(sweep.constant_covariance)
        hidden = np.minimum(hidden, shown / terms.reference_speed**4)
    nearest = min(max(reading.speed, seen[0]), seen[1])
    beyond = terms.speed_ratio(reading.speed) ** -2 - terms.speed_ratio(nearest) ** -2
    return np.diag(np.repeat(hidden * beyond**2 / 2, 2))


def slowing_covariance(
    calibration: Calibration, reading: Reading, found: Complexes, shaft: Complexes
) -> Floats:
    """Unbalance that slows pulls at right angles too, by slowing / speed**2 of its force.

    The runs took that in, so what is left is how far this spin slows unlike them: the known weights' runs
    for the unbalance `found`, and the bare run for the `shaft`'s own.
    """
    frame = calibration.frame
    loaded = frame and (frame.wheel_slowing if frame.on_wheel else frame.bare_slowing)
    if not (frame and loaded and reading.sweep):
        return np.zeros((4, 4))
    speed_factor = calibration.terms.speed_ratio(reading.speed) ** frame.drag_power
    of_found, of_shaft = (
        1j * (slowing * speed_factor - reading.sweep.slowing) / reading.speed**2
        for slowing in (loaded, frame.bare_slowing or loaded)
    )
    parts = interleaved(found * of_found + shaft * of_shaft)
    return parts[:, None] * parts


def frame_effect(
    calibration: Calibration,
    speed: float,
    load: Load,
    found: Complexes,
    shaft: Complexes,
    stiff: Floats | None,
) -> tuple[Complexes, Floats]:
    """What rocking hid of the force and moment `found` on the shaft, and what the frame leaves in doubt.

    A heavier wheel magnifies the whole signal, and its lower resonance makes the damping lag more. A frame
    that rocks on its bearings, in place of swaying, also magnifies the two planes unequally: `stiff`
    is its `stiff_part`.
    """
    hidden = np.zeros(2, dtype=np.complex128)
    if (frame := calibration.frame) is None:
        return hidden, np.zeros((4, 4))
    squared = calibration.terms.speed_ratio(speed) ** 2
    now, alike = (max(frame.flex(share) * squared, 0.0) for share in (load.share, frame.reference_load))
    stiffness = max(1 - now, 1 - NEAR_RESONANCE)
    wheel_flex = math.sqrt(max(frame.wheel_flex, 0.0) ** 2 + abs(calibration.covariance[-1, -1]))
    gain = wheel_flex * squared * load.doubt / stiffness
    lag = 2 * _DAMPING * (math.sqrt(now) - math.sqrt(alike)) / stiffness
    # Independent, and each of one standard deviation.
    errors: list[Complexes | tuple[complex, complex]] = [_ALONG_A_LINE * gain * found, 1j * lag * found]
    if len(calibration.planes) == 2:
        magnified = (now - alike / squared) / stiffness  # beyond the calibration's own runs
        stray = _UNSEEN_ROCKING
        if frame.rocking and stiff is not None:
            share, doubt = frame.rocking
            # The shaft's own unbalance was read with no wheel, and scaled up as if the frame swayed.
            if_rocking = stiff @ (magnified * found + frame.wheel_flex * shaft)
            hidden = share * if_rocking
            errors.append(doubt * if_rocking)
            stray = _OTHER_MODE * math.hypot(share, doubt)
        if frame.unevenness and len(influence := calibration.influence) == 2:
            unevenly = np.linalg.solve(influence, UNEVEN @ influence)
            effect = math.hypot(gain, magnified) * found, frame.wheel_flex * shaft
            errors += [frame.unevenness * unevenly @ each for each in effect]
        strayed = stray * math.hypot(gain, magnified) * (plane_shares(*calibration.planes) @ found)
        errors += [(part, part * z) for part in strayed.tolist() for z in calibration.planes]
    parts = interleaved(np.array(errors))
    return hidden, parts.T.dot(parts)
