"""The terms that every spin is fitted with. Each is a row with a value for each block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats
from balancer.dsp.blocks import Blocks

_HIGHEST_HARMONIC = 5
# Single precision is ample within one turn, and its sines save a twentieth of a clean spin's time.
_RADIANS = (2 * np.pi * np.arange(1, _HIGHEST_HARMONIC + 1)).astype(np.float32)[:, None]  # in a turn
_TURNS_PER_DRIFT_TERM = 4
_MOST_DRIFT_TERMS = 10
_CLEAR_SWEEP = 0.02  # of the speed: well beyond the error of measuring it
_WIDE_SWEEP = 0.12  # of the speed: over less, a straight trend stands for any smooth change


class Model(NamedTuple):
    terms: Floats  # cosine and sine of the first order and of each harmonic, then the drift
    harmonics: slice
    drift: slice
    constant: Floats  # the first order without its growth with speed
    trend: Floats  # the first order changing steadily, by 1 from first block to last
    wide: bool  # the speed changes so much that `constant` and `trend` differ in shape
    constant_per_trend: float | None  # set where the two differ only in size, so that one fit gives both

    @property
    def changes(self) -> Floats:
        """The smooth changes of the first order, which are not noise."""
        return np.concatenate((self.trend, self.constant)) if self.wide else self.trend


def build_model(blocks: Blocks) -> Model:
    highest = max(1, min(_HIGHEST_HARMONIC, int(blocks.per_turn / 3)))
    wide = abs(blocks.slowing) > _WIDE_SWEEP
    # In one turn a ramp cannot be told from the first order.
    drift_terms = min(2 + int(blocks.revolutions / _TURNS_PER_DRIFT_TERM), _MOST_DRIFT_TERMS)
    drift_terms = drift_terms if blocks.revolutions >= 2 else 1
    waves = 4 * highest - 2 if wide else 2 * highest
    terms = np.empty((waves + drift_terms, len(blocks)))
    angles = _RADIANS[:highest].dot((blocks.turns - np.floor(blocks.turns)).astype(np.float32)[None])
    terms[0 : 2 * highest : 2], terms[1 : 2 * highest : 2] = np.cos(angles), np.sin(angles)
    constant = terms[:2] * blocks.shrink
    terms[:2] *= blocks.gain
    if wide:  # harmonics may grow with speed, or not
        terms[2 * highest : waves] = terms[2 : 2 * highest] * (blocks.gain - 1)
    start, stop = blocks.times.item(0), blocks.times.item(-1)
    progress = (blocks.times - (start + stop) / 2) * (2 / (stop - start))
    drift = terms[waves:]
    drift[0], drift[1:2] = 1, progress
    twice = progress + progress
    for degree in range(2, drift_terms):  # Chebyshev polynomials keep the equations well conditioned
        np.subtract(twice * drift[degree - 1], drift[degree - 2], out=drift[degree])
    # Against a first order that falls with speed squared, a constant force is a steady rise.
    per_trend = 0.5 / blocks.slowing if abs(blocks.slowing) > _CLEAR_SWEEP and not wide else None
    trend = terms[:2] * (progress / 2) if per_trend is None else (constant - terms[:2]) * per_trend
    return Model(terms, slice(2, 2 * highest), slice(waves, len(terms)), constant, trend, wide, per_trend)
