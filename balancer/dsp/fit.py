"""One least-squares fit of the first order, weighted by speed squared, with drift and low harmonics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, energy, hann, runs
from balancer.dsp.blocks import Blocks

_HIGHEST_HARMONIC = 5
_TAPER = 0.5  # turns. Fading in and out keeps bearing tones and hum from leaking into the first order.
_TURNS_PER_DRIFT_TERM = 4
_MOST_DRIFT_TERMS = 10


@dataclass(frozen=True, eq=False)
class Model:
    """Rows are terms: the first order, the harmonics, the drift, and last the first order's trend."""

    terms: Floats
    harmonics: slice
    drift: slice


@dataclass(frozen=True, eq=False)
class Fit:
    phasors: Complexes
    harmonics: Complexes  # channels by orders from 2
    drift: Floats  # offset and drift in each block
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
    order = turning = np.exp(2j * np.pi * blocks.turns)
    for row in range(0, 2 * highest, 2):
        terms[row], terms[row + 1] = order.real, order.imag
        order = order * turning
    terms[:2] *= blocks.gain
    progress = (blocks.times - blocks.times[0]) * (2 / (blocks.times[-1] - blocks.times[0])) - 1
    drift = terms[2 * highest : -2]
    drift[0], drift[1:2] = 1, progress
    for degree in range(2, drift_terms):  # Chebyshev polynomials keep the equations well conditioned
        drift[degree] = 2 * progress * drift[degree - 1] - drift[degree - 2]
    terms[-2:] = terms[:2] * (progress / 2)
    return Model(terms, slice(2, 2 * highest), slice(2 * highest, len(terms) - 2))


def fit_first_order(blocks: Blocks, model: Model, keep: Flags) -> Fit:
    weights = _tapered(keep, round(_TAPER * blocks.per_turn) if blocks.revolutions >= 2 else 0)
    terms, weighted = model.terms, model.terms * weights
    normal = weighted @ terms.T
    normal.flat[:: len(normal) + 1] += 1e-9 * len(blocks)  # a large hole can leave a drift term unfixed
    level = blocks.values[:, :1]
    values = blocks.values - level  # a large offset would cost precision
    projected = weighted @ values.T
    steady, trending = np.linalg.inv(normal[:-2, :-2]), np.linalg.inv(normal)
    plain, full = steady @ projected[:-2], trending @ projected
    complex_terms = (plain[0 : model.drift.start : 2] + 1j * plain[1 : model.drift.start : 2]).T
    return Fit(
        phasors=complex_terms[:, 0],
        harmonics=complex_terms[:, 1:],
        drift=plain[model.drift].T @ terms[model.drift] + level,
        residual=values - plain.T @ terms[:-2],
        trend=full[-2] + 1j * full[-1],
        trend_residual=values - full.T @ terms,
        weights=weights,
        phasor_gain=energy(steady[:2] @ weighted[:-2]) / 2,
        trend_gain=energy(trending[-2:] @ weighted) / 2,
    )


def _tapered(keep: Flags, ramp: int) -> Floats:
    """Weights that fade at the ends and beside each hole; less beside a small hole, which leaks little."""
    weights = keep.astype(float)
    holes = [] if np.count_nonzero(keep) == len(keep) else runs(~keep)
    for start, stop in [(-ramp, 0), *holes, (len(keep), len(keep) + ramp)]:
        length = min(ramp, stop - start) if start > 0 and stop < len(keep) else ramp
        if length:
            fade = hann(2 * length)[:length]
            after, before = weights[stop : stop + length], weights[: max(start, 0)][::-1][:length]
            after *= fade[: len(after)]
            before *= fade[: len(before)]
    return weights
