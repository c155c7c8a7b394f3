"""How much noise lies at the first order, judged from the spectrum of what the fit left over.

The residual's plain variance would be far too large: most of it is hum and tones at other orders.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Floats, hann, median, row_energies
from balancer.dsp.fit import Fit

_BAND = (0.35, 1.75)  # orders that count as near the first
_MOST_LINES = 16  # either side of the first order
_TONE = 6  # times the median power
_NOTABLE_TREND = 3  # standard deviations
_FINEST = 1e-6  # of the amplitude: no reading claims to be better than this
_TINY = float(np.finfo(float).tiny)


class Noise(NamedTuple):
    """Spectral densities, each as the (co)variance of white noise in one block."""

    floor: Floats  # between the tones
    at_first_order: Complexes  # between the channels too
    without_trend: Floats  # at the first order, once a steady change of the reading is allowed for


def estimate_noise(fit: Fit, per_turn: float) -> Noise:
    # The floor needs a window that keeps each tone to a few lines; the rest need the fit's own.
    windows = np.array([fit.weights * hann(len(fit.weights)), fit.weights])
    windows *= row_energies(windows)[:, None] ** -0.5
    length = _fast_length(len(fit.weights))
    broad, plain = _lines(fit.residual * windows[:, None], length)
    floor = _floor(broad)
    floor.flat[:: len(floor) + 1] += (_FINEST * np.abs(fit.phasors)) ** 2 / fit.phasor_gain + _TINY

    turns = length / per_turn
    low, high = max(2, _BAND[0] * turns, turns - _MOST_LINES), min(_BAND[1] * turns, turns + _MOST_LINES)
    near = slice(math.ceil(low) - 1, int(high))
    weighted = float(fit.weights.sum()) / length
    at_first_order = without_trend = _local(plain[:, near], floor, weighted, fitted=1)
    least = floor.diagonal().real
    if max((np.abs(fit.trend) ** 2 / least).tolist()) > _NOTABLE_TREND**2 * fit.trend_gain:
        lines = _lines(fit.trend_residual * windows[1], length)
        without_trend = _local(lines[:, near], floor, weighted, fitted=2)
    return Noise(least, at_first_order, without_trend.diagonal().real)


@lru_cache(maxsize=256)
def _fast_length(least: int) -> int:
    """The next with no prime factor over 7. A prime length takes several times as long to transform."""
    return next(length for length in count(least) if 210 ** length.bit_length() % length == 0)


def _lines(windowed: Floats, length: int) -> Complexes:
    return np.fft.rfft(windowed, length)[..., 1:].conj()  # conjugate, because a phasor's angle is a lag


def _floor(lines: Complexes) -> Complexes:
    power = np.abs(lines) ** 2
    level = median(power)
    loud = np.logical_or.reduce(power > _TONE * level[:, None])
    loud[1:] |= loud[:-1]
    loud[:-1] |= loud[1:]
    quiet = lines.compress(~loud, axis=1)
    if quiet.shape[1] < 8:
        return np.diag(level / math.log(2)).astype(complex)
    # The cut takes off the top 9 % of plain noise's power, too.
    return quiet @ quiet.conj().T / (0.91 * quiet.shape[1])


def _local(near: Complexes, floor: Complexes, weighted: float, fitted: int) -> Complexes:
    """The density among these lines, of which `fitted` went into the fit.

    The floor is known closely. These few lines are not, so they take over only as far as they stand out
    from it, and then with Student's allowance.
    """
    free = near.shape[1] - fitted
    if free <= 0:
        return floor
    local = near @ near.conj().T / free
    least = floor.diagonal().real
    excess = max((local.diagonal().real / least).tolist()) - 1
    if excess <= 0:
        return floor
    independent = free * weighted
    trust = min(excess * math.sqrt(independent) / 5, 1.0) ** 2
    student = independent * (20 ** (1 / independent) - 1) / math.log(20)
    blend = (1 - trust) * floor + (trust * student) * local
    blend.flat[:: len(blend) + 1] = np.maximum(blend.diagonal().real, least)
    return blend


def real_covariance(density: Complexes, gain: float) -> Floats:
    """The covariance of the phasors' real and imaginary parts."""
    real, imaginary = density.real * gain, density.imag * gain
    return np.array([[real, -imaginary], [imaginary, real]]).transpose(2, 0, 3, 1).reshape(2 * len(real), -1)
