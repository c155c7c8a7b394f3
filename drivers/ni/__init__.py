"""National Instruments hardware, through NI-DAQmx. The `nidaqmx` package is loaded on first use."""

from drivers.ni.devices import NiDevice, list_devices
from drivers.ni.rig import NiRig
from drivers.ni.settings import NiSettings

__all__ = ["NiDevice", "NiRig", "NiSettings", "list_devices"]
