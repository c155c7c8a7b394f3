"""What is on the shaft, and the truth about it."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simulator.errors import require
from simulator.rotor import Mass, Rotor, mass_at, share_between, turn_all


@dataclass(frozen=True)
class Mounting:
    rotor: Rotor | None = None
    turned: float = 0.0
    weights: tuple[Mass, ...] = ()  # at their present shaft angles
    play: complex = 0j  # where this mounting fell within the scatter, which has an rms of 1

    @property
    def masses(self) -> tuple[Mass, ...]:
        own = () if self.rotor is None else self.rotor.masses + self.rotor.tyre
        return turn_all(own, self.turned) + self.weights

    def remounted(self, turned: float, play: complex) -> Mounting:
        return Mounting(self.rotor, turned, turn_all(self.weights, turned - self.turned), play)

    def with_tyre_turned(self, angle: float) -> Mounting:
        require(self.rotor is not None, "There is no tyre to turn on a bare shaft. Mount a wheel first.")
        assert self.rotor is not None
        shape = self.rotor.shape and self.rotor.shape.with_tyre_turned(angle)
        return replace(self, rotor=replace(self.rotor, tyre=turn_all(self.rotor.tyre, angle), shape=shape))

    def off_centre(self, eccentricity: complex, scatter: float) -> tuple[Mass, ...]:
        """The unbalance that comes from holding the rotor off its own axis."""
        if self.rotor is None:
            return ()
        offset = eccentricity + scatter * self.play
        return (mass_at(self.rotor.total_mass * offset, 1.0, self.rotor.centre),)

    def unbalance(self) -> tuple[complex, complex]:
        terms = [(cmath.rect(mass.mass * mass.radius, mass.angle), mass.z) for mass in self.masses]
        return sum((term for term, _ in terms), 0j), sum((term * z for term, z in terms), 0j)

    def corrections(self, planes: Sequence[tuple[float, float]]) -> tuple[complex, ...]:
        require(
            len(planes) in (1, 2)
            and len({z for z, _ in planes}) == len(planes)
            and all(radius > 0 for _, radius in planes),
            "Give one plane or two different ones, each as (z, radius) with a radius above zero.",
        )
        if len(planes) == 1:
            return (-self.unbalance()[0] / planes[0][1],)
        shares = share_between(self.masses, planes[0][0], planes[1][0])
        return tuple(-share / radius for share, (_, radius) in zip(shares, planes, strict=True))
