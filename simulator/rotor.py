"""What turns on the shaft, in kg, metres and radians."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from simulator.errors import require
from simulator.shape import Shape, random_shape


@dataclass(frozen=True)
class Mass:
    """A point mass. `angle` is the shaft angle at which it stands at the placement mark."""

    mass: float
    radius: float
    z: float
    angle: float = 0.0

    def __post_init__(self) -> None:
        require(
            all(map(math.isfinite, (self.mass, self.radius, self.z, self.angle))) and self.radius >= 0,
            f"{self} is impossible. Give finite numbers and a radius of zero or more.",
        )

    def turned(self, angle: float) -> Mass:
        return replace(self, angle=(self.angle + angle) % math.tau)


@dataclass(frozen=True)
class Rotor:
    """A rigid rotor's heavy spots: `masses` on the body or rim, `tyre` on a tyre that can be turned on it.

    `total_mass` loads a frame that gives, and with the radius of `gyration` sets how fast the rotor slows.
    Its axial position `centre` matters only when the rotor is mounted off centre.
    """

    masses: tuple[Mass, ...] = ()
    tyre: tuple[Mass, ...] = ()
    total_mass: float = 20.0
    centre: float = 0.19
    gyration: float = 0.22
    shape: Shape | None = None  # None for one that is smooth and round

    def __post_init__(self) -> None:
        object.__setattr__(self, "masses", tuple(self.masses))
        object.__setattr__(self, "tyre", tuple(self.tyre))
        require(
            0 <= self.total_mass < math.inf and 0 <= self.gyration < math.inf,
            "A rotor's total_mass and gyration must be finite, and zero or more.",
        )


def random_wheel(seed: int, total_mass: float = 20.0) -> Rotor:
    """A car wheel that needs 15 to 60 g on each flange: z = 90 and 290 mm, radius 200 mm."""
    require(seed >= 0, f"The seed is {seed}. Give a whole number of zero or more.")
    random = np.random.default_rng([seed, 1])
    rim, tyre = [], []
    for z in (0.09, 0.29):
        whole = cmath.rect(random.uniform(0.015, 0.060), random.uniform(0, math.tau))
        of_rim = cmath.rect(random.uniform(0.003, 0.012), random.uniform(0, math.tau))
        rim.append(mass_at(of_rim, 0.2, z))
        tyre.append(mass_at(whole - of_rim, 0.2, z))
    return Rotor(tuple(rim), tuple(tyre), total_mass, shape=random_shape(seed))


def mass_at(vector: complex, radius: float, z: float) -> Mass:
    return Mass(abs(vector), radius, z, cmath.phase(vector) % math.tau)


def turn_all(masses: Iterable[Mass], angle: float) -> tuple[Mass, ...]:
    return tuple(mass.turned(angle) for mass in masses)


def share_between(masses: Iterable[Mass], first: float, second: float) -> tuple[complex, complex]:
    """The m r that each of two axial positions carries, by the lever rule."""
    at_first = at_second = 0j
    for mass in masses:
        unbalance = cmath.rect(mass.mass * mass.radius, mass.angle)
        beyond_first = (mass.z - first) / (second - first)
        at_first += unbalance * (1 - beyond_first)
        at_second += unbalance * beyond_first
    return at_first, at_second
