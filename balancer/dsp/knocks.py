"""Leaving out the blocks that a knock on the machine disturbed."""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Flags, Floats, median, moving_sum, runs, widened
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, Model, fit_first_order

_THRESHOLD = 6.5
_RINGING = 2.5  # a knock is followed until it falls below this
_SMOOTHING = 0.28  # turns: hides hum and bearing tones, which would mask a soft, slow push
_BEFORE, _AFTER = 0.1, 0.3  # turns
_MODEL_ERROR = 0.001  # of the amplitude, so that a noiseless signal has a scale too
_MOST_LEFT_OUT = 0.55
# Shocks that keep coming, as from a pulsed drive, average out better than the gaps between them do.
_RECURRING, _RECURRING_SHARE = 6, 0.25
_ROUNDS = 5


def fit_between_knocks(blocks: Blocks, model: Model, usable: Flags, row_noise: Floats) -> tuple[Fit, Flags]:
    """The fit, and the blocks it left out. Where too many are disturbed none is, and they count as noise."""
    first = fit = fit_first_order(blocks, model, usable)
    knocked = none = np.zeros(len(blocks), dtype=bool)
    # A knock spoils the fit that is to find it, so each round sees further into its tail.
    for _ in range(_ROUNDS):
        found = _disturbed(blocks, fit, usable & ~knocked, row_noise) & usable
        if np.array_equal(found, knocked):
            break
        share = np.count_nonzero(found) / np.count_nonzero(usable)
        if share > _RECURRING_SHARE and len(runs(found)) >= _RECURRING:
            return first, none
        if share > _MOST_LEFT_OUT:
            if knocked.any():
                break
            return first, none
        knocked = found
        fit = fit_first_order(blocks, model, usable & ~knocked)
    return fit, knocked


def _disturbed(blocks: Blocks, fit: Fit, calm: Flags, row_noise: Floats) -> Flags:
    if blocks.revolutions < 2:
        return np.zeros(len(blocks), dtype=bool)
    width = max(1, round(_SMOOTHING * blocks.per_turn))
    residual = fit.residual * blocks.usable
    least = _MODEL_ERROR * np.abs(fit.phasors) + np.finfo(float).tiny
    white = row_noise / np.sqrt(blocks.rows)
    score = _score(residual, calm, np.maximum(white, least))
    middle = slice(width // 2, width // 2 + len(blocks) - width + 1)
    slow = _score(
        moving_sum(residual, width) / width, calm[middle], np.maximum(white / np.sqrt(width), least)
    )
    score[middle] = np.maximum(score[middle], slow)
    found = np.zeros(len(blocks), dtype=bool)
    if score.max() <= _THRESHOLD:
        return found
    # While the fit is still spoilt, a ringing tail cannot be told from the spoiling.
    for start, stop in runs(widened(score > _RINGING, 0, width // 2)):
        found[start:stop] = score[start:stop].max() > _THRESHOLD
    return widened(found, round(_BEFORE * blocks.per_turn), round(_AFTER * blocks.per_turn))


def _score(residual: Floats, calm: Flags, least: Floats) -> Floats:
    """Each block's largest residual, in standard deviations of its channel."""
    size = np.abs(residual)
    sigma = np.maximum(SIGMA_PER_MEDIAN * median(size[:, calm]), least)
    return (size / sigma[:, None]).max(axis=0)
