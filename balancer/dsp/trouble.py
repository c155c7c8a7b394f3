"""Explaining a troubled spin: which tones it has, which blocks to leave out, and what noise is left.

Near the first order a push can pass for a few tones, and a jump of the reading for a tone or a knock. So each
explanation gets its own noise model, and the one with the least deviance is taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats
from balancer.dsp.blocks import Blocks
from balancer.dsp.colour import ColouredNoise, coloured_noise
from balancer.dsp.fit import Fit, Weighting, diagonal, fit_terms, taper
from balancer.dsp.jumps import Jump, likeliest_jump
from balancer.dsp.knocks import find_knocks
from balancer.dsp.noise import flat_noise
from balancer.dsp.terms import Model
from balancer.dsp.tone_search import find_tones, is_slow
from balancer.dsp.tones import Tone, ToneFit, ToneFitter, Waves

_TONE_COST, _JUMP_COST = 20.0, 12.0  # in deviance, for having been picked from so many
_PLAIN_JUMP, _TRIED_JUMP = 0.5, 0.15  # of the misfit
_LIKELY_JUMP = 10.0  # the misfit that it removes, under noise that has already made room for it
_SURE_JUMP = 5.5  # standard deviations
_BRIEF = 0.9  # turns
_QUIET = 2.5  # times the floor
_CROWD = 3  # more slow tones than this are a band of noise, and one close to the first order is only its peak
_CLOSE_BEATS, _CLOSE_GAIN = 1.5, 4  # a tone this close must cut the noise by so much, or it is mere wander


class Explanation(NamedTuple):
    found: ToneFit  # under the taper
    jump: Jump | None
    noise: ColouredNoise
    deviance: float


def _is_quiet(noise: ColouredNoise) -> bool:
    return noise.inflation < _QUIET and not noise.disturbed.any()


class Trouble:
    """`values` are the blocks' values to explain, and `scale` is each channel's white noise."""

    def __init__(self, blocks: Blocks, model: Model, usable: Flags, values: Floats, scale: Floats) -> None:
        self._blocks, self._model, self._values, self._scale = blocks, model, values, scale
        self.waves = Waves(blocks)
        self.keep = usable
        self._shaken = (
            False  # by shocks all through the spin: weighing the gaps between them would bias the fit
        )
        self._tones, self._jump = self._leave_out_knocks(usable)
        self.knocked = usable & ~self.keep

    def explain(self) -> Explanation:
        slow = [tone for tone in self._tones if is_slow(tone)]
        if sum(tone.order > 0 for tone in slow) > _CROWD:
            slow = [tone for tone in slow if self.waves.beats(tone) >= _CLOSE_BEATS]
        fast = [tone for tone in self._tones if not is_slow(tone)]
        best = self._explained(fast + slow, None)
        if len(slow) <= 2 and _is_quiet(best.noise) and self._jump is None:
            return best
        jumps = [(fast, self._jump)]
        if slow:
            best = self._with_slow_tones(fast, slow, best)
        if not _is_quiet(best.noise):
            best = self._with_decay_and_tone(fast, best)
        if not _is_quiet(best.noise):
            fitter = self.fitter(best.noise)
            fit = fitter.fit(best.found.tones).fit
            jumps.append(
                (best.found.tones, likeliest_jump(self._blocks, self._model, fit, self.keep, fitter.scale))
            )
            # That noise may have taken up so much of a jump that it misplaces the rest.
            jumps.append((best.found.tones, self._plain_jump(best.found.tones, _TRIED_JUMP)))
        for tones, jump in jumps:
            if jump is not None and jump.gain > _LIKELY_JUMP:
                trial = self._explained(tones, jump)
                if trial.deviance < best.deviance and self._lasts(trial, jump):
                    best = trial
        return best

    def without_slow_tones(self, best: Explanation) -> Fit | None:
        """The fit that takes them for a push, where several slow tones still leave much noise."""
        fast = [tone for tone in best.found.tones if not is_slow(tone)]
        if sum(is_slow(tone) and tone.order > 0 for tone in best.found.tones) < 2 or _is_quiet(best.noise):
            return None
        terms = np.concatenate((self._model.terms, self.waves.terms(fast)))
        return fit_terms(terms, self._values, self._explained(fast, None).noise.weigh)

    def _with_slow_tones(self, fast: list[Tone], slow: list[Tone], every: Explanation) -> Explanation:
        """Each slow tone must earn its place, alone or with `every` other."""
        best = self._explained(fast, None)
        if self._is_better(every, best) and len(slow) <= 2 and not every.noise.disturbed.any():
            return every
        for tone in slow if len(slow) > 1 else ():
            trial = self._explained([*best.found.tones, tone], None)
            best = trial if self._is_better(trial, best) else best
        return every if self._is_better(every, best) else best

    def _with_decay_and_tone(self, fast: list[Tone], best: Explanation) -> Explanation:
        """A belt's decay and a tone may earn their place only as a pair: alone, each leaves much noise."""
        slow = [tone for tone in self._tones if is_slow(tone)]
        strongest = slow[:2]
        if len(slow) <= 2 or all(tone.order for tone in strongest):
            return best
        trial = self._explained(fast + strongest, None)
        return trial if self._is_better(trial, best) else best

    def _is_better(self, trial: Explanation, best: Explanation) -> bool:
        close = [
            sum(self.waves.beats(tone) < _CLOSE_BEATS for tone in one.found.tones) for one in (trial, best)
        ]
        quieter = trial.noise.inflation * _CLOSE_GAIN < best.noise.inflation or _is_quiet(trial.noise)
        return trial.deviance < best.deviance and (quieter or close[0] <= close[1])

    def _lasts(self, trial: Explanation, jump: Jump) -> bool:
        """Whether the reading differs before and after the jump, and not only at its edge."""
        terms = np.concatenate((self._model.terms, self.waves.terms(trial.found.tones)))
        # Beside a trend a knock can pass for a jump, and without one a trend can.
        for known in (np.concatenate((terms, self._model.changes)), terms):
            beside = jump.beside(fit_terms(known, self._values, trial.noise.weigh))
            variances = trial.noise.covariance(beside.estimator[:2]).diagonal()
            if (np.square(beside.coefficients[:, :2].ravel()) / (variances + 1e-300)).sum() < _SURE_JUMP**2:
                return False
        if np.count_nonzero(self.keep & jump.terms.any(axis=0)) > _BRIEF * self._blocks.per_turn:
            return True
        # So near the end a knock looks much the same, unless the unbalance only turned.
        before, change = trial.found.fit.phasors, beside.phasors
        turn = np.vdot(before, before + change)
        return bool(
            np.linalg.norm(before * (np.exp(1j * np.angle(turn)) - 1) - change) < 0.3 * np.linalg.norm(change)
        )

    def fitter(self, noise: ColouredNoise | None = None, jump: Jump | None = None) -> ToneFitter:
        """Under that noise, or the taper. The first order's smooth changes are neither tone nor noise."""
        model = self._model
        terms = np.concatenate((model.terms, model.changes, *([jump.terms] if jump else [])))
        weigh: Weighting = noise.weigh if noise else diagonal(taper(self._blocks, self.keep))
        return ToneFitter(self.waves, terms, self._values, weigh, noise.scale if noise else self._scale)

    def _leave_out_knocks(self, usable: Flags) -> tuple[list[Tone], Jump | None]:
        """Tones hide knocks and knocks hide tones, so the two are sought in turn."""
        blocks, jump = self._blocks, None
        for attempt in range(3):
            found = find_tones(self.fitter(), taper(blocks, self.keep))
            fast, phasors = [tone for tone in found.tones if not is_slow(tone)], found.fit.phasors
            knocked = find_knocks(blocks, found.fit.residual, usable, phasors)
            if knocked is None:
                self.keep, self._shaken = usable, True
                break
            if not attempt and (knocked.any() or len(fast) < len(found.tones)):
                jump = self._plain_jump(fast, _PLAIN_JUMP)
            if jump is not None:  # its edge is no knock
                beside = find_knocks(blocks, self.fitter(jump=jump).fit(fast).fit.residual, usable, phasors)
                knocked = beside if beside is not None and beside.sum() < knocked.sum() else knocked
            before, self.keep = self.keep, usable & ~knocked
            if np.count_nonzero(before != self.keep) <= 0.3 * np.count_nonzero(knocked):
                break
        return found.tones, jump

    def _plain_jump(self, tones: list[Tone], share: float) -> Jump | None:
        # No taper, which would hide a jump near an end.
        model = self._model
        terms = np.concatenate((model.terms, model.changes))
        fitter = ToneFitter(self.waves, terms, self._values, diagonal(self.keep.astype(float)), self._scale)
        without = fitter.fit(tones)
        jump = likeliest_jump(self._blocks, model, without.fit, self.keep, fitter.scale)
        return jump if jump is not None and jump.gain > share * without.misfit else None

    def _explained(self, tones: list[Tone], jump: Jump | None) -> Explanation:
        blocks, keep, fitter = self._blocks, self.keep, self.fitter(jump=jump)
        found = fitter.refine(fitter.fit(tones))
        fit = found.fit
        white = flat_noise(blocks, fit.residual * keep, taper(blocks, keep), fit.phasors)
        terms = np.delete(fit.terms, self._model.drift, axis=0)
        drift = self._model.drift
        left = fit.residual + fit.coefficients[:, drift][:, 2:] @ fit.terms[drift][2:]
        noise = coloured_noise(blocks, keep, terms, left, white, passing=not self._shaken)
        # Each term beyond the model's pays for the range of sizes that it could have had.
        extra = fit.coefficients[:, len(self._model.terms) + len(self._model.changes) :]
        sizes = (np.square(extra[:, 0::2]) + np.square(extra[:, 1::2])) / noise.floor[:, None]
        cost = 2 * len(sizes) * float(np.log(sizes.mean(axis=0) + 0.1).sum())
        cost += _TONE_COST * len(tones) + _JUMP_COST * (jump is not None)
        return Explanation(found, jump, noise, noise.deviance + cost)
