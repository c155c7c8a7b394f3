"""The fourbar and the slider-crank, given by their lengths and drawn into a pose like any other linkage."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import ClassVar, Literal

from balancer.design import checks
from balancer.design.cylinder import check_rod
from balancer.design.linkage_chain import SLACK, Body, Chain
from balancer.design.linkage_motion import move
from balancer.design.planar import PlanarLink, PlanarLinkage, Slide, check_swing
from balancer.errors import BalancerError
from balancer.units import MM
from calibration.values import Complexes, Floats

Circuit = Literal["open", "crossed"]
CIRCUITS: tuple[Circuit, ...] = ("open", "crossed")

_TYPED_SLACK = 1e-5  # lengths are typed more exactly than a pose's coordinates


@dataclass(frozen=True)
class Link:
    """`cg` and `cg_angle` are from the link's pivot and line of centres; a coupler's pivot is the crank pin.

    `inertia` is about the centre of mass; None takes that of a slender bar. With a `weight_radius` the
    link's counterweight is a compact mass there; without, a disc that touches the pivot.
    """

    length: float
    mass: float
    cg: float
    cg_angle: float = 0.0
    inertia: float | None = None
    weight_radius: float | None = None

    def __post_init__(self) -> None:
        checks.above_zero(length=self.length, weight_radius=self.weight_radius)
        checks.not_negative(mass=self.mass, inertia=self.inertia)
        checks.finite(cg=self.cg, cg_angle=self.cg_angle)

    @property
    def body(self) -> Body:
        own = self.mass * self.length**2 / 12 if self.inertia is None else self.inertia
        return Body.at(cmath.rect(self.cg, self.cg_angle), self.mass, own)


@dataclass(frozen=True, eq=False)
class Frame:
    """A link's pivot and unit line of centres at each shaft angle, with their rates."""

    pivot: Complexes
    pivot_acceleration: Complexes
    direction: Complexes
    speed: Floats
    acceleration: Floats


@dataclass(frozen=True, eq=False)
class Frames:
    """Of the crank, the coupler or rod, and the rocker or slider. `joint` is the coupler's far end."""

    crank: Frame
    coupler: Frame
    output: Frame
    joint: Complexes


@dataclass(frozen=True, kw_only=True)
class Fourbar:
    """The crank's pivot is at the origin and the rocker's at `ground` along x.

    In the open circuit the coupler meets the rocker to the left of the line from the crank pin to the
    rocker's pivot, and in the crossed one to the right. Where a change point lets it swap sides, that holds
    with the crank above the x axis. `speed` and `swing` are as for a `PlanarLinkage`.
    """

    ground: float
    crank: Link
    coupler: Link
    rocker: Link
    speed: float | None = None
    circuit: Circuit = "open"
    swing: tuple[float, float] | None = None

    pins: ClassVar = ("crank pivot", "crank pin", "rocker pin", "rocker pivot")

    def __post_init__(self) -> None:
        checks.above_zero(ground=self.ground, speed=self.speed)
        check_swing(self.swing)
        if self.circuit not in CIRCUITS:
            raise BalancerError("bad_value", f'The circuit is "open" or "crossed", not "{self.circuit}".')
        nearest, farthest, folded, straight = self._reaches()
        if min(farthest, straight) - max(nearest, folded) <= 10 * _TYPED_SLACK * min(farthest, straight):
            raise BalancerError(
                "cannot_turn",
                f"The fourbar comes apart at every crank angle: the crank pin is {nearest / MM:g} to "
                f"{farthest / MM:g} mm from the rocker's pivot, but coupler and rocker span "
                f"{folded / MM:g} to {straight / MM:g} mm.",
                "Change ground, or the length of crank, coupler or rocker.",
            )

    @property
    def links(self) -> dict[str, Link]:
        return {"crank": self.crank, "coupler": self.coupler, "rocker": self.rocker}

    @property
    def bodies(self) -> dict[str, Body]:
        return {name: link.body for name, link in self.links.items()}

    def motion(self, angles: Floats) -> Frames:
        return _frames(self, self.coupler, angles)

    def posed(self) -> PlanarLinkage:
        """With the crank pin halfway through its range of distances from the rocker's pivot."""
        nearest, farthest, folded, straight = self._reaches()
        diagonal = (max(nearest, folded) + min(farthest, straight)) / 2
        pin = _apex(self.ground, self.crank.length, diagonal)
        # A crank that locks both ways has one range above the x axis and another below.
        if self.swing and math.sin(sum(self.swing) / 2) < 0 and nearest < folded and straight < farthest:
            pin = pin.conjugate()
        coupler = _apex(diagonal, self.coupler.length, self.rocker.length)
        coupler = coupler if self.circuit == "open" else coupler.conjugate()
        places = 0j, pin, pin + coupler * (self.ground - pin) / diagonal, complex(self.ground)
        joints = dict(zip(self.pins, places, strict=True))
        return PlanarLinkage(
            joints=joints,
            ground=("crank pivot", "rocker pivot"),
            links=[
                _placed("crank", self.crank, "crank pivot", "crank pin", joints),
                _placed("coupler", self.coupler, "crank pin", "rocker pin", joints),
                _placed("rocker", self.rocker, "rocker pivot", "rocker pin", joints),
            ],
            input="crank",
            speed=self.speed,
            swing=self.swing,
        )

    def slack(self) -> float:
        nearest, farthest, folded, straight = self._reaches()
        clearance = min(abs(nearest - folded), abs(straight - farthest))
        return SLACK if clearance <= _TYPED_SLACK * farthest else 0.0

    def _reaches(self) -> tuple[float, float, float, float]:
        """The least and greatest diagonal that crank and ground make, and that coupler and rocker span."""
        crank, coupler, rocker = (link.length for link in self.links.values())
        return abs(self.ground - crank), self.ground + crank, abs(coupler - rocker), coupler + rocker


