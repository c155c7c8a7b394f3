"""Counterweights on links: their form, and the joint that each one sits at."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from balancer.design import checks
from balancer.design.linkage_chain import Body, Chain
from balancer.design.pendulum import STEEL


@dataclass(frozen=True)
class Plate:
    """What round counterweights are cut from."""

    thickness: float
    density: float = STEEL

    def __post_init__(self) -> None:
        checks.above_zero(thickness=self.thickness, density=self.density)


@dataclass(frozen=True)
class LinkWeight:
    """A counterweight whose centre is at `radius` and `angle` from `pivot`, in its link's frame.

    The pivot is the link's joint on the side of the ground: usually the first, which is the frame's origin.
    A `disc` has that same radius, so that its rim touches the pivot.
    """

    link: str
    mass: float
    radius: float
    angle: float
    disc: bool
    pivot: complex = 0j

    @property
    def centre(self) -> complex:
        return self.pivot + cmath.rect(self.radius, self.angle)

    @property
    def body(self) -> Body:
        return Body.at(self.centre, self.mass, self.mass * self.radius**2 / 2 if self.disc else 0.0)


@dataclass(frozen=True)
class Seat:
    """The place for a link's counterweight: a compact mass at `weight_radius`, or else a disc of `plate`."""

    link: str
    pivot: complex
    weight_radius: float | None
    plate: Plate

    def of_mass(self, mass: float, angle: float) -> LinkWeight:
        radius = self.weight_radius or math.sqrt(mass / self._disc_mass)
        return LinkWeight(self.link, mass, radius, angle % math.tau, self.weight_radius is None, self.pivot)

    def of_mr(self, mr: complex) -> LinkWeight:
        radius = self.weight_radius or (abs(mr) / self._disc_mass) ** (1 / 3)
        return self.of_mass(abs(mr) / radius, cmath.phase(mr)) if mr else self.of_mass(0.0, 0.0)

    @property
    def _disc_mass(self) -> float:
        """Of a disc of radius 1."""
        return math.pi * self.plate.thickness * self.plate.density


def seats_on(chain: Chain, links: Sequence[str], plate: Plate) -> list[Seat]:
    """Each at the joint from which weighted links lead to the ground, so that they can carry its mass."""
    distances, seats = chain.linkage.distances(preferred=links), []
    for name in links:
        link = chain.links[name]
        joint = min(link.joints, key=distances.__getitem__, default=None)
        pivot = 0j if joint is None else chain.local(name, chain.linkage.joints[joint])
        seats.append(Seat(name, pivot, link.weight_radius, plate))
    return seats


def weighted(bodies: Mapping[str, Body], weights: Sequence[LinkWeight]) -> dict[str, Body]:
    added = {weight.link: weight.body for weight in weights}
    return {name: body + added.get(name, Body()) for name, body in bodies.items()}
