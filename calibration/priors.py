"""What machines are usually like, for the terms that a few runs may not pin down.

Each is a Gaussian prior: rows that the regression stacks under its observations. Most machines have next to
no constant force or flex and some have much, so those two have a mixture of narrow and wide priors. The
regression uses the widest, and `narrowed` then averages over the rest by their evidence (Bayesian model
averaging), so that a good machine does not pay in noise for terms that it has not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from calibration.algebra import variances
from calibration.frame import WHEEL_SHARE
from calibration.terms import CONSTANT, FILTER, Terms
from calibration.values import Complexes, Floats

# Standard deviations of the two filter terms (real, imaginary; real, imaginary) that all channels share.
# Two of them cover a 0.8 Hz high-pass at 200 rpm.
_USUAL_FILTER = np.array([0.025, 0.10, 0.015, 0.05])
# A filter's gain follows from its phase: the real part of c is |c|^2 for a high-pass, and that of d lies
# between 0 for a delay and |d|^2 for a low-pass. What the gain does beyond that is the frame's doing.
_GAIN_FROM_PHASE = np.array([1.0, 0.5])
_FILTER_BESIDE_A_FRAME = np.array([0.002, 0.15, 0.002, 0.03])
_OTHER_KIND_OF_FILTER = 0.15  # of that gain
_USUAL_CHANNEL_DIFFERENCE = 0.005


class _Kind(NamedTuple):
    """One Gaussian of a mixture. The last is the widest, and has a mean of zero."""

    width: float
    chance: float
    mean: float = 0.0


# As a share of a channel's largest reading.
_CONSTANT = (_Kind(0.0003, 0.5), _Kind(0.005, 0.48), _Kind(0.05, 0.02), _Kind(1.0, 1e-5))
# Away from the runs' speeds, allow for any pulley that they could have missed: 2 N beside a 100 g weight.
_ANY_PULLEY = (_Kind(0.06, 1.0), _CONSTANT[-1])
# A frame only ever magnifies. At 200 rpm these are a rigid one, and resonances near 30, 19 and 13 Hz.
_FLEX = (
    _Kind(0.0005, 0.4),
    _Kind(0.006, 0.15, 0.012),
    _Kind(0.012, 0.22, 0.03),
    _Kind(0.025, 0.22, 0.065),
    _Kind(0.15, 0.01),
)
# Known weights on the bare shaft show a third of the flex, at a lower speed, and noise may hide all of that.
# The circle must then allow for a frame that gives, however likely a rigid one is.
_ANY_FRAME = (_FLEX[0]._replace(chance=0.03), *_FLEX[1:])
# Runs that never coasted may tell nothing of the flex, and a guess must not move the weights.
_UNSEEN_FLEX = (_Kind(0.0005, 0.5), _Kind(0.025, 0.49), _FLEX[-1])
_SHARE_DOUBT = 0.17  # the standard deviation of `WHEEL_SHARE`
_ROCKING_WHEEL_SHARE = 0.95  # the overhung wheel moves most, so its mass counts several times over


class Latitude(NamedTuple):
    """How many times the usual the filters may be."""

    phase: float = 1.0  # and the difference between channels
    gain: float = 1.0


@dataclass(frozen=True, eq=False)
class Priors:
    """Over the parameters: each channel's coefficients as real and imaginary parts, then any two flexes."""

    terms: Terms
    largest: Floats  # each channel's largest reading over speed squared
    reference_load: float = 0.0
    swept: bool = False  # some run coasted
    latitude: Latitude = field(default_factory=Latitude)
    rocking: float = 0.0  # its share
    flex_size: float = 0.03  # the doubt of how the flex is shared grows with it

    @property
    def size(self) -> int:
        return 2 * len(self.largest) * len(self.terms) + 2 * self.terms.has_constant

    def rows(self, parameters: Floats, coefficients: Complexes) -> tuple[Floats, Floats]:
        """The slopes of the priors' misses by the parameters, and the misses, in standard deviations."""
        slopes, misses = self._filter_rows(coefficients[:, FILTER])
        if not self.terms.has_constant:
            return slopes, misses
        split = np.zeros(self.size)
        wheel_share = WHEEL_SHARE + self.rocking * (_ROCKING_WHEEL_SHARE - WHEEL_SHARE)
        split[-2:] = np.array([-wheel_share, 1 - wheel_share]) / (_SHARE_DOUBT * self.flex_size)
        linear = np.vstack(
            [self._constant_rows() / _CONSTANT[-1].width, self._flex_row() / _FLEX[-1].width, split]
        )
        return np.vstack([slopes, linear]), np.concatenate([misses, linear @ parameters])

    def narrowed(self, parameters: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        parameters, covariance = _averaged(parameters, covariance, self._constant_rows(), _CONSTANT)
        if not self.swept:
            return _averaged(parameters, covariance, self._flex_row(), _UNSEEN_FLEX)
        usual, usual_covariance = _averaged(parameters, covariance, self._flex_row(), _FLEX)
        if self.reference_load:
            return usual, usual_covariance
        wary, wary_covariance = _averaged(parameters, covariance, self._flex_row(), _ANY_FRAME)
        return usual, wary_covariance + np.outer(wary - usual, wary - usual)

    def hidden_constant(self, parameters: Floats, covariance: Floats) -> Floats:
        """For each channel, the rms error of the constant force that `narrowed` may understate."""
        rows = self._constant_rows()
        usual, usual_covariance = _averaged(parameters, covariance, rows, _CONSTANT)
        wary, wary_covariance = _averaged(parameters, covariance, rows, _ANY_PULLEY)
        apart = wary - usual
        excess = rows @ (wary_covariance + np.outer(apart, apart) - usual_covariance) @ rows.T
        return np.sqrt(variances(excess)) * self.largest

    def sized_to(self, parameters: Floats, covariance: Floats) -> Priors:
        """The same priors, with the rms flex that a first fit found."""
        parameters, covariance = self.narrowed(parameters, covariance)
        (row,) = self._flex_row()
        return replace(self, flex_size=math.sqrt((row @ parameters) ** 2 + abs(row @ covariance @ row)))

    def _picking(self, columns: slice) -> Floats:
        """The rows that pick these real columns of each channel."""
        rows = np.kron(np.eye(len(self.largest)), np.eye(2 * len(self.terms))[columns])
        return np.pad(rows, ((0, 0), (0, self.size - rows.shape[1])))

    def _constant_rows(self) -> Floats:
        return self._picking(slice(2 * CONSTANT, 2 * CONSTANT + 2)) / np.repeat(self.largest, 2)[:, None]

    def _flex_row(self) -> Floats:
        row = np.zeros((1, self.size))
        row[0, -2:] = (1, 1) if self.reference_load else (1 / (1 - WHEEL_SHARE), 0)
        return row

    def _filter_rows(self, filters: Complexes) -> tuple[Floats, Floats]:
        slopes, misses = self._picking(slice(-4, None)), filters.flatten().view(np.float64)
        shared = _USUAL_FILTER.copy()
        if self.terms.has_constant:
            gains = _GAIN_FROM_PHASE * np.abs(filters) ** 2
            by_parts = (2 * _GAIN_FROM_PHASE * filters).ravel()
            slopes[0::2] -= by_parts.real[:, None] * slopes[0::2] + by_parts.imag[:, None] * slopes[1::2]
            misses[0::2] -= gains.ravel()
            shared = _FILTER_BESIDE_A_FRAME.copy()
            shared[0::2] = np.hypot(shared[0::2], _OTHER_KIND_OF_FILTER * gains.mean(axis=0))
        shared *= np.tile([self.latitude.gain, self.latitude.phase], 2)
        covariance = np.kron(np.ones((len(filters),) * 2), np.diag(shared**2))
        covariance += (_USUAL_CHANNEL_DIFFERENCE * self.latitude.phase) ** 2 * np.eye(len(covariance))
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        return whiten @ slopes, whiten @ misses


def _averaged(
    mean: Floats, covariance: Floats, rows: Floats, mixture: Sequence[_Kind]
) -> tuple[Floats, Floats]:
    """The posterior's mean and covariance had `rows @ parameters` had the mixture as its prior.

    A narrower prior is the widest and one more observation. Its evidence is how well the posterior
    foresees that observation, over how well the widest prior does (the Savage-Dickey ratio).
    """
    *narrower, (widest, chance, _) = mixture
    cross = covariance @ rows.T
    evidence, means, covariances = [math.log(chance)], [mean], [covariance]
    for width, chance, centre in narrower:
        variance = 1 / (width**-2 - widest**-2)
        observed = centre * variance / width**2
        miss = rows @ mean - observed
        spread = rows @ cross + variance * np.eye(len(rows))
        gain = np.linalg.solve(spread, cross.T).T
        surprise = miss @ np.linalg.solve(spread, miss) + np.linalg.slogdet(spread)[1]
        before = math.log(widest**2 + variance) + observed**2 / (widest**2 + variance)
        evidence.append(math.log(chance) + (len(rows) * before - surprise) / 2)
        means.append(mean - gain @ miss)
        covariances.append(covariance - gain @ cross.T)
    weights = np.exp(np.array(evidence) - max(evidence))
    weights /= weights.sum()
    average = weights @ np.array(means)
    apart = np.array(means) - average
    total = np.tensordot(weights, covariances, 1) + (apart.T * weights) @ apart
    return average, (total + total.T) / 2
