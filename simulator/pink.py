"""1/f noise as a function of time, so that any sampling clock meets the same noise."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from drivers.spin import Floats

_RATE = 1024  # Hz
_SPAN = 16  # seconds in a piece; pieces overlap by half


def pink_noise(key: int, time: Floats) -> Floats:
    """Noise with a one-sided density of 1 / f V^2/Hz from 1/16 to 512 Hz. Each `key` gives other noise."""
    noise = np.zeros(len(time))
    halves = np.floor(time / (_SPAN / 2)).astype(int)
    for half in range(halves.min(), halves.max() + 1) if len(time) else ():
        rows = halves == half
        for piece in (half, half + 1):
            within = time[rows] - (piece - 1) * _SPAN / 2
            # The squares of two overlapping sine windows add to one, so the power stays level.
            window = np.sin(math.pi * within / _SPAN)
            noise[rows] += window * np.interp(within, _GRID, _piece(key, piece))
    return noise


_GRID = np.arange(_RATE * _SPAN) / _RATE


@lru_cache(maxsize=8)
def _piece(key: int, number: int) -> Floats:
    frequencies = np.fft.rfftfreq(len(_GRID), 1 / _RATE)[1:]
    lines = np.random.default_rng([key, number]).standard_normal(2 * len(frequencies)).view(np.complex128)
    lines *= np.sqrt(1 / (frequencies * _SPAN)) * len(_GRID) / 2
    return np.fft.irfft(np.concatenate([[0], lines]))
