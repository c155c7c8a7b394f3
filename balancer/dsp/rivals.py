"""What the chosen fit cannot rule out, for the circle to cover.

A knock or a push takes turns from the fit, and the noise model makes room for whatever came with it. Two
things can hide there: a slip of the wheel, and a tone close to the first order. Neither has to be proved.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Complexes, Flags, Floats, hann, median, moving_sum
from balancer.dsp.blocks import Blocks
from balancer.dsp.colour import ColouredNoise
from balancer.dsp.expectation import Expectation
from balancer.dsp.fit import Fit
from balancer.dsp.noise import Noise
from balancer.dsp.tones import Tone, ToneFit, ToneFitter, Waves

_SHORTEST = 0.3  # turns after a slip
_PLACES = 48
_ENDS, _STANDS_OUT = (0.35, 0.6), 2.0  # turns; standard deviations
_ELSEWHERE, _TRIALS = 8.0, 32  # turns at the end over which slips are tried to learn what noise gives
# Each pair is where something starts to count, and where it counts in full.
_HINT, _PROOF = (1.0, 3.0), (3.0, 4.0)  # standard deviations
# A slip of under half a degree moves a weight by less than 1 %, and needs proof.
_SLIGHT, _SLIGHT_HINT = (math.radians(0.5), math.radians(1.0)), (math.radians(0.35), math.radians(0.9))
_LARGE = (math.radians(5), math.radians(12))
_MATTERS = (0.4, 0.9)  # tolerances
_COLOURED = (3.0, 8.0)  # times the floor: such noise gives hints in most spins
_CANCELLING = 0.4  # what a turn costs, against noise of its size; most wheels have under 0.2
_RADIUS_95 = 2.45  # standard deviations
_MOST_HINTED = 2.0  # circles
_ABSORBED = 3  # times what it leaves of a slip, at most
_BEFORE = 0.5  # turns before a slip, which set the baseline
_SMOOTHING = 0.4  # turns: keeps the first order, and takes out most of a knock's ringing
_WIDEST = 1.5  # radians: a doubt of more is as large as the unbalance already
LOOSE_ORDERS = 0.3  # from the first: as far as a loose wheel is taken to run ahead of its shaft, or behind
# Times the reading, which is then only the shaft's own unbalance, or a leak if the tone is very close.
_LOOSE_SHARE, _VERY_CLOSE_SHARE, _VERY_CLOSE = 2.0, 0.5, 0.15
_AS_WELL, _SPARED_TONE = 6.0, 20.0  # in misfit
_APART = np.array([0.1, 0.14, 0.2, 0.27, 0.35, 0.45])  # orders from the first


class Stakes(NamedTuple):
    """What a slip that is lost in the noise would cost."""

    tolerances: float = 0.0  # of the answer, for each radian
    circle: float = 0.0  # the slip, in radians, that moves the answer as far as its noise may
    # 1 where the planes cancel at the sensors, so that a small signal stands for large weights.
    cancelling: float = 0.0


def stakes(fit: Fit, noise: Noise, expectation: Expectation, speed: float) -> Stakes:
    tolerance = expectation.tolerance
    if tolerance is None:
        return Stakes()
    sigmas = np.sqrt(noise.covariance(fit.estimator[:2]).diagonal()[::2])
    by_noise = math.hypot(*(tolerance(one + 0j, speed) for one in np.diag(sigmas)))
    by_slip = tolerance(1j * fit.phasors, speed)
    if not (by_slip and by_noise):
        return Stakes()
    cost = by_slip / (by_noise * float(np.linalg.norm(fit.phasors / sigmas)))
    return Stakes(by_slip, _RADIUS_95 * by_noise / by_slip, min(cost / _CANCELLING, 1.0))


def _turned(fit: Fit, scale: Floats) -> Floats:
    """The signal of a slip by one radian, in units of each channel's `scale`."""
    return (1j * fit.phasors / scale).view(np.float64).reshape(-1, 2) @ fit.terms[:2]


