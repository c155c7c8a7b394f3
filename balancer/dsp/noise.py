"""How much noise lies at the first order, judged from the spectrum of what the fit left over.

The residual's plain variance would be far too large: most of it is hum and tones at other orders.
"""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Complexes, Floats, median

_BAND = (0.35, 1.75)  # orders that count as near the first
_MOST_LINES = 16  # either side of the first order


def noise_at_first_order(residual: Floats, weights: Floats, per_turn: float, fitted: int) -> Complexes:
    """The channels' cross-spectral density, as the covariance of white noise in one block.

    The broad floor is known closely. The few lines near the first order are not, so they take over only as
    far as they stand out from it, and then with Student's allowance. `fitted` of them went into the fit.
    """
    # Conjugate, because a phasor's angle is a lag.
    lines = np.fft.rfft(residual * weights).conj()[:, 1:] / math.sqrt(float(weights @ weights))
    power = lines.real**2 + lines.imag**2
    floor = median(power) / math.log(2) + np.finfo(float).tiny
    quiet = lines[:, (power < 5 * floor[:, None]).all(axis=0)]
    broad = _with_diagonal(quiet @ quiet.conj().T, floor)

    turns = len(weights) / per_turn
    low, high = max(2, _BAND[0] * turns, turns - _MOST_LINES), min(_BAND[1] * turns, turns + _MOST_LINES)
    near = lines[:, math.ceil(low) - 1 : int(high)]
    if near.shape[1] <= fitted:
        return broad
    independent = (near.shape[1] - fitted) * float(weights.sum() / len(weights))
    local = near @ near.conj().T / (near.shape[1] - fitted)
    excess = float((local.diagonal().real / floor).max()) - 1
    trust = min(max(excess * math.sqrt(independent) / 4, 0.0), 1.0) ** 2
    student = independent * (20 ** (1 / independent) - 1) / math.log(20)
    blend = broad + trust * (local * student - broad)
    return _with_diagonal(blend, np.maximum(blend.diagonal().real, floor))


def real_covariance(density: Complexes, gain: float) -> Floats:
    """The covariance of the phasors' real and imaginary parts."""
    covariance = np.empty((2 * len(density), 2 * len(density)))
    covariance[0::2, 0::2] = covariance[1::2, 1::2] = density.real * gain
    covariance[1::2, 0::2] = density.imag * gain
    covariance[0::2, 1::2] = -density.imag * gain
    return covariance


def _with_diagonal(matrix: Complexes, diagonal: Floats) -> Complexes:
    """The same correlations between channels, with these variances."""
    own = np.sqrt(matrix.diagonal().real)
    scale = np.divide(np.sqrt(diagonal), own, out=np.zeros(len(own)), where=own > 0)
    scaled = matrix * scale[:, None] * scale
    scaled.flat[:: len(scaled) + 1] = diagonal
    return scaled
