"""A `rotor` case."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

from balancer.design import Mass, RotorBalance, balance_rotor
from balancer.design.checks import MAX_MASSES
from balancer.design.rotor import check_bearings, masses_for_loads
from balancer.design.unknowns import Solutions
from balancer.files.design.common import (
    TOP_KEYS,
    at_least_one,
    optional,
    read_mass,
    read_planes,
    refuse_together,
)
from balancer.files.design.unknowns import complete
from balancer.files.typed import Table
from balancer.units import ANGLE, FORCE, LENGTH, SPEED

_RADIUS = 0.1  # of the masses that stand for typed bearing loads, where no plane suggests one


@dataclass(frozen=True)
class RotorCase:
    """With `from_loads`, the masses stand for the typed loads on the bearings."""

    balance: RotorBalance
    solutions: Solutions[Mass] | None
    solution: int
    from_loads: bool = False
    left_out: tuple[str, ...] = ()


def rotor_case(table: Table) -> RotorCase:
    table.allow(*TOP_KEYS, "mass", "plane", "speed", "bearing", "conditions", "solution")
    supports = [entry.allow("z", "load", "angle") for entry in table.tables("bearing")]
    from_loads = any("load" in entry or "angle" in entry for entry in supports)
    if from_loads and "mass" in table:
        raise table.error("mass", "typed bearing loads already stand for every mass. Give one or the other.")
    entries = [] if from_loads else at_least_one(table, "mass", MAX_MASSES)
    masses = [read_mass(entry) for entry in entries]
    planes = read_planes(table)
    speed = optional(table, "speed", SPEED)
    bearings = [entry.quantity("z", LENGTH) for entry in supports]
    with table.blame("bearing"):
        check_bearings(bearings, speed if from_loads else 1.0)
    if from_loads and speed:
        radius = next((plane.radius for plane in planes if plane.radius), _RADIUS)
        masses = masses_for_loads(list(map(_load, supports)), bearings, speed, radius)
    known, solutions, number = complete(table, entries, masses)
    with table.blame("plane"):
        balance = balance_rotor(known, planes, speed=speed, bearings=bearings if speed else ())
    left_out = ("With no speed, the bearings' loads are left out.",) if bearings and not speed else ()
    return RotorCase(balance, solutions, number, from_loads, left_out)


def _load(bearing: Table) -> complex:
    """The turning force of the rotor on the bearing: a `load` and its `angle`, or "20 N @ 30"."""
    if "@" in bearing.text("load"):
        refuse_together(bearing, "angle", "load")
        return bearing.vector("load", FORCE)
    return cmath.rect(
        bearing.quantity("load", FORCE, sign="not negative"), bearing.quantity("angle", ANGLE, 0.0)
    )
