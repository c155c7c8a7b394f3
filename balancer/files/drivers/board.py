"""The `serial` driver and its table in the machine file."""

from __future__ import annotations

from functools import partial

from balancer.errors import BalancerError, Remedy
from balancer.files.drivers.entry import Address, Driver, Settings
from balancer.files.drivers.keys import (
    WIRING,
    Getter,
    name,
    names,
    read_keys,
)
from balancer.files.typed import Table
from drivers.rig import Rig

_TEMPLATE = """\
[serial]
# Such as "/dev/ttyACM0" or "COM3". `balancer doctor` lists the ports.
# port = "/dev/ttyACM0"
# What is wired to the board. With no motor the wheel is spun by hand.
has_motor = true
has_brake = true
# False if the encoder has no track B.
senses_direction = true
"""


def _board_channels(table: Table, key: str) -> tuple[str, ...]:
    given = names(table, key)
    if len(given) not in (1, 2) or len(set(given)) != len(given) or not all(given):
        raise table.error(key, 'give one name, or two different ones, as in ["force1", "force2"].')
    return given


KEYS: dict[str, Getter] = {
    "port": name,
    "baud": partial(Table.integer, low=9600, high=10**7),
    "channels": _board_channels,
    **WIRING,
}


def require_port(settings: Settings, driver: str) -> None:
    if "port" not in settings:
        found = ", ".join(port for port, _ in serial_ports()) or "none"
        raise BalancerError(
            "no_port",
            f"No serial port is named (found: {found}).",
            Remedy("Give {}.", "port"),
            Remedy("Or set {}.", f"machine.{driver}.port"),
        )


def _build(settings: Settings, pulses_per_rev: int) -> Rig:
    from drivers.board import SerialRig

    require_port(settings, "serial")
    return SerialRig(pulses_per_rev=pulses_per_rev, **settings)


def serial_ports() -> list[tuple[str, str]]:
    from drivers.board import list_ports

    return [(port.device, port.description) for port in list_ports()]


SERIAL_PORT = Address("port", "Serial port", "Such as /dev/ttyACM0 or COM3.", required=True)

DRIVER = Driver(
    about="a board on a serial or USB port",
    build=_build,
    read=partial(read_keys, getters=KEYS),
    template=_TEMPLATE,
    address=SERIAL_PORT,
    devices=serial_ports,
    has_spare=True,
)
