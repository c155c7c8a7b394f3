"""A `fourbar`, `slider-crank` or `linkage` case."""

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
from balancer.design.linkage import CIRCUITS, Circuit, Linkage
from balancer.design.linkage_balance import default_plate
from balancer.design.pendulum import SHAPES, STEEL, Shape
from balancer.design.planar import PlanarLinkage, check_links_known, check_swing
from balancer.errors import BalancerError
from balancer.files.design.common import TOP_KEYS, optional, read_fraction, read_shaft_angles, refuse_together
from balancer.files.design.planar import LINK_KEYS, POSE_KEYS, read_inertia, read_names, read_planar
from balancer.files.typed import Table
from balancer.units import ANGLE, DENSITY, FORCE, LENGTH, MASS, SPEED

_KEYS = (*TOP_KEYS, "speed", "swing", "counterweight", "compromise", "flywheel", "shaft_angles")
# The key to blame for what is found only as the linkage is followed and balanced.
_BLAMED = {
    "wrong_freedoms": "link",
    "ambiguous_pose": "joints",
    "cap_too_low": "compromise.max_pin_force",
    "unbounded_pin_force": "compromise",
    "missing_key": "speed",
    "not_a_pendulum": "moment_balance.shape",
}


@dataclass(frozen=True)
class LinkageCase:
    """`fluctuation` is the coefficient of speed fluctuation for which a drive flywheel is wanted."""

    balance: LinkageBalance
    shaft_angles: tuple[float, ...]
    fluctuation: float | None = None

    @property
    def left_out(self) -> tuple[str, ...]:
        note = "With no speed, the shaking force and moment, the torque and the pin forces are left out."
        return () if self.balance.linkage.speed else (note,)


def fourbar_case(table: Table) -> LinkageCase:
    table.allow(*_KEYS, "ground", "crank", "coupler", "rocker", "circuit", "moment_balance")
    refuse_together(table, "moment_balance", "compromise")
    speed, swing = _drive(table)
    ground = table.quantity("ground", LENGTH, sign="positive")
    circuit: Circuit = "open" if table.choice("circuit", CIRCUITS, "open") == "open" else "crossed"
    crank, coupler, rocker = (_link(table, name) for name in ("crank", "coupler", "rocker"))
    with table.blame("crank.length"):
        fourbar = Fourbar(
            ground=ground,
            crank=crank,
            coupler=coupler,
            rocker=rocker,
            speed=speed,
            circuit=circuit,
            swing=swing,
        )
    return _case(table, fourbar)


def slider_crank_case(table: Table) -> LinkageCase:
    table.allow(*_KEYS, "crank", "rod", "slider", "offset")
    speed, swing = _drive(table)
    offset = table.quantity("offset", LENGTH, 0.0)
    crank, rod = _link(table, "crank"), _link(table, "rod")
    slider = table.table("slider").allow("mass").quantity("mass", MASS, sign="not negative")
    with table.blame("rod.length"):
        linkage = SliderCrank(crank=crank, rod=rod, slider=slider, speed=speed, offset=offset, swing=swing)
    return _case(table, linkage)


def linkage_case(table: Table) -> LinkageCase:
    table.allow(*_KEYS, *POSE_KEYS)
    return _case(table, read_planar(table, *_drive(table)))


def _drive(table: Table) -> tuple[float | None, tuple[float, float] | None]:
    speed = optional(table, "speed", SPEED)
    if "swing" not in table:
        return speed, None
    ends = table.quantities("swing", ANGLE)
    with table.blame("swing"):
        check_swing(ends)
    return speed, (ends[0], ends[1])


def _case(table: Table, linkage: Linkage) -> LinkageCase:
    angles, fluctuation = read_shaft_angles(table), _fluctuation(table)
    entry = table.table("counterweight").allow("thickness", "density", "links")
    plate = Plate(
        entry.quantity("thickness", LENGTH, default_plate(linkage).thickness, "positive"),
        entry.quantity("density", DENSITY, STEEL, "positive"),
    )
    links = _weighted_links(entry, linkage)
    if links and "moment_balance" in table:
        raise entry.error("links", "moment balance chooses its own links. Leave one of the two out.")
    try:
        if "compromise" in table:
            balance = _compromise(table, linkage, plate, links)
        elif "moment_balance" in table and isinstance(linkage, Fourbar):
            balance = _moment_balance(table, linkage, plate)
        else:
            balance = balance_force(linkage, plate, links)
    except BalancerError as refusal:
        if refusal.message.startswith(f"{table.file}: "):
            raise
        with table.blame(_BLAMED.get(refusal.code, "swing" if linkage.swing else "ground")):
            raise
    every_30_deg = tuple(n * math.pi / 6 for n in range(12 * balance.chain.turns))
    return LinkageCase(balance, angles or every_30_deg, fluctuation)


def _weighted_links(entry: Table, linkage: Linkage) -> list[str] | None:
    if "links" not in entry:
        return None
    links = read_names(entry, "links")
    known = [link.name for link in linkage.links] if isinstance(linkage, PlanarLinkage) else linkage.links
    if not links:
        raise entry.error("links", "the list is empty. Name a link, or leave the key out.")
    with entry.blame("links"):
        check_links_known(links, known)
    return links


def _fluctuation(table: Table) -> float | None:
    if "flywheel" not in table:
        return None
    entry = table.table("flywheel").allow("fluctuation")
    if not (fluctuation := read_fraction(entry, "fluctuation")):
        raise entry.error("fluctuation", "no flywheel holds the speed exactly. Give more than 0, as in 0.05.")
    return fluctuation


def _link(table: Table, name: str) -> Link:
    entry = table.table(name).allow("length", "cg_angle", *LINK_KEYS)
    length = entry.quantity("length", LENGTH, sign="positive")
    mass = entry.quantity("mass", MASS, sign="not negative")
    return Link(
        length,
        mass,
        entry.quantity("cg", LENGTH),
        entry.quantity("cg_angle", ANGLE, 0.0),
        read_inertia(entry, mass),
        optional(entry, "weight_radius", LENGTH),
    )


def _moment_balance(table: Table, fourbar: Fourbar, plate: Plate) -> LinkageBalance:
    entry = table.table("moment_balance").allow("shape", "width", "thickness", "density")
    pendulum = None
    if entry.values:
        shape: Shape = "bar" if entry.choice("shape", SHAPES) == "bar" else "dog-bone"
        width, thickness = (entry.quantity(key, LENGTH, sign="positive") for key in ("width", "thickness"))
        pendulum = Pendulum(shape, width, thickness, entry.quantity("density", DENSITY, STEEL, "positive"))
        with entry.blame("width"):
            pendulum.extension(fourbar.coupler.length)
    return balance_moment(fourbar, pendulum, plate)


def _compromise(table: Table, linkage: Linkage, plate: Plate, links: list[str] | None) -> LinkageBalance:
    """With only a cap given, it is the shaking force that counts."""
    loads = [field.name for field in fields(Priorities)]
    entry = table.table("compromise").allow("max_added_mass", "max_pin_force", *loads)
    mass, force = optional(entry, "max_added_mass", MASS), optional(entry, "max_pin_force", FORCE)
    if mass is None and force is None:
        raise entry.error(
            "max_added_mass", "there is no cap. Add this, max_pin_force or both.", "missing_key"
        )
    shares = {load: entry.number(load, sign="not negative") for load in loads if load in entry}
    with table.blame("compromise"):
        priorities = Priorities(**(shares or {"force": 1.0}))
    return find_compromise(linkage, priorities, mass, plate, max_pin_force=force, links=links)
