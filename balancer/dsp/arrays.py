"""Small array tools that the stages share.

A clean spin's time goes on the overhead of numpy's calls, not on arithmetic. So a handful of numbers is
worked on as a list, and the tools here are the cheapest calls that do each job.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]

SIGMA_PER_MEDIAN = 1.4826  # of the absolute values of normal noise


def median(values: Floats) -> Floats:
    """The upper median along the last axis: a fifth of np.median's time on short arrays."""
    half = values.shape[-1] // 2
    ordered = values.copy()
    ordered.partition(half)
    return ordered[..., half]


def middle(values: Iterable[float]) -> float:
    """The upper median of plain numbers."""
    ordered = sorted(values)
    return ordered[len(ordered) // 2]


def extremes(values: Floats) -> tuple[float, float]:
    """The least and the greatest of a row."""
    return values.item(values.argmin()), values.item(values.argmax())


def greatest(values: Floats) -> float:
    return values.item(values.argmax())


def interpolate(at: float, known: Floats, values: Floats) -> float:
    """As np.interp, for one number."""
    after = int(known.searchsorted(at, "right"))
    if not 0 < after < len(known):
        return values.item(-1 if after else 0)
    start, first = known.item(after - 1), values.item(after - 1)
    return first + (values.item(after) - first) / (known.item(after) - start) * (at - start)


def thinned(values: Floats, about: int = 500) -> Floats:
    """Enough of the last axis for a robust statistic. The stride is odd, so it cannot lock to the encoder."""
    return values[..., :: (values.shape[-1] // about) | 1]


def steps(values: Floats) -> Floats:
    return values[..., 1:] - values[..., :-1]


def differences(values: list[float]) -> list[float]:
    return list(map(operator.sub, values[1:], values))


def block_means(values: Floats, size: int) -> Floats:
    """Means of consecutive blocks along the last axis; a short last block is dropped."""
    blocks = values.shape[-1] // size
    return values[..., : blocks * size].reshape(*values.shape[:-1], blocks, size) @ _averager(size)


@lru_cache(maxsize=16)
def _averager(size: int) -> Floats:
    return np.full(size, 1 / size)


def energy(values: Floats) -> float:
    """The sum of all the squares."""
    return float(np.vdot(values, values))


def row_energies(values: Floats) -> Floats:
    return np.vecdot(values, values)


@lru_cache(maxsize=64)
def hann(length: int) -> Floats:
    """A raised cosine that is nowhere quite zero. Shared, so not to be changed."""
    return np.sin((np.arange(length) + 0.5) * (np.pi / max(length, 1))) ** 2


def moving_sum(values: Floats, width: int) -> Floats:
    """The sum over each whole window along the last axis."""
    total = values.cumsum(axis=-1)
    sums = total[..., width - 1 :].copy()
    sums[..., 1:] -= total[..., :-width]
    return sums


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and stop of each stretch of True."""
    padded = np.concatenate(([False], flags, [False]))
    changes = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(changes[0::2], changes[1::2], strict=True))


def longest_run(flags: Flags) -> tuple[int, int]:
    return max(runs(flags), key=lambda run: run[1] - run[0], default=(0, 0))


def widened(flags: Flags, before: int, after: int) -> Flags:
    wide = flags.copy()
    for start, stop in runs(flags):
        wide[max(start - before, 0) : stop + after] = True
    return wide