def ends_turned(blocks: Blocks, fit: Fit, noise: Noise) -> bool:
    """Whether the last part of a turn stands out as a slip would. The taper hides that from the trend."""
    scale = np.sqrt(noise.floor)
    turned = _turned(fit, scale)
    felt, due = (turned * fit.residual / scale[:, None]).sum(axis=0), np.square(turned).sum(axis=0)
    for turns in _ENDS:
        width = max(round(turns * blocks.per_turn), 1)
        scores = moving_sum(felt, width) / np.sqrt(moving_sum(due, width) + 1e-300)
        # Tones are still in the residual, so the earlier turns say what chance gives.
        earlier = scores[:-width]
        if scores.item(-1) ** 2 * len(earlier) > _STANDS_OUT**2 * earlier.dot(earlier):
            return True
    return False


class Slips:
    """The ways in which a wheel may have slipped: once at any moment, or steadily.

    Each turns all channels by one angle, and a test for that one number is keener than a test for any jump.
    """

    def __init__(self, blocks: Blocks, fit: Fit, usable: Flags, noise: ColouredNoise) -> None:
        scale, self._level = noise.scale, noise.level
        self._blocks, self._fit, self._usable = blocks, fit, usable
        self._residual = fit.residual / scale[:, None]
        self._turned = _turned(fit, scale)
        left = blocks.turns[usable][-1] - blocks.turns
        self._steps = left <= np.geomspace(_SHORTEST, max(left[0] - 1, _SHORTEST), _PLACES)[:, None]
        self._anywhere = left <= np.linspace(0, min(left[0], _ELSEWHERE), _TRIALS + 2)[1:-1, None]
        self._shapes = np.concatenate((self._steps, [1 - left / left[0]]))
        # The part of each slip that the reading has not followed.
        followed = np.trace(fit.terms[:2] * self._shapes[:, None] @ fit.estimator[:2].T, axis1=1, axis2=2)
        self._missed = np.abs(1 - followed / 2)

    def seen(self, smooth: Fit, at_stake: Stakes) -> float:
        """The radians of a slip that shows beside the first order's `smooth` changes.

        A hint is enough where the slip would matter, but then counts for little more than the noise does.
        """
        angles, sigmas = self._angles(smooth, self._steps, self._residual)
        best = int(np.abs(angles / sigmas).argmax())
        sigmas *= self._chance(smooth, angles[best] * self._steps[best])
        deviations, missed = np.abs(angles) / sigmas, np.abs(angles) * self._missed[:-1]
        tests = ((deviations, _HINT), (missed, _SLIGHT_HINT), (missed * at_stake.tolerances, _MATTERS))
        hinted = np.min([_counted(*test) for test in tests], axis=0)
        hinted *= 1 - np.interp(self._level, _COLOURED, (0, 1))
        hint = min(float((missed * hinted).max()), _MOST_HINTED * at_stake.cancelling * at_stake.circle)
        if (proved := _counted(deviations, _PROOF)).any():
            missed = _restored(np.abs(angles), self._room(), proved) * self._missed[:-1]
        return max(hint, float((missed * proved).max()))

    def possible(self, disturbed: Flags) -> float:
        """The radians of the largest slip that the noise model and the residual's size leave room for."""
        angles, sigmas = self._angles(self._fit, self._shapes, self._residual)
        angles, room = np.abs(angles), np.append(self._room(), _WIDEST)
        angles = _restored(angles, room, _counted(angles / sigmas, _HINT) * _counted(angles, _LARGE))
        # The noise model may have taken up a slip that came before the disturbance was over.
        unsure = np.append((self._steps & disturbed).any(axis=1), True)
        missed = np.minimum(angles + sigmas * unsure, room) * self._missed
        return float((missed * _counted(missed, _SLIGHT)).max())

    def _chance(self, fit: Fit, best: Floats) -> float:
        """The standard deviations that a slip anywhere gets by chance, beside the `best`; 1 in white noise.

        A slip's edge reaches past the orders that the noise model covers, and so does 1/f noise.
        """
        angles, sigmas = self._angles(fit, self._anywhere, self._residual - self._turned * best)
        return min(max(SIGMA_PER_MEDIAN * float(median(np.abs(angles / sigmas))), 1.0), self._level**0.5)

    def _angles(self, fit: Fit, shapes: Floats | Flags, residual: Floats) -> tuple[Floats, Floats]:
        signals = fit.unexplained(self._turned * shapes[:, None])
        weighted = fit.weigh(signals.reshape(-1, signals.shape[-1])).reshape(len(shapes), -1)
        # Of a slip that the fit follows already, the residual tells nothing: it then comes out as none.
        information = np.vecdot(weighted, signals.reshape(len(shapes), -1)).clip(0) + _WIDEST**-2
        return weighted @ residual.ravel() / information, information**-0.5

    def _room(self) -> Floats:
        """Each step's angle if all that is slow in the residual were its doing, under the knocks too."""
        blocks, usable = self._blocks, self._usable
        window = hann(max(round(_SMOOTHING * blocks.per_turn), 1))
        rooms = []
        for step in self._steps:
            start = max(int(step.argmax()) - round(_BEFORE * blocks.per_turn), 0)
            rows = np.concatenate((self._residual, self._turned * step))[:, start:] * usable[start:]
            smooth = np.array([np.convolve(row, window, "valid") for row in rows])
            found, due = np.square(smooth - smooth.mean(axis=1, keepdims=True)).reshape(2, -1).sum(axis=1)
            rooms.append(math.sqrt(found / (due + 1e-300)))
        return np.minimum(rooms, _WIDEST)


