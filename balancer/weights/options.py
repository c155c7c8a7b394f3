"""The sets of stock pieces worth trying in one plane."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from balancer.errors import BalancerError
from balancer.units import format_mass
from balancer.weights.limits import ROUNDING
from balancer.weights.places import neighbours, split
from balancer.weights.roots import bisect
from balancer.weights.stock import CLIP_LENGTH_PER_MASS, Stock
from balancer.weights.wheel import Fixing, Seat

MAX_PIECES = 50  # in one plane, or on one place
_SIZES_FOR_SPLITS = 40
_LOADS_PER_PLACE = 14
_SPREAD_STEPS = 12
_SIZES_FOR_PAIRS = 4
_WIDEST_APART = math.tau / 3  # beyond this two pieces do less than one

T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    """Pieces, and the one mass that they act as. Away from fixed places they turn together to any angle."""

    effect: complex
    masses: tuple[float, ...] = ()
    places: tuple[float, ...] = ()


class Shelf:
    """The stock as one seat can use it."""

    def __init__(self, seat: Seat, stock: Stock) -> None:
        self.seat = seat
        self.stock = stock
        self.sizes = stock.masses
        if seat.fixing is Fixing.TAPE:
            half_turn = max(1, int(math.pi * seat.plane.radius / stock.segment_length))
            self.sizes = tuple(n * stock.segment for n in range(1, min(stock.strip, half_turn) + 1))
        self._largest = self.effect(self.sizes[-1])
        in_a_row = seat.fixing is Fixing.CLIP and not seat.places
        self._arc_per_mass = CLIP_LENGTH_PER_MASS / seat.plane.radius if in_a_row else 0.0

    def effect(self, mass: float) -> float:
        taped = self.seat.fixing is Fixing.TAPE
        return self.stock.strip_effect(mass, self.seat.plane.radius) if taped else mass

    def options(self, need: complex, reach: float) -> list[Option]:
        """No weight at all, and whatever may come within `reach` of the need."""
        if self.seat.places:
            return self._on_places(need, reach)
        loads = self._loads(abs(need), reach)
        if self.seat.fixing is Fixing.TAPE or abs(need) <= self._largest * ROUNDING:
            return loads
        # Moving pieces apart weakens them smoothly, so a split reaches the sizes between the loads too.
        targets = [
            abs(need) + reach * n / _SPREAD_STEPS / 4 for n in range(-_SPREAD_STEPS, _SPREAD_STEPS + 1)
        ]
        spread = [
            Option(target, load.masses)
            for weaker, load in itertools.pairwise(loads)
            for target in targets
            if len(load.masses) > 1 and weaker.effect.real < target < load.effect.real
        ]
        return loads + spread

    def angles(self, option: Option, direction: float) -> list[float]:
        """Where each piece goes for the option to act toward `direction`."""
        if option.places or len(option.masses) < 2:
            return list(option.places) or [direction % math.tau] * len(option.masses)
        masses, gap = option.masses, 0.0
        if abs(self._resultant(masses)) > abs(option.effect) * ROUNDING:
            widest = (math.tau - self._arc_per_mass * sum(masses)) / len(masses)
            gap = bisect(lambda gap: abs(self._resultant(masses, gap)) <= abs(option.effect), 0.0, widest)
        start = direction - cmath.phase(self._resultant(masses, gap))
        return [(start + offset) % math.tau for offset in self._offsets(masses, gap)]

    def _offsets(self, masses: Sequence[float], gap: float) -> list[float]:
        steps = (self._arc_per_mass * (a + b) / 2 + gap for a, b in itertools.pairwise(masses))
        return list(itertools.accumulate(steps, initial=0.0))

    def _resultant(self, masses: Sequence[float], gap: float = 0.0) -> complex:
        return sum(map(cmath.rect, map(self.effect, masses), self._offsets(masses, gap)))

    def _loads(self, size: float, reach: float) -> list[Option]:
        """By rising effect: nothing, each single piece, and sets of pieces if none is large enough."""
        loads = [Option(0.0), *(Option(self.effect(mass), (mass,)) for mass in self.sizes)]
        if size <= self._largest * ROUNDING:
            return loads
        for masses in self._sets(max(2, int((size - reach) / self._largest))):
            effect = abs(self._resultant(masses))
            if effect > loads[-1].effect.real * ROUNDING:
                loads.append(Option(effect, masses))
                if effect >= size + reach:
                    break
        if loads[-1].effect.real * ROUNDING < size:
            raise BalancerError(
                "need_too_large",
                f"{format_mass(size)} cannot be made up in one plane from weights of at most "
                f"{format_mass(self.sizes[-1])}. Check the mounting and planes, or stock heavier weights.",
            )
        return loads

    def _sets(self, fewest: int) -> Iterator[tuple[float, ...]]:
        """Fewest pieces first, then lightest: two chosen pieces with the largest size between them."""
        pairs = itertools.combinations_with_replacement(_thinned(self.sizes, _SIZES_FOR_SPLITS), 2)
        most_even = {round((a + b) / self.sizes[-1], 9): (b, a) for a, b in pairs}
        for count in range(fewest, MAX_PIECES + 1):
            for _, (first, last) in sorted(most_even.items()):
                masses = (first, *[self.sizes[-1]] * (count - 2), last)
                if self._arc_per_mass * sum(masses) > math.pi:
                    return
                yield masses

    def _on_places(self, need: complex, reach: float) -> list[Option]:
        shares = split(need, self.seat.places)
        choices = [[(load, place) for load in self._near(share, reach)] for share, place in shares]
        options = [_placed(chosen) for chosen in itertools.product(*choices)]
        options += self._on_one_place(need, [place for _, place in shares], reach)
        if any(share > self._largest for share, _ in shares):
            options += self._single_pairs(need)
        return options

    def _single_pairs(self, need: complex) -> Iterator[Option]:
        """One piece on each side, up to two places away: sharing more evenly can spare a third piece."""
        nearest = neighbours(cmath.phase(need), self.seat.places)
        others = [place for place in self.seat.places if place % math.tau not in nearest]
        further = neighbours(cmath.phase(need), others) if others else nearest
        least = abs(need) - self._largest  # what one piece must make up beside the largest
        singles = [Option(self.effect(mass), (mass,)) for mass in self.sizes]
        for before, after in itertools.product(*zip(nearest, further, strict=True)):
            if not 0 < (after - before) % math.tau < _WIDEST_APART:
                continue
            choices = [
                [(load, place) for load in _by_nearness(singles, max(share, least))[:_SIZES_FOR_PAIRS]]
                for share, place in split(need, (before, after))
            ]
            yield from map(_placed, itertools.product(*choices))

    def _on_one_place(self, need: complex, places: Sequence[float], reach: float) -> list[Option]:
        """A lone weight stands in for both shares, so it is sized from the whole need."""
        return [
            _placed([(load, place)])
            for place in places
            for load in self._near(abs(need) * max(0.0, math.cos(cmath.phase(need) - place)), reach)
        ]

    def _near(self, size: float, reach: float) -> list[Option]:
        nothing, *loads = self._loads(size, reach)
        loads = _by_nearness(loads, size)
        further = [load for load in loads[4:] if abs(load.effect - size) <= reach]
        return [nothing, *loads[:4], *_thinned(further, _LOADS_PER_PLACE - 4)]


def _placed(loads: Sequence[tuple[Option, float]]) -> Option:
    return Option(
        sum(cmath.rect(load.effect.real, place) for load, place in loads),
        tuple(mass for load, _ in loads for mass in load.masses),
        tuple(place for load, place in loads for _ in load.masses),
    )


def _by_nearness(loads: Sequence[Option], size: float) -> list[Option]:
    return sorted(loads, key=lambda load: abs(load.effect - size))


def _thinned(items: Sequence[T], most: int) -> Sequence[T]:
    """At most `most` items, evenly taken, with the last among them."""
    return items[:: -max(1, math.ceil(len(items) / most))][::-1]
