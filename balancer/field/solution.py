"""Solving a field job."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from balancer.errors import Message
from balancer.field.check import SensorCheck, judge_sensors
from balancer.field.four_run import fit_amplitudes
from balancer.field.job import Coefficients, Job, Run, Weight
from balancer.field.optimum import best_masses
from balancer.field.planes import independence, name_planes, redundant_planes, refuse_singular, scale_advice
from balancer.field.readings import deviation, speed_warnings, vibration
from balancer.field.response import ROUNDING, Response, fit_response, noise
from balancer.units import GRAM, format_angle
from calibration.values import Complexes, Floats

_TOO_UNCERTAIN = 0.5  # of the largest correction
_PRECISE = 0.005  # the standard deviation of a coefficient, as a share of its plane's effect
_AT_LIMIT = 1 - 1e-4


@dataclass(frozen=True)
class Correction(Weight):
    """A mass to add, and the radius in kg of its 95 % circle where the readings carry an error."""

    uncertainty: float | None = None

    def __str__(self) -> str:
        return f"{format_grams(self.mass)} at {format_angle(self.angle)} in plane {self.plane}"


@dataclass(frozen=True, eq=False)
class Alternative:
    """The answer without the planes that act like others."""

    dropped: tuple[int, ...]
    corrections: tuple[Correction, ...]
    residual: Complexes


@dataclass(frozen=True, eq=False)
class Check:
    """The check run. `trim` is what to add to the weights then fitted; it is empty without phases."""

    sensors: tuple[SensorCheck, ...]
    trim: tuple[Correction, ...]

    @property
    def passed(self) -> bool:
        return all(sensor.passed for sensor in self.sensors)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Readings are as the instrument gives them, less runout. After four runs only their size is known."""

    corrections: tuple[Correction, ...]  # with all trial weights off
    to_add: tuple[Correction, ...]  # with the last run's weights left on
    initial: Complexes
    residual: Complexes  # predicted
    coefficients: Coefficients | None  # None without phases
    uncertainty_basis: tuple[str, ...]  # empty when no uncertainty is known
    alternative: Alternative | None
    check: Check | None
    simulated: bool
    warnings: tuple[str, ...]


def balance(job: Job) -> Solution:
    """The masses that leave the least vibration. Raises `BalancerError` where the job has no sound answer."""
    warnings: list[str] = [
        Message(warning).within(f"{name}: ") for name, run in job.named_runs() for warning in run.warnings
    ]
    warnings += [
        Message(warning).within("Runout: ") for warning in (job.runout.warnings if job.runout else ())
    ]
    warnings += speed_warnings(job)
    random = np.random.default_rng(0)  # the same job always gives the same figures
    response = (fit_response if job.phases else fit_amplitudes)(job, random)
    warnings += response.warnings
    refuse_singular(job, response.influence[0])
    masses = _masses(job, response, job.limits)
    corrections = _corrections(job, masses)
    residual = _predict(response, masses[0])
    dropped = redundant_planes(job, response.influence[0], response.initial[0], _precise(response))
    alternative = _without(job, response, dropped) if dropped else None
    if alternative:
        warnings.append(_alike_warning(job, response, residual, alternative))
    warnings += _limit_warnings(job, corrections) + _uncertainty_warnings(response, corrections)
    check = _check(job, job.check, response, masses[0], random) if job.check else None
    warnings += _check_warnings(check) if check else _tolerance_warnings(job, residual)
    return Solution(
        corrections=corrections,
        to_add=_corrections(job, masses - job.vectors(job.runs[-1].weights)),
        initial=response.initial[0],
        residual=residual,
        coefficients=response.coefficients,
        uncertainty_basis=response.basis,
        alternative=alternative,
        check=check,
        simulated=any(run.simulated for run in job.runs)
        or bool(job.coefficients and job.coefficients.simulated),
        warnings=tuple(warnings),
    )


def format_grams(mass: float) -> str:
    """Three figures or more: field weights run from milligrams to kilograms."""
    grams = mass / GRAM
    return f"{grams:.{min(max(2 - math.floor(math.log10(grams)), 0), 9)}f} g" if grams > 0 else "0 g"


def _masses(job: Job, response: Response, limits: Floats) -> Complexes:
    weighted = response.influence * job.emphasis[:, None]
    return best_masses(weighted, response.initial * job.emphasis, limits, job.method)


