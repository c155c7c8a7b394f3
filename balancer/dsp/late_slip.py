"""A slip in the last turns, which is too brief to win as a jump, and passes for a knock, a push or noise.

It turns all channels by one angle, and a test for that one number is keener than a test for any jump.
"""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers, energy, median
from balancer.dsp.blocks import Blocks
from balancer.dsp.colour import ColouredNoise
from balancer.dsp.fit import Fit, diagonal, fit_terms
from balancer.dsp.terms import Model

_SHORTEST, _LONGEST = 0.25, 2.0  # turns after the slip
_WINDOW = 3.0  # turns at the end, in which its own fit is made
_HINT, _CLEAR = 3.5, 10.0  # standard deviations: under the spin's noise model, and in that window
_ELSEWHERE, _TRIALS = 8.0, 32  # turns at the end over which slips are tried to learn what noise gives
_MEDIAN_GAIN = 0.455  # of chi-squared with one degree of freedom
_LEFT = 1.5  # times the floor


def late_slip(
    blocks: Blocks, model: Model, fit: Fit, usable: Flags, keep: Flags, noise: ColouredNoise
) -> float:
    """The radians by which the unbalance may have turned, or 0. `fit` has the first order's trend."""
    scale = noise.scale
    turned = (1j * fit.phasors / scale).view(np.float64).reshape(-1, 2) @ model.terms[:2]
    residual = fit.residual / scale[:, None]
    angle, gain = _likeliest(blocks, fit, residual, turned, keep)
    if gain > _HINT**2:
        gain /= min(_usual_gain(blocks, fit, residual, turned, keep), noise.level)
    angles = [angle if gain > _HINT**2 else 0.0]
    # The noise model makes room for a slip, and its edge may be left out as a knock. So look without them.
    rows = slice(max(int(np.flatnonzero(usable)[-1]) - round(_WINDOW * blocks.per_turn), 0), None)
    progress = np.linspace(-1, 1, len(usable[rows]))
    terms = np.concatenate((model.terms[:2, rows], progress ** np.arange(4)[:, None]))
    for counted in (usable[rows], keep[rows]) if (keep[rows] != usable[rows]).any() else (keep[rows],):
        if (count := np.count_nonzero(counted)) > max(1.5 * blocks.per_turn, 2 * len(terms)):
            local = fit_terms(terms, fit.residual[:, rows] / scale[:, None], diagonal(counted.astype(float)))
            angle, gain = _likeliest(blocks, local, local.residual, turned[:, rows], counted)
            left, white = energy(local.residual * counted) - gain, len(scale) * (count - len(terms))
            # A slip leaves little but the floor, and the square of its angle. A push leaves far more.
            clear = gain > _CLEAR**2 * max(left / white, 1) and left < _LEFT * white + gain * angle**2 / 2
            angles.append(angle if clear else 0.0)
    return max(angles, key=abs)


def _likeliest(
    blocks: Blocks, fit: Fit, residual: Floats, turned: Floats, keep: Flags
) -> tuple[float, float]:
    """The angle of the best slip, and the misfit that it removes. `turned` is one radian's signal."""
    places = _late_places(blocks, keep)
    if not len(places):
        return 0.0, 0.0
    _, angles, gains = _slips(fit, residual, turned, places)
    best = int(gains.argmax())
    return float(angles[best]), float(gains[best])


def _usual_gain(blocks: Blocks, fit: Fit, residual: Floats, turned: Floats, keep: Flags) -> float:
    """The misfit that a slip anywhere removes by chance, beside the best one; at least the 1 of white noise.

    A slip's edge reaches past the orders that the noise model covers, and so does 1/f noise.
    """
    signals, angles, gains = _slips(fit, residual, turned, _late_places(blocks, keep))
    best = int(gains.argmax())
    kept = np.flatnonzero(keep)[-round(_ELSEWHERE * blocks.per_turn) :]
    places = kept[np.linspace(0, len(kept), _TRIALS + 2).astype(int)[1:-1]]
    _, _, gains = _slips(fit, residual - angles[best] * signals[best], turned, places)
    return max(float(median(gains)) / _MEDIAN_GAIN, 1.0)


def _late_places(blocks: Blocks, keep: Flags) -> Integers:
    kept = np.flatnonzero(keep)
    lengths = np.arange(max(round(_SHORTEST * blocks.per_turn), 2), round(_LONGEST * blocks.per_turn))
    return kept[-lengths[lengths < len(kept) - blocks.per_turn]]


def _slips(fit: Fit, residual: Floats, turned: Floats, places: Integers) -> tuple[Floats, Floats, Floats]:
    """For a slip at each place: one radian's signal beyond the fit, its angle, and the misfit it removes."""
    count = residual.shape[1]
    signals = fit.unexplained(turned * (np.arange(count) >= places[:, None, None]))
    weighted = fit.weigh(signals.reshape(-1, count)).reshape(len(places), -1)
    felt = weighted @ residual.ravel()
    angles = felt / (np.vecdot(weighted, signals.reshape(len(places), -1)) + 1e-300)
    return signals, angles, felt * angles
