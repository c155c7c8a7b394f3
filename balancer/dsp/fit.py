"""The estimator: generalised least squares (GLS).

A channel's blocks are y = X b + e. The columns of X are the first order times speed squared, its harmonics,
drift, and any tones. The noise e has the covariance V. Then

    b = H y,    H = (X' W X)^-1 X' W,    cov(b) = H V H'

With W = V^-1 this is the best linear unbiased estimate; `colour` finds that W for a troubled spin. In a calm
spin V is white, and W is a taper that keeps far tones from leaking in. The covariance holds for either.

Arrays here hold the transposes: a row for each term, and a row for each channel.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, hann, runs
from balancer.dsp.blocks import Blocks

_TAPER = 0.5  # turns
_RIDGE = 1e-7  # steadies a term that a hole, or a like term, leaves unfixed

Weighting = Callable[[Floats], Floats]  # multiplies rows by W


class Fit(NamedTuple):
    terms: Floats  # X
    weigh: Weighting
    estimator: Floats  # H
    coefficients: Floats  # b, a row for each channel
    residual: Floats
    phasors: Complexes  # the coefficients of the first two terms

    def unexplained(self, rows: Floats) -> Floats:
        """What the fit would leave of these signals."""
        flat = rows.reshape(-1, rows.shape[-1])
        return (flat - flat.dot(self.estimator.T).dot(self.terms)).reshape(rows.shape)

    def extended(self, terms: Floats) -> Fit:
        """The fit of further terms beside these, by the Frisch-Waugh-Lovell theorem."""
        return fit_terms(self.unexplained(terms), self.residual, self.weigh)

    def gains(self, pairs: Floats, scale: Floats) -> Floats:
        """The misfit that each pair of further terms would remove, in units of a column of `scale`."""
        pairs = self.unexplained(pairs)
        weighted = self.weigh(pairs.reshape(-1, pairs.shape[-1])).reshape(pairs.shape)
        felt = weighted @ (self.residual / scale).T
        gains: Floats = (felt * np.linalg.solve(weighted @ pairs.mT + _ridge(2), felt)).sum(axis=(1, 2))
        return gains


def fit_terms(terms: Floats, values: Floats, weigh: Weighting) -> Fit:
    weighted = weigh(terms)
    estimator = _inverse(weighted.dot(terms.T)).dot(weighted)
    coefficients = values.dot(estimator.T)
    return Fit(
        terms,
        weigh,
        estimator,
        coefficients,
        values - coefficients.dot(terms),
        as_phasors(coefficients[:, :2]),
    )


def _inverse(normal: Floats) -> Floats:
    if len(normal) != 2:
        return cast(Floats, np.linalg.inv(normal + _ridge(len(normal))))
    (a, b), (c, d) = normal.tolist()  # by Cramer's rule, in a fifth of the time
    a, d = a + _RIDGE, d + _RIDGE
    size = a * d - b * c or math.nan
    return np.array([[d / size, -b / size], [-c / size, a / size]])


@lru_cache(maxsize=64)
def _ridge(terms: int) -> Floats:
    return _RIDGE * np.eye(terms)


def as_phasors(pairs: Floats) -> Complexes:
    """Each row's cosine and sine coefficient as one complex number, whose angle is the lag."""
    return pairs.copy().view(np.complex128).ravel()


def diagonal(weights: Floats) -> Weighting:
    return lambda rows: rows * weights


def taper(blocks: Blocks, keep: Flags) -> Floats:
    """Weights that fade at the ends and beside each hole; less beside a small hole, which leaks little."""
    ramp = round(_TAPER * blocks.per_turn) if blocks.revolutions >= 2 else 0
    if np.count_nonzero(keep) == len(keep):
        return _faded_ends(len(keep), ramp).copy()
    weights = keep * _faded_ends(len(keep), ramp)
    for start, stop in runs(~keep):
        length = min(ramp, stop - start) if start > 0 and stop < len(keep) else ramp
        for beside in (weights[stop:], weights[:start][::-1]):
            beside[:length] = np.minimum(beside[:length], hann(2 * length)[:length][: len(beside)])
    return weights


def taper_leak(distances: Floats, revolutions: float) -> Floats:
    """The most that the taper lets into the first order, of a tone so many orders from it."""
    return 1 / (np.pi * distances * (revolutions - _TAPER) * np.maximum((2 * _TAPER * distances) ** 2 - 1, 1))


@lru_cache(maxsize=16)
def _faded_ends(length: int, ramp: int) -> Floats:
    return np.concatenate((hann(2 * ramp)[:ramp], np.ones(length - 2 * ramp), hann(2 * ramp)[ramp:]))
