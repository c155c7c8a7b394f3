"""Leaving out the blocks that a knock on the machine disturbed."""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import (
    SIGMA_PER_MEDIAN,
    Flags,
    Floats,
    median,
    moving_sum,
    row_energies,
    runs,
    widened,
)
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, Model, fit_first_order
from balancer.dsp.wording import too_few_turns

_THRESHOLD = 6.5
_RINGING = 2.5  # a knock is followed until it falls below this
_SMOOTHING = 0.28  # turns: hides hum and bearing tones, which would mask a soft, slow push
_BEFORE, _AFTER = 0.1, 0.3  # turns
_MODEL_ERROR = 0.001  # of the amplitude, so that a noiseless signal has a scale too
_MOST_LEFT_OUT = 0.65
_CREST = 3.8  # peak over rms, which noise and tones seldom pass
_SUSPICIOUS = 15  # times the white noise, in the smoothed residual
# Shocks that keep coming, as from a pulsed drive, average out better than the gaps between them do.
_RECURRING, _RECURRING_SHARE = 6, 0.25
_ROUNDS = 5


def fit_between_knocks(blocks: Blocks, model: Model, usable: Flags, row_noise: Floats) -> tuple[Fit, Flags]:
    """The fit, and the blocks it left out. Where too many are disturbed none is, and they count as noise."""
    first = fit = fit_first_order(blocks, model, usable)
    knocked = none = np.zeros(len(blocks), dtype=bool)
    if blocks.revolutions < 2:
        return fit, none
    # A knock spoils the fit that is to find it: start without the worst place, then see further each round.
    suspect = _worst_place(blocks, fit, row_noise)
    if suspect is None:
        return fit, none
    suspect &= usable
    if suspect.any():
        knocked, fit = suspect, fit_first_order(blocks, model, usable & ~suspect)
    for _ in range(_ROUNDS):
        found = _disturbed(blocks, fit, first, usable & ~knocked, row_noise) & usable
        if not found.any():
            return first, none
        if np.array_equal(found, knocked):
            break
        share = np.count_nonzero(found) / np.count_nonzero(usable)
        if share > _RECURRING_SHARE and len(runs(found)) >= _RECURRING:
            return first, none
        if share > _MOST_LEFT_OUT and blocks.revolutions * (1 - share) > 1.5:
            return first, none
        if share > _MOST_LEFT_OUT:
            raise too_few_turns("the machine was disturbed in nearly all of them")
        knocked = found
        fit = fit_first_order(blocks, model, usable & ~knocked)
    return fit, knocked


def _worst_place(blocks: Blocks, fit: Fit, row_noise: Floats) -> Flags | None:
    """The turn round the strongest slow disturbance, if it is suspect. None where all is plainly calm."""
    width = max(1, round(_SMOOTHING * blocks.per_turn))
    residual = fit.residual * blocks.usable
    slow = np.abs(moving_sum(residual, width))
    least = [
        width * max(white / (blocks.rows * width) ** 0.5, _MODEL_ERROR * abs(phasor), 1e-300)
        for white, phasor in zip(row_noise.tolist(), fit.phasors.tolist(), strict=True)
    ]
    peaks = slow.max(axis=1).tolist()
    excess, channel = max((peak / floor, n) for n, (peak, floor) in enumerate(zip(peaks, least, strict=True)))
    if (
        excess <= _SUSPICIOUS
        and _is_even(slow, peaks)
        and _is_even(residual, np.abs(residual).max(axis=1).tolist())
    ):
        return None
    place = np.zeros(len(blocks), dtype=bool)
    if excess > _SUSPICIOUS:
        peak = int(slow[channel].argmax()) + width // 2
        place[max(peak - round(0.4 * blocks.per_turn), 0) : peak + round(0.7 * blocks.per_turn)] = True
    return place


def _is_even(residual: Floats, peaks: list[float]) -> bool:
    limits = (row_energies(residual) * (_CREST**2 / residual.shape[1])).tolist()
    return all(peak**2 <= limit for peak, limit in zip(peaks, limits, strict=True))


def _disturbed(blocks: Blocks, fit: Fit, first: Fit, calm: Flags, row_noise: Floats) -> Flags:
    """The blocks that stand out from the calm ones in `fit`, and did so in the `first` fit too."""
    width = max(1, round(_SMOOTHING * blocks.per_turn))
    residuals = np.array([fit.residual] if fit is first else [fit.residual, first.residual]) * blocks.usable
    least = _MODEL_ERROR * np.abs(fit.phasors) + np.finfo(float).tiny
    white = row_noise / np.sqrt(blocks.rows)
    scores = _scores(residuals, calm, np.maximum(white, least))
    middle = slice(width // 2, width // 2 + len(blocks) - width + 1)
    slow = _scores(moving_sum(residuals, width) / width, calm[middle], np.maximum(white / width**0.5, least))
    # A few turns give few independent values of the slow residual, and so a rough idea of its spread.
    slow /= 1 + 1.5 * blocks.per_turn / np.count_nonzero(calm)
    if np.count_nonzero(blocks.usable) < len(blocks):  # across a hole the tones do not cancel
        slow *= moving_sum((~blocks.usable).astype(float), width) == 0
    scores[:, middle] = np.maximum(scores[:, middle], slow)
    score, at_first = scores[0], scores[-1]
    found = np.zeros(len(blocks), dtype=bool)
    if score.max() <= _THRESHOLD:
        return found
    for start, stop in runs(widened(score > _RINGING, 0, width // 2)):
        # Where the fit is only carried across a hole, mere wander stands out as well.
        found[start:stop] = min(score[start:stop].max(), 1.4 * at_first[start:stop].max()) > _THRESHOLD
    return widened(found, round(_BEFORE * blocks.per_turn), round(_AFTER * blocks.per_turn))


def _scores(residuals: Floats, calm: Flags, least: Floats) -> Floats:
    """Each block's largest residual in each fit, in standard deviations of its channel's calm blocks."""
    sizes = np.abs(residuals)
    sigma = np.maximum(SIGMA_PER_MEDIAN * median(sizes[0].compress(calm, axis=1)), least)
    return (sizes / sigma[:, None]).max(axis=1)