def _corrections(job: Job, masses: Complexes) -> tuple[Correction, ...]:
    """The first row as corrections, with the circle that holds 95 % of the draws after it."""
    best = job.mirrored(masses[0])
    spread = np.abs(masses[1:] - masses[0])
    radii = np.quantile(spread, 0.95, axis=0).tolist() if len(spread) else [None] * len(best)
    return tuple(
        Correction(n, float(abs(mass)), float(np.angle(mass) % math.tau) if mass else 0.0, radius)
        for n, (mass, radius) in enumerate(zip(best, radii, strict=True), 1)
    )


def _predict(response: Response, masses: Complexes) -> Complexes:
    residual = response.initial[0] + response.influence[0] @ masses
    return np.where(np.abs(residual) > ROUNDING * np.abs(response.initial[0]).max(), residual, 0)


def _precise(response: Response) -> bool:
    """Whether the coefficients are known to be good enough to tell nearly alike planes apart."""
    spread = np.linalg.norm(response.influence.std(axis=0), axis=0)
    known = response.basis and response.coefficients and response.coefficients.covariance is not None
    return bool(known and (spread <= _PRECISE * np.linalg.norm(response.influence[0], axis=0)).all())


def _without(job: Job, response: Response, dropped: list[int]) -> Alternative:
    limits = job.limits
    limits[np.subtract(dropped, 1)] = 0
    masses = _masses(job, response, limits)
    kept = tuple(correction for correction in _corrections(job, masses) if limits[correction.plane - 1])
    return Alternative(tuple(dropped), kept, _predict(response, masses[0]))


def _check(job: Job, run: Run, response: Response, masses: Complexes, random: np.random.Generator) -> Check:
    fitted = job.vectors(run.weights) if run.weights else masses
    after = vibration(job, run)
    sensors = judge_sensors(job, response.initial[0], _predict(response, fitted), after)
    if not job.phases:
        return Check(sensors, ())
    count = len(response.initial) if len(run.errors) else 1
    influence = response.influence[:count]
    bare = after + noise(random, count, deviation(job, run)) - influence @ fitted
    trim = _masses(job, replace(response, initial=bare, influence=influence), job.limits) - fitted
    return Check(
        sensors, _corrections(job, np.where(np.abs(trim) > ROUNDING * np.abs(fitted).max(), trim, 0))
    )


def _alike_warning(job: Job, response: Response, residual: Complexes, alternative: Alternative) -> str:
    influence = response.influence[0][:, job.limits > 0]
    found, left, left_without = (
        np.abs(readings[job.emphasis > 0]).max()
        for readings in (response.initial[0], residual, alternative.residual)
    )
    return (
        f"Some planes act alike (as little as {100 * independence(job, influence).min():.1f} % of a plane's "
        "effect is independent of the others), so their weights can be large, fight each other and hang on "
        f"small reading errors. Drop {name_planes(list(alternative.dropped))}: the answer is then "
        f"{'; '.join(map(str, alternative.corrections))}, and the worst reading goes from {found:.3g} to "
        f"{left_without:.3g} instead of {left:.3g}.{scale_advice(job, influence)}"
    )


def _limit_warnings(job: Job, corrections: tuple[Correction, ...]) -> list[str]:
    return [
        f"Plane {correction.plane} is held at its limit of {format_grams(limit)}. "
        "A higher limit would leave less vibration."
        for correction, limit in zip(corrections, job.limits, strict=True)
        if 0 < limit * _AT_LIMIT <= correction.mass
    ]


def _uncertainty_warnings(response: Response, corrections: tuple[Correction, ...]) -> list[str]:
    widest = max(correction.uncertainty or 0.0 for correction in corrections)
    in_the_noise = (np.abs(response.initial[0]) < 4 * response.initial.std(axis=0)).all()
    if in_the_noise or widest <= _TOO_UNCERTAIN * max(correction.mass for correction in corrections):
        return []
    return [
        f"The answer is uncertain by {format_grams(widest)}, over half of its largest weight. "
        "Use heavier trial weights or steadier readings."
    ]


def _tolerance_warnings(job: Job, residual: Complexes) -> list[str]:
    if not len(job.tolerances):
        return []
    return [
        f"Sensor {n} is predicted to keep {abs(left):.3g}, over its tolerance of {most:.3g}. "
        "Try min-max, a higher weight for that sensor, or another plane."
        for n, (left, most) in enumerate(
            zip(residual, np.resize(job.tolerances, job.sensors), strict=True), 1
        )
        if abs(left) > most
    ]


def _check_warnings(check: Check) -> list[str]:
    remedy = "Check the weights' masses and angles, and which way the angles turn; then trim."
    return [f"{sensor.complaint} {remedy}" for sensor in check.sensors if not sensor.passed]
