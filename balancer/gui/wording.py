"""Refusals in the words of the screen."""

from __future__ import annotations

from typing import NamedTuple

from balancer.errors import REFUSALS, Message, Remedy, plain_name
from balancer.units import degrees


class Control(NamedTuple):
    """A button or field by its name in a sentence, and the page that a refusal offers to open for it."""

    name: str
    page: str = ""


_HEADINGS = {
    "guard_open": "Close the guard",
    "no_calibration": "Not calibrated",
    "overspeed": "Too fast: keep clear",
    "stall": "The wheel does not turn",
    "wrong_direction": "The wheel turns backward",
    "slipping": "Tighten the wheel",
    "not_spun": "Spin the wheel faster",
    "too_few_turns": "The wheel slowed too soon",
    "tyre_not_turned": "Turn the tyre",
    "plan_void": "The plan is void",
    "not_settled": "Too much vibration",
    "tone_too_close": "A machine nearby is shaking this one",
    **dict.fromkeys(
        ("clipped", "dead_channel", "same_signal", "not_a_number"), "Sensor fault: call a technician"
    ),
    **dict.fromkeys(("no_index", "wrong_pulses_per_rev"), "Encoder fault: call a technician"),
}
_FIELD_HEADINGS = {
    "no_index": "No tach pulses",
    "speed_not_steady": "The speed is not steady",
    "speeds_differ": "Not the job's speed",
    "clipped": "Turn the gain down",
}
_ROTOR_HEADINGS = {
    "stall": "The rotor does not turn",
    "wrong_direction": "The rotor turns backward",
    "slipping": "Something slips",
    "not_spun": "Spin the rotor faster",
    "too_few_turns": "The rotor slowed too soon",
}
_CALIBRATE = Control("the Calibrate page (F3)", "Calibrate")
_ACTIONS = {
    "balance": Control("Measure again (F8)"),
    "calibrate run": _CALIBRATE,
    "calibrate check": _CALIBRATE,
    "calibrate arm": Control("Gauge arm on the Calibrate page (F3)", "Calibrate"),
    "calibrate prove": _CALIBRATE,
    "calibrate adapter measure": Control("Adapter on the Calibrate page (F3)", "Calibrate"),
    "doctor": Control("the Signals page (F2)", "Signals"),
    "history": Control("the History page (F4)", "History"),
    "check": Control("CHECK (F9)"),
    "indexing": Control("Arbor, under Tooling (U)"),
    "rotors": Control("Saved rotors (W)"),
    "wheels": Control("Saved wheels (W)"),
}
_SETTINGS = {
    "machine.simulator.faults": Control("the training panel (F6)"),
    "machine.speed": Control("the speed in Settings (F5)", "Settings"),
    "machine.target_uncertainty": Control("the uncertainty in Settings (F5)", "Settings"),
    "machine.pulses_per_rev": Control("the encoder's pulses in Settings (F5)", "Settings"),
    "machine.serial.port": Control("the port in Settings (F5)", "Settings"),
    "machine.nidaqmx.device": Control("the device in Settings (F5)", "Settings"),
    "driver": Control("the driver in Settings (F5)", "Settings"),
    "prove_guard": Control("Prove the guard in Settings (F5)", "Settings"),
    "machine": Control("the driver in Settings (F5)", "Settings"),
    "port": Control("the port in Settings (F5)", "Settings"),
    "machine.lines.port": Control("the port in Settings (F5)", "Settings"),
    "baud": Control("the baud rate in Settings (F5)", "Settings"),
    "inputs": Control("the inputs in Settings (F5)", "Settings"),
    "sensitivity": Control("Sensitivity (S)"),
    "max_depth": Control("Deepest cut, under Correct by in Job details (J)"),
    "wheel_mass": Control("the wheel's mass in Job details (J)"),
    "abc": Control("A, B and C"),
    "radius": Control("the radius"),
    "trial": Control("the trial mass"),
    "rotor_mass": Control("the rotor's mass under Tolerance (G)"),
    "service_speed": Control("the service speed under Tolerance (G)"),
    "grade": Control("Limits in Job details (J)"),
}


def _control(remedy: Remedy) -> Control | None:
    """None where the screen has no such thing. A key of the machine file can always be edited there."""
    if remedy.action:
        return _ACTIONS.get(remedy.action)
    in_file = Control(plain_name(remedy)) if remedy.setting.startswith("machine.") else None
    return _SETTINGS.get(remedy.setting, in_file)


def _name(remedy: Remedy) -> str | None:
    if (control := _control(remedy)) is None:
        return None
    return (
        f"{control.name} to {remedy.value}"
        if remedy.setting and remedy.value and control.page and not remedy.action
        else control.name
    )


def pages_for(error: Exception) -> list[str]:
    """The titles of the pages that hold a refusal's remedies."""
    remedies = Message(error.message).remedies if isinstance(error, REFUSALS) else ()
    return list(
        dict.fromkeys(control.page for control in map(_control, remedies) if control and control.page)
    )


def for_screen(text: str) -> str:
    """A message with its remedies as pages and fields. Other text is unchanged."""
    return Message(text).worded(_name)


def whole_degrees(angle: float) -> str:
    return f"{round(degrees(angle)) % 360}°"


def heading(error: Exception, kind: str = "wheel") -> str:
    headings = _FIELD_HEADINGS if kind == "field" else _HEADINGS
    headings = headings | _ROTOR_HEADINGS if kind == "rotor" else headings
    return headings.get(error.code, "Refused") if isinstance(error, REFUSALS) else "Unexpected failure"


def explanation(error: Exception) -> str:
    if isinstance(error, REFUSALS):
        return for_screen(error.message)
    return (
        f"balancer failed unexpectedly ({type(error).__name__}: {error}). The drive is off. "
        "Please report it, with the Support file from Settings (F5)."
    )
