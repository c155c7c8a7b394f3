"""Solving a field job."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from balancer.errors import BalancerError, Message
from balancer.field.check import PlaneCheck, SensorCheck, judge_planes, judge_sensors, name_target
from balancer.field.four_run import fit_amplitudes, fits_two_answers
from balancer.field.job import Coefficients, Job, Run, Weight
from balancer.field.optimum import best_masses
from balancer.field.planes import independence, name_planes, redundant_planes, refuse_singular, scale_advice
from balancer.field.readings import deviation, speed_warnings, tach_warnings, vibration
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
    planes: tuple[PlaneCheck, ...] = ()  # what is left, against the job's grade
    target: str = ""  # all that it was judged against, in words

    @property
    def passed(self) -> bool:
        return all(one.passed for one in self.sensors) and all(one.passed for one in self.planes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Readings are as the instrument gives them, less runout. After four runs only their size is known."""

    corrections: tuple[Correction, ...]  # with all trial weights off
    to_add: tuple[Correction, ...]  # with the last run's weights left on
    initial: Complexes  # as found: measured, never fitted
    residual: Complexes  # predicted
    coefficients: Coefficients | None  # None without phases
    uncertainty_basis: tuple[str, ...]  # empty when no uncertainty is known
    alternative: Alternative | None
    check: Check | None
    simulated: bool
    warnings: tuple[str, ...]
    planes: tuple[PlaneCheck, ...] = ()  # as found, against the job's grade
    candidates: tuple[Solution, ...] = ()  # two answers that fit equally well; `corrections` is then empty


def balance(job: Job) -> Solution:
    """The masses that leave the least vibration. Raises `BalancerError` where the job has no sound answer."""
    warnings: list[str] = [
        Message(warning).within(f"{name}: ") for name, run in job.named_runs() for warning in run.warnings
    ]
    warnings += [
        Message(warning).within("Runout: ") for warning in (job.runout.warnings if job.runout else ())
    ]
    warnings += speed_warnings(job) + tach_warnings(job)
    random = np.random.default_rng(0)  # the same job always gives the same figures
    responses = (
        [fit_response(job, random)] if job.phases else fit_amplitudes(_with_check_as_trial(job), random)
    )
    if job.check and len(responses) > 1:
        raise BalancerError(
            "too_few_runs",
            "Two answers fit the trial runs, and the check run does not tell which is right.",
            "List the weight that was on during the check run, or add a trial at a third angle.",
        )
    answers = [_solve(job, response, [*warnings, *response.warnings], random) for response in responses]
    return answers[0] if len(answers) == 1 else _undecided(answers)


def _with_check_as_trial(job: Job) -> Job:
    """After two trials, the run with either candidate fitted tells which of them is right."""
    if job.check and len(job.check.weights) and fits_two_answers(job):
        return replace(job, runs=[*job.runs, job.check])
    return job


def _undecided(answers: list[Solution]) -> Solution:
    one, other = answers = sorted(answers, key=lambda answer: answer.corrections[0].angle)
    choice = (
        f"Two trials fit two answers equally well: {one.corrections[0]}, or {other.corrections[0]}. "
        "Only one is right. To tell which, add a run with the trial weight at a third angle, or fit the "
        "lighter answer and list it as the check run's weight."
    )
    warnings = (choice, *(warning for warning in one.warnings if warning in other.warnings))
    return replace(one, corrections=(), to_add=(), planes=(), candidates=tuple(answers), warnings=warnings)


def _solve(job: Job, response: Response, warnings: list[str], random: np.random.Generator) -> Solution:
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
        initial=vibration(job, job.as_found),
        residual=residual,
        coefficients=response.coefficients,
        uncertainty_basis=response.basis,
        alternative=alternative,
        check=check,
        simulated=any(run.simulated for run in job.runs)
        or bool(job.coefficients and job.coefficients.simulated),
        warnings=tuple(warnings),
        planes=_against_grade(job, response),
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
    before = vibration(job, job.as_found)
    # A trial weight that was on from the first run must not count as vibration that was removed.
    start = np.minimum(np.abs(before), np.abs(response.initial[0]) if job.as_found.weights else np.inf)
    sensors = judge_sensors(job, before, _predict(response, fitted), after, start)
    count = len(response.initial) if len(run.errors) else 1
    influence = response.influence[:count]
    left = after + noise(random, count, deviation(job, run))
    if not job.phases:
        # With no phases the sensors are taken to agree, which gives the largest unbalance that fits them.
        planes = _against_grade(
            job, replace(response, initial=np.abs(left) + 0j, influence=np.abs(influence) + 0j)
        )
        return Check(sensors, (), planes, name_target(job))
    planes = _against_grade(job, replace(response, initial=left, influence=influence))
    bare = left - influence @ fitted
    trim = _masses(job, replace(response, initial=bare, influence=influence), job.limits) - fitted
    trim = np.where(np.abs(trim) > ROUNDING * np.abs(fitted).max(), trim, 0)
    return Check(sensors, _corrections(job, trim), planes, name_target(job))


def _against_grade(job: Job, response: Response) -> tuple[PlaneCheck, ...]:
    """The unbalance is what would cancel the readings if no plane had a mass limit."""
    if job.permissible is None:
        return ()
    return judge_planes(job, _masses(job, response, np.where(job.limits > 0, np.inf, 0)))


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
    warnings = [f"{sensor.complaint} {remedy}" for sensor in check.sensors if not sensor.passed]
    for plane in check.planes:
        seen = f"Plane {plane.plane} keeps {format_grams(plane.unbalance)}"
        limit = f"its limit of {format_grams(plane.limit)}"
        if not plane.passed:
            warnings.append(f"{seen}, which is over {limit}. {remedy}")
        elif plane.uncertainty and plane.unbalance + plane.uncertainty > plane.limit:
            warnings.append(
                f"{seen}, but that is uncertain by {format_grams(plane.uncertainty)}, "
                f"so it may be over {limit}. Trim, or repeat the check run."
            )
    return warnings
