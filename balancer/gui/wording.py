"""Refusals in the words of the screen."""

from __future__ import annotations

import re

from balancer.errors import REFUSALS
from balancer.units import format_angle

_HEADINGS = {
    "guard_open": "Close the guard",
    "no_calibration": "Not calibrated",
    "overspeed": "Too fast: keep clear",
    "stall": "The wheel does not turn",
    "wrong_direction": "The wheel turns backward",
    "slipping": "Tighten the wheel",
    "not_spun": "Spin the wheel faster",
    "too_few_turns": "The wheel slowed too soon",
    "not_settled": "Too much vibration",
    **dict.fromkeys(
        ("clipped", "dead_channel", "same_signal", "not_a_number"), "Sensor fault: call a technician"
    ),
    **dict.fromkeys(("no_index", "wrong_pulses_per_rev"), "Encoder fault: call a technician"),
}
_ONLY_FOR_RECORDINGS = (
    r"; (for a recording|if that column)[^.]*"
    r"|give --pulses-per-rev \d+ for a recording, or "
    r"| Record again[^.]*\."
)
_COMMANDS = {
    r"Run `balancer calibrate run`(, or give one [^.]*)?": "Calibrate on the Calibrate page (F3)",
    r"Run `balancer calibrate check`": "Do the daily check on the Calibrate page (F3)",
    r"`balancer doctor` shows": "the Signals page (F2) shows",
    r"with `balancer calibrate run`": "on the Calibrate page (F3)",
    r"speed or target_uncertainty in the machine file": "the speed or the uncertainty in Settings (F5)",
    r"Clear its 'unplugged' fault": "Switch its “unplugged” fault off (F6), then reconnect",
}


def for_screen(message: str) -> str:
    """Point to a page where the message points to a command."""
    for command, page in _COMMANDS.items():
        message = re.sub(command, page, message)
    return message


def with_degree_signs(text: str) -> str:
    return re.sub(r"(?<=\d) deg\b", "°", text)


def whole_degrees(angle: float) -> str:
    return with_degree_signs(format_angle(angle, 0))


def heading(error: Exception) -> str:
    return _HEADINGS.get(error.code, "Refused") if isinstance(error, REFUSALS) else "Unexpected failure"


def explanation(error: Exception) -> str:
    if isinstance(error, REFUSALS):
        return for_screen(re.sub(_ONLY_FOR_RECORDINGS, "", error.message))
    return (
        f"balancer failed unexpectedly ({type(error).__name__}: {error}). The drive is off. Please report it."
    )
