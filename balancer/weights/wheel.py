"""Where the weights of a wheel, or of any other rotor, can go."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from types import MappingProxyType

from balancer.errors import BalancerError, Remedy
from balancer.solver import Plane
from balancer.units import INCH, MM, counted
from balancer.weights.pedestals import Dimensions, Keyway, Pedestals, Tooling
from balancer.weights.rim import FLANGES, Rim


class Fixing(StrEnum):
    CLIP = "clip"  # hammered on a flange, so pieces sit end to end
    TAPE = "tape"  # a strip of segments; several go side by side
    POINT = "point"  # bolted or welded, and taken to need no room


class Edge(StrEnum):
    """What a preset measures from."""

    INNER = "inner"
    CENTRE = "centre"
    OUTER = "outer"
    FACE = "face"


@dataclass(frozen=True)
class Spot:
    """A preset plane: `offset` outward of an edge, on a diameter `smaller` than the rim's."""

    fixing: Fixing
    edge: Edge
    offset: float = 0.0
    smaller: float = 0.0

    def plane(self, rim: Rim) -> Plane:
        start = {
            Edge.INNER: rim.distance,
            Edge.CENTRE: rim.distance + rim.width / 2,
            Edge.OUTER: rim.distance + rim.width,
            Edge.FACE: rim.face,
        }[self.edge]
        if start is None:
            raise BalancerError(
                "missing_face",
                "A hidden weight is placed from the wheel's mounting face. "
                "Give the distance to that face, or the rim's offset as in 7Jx16 ET35.",
            )
        return Plane(start + self.offset, (rim.diameter - self.smaller) / 2)


@dataclass(frozen=True)
class Mode:
    """One or two preset planes. With `static`, two planes share the static weight and the couple is left."""

    name: str
    spots: tuple[Spot, ...]
    static: bool = False


_CLIP_IN = Spot(Fixing.CLIP, Edge.INNER)
_TAPE_IN = Spot(Fixing.TAPE, Edge.INNER, 0.75 * INCH, INCH)
_TAPE_OUT = Spot(Fixing.TAPE, Edge.OUTER, -0.75 * INCH, INCH)
_HIDDEN = Spot(Fixing.TAPE, Edge.FACE, -0.5 * INCH, 2.5 * INCH)
_PRESETS = (
    Mode("clip-clip", (_CLIP_IN, Spot(Fixing.CLIP, Edge.OUTER, FLANGES))),
    Mode("tape-tape", (_TAPE_IN, _TAPE_OUT)),
    Mode("tape-hidden", (_TAPE_IN, _HIDDEN)),
    Mode("clip-hidden", (_CLIP_IN, _HIDDEN)),
    Mode("clip-tape", (_CLIP_IN, _TAPE_OUT)),
    Mode("static", (Spot(Fixing.TAPE, Edge.CENTRE, 0.0, INCH),), static=True),
    Mode(
        "motorcycle",
        (Spot(Fixing.TAPE, Edge.INNER, 0.4 * INCH, INCH), Spot(Fixing.TAPE, Edge.OUTER, -0.4 * INCH, INCH)),
        static=True,
    ),
)
MODES: Mapping[str, Mode] = MappingProxyType({mode.name: mode for mode in _PRESETS})


@dataclass(frozen=True)
class Seat:
    """A plane that takes weights: at any angle, or only at `places`."""

    plane: Plane
    fixing: Fixing = Fixing.POINT
    places: tuple[float, ...] = ()


