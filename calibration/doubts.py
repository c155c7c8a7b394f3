"""Errors of a wheel's result that its own spin does not show, and that the calibration knows of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calibration.algebra import plane_shares, propagate, variances
from calibration.frame import Load
from calibration.values import Complexes, Floats, Reading, Run

if TYPE_CHECKING:
    from calibration.model import Calibration

NEAR_RESONANCE = 0.7  # (speed / resonance)^2
# Standard deviations of what one wheel's runs do not show.
_DAMPING = 0.04  # share of critical
_ROCKING = 0.5  # the share of a change in magnification that goes to the wrong plane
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
    own = variances(reading.covariance)
    if not 0 < reading.revolutions < usual.turns:
        return reading.covariance
    hidden = np.clip(usual.variances / reading.revolutions, own, _MOST_HIDDEN_NOISE * own) - own
    return reading.covariance + np.diag(hidden.repeat(2) / 2)


def frame_covariance(calibration: Calibration, speed: float, load: Load, found: Complexes) -> Floats:
    """What a frame that gives leaves in doubt of the force and moment `found` on the shaft.

    A heavier wheel magnifies the whole signal, and its lower resonance makes the damping lag more. A frame
    that rocks on its bearings, in place of swaying, also magnifies the two planes unequally.
    """
    if (frame := calibration.frame) is None:
        return np.zeros((4, 4))
    squared = calibration.terms.speed_ratio(speed) ** 2
    now, alike = (max(frame.flex(share) * squared, 0.0) for share in (load.share, frame.reference_load))
    stiffness = max(1 - now, 1 - NEAR_RESONANCE)
    wheel_flex = math.sqrt(max(frame.wheel_flex, 0.0) ** 2 + abs(calibration.covariance[-1, -1]))
    gain = wheel_flex * squared * load.doubt / stiffness
    lag = 2 * _DAMPING * (math.sqrt(now) - math.sqrt(alike)) / stiffness
    covariance = propagate(found[:, None], np.diag([gain**2, lag**2]))
    if len(calibration.planes) < 2:
        return covariance
    shares = plane_shares(*calibration.planes)
    from_plane_to_plane = np.kron(np.linalg.inv(shares), shares @ found).astype(np.complex128)
    change = math.hypot(gain, (now - alike / squared) / stiffness)
    return covariance + propagate(from_plane_to_plane, np.diag([(_ROCKING * change) ** 2, 0.0] * 4))
