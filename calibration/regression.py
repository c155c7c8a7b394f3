"""Generalised least squares for the coefficients of `terms`, by Gauss-Newton steps. It minimises

    sum of (seen - predicted)' inverse(covariance) (seen - predicted) + sum of the priors' misses**2

Each run is observed as its phasors. A run that coasted is observed once more, as how its reading changed with
the speed (`Sweep.constant`): that tells the constant force from unbalance, and shows filters and flex.
Runs that show none of this leave the `priors`, and so an honest uncertainty at other speeds and wheels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.algebra import chi_square_limit, interleaved, real_form, variances
from calibration.frame import Frame
from calibration.priors import Latitude, Priors
from calibration.rocking import UNEVEN, Rocking, stiff_part, unevenness
from calibration.terms import CONSTANT, FILTER, LINEAR, WEIGHTS, Terms
from calibration.transfer import Transfer, node_weights
from calibration.values import Complexes, Floats, Run

_UNUSUAL = 10.0  # times the usual filter, once runs at several speeds show that it does not hold
_CLEARLY_BETTER = 10.0  # in chi-square
_SEVERAL_SPEEDS = 1.15

# A typed reading tells no uncertainty: take these shares of it, and of its channel's largest.
_TYPED_ERROR, _TYPED_RESOLUTION = 0.002, 0.0005
_WHOLE_DEGREE = 0.0036  # a phase rounded so is out by 0.5 % rms, shared here between the two parts
_NOISE_FLOOR = 1e-6  # of the channel's largest reading; keeps noiseless runs solvable
_SWEEP_FLOOR = 0.001  # of the reading: the force of slowing down, which the model leaves out, is as large
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Solution:
    parameters: Floats
    covariance: Floats
    coefficients: Complexes
    frame: Frame | None
    chi_square: float  # of the phasors and the priors
    sweep_chi_square: float
    sweep_freedom: float
    residuals: Complexes  # runs by channels, over speed squared
    blame: Floats  # for each run, how far chi-square would fall without it
    scatter: float = 0.0


class Regression:
    def __init__(self, runs: Sequence[Run], terms: Terms) -> None:
        self._terms = terms
        self._planes = [weight.z for run in runs for weight in run.weights]
        self._frame = None
        if terms.has_constant and terms.reference_speed:
            self._frame = Frame.before_fitting(runs, terms.reference_speed)
        squares = np.array([terms.speed_squared(run.reading.speed) for run in runs])
        self.readings = np.array([run.reading.phasors for run in runs]) / squares[:, None]
        largest = np.abs(self.readings).max(axis=0)
        covariances = [
            _with_floor(run.reading.covariance / square**2, reading, largest)
            for run, reading, square in zip(runs, self.readings, squares, strict=True)
        ]
        self.errors = np.sqrt([variances(covariance) for covariance in covariances])

        sweeps = [run.reading.sweep if self._frame else None for run in runs]
        run_of, seen = list(range(len(runs))), list(self.readings)
        weights = [node_weights(sweep.shares if sweep else ()) for sweep in sweeps]
        for n, sweep in enumerate(sweeps):
            if sweep and sweep.constant is not None and sweep.constant_covariance is not None:
                floor = np.hypot(_SWEEP_FLOOR * np.abs(self.readings[n]), _NOISE_FLOOR * largest)
                run_of.append(n)
                seen.append(sweep.constant / squares[n])
                weights.append(node_weights(sweep.constant_shares))
                covariances.append(
                    sweep.constant_covariance / squares[n] ** 2 + np.diag(floor.repeat(2) ** 2)
                )
        self._seen, self._weights = np.array(seen), np.array(weights)
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariances))
        self._design = terms.design(runs)[run_of]
        ratios = [terms.speed_ratio(run.reading.speed) for run in runs]
        loads = [
            self._frame.load_of(runs, *each) if self._frame else 0.0
            for each in zip(runs, ratios, strict=True)
        ]
        self._ratios, self._loads = np.array(ratios)[run_of], np.array(loads)[run_of]
        load = self._frame.reference_load if self._frame else 0.0
        self._priors = Priors(terms, largest, load, swept=len(seen) > len(runs))
        self._freedom = 2 * len(largest) * (len(runs) - int(self._design.any(axis=0).sum()))

    def solve(self) -> Solution:
        """The best fit. Runs that scatter more than their noise are weighted by that scatter instead."""
        priors, variance, sweep_variance = self._priors, 1.0, 1.0
        solution = self._iterate(priors, np.zeros(priors.size))
        uneven = self._unevenness(solution)
        for latitude in self._latitudes():
            freer = self._iterate(replace(priors, latitude=latitude), np.zeros(priors.size))
            if _total(freer) < _total(solution) - _CLEARLY_BETTER:
                solution, priors = freer, replace(priors, latitude=latitude)

        if self._freedom and solution.chi_square >= chi_square_limit(self._freedom):
            for _ in range(_MOST_STEPS):
                variance *= solution.chi_square / self._freedom
                solution = self._iterate(priors, solution.parameters, variance)
                if solution.chi_square < 1.05 * self._freedom:
                    break
        if self._frame:
            # A transient or a tone upsets the change within a run far more than its mean.
            if solution.sweep_freedom >= 1:
                excess = solution.sweep_chi_square / solution.sweep_freedom
                sweep_variance = excess if excess > 1 + 2 * math.sqrt(2 / solution.sweep_freedom) else 1.0
            solution = self._iterate(priors, solution.parameters, variance, sweep_variance)
            rocking = self._rocking(solution, variance, sweep_variance)
            priors = priors.sized_to(solution.parameters, solution.covariance)
            priors = replace(priors, rocking=rocking.share if rocking else 0.0)
            solution = self._iterate(priors, solution.parameters, variance, sweep_variance)
            parameters, covariance = priors.narrowed(solution.parameters, solution.covariance)
            coefficients, frame = self._unpack(parameters)
            hidden = tuple(priors.hidden_constant(solution.parameters, solution.covariance).tolist())
            frame = frame and replace(frame, rocking=rocking, hidden_constant=hidden, unevenness=uneven)
            solution = replace(
                solution, parameters=parameters, covariance=covariance, coefficients=coefficients, frame=frame
            )
        return replace(solution, scatter=variance - 1)

    def _latitudes(self) -> list[Latitude]:
        several = self._ratios.max() > _SEVERAL_SPEEDS * self._ratios.min()
        return [Latitude(_UNUSUAL)] * self._priors.swept + [Latitude(_UNUSUAL, _UNUSUAL)] * bool(several)

    def _unpack(self, parameters: Floats) -> tuple[Complexes, Frame | None]:
        shape = (self.readings.shape[1], len(self._terms))
        coefficients = parameters[: 2 * math.prod(shape)].view(np.complex128).reshape(shape)
        if self._frame is None:
            return coefficients, None
        bare, wheel = parameters[-2:].tolist()
        return coefficients, replace(self._frame, bare_flex=bare, wheel_flex=wheel)

    def _whitening(self, variance: float, sweep_variance: float) -> Floats:
        is_phasor = np.arange(len(self._seen)) < len(self.readings)
        return self._whiten / np.sqrt(np.where(is_phasor, variance, sweep_variance))[:, None, None]

    def _rocking(self, solution: Solution, variance: float, sweep_variance: float) -> Rocking | None:
        """One more Gauss-Newton step, for the share alone, from the fit of a frame that sways."""
        if (evidence := self._shape_evidence(solution, variance, sweep_variance)) is None:
            return None
        scores, information = evidence
        return Rocking.from_evidence(float(scores[0]), float(information[0, 0]))

    def _unevenness(self, solution: Solution) -> float:
        """The same for a difference between the bearings, before freer filters can take it up."""
        if (evidence := self._shape_evidence(solution, 1.0, 1.0)) is None:
            return 0.0
        return unevenness(*evidence, _total(solution), self._freedom + solution.sweep_freedom)

    def _shape_evidence(
        self, solution: Solution, variance: float, sweep_variance: float
    ) -> tuple[Floats, Floats] | None:
        """The log likelihood's slopes and curvature by the frame's rocking and its unevenness."""
        coefficients, frame = solution.coefficients, solution.frame
        influence = coefficients[:, WEIGHTS]
        stiff = stiff_part(influence, self._planes)
        if stiff is None or not (frame and frame.on_wheel):
            return None
        magnified, rigid = (
            Transfer(self._weights, self._ratios, self._loads, coefficients[:, FILTER], each).unbalance
            for each in (frame, None)
        )
        signals = coefficients[:, LINEAR] @ self._design.T
        parts = np.array([influence @ stiff @ np.linalg.pinv(influence), UNEVEN]) @ signals
        by_shares = parts.mT * (rigid - magnified) * (self._loads > 0)[:, None]
        residuals, slopes = self._linearise(coefficients, frame)
        whiten = self._whitening(variance, sweep_variance)
        *columns, misses = (
            (whiten @ interleaved(each)[:, :, None]).ravel() for each in (*by_shares, residuals)
        )
        own = np.array(columns)
        shared = own @ np.vstack([*(whiten @ slopes)])
        return own @ misses, own @ own.T - shared @ solution.covariance @ shared.T

    def _iterate(
        self, priors: Priors, parameters: Floats, variance: float = 1.0, sweep_variance: float = 1.0
    ) -> Solution:
        """Gauss-Newton steps. From zero, the first is the linear fit that ignores filters and flex."""
        runs = len(self.readings)
        whiten = self._whitening(variance, sweep_variance)
        for _ in range(_MOST_STEPS):
            coefficients, frame = self._unpack(parameters)
            residuals, slopes = self._linearise(coefficients, frame)
            misses = (whiten @ interleaved(residuals)[:, :, None])[:, :, 0]
            blocks = whiten @ slopes
            prior_slopes, prior_misses = priors.rows(parameters, coefficients)
            matrix = np.vstack([*blocks, prior_slopes])
            sizes = np.linalg.norm(matrix, axis=0)
            sizes[sizes == 0] = 1  # the unused moment term of a one-channel machine
            inverse = np.linalg.pinv(matrix / sizes, rtol=1e-12) / sizes[:, None]
            step = inverse @ np.concatenate([misses.ravel(), -prior_misses])
            parameters = parameters + step
            if np.linalg.norm(matrix @ step) < 1e-2:
                break
        covariance = inverse @ inverse.T
        free = np.eye(misses.shape[1]) - blocks @ covariance @ blocks.mT
        blame = np.einsum("ri,rij,rj->r", misses, np.linalg.inv(free + 1e-6 * np.eye(len(free[0]))), misses)
        return Solution(
            parameters,
            covariance,
            *self._unpack(parameters),
            chi_square=float(np.square(misses[:runs]).sum() + prior_misses @ prior_misses),
            sweep_chi_square=float(np.square(misses[runs:]).sum()),
            sweep_freedom=float(np.trace(free[runs:], axis1=1, axis2=2).sum()),
            residuals=residuals[:runs],
            blame=blame[:runs],
        )

    def _linearise(self, coefficients: Complexes, frame: Frame | None) -> tuple[Complexes, Floats]:
        """Each observation's residuals, and the slopes of its prediction by each parameter."""
        transfer = Transfer(self._weights, self._ratios, self._loads, coefficients[:, FILTER], frame)
        unbalance, constant = self._design @ coefficients[:, LINEAR].T, self._terms.constant(coefficients)
        slopes = transfer.slopes(unbalance, constant)
        count, channels = unbalance.shape
        own = np.empty((count, *coefficients.shape), dtype=np.complex128)
        own[:, :, LINEAR] = self._design[:, None, :] * transfer.unbalance[:, :, None]
        own[:, :, FILTER] = slopes.by_filter
        if frame:
            own[:, :, CONSTANT] = transfer.constant
        real = real_form(np.einsum("rct,cd->rcdt", own, np.eye(channels)).reshape(count * channels, -1))
        if frame:
            real = np.hstack([real, real_form(slopes.by_flex.reshape(-1, 2))[:, 0::2]])
        predicted = unbalance * transfer.unbalance + constant * transfer.constant
        return self._seen - predicted, real.reshape(count, 2 * channels, -1)


def _total(solution: Solution) -> float:
    return solution.chi_square + solution.sweep_chi_square


def _with_floor(covariance: Floats, reading: Complexes, largest: Floats) -> Floats:
    if covariance.any():
        added = _NOISE_FLOOR * largest
    else:
        phases = np.angle(reading, deg=True)
        rounded = np.abs(phases - phases.round()).max() < 1e-6
        share = np.hypot(_TYPED_ERROR, _WHOLE_DEGREE) if rounded else _TYPED_ERROR
        added = np.hypot(share * np.abs(reading), _TYPED_RESOLUTION * largest)
    return covariance + np.diag(np.repeat(added**2, 2))
