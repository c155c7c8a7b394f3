"""The shaking force and couple of any set of cylinders on one crankshaft."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from balancer.design import checks
from balancer.design.cylinder import SERIES, Cylinder, Series
from balancer.design.vectors import ROUNDING, Ellipse, Vector, peak, resultant
from balancer.errors import BalancerError
from calibration.values import Complexes, Floats


@dataclass(frozen=True)
class Order:
    """One order's force in N and couple in N m."""

    order: int
    force: Ellipse
    couple: Ellipse

    def loads(self, angles: Floats) -> Complexes:
        """Force and couple (two rows) at these shaft angles."""
        return np.array([self.force.at(angles), self.couple.at(angles)])


@dataclass(frozen=True)
class Engine:
    """Cylinders, and the vectors of any weights that turn with the shaft or are geared to it.

    With no `speed`, loads are for 1 rad/s: they are then m r in kg m and m r z in kg m^2.
    """

    cylinders: Sequence[Cylinder]
    speed: float | None = None
    series: Series = "exact"
    weights: Sequence[Vector] = ()

    def __post_init__(self) -> None:
        checks.count(self.cylinders, "cylinders", checks.MAX_CYLINDERS + checks.MAX_PISTONS)
        checks.above_zero(speed=self.speed)
        if self.series not in SERIES:
            raise BalancerError("bad_value", f'The series is "exact" or "two-term", not "{self.series}".')

    @property
    def speed_squared(self) -> float:
        return (self.speed or 1.0) ** 2

    @property
    def has_rods(self) -> bool:
        """Without their lengths only the primary is known."""
        return any(cylinder.rod < math.inf for cylinder in self.cylinders)

    def adding(self, weights: Iterable[Vector] = (), cylinders: Iterable[Cylinder] = ()) -> Engine:
        return replace(self, weights=(*self.weights, *weights), cylinders=(*self.cylinders, *cylinders))

    def vectors(self, order: int) -> list[Vector]:
        """The forward parts of an order, or for a negative one the reverse parts; cylinders first."""
        own = [cylinder.vector(order, self.series) for cylinder in self.cylinders]
        return own + [weight for weight in self.weights if weight.order == order]

    def order(self, order: int, about: float = 0.0) -> Order:
        check_orders([order])
        forward, reverse = (resultant(self.vectors(signed), about) for signed in (order, -order))
        force, couple = (
            Ellipse(order, with_shaft * self.speed_squared, against * self.speed_squared)
            for with_shaft, against in zip(forward, reverse, strict=True)
        )
        return Order(order, force, couple)

    def loads(self, angles: Floats) -> Complexes:
        """Force and couple (two rows), all orders together, at these shaft angles."""
        loads: Complexes = np.zeros((2, len(angles)), complex)
        for weight in self.weights:
            loads += np.outer([weight.mr, weight.mr * weight.z], np.exp(1j * weight.order * angles))
        floor = np.zeros((2, 1))
        for cylinder in self.cylinders:
            lever = np.array([[1], [cylinder.z]])
            loads += lever * cylinder.force(angles, self.series)
            floor += (
                ROUNDING * abs(lever) * (cylinder.all_reciprocating + cylinder.all_rotating) * cylinder.crank
            )
        loads[np.abs(loads) <= floor] = 0
        return loads * self.speed_squared

    @cached_property
    def peak_force(self) -> float:
        return peak(lambda angles: self.loads(angles)[0])

    @cached_property
    def peak_couple(self) -> float:
        return peak(lambda angles: self.loads(angles)[1])

    @cached_property
    def exact(self) -> Engine:
        """The same parts with the true piston motion."""
        return self if self.series == "exact" else replace(self, series="exact")


def check_orders(orders: Sequence[int], series: Series = "exact") -> None:
    for order in orders:
        if not 1 <= order <= checks.MAX_ORDER:
            raise BalancerError("over_limit", f"Order {order} is not from 1 to {checks.MAX_ORDER}.")
        if series == "two-term" and order > 2:
            raise BalancerError(
                "bad_value", f'The two-term series has no order {order}. Use series = "exact" for it.'
            )
