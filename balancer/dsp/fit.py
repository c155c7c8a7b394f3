"""One least-squares fit of the first order, weighted by speed squared, with drift and low harmonics."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, energy, hann, runs
from balancer.dsp.blocks import Blocks

_HIGHEST_HARMONIC = 5
# Single precision is ample for one turn, and its sines are several times as fast.
_ORDERS = np.arange(1, _HIGHEST_HARMONIC + 1, dtype=np.float32)[:, None]
_TAPER = 0.5  # turns. Fading in and out keeps bearing tones and hum from leaking into the first order.
_TURNS_PER_DRIFT_TERM = 4
_MOST_DRIFT_TERMS = 10


class Model(NamedTuple):
    """Rows are terms: the first order, the harmonics, the drift, and last the first order's trend."""

    terms: Floats
    drift: slice


class Fit(NamedTuple):
    phasors: Complexes
    harmonics: Complexes  # channels by orders from 2
    drift: Floats  # channels by the model's drift terms
    residual: Floats
    trend: Complexes  # change of each phasor from first block to last
    trend_residual: Floats  # what is left if the trend is fitted too
    weights: Floats
    # Variance of one part of a phasor, and of its trend, for unit white noise in the blocks.
    phasor_gain: float
    trend_gain: float


def build_model(blocks: Blocks) -> Model:
    highest = max(1, min(_HIGHEST_HARMONIC, int(blocks.per_turn / 3)))
    # In one turn a ramp cannot be told from the first order.
    drift_terms = min(2 + int(blocks.revolutions / _TURNS_PER_DRIFT_TERM), _MOST_DRIFT_TERMS)
    drift_terms = drift_terms if blocks.revolutions >= 2 else 1
    terms = np.empty((2 * highest + drift_terms + 2, len(blocks)))
    angles = (2 * np.pi * (blocks.turns % 1)).astype(np.float32) * _ORDERS[:highest]
    terms[0 : 2 * highest : 2], terms[1 : 2 * highest : 2] = np.cos(angles), np.sin(angles)
    terms[:2] *= blocks.gain
    progress = (blocks.times - blocks.times[0]) * (2 / (blocks.times[-1] - blocks.times[0])) - 1
    drift = terms[2 * highest : -2]
    drift[0], drift[1:2] = 1, progress
    for degree in range(2, drift_terms):  # Chebyshev polynomials keep the equations well conditioned
        drift[degree] = 2 * progress * drift[degree - 1] - drift[degree - 2]
    terms[-2:] = terms[:2] * (progress / 2)
    return Model(terms, slice(2 * highest, len(terms) - 2))


def fit_first_order(blocks: Blocks, model: Model, keep: Flags) -> Fit:
    weights = _tapered(keep, round(_TAPER * blocks.per_turn) if blocks.revolutions >= 2 else 0)
    terms, weighted = model.terms, model.terms * weights
    normal = weighted @ terms.T
    level = blocks.values[:, :1]
    values = blocks.values - level  # a large offset would cost precision
    projected = weighted @ values.T
    inverses = np.linalg.inv(normal + _restraints(len(normal)))
    coefficients = (inverses @ projected).mT.copy()
    residual, trend_residual = values - coefficients @ terms
    plain = coefficients[0]
    plain[:, model.drift.start] += level[:, 0]
    orders = plain[:, : model.drift.start].view(np.complex128)
    return Fit(
        phasors=orders[:, 0],
        harmonics=orders[:, 1:],
        drift=plain[:, model.drift],
        residual=residual,
        trend=coefficients[1, :, -2:].view(np.complex128)[:, 0],
        trend_residual=trend_residual,
        weights=weights,
        phasor_gain=energy(inverses[0, :2] @ weighted) / 2,
        trend_gain=energy(inverses[1, -2:] @ weighted) / 2,
    )


@lru_cache(maxsize=16)
def _restraints(terms: int) -> Floats:
    """Two fits in one: the first holds the trend at zero. Both steady a term that a hole leaves unfixed."""
    slight = np.full(terms, 1e-7)
    return np.array([np.diag([*slight[:-2], 1e30, 1e30]), np.diag(slight)])


def _tapered(keep: Flags, ramp: int) -> Floats:
    """Weights that fade at the ends and beside each hole; less beside a small hole, which leaks little."""
    weights = keep * _faded_ends(len(keep), ramp)
    for start, stop in runs(~keep) if np.count_nonzero(keep) < len(keep) else ():
        length = min(ramp, stop - start) if start > 0 and stop < len(keep) else ramp
        for beside in (weights[stop:], weights[:start][::-1]):
            beside[:length] = np.minimum(beside[:length], hann(2 * length)[:length][: len(beside)])
    return weights


@lru_cache(maxsize=16)
def _faded_ends(length: int, ramp: int) -> Floats:
    return np.insert(hann(2 * ramp), ramp, np.ones(length - 2 * ramp))
