"""How much noise lies at the first order, judged from the spectrum of what the fit left over.

The residual's plain variance would be far too large: most of it is hum and tones at other orders.
A density is given as the (co)variance of the white noise, in one block, that has that density.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from balancer.dsp.arrays import Complexes, Floats, Integers, extremes, greatest, hann, median
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import taper_leak

_BAND = (0.35, 1.75)  # orders that count as near the first
_MOST_LINES = 16  # either side of the first order
_TONE = 6  # times the median power
_FINEST = 1e-5  # of the amplitude, in a block: no signal is taken to be cleaner
_TINY = 1e-150
_TRUSTED = 5.0  # the excess over the floor, in its own scatter, from which the nearest lines rule
_PRIOR = 2.0  # lines' worth of belief that the noise is white
# A spin is calm below all of these.
_COLOURED = 4.7  # standard deviations by which the power near the first order passes the floor
_LEAK = 0.7  # standard deviations that a tone may put into the reading
_LOUD = 40  # the residual's rms over the floor's: tones that loud hide everything else
_CREST = 4.2  # peak over rms, which noise and tones seldom pass
# So is one of more turns than this, whose residual or whose error stays under these shares of the reading.
_LONG, _SLIGHT, _SLIGHT_ERROR = 30, 0.02, 0.001
_MOST_TIMING = 0.03  # of the reading: the further residual that is put down to a coarsely sampled index


class Noise(Protocol):
    @property
    def floor(self) -> Floats:
        """Each channel's density between the tones, over the whole band."""

    def covariance(self, estimator: Floats) -> Floats:
        """H V H' for two rows of H: over the real and imaginary part of each channel in turn."""


class FlatNoise(NamedTuple):
    """Noise whose density is even round the first order."""

    floor: Floats
    between: Floats  # the floor, between the channels too
    density: Floats  # the same at the first order
    calm: bool  # nothing in the residual calls for a closer look

    def covariance(self, estimator: Floats) -> Floats:
        return kronecker(self.density, estimator.dot(estimator.T))


def kronecker(between_channels: Floats, between_parts: Floats) -> Floats:
    """As np.kron, in a tenth of its time."""
    size = 2 * len(between_channels)
    channels, parts = _kronecker_places(size)
    return between_channels.take(channels) * between_parts.take(parts)


@lru_cache(maxsize=8)
def _kronecker_places(size: int) -> tuple[Integers, Integers]:
    row, column = np.indices((size, size))
    return row // 2 * (size // 2) + column // 2, row % 2 * 2 + column % 2


def student(freedom: float) -> float:
    """The factor on an estimated variance that keeps its circle at 95 %: from the F distribution."""
    return float(freedom / 2 * (20 ** (2 / freedom) - 1) / math.log(20))


