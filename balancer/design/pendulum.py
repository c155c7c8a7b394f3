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
