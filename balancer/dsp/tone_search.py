"""Finding tones one by one, as the peaks of the residual's periodogram."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from balancer.dsp.arrays import Floats, energy, median, steps
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit
from balancer.dsp.noise import fast_length
from balancer.dsp.tones import FASTEST_DECAY, SLOWEST_DECAY, Tone, ToneFit, ToneFitter

_MOST_TONES, _MOST_SLOW = 9, 4
_SLOW = 2.4  # order: below this a push on the machine can pass for a tone
# In a spin of so many turns, a tone beyond this order is left alone unless it leaks into the first.
_LONG, _FAR = 30, 4.3
_NOTABLE = 9  # times the power round about, in the periodogram: worth a trial
_CERTAIN = 22  # the same, once fitted
_DOUBTFUL = 5  # times that: the others may make up for such a tone, once they are refitted
_AROUND = 8  # lines either side that set the power round about
_FINE = 8  # grid points in a block, for a transform of uneven blocks
_PADDING = 4
_LOWEST, _FEWEST_CYCLES = 0.1, 1.5  # in order, and in the spin: anything slower is drift
_CLOSE = 2.0  # beats with the first order in the whole spin, within which the fit dents the periodogram
_SHAFT_COST = 12  # in misfit: a close tone keeps time, unless it clearly follows the shaft
_DECAYS = np.geomspace(2 * SLOWEST_DECAY, FASTEST_DECAY, 8)
_RINGINGS = ((0.0, 0.5), (0.0, 1.5), (-0.25, 1.5), (0.25, 1.5))  # shifts of order, and decays
_FINEST = 2e-5  # of the first order: a fainter tone is rounding


def is_slow(tone: Tone) -> bool:
    return tone.order < _SLOW


def find_tones(fitter: ToneFitter, weights: Floats) -> ToneFit:
    """Add the strongest tone, refit all, and go on while the next stands out from the noise round it."""
    best = fitter.fit([])
    least = _FINEST**2 * energy(best.fit.coefficients[:, :2] / fitter.scale) * float(weights.sum())
    spectrum, slow_too, broad_too = _Periodogram(fitter, best.fit, weights), True, True
    while len(best.tones) < _MOST_TONES:
        slow_too = slow_too and sum(map(is_slow, best.tones)) < _MOST_SLOW
        tone, power = spectrum.strongest(0.0 if slow_too else _SLOW, broad_too)
        if slow_too and (settling := _settling(fitter, best, weights, power)) is not None:
            best, spectrum = settling, _Periodogram(fitter, settling.fit, weights)
            continue
        if tone is None:
            break
        trials = [fitter.refine(fitter.fit([*best.tones, start])) for start in _starts(fitter, best, tone)]
        trial = min(trials, key=lambda trial: trial.misfit + _SHAFT_COST * trial.tones[-1].with_shaft)
        after = _Periodogram(fitter, trial.fit, weights)
        stands_out = best.misfit - trial.misfit > max(_CERTAIN * after.around(trial.tones[-1].order), least)
        if stands_out and trial.tones[-1].decay < FASTEST_DECAY:
            best, spectrum = trial, after
        elif is_slow(tone):
            slow_too = False
        elif broad_too:
            broad_too = False
        else:
            break
    return _pruned(fitter, _retimed(fitter, best), spectrum)


def _pruned(fitter: ToneFitter, best: ToneFit, spectrum: _Periodogram) -> ToneFit:
    """Drop the tones that only stood in for ones found later: backward elimination."""
    while len(best.tones) > 2:
        terms, count = best.fit.terms, 2 * len(best.tones)
        spread = np.linalg.inv(best.fit.weigh(terms) @ terms.T + 1e-7 * np.eye(len(terms))).diagonal()[
            -count:
        ]
        worth = (np.square(best.fit.coefficients[:, -count:] / fitter.scale) / spread).sum(axis=0)
        needed = _CERTAIN * np.array([spectrum.around(tone.order) for tone in best.tones])
        margins = (worth[0::2] + worth[1::2]) / (needed + 1e-300)
        weakest = int(margins.argmin())
        if margins[weakest] > _DOUBTFUL:
            break
        trial = fitter.refine(fitter.fit(best.tones[:weakest] + best.tones[weakest + 1 :]))
        if trial.misfit - best.misfit > needed[weakest]:
            break
        best = trial
    return best


def _settling(fitter: ToneFitter, best: ToneFit, weights: Floats, rival: float) -> ToneFit | None:
    """The fit with a decay from the start, if that is much of what is left, and more than `rival`."""
    if any(not tone.order for tone in best.tones):
        return None
    decays = best.fit.unexplained(np.exp(-_DECAYS[:, None] * fitter.waves.clock(Tone(0.0))))
    weighted = decays * weights
    gains = np.square(weighted @ (best.fit.residual / fitter.scale).T).sum(axis=1)
    gains /= np.vecdot(weighted, decays) + 1e-9
    if gains.max() < max(0.2 * best.misfit, rival):
        return None
    return fitter.refine(fitter.fit([*best.tones, Tone(0.0, float(_DECAYS[gains.argmax()]))]))


def _starts(fitter: ToneFitter, best: ToneFit, tone: Tone) -> list[Tone]:
    """What to try for a peak. Only a fit can tell a slow tone's clock, or whether a fast one dies away."""
    if fitter.waves.beats(tone) < _CLOSE:
        return _close_starts(fitter, best)
    timed = tone._replace(with_shaft=False)
    if not timed.rings:
        return [tone, timed] if tone.with_shaft and is_slow(tone) else [tone]
    starts = [tone, *(Tone(tone.order + shift, decay) for shift, decay in _RINGINGS)]
    pairs = fitter.waves.terms(starts).reshape(len(starts), 2, -1)
    return [starts[int(best.fit.gains(pairs, fitter.scale).argmax())]]


