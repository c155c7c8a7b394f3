"""A `rotor` case."""

from __future__ import annotations

from dataclasses import dataclass

from balancer.design import Mass, RotorBalance, balance_rotor
from balancer.design.checks import MAX_MASSES
from balancer.design.rotor import check_bearings
from balancer.design.unknowns import Solutions
from balancer.files.design.common import TOP_KEYS, at_least_one, optional, read_mass, read_planes
from balancer.files.design.unknowns import complete
from balancer.files.typed import Table
from balancer.units import LENGTH, SPEED


@dataclass(frozen=True)
class RotorCase:
    balance: RotorBalance
    solutions: Solutions[Mass] | None
    solution: int


def rotor_case(table: Table) -> RotorCase:
    table.allow(*TOP_KEYS, "mass", "plane", "speed", "bearing", "conditions", "solution")
    entries = at_least_one(table, "mass", MAX_MASSES)
    masses = [read_mass(entry) for entry in entries]
    planes = read_planes(table)
    speed = optional(table, "speed", SPEED)
    bearings = [entry.allow("z").quantity("z", LENGTH) for entry in table.tables("bearing")]
    with table.blame("bearing"):
        check_bearings(bearings, speed)
    known, solutions, number = complete(table, entries, masses)
    with table.blame("plane"):
        return RotorCase(balance_rotor(known, planes, speed=speed, bearings=bearings), solutions, number)
