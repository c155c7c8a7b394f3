"""The `nidaqmx` driver and its table in the machine file."""

from __future__ import annotations

from balancer.files.drivers.entry import Address, Driver, Settings
from balancer.files.drivers.keys import (
    Getter,
    flag,
    name,
    names,
    quantity,
    read_keys,
    word,
)
from balancer.files.typed import Table
from balancer.units import CURRENT, FREQUENCY, TIME, VOLTAGE
from drivers.rig import Rig

_TEMPLATE = """\
[nidaqmx]
# Its name in NI MAX. `balancer doctor` lists the devices.
device = "Dev1"
# "encoder": the encoder clocks the samples (USB-621x, M and X Series).
# "counter": the device clocks them, and a counter follows the encoder.
# "analog":  index and encoder go to analog inputs (9234, USB-4431 and other IEPE hardware).
mode = "encoder"
# The transducers.
channels = ["ai0", "ai1"]
# "voltage" or "iepe"
input = "voltage"
input_range = "5 V"
# In "encoder" mode, the highest pulse rate to expect. In "analog" mode, take 51200 Hz.
sample_rate = "25600 Hz"
# The defaults are PFI0 and PFI1, or ai3 and ai2 in "analog" mode.
# encoder = "PFI0"
# index = "PFI1"
# The encoder's second track tells the direction. In "counter" mode it goes to a PFI terminal.
# encoder_b = "ai4"
# Digital lines. Until a motor is named, the wheel is spun by hand.
# On most devices they keep their state if the program is killed: hard-wire guard and emergency stop.
# motor = "port1/line0"
# brake = "port1/line1"
# A switch to +5 V, closed when the guard is, with 10 kohm to ground. Prove it with `balancer doctor`.
# guard = "port0/line3"
# A USB-6008, 6009 or 6501 pulls its lines high. There the switch goes to ground, and relays switch on a low.
# guard_active_low = true
# outputs_active_low = true
# Changes level while the program runs. A watchdog relay on it drops the motor if the program dies.
# heartbeat = "port1/line2"
"""

# `NiSettings` knows the choices and the wiring rules.
KEYS: dict[str, Getter] = {
    **dict.fromkeys(("device", "index", "encoder", "encoder_b"), name),
    **dict.fromkeys(("motor", "brake", "guard", "heartbeat"), name),
    **dict.fromkeys(("mode", "input", "terminals", "clock_edge"), word),
    **dict.fromkeys(("channels", "counters"), names),
    **dict.fromkeys(("input_range", "pulse_threshold"), quantity(VOLTAGE)),
    **dict.fromkeys(("iepe_settling", "filter_delay"), quantity(TIME, "not negative")),
    "iepe_current": quantity(CURRENT),
    "sample_rate": quantity(FREQUENCY),
    "clock_filter": quantity(TIME),
    **dict.fromkeys(("outputs_active_low", "guard_active_low"), flag),
}


def _read(table: Table) -> Settings:
    if given := read_keys(table, KEYS):
        from drivers.ni.settings import NiSettings

        with table.blame_whole():
            NiSettings(**given)
    return given


def _build(settings: Settings, pulses_per_rev: int) -> Rig:
    from drivers.ni import NiRig, NiSettings

    return NiRig(NiSettings(pulses_per_rev=pulses_per_rev, **settings))


def _devices() -> list[tuple[str, str]]:
    from drivers.ni import list_devices

    return [(device.name, device.product) for device in list_devices()]


DRIVER = Driver(
    about="a National Instruments device",
    build=_build,
    read=_read,
    template=_TEMPLATE,
    address=Address(
        "device",
        "NI device",
        "As NI MAX names it, such as Dev1. Its channels and lines are set in the machine file.",
        required=True,
    ),
    devices=_devices,
    has_spare=True,
)
