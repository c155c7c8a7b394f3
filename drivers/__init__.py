"""What a rig is, what it delivers, and the drivers for real ones."""

from drivers.errors import DriverError
from drivers.rig import Block, Drive, Rig, RigInfo
from drivers.spin import Spin

__all__ = ["Block", "Drive", "DriverError", "Rig", "RigInfo", "Spin"]
