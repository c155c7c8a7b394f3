"""Balancing by taking metal off the heavy spot."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from balancer.errors import BalancerError
from balancer.units import DEGREE, MM, format_mass
from balancer.weights.roots import bisect

MAX_HOLES = 100
_PITCH = 1.5  # hole centres, in diameters: leaves a wall of half a diameter
_DEFAULT_DEPTH = 2.0  # diameters


@dataclass(frozen=True)
class Drill:
    """A drill and the metal it cuts, in SI. It goes into a face, or with `radial` toward the axis."""

    diameter: float
    density: float = 7850.0
    point_angle: float = 118 * DEGREE
    max_depth: float | None = None  # two diameters unless given
    radial: bool = False

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.diameter, self.density, self.deepest)):
            raise BalancerError(
                "bad_drill", "The drill's diameter, its depth and the density must be above zero."
            )
        if not 30 * DEGREE <= self.point_angle <= math.pi:
            raise BalancerError(
                "bad_drill",
                f"A point angle of {self.point_angle / DEGREE:g} deg is impossible. "
                "Give 30 to 180 deg; a twist drill has 118.",
            )

    @property
    def deepest(self) -> float:
        return _DEFAULT_DEPTH * self.diameter if self.max_depth is None else self.max_depth

    def cut(self, depth: float) -> tuple[float, float]:
        """The mass out of one hole, `depth` deep at its tip, and how deep its centre of mass lay."""
        slope = math.tan(self.point_angle / 2)
        point = min(depth, self.diameter / 2 / slope)
        barrel = depth - point
        cone = math.pi * (point * slope) ** 2 * point / 3
        cylinder = math.pi * self.diameter**2 / 4 * barrel
        centre = (cylinder * barrel / 2 + cone * (barrel + point / 4)) / (cylinder + cone)
        return self.density * (cylinder + cone), centre


@dataclass(frozen=True)
class Removal:
    """Holes of one `depth`, to the tip, round the heavy spot at `angle`. `mass` comes out in all."""

    angle: float
    holes: tuple[float, ...]
    depth: float
    mass: float


def removal(need: complex, radius: float, drill: Drill) -> Removal:
    """The fewest holes that do what adding `need` (kg) at `radius` would do."""
    heavy = cmath.phase(-need) % math.tau
    if need == 0:
        return Removal(heavy, (), 0.0, 0.0)
    # Radial holes converge, so they are spaced at their bottoms.
    deepest = min(drill.deepest, radius / 2) if drill.radial else drill.deepest
    ring = radius - deepest if drill.radial else radius
    pitch = 2 * math.asin(min(1.0, _PITCH * drill.diameter / 2 / ring))

    def effect(count: int, depth: float) -> float:
        mass, centre = drill.cut(depth)
        fan = math.sin(count * pitch / 2) / math.sin(pitch / 2)
        return fan * mass * (1 - centre / radius if drill.radial else 1)

    counts = range(1, min(MAX_HOLES, max(1, int(math.pi / pitch))) + 1)
    count = next((count for count in counts if effect(count, deepest) >= abs(need)), None)
    if count is None:
        raise BalancerError(
            "cannot_drill",
            f"{counts[-1]} holes of {drill.diameter / MM:g} mm, {deepest / MM:g} mm deep, cannot take out "
            f"{format_mass(abs(need))}. Use a larger drill, allow deeper holes, or add weight instead.",
        )
    depth = bisect(lambda depth: effect(count, depth) >= abs(need), 0.0, deepest)
    holes = tuple((heavy + (n - (count - 1) / 2) * pitch) % math.tau for n in range(count))
    return Removal(heavy, holes, depth, count * drill.cut(depth)[0])
