"""Crank angles from a firing order or a crank order, and the search for the best crank order."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from balancer.design import checks
from balancer.design.cylinder import Cylinder
from balancer.design.engine import Engine
from balancer.design.unknowns import CONDITIONS, check_conditions
from balancer.errors import BalancerError

_LISTED = 12


@dataclass(frozen=True)
class CrankOrder:
    """Cranks, numbered from 1, in the order they pass one point, and the greatest value of each condition."""

    order: tuple[int, ...]
    left: dict[str, float]
    best: bool


def with_firing_order(
    cylinders: Sequence[Cylinder], order: Sequence[int], strokes: int
) -> tuple[Cylinder, ...]:
    """The cylinders, numbered from 1, with cranks that lie along their banks in turn, evenly spaced."""
    delays = _delays(order, len(cylinders), strokes, "cylinder")
    return tuple(
        replace(cylinder, angle=(cylinder.bank - delay) % math.tau)
        for cylinder, delay in zip(cylinders, delays, strict=True)
    )


def split_pin_warnings(cylinders: Sequence[Cylinder]) -> tuple[str, ...]:
    """Even firing can part two rods that were meant to share a crank pin, which makes another engine."""
    for (m, first), (n, second) in itertools.combinations(enumerate(cylinders, 1), 2):
        pins, banks = (
            round(abs(math.degrees(math.remainder(apart, math.tau))), 1)
            for apart in (first.angle - second.angle, first.bank - second.bank)
        )
        is_boxer = pins == banks == 180
        if math.isclose(first.z, second.z) and pins and banks and not is_boxer:
            return (
                f"Even firing puts cylinders {m} and {n}, at one z, on crank pins {pins:g} deg apart. "
                "If they share a pin, check that the shaft turns toward positive bank angles, or give the "
                "crank angles in place of firing_order. If the pin is split, give each its own z.",
            )
    return ()


def with_crank_order(
    cylinders: Sequence[Cylinder], order: Sequence[int], strokes: int = 2
) -> tuple[Cylinder, ...]:
    """The cylinders with evenly spaced cranks in this order. Cylinders at one z share a crank."""
    cranks = _crank_numbers(cylinders)
    delays = _delays(order, max(cranks) + 1, strokes, "crank")
    return tuple(
        replace(cylinder, angle=-delays[crank] % math.tau)
        for cylinder, crank in zip(cylinders, cranks, strict=True)
    )


def search_crank_orders(
    engine: Engine, strokes: int = 2, conditions: Sequence[str] = tuple(CONDITIONS)
) -> tuple[CrankOrder, ...]:
    """Try every order and return the best dozen. The first condition decides, and later ones break ties."""
    check_conditions(conditions)
    cranks = _crank_numbers(engine.cylinders)
    count = max(cranks) + 1
    if count == 1:
        raise BalancerError(
            "bad_value",
            "Every cylinder is at one z, so there is one crank and no order. Give each crank its z.",
        )
    if count > checks.MAX_SEARCHED_CRANKS:
        raise BalancerError(
            "over_limit",
            f"There are {count} cranks, and the search is limited to {checks.MAX_SEARCHED_CRANKS}. "
            "Give the order, or search one half of a symmetric crankshaft.",
        )
    places = _places(count)
    delays = np.array(_delays(range(1, count + 1), count, strokes, "crank"))
    aligned = Engine(
        [replace(cylinder, angle=0.0) for cylinder in engine.cylinders], engine.speed, engine.series
    )
    left, rank = {}, []
    for condition in dict.fromkeys([*conditions, *CONDITIONS]):
        order, is_couple = CONDITIONS[condition]
        greatest, scale = np.zeros(len(places)), 0.0
        for signed in (order, -order):
            sizes = [
                part.mr * (part.z if is_couple else 1) * engine.speed_squared
                for part in aligned.vectors(signed)
            ]
            turns = np.exp(-1j * signed * delays)
            greatest += abs(
                sum(size * turns[places[:, crank]] for size, crank in zip(sizes, cranks, strict=True))
            )
            scale += sum(map(abs, sizes))
        # Rounded, so that equal orders tie and the next condition can decide.
        rank.append(np.round(greatest / (scale or 1), 9))
        left[condition] = np.where(rank[-1] > 0, greatest, 0)
    ranked = np.lexsort(rank[::-1])[:_LISTED]
    return tuple(
        CrankOrder(
            tuple(int(crank) + 1 for crank in places[row].argsort()),
            {condition: float(left[condition][row]) for condition in CONDITIONS},
            all(values[row] == values[ranked[0]] for values in rank),
        )
        for row in ranked
    )


def _crank_numbers(cylinders: Sequence[Cylinder]) -> list[int]:
    positions = [round(cylinder.z, 9) for cylinder in cylinders]
    distinct = list(dict.fromkeys(positions))
    return [distinct.index(z) for z in positions]


def _delays(order: Sequence[int], count: int, strokes: int, name: str) -> list[float]:
    if strokes not in (2, 4):
        raise BalancerError("bad_value", f"A cycle has 2 or 4 strokes, not {strokes}.")
    if sorted(order) != list(range(1, count + 1)):
        raise BalancerError(
            "bad_order",
            f"{'-'.join(map(str, order))} is not an order of {count} {name}s. "
            f"Name each {name} from 1 to {count} once.",
        )
    return [order.index(number) * strokes * math.pi / count for number in range(1, count + 1)]


def _places(count: int) -> NDArray[np.int8]:
    """Each crank's place in the order, one row for every order that starts with crank 1."""
    rows = np.zeros((1, 1), np.int8)
    for place in range(1, count):
        rows = np.concatenate([np.insert(rows, column, place, axis=1) for column in range(place, 0, -1)])
    return rows
