"""The driver for a microcontroller board on a serial port."""

from drivers.board.ports import Port, list_ports
from drivers.board.rig import SerialRig
from drivers.board.stream import Losses

__all__ = ["Losses", "Port", "SerialRig", "list_ports"]
