"""A `locomotive` case."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.design import Axle, Locomotive, LocomotiveBalance, balance_locomotive, fraction_for_hammer_blow
from balancer.design.checks import MAX_AXLES, MAX_CYLINDERS, MAX_MASSES
from balancer.design.cylinder import SERIES
from balancer.files.design import common
from balancer.files.design.cylinders import SHARED_KEYS, read_cylinder
from balancer.files.typed import Table
from balancer.units import FORCE, GRAVITY, LENGTH, MASS, SPEED, VELOCITY, Kind, parse_number

_KEYS = (
    "speed", "series", "wheel_diameter", "wheel_load", "fraction", "hammer_blow_limit", "cylinder", "plane",
    "axles", "balance_shares", "rod_shares", "coupling_rod",
)  # fmt: skip
# Railways state loads in tonnes as often as in newtons.
_LOAD = Kind("force", FORCE.example, {unit: kg * GRAVITY for unit, kg in MASS.units.items()} | FORCE.units)


@dataclass(frozen=True)
class LocomotiveCase:
    balance: LocomotiveBalance


def locomotive_case(table: Table) -> LocomotiveCase:
    table.allow(*common.TOP_KEYS, *_KEYS, *SHARED_KEYS)
    table.choice("series", SERIES, "exact")  # checked, but wheel weights answer only the primary
    entries = common.at_least_one(table, "cylinder", MAX_CYLINDERS)
    rod_entries = table.tables("coupling_rod", MAX_MASSES)
    for entry in (table, *entries, *rod_entries):
        for key in entry.values:
            if key != "fraction" and common.is_unknown(entry, key):
                raise entry.error(key, 'in a locomotive only fraction can be "?". Give a value.')
    cylinders = [read_cylinder(table, entry, default_rod=math.inf) for entry in entries]
    rods = [common.read_mass(entry) for entry in rod_entries]
    diameter = table.quantity("wheel_diameter", LENGTH, sign="positive")
    speed = table.quantity("speed", _track_speed(diameter), sign="positive")
    load = common.optional(table, "wheel_load", _LOAD)
    axles, wheels = _axles(table), common.read_planes(table)
    if rods and len(axles) == 1:
        raise table.error("axles", "coupling rods join two or more axles. Say how many, as in axles = 2.")
    aim = _aim(table)
    with table.blame("plane"):
        locomotive = Locomotive(
            cylinders=cylinders,
            wheels=wheels,
            wheel_diameter=diameter,
            speed=speed,
            wheel_load=load,
            axles=axles,
            coupling_rods=rods,
        )
        fraction = fraction_for_hammer_blow(locomotive, aim) if "hammer_blow_limit" in table else aim
        return LocomotiveCase(balance_locomotive(locomotive, fraction))


def _track_speed(diameter: float) -> Kind:
    """Speed along the track, which may be typed as the wheels' own."""
    rolling = {unit: size * diameter / 2 for unit, size in SPEED.units.items()}
    return Kind("speed", VELOCITY.example, VELOCITY.units | rolling)


def _aim(table: Table) -> float:
    """The hammer blow limit if there is one, or else the fraction."""
    if not common.is_unknown(table, "fraction"):
        common.refuse_together(table, "hammer_blow_limit", "fraction")
        if "hammer_blow_limit" not in table:
            common.require(
                table, "fraction", 'fraction = "2/3" of the reciprocating mass, or a hammer_blow_limit'
            )
            return common.read_fraction(table, "fraction")
    return table.quantity("hammer_blow_limit", _LOAD, sign="positive")


def _axles(table: Table) -> list[Axle]:
    count = table.integer("axles", 1, high=MAX_AXLES)

    def shares(key: str) -> list[float]:
        values = table.items(key, parse_number) if key in table else [1.0] * count
        if len(values) != count or min(values) < 0 or not any(values):
            raise table.error(
                key, f"give one share for each of the {count} axles, none negative and not all 0."
            )
        return values

    return list(map(Axle, shares("balance_shares"), shares("rod_shares")))
