"""Complete force balance of a linkage, and complete moment balance of the in-line fourbar."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from balancer.design import checks
from balancer.design.linkage import Body, Fourbar, Link, Linkage
from balancer.design.linkage_loads import Cycle, cycle
from balancer.design.pendulum import STEEL, Pendulum
from balancer.design.vectors import TURN, total
from balancer.errors import BalancerError
from calibration.values import Floats

_PENDULUM_TOLERANCE = 2e-3  # room for typed figures


@dataclass(frozen=True)
class Plate:
    """What round counterweights are cut from."""

    thickness: float
    density: float = STEEL

    def __post_init__(self) -> None:
        checks.above_zero(thickness=self.thickness, density=self.density)


@dataclass(frozen=True)
class LinkWeight:
    """A counterweight whose centre is at `radius` and `angle` in its link's frame.

    A `disc` has that same radius, so that its rim touches the pivot.
    """

    link: str
    mass: float
    radius: float
    angle: float
    disc: bool

    @property
    def body(self) -> Body:
        inertia = self.mass * self.radius**2 * (1.5 if self.disc else 1.0)
        return Body(self.mass, cmath.rect(self.mass * self.radius, self.angle), inertia)


@dataclass(frozen=True, kw_only=True)
class LinkageBalance:
    """`rebuilt` is the linkage that takes the weights: the given one, unless its coupler was reshaped.

    `flywheels` are the inertias to gear at -1 to the named links. `cost` is a compromise's weighted mean
    of each rms load over its value before.
    """

    linkage: Linkage
    rebuilt: Linkage
    plate: Plate
    weights: tuple[LinkWeight, ...]
    pendulum: Pendulum | None = None
    flywheels: dict[str, float] = field(default_factory=dict)
    cost: float | None = None

    @property
    def added_mass(self) -> float:
        """The mass of the counterweights."""
        return sum(weight.mass for weight in self.weights)

    @property
    def mr_terms(self) -> dict[str, dict[str, complex]]:
        """For each weighted link, the m r that turn with it, by source."""
        return {
            weight.link: _mr_terms(self.rebuilt, weight.link, self.weights)
            | {"counterweight": weight.body.mr}
            for weight in self.weights
        }

    @cached_property
    def cycles(self) -> tuple[Cycle, Cycle]:
        """The loads before and after, at every tenth of a degree."""
        return self.loads(TURN)

    def loads(self, angles: Floats) -> tuple[Cycle, Cycle]:
        """The loads before and after at these crank angles."""
        motion = self.linkage.motion(angles)
        after = cycle(self.rebuilt, motion, bodies(self.weights), self.flywheels.get("rocker", 0.0))
        return cycle(self.linkage, motion, {}), after


def balance_force(linkage: Linkage, plate: Plate | None = None) -> LinkageBalance:
    """Counterweights that hold the centre of mass still: on crank and rocker, or on crank and rod."""
    plate = plate or default_plate(linkage)
    links = linkage.links
    name = "rocker" if isinstance(linkage, Fourbar) else "rod"
    far = _weight(name, links, -total(_mr_terms(linkage, name).values()), plate)
    crank = _weight("crank", links, -total(_mr_terms(linkage, "crank", [far]).values()), plate)
    return LinkageBalance(linkage=linkage, rebuilt=linkage, plate=plate, weights=(crank, far))


def balance_moment(
    fourbar: Fourbar, pendulum: Pendulum | None = None, plate: Plate | None = None
) -> LinkageBalance:
    """Cancel force and moment. With no `pendulum` to replace it, the coupler must be one already."""
    rebuilt = replace(fourbar, coupler=pendulum.link(fourbar.coupler.length)) if pendulum else fourbar
    for link in rebuilt.links.values():
        check_in_line(link)
    check_pendulum(rebuilt.coupler)
    balanced = balance_force(rebuilt, plate)
    flywheels = {}
    for weight in balanced.weights:
        link = rebuilt.links[weight.link]
        body = link.body + weight.body
        flywheels[weight.link] = body.inertia - link.length * body.mr.real
    return replace(balanced, linkage=fourbar, pendulum=pendulum, flywheels=flywheels)


def _mr_terms(linkage: Linkage, name: str, weights: Sequence[LinkWeight] = ()) -> dict[str, complex]:
    """The m r that turn with one link, in its frame, by source. Force balance makes their sum zero."""
    link = linkage.links[name]
    if isinstance(linkage, Fourbar):
        far = linkage.coupler.body.mr / linkage.coupler.length
        carried = {"coupler": far if name == "rocker" else linkage.coupler.mass - far}
    elif name == "rod":
        carried = {"slider": linkage.slider}
    else:
        # Once the rod is balanced about the crank pin, all that it carries acts there.
        carried = {"rod": linkage.rod.mass, "slider": linkage.slider}
        carried["rod's weight"] = sum(weight.mass for weight in weights if weight.link == "rod")
    return {name: link.body.mr} | {source: mass * link.length for source, mass in carried.items()}


def default_plate(linkage: Linkage) -> Plate:
    return Plate(linkage.crank.length / 5)


def weight_of_mass(name: str, link: Link, mass: float, angle: float, plate: Plate) -> LinkWeight:
    radius = link.weight_radius or math.sqrt(mass / (math.pi * plate.thickness * plate.density))
    return LinkWeight(name, mass, radius, angle % math.tau, link.weight_radius is None)


def bodies(weights: Sequence[LinkWeight]) -> dict[str, Body]:
    return {weight.link: weight.body for weight in weights}


def check_in_line(link: Link) -> None:
    if abs(link.cg * math.sin(link.cg_angle)) > 1e-9 * link.length:
        raise BalancerError(
            "not_in_line",
            "Complete moment balance needs each centre of mass on its link's line of centres. "
            "Make cg_angle 0 or 180 deg, or ask for a compromise.",
        )


def check_pendulum(coupler: Link) -> None:
    body = coupler.body
    needed = coupler.length * body.mr.real
    if abs(body.inertia - needed) > _PENDULUM_TOLERANCE * abs(needed):
        centre = coupler.mass * coupler.cg**2
        raise BalancerError(
            "not_a_pendulum",
            f"The coupler is not a physical pendulum: its inertia is {body.inertia - centre:.5g} kg m^2 and "
            f'would have to be {needed - centre:.5g}. Give it the shape "bar" or "dog-bone".',
        )


def _weight(name: str, links: dict[str, Link], mr: complex, plate: Plate) -> LinkWeight:
    radius = links[name].weight_radius or (abs(mr) / (math.pi * plate.thickness * plate.density)) ** (1 / 3)
    mass, angle = (abs(mr) / radius, cmath.phase(mr)) if mr else (0.0, 0.0)
    return weight_of_mass(name, links[name], mass, angle, plate)
