"""Choosing both planes' weights and angles together.

Everything here is a mass at the mean radius. With leftovers `a` and `b`, static is |a + b| and couple is
|a - b| / 2. Once the first weight is placed, the best angle of the second has a closed form, so each pair of
sizes costs one search along one angle; pairs that a bound rules out are never searched.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from balancer.weights.limits import ROUNDING, Limits
from calibration.values import Complexes, Floats

AIM = 0.5  # the share of the limits that a sparing plan may use, so that the check spin still passes

_SWEEP = np.linspace(-1, 1, 97)
_ZOOM = np.linspace(-1, 1, 17)
_ZOOMS = 5
_BATCH = 48

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Side:
    """One plane's need, and for each option its effect, its metal and its number of pieces."""

    need: complex
    effects: Complexes
    masses: Floats
    pieces: Floats
    free: bool  # whether an option may be turned to any angle

    def aligned(self) -> Complexes:
        return self.effects * _unit(np.array(self.need)) if self.free else self.effects

    def misses(self) -> Floats:
        """The least leftover that each option can leave."""
        return np.abs(self.need - self.aligned())


@dataclass(frozen=True)
class Choice:
    """For each plane, the option taken and its effect as placed."""

    options: tuple[int, ...]
    effects: tuple[complex, ...]


def choose_one(side: Side, limit: float, lightest: bool) -> Choice:
    """Static balance."""
    misses = side.misses() / limit
    best = _rank(misses, misses, side.masses, side.pieces, lightest, fewest=not side.free)
    return Choice((best,), (complex(side.aligned()[best]),))


def choose_two(first: Side, second: Side, limits: Limits, lightest: bool) -> Choice:
    if first.free and not second.free:
        swapped = choose_two(second, first, limits, lightest)
        return Choice(swapped.options[::-1], swapped.effects[::-1])
    pairs = _Pairs(first, second, limits)
    if not first.free:
        return pairs.on_places(lightest)
    return (pairs.lightest() if lightest else None) or pairs.closest()


def _rank(cost: Floats, share: Floats, masses: Floats, pieces: Floats, lightest: bool, fewest: bool) -> int:
    """The best candidate. Pieces and metal are spared only among those that stay within the aim."""
    metal: Floats = masses.round(12)
    keys = [metal, cost.round(9)]  # the last key decides first
    fits = share <= AIM * ROUNDING
    # Were the bare wheel within the aim already, the fewest pieces would always be none.
    fewest = fewest and (lightest or not fits[pieces == 0].any())
    if fits.any() and (lightest or fewest):
        keys += [metal] * lightest + [pieces] * fewest + [(~fits).astype(np.float64)]
    rows = np.arange(len(cost))
    for key in reversed(keys):
        rows = rows[key[rows] == key[rows].min()]
    return int(rows[0])


