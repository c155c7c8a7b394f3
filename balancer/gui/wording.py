"""Refusals in the words of the screen."""

from __future__ import annotations

import re

from balancer.errors import REFUSALS, Message, Remedy, plain_name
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
_ACTIONS = {
    "calibrate run": "the Calibrate page (F3)",
    "calibrate check": "the Calibrate page (F3)",
    "doctor": "the Signals page (F2)",
}
_SETTINGS = {
    "machine.simulator.faults": "the training panel (F6)",
    "machine.speed": "the speed in Settings (F5)",
    "machine.target_uncertainty": "the uncertainty in Settings (F5)",
}


def _control(remedy: Remedy) -> str | None:
    """The page or field for a remedy, or None where the screen has no such thing."""
    if remedy.action:
        return _ACTIONS.get(remedy.action)
    return (
        _SETTINGS.get(remedy.setting, plain_name(remedy)) if remedy.setting.startswith("machine.") else None
    )


def for_screen(text: str) -> str:
    """A message with its remedies as pages and fields. Other text is unchanged."""
    return Message(text).worded(_control)


def with_degree_signs(text: str) -> str:
    return re.sub(r"(?<=\d) deg\b", "°", text)


def whole_degrees(angle: float) -> str:
    return with_degree_signs(format_angle(angle, 0))


def heading(error: Exception) -> str:
    return _HEADINGS.get(error.code, "Refused") if isinstance(error, REFUSALS) else "Unexpected failure"


def explanation(error: Exception) -> str:
    if isinstance(error, REFUSALS):
        return for_screen(error.message)
    return (
        f"balancer failed unexpectedly ({type(error).__name__}: {error}). The drive is off. Please report it."
    )
