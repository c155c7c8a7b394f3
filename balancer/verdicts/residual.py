"""The residual unbalance test, after API 617.

A trial unbalance T goes to six places in one plane, 60 deg apart. That plane's readings lie on a circle,

    reading[k] = gain * (residual + T * exp(1j * angle[k]))

which is fitted by least squares. The residual is the centre's offset over the gain, so it rests on the trial
mass and not on the scale of the calibration.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balancer.errors import BalancerError, Remedy
from balancer.solver import Plane
from balancer.units import DEGREE, GRAM, MM, format_angle
from balancer.verdicts.indexing import circle_over_scatter, plane_readings
from balancer.weights.display import figures
from balancer.weights.limits import ROUNDING
from calibration.values import Complexes, Unbalance

ANGLES = tuple(n * 60 * DEGREE for n in range(6))
_TRIAL_RANGE = 1.0, 2.0  # times the limit
_GAIN_RANGE = 0.75, 1.33
_MOST_PHASE = 20 * DEGREE
_MOST_MISFIT = 0.25  # of the trial
_TRIAL_ERROR = 0.02  # in its mass and radius together, at 95 %


@dataclass(frozen=True, kw_only=True)
class ResidualTest:
    """One plane's test. Unbalances are in kg m, and `readings` are the machine's, one at each of ANGLES."""

    plane: int  # from 1
    trial_mass: float
    radius: float
    limit: float
    readings: tuple[complex, ...]
    centre: complex
    gain: complex
    residual: complex
    uncertainty: float  # at 95 %
    calibration: str = ""  # its id
    warnings: tuple[str, ...] = ()

    @property
    def trial(self) -> float:
        return self.trial_mass * self.radius

    @property
    def passed(self) -> bool:
        return abs(self.residual) + self.uncertainty <= self.limit

    @property
    def result(self) -> str:
        return "pass" if self.passed else "too close to call" if abs(self.residual) <= self.limit else "over"


def usual_trial(limit: float, radius: float, unit: float = GRAM) -> float:
    """One and a half times the limit, as a mass of two figures in this unit."""
    return float(f"{1.5 * limit / radius / unit:.2g}") * unit


def check_trial(mass: float, radius: float, limit: float) -> None:
    least, most = (times * limit / radius for times in _TRIAL_RANGE)
    if not least / ROUNDING <= mass <= most * ROUNDING:
        raise BalancerError(
            "bad_trial",
            f"A trial mass of {figures(mass / GRAM)} g at {radius / MM:g} mm is "
            f"{figures(mass / least, 2)} times the plane's limit, and the test calls for 1 to 2 times.",
            Remedy(f"Set {{}} between {figures(least / GRAM)} and {figures(most / GRAM)} g.", "trial"),
        )


def residual_test(
    spins: Sequence[Unbalance], planes: Sequence[Plane], plane: int, trial_mass: float, limit: float
) -> ResidualTest:
    """From a spin with the trial mass at each of ANGLES in turn, in the plane of this number."""
    radius = planes[plane - 1].radius
    check_trial(trial_mass, radius, limit)
    if len(spins) != len(ANGLES):
        raise BalancerError(
            "bad_places", f"The test takes six spins in each plane, not {len(spins)}.", "Give them in order."
        )
    readings, noises = plane_readings(spins, planes)
    readings, noises = readings[:, plane - 1], noises[:, plane - 1]
    trials = trial_mass * radius * np.exp(1j * np.array(ANGLES))
    centre, gain = complex(readings.mean()), complex((readings / trials).mean())
    misfits = readings - centre - gain * trials
    noise = math.sqrt((noises**2).mean())
    _check_circle(readings, trials, gain, misfits, noise, plane)

    freedom = len(ANGLES) - 2
    scatter = math.sqrt((np.abs(misfits) ** 2).sum() / freedom)
    of_centre = max(noise, scatter * circle_over_scatter(freedom)) / math.sqrt(len(ANGLES)) / abs(gain)
    residual = centre / gain
    of_gain = math.hypot(of_centre / abs(trials[0]), _TRIAL_ERROR)
    return ResidualTest(
        plane=plane,
        trial_mass=trial_mass,
        radius=radius,
        limit=limit,
        readings=tuple(readings.tolist()),
        centre=centre,
        gain=gain,
        residual=residual,
        uncertainty=math.hypot(of_centre, abs(residual) * of_gain),
    )


def _check_circle(
    readings: Complexes, trials: Complexes, gain: complex, misfits: Complexes, noise: float, plane: int
) -> None:
    trial, worst = abs(trials[0]), int(np.abs(misfits).argmax())
    again = f"Test plane {plane} again."
    if abs((readings / trials.conj()).mean()) > _GAIN_RANGE[0] > abs(gain):
        raise BalancerError(
            "trial_not_followed",
            f"In plane {plane} the readings go round the other way from the trial mass.",
            f"Count the places as the machine's angles count. {again}",
        )
    if abs(misfits[worst]) > max(_MOST_MISFIT * trial, 1.5 * noise):
        raise BalancerError(
            "trial_not_followed",
            f"In plane {plane} the reading at {format_angle(ANGLES[worst], 0)} lies off the circle by "
            f"{abs(misfits[worst]) / trial:.0%} of the trial.",
            again,
            cause="The trial mass was probably misplaced or missing there, or something is loose.",
        )
    if not (_GAIN_RANGE[0] <= abs(gain) <= _GAIN_RANGE[1] and abs(cmath.phase(gain)) <= _MOST_PHASE):
        raise BalancerError(
            "trial_not_followed",
            f"In plane {plane} the machine read the trial mass as {abs(gain):.0%} of its size, "
            f"{abs(cmath.phase(gain)) / DEGREE:.0f} deg from its place.",
            "Check its mass, radius and plane, and the rotor's dimensions.",
            Remedy("If they are right, calibrate with {}.", action="calibrate run"),
        )