class _Pairs:
    """Every option of the first plane with every option of the second, by one running number."""

    def __init__(self, first: Side, second: Side, limits: Limits) -> None:
        self.first, self.second, self.limits = first, second, limits
        self.on_sum, self.on_difference = 1 / limits.static**2, 1 / (2 * limits.couple) ** 2
        self.masses = np.add.outer(first.masses, second.masses).ravel()
        self.misses = np.maximum.outer(first.misses(), second.misses()).ravel()

    def closest(self) -> Choice:
        rounded = [side.need - side.aligned()[[side.misses().argmin()]] for side in (self.first, self.second)]
        # Whatever the other plane does, a leftover x costs at least this times |x| squared.
        least = 4 * self.on_sum * self.on_difference / (self.on_sum + self.on_difference)
        reach = float(np.sqrt(self._cost(*rounded)[0] / least)) * ROUNDING
        pairs = np.flatnonzero(self.misses <= max(reach, self.misses.min()))
        batches = np.array_split(pairs, 1 + len(pairs) // (20 * _BATCH))
        found = [self._sweep(batch, reach, self._turn_closest, self._cost) for batch in batches]
        cost, a, b = (np.concatenate(part) for part in zip(*found, strict=True))
        best = np.lexsort((self.masses[pairs], np.round(cost, 9)))[0]
        return self._choice(pairs[best], a[best], b[best])

    def lightest(self) -> Choice | None:
        """None if no pair stays within the aim."""
        reach = AIM * (self.limits.static / 2 + self.limits.couple) * ROUNDING
        pairs = np.flatnonzero((self.misses <= reach) & self._heavy_enough())
        totals = np.round(self.masses[pairs], 12)
        pairs, totals = pairs[totals.argsort()], np.sort(totals)
        start = 0
        while start < len(pairs):
            end = int(totals.searchsorted(totals[min(start + _BATCH, len(pairs)) - 1], "right"))
            share, a, b = self._sweep(pairs[start:end], reach, self._turn_safest, self._share)
            fits = share <= AIM * ROUNDING
            if fits.any():
                best = np.lexsort((share, totals[start:end], ~fits))[0]
                return self._choice(pairs[start + best], a[best], b[best])
            start = end
        return None

    def on_places(self, lightest: bool) -> Choice:
        """The first plane's options cannot turn, so every pair is simply tried."""
        a = (self.first.need - self.first.effects)[:, None]
        b = (self.second.need - self.second.effects)[None, :]
        if self.second.free:
            sizes = self.second.effects.real[None, :]
            b = self._turn_closest(a, sizes)
            if lightest:
                safest = self._turn_safest(a, sizes)
                b = np.where(self._share(a, safest) <= AIM * ROUNDING, safest, b)
        a, b = (leftovers.ravel() for leftovers in np.broadcast_arrays(a, b))
        pieces = np.add.outer(self.first.pieces, self.second.pieces).ravel()
        best = _rank(self._cost(a, b), self._share(a, b), self.masses, pieces, lightest, fewest=True)
        return self._choice(best, a[best], b[best])

    def _heavy_enough(self) -> NDArray[np.bool_]:
        """False for pairs that fall short of the aim even with both weights pulling the same way."""
        together = np.add.outer(np.abs(self.first.effects), np.abs(self.second.effects)).ravel()
        static = abs(self.first.need + self.second.need) - AIM * ROUNDING * self.limits.static
        couple = abs(self.first.need - self.second.need) - AIM * ROUNDING * 2 * self.limits.couple
        return together >= max(static, couple)

    def _choice(self, pair: int, a: complex, b: complex) -> Choice:
        options = divmod(int(pair), len(self.second.effects))
        return Choice(options, (complex(self.first.need - a), complex(self.second.need - b)))

    def _cost(self, a: Complexes, b: Complexes) -> Floats:
        return self.on_sum * _square(a + b) + self.on_difference * _square(a - b)

    def _share(self, a: Complexes, b: Complexes) -> Floats:
        """The larger of static and couple, each as a share of its limit."""
        return np.sqrt(np.maximum(self.on_sum * _square(a + b), self.on_difference * _square(a - b)))

    def _turn_closest(self, a: Complexes, sizes: Floats) -> Complexes:
        """The second plane's leftover, with its weight turned for the least cost."""
        pull = (self.on_sum - self.on_difference) / (self.on_sum + self.on_difference)
        return self.second.need - sizes * _unit(self.second.need + pull * a)

    def _turn_safest(self, a: Complexes, sizes: Floats) -> Complexes:
        """The same for the least share: where static or couple is least, or where their shares are equal."""
        p, q = self.second.need + a, self.second.need - a
        axis = 2 * sizes * (self.on_sum * p - self.on_difference * q)
        level = self.on_sum * (_square(p) + sizes**2) - self.on_difference * (_square(q) + sizes**2)
        length = np.abs(axis)
        cosine = np.clip(level, -length, length) / np.where(length > 0, length, 1)
        swing, along = cosine + 1j * np.sqrt(1 - cosine**2), _unit(axis)
        turns = np.stack(np.broadcast_arrays(_unit(p), _unit(q), along * swing, along * swing.conj()))
        leftovers = self.second.need - sizes * turns
        return np.take_along_axis(leftovers, self._share(a, leftovers).argmin(axis=0)[None], axis=0)[0]

    def _sweep(
        self,
        pairs: Indices,
        reach: float,
        turn: Callable[[Complexes, Floats], Complexes],
        score: Callable[[Complexes, Complexes], Floats],
    ) -> tuple[Floats, Complexes, Complexes]:
        """Each pair's best score and leftovers, over the first weight's angles that leave at most `reach`."""
        i, j = np.divmod(pairs, len(self.second.effects))
        weights, sizes = self.first.aligned()[i, None], self.second.effects.real[j, None]
        slack = np.maximum(reach**2 - self.first.misses()[i, None] ** 2, 0)
        chord = 4 * abs(self.first.need) * np.abs(weights)
        width = 2 * np.arcsin(np.sqrt(np.divide(slack, chord, out=np.ones_like(slack), where=chord > slack)))
        centre, rows = np.zeros_like(width), np.arange(len(pairs))
        for grid in (_SWEEP, *[_ZOOM] * _ZOOMS):
            angles = centre + width * grid
            a = self.first.need - weights * np.exp(1j * angles)
            b = turn(a, sizes)
            scores = score(a, b)
            best = scores.argmin(axis=1)
            centre, width = angles[rows, best, None], width * (grid[1] - grid[0])
        return scores[rows, best], a[rows, best], b[rows, best]


def _square(vectors: Complexes) -> Floats:
    return vectors.real**2 + vectors.imag**2


def _unit(vectors: Complexes) -> Complexes:
    length = np.abs(vectors)
    return np.divide(vectors, length, out=np.ones_like(vectors), where=length > 1e-200)
