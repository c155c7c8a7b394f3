"""The serial ports and NI devices on this computer. None is opened."""

from __future__ import annotations

from dataclasses import dataclass

from drivers import DriverError


@dataclass(frozen=True)
class Device:
    driver: str
    name: str
    description: str


def find_devices() -> tuple[list[Device], list[str]]:
    """What was found, and why any kind could not be listed."""
    from drivers.board import list_ports
    from drivers.ni import list_devices

    found = [Device("serial", port.device, port.description) for port in list_ports()]
    try:
        return found + [Device("nidaqmx", device.name, device.product) for device in list_devices()], []
    except DriverError as error:
        return found, [error.message]
