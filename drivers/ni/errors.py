"""NI-DAQmx's errors, as causes and remedies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from drivers.errors import DriverError
from drivers.messages import Remedy

T = TypeVar("T")

TIMED_OUT = -200284
CHASSIS_EXPIRED = -201478
_BAD_VALUE = -200077
# Not supported: in this task, by this device, without naming a module, at all.
_UNSUPPORTED = {-200452, -200197, -200983, -200233, _BAD_VALUE}

_KNOWN: list[tuple[set[int], str, str]] = [
    (
        {-200279},
        "overflow",
        "Samples from {device} were overwritten before the computer read them, so this spin is discarded. "
        "Close other programs or lower sample_rate, and spin again.",
    ),
    (
        {-200361, -200010},
        "overflow",
        "The memory of {device} overflowed because its link could not carry the samples, so this spin is "
        "discarded. Plug it straight into the computer, not a hub, or lower sample_rate.",
    ),
    (
        {-200019},
        "clock_glitch",
        "Encoder pulses reached {device} faster than it can convert, most likely as noise on the cable. "
        "Screen and earth the encoder cable, or set clock_filter. On M Series and USB-621x devices that "
        'filter works only with mode = "counter".',
    ),
    (
        {-200081, -200332},
        "bad_setting",
        "{device} cannot sample this many channels so fast. Lower sample_rate: on most devices the channels, "
        "pulse tracks among them, share the rate in the data sheet.",
    ),
    (
        {-200141, -201314},
        "overflow",
        "A counter of {device} was clocked again before its last count was taken, so this spin is discarded. "
        "Lower sample_rate. If the encoder clocks the samples, screen and earth its cable.",
    ),
    (
        {-201133, -200587},
        "device_busy",
        "Digital lines of {device} are reserved for another use. Close any NI MAX test panel. A PFI terminal "
        "that takes pulses cannot also be a line, and on an NI 9401 lines 0 to 3 all go one way, in or out, "
        "as do lines 4 to 7.",
    ),
    (
        {CHASSIS_EXPIRED, -200644, -200678, -200681, -200712, -201433, -201434},
        "drive_cut",
        "The watchdog of {device} cut the drive, because this program had stood still. "
        "Close programs that keep the computer busy, and spin again.",
    ),
    (
        {-88705, -88708, -88709, -88710, -50405, -50808, -200045, -200324, -201003},
        "device_lost",
        "{device} is unplugged or has lost power, and its motor line can no longer be switched: make sure "
        "that the motor is off. Check the cable and the supply, then try again.",
    ),
    (
        {-50103, -200022, -89137},
        "device_busy",
        "{device} is reserved by another program. Close any NI MAX test panel or second balancer.",
    ),
    (
        {-200220},
        "no_device",
        "NI-DAQmx knows no device called {device}, or none by a name used in the channels.",
    ),
    (
        {-200170},
        "no_channel",
        "A channel, counter or line in the machine file does not exist on {device}. Check its pinout. "
        'In a chassis, name the module too, as in "cDAQ1Mod2/port0/line4".',
    ),
    (
        {-89120, -89136, -200414},
        "bad_route",
        "{device} cannot take a clock or pulses from a terminal named in the machine file. Check encoder and "
        "index. Delta-sigma devices, as most IEPE ones are, cannot be clocked by the encoder: "
        'use mode = "counter" or "analog".',
    ),
    (
        {_BAD_VALUE, -200452},
        "bad_setting",
        "{device} does not accept a setting. Check input, input_range, terminals, iepe_current and "
        "sample_rate against its data sheet.",
    ),
]


_REMEDIES = {
    "no_device": (
        Remedy("List the devices with {}.", action="doctor"),
        Remedy("Set {}.", "machine.nidaqmx.device"),
    )
}


@contextmanager
def translated(device: str) -> Iterator[None]:
    """Turn whatever the `nidaqmx` package raises into a `DriverError`."""
    from nidaqmx import errors

    try:
        yield
    except errors.DaqError as error:
        raise _explain(error.error_code, str(error), device) from error
    except errors.DaqFunctionNotSupportedError as error:
        raise DriverError(
            "old_driver", "The installed NI-DAQmx is too old. Update it from ni.com."
        ) from error
    except errors.DaqNotSupportedError as error:
        raise DriverError(
            "no_driver",
            "NI-DAQmx does not run on this operating system. Use Windows or Linux, or a serial rig.",
        ) from error
    except errors.DaqNotFoundError as error:
        raise DriverError(
            "no_driver",
            "NI's NI-DAQmx driver is not installed; the Python package alone is not enough. "
            "Install it from ni.com, or with `python -m nidaqmx installdriver`.",
        ) from error
    except errors.Error as error:
        raise DriverError("device_error", f"NI-DAQmx failed: {error}") from error


def if_supported(ask: Callable[[], T]) -> T | None:
    """The answer, or None from a device that has no such property."""
    from nidaqmx.errors import DaqError

    try:
        return ask()
    except DaqError as error:
        if error.error_code in _UNSUPPORTED:
            return None
        raise


def _explain(number: int, said: str, device: str) -> DriverError:
    # NI's text names the offending property and the values it may take.
    detail = f"NI-DAQmx error {number}: {' '.join(said.split())[:400]}"
    for numbers, code, message in _KNOWN:
        if number in numbers:
            remedies = _REMEDIES.get(code, ())
            return DriverError(code, message.format(device=device), *remedies, f"({detail})")
    return DriverError("device_error", f"{device} failed. Test it in NI MAX. ({detail})")
