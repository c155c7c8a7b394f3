"""The fit of a spin: at once where it is calm, and with its tones, knocks and noise modelled where not."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats
from balancer.dsp.blocks import Blocks
from balancer.dsp.expectation import Expectation
from balancer.dsp.fit import Fit, diagonal, fit_terms, taper
from balancer.dsp.jumps import Jump
from balancer.dsp.knocks import find_pushes
from balancer.dsp.noise import Noise, flat_noise
from balancer.dsp.rivals import Slips, close_tone_shifts, ends_turned, loose_wheel, stakes
from balancer.dsp.terms import Model
from balancer.dsp.tone_search import clocks_differ
from balancer.dsp.tones import Tone
from balancer.dsp.trouble import Trouble

# Beats with the first order in the whole spin: a closer tone cannot be told from it. One that follows the
# shaft needs more, since a slip looks the same.
_FEWEST_BEATS = (0.25, 1.0)
# In a spin of so few turns, lasting noise of more than so many times the floor may be a push itself.
_LONG, _MOST_LEVEL = 15, 9
_MISTAKEN = (
    2.0  # times the variance, where it may be so: a push is less even than the noise that it passed for
)
_HINT = 1.7  # standard deviations
_LARGEST_UNSEEN, _MATTERS = 0.3, 1.5  # radians; tolerances
SETTLING = 2.0  # turns in which a machine may still shake from its drive


class FoundTone(NamedTuple):
    tone: Tone
    amplitudes: Complexes
    beats: float
    removed: bool


@dataclass(eq=False)
class Estimate:
    fit: Fit
    plain: Fit  # of the model's own terms, under a taper: its residual has the tones and all else in it
    trend: Fit  # the first order's change from first block to last, fitted beside the rest
    noise: Noise
    weights: Floats  # how much each block counts, from 0 to 1
    knocked: Flags  # the blocks that were left out for a knock
    pushed: Flags  # those in which the fit followed something slow that passed
    tones: tuple[FoundTone, ...] = ()
    doubts: Floats | None = None  # as `ToneFitter.doubts` gives them
    jump: Jump | None = None
    scatter: float = 0.0  # as `ColouredNoise` has it
    slip: float = 0.0  # the radians by which a wheel may have ended up turned from the reading
    shifts: tuple[Complexes, ...] = ()  # how far rival explanations would move the phasors
    allowance: float = 1.0  # on the noise's covariance

    def __post_init__(self) -> None:
        self.kept = self.weights.astype(bool)
        self.whole = np.count_nonzero(self.kept) == len(self.kept)
        self.total_weight = float(np.add.reduce(self.weights))
        self.trend_covariance = self.covariance(self.trend)

    def covariance(self, fit: Fit) -> Floats:
        """That of the first two coefficients of the fit, or of one that extends it."""
        covariance = self.noise.covariance(fit.estimator[:2])
        if self.allowance > 1:
            covariance *= self.allowance
        if self.doubts is not None:
            errors = (self.doubts @ fit.estimator[:2].T).reshape(len(self.doubts), len(covariance))
            covariance += errors.T @ errors
        return covariance


def estimate(
    blocks: Blocks, model: Model, usable: Flags, values: Floats, expectation: Expectation, speed: float
) -> Estimate:
    weights = taper(blocks, usable)
    fit = fit_terms(model.terms, values, diagonal(weights))
    trend = fit.extended(model.trend)
    residual = fit.residual
    if blocks.revolutions >= 2:
        residual = fit.extended(model.changes).residual if model.wide else trend.residual
    whole = not blocks.gaps and np.count_nonzero(usable) == len(usable)
    noise = flat_noise(blocks, residual if whole else residual * usable, weights, fit.phasors)
    calm = noise.calm and whole
    if calm and expectation.wheel:
        calm = not (
            _may_have_slipped(fit, trend, noise, expectation, speed) or ends_turned(blocks, fit, noise)
        )
    if blocks.revolutions < 2 or calm:
        none = np.zeros(len(blocks), dtype=bool)
        return Estimate(fit, fit, trend, noise, weights, none, none)
    return _troubled(blocks, model, usable, values, np.sqrt(noise.floor), expectation, speed)


def _may_have_slipped(fit: Fit, trend: Fit, noise: Noise, expectation: Expectation, speed: float) -> bool:
    """Whether a calm spin needs a closer look: its reading turned, or an unseen slip would matter."""
    turn = (1j * fit.phasors).view(np.float64)
    weights = turn / noise.covariance(trend.estimator[:2]).diagonal()
    sigma = 1 / math.sqrt(weights.dot(turn) + 1e-300)
    angle = abs(weights.dot(trend.phasors.view(np.float64))) * sigma**2
    if angle > _HINT * sigma or expectation.tolerance is None:
        return bool(angle > _HINT * sigma)
    # A late slip shows in the trend at about half its size.
    unseen = min(2 * (angle + 2 * sigma), _LARGEST_UNSEEN)
    if expectation.tolerance(1j * unseen * fit.phasors, speed) <= _MATTERS:
        return False
    return stakes(fit, noise, expectation, speed).cancelling >= 1


def _troubled(
    blocks: Blocks,
    model: Model,
    usable: Flags,
    values: Floats,
    scale: Floats,
    expectation: Expectation,
    speed: float,
) -> Estimate:
    trouble = Trouble(blocks, model, usable, values, scale)
    found, jump, noise, _ = best = trouble.explain()
    level = noise.level if blocks.revolutions > _LONG else min(noise.level, _MOST_LEVEL)
    pushed = find_pushes(blocks, model, found.fit, trouble.keep, np.sqrt(noise.floor * level))
    fitter = trouble.fitter(noise, jump)
    found = fitter.refine(fitter.fit(found.tones), rounds=3)
    beats = [trouble.waves.beats(tone) for tone in found.tones]
    tones = tuple(
        FoundTone(tone, found.amplitudes(n), beats[n], beats[n] >= _FEWEST_BEATS[tone.with_shaft])
        for n, tone in enumerate(found.tones)
    )
    removed = [one.tone for one in tones if one.removed]
    fit = fit_terms(np.concatenate((model.terms, trouble.waves.terms(removed))), values, noise.weigh)
    plain = fit_terms(model.terms, values, diagonal(taper(blocks, trouble.keep)))
    settled = round(SETTLING * blocks.per_turn)
    upset = pushed | trouble.knocked
    hides = (upset | noise.disturbed)[settled:].any()
    for_weights = expectation.wheel and not expectation.calibrating
    # A knock at the end of the usable blocks may run on into the rest, which are then no less worth a look.
    last = int(np.flatnonzero(usable)[-1])
    tail = (np.arange(len(blocks)) > last) & trouble.knocked[last]
    slips = Slips(blocks, fit, usable | tail, noise)
    seen = slips.seen(found.fit, stakes(fit, noise, expectation, speed))
    shifts = close_tone_shifts(trouble.waves, fit, noise.scale) if hides else ()
    if pushed_fit := trouble.without_slow_tones(best):
        shifts += ((pushed_fit.phasors - fit.phasors) / 2,)
    if for_weights and clocks_differ(blocks):
        shifts += loose_wheel(fitter, found, fit.phasors)
    return Estimate(
        fit=fit,
        plain=plain,
        trend=fit.extended(model.trend),
        noise=noise,
        weights=trouble.keep.astype(float),
        knocked=trouble.knocked,
        pushed=pushed,
        tones=tones,
        # The orders stay as they were found beside the trend, and are as uncertain as they were there.
        doubts=fitter.doubts(found if len(removed) == len(tones) else fitter.fit(removed)),
        jump=jump,
        scatter=noise.scatter,
        slip=max(seen, slips.possible(upset | tail) if hides and for_weights else 0.0),
        shifts=shifts,
        allowance=_MISTAKEN if upset[settled:].any() and noise.level > _MOST_LEVEL else 1.0,
    )
