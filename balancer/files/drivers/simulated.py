"""The `simulator` driver and its table in the machine file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from balancer.files.drivers.entry import Driver, Settings
from balancer.files.drivers.keys import (
    WIRING,
    Getter,
    names,
    quantity,
    read_bearings,
    read_keys,
)
from balancer.files.typed import Table
from balancer.units import FORCE, FREQUENCY, MASS, SENSITIVITY, SPEED, VOLTAGE

if TYPE_CHECKING:
    from simulator import RigConfig, SimulatedRig
    from simulator.fan import SimulatedFan

_TEMPLATE = """\
[simulator]
# "ideal", "ordinary" or "poor". Each has its own calibrations.
# build = "ordinary"
# Another seed gives another wheel and other noise.
seed = 0
# Such as ["knock", "missed-pulses"].
faults = []
noise = "12 mV"
hum = "30 mV"
# With no motor the wheel is spun by hand.
has_motor = true
has_brake = true
"""
_OF_A_CHANNEL = ("high_pass", "sensitivity")


def parse_fault(name: str) -> str:
    from simulator.faults import named_faults

    (fault,) = named_faults(name.strip())
    return fault.value


def parse_fan_fault(name: str) -> str:
    from simulator.fan import SimulatedFan

    (fault,) = SimulatedFan(faults=[name.strip().lower()]).faults
    return fault


def parse_build(name: str) -> str:
    from simulator import build

    build(name := name.strip().lower())
    return name


def _build(table: Table, key: str) -> str:
    from simulator import BUILDS

    return table.choice(key, tuple(BUILDS))


def _slots(table: Table, key: str) -> tuple[int, ...]:
    slots = table.values[key]
    if not isinstance(slots, list) or any(type(slot) is not int for slot in slots):
        raise table.error(key, "give a list of slot numbers, as in [100, 101, 102].")
    return tuple(slots)


KEYS: dict[str, Getter] = {
    "build": _build,
    "wheel_mass": quantity(MASS),
    **dict.fromkeys(("constant_force", "belt_pull"), quantity(FORCE, "not negative")),
    **dict.fromkeys(("pink_noise", "tone"), quantity(VOLTAGE, "not negative")),
    **dict.fromkeys(("resonance", "tone_frequency"), quantity(FREQUENCY)),
    "high_pass": quantity(FREQUENCY, "not negative"),
    "lost_slots": _slots,
    "sensitivity": quantity(SENSITIVITY),
    "input_range": quantity(VOLTAGE),
    "bits": partial(Table.integer, low=2, high=32),
    "seed": partial(Table.integer, low=0),
    "faults": lambda table, key: tuple(table.items(key, parse_fault)),
    "fan_faults": lambda table, key: tuple(table.items(key, parse_fan_fault)),
    "fan_sensors": partial(Table.integer, high=2),
    "bearings": read_bearings,
    "noise": quantity(VOLTAGE, "not negative"),
    "hum": quantity(VOLTAGE, "not negative"),
    "mains": quantity(FREQUENCY),
    "clock": partial(Table.choice, choices=("encoder", "time")),
    "sample_rate": quantity(FREQUENCY),
    "tracks": names,
    "top_speed": quantity(SPEED),
    **WIRING,
}


def rig_config(options: Mapping[str, Any], **more: Any) -> RigConfig:
    """The simulated machine that a [simulator] table describes."""
    from simulator.builds import build
    from simulator.pedestals import on_pedestals

    not_fields = ("build", "seed", "faults", "wheel_mass", "fan_faults", "fan_sensors", *_OF_A_CHANNEL)
    fields = {key: value for key, value in options.items() if key not in not_fields}
    if isinstance(reach := fields.get("input_range"), int | float):
        fields["input_range"] = (-reach, reach)
    config = build(options.get("build", "ideal"))
    config = replace(on_pedestals(config) if options.get("pedestals") else config, **fields, **more)
    shared = {key: options[key] for key in _OF_A_CHANNEL if key in options}
    return replace(config, channels=tuple(replace(each, **shared) for each in config.channels))


def build_simulator(settings: Settings, pulses_per_rev: int) -> SimulatedRig:
    from simulator import SimulatedRig, random_wheel
    from simulator.pedestals import random_rotor

    config, seed = rig_config(settings, pulses_per_rev=pulses_per_rev), settings.get("seed", 0)
    rig = SimulatedRig(config, seed=seed, faults=settings.get("faults", ()))
    if config.pedestals:
        rig.mount(random_rotor(seed, abs(config.bearings[1] - config.bearings[0])))
    elif "wheel_mass" in settings:
        rig.mount(random_wheel(seed, settings["wheel_mass"]))
    return rig


def build_fan(settings: Settings) -> SimulatedFan:
    from simulator.fan import FanConfig, SimulatedFan

    config = FanConfig(sensors=settings.get("fan_sensors", 2))
    return SimulatedFan(config, seed=settings.get("seed", 0), faults=settings.get("fan_faults", ()))


def _read(table: Table) -> Settings:
    if given := read_keys(table, KEYS):
        with table.blame_whole():
            rig_config(given)
    return given


DRIVER = Driver(
    about="no machine: for training and trying out", build=build_simulator, read=_read, template=_TEMPLATE
)
