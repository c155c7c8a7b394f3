"""A `locomotive` case."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from balancer.design import Axle, Locomotive, LocomotiveBalance, balance_locomotive, fraction_for_hammer_blow
from balancer.design.checks import MAX_AXLES, MAX_CYLINDERS, MAX_MASSES
from balancer.design.cylinder import SERIES
from balancer.design.locomotive import wheel_speed_for_hammer_blow
from balancer.design.vectors import BarePlane
from balancer.errors import BalancerError
from balancer.files.design import common
from balancer.files.design.cylinders import SHARED_KEYS, read_cylinder
from balancer.files.typed import Table
from balancer.units import FORCE, GRAVITY, LENGTH, MASS, SPEED, VELOCITY, Kind, parse_number, parse_quantity

_KEYS = (
    "speed", "series", "wheel_diameter", "wheel_load", "fraction", "hammer_blow_limit", "cylinder", "plane",
    "axles", "balance_shares", "rod_shares", "coupling_rod",
)  # fmt: skip
_FINDABLE = ("fraction", "speed", "wheel_diameter")
# Railways state loads in tonnes as often as in newtons.
_LOAD = Kind("force", FORCE.example, {unit: kg * GRAVITY for unit, kg in MASS.units.items()} | FORCE.units)
_SPEED = Kind("speed", VELOCITY.example, VELOCITY.units | SPEED.units)


@dataclass(frozen=True)
class LocomotiveCase:
    """`found` names the key whose value was worked out from a limit on the hammer blow, if any was."""

    balance: LocomotiveBalance
    found: str | None = None

    @property
    def left_out(self) -> tuple[str, ...]:
        locomotive, notes = self.balance.locomotive, []
        if locomotive.shaft_speed is None:
            lacking = "wheel_diameter" if locomotive.speed else "speed"
            notes.append(
                f"With no {lacking}, hammer blow, tractive variation and swaying couple are left out."
            )
        elif not locomotive.track_speed:
            notes.append("With no wheel_diameter, speeds along the track are left out.")
        if any(isinstance(wheel, BarePlane) for wheel in locomotive.wheels):
            notes.append("With no radius in a wheel, its weight's mass is left out.")
        return tuple(notes)


def locomotive_case(table: Table) -> LocomotiveCase:
    table.allow(*common.TOP_KEYS, *_KEYS, *SHARED_KEYS)
    table.choice("series", SERIES, "exact")  # checked, but wheel weights answer only the primary
    entries = common.at_least_one(table, "cylinder", MAX_CYLINDERS)
    rod_entries = table.tables("coupling_rod", MAX_MASSES)
    for entry in (table, *entries, *rod_entries):
        for key in entry.values:
            if key not in _FINDABLE and common.is_unknown(entry, key):
                raise entry.error(
                    key, 'in a locomotive only fraction, wheel_diameter or speed can be "?". Give a value.'
                )
    cylinders = [read_cylinder(table, entry, default_rod=math.inf) for entry in entries]
    rods = [common.read_mass(entry) for entry in rod_entries]
    sought = _sought(table)
    diameter = None if sought == "wheel_diameter" else common.optional(table, "wheel_diameter", LENGTH)
    speed, wheel_speed = (None, None) if sought == "speed" else _speeds(table)
    if wheel_speed and diameter:
        speed, wheel_speed = wheel_speed * diameter / 2, None
    load = common.optional(table, "wheel_load", _LOAD)
    axles, wheels = _axles(table), common.read_planes(table, may_be_bare=True)
    if rods and len(axles) == 1:
        raise table.error("axles", "coupling rods join two or more axles. Say how many, as in axles = 2.")
    with table.blame("plane"):
        locomotive = Locomotive(
            cylinders=cylinders,
            wheels=wheels,
            wheel_diameter=diameter,
            speed=speed,
            wheel_speed=wheel_speed,
            wheel_load=load,
            axles=axles,
            coupling_rods=rods,
        )
        balance_locomotive(locomotive, 1.0)  # refuses wheels that are too close together
    if sought == "fraction":
        limit = table.quantity("hammer_blow_limit", _LOAD, sign="positive")
        with table.blame("speed"):
            fraction = fraction_for_hammer_blow(locomotive, limit)
    else:
        common.require(
            table, "fraction", 'fraction = "2/3" of the reciprocating mass, or a hammer_blow_limit'
        )
        fraction = common.read_fraction(table, "fraction")
        locomotive = _at_limit(table, locomotive, fraction, sought) if sought else locomotive
    return LocomotiveCase(balance_locomotive(locomotive, fraction), sought)


def _sought(table: Table) -> str | None:
    """The key that is "?". With none, a hammer blow limit asks for the first of them that is left out."""
    unknown = [key for key in _FINDABLE if common.is_unknown(table, key)]
    if len(unknown) > 1:
        raise table.error(
            unknown[1], f"one limit finds one value. Give this or {unknown[0]}.", "underdetermined"
        )
    if unknown or "hammer_blow_limit" not in table:
        return unknown[0] if unknown else None
    lacking = [key for key in _FINDABLE if key not in table]
    if not lacking:
        raise table.error(
            "hammer_blow_limit",
            'with a fraction there is nothing to find. Leave one out, or set speed or wheel_diameter to "?".',
        )
    return lacking[0]


def _speeds(table: Table) -> tuple[float | None, float | None]:
    """Along the track, or else of the wheels, as the unit says."""
    if "speed" not in table:
        return None, None
    speed = table.quantity("speed", _SPEED, sign="positive")
    try:
        parse_quantity(table.text("speed"), VELOCITY)
    except BalancerError:
        return None, speed
    return speed, None


def _at_limit(table: Table, locomotive: Locomotive, fraction: float, sought: str) -> Locomotive:
    """With the speed or the wheels that reach the hammer blow limit, or failing one that lift a wheel."""
    limit = table.quantity("hammer_blow_limit", _LOAD, locomotive.wheel_load, "positive")
    with table.blame("fraction"):
        turning = wheel_speed_for_hammer_blow(locomotive, fraction, limit)
    if sought == "speed":
        return replace(locomotive, wheel_speed=turning)
    if locomotive.speed is None:
        raise table.error(
            "speed", 'to find the wheels, give it along the track, as in "80 km/h".', "missing_key"
        )
    return replace(locomotive, wheel_diameter=2 * locomotive.speed / turning)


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
