"""Balance quality grades, after ISO 21940-11."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.errors import BalancerError
from balancer.units import MM, RPM
from balancer.weights import Limits, Wheel

_LEAST_SHARE = 0.3
_MOST_SHARE_BETWEEN = 0.7
_MOST_SHARE_OVERHUNG = 1.3


@dataclass(frozen=True)
class Grade:
    """`number` is 6.3 for G6.3; the rotor's `mass` and service `speed` are in SI.

    The tolerance holds at the service `bearings`, or else at the correction planes. The `centre` of mass is
    taken midway between them unless given.
    """

    number: float
    mass: float
    speed: float
    centre: float | None = None
    bearings: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.number, self.mass, self.speed)):
            raise BalancerError("bad_grade", "The grade, rotor mass and service speed must be above zero.")
        if self.bearings and (len(self.bearings) != 2 or abs(self.bearings[0] - self.bearings[1]) < MM):
            raise BalancerError("bad_grade", "Give the positions of two bearings, at least 1 mm apart.")

    def __str__(self) -> str:
        return f"G{self.number:g} after ISO 21940-11, for {self.mass:.4g} kg at {self.speed / RPM:.0f} rpm"

    @property
    def permissible(self) -> float:
        """The whole rotor's, in kg m. The grade is the speed of its centre of mass in mm/s."""
        return self.number * MM * self.mass / self.speed

    def shares(self, wheel: Wheel) -> tuple[tuple[float, float], ...]:
        """Each tolerance plane's position and permissible unbalance, by the lever rule."""
        if wheel.static:
            return ((wheel.planes[0].z, self.permissible),)
        first, second = self.bearings or [plane.z for plane in wheel.planes]
        along = 0.5 if self.centre is None else (self.centre - first) / (second - first)
        most = _MOST_SHARE_BETWEEN if 0 <= along <= 1 else _MOST_SHARE_OVERHUNG
        return tuple(
            (z, self.permissible * min(max(abs(lever), _LEAST_SHARE), most))
            for z, lever in ((first, 1 - along), (second, along))
        )

    def limits(self, wheel: Wheel) -> Limits:
        """Static and couple limits to plan for: a wheel within both is within the grade."""
        if wheel.static:
            return Limits(self.permissible / wheel.radius, self.permissible / wheel.radius)
        (first, at_first), (second, at_second) = self.shares(wheel)
        inner, outer = (plane.z for plane in wheel.planes)
        along = ((inner + outer) / 2 - first) / (second - first)
        # Static and couple may each use half of a tolerance plane's share.
        static = 0.5 / max(abs(1 - along) / at_first, abs(along) / at_second)
        couple = 0.5 * min(at_first, at_second) * abs((second - first) / (outer - inner))
        return Limits(static / wheel.radius, couple / wheel.radius)
