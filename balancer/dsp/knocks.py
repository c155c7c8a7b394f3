"""Finding the blocks that a sharp knock disturbed, which are left out, and those that a slow push moved."""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import (
    SIGMA_PER_MEDIAN,
    Complexes,
    Flags,
    Floats,
    hann,
    median,
    moving_sum,
    runs,
    widened,
)
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, diagonal, fit_terms
from balancer.dsp.terms import Model
from balancer.dsp.wording import too_few_turns

_THRESHOLD = 6.0  # standard deviations
_RINGING = 2.5  # a knock is followed until it falls below this
_SMOOTHING = 0.175  # turns: the baseline can follow what is slower
_BEFORE, _AFTER = 0.05, 0.15  # turns
_MODEL_ERROR = 0.001  # of the amplitude, so that a noiseless signal has a scale too
_PUSH = 6  # standard deviations of a block, from lowest to highest
_DECAYS = np.geomspace(0.2, 3, 10)[:, None]  # in a turn
_LONGEST_PUSH = 0.5  # of a long spin
_MOST_LEFT_OUT = 0.65
# Shocks that keep coming, as from a pulsed drive, average out better than the gaps between them do.
_RECURRING, _RECURRING_SHARE = 6, 0.1


def find_knocks(blocks: Blocks, residual: Floats, usable: Flags, phasors: Complexes) -> Flags | None:
    """None where shocks keep coming, and so count as noise."""
    sharp = np.abs(_sharp_part(residual, usable, max(1, round(_SMOOTHING * blocks.per_turn / 2))))
    sigma = SIGMA_PER_MEDIAN * median(sharp.compress(usable, axis=1))
    sigma = np.maximum(sigma, _MODEL_ERROR * np.abs(phasors) + np.finfo(float).tiny)
    score = (sharp / sigma[:, None]).max(axis=0)
    found = np.zeros(len(blocks), dtype=bool)
    if score.max() <= _THRESHOLD:
        return found
    for start, stop in runs(widened(score > _RINGING, 0, round(_BEFORE * blocks.per_turn))):
        found[start:stop] = score[start:stop].max() > _THRESHOLD
    found = widened(found, round(_BEFORE * blocks.per_turn), round(_AFTER * blocks.per_turn)) & usable
    share = np.count_nonzero(found) / np.count_nonzero(usable)
    count = len(runs(found))
    recurring = count >= _RECURRING and share > _RECURRING_SHARE
    faint = count >= _RECURRING / 2 and score.max() < 2 * _THRESHOLD
    if recurring or faint or (share > _MOST_LEFT_OUT and blocks.revolutions * (1 - share) > 1.5):
        return None
    if share > _MOST_LEFT_OUT:
        raise too_few_turns("the machine was disturbed in nearly all of them")
    return found


def find_pushes(blocks: Blocks, model: Model, fit: Fit, keep: Flags, sigmas: Floats) -> Flags:
    """Where the baseline strays far from a steady drift. The fit follows it, so this only warns."""
    sigmas = np.maximum(sigmas, _MODEL_ERROR * np.abs(fit.phasors))
    baseline = fit.residual + fit.coefficients[:, model.drift] @ model.terms[model.drift]
    curves = slice(max(model.drift.start + 2, model.drift.stop - 2), model.drift.stop)
    steady = fit_terms(np.delete(fit.terms, curves, axis=0), baseline, diagonal(keep.astype(float)))
    # A belt's pull that leaks away from the start is no push, even where it was not worth a term of its own.
    decays = np.exp(-_DECAYS * (blocks.turns - blocks.turns[0]))
    gains = steady.gains(np.stack((decays, 0 * decays), axis=1), sigmas[:, None])
    strayed = (
        steady.extended(np.array([decays[gains.argmax()], np.zeros(len(blocks))])).residual
        * keep
        / sigmas[:, None]
    )
    # The mean over a turn leaves out a first order that only wanders.
    turn = min(round(blocks.per_turn), len(blocks) - 1)
    means = moving_sum(strayed, turn) / turn
    pushed = np.zeros(len(blocks), dtype=bool)
    if np.ptp(means, axis=1).max() > _PUSH:
        sizes = np.abs(means).max(axis=0)
        pushed[: len(sizes)] = sizes > 0.7 * sizes.max()
    pushed = widened(pushed, 0, turn)
    # What keeps coming, or fills most of a long spin, is a slow tone or a drift.
    passes = (
        len(runs(pushed)) < _RECURRING and np.count_nonzero(pushed) < _LONGEST_PUSH * len(pushed) + 9 * turn
    )
    return pushed & passes


def _sharp_part(residual: Floats, usable: Flags, reach: int) -> Floats:
    """What a straight line through each block's usable neighbours leaves of it."""
    offsets = np.arange(reach, -reach - 1, -1.0)
    window = hann(2 * reach + 1)

    def moment(values: Floats, power: int) -> Floats:
        return np.convolve(values * usable, window * offsets**power)[reach:-reach]

    total, first, second = (moment(np.ones(len(usable)), power) for power in range(3))
    second += 1e-6
    lines = np.array([second * moment(row, 0) - first * moment(row, 1) for row in residual])
    return np.asarray((residual - lines / (total * second - first**2 + 1e-300)) * usable)
