"""The devices on this computer that any driver could use. None is opened."""

from __future__ import annotations

from dataclasses import dataclass

from balancer.errors import Message
from balancer.files.drivers.registry import all_drivers
from drivers import DriverError


@dataclass(frozen=True)
class Device:
    driver: str
    name: str
    description: str


def find_devices() -> tuple[list[Device], list[str]]:
    """What was found, and why any driver's devices could not be listed."""
    found: dict[str, Device] = {}
    unlisted: list[str] = []
    for driver, entry in all_drivers()[0].items():
        try:
            for name, description in entry.devices():
                found.setdefault(name, Device(driver, name, description))  # drivers may share a port
        except DriverError as error:
            unlisted.append(Message(error.message).within(f"{driver}: "))
    return list(found.values()), unlisted
