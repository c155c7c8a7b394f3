"""Keys that several kinds of case share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from balancer.design import BalancePlane, Mass, checks
from balancer.design.vectors import BarePlane
from balancer.files.typed import Sign, Table
from balancer.solver import cancel
from balancer.units import ANGLE, LENGTH, MASS, Kind, parse_number

TOP_KEYS = ("version", "kind")
MAX_SHAFT_ANGLES = 3600


def is_unknown(table: Table, key: str) -> bool:
    return str(table.values.get(key)).strip().startswith("?")


def optional(table: Table, key: str, kind: Kind, sign: Sign = "positive") -> float | None:
    return table.quantity(key, kind, sign=sign) if key in table else None


def or_unknown(table: Table, key: str, kind: Kind, default: float | None = None, sign: Sign = "any") -> float:
    """A quantity; 0 stands in for a "?"."""
    return 0.0 if is_unknown(table, key) else table.quantity(key, kind, default, sign)


def at_least_one(table: Table, key: str, most: int) -> list[Table]:
    entries = table.tables(key, most)
    if not entries:
        raise table.error(key, f"there is none. Add a [[{key}]] table for each one.", "missing_key")
    return entries


def refuse_together(table: Table, key: str, other: str) -> None:
    if key in table and other in table:
        raise table.error(key, f"cannot be given together with {other}. Leave one of them out.")


def require(table: Table, key: str, example: str) -> None:
    if key not in table:
        raise table.error(key, f"this key is missing. Add {example}.", "missing_key")


def read_fraction(table: Table, key: str) -> float:
    """0.5, "2/3" or "50 %"."""
    text = table.text(key).strip()
    with table.blame(key):
        fraction = parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        checks.is_fraction(fraction)
    return fraction


def read_whole_numbers(table: Table, key: str) -> list[int]:
    """[1, 3, 4, 2] or "1-3-4-2"."""
    is_list = isinstance(table.values[key], list)
    words = table.items(key, str.strip) if is_list else re.split(r"\s*[-–,\s]\s*", table.text(key).strip())
    if not words or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise table.error(key, "must be a list of whole numbers, as in [1, 2].")
    return [int(word) for word in words]


def read_shaft_angles(table: Table) -> tuple[float, ...]:
    key = "shaft_angles"
    if key not in table:
        return ()
    angles = (
        table.quantities(key, ANGLE) if isinstance(table.values[key], list) else [table.quantity(key, ANGLE)]
    )
    with table.blame(key):
        checks.count(angles, "angles", MAX_SHAFT_ANGLES)
    return tuple(angles)


def read_mass(table: Table) -> Mass:
    table.allow("mass", "radius", "z", "angle")
    return Mass(
        or_unknown(table, "mass", MASS, sign="not negative"),
        or_unknown(table, "radius", LENGTH, sign="not negative"),
        or_unknown(table, "z", LENGTH, 0.0),
        or_unknown(table, "angle", ANGLE, 0.0),
    )


def read_planes(table: Table, may_be_bare: bool = False) -> list[BalancePlane]:
    """A bare plane has only its `z`."""
    planes = [
        BarePlane(entry.quantity("z", LENGTH))
        if may_be_bare and list(entry.values) == ["z"]
        else _plane(entry.allow("z", "radius", "mass"))
        for entry in table.tables("plane")
    ]
    check_positions(table, "plane", [plane.z for plane in planes])
    return planes


def read_planes_by_order(table: Table, orders: Sequence[int]) -> dict[int, list[BalancePlane]]:
    """A plane's `radius` or `mass` may be a list, with a value for each of the orders."""
    entries = table.tables("plane")
    for entry in entries:
        for key in ("radius", "mass"):
            if isinstance(values := entry.values.get(key), list) and len(values) != len(orders):
                listed = ", ".join(map(str, orders))
                raise entry.error(key, f"give one value, or one for each order that is balanced: {listed}.")

    def for_order(n: int) -> Table:
        chosen = [
            {
                key: v[n] if key in ("radius", "mass") and isinstance(v, list) else v
                for key, v in e.values.items()
            }
            for e in entries
        ]
        return Table({"plane": chosen}, table.file)

    return {order: read_planes(for_order(n)) for n, order in enumerate(orders) if entries}


def check_positions(table: Table, key: str, positions: list[float], last: Table | None = None) -> None:
    """Refuse `[[key]]` tables that coincide, or more than two. `last` is the one to blame."""
    if len(positions) > 2:
        raise table.error(
            key,
            f"there are {len(positions)}. Give one for force, or two for force and couple.",
            "plane_count",
        )
    if positions:
        with (last or table.tables(key)[-1]).blame("z"):
            cancel(0, 0, positions)


def _plane(table: Table) -> BalancePlane:
    z = table.quantity("z", LENGTH, 0.0)
    radius = None if is_unknown(table, "radius") else optional(table, "radius", LENGTH)
    mass = None if is_unknown(table, "mass") else optional(table, "mass", MASS)
    with table.blame("radius"):
        return BalancePlane(z, radius, mass)
