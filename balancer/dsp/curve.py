"""Time as a smooth function of turns, through index pulses that the sampling has made jitter."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats, Integers, energy


class Curve(NamedTuple):
    """Polynomials, each about its own centre, that fade one into the next."""

    centres: Floats
    coefficients: Floats  # a row for each power, a column for each centre
    jitter: float  # the pulses' scatter about the curve

    def at(self, turns: Floats) -> Floats:
        if len(self.centres) == 1:
            return _evaluate(self.coefficients[:, 0].tolist(), turns - self.centres.item())
        position = np.interp(turns, self.centres, np.arange(len(self.centres)))
        before = np.minimum(position.astype(int), len(self.centres) - 2)
        pair = before + np.array([[0], [1]])
        earlier, later = _evaluate(self.coefficients.take(pair, axis=1), turns - self.centres[pair])
        return earlier + (position - before) * (later - earlier)


def smooth_curve(times: Floats, turns: Floats, fine: bool) -> Curve:
    """`fine` timing can follow a rotor that slows quickly; coarse timing needs more smoothing."""
    window, middle, powers, fitter = _windows(tuple((turns - turns[0]).tolist()), fine)
    count, width, terms = powers.shape
    if count == 1:  # a short spin, which plain products fit in half the time
        only = fitter[0].dot(delays := times - times[middle])
        jitter = math.sqrt(energy(powers[0].dot(only) - delays) / max(width - terms, 1))
        only[0] += times.item(middle.start)
        return Curve(turns[middle], only[:, None], jitter)
    delays = (times[window] - times[middle, None])[..., None]
    coefficients = fitter @ delays
    left = energy(powers @ coefficients - delays)
    coefficients[:, 0, 0] += times[middle]
    return Curve(turns[middle], coefficients[..., 0].T, math.sqrt(left / count / max(width - terms, 1)))


@lru_cache(maxsize=16)
def _windows(numbers: tuple[float, ...], fine: bool) -> tuple[Integers, slice, Floats, Floats]:
    """Each window's pulses, their middle ones, and its least squares. One numbering serves many spins."""
    turns, width = np.array(numbers), min(10 if fine else 15, len(numbers))
    degree = 3 if fine and width > 4 else 2
    window = np.arange(len(turns) - width + 1)[:, None] + np.arange(width)
    middle = slice(width // 2, width // 2 + len(window))
    powers = (turns[window] - turns[middle, None])[..., None] ** np.arange(degree + 1.0)
    return window, middle, powers, np.linalg.solve(powers.mT @ powers, powers.mT)


def _evaluate(coefficients: Floats | list[float], at: Floats) -> Floats:
    value: Floats = coefficients[-1] * at
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= at
    return value + coefficients[0]
