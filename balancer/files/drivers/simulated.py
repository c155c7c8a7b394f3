"""The `simulator` driver and its table in the machine file."""

from __future__ import annotations

from collections.abc import Mapping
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
from balancer.units import FREQUENCY, SPEED, VOLTAGE

if TYPE_CHECKING:
    from simulator import RigConfig, SimulatedRig

_TEMPLATE = """\
[simulator]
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


def parse_fault(name: str) -> str:
    from simulator.faults import named_faults

    (fault,) = named_faults(name.strip())
    return fault.value


KEYS: dict[str, Getter] = {
    "seed": partial(Table.integer, low=0),
    "faults": lambda table, key: tuple(table.items(key, parse_fault)),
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
    from simulator import RigConfig

    return RigConfig(
        **{key: value for key, value in options.items() if key not in ("seed", "faults")}, **more
    )


def build_simulator(settings: Settings, pulses_per_rev: int) -> SimulatedRig:
    from simulator import SimulatedRig

    config = rig_config(settings, pulses_per_rev=pulses_per_rev)
    return SimulatedRig(config, seed=settings.get("seed", 0), faults=settings.get("faults", ()))


def _read(table: Table) -> Settings:
    if given := read_keys(table, KEYS):
        with table.blame_whole():
            rig_config(given)
    return given


DRIVER = Driver(
    about="no machine: for training and trying out", build=build_simulator, read=_read, template=_TEMPLATE
)
