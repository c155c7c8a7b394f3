"""From the runs to the rotor's response: `reading = initial + influence @ weights`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.errors import BalancerError
from balancer.field.job import Coefficients, Job
from balancer.field.readings import deviation, runout_deviation, vibration
from calibration.values import Complexes, Floats

ROUNDING = 1e-9  # of the largest reading
_NO_CHANGE = 0.01
WEAK_CHANGE = 0.2
_NOISE_SIGMAS = 3.0
_DISAGREEMENT = 0.1


@dataclass(frozen=True, eq=False)
class Response:
    """The best fit first. Any further entries are random draws from its errors, to carry into the answer."""

    initial: Complexes  # draws, sensors
    influence: Complexes  # draws, sensors, planes
    coefficients: Coefficients | None
    basis: tuple[str, ...]  # where the errors come from
    warnings: tuple[str, ...]


def fit_response(job: Job, random: np.random.Generator) -> Response:
    """Least squares over all runs, whatever weights each carried."""
    readings = np.array([vibration(job, run) for run in job.runs])
    weights = np.array([job.vectors(run.weights) for run in job.runs])
    stated = np.array([deviation(job, run) for run in job.runs])
    given = job.coefficients
    known = given.influence if given else np.zeros((job.sensors, job.planes), dtype=np.complex128)
    design = np.column_stack([np.ones(len(weights)), weights])
    unknown = np.append(True, weights.any(axis=0) & (given is None))
    estimator = np.zeros(design.T.shape, dtype=np.complex128)
    estimator[unknown] = _estimator(design[:, unknown])
    unexplained = readings - weights @ known.T
    terms = estimator @ unexplained
    terms[0, np.abs(terms[0]) <= ROUNDING * np.abs(readings).max()] = 0
    misfit = unexplained - design @ terms
    freedom = 2 * (len(design) - int(unknown.sum())) * int(np.count_nonzero(job.emphasis))
    scatter = _scatter(job, readings, misfit, stated, freedom)
    warnings = _disagreement(job, readings, misfit)
    if given is None:
        warnings += _judge_trials(job, terms, estimator, stated)

    basis = _basis(job, stated, scatter)
    count = draw_count(job) if basis else 1
    errors = noise(random, count, stated)
    if scatter.any():  # an error judged from few runs has the long tails of Student's t
        errors += noise(random, count, scatter) * np.sqrt(freedom / random.chisquare(freedom, (count, 1, 1)))
    influence = known + _coefficient_noise(random, count, given)
    drawn = terms + estimator @ (errors - weights @ (influence - known).mT)
    return Response(
        drawn[:, 0] + noise(random, count, runout_deviation(job)),
        influence + drawn[:, 1:].mT,
        given or _coefficients(job, terms, estimator, np.hypot(stated, scatter)),
        basis,
        tuple(warnings),
    )


def draw_count(job: Job) -> int:
    """Enough draws to place a 95 % circle within a few percent; fewer where each is costly."""
    most = 500 if job.method == "min-max" or np.isfinite(job.limits).any() else 2000
    return int(np.clip(100_000 // (job.sensors * max(job.planes, len(job.runs))), 100, most))


def noise(random: np.random.Generator, count: int, deviations: Floats) -> Complexes:
    """Draws of circular noise; the first is zero."""
    real, imaginary = random.standard_normal((2, count, *deviations.shape))
    draws = (real + 1j * imaginary) * deviations
    draws[0] = 0
    return draws


def change_share(job: Job, change: Floats, initial: Floats) -> float:
    """What a trial did to the sensor that it moved most, as a share of that sensor's reading."""
    counted = job.emphasis > 0
    # Any change looks large on a sensor that read next to nothing.
    floor = max(
        0.1 * initial[counted].max(), 1e3 * ROUNDING * max(np.abs(run.readings).max() for run in job.runs)
    )
    return float((change / np.maximum(initial, floor))[counted].max()) if floor else 0.0


def judge_change(job: Job, plane: int, change: Floats, initial: Floats, significant: bool) -> list[str]:
    """Refuse a trial that changed nothing, and warn of a weak one."""
    share = change_share(job, change, initial)
    if share < _NO_CHANGE or not significant:
        raise BalancerError(
            "trial_changed_nothing",
            f"The trial weight in plane {plane} changed nothing beyond the error of a reading "
            f"({100 * share:.1f} % at most). Check that it was on and that the readings are from "
            "that run; then use a heavier one.",
        )
    if share < WEAK_CHANGE:
        return [
            f"The trial weight in plane {plane} is weak: it changed the readings by {100 * share:.0f} % "
            f"where {100 * WEAK_CHANGE:.0f} % is needed, so a small reading error makes a large one in the "
            f"answer. Repeat it with about {1.5 * WEAK_CHANGE / share:.1f} times the mass."
        ]
    return []


