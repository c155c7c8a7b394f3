"""Balancing by taking metal off the heavy spot: with a drill, an end mill or a grinder."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from balancer.errors import BalancerError, Remedy
from balancer.units import DEGREE, DENSITY, MM, format_mass, parse_quantity
from balancer.weights.pedestals import STEEL
from balancer.weights.places import split
from balancer.weights.roots import bisect

MAX_HOLES = 100
METALS = {"steel": STEEL, "iron": 7200.0, "aluminium": 2700.0, "aluminum": 2700.0, "brass": 8500.0}
_PITCH = 1.5  # hole centres, in diameters: leaves a wall of half a diameter
_DEFAULT_DEPTH = 2.0  # diameters
_DEFAULT_SLOT_DEPTH = 0.5
_LONGEST_SLOT = 120 * DEGREE  # past this, metal comes out for little gain


def parse_density(text: str) -> float:
    """A metal's name, or a figure such as `7850kg/m3`."""
    name = text.strip().lower()
    return METALS[name] if name in METALS else parse_quantity(text, DENSITY)


@dataclass(frozen=True)
class Drill:
    """A drill and the metal it cuts, in SI. It goes into a face, or with `radial` toward the axis.

    A `mill` has a flat end, and cuts a slot round the rotor where a drill would make more holes.
    """

    diameter: float
    density: float = STEEL
    point_angle: float = 118 * DEGREE
    max_depth: float | None = None  # two diameters unless given; half of one for a mill
    radial: bool = False
    mill: bool = False

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.diameter, self.density, self.deepest)):
            raise BalancerError(
                "bad_drill", "The drill's diameter, its depth and the density must be above zero."
            )
        if not 30 * DEGREE <= self.point_angle <= math.pi:
            raise BalancerError(
                "bad_drill",
                f"A point angle of {self.point_angle / DEGREE:g} deg is impossible.",
                "Give 30 to 180 deg; a twist drill has 118.",
            )

    @property
    def deepest(self) -> float:
        usual = _DEFAULT_SLOT_DEPTH if self.mill else _DEFAULT_DEPTH
        return usual * self.diameter if self.max_depth is None else self.max_depth

    def cut(self, depth: float) -> tuple[float, float]:
        """The mass out of one hole, `depth` deep at its tip, and how deep its centre of mass lay."""
        slope = math.tan(self.point_angle / 2)
        point = 0.0 if self.mill else min(depth, self.diameter / 2 / slope)
        barrel = depth - point
        cone = math.pi * (point * slope) ** 2 * point / 3
        cylinder = math.pi * self.diameter**2 / 4 * barrel
        centre = (cylinder * barrel / 2 + cone * (barrel + point / 4)) / (cylinder + cone)
        return self.density * (cylinder + cone), centre


@dataclass(frozen=True)
class Cut:
    """One hole, slot or ground spot, centred on `angle`. A slot's cutter travels through `arc`."""

    angle: float
    mass: float
    depth: float = 0.0  # 0 where the metal is ground off
    arc: float = 0.0


@dataclass(frozen=True)
class Removal:
    """Holes of one `depth`, to the tip, round the heavy spot at `angle`. `mass` comes out in all.

    Where the cuts are slots, are ground or differ in depth, `unlike` describes each, and `depth` is the most.
    """

    angle: float
    holes: tuple[float, ...]
    depth: float
    mass: float
    unlike: tuple[Cut, ...] = ()

    @property
    def cuts(self) -> tuple[Cut, ...]:
        return self.unlike or tuple(Cut(hole, self.mass / len(self.holes), self.depth) for hole in self.holes)


def removal(need: complex, radius: float, drill: Drill | None, places: Sequence[float] = ()) -> Removal:
    """The fewest cuts that act as adding `need` (kg) at `radius`. With no `drill`, by grinding."""
    heavy = cmath.phase(-need) % math.tau
    if need == 0:
        return Removal(heavy, (), 0.0, 0.0)
    if drill is None:
        cuts = [Cut(angle, mass) for mass, angle in split(-need, places or (heavy,))]
    elif places:
        cuts = _Tool(drill, radius).on_places(-need, places)
    elif drill.mill:
        cuts = [_Tool(drill, radius).slot(abs(need), heavy)]
    else:
        return _Tool(drill, radius).row_of_holes(abs(need), heavy)
    angles, depth = tuple(cut.angle for cut in cuts), max(cut.depth for cut in cuts)
    return Removal(heavy, angles, depth, sum(cut.mass for cut in cuts), tuple(cuts))


