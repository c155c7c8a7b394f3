"""Coupler shapes that are physical pendulums: dynamically, one point mass at each pin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancer.design import checks
from balancer.design.linkage import Link
from balancer.errors import BalancerError
from balancer.units import MM

STEEL = 7850.0
_TOLERANCE = 2e-3  # room for typed figures

Shape = Literal["bar", "dog-bone"]
SHAPES: tuple[Shape, ...] = ("bar", "dog-bone")


@dataclass(frozen=True)
class Pendulum:
    """A coupler cut from plate: a plain bar, or a bar between discs of radius `width` round the pins."""

    shape: Shape
    width: float
    thickness: float
    density: float = STEEL

    def __post_init__(self) -> None:
        checks.above_zero(width=self.width, thickness=self.thickness, density=self.density)
        if self.shape not in SHAPES:
            raise BalancerError("bad_value", f'The shape is "bar" or "dog-bone", not "{self.shape}".')

    def extension(self, length: float) -> float:
        """How far a bar runs on beyond each pin, or a dog-bone's stub beyond each disc."""
        s = length / self.width
        if self.shape == "bar":
            widths = (math.sqrt(max(3 * s**2 - 1, 0)) - s) / 2
        else:
            roots = np.roots([8, 12 * s + 24, 24 * s + 26, -2 * s**3 + 13 * s + 12 * math.pi - 10])
            widths = float(roots.real.max())
        if widths < 0:
            raise BalancerError(
                "bad_value",
                f"A {self.shape} {self.width / MM:g} mm wide has too much inertia for pins "
                f"{length / MM:g} mm apart, even with nothing beyond them. Make it narrower.",
            )
        return widths * self.width

    def link(self, length: float) -> Link:
        area = self.width * (length + 2 * self.extension(length))
        if self.shape == "dog-bone":
            area += 2 * (math.pi - 1) * self.width**2
        mass = area * self.thickness * self.density
        return Link(length, mass, length / 2, inertia=mass * length**2 / 4)


def check_pendulum(coupler: Link) -> None:
    body = coupler.body
    needed = coupler.length * body.mr.real
    if abs(body.inertia - needed) > _TOLERANCE * abs(needed):
        centre = coupler.mass * coupler.cg**2
        raise BalancerError(
            "not_a_pendulum",
            f"The coupler is not a physical pendulum: its inertia is {body.inertia - centre:.5g} kg m^2 and "
            f"would have to be {needed - centre:.5g}.",
            'Give it the shape "bar" or "dog-bone".',
        )


def pendulum_mass(coupler: Link) -> tuple[float, complex]:
    """A compact mass, and its place, that brings a coupler's centre onto its line and makes it a pendulum.

    At a distance R from the middle of a coupler of length l, it must have m y = -(m r)_y and
    m (R^2 - l^2 / 4) = l (m r)_x - I. This is the lightest that needs no R above l.
    """
    body, length = coupler.body, coupler.length
    lacking, aside = length * body.mr.real - body.inertia, body.mr.imag
    abreast = 2 * (math.hypot(lacking, length * aside) - lacking) / length**2  # the least mass of all
    mass = max(abreast, lacking / (0.75 * length**2))
    along = math.sqrt(max(length**2 / 4 + lacking / mass - (aside / mass) ** 2, 0))
    return mass, complex(length / 2 - along, -aside / mass)
