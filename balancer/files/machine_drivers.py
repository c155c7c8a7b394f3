"""The [serial], [nidaqmx] and [simulator] tables of a machine file, as keyword arguments in SI units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from balancer.files.typed import Sign, Table
from balancer.units import FREQUENCY, LENGTH, SPEED, VOLTAGE, Kind

Getter = Callable[[Table, str], Any]


def parse_fault(name: str) -> str:
    from simulator.faults import named_faults

    (fault,) = named_faults(name.strip())
    return fault.value


def _quantity(kind: Kind, sign: Sign = "positive") -> Getter:
    return partial(Table.quantity, kind=kind, sign=sign)


def _flag(table: Table, key: str) -> bool:
    return table.flag(key, True)


def _names(table: Table, key: str) -> tuple[str, ...]:
    return tuple(table.items(key, str.strip))


def _two_names(table: Table, key: str) -> tuple[str, ...]:
    names = _names(table, key)
    if len(set(names)) != 2 or len(names) != 2 or not all(names):
        raise table.error(key, 'give two different names, as in ["force1", "force2"].')
    return names


def read_bearings(table: Table, key: str) -> tuple[float, ...]:
    bearings = table.quantities(key, LENGTH)
    if len(bearings) != 2 or bearings[0] == bearings[1]:
        raise table.error(key, 'give two different positions, as in ["-220 mm", "-40 mm"].')
    return tuple(bearings)


_WIRING = dict.fromkeys(("has_motor", "has_brake", "senses_direction"), _flag)

SERIAL_KEYS: dict[str, Getter] = {
    "port": Table.text,
    "baud": partial(Table.integer, low=9600, high=10**7),
    "channels": _two_names,
    **_WIRING,
}

SIMULATOR_KEYS: dict[str, Getter] = {
    "seed": partial(Table.integer, low=0),
    "faults": lambda table, key: tuple(table.items(key, parse_fault)),
    "bearings": read_bearings,
    "noise": _quantity(VOLTAGE, "not negative"),
    "hum": _quantity(VOLTAGE, "not negative"),
    "mains": _quantity(FREQUENCY),
    "clock": partial(Table.choice, choices=("encoder", "time")),
    "sample_rate": _quantity(FREQUENCY),
    "tracks": _names,
    "top_speed": _quantity(SPEED),
    **_WIRING,
}

NIDAQMX_KEYS: dict[str, Getter] = {}


def read_keys(table: Table, getters: Mapping[str, Getter]) -> dict[str, Any]:
    table.allow(*getters)
    return {key: getters[key](table, key) for key in table.values}