def _retimed(fitter: ToneFitter, best: ToneFit) -> ToneFit:
    """Try each slow tone's other clock again, once the other tones are out of the way."""
    for n, tone in enumerate(best.tones if clocks_differ(fitter.waves.blocks) else ()):
        if tone.order and is_slow(tone) and not tone.decay:
            flipped = tone._replace(with_shaft=not tone.with_shaft)
            trial = fitter.refine(fitter.fit([*best.tones[:n], flipped, *best.tones[n + 1 :]]))
            cost = _SHAFT_COST if flipped.with_shaft else -_SHAFT_COST
            best = trial if trial.misfit + cost < best.misfit else best
    return best


def _close_starts(fitter: ToneFitter, best: ToneFit) -> list[Tone]:
    """The likeliest tone close to the first order on each clock, by fitting each of a grid."""
    blocks = fitter.waves.blocks
    reach = (_CLOSE + 0.5) / blocks.revolutions + abs(blocks.slowing) / 4
    orders = np.linspace(1 - reach, 1 + reach, 20)
    orders = orders[orders > _LOWEST]
    starts = []
    for with_shaft in (False, True) if clocks_differ(blocks) else (False,):
        waves = np.exp(1j * math.tau * orders[:, None] * fitter.waves.clock(Tone(1.0, 0.0, with_shaft)))
        gains = best.fit.gains(np.stack((waves.real, waves.imag), axis=1), fitter.scale)
        starts.append(Tone(float(orders[gains.argmax()]), 0.0, with_shaft))
    return starts


def clocks_differ(blocks: Blocks) -> bool:
    """Whether the shaft strays from an even pace by enough to tell which of the two a tone follows."""
    return abs(blocks.slowing) * blocks.revolutions > 0.02


class _Periodogram:
    """The residual's power against order on each clock, as the misfit that a tone there would remove."""

    def __init__(self, fitter: ToneFitter, fit: Fit, weights: Floats) -> None:
        blocks = fitter.waves.blocks
        weighted = fit.residual * weights / fitter.scale
        self._powers = []
        clocks = [fitter.waves.clock(Tone(1.0, 0.0, with_shaft)) for with_shaft in (False, True)]
        # Uneven blocks go to the nearest points of a finer grid. Only they can tell a tone from its alias.
        usual = float(median(steps(clocks[0])))
        even = float(np.abs(clocks[0] - usual * np.arange(len(blocks))).max()) < usual / _FINE
        span = min(max(clock[-1] for clock in clocks), 4 * blocks.revolutions)
        cell = usual if even and not clocks_differ(blocks) else usual / _FINE
        length = fast_length(math.ceil(_PADDING * (span / cell + 1)))
        self._spacing = 1 / (length * cell)
        for clock, reach in zip(clocks, (0.5 if even else 1.5, 0.5), strict=True):
            places = np.round(clock / cell).astype(int) % length
            grid = np.array([np.bincount(places, row, length) for row in weighted], dtype=np.float32)
            lines = np.fft.rfft(grid)[:, : int(reach / usual / self._spacing)]
            power = (lines.real**2 + lines.imag**2).sum(axis=0, dtype=float)
            self._powers.append(power * (2 / float(weights.sum())))
            if not clocks_differ(blocks):
                break
        coarse = np.pad(self._powers[0][::_PADDING], _AROUND, mode="reflect")
        self._level = 1.3 * median(sliding_window_view(coarse, 2 * _AROUND + 1))
        # An alias must be clearly better, and one that folds onto the slow orders is left to them.
        cycles = np.arange(len(self._powers[0])) * (self._spacing * usual)  # in a block
        folds = np.abs(cycles - 1) < _SLOW * usual + abs(blocks.slowing)
        self._powers[0] *= np.where(cycles > 0.5, 0.5 * ~folds, 1.0)
        if blocks.revolutions > _LONG and weights.all():
            for power in self._powers:
                orders = np.arange(len(power)) * self._spacing
                power[(orders > _FAR) & (power < (orders * blocks.revolutions) ** 2)] = 0
        self._lowest = math.ceil(max(_LOWEST, _FEWEST_CYCLES / span) / self._spacing)

    def around(self, order: float) -> float:
        return float(self._level[min(round(order / self._spacing / _PADDING), len(self._level) - 1)])

    def strongest(self, lowest: float, broad_too: bool) -> tuple[Tone | None, float]:
        level = np.repeat(self._level, _PADDING)
        # A strong slow tone, or one that dies away, fills all the lines round it, so only a trial can tell.
        unsure = level if broad_too else level[: int(_SLOW / self._spacing)]
        np.minimum(unsure, 3 * median(self._level), out=unsure)
        found, highest = None, 0.0
        for with_shaft, power in enumerate(self._powers):
            notable = power * (power > _NOTABLE * level[: len(power)])
            notable[: max(self._lowest, math.ceil(lowest / self._spacing))] = 0
            line = int(notable.argmax())
            if notable[line] > highest:
                found, highest = Tone(line * self._spacing, 0.0, bool(with_shaft)), notable[line]
        return found, highest
