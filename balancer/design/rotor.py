"""Static and dynamic balance of a set of masses on one shaft."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from balancer.design import checks
from balancer.design.vectors import BalancePlane, Mass, needs, resultant, spacing_warnings, weights
from balancer.errors import BalancerError


@dataclass(frozen=True)
class RotorState:
    """The sums of m r and m r z, and the turning load on each bearing in N."""

    mr: complex
    mrz: complex
    bearing_loads: tuple[complex, ...]


@dataclass(frozen=True)
class RotorBalance:
    masses: tuple[Mass, ...]
    corrections: tuple[Mass, ...]
    speed: float | None
    bearings: tuple[float, ...]
    before: RotorState
    after: RotorState
    warnings: tuple[str, ...]


def balance_rotor(
    masses: Sequence[Mass],
    planes: Sequence[BalancePlane] = (),
    *,
    speed: float | None = None,
    bearings: Sequence[float] = (),
) -> RotorBalance:
    """The weights to add: in one plane for static balance, in two for dynamic balance."""
    checks.count(masses, "masses", checks.MAX_MASSES)
    checks.above_zero(speed=speed)
    check_bearings(bearings, speed)
    before = _state(masses, bearings, speed)
    corrections = weights((mass.vector() for mass in masses), planes) if planes else ()
    after = _state([*masses, *corrections], bearings, speed)
    warnings = spacing_warnings(corrections)
    return RotorBalance(tuple(masses), corrections, speed, tuple(bearings), before, after, warnings)


def masses_for_loads(
    loads: Sequence[complex], bearings: Sequence[float], speed: float, radius: float
) -> list[Mass]:
    """A mass in each bearing's plane that gives it this turning load. Together they stand for the rotor."""
    return [
        Mass(abs(load) / (radius * speed**2), radius, z, cmath.phase(load) % math.tau)
        for load, z in zip(loads, bearings, strict=True)
    ]


def check_bearings(bearings: Sequence[float], speed: float | None) -> None:
    if not bearings:
        return
    if len(bearings) != 2 or not abs(bearings[0] - bearings[1]) > 1e-9:
        raise BalancerError("bad_bearings", "Bearing loads need two bearings, each at its own z.")
    if speed is None:
        raise BalancerError(
            "missing_key", 'Bearing loads depend on the speed. Add one, as in speed = "600 rpm".'
        )


def _state(masses: Sequence[Mass], bearings: Sequence[float], speed: float | None) -> RotorState:
    vectors = [mass.vector() for mass in masses]
    # A bearing is loaded by the opposite of what would cancel the unbalance there.
    loads = tuple(-need * speed**2 for need in needs(vectors, bearings)) if bearings and speed else ()
    return RotorState(*resultant(vectors), loads)
