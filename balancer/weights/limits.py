"""How much unbalance may be left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from balancer.errors import BalancerError
from balancer.units import GRAM
from balancer.weights.wheel import Wheel

ROUNDING = 1 + 1e-9  # so that a typed value exactly on a limit counts as within it


@dataclass(frozen=True)
class Limits:
    """In kg at the mean radius of the planes."""

    static: float = 7 * GRAM
    couple: float = 21 * GRAM
    of_shop: bool = field(default=False, compare=False)  # the shop's usual ones, not given for this rotor

    def __post_init__(self) -> None:
        if not (0 < self.static < math.inf and 0 < self.couple < math.inf):
            raise BalancerError("bad_limit", "The static and couple limits must be above zero.")

    def hold(self, static: float, couple: float | None, share: float = 1.0) -> bool:
        return max(static / self.static, (couple or 0.0) / self.couple) <= share * ROUNDING


def static_and_couple(masses: Sequence[complex], wheel: Wheel) -> tuple[float, float | None]:
    """Of one mass vector for each seat. A wheel balanced only statically has no couple."""
    scaled = [mass * seat.plane.radius / wheel.radius for mass, seat in zip(masses, wheel.seats, strict=True)]
    return abs(sum(scaled)), None if wheel.static else abs(scaled[0] - scaled[1]) / 2