@dataclass(frozen=True)
class Wheel:
    """Build one with `from_rim`, `from_planes` or `on_pedestals`."""

    seats: tuple[Seat, ...]
    static: bool = False
    rim: Rim | None = None
    mode: str = ""
    name: str = ""
    pedestals: Pedestals | None = None  # set for a rotor on a hard-bearing machine

    def __post_init__(self) -> None:
        if len(self.seats) not in (1, 2):
            raise BalancerError(
                "plane_count",
                f"A rigid rotor is balanced in one or two planes, not {len(self.seats)}. "
                "For more planes use field balancing.",
            )
        if len(self.seats) == 1:
            object.__setattr__(self, "static", True)

    @staticmethod
    def from_planes(planes: Sequence[Plane]) -> Wheel:
        return Wheel(tuple(Seat(plane) for plane in planes))

    @staticmethod
    def on_pedestals(
        abc: Sequence[float],
        radii: Sequence[float],
        keyways: Sequence[Keyway] = (),
        tooling: Tooling | None = None,
        mass: float | None = None,
    ) -> Wheel:
        """A rotor by its dimensions A, B and C, with a radius for each plane. B is zero for one plane."""
        dimensions = Dimensions(*abc)
        planes = dimensions.planes(radii)
        if tooling and not len(tooling.unbalances) == len(tooling.uncertainties) == len(planes):
            raise BalancerError(
                "bad_tooling",
                f"The tooling's figures are not one for each of {counted(len(planes), 'plane')}.",
                Remedy("Index the rotor again with {}.", action="indexing"),
            )
        pedestals = Pedestals(dimensions.span, tuple(keyways), tooling, mass)
        return replace(Wheel.from_planes(planes), pedestals=pedestals)

    @staticmethod
    def from_rim(rim: Rim, mode: Mode = MODES["clip-clip"], planes: Sequence[Plane] = ()) -> Wheel:
        """`planes`, where measured, take the place of the mode's presets."""
        if planes and len(planes) != len(mode.spots):
            raise BalancerError(
                "plane_count",
                f"Mode {mode.name} has {counted(len(mode.spots), 'plane')}, not {len(planes)}. "
                "Give them all, or choose another mode.",
            )
        chosen = planes or [spot.plane(rim) for spot in mode.spots]
        for plane in chosen:
            rim.require_on_rim(plane)
        if not planes and chosen[-1].z < chosen[0].z:
            raise BalancerError(
                "plane_outside_rim",
                f"In mode {mode.name} the outer plane, at {chosen[-1].z / MM:.0f} mm, would lie inside "
                f"the inner one, at {chosen[0].z / MM:.0f} mm. Check the width and face, or change mode.",
            )
        spots = mode.spots[::-1] if chosen[-1].z < chosen[0].z else mode.spots
        seats = tuple(Seat(plane, spot.fixing) for plane, spot in zip(chosen, spots, strict=True))
        return Wheel(seats, mode.static, rim, mode.name)

    def with_spokes(self, angles: Sequence[float]) -> Wheel:
        """The outer weights go behind spokes at these angles. No angles frees them again."""
        outer = max(self.seats, key=lambda seat: seat.plane.z)
        seats = (replace(seat, places=tuple(angles)) if seat is outer else seat for seat in self.seats)
        return replace(self, seats=tuple(seats))

    def with_holes(self, angles: Sequence[float]) -> Wheel:
        """Every plane takes weights only at these angles."""
        return replace(self, seats=tuple(replace(seat, places=tuple(angles)) for seat in self.seats))

    @property
    def radius(self) -> float:
        """The mean radius, at which static and couple are stated."""
        return sum(seat.plane.radius for seat in self.seats) / len(self.seats)

    @property
    def planes(self) -> tuple[Plane, ...]:
        """The planes to solve for. Seats that share a static weight count as one, midway."""
        if self.static:
            return (Plane(sum(seat.plane.z for seat in self.seats) / len(self.seats), self.radius),)
        return tuple(seat.plane for seat in self.seats)

    @property
    def abc(self) -> Dimensions | None:
        """The dimensions of a rotor on pedestals."""
        if self.pedestals is None:
            return None
        first, last = self.seats[0].plane.z, self.seats[-1].plane.z
        return Dimensions(first, last - first, round(self.pedestals.span - last, 12) + 0.0)

    @property
    def noun(self) -> str:
        return "rotor" if self.pedestals else "wheel"

    def label(self, plane: int) -> str:
        """What people call a plane, numbered from 1."""
        if self.rim is None or len(self.seats) == 1:
            return f"plane {plane}"
        other = self.seats[2 - plane]
        return "inner plane" if self.seats[plane - 1].plane.z < other.plane.z else "outer plane"

    def __str__(self) -> str:
        planes = ", ".join(f"{seat.plane.z / MM:.4g}:{seat.plane.radius / MM:.4g} mm" for seat in self.seats)
        shape = f"{self.rim} {self.mode}" if self.rim else planes
        if self.abc:
            abc = ":".join(f"{length / MM:.6g}" for length in self.abc)
            radii = " and ".join(dict.fromkeys(f"{seat.plane.radius / MM:.4g}" for seat in self.seats))
            shape = f"A:B:C {abc} mm, radius {radii} mm"
        return f"{self.name} ({shape})" if self.name else shape