def _restored(angles: Floats, room: Floats, shares: Floats) -> Floats:
    """A clear slip is larger than it shows, since the noise model has taken up a part of it."""
    return angles + shares * (room.clip(angles, _ABSORBED * angles) - angles)


def _counted(values: Floats, between: tuple[float, float]) -> Floats:
    return np.interp(values, between, (0, 1))


def loose_wheel(fitter: ToneFitter, found: ToneFit, phasors: Complexes) -> tuple[Complexes, ...]:
    """The amplitudes of a strong close tone that keeps time, if a loose wheel fits about as well."""
    close = [n for n, tone in enumerate(found.tones) if abs(tone.order - 1) < LOOSE_ORDERS]
    for n in close:
        tone, amplitudes = found.tones[n], found.amplitudes(n)
        share = _VERY_CLOSE_SHARE if abs(tone.order - 1) < _VERY_CLOSE else _LOOSE_SHARE
        if tone.with_shaft or np.abs(amplitudes).max() < share * np.abs(phasors).max():
            continue
        # The others close by may only make up for its being on the wrong clock.
        for dropped in {(n,), tuple(close)}:
            others = [other for m, other in enumerate(found.tones) if m not in dropped]
            rival = fitter.refine(fitter.fit([*others, tone._replace(with_shaft=True)]))
            if rival.misfit < found.misfit + _AS_WELL + _SPARED_TONE * (len(dropped) - 1):
                return (amplitudes,)
    return ()


def close_tone_shifts(waves: Waves, fit: Fit, scale: Floats) -> tuple[Complexes, ...]:
    """How far one more tone near the first order would move the phasors, at each order by its likelihood."""
    orders = np.concatenate((1 - _APART, 1 + _APART)).tolist()
    pairs = waves.terms([Tone(order) for order in orders]).reshape(len(orders), 2, -1)
    gains = fit.gains(pairs, scale[:, None])
    likelihoods = np.exp((gains - gains.max()) / 2)
    shifts = [(fit.extended(pair).coefficients @ pair @ fit.estimator[:2].T).view(complex) for pair in pairs]
    return tuple(np.array(shifts)[..., 0] * np.sqrt(likelihoods / likelihoods.sum())[:, None])
