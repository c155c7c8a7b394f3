"""The [serial], [nidaqmx] and [simulator] tables of a machine file, as keyword arguments in SI units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from balancer.files.typed import Sign, Table
from balancer.units import CURRENT, FREQUENCY, LENGTH, SPEED, TIME, VOLTAGE, Kind

if TYPE_CHECKING:
    from simulator import RigConfig

Getter = Callable[[Table, str], Any]


def parse_fault(name: str) -> str:
    from simulator.faults import named_faults

    (fault,) = named_faults(name.strip())
    return fault.value


def _quantity(kind: Kind, sign: Sign = "positive") -> Getter:
    return partial(Table.quantity, kind=kind, sign=sign)


def _flag(table: Table, key: str) -> bool:
    return table.flag(key, True)


def _name(table: Table, key: str) -> str:
    if not (name := table.text(key).strip()):
        raise table.error(key, "is empty. Give a name, or remove the line.")
    return name


def _word(table: Table, key: str) -> str:
    return _name(table, key).lower()


def _names(table: Table, key: str) -> tuple[str, ...]:
    return tuple(table.items(key, str.strip))


def _board_channels(table: Table, key: str) -> tuple[str, ...]:
    names = _names(table, key)
    if len(names) not in (1, 2) or len(set(names)) != len(names) or not all(names):
        raise table.error(key, 'give one name, or two different ones, as in ["force1", "force2"].')
    return names


def read_bearings(table: Table, key: str) -> tuple[float, ...]:
    bearings = table.quantities(key, LENGTH)
    if len(bearings) != 2 or bearings[0] == bearings[1]:
        raise table.error(key, 'give two different positions, as in ["-220 mm", "-40 mm"].')
    return tuple(bearings)


_WIRING = dict.fromkeys(("has_motor", "has_brake", "senses_direction"), _flag)

_SERIAL_KEYS: dict[str, Getter] = {
    "port": _name,
    "baud": partial(Table.integer, low=9600, high=10**7),
    "channels": _board_channels,
    **_WIRING,
}

_SIMULATOR_KEYS: dict[str, Getter] = {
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

# `NiSettings` knows the choices and the wiring rules.
_NIDAQMX_KEYS: dict[str, Getter] = {
    **dict.fromkeys(("device", "index", "encoder", "encoder_b"), _name),
    **dict.fromkeys(("motor", "brake", "guard", "heartbeat"), _name),
    **dict.fromkeys(("mode", "input", "terminals", "clock_edge"), _word),
    **dict.fromkeys(("channels", "counters"), _names),
    **dict.fromkeys(("input_range", "pulse_threshold"), _quantity(VOLTAGE)),
    **dict.fromkeys(("iepe_settling", "filter_delay"), _quantity(TIME, "not negative")),
    "iepe_current": _quantity(CURRENT),
    "sample_rate": _quantity(FREQUENCY),
    "clock_filter": _quantity(TIME),
    "outputs_active_low": _flag,
}


def read_serial(top: Table) -> dict[str, Any]:
    return _read_keys(top.table("serial"), _SERIAL_KEYS)


def read_nidaqmx(top: Table) -> dict[str, Any]:
    if given := _read_keys(top.table("nidaqmx"), _NIDAQMX_KEYS):
        from drivers.ni.settings import NiSettings

        with top.blame("nidaqmx"):
            NiSettings(**given)
    return given


def read_simulator(top: Table) -> dict[str, Any]:
    if given := _read_keys(top.table("simulator"), _SIMULATOR_KEYS):
        with top.blame("simulator"):
            rig_config(given)
    return given


def rig_config(options: Mapping[str, Any], **more: Any) -> RigConfig:
    """The simulated machine that a [simulator] table describes."""
    from simulator import RigConfig

    return RigConfig(
        **{key: value for key, value in options.items() if key not in ("seed", "faults")}, **more
    )


def _read_keys(table: Table, getters: Mapping[str, Getter]) -> dict[str, Any]:
    table.allow(*getters)
    return {key: getters[key](table, key) for key in table.values}
