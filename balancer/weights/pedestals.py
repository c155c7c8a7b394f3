"""A rotor on the two pedestals of a hard-bearing machine.

z runs from the left bearing. A is from there to plane 1, B from plane 1 to plane 2, and C on to the right
bearing, so a negative A or C is an overhung plane. With the unbalances L and R that the bearings carry, the
lever rule gives those of the planes:

    U1 = ((A + B) L - C R) / B        U2 = ((B + C) R - A L) / B
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from balancer.errors import BalancerError, Remedy
from balancer.solver import Plane
from balancer.units import ANGLE, LENGTH, MM, counted, parse_quantity
from calibration.values import Unbalance

STEEL = 7850.0
CIRCLE_95 = math.sqrt(2 * math.log(20))  # in standard deviations of one part of a circular error

_LEAST_SPAN = 10 * MM
_MOST_SPAN = 50.0
_MOST_RADIUS = 10.0
_MOST_OVERHANG = 10.0  # spans
_MEASURE_AGAIN = Remedy("Measure again and correct {}.", "abc")


class Dimensions(NamedTuple):
    """A, B and C, in metres. B is zero for one plane."""

    a: float
    b: float
    c: float

    @property
    def span(self) -> float:
        return self.a + self.b + self.c

    @property
    def positions(self) -> tuple[float, ...]:
        return (self.a, self.a + self.b) if self.b else (self.a,)

    @property
    def sides(self) -> list[str]:
        return [
            "overhung left" if z < 0 else "overhung right" if z > self.span + 1e-9 else "between the bearings"
            for z in self.positions
        ]

    @property
    def layout(self) -> str:
        """Where the planes lie, in words to hold against the rotor."""
        sides = self.sides
        if len(set(sides)) == 1:
            return f"{'both planes' if self.b else 'one plane'} {sides[0]}"
        return f"plane 1 {sides[0]}, plane 2 {sides[1]}"

    def checked(self) -> Dimensions:
        if self.b < 0:
            raise BalancerError(
                "bad_dimensions",
                f"B is {self.b / MM:g} mm, but plane 1 is the left one, so B cannot be negative.",
                _MEASURE_AGAIN,
                cause="An overhung plane has a negative A or C.",
            )
        if not _LEAST_SPAN <= self.span <= _MOST_SPAN:
            raise BalancerError(
                "bad_dimensions",
                f"A + B + C is the distance between the bearings, and {self.span / MM:g} mm is impossible.",
                _MEASURE_AGAIN,
                cause="A sign or a unit is probably wrong: only an overhung plane has a negative A or C.",
            )
        if (overhang := max(-self.a, -self.c)) > _MOST_OVERHANG * self.span:
            raise BalancerError(
                "bad_dimensions",
                f"A plane {overhang / MM:g} mm outside bearings that are {self.span / MM:g} mm apart "
                "would tip the rotor off its pedestals.",
                _MEASURE_AGAIN,
                cause="A sign or a unit is probably wrong.",
            )
        return self

    def planes(self, radii: Sequence[float]) -> tuple[Plane, ...]:
        """One radius serves for both planes."""
        positions = self.checked().positions
        if not 0 < len(radii) <= len(positions):
            raise BalancerError(
                "bad_dimensions",
                f"B is {self.b / MM:g} mm, which makes {counted(len(positions), 'plane')}, "
                f"but the number of radii is {len(radii)}.",
                Remedy("Give {} once for each plane.", "radius"),
            )
        if max(radii) > _MOST_RADIUS:
            raise BalancerError(
                "bad_dimensions",
                f"A radius of {max(radii) / MM:g} mm is impossible on pedestals.",
                Remedy("Check the unit of {}.", "radius"),
            )
        return tuple(map(Plane, positions, (radii[0], radii[-1])))


def parse_dimensions(text: str) -> Dimensions:
    """`100mm:400mm:-50mm`, or `A:C` for one plane. A zero needs no unit."""
    lengths = [0.0 if part.strip() == "0" else parse_quantity(part, LENGTH) for part in text.split(":")]
    if len(lengths) not in (2, 3):
        raise BalancerError(
            "bad_dimensions",
            f'"{text}" is not a rotor\'s dimensions.',
            "Write A:B:C, as in 100mm:400mm:150mm: from the left bearing to plane 1, on to plane 2, and on "
            "to the right bearing.",
        )
    return Dimensions(lengths[0], sum(lengths[1:-1], 0.0), lengths[-1]).checked()


@dataclass(frozen=True)
class Keyway:
    """An empty keyway, with its middle at `z` and `angle`, in a shaft of this `diameter`.

    After ISO 21940-32 the shaft is balanced as if half a key filled it.
    """

    width: float
    depth: float
    length: float
    diameter: float
    z: float
    angle: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.width < self.diameter and 0 < self.depth < self.diameter / 2 and self.length > 0):
            raise BalancerError(
                "bad_keyway",
                f"A keyway {self.width / MM:g} mm wide, {self.depth / MM:g} mm deep and {self.length / MM:g} "
                f"mm long is impossible in a shaft of {self.diameter / MM:g} mm.",
                "Give its width, depth and length, then the shaft's diameter.",
            )

    @property
    def half_key(self) -> complex:
        """The m r of the steel that would fill it."""
        mass = STEEL * self.width * self.depth * self.length
        return cmath.rect(mass * (self.diameter - self.depth) / 2, self.angle)


def parse_keyway(text: str) -> Keyway:
    """`WIDTH:DEPTH:LENGTH:DIAMETER:Z@ANGLE`."""
    sizes, at, angle = text.partition("@")
    if sizes.count(":") != 4 or not at:
        raise BalancerError(
            "bad_keyway",
            f'"{text}" is not a keyway.',
            "Write its width, depth and length, the shaft's diameter, its distance from the left bearing and "
            "its angle, as in 12mm:5mm:60mm:40mm:-80mm@0.",
        )
    width, depth, length, diameter, z = (parse_quantity(size, LENGTH) for size in sizes.split(":"))
    return Keyway(width, depth, length, diameter, z, parse_quantity(angle, ANGLE) % math.tau)


@dataclass(frozen=True)
class Tooling:
    """What an arbor adds to each plane, in kg m, as indexing found it.

    `uncertainties` are 95 % circles, the next mounting's error included. `remount` is the rms error of one
    mounting; two places cannot show it.
    """

    unbalances: tuple[complex, ...]
    uncertainties: tuple[float, ...]
    remount: tuple[float, ...] = ()


@dataclass(frozen=True)
class Pedestals:
    """The bearings stand at z = 0 and z = `span`. The rotor on them has this `mass`, if that is known."""

    span: float
    keyways: tuple[Keyway, ...] = ()
    tooling: Tooling | None = None
    mass: float | None = None

    def in_spans(self, unbalance: Unbalance) -> Unbalance:
        """With the span as the unit of z, so that the moment is the right bearing's load."""
        return _stretched(unbalance, 1 / self.span)

    def in_metres(self, unbalance: Unbalance) -> Unbalance:
        return _stretched(unbalance, self.span)

    def compensated(self, measured: Unbalance, planes: Sequence[Plane]) -> Unbalance:
        """The rotor's own unbalance: with its half keys, and without its tooling."""
        parts = [(keyway.half_key, keyway.z) for keyway in self.keyways]
        covariance = measured.covariance
        if tooling := self.tooling:
            for unbalance, circle, plane in zip(
                tooling.unbalances, tooling.uncertainties, planes, strict=True
            ):
                parts.append((-unbalance, plane.z))
                levers = np.outer([1, plane.z], [1, plane.z])
                covariance = covariance + np.kron(levers, np.eye(2)) * (circle / CIRCLE_95) ** 2
        return replace(
            measured,
            force=measured.force + sum(part for part, _ in parts),
            moment=measured.moment + sum(part * z for part, z in parts),
            covariance=covariance,
        )


def _stretched(unbalance: Unbalance, factor: float) -> Unbalance:
    scale = np.kron([[1, factor], [factor, factor**2]], np.ones((2, 2)))
    return replace(
        unbalance,
        moment=unbalance.moment * factor,
        covariance=unbalance.covariance * scale,
        spin_covariance=unbalance.spin_covariance * scale,
        mass_covariance=unbalance.mass_covariance * scale,
    )
