"""The four-run method: one plane balanced from amplitudes alone.

On paper, a circle is drawn for each trial and the answer is where they meet. Here each sensor's amplitudes
are fitted by `|initial + effect * weight|`, which also says how nearly they meet. The phase of `effect`
cannot be known and is taken as zero.
"""

from __future__ import annotations

import numpy as np

from balancer.errors import BalancerError
from balancer.field.job import Job
from balancer.field.readings import deviation, vibration
from balancer.field.response import ROUNDING, Response, draw_count, judge_change, noise
from balancer.field.two_trial import both_answers
from calibration.values import Complexes, Floats

_MISS = 0.05  # of the sensor's mean amplitude
_NO_EFFECT = 0.01  # of the initial amplitude
_AMBIGUOUS = 1e-3
_BUNCHED = 0.05


def fit_amplitudes(job: Job, random: np.random.Generator) -> list[Response]:
    """One response, or two where the runs fit two equally well."""
    if job.planes != 1 or job.coefficients is not None or job.runout is not None:
        raise BalancerError(
            "needs_phase",
            "Amplitudes without phase serve for one plane, with no runout and no known coefficients. "
            "Give each reading as size @ degrees, or balance one plane at a time.",
        )
    places, _ = _places(job)
    two = fits_two_answers(job)
    warnings = [] if two else _judge_places(places)
    amplitudes = np.abs([vibration(job, run) for run in job.runs]).T
    stated = np.array([deviation(job, run) for run in job.runs]).T
    uncertain = bool(stated.any()) and all(len(run.errors) for run in job.runs)
    count = draw_count(job) if uncertain else 1
    terms = np.zeros((1 + two, count, job.sensors, 3))
    for sensor, seen in enumerate(amplitudes):
        if not seen.any():
            continue
        errors = noise(random, count, stated[sensor]).real
        if two:
            terms[:, :, sensor] = (
                both_answers(_squared_design(places), (seen + errors) / seen.mean()) * seen.mean()
            )
        else:
            best, slopes = _fit_circles(places, seen / seen.mean())
            terms[0, :, sensor] = best * seen.mean() + errors @ np.linalg.pinv(slopes).T
        miss = np.abs(_misfit(terms[0, 0, sensor], places, seen)).max() / seen.mean()
        if job.emphasis[sensor] and miss > _MISS:
            warnings.append(
                f"The circles of sensor {sensor + 1} do not meet: they miss by {100 * miss:.0f} % "
                "of its amplitude. A reading or an angle is wrong, or the vibration is not all unbalance. "
                "Repeat the runs before you fit this weight."
            )
    varied = (np.ptp(amplitudes, axis=1) > _NO_EFFECT * amplitudes.mean(axis=1)).any()
    if two and varied and terms[:, 0, :, 2].max() < _NO_EFFECT * amplitudes.max() / 100:
        raise BalancerError(
            "runs_disagree",
            "No unbalance explains these amplitudes: the trial weight lowered them more than it raised them.",
            "Check the readings and that the speed was the same, or use a heavier trial weight.",
        )
    if two and np.allclose(terms[0, 0], terms[1, 0], rtol=0, atol=1e-6 * amplitudes.max()):
        terms = terms[:1]
        warnings.append(
            "The two answers of two trials fall together, where a small reading error turns the angle far. "
            "Confirm it with the trial weight at a third angle."
        )
    # Either of two answers may be the true one, so the trial is judged by the one that makes most of it.
    warnings += _judge_trial(job, max(terms, key=lambda one: one[0, :, 2].sum()), amplitudes)
    basis = ("the error of the readings",) if uncertain else ()
    effects = (terms[..., 2:] / _places(job)[1]).astype(np.complex128)
    return [
        Response(one[..., 0] + 1j * one[..., 1], effect, None, basis, tuple(warnings))
        for one, effect in zip(terms, effects, strict=True)
    ]


def fits_two_answers(job: Job) -> bool:
    """Whether the job is of the two-trial method: three places or more, all on one line or circle."""
    if job.phases or not job.two_trial:
        return False
    sizes = np.linalg.svd(_squared_design(_places(job)[0]), compute_uv=False)
    return int(np.count_nonzero(sizes >= _AMBIGUOUS * sizes[0])) == 3


def _places(job: Job) -> tuple[Complexes, float]:
    """Each run's weight as a share of the largest, and that one's mass."""
    weights = np.array([job.vectors(run.weights)[0] for run in job.runs])
    trial = float(np.abs(weights).max()) or 1.0
    return weights / trial, trial


def _judge_trial(job: Job, terms: Floats, amplitudes: Floats) -> list[str]:
    initial, effect = terms[..., 0] + 1j * terms[..., 1], terms[..., 2]
    significant = (np.abs(effect[0]) > 3 * effect.std(axis=0))[job.emphasis > 0].any()
    moved = np.abs(effect[0]) * (np.ptp(amplitudes, axis=1) > 0)
    varied = np.ptp(amplitudes, axis=1) > _MISS * amplitudes.mean(axis=1)
    if varied.any() and (moved <= _NO_EFFECT * np.abs(initial[0])).all():
        raise BalancerError(
            "runs_disagree",
            "The trial weight changed the amplitude alike at every angle, which no unbalance explains. "
            "Check that it was moved between the runs, and that the speed was the same.",
        )
    return judge_change(job, 1, moved, np.abs(initial[0]), bool(significant))


def _squared_design(places: Complexes) -> Floats:
    """A squared amplitude is linear in these columns."""
    return np.column_stack([places.real, places.imag, np.abs(places) ** 2, np.ones(len(places))])


def _judge_places(places: Complexes) -> list[str]:
    """Places on one line or circle, the bare rotor's counted, fit two answers equally well."""
    sizes = np.linalg.svd(_squared_design(places), compute_uv=False)
    spread = sizes[3] / sizes[0] if len(sizes) == 4 else 0.0
    if spread < _AMBIGUOUS:
        raise BalancerError(
            "too_few_runs",
            "Without phase these runs fit more than one answer. Give a run with no weight and at least three "
            "with the trial weight at different angles, best 120 deg apart.",
        )
    if spread < _BUNCHED:
        return ["The trial weights are bunched together, which blurs the answer. Space them 120 deg apart."]
    return []


def _misfit(terms: Floats, places: Complexes, amplitudes: Floats) -> Floats:
    return np.abs(complex(terms[0], terms[1]) + terms[2] * places) - amplitudes


def _fit_circles(places: Complexes, amplitudes: Floats) -> tuple[Floats, Floats]:
    """The initial reading's two parts and the effect, and the slopes of each run's misfit in those three."""
    from scipy.optimize import least_squares

    x, y, squared_effect, squared_initial = np.linalg.lstsq(_squared_design(places), amplitudes**2)[0]
    effect = max(np.sqrt(abs(squared_effect)), 0.01)
    starts = [(x / (2 * effect), y / (2 * effect), effect)]
    starts += [(way.real, way.imag, effect) for way in np.sqrt(abs(squared_initial)) * 1j ** np.arange(4)]
    fits = (least_squares(_misfit, start, xtol=1e-12, args=(places, amplitudes)) for start in starts)
    best = min(fits, key=lambda fit: fit.cost)
    if (amplitudes[places == 0] < ROUNDING).all() and not places.all():
        best.x[:2] = 0  # the bare rotor read nothing
    return best.x, best.jac
