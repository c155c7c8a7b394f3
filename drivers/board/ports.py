"""Serial ports: finding and opening one, and turning its many failures into a few clear ones."""

from __future__ import annotations

import errno
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import serial
from serial.tools.list_ports import comports

from drivers.errors import DriverError

if sys.platform == "win32":
    _PORT_FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_FAILURES = (OSError, termios.error)  # SerialException is an OSError; termios.error is not

_OPEN_FAILURES: tuple[type[Exception], ...] = (*_PORT_FAILURES, ValueError)

_POLL = 0.005
_WRITE_TIMEOUT = 1.0
_BUFFER = 1 << 16
_BUSY_WAIT = 0.5  # Windows holds a port for a moment after it is closed
_ACCESS_DENIED, _NOT_FUNCTIONING = 5, 31  # Windows errors, both of which Python calls a PermissionError
_ARDUINO_VENDORS = (0x2341, 0x2A03)
_UNO_AND_MEGA = (0x0001, 0x0043, 0x0243, 0x0010, 0x0042)  # their USB product numbers


@dataclass(frozen=True)
class Port:
    device: str
    description: str


def list_ports() -> list[Port]:
    """The computer's serial ports, USB ones first."""
    found = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [Port(port.device, port.description) for port in found]


class Line:
    """One serial port, whose every failure is a `DriverError`."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self.through_16u2 = False  # the USB bridge of an Uno
        self._baud = baud
        self._port: serial.Serial | None = None
        self._usb_serial_number: str | None = None

    def open(self) -> None:
        self._follow_usb_device()
        give_up = time.monotonic() + _BUSY_WAIT
        while self._port is None:
            try:
                self._port = serial.serial_for_url(
                    self.name, self._baud, timeout=_POLL, write_timeout=_WRITE_TIMEOUT, exclusive=True
                )
            except _OPEN_FAILURES as error:
                refusal = _why_not(self.name, error)
                if refusal.code != "port_busy" or time.monotonic() > give_up:
                    raise refusal from error
                time.sleep(0.05)
        if hasattr(self._port, "set_buffer_size"):  # Windows, whose default holds only 0.15 s
            with self._connected():
                self._port.set_buffer_size(rx_size=_BUFFER)

    def _follow_usb_device(self) -> None:
        """A board that is plugged in again may get another name, but keeps its serial number."""
        ports = comports()
        numbers = {port.device: port.serial_number for port in ports if port.serial_number}
        same = [device for device, number in numbers.items() if number == self._usb_serial_number]
        if len(same) == 1:
            self.name = same[0]
        self._usb_serial_number = numbers.get(self.name, self._usb_serial_number)
        self.through_16u2 = any(
            port.device == self.name and port.vid in _ARDUINO_VENDORS and port.pid in _UNO_AND_MEGA
            for port in ports
        )

    def read(self) -> bytes:
        """Whatever arrives in the next few milliseconds."""
        with self._connected() as port:
            return port.read(_BUFFER)

    def write(self, data: bytes) -> None:
        with self._connected() as port:
            port.write(data)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(*_PORT_FAILURES):
                port.close()

    @contextmanager
    def _connected(self) -> Iterator[serial.Serial]:
        if self._port is None:
            raise DriverError("not_open", f"The board on {self.name} is not connected. Connect it first.")
        try:
            yield self._port
        except _PORT_FAILURES as error:
            self.close()  # while it is held, the board cannot come back under the same name
            raise DriverError(
                "device_lost",
                f"The board on {self.name} is gone: its USB cable is out or it lost power. "
                "It switches the motor off by itself. Plug it in and try again.",
            ) from error


def _why_not(name: str, error: Exception) -> DriverError:
    # For Windows and for sockets pyserial keeps only the text of the cause.
    number, text = getattr(error, "errno", None), str(error)
    windows = _windows_error(text)
    if number in (errno.EAGAIN, errno.EBUSY) or windows == _ACCESS_DENIED:
        return DriverError(
            "port_busy",
            f"{name} is in use by another program.",
            "Close any other balancer window or serial monitor.",
        )
    if windows is not None:
        clone = (
            "If the board has a CH340 chip, install version 3.5 of its Windows driver: "
            "copies of that chip fail under 3.8."
        )
        return DriverError(
            "port_failed",
            f"{name} is there, but its USB bridge does not work (Windows error {windows}).",
            "Unplug the board and plug it in again.",
            *([clone] if windows == _NOT_FUNCTIONING else []),
        )
    if number in (errno.EACCES, errno.EPERM):
        return DriverError(
            "port_denied",
            f"You may not use {name}.",
            f"Join the group that owns it (sudo usermod -aG {_group_of(name)} $USER) and log in again.",
        )
    absent = number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text
    if absent or isinstance(error.__context__, ConnectionError):
        ports = ", ".join(port.device for port in list_ports()) or "none"
        return DriverError(
            "no_port",
            f"There is nothing at {name}. Plug the board in, or name the right port (found: {ports}).",
        )
    return DriverError(
        "bad_port",
        f"{name} cannot be used as a serial port ({text}). Name one such as /dev/ttyACM0 or COM3.",
    )


def _windows_error(text: str) -> int | None:
    """The number in "PermissionError(13, 'text in any language', None, 31)"."""
    if "PermissionError" not in text:
        return None
    numbered = re.search(r"None, (\d+)\)", text)
    return int(numbered[1]) if numbered else _ACCESS_DENIED


def _group_of(name: str) -> str:
    """It is dialout on Debian and Fedora, but uucp on Arch."""
    try:
        group = Path(name).group()
    except (OSError, KeyError, NotImplementedError):
        return "dialout"
    return "dialout" if group == "root" else group
