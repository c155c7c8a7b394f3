"""A plan: which stock pieces go where, and what they leave."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from balancer.errors import BalancerError
from balancer.solver import cancel
from balancer.units import counted
from balancer.weights.drilling import Drill, Removal, removal
from balancer.weights.limits import Limits, static_and_couple
from balancer.weights.options import Shelf
from balancer.weights.places import split
from balancer.weights.search import AIM, Choice, Side, choose_one, choose_two
from balancer.weights.stock import Stock
from balancer.weights.wheel import Fixing, Seat, Wheel


class Goal(StrEnum):
    CLOSEST = "closest"
    LIGHTEST = "lightest"


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """How to plan. `fine` plans for a wheel that is already within limits; `drill` removes metal instead.

    `exact` masses are cut or weighed to size, and need no stock. `grind` takes them off the heavy spot.
    """

    stock: Stock = field(default_factory=Stock)
    limits: Limits = field(default_factory=Limits)
    goal: Goal = Goal.CLOSEST
    fine: bool = False
    drill: Drill | None = None
    exact: bool = False
    grind: bool = False


@dataclass(frozen=True)
class Weight:
    """One piece, centred on `angle`. Planes count from 1. A tape strip has `segments` and acts as less."""

    plane: int
    mass: float
    angle: float
    acts_as: float
    segments: int | None = None

    @property
    def vector(self) -> complex:
        return cmath.rect(self.acts_as, self.angle)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`needs` and `removals` have one entry for each seat. `static` and `couple` are what the plan leaves."""

    needs: tuple[complex, ...]
    weights: tuple[Weight, ...] = ()
    removals: tuple[Removal, ...] = ()
    static: float
    couple: float | None
    needed: bool  # False for a wheel that is within limits as it stands
    within_limits: bool
    notes: tuple[str, ...] = ()

    @property
    def mass(self) -> float:
        return sum(weight.mass for weight in self.weights)

    @property
    def has_work(self) -> bool:
        """There is a weight to fit or a cut to make."""
        return bool(self.weights) or any(removal.holes for removal in self.removals)

    @property
    def left(self) -> tuple[complex, ...]:
        """What each seat still needs once the plan is carried out."""
        cut = [n for n, removal in enumerate(self.removals, 1) if removal.holes]
        return tuple(
            0j if n in cut else need - sum(w.vector for w in self.weights if w.plane == n)
            for n, need in enumerate(self.needs, 1)
        )


def plan(
    needs: Sequence[complex], wheel: Wheel, preferences: Preferences | None = None, passes: bool | None = None
) -> Plan:
    """The weights for one need (kg to add) in each of `wheel.planes`.

    `passes` is a verdict on the wheel as it stands; without one the needs are held against the limits.
    """
    wanted = preferences or Preferences()
    shares = _seat_needs(needs, wheel)
    static, couple = static_and_couple(shares, wheel)
    if passes is None:
        passes = wanted.limits.hold(static, couple)
    if passes and not wanted.fine:
        return Plan(needs=shares, static=static, couple=couple, needed=False, within_limits=True)
    if wanted.drill or wanted.grind or wanted.exact:
        return _exact_plan(shares, wheel, wanted, needed=not passes)
    weights = (
        _static_weights(shares, wheel, wanted) if wheel.static else _dynamic_weights(shares, wheel, wanted)
    )
    left = [share - sum(w.vector for w in weights if w.plane == n) for n, share in enumerate(shares, 1)]
    static, couple = static_and_couple(left, wheel)
    return Plan(
        needs=shares,
        weights=tuple(weights),
        static=static,
        couple=couple,
        needed=not passes,
        within_limits=wanted.limits.hold(static, couple),
        notes=_shortfall(static, couple, wanted),
    )


