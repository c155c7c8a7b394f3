"""The NI devices on this computer."""

from __future__ import annotations

from dataclasses import dataclass

from drivers.ni.errors import translated


@dataclass(frozen=True)
class NiDevice:
    name: str
    product: str
    simulated: bool  # made in NI MAX: it checks settings, but its signals are not a wheel's


def list_devices() -> list[NiDevice]:
    """Raises `DriverError` with the code "no_driver" where NI-DAQmx is not installed."""
    from nidaqmx.system import System

    with translated("The NI device"):
        return [describe(name) for name in System.local().devices.device_names]


def describe(name: str) -> NiDevice:
    from nidaqmx.system import Device

    device = Device(name)
    return NiDevice(name, device.product_type, device.is_simulated)
