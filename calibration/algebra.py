"""Complex linear algebra in the real form that covariances need."""

from __future__ import annotations

import math

import numpy as np

from calibration.values import Complexes, Floats

_ONE_IN_A_THOUSAND = 3.09  # standard deviations


def real_form(matrix: Complexes) -> Floats:
    """The real matrix that does the work of `matrix` on interleaved real and imaginary parts."""
    real = np.empty((2 * matrix.shape[0], 2 * matrix.shape[1]))
    real[0::2, 0::2] = real[1::2, 1::2] = matrix.real
    real[1::2, 0::2] = matrix.imag
    real[0::2, 1::2] = -matrix.imag
    return real


def interleaved(values: Complexes) -> Floats:
    return np.ascontiguousarray(values, dtype=np.complex128).view(np.float64)


def propagate(matrix: Complexes, covariance: Floats) -> Floats:
    """The covariance of `matrix @ values`."""
    real = real_form(matrix)
    return real.dot(covariance).dot(real.T)


def variances(covariance: Floats) -> Floats:
    """The mean square error of each complex value."""
    diagonal = covariance.diagonal()
    return np.maximum(diagonal[0::2] + diagonal[1::2], 0.0)


def radii95(covariance: Floats) -> Floats:
    """For each complex value, the radius that holds 95 % of its errors if they are round."""
    return np.sqrt(-math.log(0.05) * variances(covariance))


def plane_shares(inner: float, outer: float) -> Complexes:
    """The matrix from force and moment to the equivalent m r in two planes."""
    return np.array([[outer, -1], [-inner, 1]], dtype=np.complex128) / (outer - inner)


def apparent_bearings(influence: Complexes) -> tuple[float, ...]:
    """A force at one of two bearings leaves the other unloaded, cross-talk aside."""
    if len(influence) != 2 or not influence[:, 1].all():
        return ()
    first, second = (float((-force / moment).real) for force, moment in influence)
    return () if math.isclose(first, second, abs_tol=1e-6) else (second, first)


def chi_square_limit(freedom: int) -> float:
    """What chance exceeds once in a thousand times (Wilson and Hilferty's approximation)."""
    spread = 2 / (9 * freedom)
    return freedom * (1 - spread + _ONE_IN_A_THOUSAND * math.sqrt(spread)) ** 3