def _estimator(design: Complexes) -> Complexes:
    """The matrix that takes readings to the terms of the fit."""
    sizes = np.linalg.norm(design, axis=0)
    if np.linalg.matrix_rank(design / sizes, tol=1e-4) < design.shape[1]:
        raise BalancerError(
            "too_few_runs",
            "The runs cannot tell the rotor's own unbalance and the effect of each plane apart: that takes "
            f"{design.shape[1]} runs with independent sets of weights. Give a run with no weight, and for "
            "each plane a run in which only its weight changed.",
        )
    return np.linalg.pinv(design / sizes) / sizes[:, None]


def _judge_trials(job: Job, terms: Complexes, estimator: Complexes, stated: Floats) -> list[str]:
    warnings = []
    for plane in np.flatnonzero(job.limits) + 1:
        gains = np.abs(estimator[plane]) ** 2
        if not gains.any():
            raise BalancerError(
                "no_trial", f"No run has a trial weight in plane {plane}. Add one, or leave the plane out."
            )
        # The single trial weight that would tell as much as all the runs do.
        trial = np.sqrt(2 / gains.sum())
        effect = np.abs(terms[plane])
        significant = (effect > _NOISE_SIGMAS * np.sqrt(gains @ stated**2))[job.emphasis > 0].any()
        warnings += judge_change(job, int(plane), effect * trial, np.abs(terms[0]), bool(significant))
    return warnings


def _scatter(job: Job, readings: Complexes, misfit: Complexes, stated: Floats, freedom: int) -> Floats:
    """The reading error that spare runs show, where the stated errors clearly fall short of it."""
    levels = np.sqrt((np.abs(readings) ** 2).mean(axis=0))
    live = (job.emphasis > 0) & (levels > 0)
    if not freedom or not live.any():
        return np.zeros_like(stated)
    share = np.linalg.norm(misfit[:, live] / levels[live]) / np.sqrt(freedom)
    expected = np.sqrt(((stated[:, live] / levels[live]) ** 2).mean())
    return np.ones_like(stated) * levels * (share if share > max(2 * expected, ROUNDING) else 0.0)


def _disagreement(job: Job, readings: Complexes, misfit: Complexes) -> list[str]:
    worst = (np.abs(misfit) * job.emphasis).max(axis=1)
    level = (np.abs(readings) * job.emphasis).max()
    if worst.max() <= _DISAGREEMENT * level:
        return []
    return [
        f"The runs disagree: run {worst.argmax() + 1} lies {100 * worst.max() / level:.0f} % of the largest "
        "reading from the best fit to them all. Check that each run lists every weight that was on, and "
        "which way the angles turn; or the rotor does not repeat."
    ]


def _basis(job: Job, stated: Floats, scatter: Floats) -> tuple[str, ...]:
    """Nothing unless every run has an error: a part of the whole would pass for the whole."""
    all_stated = all(len(run.errors) for run in job.runs)
    if not (all_stated and stated.any()) and not scatter.any():
        return ()
    sources = {
        "the error of the readings": stated.any(),
        "the scatter between runs": scatter.any(),
        "the error of the coefficients": job.coefficients and job.coefficients.covariance is not None,
    }
    return tuple(source for source, present in sources.items() if present)


def _coefficient_noise(random: np.random.Generator, count: int, given: Coefficients | None) -> Complexes:
    if given is None or given.covariance is None:
        return np.zeros((count, 1, 1), dtype=np.complex128)
    variances, axes = np.linalg.eigh(given.covariance)
    return (axes @ noise(random, count, np.sqrt(variances.clip(min=0) / 2))[..., None])[..., 0]


def _coefficients(job: Job, terms: Complexes, estimator: Complexes, deviations: Floats) -> Coefficients:
    gains = estimator[1:] * deviations.T[:, None, :]
    return Coefficients(
        terms[1:].T,
        2 * gains @ gains.conj().mT if deviations.any() else None,
        job.speeds,
        any(run.simulated for run in job.runs),
    )
