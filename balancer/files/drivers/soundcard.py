"""The `soundcard` driver and its table in the machine file."""

from __future__ import annotations

from balancer.files.drivers.entry import Address, Driver, Settings
from balancer.files.drivers.keys import name, read_with_columns, whole_number
from balancer.files.typed import Table
from drivers.rig import Rig

_TEMPLATE = """\
[soundcard]
# Its name, a part of that, or its number. Without it, the system chooses.
# port = "USB Audio"
# The last input is the tach, unless `index` names another.
# inputs = 2
# rate = "48000 Hz"
# The volts at full scale, if you know them. A sensitivity in mV needs this.
# full_scale = "1 V"
"""


def _read(table: Table) -> Settings:
    return read_with_columns(table, {"port": name, "inputs": whole_number(1, 64)})


def _build(settings: Settings, pulses_per_rev: int) -> Rig:
    from drivers.soundcard import SoundCardRig

    return SoundCardRig(**settings)


def _devices() -> list[tuple[str, str]]:
    from drivers.soundcard import list_sound_cards

    return [
        (card.name, f"number {card.number}, {card.system}, {card.inputs} inputs")
        for card in list_sound_cards()
    ]


DRIVER = Driver(
    about="a sound card, with a sensor and the tach on its inputs",
    build=_build,
    read=_read,
    template=_TEMPLATE,
    address=Address("port", "Sound card", "Its name, a part of that, or its number."),
    devices=_devices,
    listens_only=True,
)
