"""Getters for the keys of a driver's table, which give keyword arguments in SI units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from balancer.files.columns import read_columns
from balancer.files.typed import Sign, Table
from balancer.units import LENGTH, Kind

Getter = Callable[[Table, str], Any]


def read_keys(table: Table, getters: Mapping[str, Getter]) -> dict[str, Any]:
    table.allow(*getters)
    return {key: getters[key](table, key) for key in table.values}


def read_with_columns(table: Table, getters: Mapping[str, Getter]) -> dict[str, Any]:
    """Every key without a getter is one of a recording's `[columns]`."""
    columns = read_columns(table, *getters)
    return {key: getters[key](table, key) for key in getters if key in table} | {"columns": columns}


def whole_number(low: int, high: int) -> Getter:
    return partial(Table.integer, low=low, high=high)


def quantity(kind: Kind, sign: Sign = "positive") -> Getter:
    return partial(Table.quantity, kind=kind, sign=sign)


def flag(table: Table, key: str) -> bool:
    return table.flag(key, True)


def name(table: Table, key: str) -> str:
    if not (text := table.text(key).strip()):
        raise table.error(key, "is empty. Give a name, or remove the line.")
    return text


def word(table: Table, key: str) -> str:
    return name(table, key).lower()


def names(table: Table, key: str) -> tuple[str, ...]:
    return tuple(table.items(key, str.strip))


def read_bearings(table: Table, key: str) -> tuple[float, ...]:
    bearings = table.quantities(key, LENGTH)
    if len(bearings) != 2 or bearings[0] == bearings[1]:
        raise table.error(key, 'give two different positions, as in ["-220 mm", "-40 mm"].')
    return tuple(bearings)


WIRING = dict.fromkeys(("has_motor", "has_brake", "senses_direction"), flag)