@dataclass(frozen=True, kw_only=True)
class SliderCrank:
    """The crank's pivot is at the origin; a mass `slider` runs along x, at y = `offset`."""

    crank: Link
    rod: Link
    slider: float
    speed: float | None = None
    offset: float = 0.0
    swing: tuple[float, float] | None = None

    pins: ClassVar = ("crank pivot", "crank pin", "slider pin", "slider guide")

    def __post_init__(self) -> None:
        checks.above_zero(speed=self.speed)
        checks.not_negative(slider=self.slider)
        checks.finite(offset=self.offset)
        check_swing(self.swing)
        if not (self.swing and abs(self.offset - self._pin().imag) < self.rod.length):
            check_rod(self.rod.length, self.crank.length, self.offset)

    @property
    def links(self) -> dict[str, Link]:
        return {"crank": self.crank, "rod": self.rod}

    @property
    def bodies(self) -> dict[str, Body]:
        return {"crank": self.crank.body, "rod": self.rod.body, "slider": Body(self.slider)}

    def motion(self, angles: Floats) -> Frames:
        return _frames(self, self.rod, angles)

    def posed(self) -> PlanarLinkage:
        pin = self._pin()
        rise = self.offset - pin.imag
        end = pin + complex(math.sqrt(self.rod.length**2 - rise**2), rise)
        joints = {"crank pivot": 0j, "crank pin": pin, "slider pin": end}
        return PlanarLinkage(
            joints=joints,
            ground=("crank pivot",),
            links=[
                _placed("crank", self.crank, "crank pivot", "crank pin", joints),
                _placed("rod", self.rod, "crank pin", "slider pin", joints),
                PlanarLink(name="slider", joints=("slider pin",), mass=self.slider, cg=end, inertia=0.0),
            ],
            slides=[Slide(link="slider", angle=0.0)],
            input="crank",
            speed=self.speed,
            swing=self.swing,
        )

    def slack(self) -> float:
        return SLACK if self.swing else 0.0

    def _pin(self) -> complex:
        return cmath.rect(self.crank.length, sum(self.swing) / 2 if self.swing else 0.0)


Linkage = Fourbar | SliderCrank | PlanarLinkage


def chain_of(linkage: Linkage) -> Chain:
    """Follows the motion, so it refuses a linkage that cannot make its stroke."""
    return Chain(linkage) if isinstance(linkage, PlanarLinkage) else Chain(linkage.posed(), linkage.slack())


def _frames(linkage: Fourbar | SliderCrank, middle: Link, angles: Floats) -> Frames:
    motion = move(chain_of(linkage), angles)
    places = motion.origins, motion.accelerations, motion.directions
    columns = [motion.at_angles(each) for each in (*places, motion.speeds, motion.angular_accelerations)]
    crank, coupler, output = (Frame(*(column[:, n] for column in columns)) for n in range(3))
    return Frames(crank, coupler, output, coupler.pivot + middle.length * coupler.direction)


def _apex(base: float, first: float, second: float) -> complex:
    """The corner of a triangle above a base along x, at these distances from the base's ends."""
    along = (first**2 - second**2 + base**2) / (2 * base)
    return complex(along, math.sqrt(first**2 - along**2))


def _placed(name: str, link: Link, pivot: str, end: str, joints: dict[str, complex]) -> PlanarLink:
    line = (joints[end] - joints[pivot]) / link.length
    return PlanarLink(
        name=name,
        joints=(pivot, end),
        mass=link.mass,
        cg=joints[pivot] + line * cmath.rect(link.cg, link.cg_angle),
        inertia=link.inertia,
        weight_radius=link.weight_radius,
    )