class _Tool:
    """A drill at work on one radius. An effect is the mass that would do the same at that radius."""

    def __init__(self, drill: Drill, radius: float) -> None:
        self.drill, self.radius = drill, radius
        self.deepest = min(drill.deepest, radius / 2) if drill.radial else drill.deepest

    def row_of_holes(self, size: float, heavy: float) -> Removal:
        # Radial holes converge, so they are spaced at their bottoms.
        ring = self.radius - self.deepest if self.drill.radial else self.radius
        pitch = 2 * math.asin(min(1.0, _PITCH * self.drill.diameter / 2 / ring))
        counts = range(1, min(MAX_HOLES, max(1, int(math.pi / pitch))) + 1)
        for count in counts:
            each = size * math.sin(pitch / 2) / math.sin(count * pitch / 2)
            if self._effect(self.deepest) >= each:
                hole = self._hole(each, heavy)
                holes = tuple((heavy + (n - (count - 1) / 2) * pitch) % math.tau for n in range(count))
                return Removal(heavy, holes, hole.depth, count * hole.mass)
        raise self._too_little(f"{counts[-1]} holes", size)

    def on_places(self, excess: complex, places: Sequence[float]) -> list[Cut]:
        """A place that cannot take its share is cut to full depth, and the next ones take the rest."""
        free, rest, full = sorted({place % math.tau for place in places}), excess, self._effect(self.deepest)
        cuts: list[Cut] = []
        shares = split(rest, free)
        while shares and max(shares)[0] > full:
            place = max(shares)[1]
            cuts.append(self._hole(full, place))
            free.remove(place)
            rest -= cmath.rect(full, place)
            try:
                shares = split(rest, free)
            except BalancerError:
                raise self._too_little("On the fixed places, holes", abs(excess)) from None
        return sorted([*cuts, *(self._hole(*share) for share in shares)], key=lambda cut: cut.angle)

    def slot(self, size: float, heavy: float) -> Cut:
        """A plunge if that is enough, and otherwise the shortest slot at full depth."""
        if self._effect(self.deepest) >= size:
            return self._hole(size, heavy)
        if self._slot(_LONGEST_SLOT)[1] < size:
            raise self._too_little(f"A slot over {_LONGEST_SLOT / DEGREE:.0f} deg", size)
        arc = bisect(lambda arc: self._slot(arc)[1] >= size, 0.0, _LONGEST_SLOT)
        return Cut(heavy, self._slot(arc)[0], self.deepest, arc)

    def _slot(self, arc: float) -> tuple[float, float]:
        """The mass and effect of a sector of a ring, with half a plunge at each end."""
        width, depth, half = self.drill.diameter, self.deepest, arc / 2
        middle, thickness = (self.radius - depth / 2, depth) if self.drill.radial else (self.radius, width)
        per_length, ends = self.drill.density * width * depth, self.drill.cut(depth)[0]
        ring = per_length * 2 * math.sin(half) * (middle**2 + thickness**2 / 12)
        reach = middle * math.cos(half) - 2 * width / (3 * math.pi) * math.sin(half)
        return per_length * middle * arc + ends, (ring + ends * reach) / self.radius

    def _effect(self, depth: float) -> float:
        mass, centre = self.drill.cut(depth)
        return mass * (1 - centre / self.radius if self.drill.radial else 1)

    def _hole(self, size: float, angle: float) -> Cut:
        depth = bisect(lambda depth: self._effect(depth) >= size, 0.0, self.deepest)
        return Cut(angle, self.drill.cut(depth)[0], depth)

    def _too_little(self, cuts: str, size: float) -> BalancerError:
        return BalancerError(
            "cannot_drill",
            f"{cuts} of {self.drill.diameter / MM:g} mm, {self.deepest / MM:g} mm deep, cannot take out "
            f"{format_mass(size)}.",
            f"Use a larger {'cutter' if self.drill.mill else 'drill'}, or add weight instead.",
            Remedy("Or cut deeper with {}.", "max_depth"),
        )
