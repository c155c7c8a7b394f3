"""Weighted least squares for the coefficients of `terms`.

The model is linear but for the filter. What filters usually do enters as a prior, so runs at one speed leave
an honest uncertainty at other speeds, and runs at several speeds replace it with what they show.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.algebra import chi_square_limit, interleaved, real_form, variances
from calibration.terms import FILTER, LINEAR, Terms
from calibration.values import Complexes, Floats, Run

# Standard deviations of the two filter terms (real, imaginary; real, imaginary) that all channels share.
# Two of them cover a 0.8 Hz high-pass at 200 rpm.
_USUAL_FILTER = np.array([0.025, 0.10, 0.015, 0.05])
_USUAL_CHANNEL_DIFFERENCE = 0.005
_UNUSUAL = 10.0  # times the usual, once runs at several speeds show that it does not hold
_CLEARLY_BETTER = 10.0  # in chi-square
_SEVERAL_SPEEDS = 1.15

# A typed reading tells no uncertainty: take these shares of it, and of its channel's largest.
_TYPED_ERROR, _TYPED_RESOLUTION = 0.002, 0.0005
_WHOLE_DEGREE = 0.0036  # a phase rounded so is out by 0.5 % rms, shared here between the two parts
_NOISE_FLOOR = 1e-6  # of the channel's largest reading; keeps noiseless runs solvable
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Complexes
    covariance: Floats
    chi_square: float
    residuals: Complexes  # runs by channels, over speed squared
    blame: Floats  # for each run, how far chi-square would fall without it
    scatter: float = 0.0


class Regression:
    def __init__(self, runs: Sequence[Run], terms: Terms) -> None:
        self._design = terms.design(runs)
        self._speeds = [run.reading.speed for run in runs]
        self._filter_factors = np.array([terms.filter_factors(speed) for speed in self._speeds])
        squares = np.array([terms.speed_squared(speed) for speed in self._speeds])
        self.readings = np.array([run.reading.phasors for run in runs]) / squares[:, None]
        largest = np.abs(self.readings).max(axis=0)
        covariances = [
            _with_floor(run.reading.covariance / square**2, reading, largest)
            for run, reading, square in zip(runs, self.readings, squares, strict=True)
        ]
        self.errors = np.sqrt([variances(covariance) for covariance in covariances])
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariances))
        self._shape = (len(largest), len(terms))
        self._freedom = 2 * len(largest) * (len(runs) - int(self._design.any(axis=0).sum()))

    def solve(self) -> Solution:
        """The best fit. Runs that scatter more than their noise are weighted by that scatter instead."""
        latitude = 1.0
        solution = self._iterate(latitude, 1.0)
        if max(self._speeds) > _SEVERAL_SPEEDS * min(self._speeds):
            freer = self._iterate(_UNUSUAL, 1.0)
            if freer.chi_square < solution.chi_square - _CLEARLY_BETTER:
                solution, latitude = freer, _UNUSUAL
        if not self._freedom or solution.chi_square < chi_square_limit(self._freedom):
            return solution
        variance = 1.0
        for _ in range(_MOST_STEPS):
            variance *= solution.chi_square / self._freedom
            solution = self._iterate(latitude, variance)
            if solution.chi_square < 1.05 * self._freedom:
                break
        return replace(solution, scatter=variance - 1)

    def _iterate(self, latitude: float, variance: float) -> Solution:
        """Gauss-Newton steps from zero. The first is the linear fit that ignores filters."""
        prior = self._prior() / latitude
        whiten = self._whiten / np.sqrt(variance)
        coefficients = np.zeros(self._shape, dtype=np.complex128)
        for _ in range(_MOST_STEPS):
            residuals, slopes = self._linearise(coefficients)
            misses = (whiten @ interleaved(residuals)[:, :, None])[:, :, 0]
            blocks = whiten @ slopes
            matrix = np.vstack([*blocks, prior])
            target = np.concatenate([misses.ravel(), -prior @ interleaved(coefficients).ravel()])
            sizes = np.linalg.norm(matrix, axis=0)
            sizes[sizes == 0] = 1  # the unused moment term of a one-channel machine
            inverse = np.linalg.pinv(matrix / sizes, rtol=1e-12) / sizes[:, None]
            step = inverse @ target
            coefficients = coefficients + step.view(np.complex128).reshape(self._shape)
            if np.linalg.norm(matrix @ step) < 1e-3:
                break
        covariance = inverse @ inverse.T
        free = np.eye(misses.shape[1]) - blocks @ covariance @ blocks.transpose(0, 2, 1)
        blame = np.einsum("ri,rij,rj->r", misses, np.linalg.inv(free + 1e-6 * np.eye(len(free[0]))), misses)
        return Solution(coefficients, covariance, float(target @ target), residuals, blame)

    def _linearise(self, coefficients: Complexes) -> tuple[Complexes, Floats]:
        """Each run's residuals, and the slopes of its predicted readings by each coefficient."""
        filters = 1 + self._filter_factors @ coefficients[:, FILTER].T
        predicted = self._design @ coefficients[:, LINEAR].T / filters
        runs, (channels, terms) = len(predicted), self._shape
        own = np.empty((runs, channels, terms), dtype=np.complex128)
        own[:, :, LINEAR] = self._design[:, None, :]
        own[:, :, FILTER] = -predicted[:, :, None] * self._filter_factors[:, None, :]
        slopes = np.einsum("rct,cd->rcdt", own / filters[:, :, None], np.eye(channels))
        real = real_form(slopes.reshape(runs * channels, -1))
        return self.readings - predicted, real.reshape(runs, 2 * channels, -1)

    def _prior(self) -> Floats:
        """Rows that hold the filter terms near zero, in units of their standard deviation."""
        channels, terms = self._shape
        shared = np.kron(np.ones((channels, channels)), np.diag(_USUAL_FILTER**2))
        covariance = shared + _USUAL_CHANNEL_DIFFERENCE**2 * np.eye(4 * channels)
        pick = np.kron(np.eye(channels), np.eye(2 * terms)[-4:])
        return np.linalg.solve(np.linalg.cholesky(covariance), pick)


def _with_floor(covariance: Floats, reading: Complexes, largest: Floats) -> Floats:
    if covariance.any():
        added = _NOISE_FLOOR * largest
    else:
        phases = np.angle(reading, deg=True)
        rounded = np.abs(phases - phases.round()).max() < 1e-6
        share = np.hypot(_TYPED_ERROR, _WHOLE_DEGREE) if rounded else _TYPED_ERROR
        added = np.hypot(share * np.abs(reading), _TYPED_RESOLUTION * largest)
    return covariance + np.diag(np.repeat(added**2, 2))
