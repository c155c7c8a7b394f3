"""The `lines` driver and its table in the machine file."""

from __future__ import annotations

from balancer.files.drivers.board import SERIAL_PORT, require_port, serial_ports
from balancer.files.drivers.entry import Driver, Settings
from balancer.files.drivers.keys import name, read_with_columns, whole_number
from balancer.files.typed import Table
from drivers.rig import Rig

_TEMPLATE = """\
[lines]
# port = "/dev/ttyACM0"
# As in the sketch's Serial.begin.
baud = 115200
# Which column is which, where the sketch prints no names. The keys are those of a recording.
# time = 1
# time_unit = "us"
# channels = [2, 3]
# index = 4
"""


def _read(table: Table) -> Settings:
    return read_with_columns(table, {"port": name, "baud": whole_number(300, 12_000_000)})


def _build(settings: Settings, pulses_per_rev: int) -> Rig:
    from drivers.lines import LinesRig

    require_port(settings, "lines")
    return LinesRig(**settings)


DRIVER = Driver(
    about="any board that prints a row of numbers for each sample",
    build=_build,
    read=_read,
    template=_TEMPLATE,
    address=SERIAL_PORT,
    devices=serial_ports,
    listens_only=True,
)
