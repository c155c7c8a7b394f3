"""One piston, rod and crank, and the rotating vectors that stand for them."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from balancer.design import checks
from balancer.design.vectors import Mass, Vector
from balancer.errors import BalancerError
from balancer.units import MM
from calibration.values import Complexes, Floats

Series = Literal["exact", "two-term"]
SERIES: tuple[Series, ...] = ("exact", "two-term")

_SAMPLES = 4096


@dataclass(frozen=True, kw_only=True)
class Cylinder:
    """`angle` is the crank's at shaft angle 0, `bank` the axis's; `offset` is toward `bank` + 90 deg.

    A rod given whole, by `rod_mass` and `rod_cg` from the crank pin, adds its shares to `reciprocating`
    and `rotating`. `crank_mass` is the crank's own unbalance, as a mass at the pin. The crank is geared to
    turn at `gearing` times shaft speed. An infinite `rod` leaves only the primary.
    """

    crank: float
    rod: float
    reciprocating: float
    rotating: float = 0.0
    z: float = 0.0
    angle: float = 0.0
    bank: float = 0.0
    offset: float = 0.0
    rod_mass: float = 0.0
    rod_cg: float = 0.0
    crank_mass: float = 0.0
    gearing: int = 1

    def __post_init__(self) -> None:
        checks.above_zero(crank=self.crank, gearing=self.gearing)
        checks.not_negative(reciprocating=self.reciprocating, rotating=self.rotating)
        checks.not_negative(rod_mass=self.rod_mass, crank_mass=self.crank_mass)
        checks.finite(z=self.z, angle=self.angle, bank=self.bank, offset=self.offset)
        check_rod(self.rod, self.crank, self.offset)
        check_rod_cg(self.rod_cg, self.rod)

    @property
    def rod_reciprocating(self) -> float:
        return self.rod_mass * self.rod_cg / self.rod

    @property
    def all_reciprocating(self) -> float:
        return self.reciprocating + self.rod_reciprocating

    @property
    def all_rotating(self) -> float:
        return self.rotating + self.rod_mass - self.rod_reciprocating + self.crank_mass

    def at_pin(self, mass: float) -> Mass:
        return Mass(mass, self.crank, self.z, self.angle)

    def vector(self, order: int, series: Series) -> Vector:
        """Its forward part of an order, or for a negative one its reverse part."""
        if order % self.gearing:
            return Vector(order, 0j, self.z)
        own = order // self.gearing
        shape = _harmonics(self.crank / self.rod, self.offset / self.rod, series)[abs(own)]
        turn = cmath.exp(1j * (self.bank + own * (self.angle - self.bank)))
        mr = self.all_reciprocating * self.crank * turn * complex(shape if order > 0 else shape.conjugate())
        mr += self.at_pin(self.all_rotating).mr if own == 1 else 0
        return Vector(order, mr * self.gearing**2, self.z)

    def force(self, angles: Floats, series: Series) -> Complexes:
        """Its force, all orders together, at these shaft angles and a speed of 1 rad/s."""
        crank = self.gearing * angles + self.angle
        shape = _piston_force(crank - self.bank, self.crank / self.rod, self.offset / self.rod, series)
        piston = self.all_reciprocating * shape * cmath.exp(1j * self.bank)
        return self.gearing**2 * self.crank * (piston + self.all_rotating * np.exp(1j * crank))


def check_rod(rod: float, crank: float, offset: float) -> None:
    reach = crank + abs(offset)
    if not rod > reach * (1 + 1e-5):  # any closer, and the force has a spike too sharp to sample
        what = "crank plus the offset" if offset else "crank"
        raise BalancerError(
            "rod_too_short",
            f"A rod of {rod / MM:g} mm is not longer than the {what}, {reach / MM:g} mm, so the crank "
            "cannot turn. Check the units, and that crank is the radius, half the stroke.",
        )


def check_rod_cg(rod_cg: float, rod: float) -> None:
    if not 0 <= rod_cg <= rod:
        raise BalancerError(
            "bad_value",
            f"A centre of mass {rod_cg / MM:g} mm from the crank pin is not on a rod of {rod / MM:g} mm. "
            "Measure it from the big end toward the piston.",
        )


def _piston_force(angles: Floats, crank: float, offset: float, series: Series) -> Floats:
    """The force over m r w^2, with crank and offset in rod lengths."""
    sin, cos = np.sin(angles), np.cos(angles)
    if series == "two-term":
        return cos + offset * sin + crank * np.cos(2 * angles)
    rod_sin = crank * sin - offset
    rod_cos = np.sqrt(1 - rod_sin**2)
    return cos - rod_sin * sin / rod_cos + crank * cos**2 / rod_cos**3


@lru_cache(maxsize=256)
def _harmonics(crank: float, offset: float, series: Series) -> Complexes:
    """The complex Fourier terms of `_piston_force`, by order."""
    angles = np.arange(_SAMPLES) * math.tau / _SAMPLES
    terms = np.fft.rfft(_piston_force(angles, crank, offset, series)) / _SAMPLES
    return np.where(np.abs(terms) > 1e-14, terms, 0)[: checks.MAX_ORDER + 1]
