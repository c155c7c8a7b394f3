"""The fourbar and the slider-crank, and how they move at constant crank speed."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from balancer.design import checks
from balancer.design.cylinder import check_rod
from balancer.errors import BalancerError
from balancer.units import MM
from calibration.values import Complexes, Floats


@dataclass(frozen=True)
class Body:
    """Mass, m r and moment of inertia about a link's pivot, in the link's frame, where they simply add."""

    mass: float = 0.0
    mr: complex = 0j
    inertia: float = 0.0

    def __add__(self, other: Body) -> Body:
        return Body(self.mass + other.mass, self.mr + other.mr, self.inertia + other.inertia)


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
        return Body(
            self.mass, self.mass * self.cg * cmath.exp(1j * self.cg_angle), own + self.mass * self.cg**2
        )


@dataclass(frozen=True, eq=False)
class Frame:
    """A link's pivot and unit line of centres at each crank angle, with their rates."""

    pivot: Complexes | complex
    pivot_acceleration: Complexes | complex
    direction: Complexes | complex
    speed: Floats | float
    acceleration: Floats | float


@dataclass(frozen=True, eq=False)
class Motion:
    """Crank, coupler and output. `joint` is the coupler's far end."""

    crank: Frame
    coupler: Frame
    output: Frame
    joint: Complexes


@dataclass(frozen=True, kw_only=True)
class Fourbar:
    """The crank's pivot is at the origin and the rocker's at `ground` along x.

    The coupler meets the rocker to the left of the line from the crank pin to the rocker's pivot.
    """

    ground: float
    crank: Link
    coupler: Link
    rocker: Link
    speed: float

    pins: ClassVar = ("crank pivot", "crank pin", "rocker pin", "rocker pivot")

    def __post_init__(self) -> None:
        checks.above_zero(ground=self.ground, speed=self.speed)
        nearest, farthest = abs(self.ground - self.crank.length), self.ground + self.crank.length
        folded, straight = (
            abs(self.coupler.length - self.rocker.length),
            self.coupler.length + self.rocker.length,
        )
        margin = 1e-5 * farthest
        if not (folded + margin < nearest and farthest + margin < straight):
            raise BalancerError(
                "cannot_turn",
                f"The crank cannot turn fully: its pin is {nearest / MM:g} to {farthest / MM:g} mm from "
                f"the rocker's pivot, but coupler and rocker lock in line at {folded / MM:g} and "
                f"{straight / MM:g} mm. Change ground, or the length of crank, coupler or rocker.",
            )

    @property
    def links(self) -> dict[str, Link]:
        return {"crank": self.crank, "coupler": self.coupler, "rocker": self.rocker}

    @property
    def bodies(self) -> dict[str, Body]:
        return {name: link.body for name, link in self.links.items()}

    def motion(self, angles: Floats) -> Motion:
        crank, pin = _crank(self.crank, self.speed, angles)
        span = self.ground - pin
        along = (self.coupler.length**2 - self.rocker.length**2 + abs(span) ** 2) / (2 * abs(span))
        coupler = span / abs(span) * (along + 1j * np.sqrt(self.coupler.length**2 - along**2))
        rocker = coupler - span

        def rates(known: Complexes) -> tuple[Floats, Floats]:
            """Solve the loop `known + 1j * a * coupler = 1j * b * rocker` for a and b."""
            spread = cross(coupler, rocker)
            return -dot(known, rocker) / spread, -dot(known, coupler) / spread

        pin_acceleration = -(self.speed**2) * pin
        w3, w4 = rates(1j * self.speed * pin)
        a3, a4 = rates(pin_acceleration - w3**2 * coupler + w4**2 * rocker)
        return Motion(
            crank,
            Frame(pin, pin_acceleration, coupler / self.coupler.length, w3, a3),
            Frame(self.ground, 0, rocker / self.rocker.length, w4, a4),
            pin + coupler,
        )


@dataclass(frozen=True, kw_only=True)
class SliderCrank:
    """The crank's pivot is at the origin; a mass `slider` runs along x, at y = `offset`."""

    crank: Link
    rod: Link
    slider: float
    speed: float
    offset: float = 0.0

    pins: ClassVar = ("crank pivot", "crank pin", "slider pin", "slider guide")

    def __post_init__(self) -> None:
        checks.above_zero(speed=self.speed)
        checks.not_negative(slider=self.slider)
        check_rod(self.rod.length, self.crank.length, self.offset)

    @property
    def links(self) -> dict[str, Link]:
        return {"crank": self.crank, "rod": self.rod}

    @property
    def bodies(self) -> dict[str, Body]:
        return {"crank": self.crank.body, "rod": self.rod.body, "slider": Body(self.slider)}

    def motion(self, angles: Floats) -> Motion:
        crank, pin = _crank(self.crank, self.speed, angles)
        rise = self.offset - pin.imag
        rod = np.sqrt(self.rod.length**2 - rise**2) + 1j * rise
        pin_acceleration = -(self.speed**2) * pin
        # The slider neither moves nor accelerates across its guide.
        speed = -self.speed * pin.real / rod.real
        acceleration = (speed**2 * rod.imag - pin_acceleration.imag) / rod.real
        slider = pin_acceleration + (1j * acceleration - speed**2) * rod
        return Motion(
            crank,
            Frame(pin, pin_acceleration, rod / self.rod.length, speed, acceleration),
            Frame(pin + rod, slider, 1, 0, 0),
            pin + rod,
        )


Linkage = Fourbar | SliderCrank


def cross(first: Complexes | complex, second: Complexes | complex) -> Floats:
    return np.asarray(np.conj(first) * second).imag


def dot(first: Complexes, second: Complexes) -> Floats:
    return (first.conj() * second).real


def _crank(crank: Link, speed: float, angles: Floats) -> tuple[Frame, Complexes]:
    direction = np.exp(1j * angles)
    return Frame(0, 0, direction, speed, 0), crank.length * direction