def flat_noise(blocks: Blocks, residual: Floats, weights: Floats, phasors: Complexes) -> FlatNoise:
    """`residual` is that of a fit with these weights, and with the first order's trend."""
    size, length = len(weights), fast_length(len(weights))
    # The floor needs a window that keeps each tone to a few lines; the rest need the fit's own.
    narrow, windows = weights * hann(size), np.empty((2, 1, size))
    np.multiply(narrow, 1 / math.sqrt(narrow.dot(narrow)), out=windows[0, 0])
    np.multiply(weights, 1 / math.sqrt(weights.dot(weights)), out=windows[1, 0])
    lines = np.empty((2, len(residual), length // 2 + 1), dtype=complex)
    lines = np.fft.rfft(residual * windows, length, out=lines)[..., 1:]
    power = np.square(np.abs(lines[0]))
    floor = _floor(lines[0], power)
    for n, phasor in enumerate(phasors.tolist()):
        floor[n, n] = floor.item(n, n) + (_FINEST * abs(phasor)) ** 2 + _TINY
    least = floor.diagonal()

    turns = length / blocks.per_turn
    low, high = max(2, _BAND[0] * turns, turns - _MOST_LINES), min(_BAND[1] * turns, turns + _MOST_LINES)
    near = slice(math.ceil(low) - 1, int(high))
    density, excess = _local(lines[1, :, near], floor, float(np.add.reduce(weights)) / length)
    leaks = power * _leaks(power.shape[-1], round(turns, 1))
    calm = excess < _COLOURED and all(map(_is_calm, residual, leaks, least.tolist()))
    if not calm and blocks.revolutions > _LONG:
        leaked = density + np.diag(leaks.max(axis=1))
        slight = _SLIGHT + min(blocks.resolution, _MOST_TIMING)
        each = zip(residual, leaked.diagonal().tolist(), np.abs(phasors).tolist(), strict=True)
        calm = all(_averages_out(*channel, slight) for channel in each)
        density = leaked if calm else density
    return FlatNoise(least, floor, density, calm)


def _averages_out(residual: Floats, density: float, amplitude: float, slight: float) -> bool:
    """Whether a long spin's trouble is too slight, or too far from the first order, to be worth modelling."""
    power, (low, high) = float(residual.dot(residual)) / len(residual), extremes(residual)
    peak = max(high, -low)
    far = 4 * density / len(residual) <= (_SLIGHT_ERROR * amplitude) ** 2
    return (far and peak**2 <= _CREST**2 * power) or peak <= slight * amplitude


def _is_calm(residual: Floats, leaks: Floats, white: float) -> bool:
    """Of one channel."""
    power, (low, high) = float(residual.dot(residual)) / len(residual), extremes(residual)
    return (
        greatest(leaks) <= _LEAK**2 * white
        and power <= _LOUD**2 * white
        and max(high, -low) ** 2 <= _CREST**2 * max(power, white)
    )


@lru_cache(maxsize=256)
def fast_length(least: int) -> int:
    """The next with no prime factor over 7. A prime length takes several times as long to transform."""
    return next(length for length in count(least) if (2 * 3 * 5 * 7) ** length.bit_length() % length == 0)


@lru_cache(maxsize=64)
def _leaks(lines: int, turns: float) -> Floats:
    """The share of each line's power that reaches the reading. The nearest are judged as noise instead."""
    distances = np.abs(np.arange(1, lines + 1) / turns - 1)
    return np.minimum(taper_leak(np.maximum(distances, 1e-3), max(turns, 1)) ** 2, 0.02)


def _floor(lines: Complexes, power: Floats) -> Floats:
    level = median(power)
    low = power[0] <= _TONE * level.item(0)
    for n in range(1, len(power)):
        low &= power[n] <= _TONE * level.item(n)
    quiet = lines[:, 1:-1].compress(low[:-2] & low[1:-1] & low[2:], axis=1).view(np.float64)
    if quiet.shape[1] < 16:
        return np.diag(level / math.log(2))
    # The cut takes off the top 9 % of plain noise's power, too.
    return quiet.dot(quiet.T) / (0.91 * quiet.shape[1] / 2)


def _local(near: Complexes, floor: Floats, weighted: float) -> tuple[Floats, float]:
    """The density among these lines, and the standard deviations by which it passes the floor.

    The floor is known closely. These few lines are not, so they take over only as far as they stand out
    from it, and then with Student's allowance.
    """
    free = near.shape[1] - 1.7  # the first order and its trend took the rest
    if free <= 0:
        return floor, 0.0
    parts = near.copy().view(np.float64)
    products, least = parts.dot(parts.T), floor.diagonal().tolist()
    independent = free * weighted
    ratios = [products.item(n, n) / (free * white) for n, white in enumerate(least)]
    excess = (max(ratios) - 1) * math.sqrt(independent)
    if excess <= 0:
        return floor, 0.0
    # A slight colour cannot be proved in a short spin, so the mean of the channels raises the floor at once.
    pooled = (_PRIOR + independent * sum(ratios)) / (_PRIOR + independent * len(ratios))
    trust = min(excess / _TRUSTED, 1.0) ** 2
    blend = (1 - trust) * max(pooled, 1) * floor + trust * student(max(2 * independent, 2)) / free * products
    for n, white in enumerate(least):
        blend[n, n] = max(blend.item(n, n), white)
    # The cube root of a chi-squared variable is nearly normal (Wilson and Hilferty).
    deviations = 3 * math.sqrt(independent) * ((1 + excess / math.sqrt(independent)) ** (1 / 3) - 1)
    return blend, deviations