def _exact_plan(needs: tuple[complex, ...], wheel: Wheel, wanted: Preferences, needed: bool) -> Plan:
    seats = list(zip(needs, wheel.seats, strict=True))
    nothing_left = Plan(
        needs=needs, static=0.0, couple=None if wheel.static else 0.0, needed=needed, within_limits=True
    )
    if wanted.drill or wanted.grind:
        removals = (removal(need, seat.plane.radius, wanted.drill, seat.places) for need, seat in seats)
        return replace(nothing_left, removals=tuple(removals))
    weights = (
        Weight(plane, mass, angle, mass)
        for plane, (need, seat) in enumerate(seats, 1)
        for mass, angle in split(need, seat.places or (cmath.phase(need),))
    )
    return replace(nothing_left, weights=tuple(weights))


def _seat_needs(needs: Sequence[complex], wheel: Wheel) -> tuple[complex, ...]:
    if len(needs) != len(wheel.planes):
        raise BalancerError(
            "plane_count",
            f"{counted(len(needs), 'need')} cannot go with {counted(len(wheel.planes), 'plane')}. "
            "Give one need for each plane.",
        )
    if not all(cmath.isfinite(need) for need in needs):
        raise BalancerError("not_a_number", "A need is not a number. Measure again.")
    if wheel.static:
        return tuple(needs[0] * wheel.radius / seat.plane.radius / len(wheel.seats) for seat in wheel.seats)
    cancel(0j, 0j, [plane.z for plane in wheel.planes])  # refuses planes that coincide
    return tuple(complex(need) for need in needs)


def _shortfall(static: float, couple: float | None, wanted: Preferences) -> tuple[str, ...]:
    if not wanted.limits.hold(static, couple):
        return ("The nearest sizes in stock leave the wheel over the limits. Stock finer steps.",)
    if wanted.goal == Goal.LIGHTEST and not wanted.limits.hold(static, couple, AIM):
        return (
            "No choice from this stock stays within half the limits, so the plan is the closest instead.",
        )
    return ()


class _Candidates:
    """One seat's options, scaled to the mean radius for the search."""

    def __init__(self, need: complex, seat: Seat, wheel: Wheel, wanted: Preferences) -> None:
        scale = seat.plane.radius / wheel.radius
        reach = AIM * (wanted.limits.static + (0 if wheel.static else wanted.limits.couple)) / scale
        self.shelf = Shelf(seat, wanted.stock)
        self.options = self.shelf.options(need, reach)
        self.side = Side(
            need * scale,
            np.array([option.effect * scale for option in self.options], dtype=complex),
            np.array([sum(option.masses) for option in self.options], dtype=float),
            np.array([len(option.masses) for option in self.options], dtype=float),
            free=not seat.places,
        )

    def weights(self, plane: int, choice: Choice, position: int) -> list[Weight]:
        option = self.options[choice.options[position]]
        angles = self.shelf.angles(option, cmath.phase(choice.effects[position]))
        taped, segment = self.shelf.seat.fixing is Fixing.TAPE, self.shelf.stock.segment
        return [
            Weight(plane, mass, angle, self.shelf.effect(mass), round(mass / segment) if taped else None)
            for mass, angle in zip(option.masses, angles, strict=True)
        ]


def _dynamic_weights(needs: Sequence[complex], wheel: Wheel, wanted: Preferences) -> list[Weight]:
    first, second = (
        _Candidates(need, seat, wheel, wanted) for need, seat in zip(needs, wheel.seats, strict=True)
    )
    choice = choose_two(first.side, second.side, wanted.limits, wanted.goal == Goal.LIGHTEST)
    return first.weights(1, choice, 0) + second.weights(2, choice, 1)


def _static_weights(needs: Sequence[complex], wheel: Wheel, wanted: Preferences) -> list[Weight]:
    """With two seats the first takes the size nearest its half, and the second makes up the rest."""
    weights: list[Weight] = []
    carried = 0j
    for plane, (need, seat) in enumerate(zip(needs, wheel.seats, strict=True), 1):
        rest = need + carried / seat.plane.radius
        candidates = _Candidates(rest, seat, wheel, wanted)
        lightest = wanted.goal == Goal.LIGHTEST and plane == len(wheel.seats)
        pieces = candidates.weights(plane, choose_one(candidates.side, wanted.limits.static, lightest), 0)
        carried = (rest - sum(piece.vector for piece in pieces)) * seat.plane.radius
        weights += pieces
    return weights
