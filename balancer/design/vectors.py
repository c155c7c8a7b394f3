"""The one model: every shaking force is a sum of vectors that turn at whole multiples of shaft speed."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from balancer.design import checks
from balancer.errors import BalancerError
from balancer.solver import Plane, cancel, solve
from calibration.values import Complexes, Floats, Unbalance

ROUNDING = 1e-10  # a sum this small beside its terms is zero
TURN = np.linspace(0, math.tau, 3600, endpoint=False)


@dataclass(frozen=True)
class Vector:
    """A force of `speed**2 * mr * exp(1j * order * shaft_angle)` at `z`. Negative orders turn backward."""

    order: int
    mr: complex
    z: float


@dataclass(frozen=True)
class Mass:
    """A mass that turns about the shaft; `angle` is where it points at shaft angle 0."""

    mass: float
    radius: float
    z: float = 0.0
    angle: float = 0.0

    def __post_init__(self) -> None:
        checks.not_negative(mass=self.mass, radius=self.radius)
        checks.finite(z=self.z, angle=self.angle)

    @property
    def mr(self) -> complex:
        return cmath.rect(self.mass * self.radius, self.angle)

    def vector(self, order: int = 1) -> Vector:
        """Its force when it is geared to turn at `order` times shaft speed."""
        return Vector(order, self.mr * order**2, self.z)


@dataclass(frozen=True)
class BalancePlane:
    """Where a weight goes. Give `radius` to find its mass, or `mass` to find its radius."""

    z: float
    radius: float | None = None
    mass: float | None = None

    def __post_init__(self) -> None:
        checks.finite(z=self.z)
        checks.above_zero(radius=self.radius, mass=self.mass)
        if (self.radius is None) == (self.mass is None):
            raise BalancerError(
                "bad_plane", "A plane takes either a radius or a mass, and the other is found. Give just one."
            )

    def weight(self, mr: complex) -> Mass:
        angle = cmath.phase(mr) % math.tau if mr else 0.0
        if self.radius is not None:
            return Mass(abs(mr) / self.radius, self.radius, self.z, angle)
        assert self.mass is not None
        return Mass(self.mass, abs(mr) / self.mass, self.z, angle)


@dataclass(frozen=True)
class Unsized(Mass):
    """A weight of which only the m r is known. It stands as that mass at a radius of 1 m."""


@dataclass(frozen=True)
class BarePlane(BalancePlane):
    """A plane with neither radius nor mass, for results that need only the weight's m r."""

    def __post_init__(self) -> None:
        checks.finite(z=self.z)

    def weight(self, mr: complex) -> Mass:
        return Unsized(abs(mr), 1.0, self.z, BalancePlane(self.z, 1.0).weight(mr).angle)


@dataclass(frozen=True)
class Ellipse:
    """One order of a force or couple: its forward (direct) and reverse parts at shaft angle 0."""

    order: int
    forward: complex
    reverse: complex

    @property
    def greatest(self) -> float:
        return abs(self.forward) + abs(self.reverse)

    @property
    def least(self) -> float:
        return abs(total([abs(self.forward), -abs(self.reverse)]))

    @property
    def greatest_at(self) -> tuple[float, ...]:
        """The shaft angles at which the two parts line up; none if the size never changes."""
        return self._angles(0.0)

    @property
    def least_at(self) -> tuple[float, ...]:
        return self._angles(math.pi)

    def at(self, angles: Floats) -> Complexes:
        turn = np.exp(1j * self.order * angles)
        values = self.forward * turn + self.reverse / turn
        values[np.abs(values) <= ROUNDING * self.greatest] = 0
        return np.asarray(values, complex)

    def along(self, axis: float) -> complex:
        """The component along `axis` is the real part of this times `exp(1j * order * shaft_angle)`."""
        back = cmath.exp(-1j * axis)
        return total([self.forward * back, (self.reverse * back).conjugate()])

    def _angles(self, apart: float) -> tuple[float, ...]:
        if not (self.forward and self.reverse):
            return ()
        first = round(cmath.phase(self.reverse / self.forward) + apart, 9) % round(math.tau, 9)
        return tuple((first + n * math.tau) / (2 * self.order) for n in range(2 * self.order))


def total(terms: Iterable[complex]) -> complex:
    """A sum that is exactly zero where its terms cancel, so that rounding is never given an angle."""
    values = list(terms)
    whole = complex(sum(values))
    return whole if abs(whole) > ROUNDING * sum(map(abs, values)) else 0j


def resultant(vectors: Iterable[Vector], about: float = 0.0) -> tuple[complex, complex]:
    """The sums of m r and of m r z."""
    parts = list(vectors)
    return total(part.mr for part in parts), total(part.mr * (part.z - about) for part in parts)


def needs(vectors: Iterable[Vector], positions: Sequence[float]) -> list[complex]:
    """The m r that cancels these vectors of one order at each of one or two positions."""
    cancel(0, 0, positions)  # bad positions are refused even where there is nothing to cancel
    shares = [cancel(part.mr, part.mr * part.z, positions) for part in vectors]
    floor = ROUNDING * sum(abs(share) for row in shares for share in row)
    sums = [complex(sum(row[n] for row in shares)) for n in range(len(positions))]
    return [need if abs(need) > floor else 0j for need in sums]


def weights(vectors: Iterable[Vector], planes: Sequence[BalancePlane], order: int = 1) -> tuple[Mass, ...]:
    """The mass in each plane that, turning at `order`, cancels these vectors."""
    wanted = needs(vectors, [plane.z for plane in planes])
    return tuple(plane.weight(need / order**2) for plane, need in zip(planes, wanted, strict=True))


def spacing_warnings(placed: Iterable[Mass]) -> tuple[str, ...]:
    """Refuse or warn of weights in planes too close together, as the balancing machine would."""
    by_size = sorted((w for w in placed if not isinstance(w, Unsized)), key=lambda weight: weight.radius)
    planes = {weight.z: Plane(weight.z, weight.radius) for weight in by_size if weight.radius}
    return solve(Unbalance(force=0j, moment=0j), list(planes.values())).warnings if planes else ()


def peak(load: Callable[[Floats], Complexes]) -> float:
    """The greatest size of a load in one turn."""
    nearest = TURN[np.abs(load(TURN)).argmax()]
    return float(np.abs(load(nearest + np.linspace(-TURN[1], TURN[1], 101))).max())
