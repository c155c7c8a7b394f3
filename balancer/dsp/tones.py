"""Steady tones, and what dies away after the drive lets go: as terms of the fit.

Each is Re(a exp((2 pi i order - decay) x)), where x counts turns. The amplitude a is linear, and each channel
has its own. Order and decay are shared, and come from Gauss-Newton steps on the fit's residual (variable
projection). A hum or a machine nearby keeps time, so its x is time at the mean speed; a bearing's tone keeps
step with the shaft. A belt's pull that leaks away through AC coupling has order 0; a ringing frame has both.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Floats, steps
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, Weighting, as_phasors, fit_terms

_RINGS = (1.8, 18)  # orders
_UNEVEN = 1.7  # longest step to shortest
_REMEMBERED = 24  # waves: a search asks for the same ones again and again
SLOWEST_DECAY, FASTEST_DECAY = 0.1, 4.0  # in a turn; what is slower is drift, and what is faster a knock


class Tone(NamedTuple):
    order: float  # at the mean speed
    decay: float = 0.0  # in a turn
    with_shaft: bool = False

    @property
    def rings(self) -> bool:
        """Whether its decay is fitted. Near the first order that freedom would cost too much certainty."""
        return not self.order or (_RINGS[0] < self.order < _RINGS[1] and not self.with_shaft)


class Waves:
    """Makes the terms of tones over one spin's blocks."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self._made: dict[Tone, Complexes] = {}
        start = blocks.times[0]
        self._clocks = (blocks.times - start) * blocks.frequency, blocks.turns - blocks.turns[0]
        rows = blocks.row_times
        self._row_step = (rows[:, -1] - rows[:, 0]) * (blocks.frequency / max(blocks.rows - 1, 1))
        # A mean over even rows has a closed form. Blocks with rows missing are summed row by row.
        gaps = steps(rows) if blocks.rows > 2 else np.ones((len(blocks), 1))
        self._uneven = np.flatnonzero((gaps.max(axis=1) > _UNEVEN * gaps.min(axis=1)) & blocks.usable)
        self._uneven_rows = (rows[self._uneven] - start) * blocks.frequency

    def clock(self, tone: Tone) -> Floats:
        return self._clocks[tone.with_shaft]

    def wave(self, tone: Tone) -> Complexes:
        if tone not in self._made:
            self._made = dict(list(self._made.items())[-_REMEMBERED:]) | {tone: self._make(tone)}
        return self._made[tone]

    def _make(self, tone: Tone) -> Complexes:
        rate = complex(-tone.decay, math.tau * tone.order)
        wave: Complexes = np.exp(rate * self.clock(tone))
        if tone.with_shaft:
            return wave * self.blocks.gain
        if tone.order and (rows := self.blocks.rows) > 1:
            half_step = np.clip((math.pi * tone.order) * self._row_step, 1e-9, 0.8 * math.pi)
            wave *= np.sin(half_step * rows) / (rows * np.sin(half_step))  # the Dirichlet kernel
        if len(self._uneven):
            wave[self._uneven] = np.exp(rate * self._uneven_rows).mean(axis=1)
        return wave

    def terms(self, tones: Sequence[Tone]) -> Floats:
        """Two rows for each tone."""
        waves = np.array([self.wave(tone) for tone in tones]).reshape(len(tones), len(self.blocks))
        return np.stack((waves.real, waves.imag), axis=1).reshape(-1, len(self.blocks))

    def beats(self, tone: Tone) -> float:
        """How many cycles the tone gains or loses on the first order."""
        return float(np.ptp(tone.order * self.clock(tone) - self._clocks[1]))


class ToneFit(NamedTuple):
    tones: list[Tone]
    fit: Fit  # the tones' terms come last
    misfit: float  # the weighted sum of squares, in units of each channel's scale

    def amplitudes(self, number: int) -> Complexes:
        start = len(self.fit.terms) - 2 * (len(self.tones) - number)
        return as_phasors(self.fit.coefficients[:, start : start + 2])


class ToneFitter:
    """Fits tones beside given terms. `scale` is each channel's noise, by which their evidence is pooled."""

    def __init__(self, waves: Waves, terms: Floats, values: Floats, weigh: Weighting, scale: Floats) -> None:
        self.waves, self.scale = waves, scale[:, None]
        self._terms, self._values, self._weigh = terms, values, weigh

    def fit(self, tones: list[Tone]) -> ToneFit:
        fit = fit_terms(np.concatenate((self._terms, self.waves.terms(tones))), self._values, self._weigh)
        return ToneFit(tones, fit, self.misfit(fit))

    def misfit(self, fit: Fit) -> float:
        scaled = fit.residual / self.scale
        return float(np.vdot(scaled, self._weigh(scaled)))

    def refine(self, best: ToneFit, rounds: int = 8) -> ToneFit:
        for _ in range(rounds if best.tones else 0):
            _, information, gradient = self._linearised(best)
            step = np.linalg.solve(information, gradient)
            # A step that promises less than a block's share of the misfit is within the noise.
            if step @ gradient < max(1.0, best.misfit / len(self.waves.blocks) / 2):
                break
            # More than a third of a cycle over the spin is beyond the reach of the derivative.
            step /= max(1.0, float(np.abs(step[0::2]).max()) * self.waves.blocks.revolutions * 3)
            for share in (1.0, 0.3):
                trial = self.fit(
                    [
                        _moved(tone, *by)
                        for tone, by in zip(best.tones, (share * step).reshape(-1, 2).tolist(), strict=True)
                    ]
                )
                if trial.misfit < best.misfit:
                    break
            else:
                break
            best = trial
        return best

    def doubts(self, best: ToneFit) -> Floats:
        """Independent errors of one standard deviation, from the tones' orders and decays, as signals."""
        if not best.tones:
            return np.empty((0, *self._values.shape))
        slopes, information, _ = self._linearised(best)
        return np.tensordot(np.linalg.inv(np.linalg.cholesky(information)), slopes, 1)

    def _linearised(self, best: ToneFit) -> tuple[Floats, Floats, Floats]:
        """The signals' slopes with each tone's order and decay, and the normal equations of a step."""
        fit, count = best.fit, len(best.tones)
        pairs = fit.terms[-2 * count :]
        amplitudes = fit.coefficients[:, -2 * count :].T
        waves = (amplitudes[0::2] - 1j * amplitudes[1::2])[..., None] * (pairs[0::2] + 1j * pairs[1::2])[
            :, None
        ]
        waves *= np.array([self.waves.clock(tone) for tone in best.tones])[:, None]
        slopes = np.stack((-math.tau * waves.imag, -waves.real), axis=1)
        slopes[[not tone.rings for tone in best.tones], 1] = 0
        slopes = slopes.reshape(2 * count, *self._values.shape)
        left = fit.unexplained((slopes / self.scale).reshape(-1, slopes.shape[-1]))
        weighted = self._weigh(left).reshape(2 * count, -1)
        # The unit prior holds a parameter that the data say nothing of.
        information = weighted @ left.reshape(2 * count, -1).T + np.eye(2 * count)
        return slopes, (information + information.T) / 2, weighted @ (fit.residual / self.scale).ravel()


def _moved(tone: Tone, order: float, decay: float) -> Tone:
    moved = tone._replace(order=abs(tone.order + order) if tone.order else 0.0)
    least = 0.0 if tone.order else SLOWEST_DECAY
    return moved._replace(decay=min(max(tone.decay + decay, least), FASTEST_DECAY) if moved.rings else 0.0)
