"""Where a short name such as "ctr0" or "PFI0" is. In CompactDAQ it is on the chassis, not on the module."""

from __future__ import annotations

from nidaqmx.constants import ProductCategory
from nidaqmx.system import Device

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.ni.errors import if_supported
from drivers.ni.settings import NiSettings


def device_of(channel: str) -> str:
    return channel.strip("/").partition("/")[0]


def chassis_of(device: str) -> str | None:
    if Device(device).product_category is ProductCategory.COMPACT_DAQ_CHASSIS:
        return device
    return if_supported(lambda: Device(device).compact_daq_chassis_device.name) or None


def terminal(settings: NiSettings, name: str) -> str:
    """A digital module has terminals of its own; for any other module the chassis's are meant."""
    full, chassis = settings.terminal(name), chassis_of(settings.device)
    if chassis is None or "/" in name.strip("/"):
        return full
    own = if_supported(lambda: Device(settings.device).terminals) or []
    return full if full.lower() in map(str.lower, own) else f"/{chassis}/{name.strip('/')}"


def counter(settings: NiSettings, name: str) -> str:
    full = settings.channel(name)
    device, _, local = full.partition("/")
    own = if_supported(lambda: Device(device).ci_physical_chans.channel_names) or []
    if full.lower() in map(str.lower, own):
        return full
    if chassis := chassis_of(device):
        return f"{chassis}/_{local.lstrip('_')}"
    if len(own) < 2:
        raise DriverError(
            "no_channel",
            f"{device} ({Device(device).product_type}) lacks the two counters that "
            f'"{settings.mode}" mode needs.',
            Remedy(
                "Wire index and encoder to analog inputs, and set {}.", "machine.nidaqmx.mode", '"analog"'
            ),
        )
    return full
