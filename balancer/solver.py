"""From an unbalance to the masses that cancel it in chosen planes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from balancer.errors import BalancerError
from balancer.units import MM
from calibration import Calibration
from calibration.values import Complexes, Floats, Unbalance

_COINCIDENT = 1e-9  # metres
_CLOSE_SHARE_OF_RADIUS = 0.1
_COINCIDENT_SHARE_OF_RADIUS = 0.005


@dataclass(frozen=True)
class Plane:
    """Where a weight can go: axial position and radius, in metres."""

    z: float
    radius: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.z) and 0 < self.radius < math.inf):
            raise BalancerError(
                "bad_plane",
                f"A plane at {self.z / MM:g} mm with a radius of {self.radius / MM:g} mm is impossible. "
                "Give its position and a radius above zero.",
            )


@dataclass(frozen=True)
class Correction:
    """The mass to add in one plane, in kg, and the radius of its 95 % circle."""

    plane: Plane
    vector: complex
    uncertainty: float

    @property
    def mass(self) -> float:
        return abs(self.vector)

    @property
    def angle(self) -> float:
        return cmath.phase(self.vector) % math.tau


@dataclass(frozen=True, eq=False)
class Corrections:
    """One correction for each plane, in the order given.

    `static` and `couple` are the unbalance in kg at the planes' mean radius. One plane defines no couple.
    """

    corrections: tuple[Correction, ...]
    static: float
    couple: float | None
    covariance: Floats  # of the corrections' vectors
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.corrections)

    def __getitem__(self, plane: int) -> Correction:
        return self.corrections[plane]

    def __iter__(self) -> Iterator[Correction]:
        return iter(self.corrections)


@dataclass(frozen=True, eq=False)
class CorrectionChange:
    """What a change of the phasors at a speed does to the corrections, in multiples of `tolerance` kg."""

    calibration: Calibration
    planes: Sequence[Plane]
    order: list[int]  # for each of the calibration's channels, its place among the phasors
    tolerance: float

    def __call__(self, change: Complexes, speed: float) -> float:
        corrections = solve(self.calibration.unbalance_of_change(change[self.order], speed), self.planes)
        return max(correction.mass for correction in corrections) / self.tolerance


def solve(unbalance: Unbalance, planes: Sequence[Plane]) -> Corrections:
    """The masses to add: in two planes for dynamic balance, or in one for static balance."""
    if not (cmath.isfinite(unbalance.force) and cmath.isfinite(unbalance.moment)):
        raise BalancerError("not_a_number", "The unbalance is not a number. Measure again.")
    if unbalance.only_plane is not None and len(planes) > 1:
        raise BalancerError(
            "too_few_channels",
            "The machine was calibrated with one channel, which cannot see a couple. "
            "Give one plane, or calibrate with two channels.",
        )
    warnings = unbalance.warnings + _spacing_warnings(planes)
    shares = _shares([plane.z for plane in planes])
    to_masses = np.zeros((2 * len(planes), 4))
    to_masses[0::2, 0::2] = to_masses[1::2, 1::2] = [
        [share / plane.radius for share in row] for row, plane in zip(shares, planes, strict=True)
    ]
    covariance = to_masses.dot(unbalance.covariance).dot(to_masses.T)
    needs = [a * unbalance.force + b * unbalance.moment for a, b in shares]
    corrections = tuple(
        Correction(
            plane, complex(need) / plane.radius, circle95(covariance[2 * n : 2 * n + 2, 2 * n : 2 * n + 2])
        )
        for n, (plane, need) in enumerate(zip(planes, needs, strict=True))
    )
    radius = sum(plane.radius for plane in planes) / len(planes)
    couple = abs(needs[0] - needs[1]) / 2 / radius if len(planes) == 2 else None
    return Corrections(corrections, abs(unbalance.force) / radius, couple, covariance, warnings)


def cancel(force: complex, moment: complex, positions: Sequence[float]) -> tuple[complex, ...]:
    """The m r to add at each axial position. One position cancels the force alone."""
    return tuple(a * force + b * moment for a, b in _shares(positions))


def circle95(covariance: Floats) -> float:
    """The radius that holds 95 % of a plane normal distribution with this 2x2 covariance."""
    (xx, xy), (_, yy) = covariance.tolist()
    spread = math.hypot((xx - yy) / 2, xy)
    major, minor = (xx + yy) / 2 + spread, (xx + yy) / 2 - spread
    if major <= 0:
        return 0.0
    # A cubic in the axis ratio, within 0.5 % of the exact quantile from a line (1.960) to a circle (2.448).
    ratio = math.sqrt(max(minor, 0.0) / major)
    return math.sqrt(major) * (1.960 + ratio * (0.0155 + ratio * (0.0805 + ratio * 0.3977)))


def _shares(positions: Sequence[float]) -> list[tuple[float, float]]:
    """For each plane, the factors on force and moment that give its m r."""
    if len(positions) == 1:
        return [(-1.0, 0.0)]
    if len(positions) != 2:
        raise BalancerError(
            "plane_count",
            f"A rigid rotor is balanced in one or two planes, not {len(positions)}. "
            "For more planes use field balancing.",
        )
    first, second = positions
    span = second - first
    if abs(span) < _COINCIDENT:
        raise _coincident(first, second)
    return [(-second / span, 1 / span), (first / span, -1 / span)]


def _spacing_warnings(planes: Sequence[Plane]) -> tuple[str, ...]:
    if len(planes) != 2:
        return ()
    span, radius = abs(planes[1].z - planes[0].z), min(plane.radius for plane in planes)
    if span <= _COINCIDENT_SHARE_OF_RADIUS * radius * (1 + 1e-9):
        raise _coincident(planes[0].z, planes[1].z)
    if span < _CLOSE_SHARE_OF_RADIUS * radius:
        return (
            f"The planes are only {span / MM:.1f} mm apart, so a small couple calls for large weights. "
            "Check their positions, or balance in one plane.",
        )
    return ()


def _coincident(first: float, second: float) -> BalancerError:
    return BalancerError(
        "planes_coincide",
        f"The planes at {first / MM:g} mm and {second / MM:g} mm coincide, so they cannot cancel a couple. "
        "Move them apart, or give one plane for static balance.",
    )
