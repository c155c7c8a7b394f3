"""A `fourbar` or `slider-crank` case."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

from balancer.design import (
    Fourbar,
    Link,
    LinkageBalance,
    Pendulum,
    Plate,
    Priorities,
    SliderCrank,
    balance_force,
    balance_moment,
    find_compromise,
)
from balancer.design.linkage import Linkage
from balancer.design.linkage_balance import check_in_line, default_plate
from balancer.design.pendulum import SHAPES, STEEL, Shape
from balancer.files.design.common import TOP_KEYS, optional, read_shaft_angles, refuse_together
from balancer.files.typed import Table
from balancer.units import ANGLE, DENSITY, INERTIA, LENGTH, MASS, SPEED

_KEYS = (*TOP_KEYS, "speed", "crank", "counterweight", "compromise", "shaft_angles")
_EVERY_30_DEG = tuple(n * math.pi / 6 for n in range(12))


@dataclass(frozen=True)
class LinkageCase:
    balance: LinkageBalance
    shaft_angles: tuple[float, ...]


def fourbar_case(table: Table) -> LinkageCase:
    table.allow(*_KEYS, "ground", "coupler", "rocker", "moment_balance")
    refuse_together(table, "moment_balance", "compromise")
    speed = table.quantity("speed", SPEED, sign="positive")
    ground = table.quantity("ground", LENGTH, sign="positive")
    crank, coupler, rocker = (_link(table, name) for name in ("crank", "coupler", "rocker"))
    with table.blame("crank.length"):
        fourbar = Fourbar(ground=ground, crank=crank, coupler=coupler, rocker=rocker, speed=speed)
    return _case(table, fourbar)


def slider_crank_case(table: Table) -> LinkageCase:
    table.allow(*_KEYS, "rod", "slider", "offset")
    speed = table.quantity("speed", SPEED, sign="positive")
    offset = table.quantity("offset", LENGTH, 0.0)
    crank, rod = _link(table, "crank"), _link(table, "rod")
    slider = table.table("slider").allow("mass").quantity("mass", MASS, sign="not negative")
    with table.blame("rod.length"):
        linkage = SliderCrank(crank=crank, rod=rod, slider=slider, speed=speed, offset=offset)
    return _case(table, linkage)


def _case(table: Table, linkage: Linkage) -> LinkageCase:
    angles = read_shaft_angles(table) or _EVERY_30_DEG
    entry = table.table("counterweight").allow("thickness", "density")
    plate = Plate(
        entry.quantity("thickness", LENGTH, default_plate(linkage).thickness, "positive"),
        entry.quantity("density", DENSITY, STEEL, "positive"),
    )
    if "compromise" in table:
        return LinkageCase(_compromise(table, linkage, plate), angles)
    if "moment_balance" in table and isinstance(linkage, Fourbar):
        return LinkageCase(_moment_balance(table, linkage, plate), angles)
    return LinkageCase(balance_force(linkage, plate), angles)


def _link(table: Table, name: str) -> Link:
    weighted = () if name == "coupler" else ("weight_radius",)
    entry = table.table(name).allow("length", "mass", "cg", "cg_angle", "inertia", "gyration", *weighted)
    refuse_together(entry, "gyration", "inertia")
    length = entry.quantity("length", LENGTH, sign="positive")
    mass = entry.quantity("mass", MASS, sign="not negative")
    gyration = optional(entry, "gyration", LENGTH, "not negative")
    return Link(
        length,
        mass,
        entry.quantity("cg", LENGTH),
        entry.quantity("cg_angle", ANGLE, 0.0),
        optional(entry, "inertia", INERTIA, "not negative") if gyration is None else mass * gyration**2,
        optional(entry, "weight_radius", LENGTH),
    )


def _moment_balance(table: Table, fourbar: Fourbar, plate: Plate) -> LinkageBalance:
    entry = table.table("moment_balance").allow("shape", "width", "thickness", "density")
    pendulum = None
    if entry.values:
        shape: Shape = "bar" if entry.choice("shape", SHAPES) == "bar" else "dog-bone"
        width, thickness = (entry.quantity(key, LENGTH, sign="positive") for key in ("width", "thickness"))
        pendulum = Pendulum(shape, width, thickness, entry.quantity("density", DENSITY, STEEL, "positive"))
    for name, link in fourbar.links.items():
        if name != "coupler" or pendulum is None:
            with table.blame(f"{name}.cg_angle"):
                check_in_line(link)
    with entry.blame("width" if pendulum else "shape"):
        return balance_moment(fourbar, pendulum, plate)


def _compromise(table: Table, linkage: Linkage, plate: Plate) -> LinkageBalance:
    loads = [field.name for field in fields(Priorities)]
    entry = table.table("compromise").allow("max_added_mass", *loads)
    limit = entry.quantity("max_added_mass", MASS, sign="positive")
    shares = {load: entry.number(load, 0.0, "not negative") for load in loads}
    with table.blame("compromise"):
        priorities = Priorities(**shares)
    return find_compromise(linkage, priorities, limit, plate)
