"""From a correction to what is done to the rotor."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from balancer.errors import BalancerError
from balancer.field.job import Weight
from balancer.weights import Drill, removal, split


@dataclass(frozen=True)
class Fitting:
    """How a plane takes its correction. A `drill` implies `remove`, and needs the `radius` in metres."""

    places: tuple[float, ...] = ()  # the angles of its holes or blades; none where any angle will do
    remove: bool = False
    drill: Drill | None = None
    radius: float | None = None


@dataclass(frozen=True)
class Placement(Weight):
    """A mass to add or to take off. A drilled hole has a `depth`, in metres to its tip."""

    remove: bool = False
    depth: float | None = None


def place(correction: Weight, fitting: Fitting) -> tuple[Placement, ...]:
    """The weights, cuts or holes that together act as `correction`."""
    if not correction.mass:
        return ()
    remove = fitting.remove or fitting.drill is not None
    need = -correction.vector if remove else correction.vector
    pieces = split(need, fitting.places) if fitting.places else ((abs(need), cmath.phase(need) % math.tau),)
    if fitting.drill is None:
        return tuple(Placement(correction.plane, mass, angle, remove) for mass, angle in pieces)
    if fitting.radius is None:
        raise BalancerError("missing_key", f"Drilling needs the radius of plane {correction.plane}. Give it.")
    cuts = [removal(-cmath.rect(mass, angle), fitting.radius, fitting.drill) for mass, angle in pieces]
    return tuple(
        Placement(correction.plane, cut.mass / len(cut.holes), hole, remove, cut.depth)
        for cut in cuts
        for hole in cut.holes
    )
