"""Bringing a place on the wheel to the placement mark."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.units import DEGREE

AT_MARK = 1.5 * DEGREE  # 5 mm on a 16 in rim


@dataclass(frozen=True)
class Pointer:
    """`turn` is how far the wheel has still to go: positive in the running direction."""

    turn: float
    at_mark: bool


def point_to(place: float, shaft_angle: float, *, forward_only: bool = False) -> Pointer:
    """The shorter way to `place`. A rig that senses no direction counts a backward turn as a forward one."""
    turn = math.remainder(place - shaft_angle, math.tau)
    at_mark = abs(turn) <= AT_MARK
    return Pointer(turn % math.tau if forward_only and not at_mark else turn, at_mark)
