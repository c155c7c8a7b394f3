"""Checks of what keeps people safe: the guard switch, the wiring, and what stops the motor after a kill."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from balancer.errors import Message, Remedy
from balancer.station.doctor.findings import DoctorFinding, Status
from balancer.station.station import Station
from drivers import Block, DriverError, RigInfo

_BOUNCE = 0.1  # seconds for a switch to settle
_STEADY = 0.3  # and for which it must then hold, since a floating input flickers
_MOST_BLOCKS = 1000  # in case the rig's clock has stopped


@dataclass(frozen=True)
class GuardStep:
    """One thing for the technician to do, and how the guard must read afterward."""

    instruction: str
    closed: bool
    fault: str
    remedy: str


_LEVEL = "Check the switch, and that it is wired as the manual shows for this device."
GUARD_STEPS = (
    GuardStep("Open the guard.", False, "The open guard reads as closed.", f"Do not use the rig. {_LEVEL}"),
    GuardStep("Close the guard.", True, "The closed guard reads as open.", _LEVEL),
    GuardStep(
        "Leave the guard closed, and pull the plug of its switch.",
        False,
        "With its plug out the guard reads as closed, so a broken wire would go unnoticed.",
        "Do not use the rig. Wire the switch to close when the guard does, with a resistor at the device "
        "that holds the line at the open level.",
    ),
    GuardStep(
        "Put the plug back in.", True, "With its plug back in the guard reads as open.", "Check the plug."
    ),
)
GUARD_PROVED = DoctorFinding("guard", Status.OK, "Proved: it reads open when opened, and with its plug out.")


def check_guard_step(station: Station, step: GuardStep) -> DoctorFinding | None:
    """The failure, if the guard does not read as it must once the step is done. The drive stays off."""
    start = _first_block(station).clock
    for _ in range(_MOST_BLOCKS):
        block = station.follow()
        if block.clock - start > _BOUNCE and block.guard_closed != step.closed:
            return DoctorFinding("guard", Status.FAILED, step.fault, step.remedy)
        if block.clock - start > _BOUNCE + _STEADY:
            return None
    raise DriverError("device_lost", "The rig's clock has stopped.", "Check its cable and power.")


def act_out(station: Station, step: GuardStep) -> None:
    """On the simulator, do what the step asks of the technician."""
    if station.simulator:
        station.simulator.guard_closed = step.closed


def check_guard(station: Station, info: RigInfo, ask: Callable[[GuardStep], bool] | None) -> DoctorFinding:
    """`ask` returns once a step is done, or false to leave the proof out."""
    if not info.has_guard and info.has_motor:
        remedy = "Fit a switch and name it in the machine file. Until then only a hard-wired guard stops it."
        return DoctorFinding("guard", Status.WARNING, "This rig has a motor but no guard switch.", remedy)
    if not info.has_guard:
        return DoctorFinding("guard", Status.SKIPPED, "This rig has no guard switch.")
    for step in GUARD_STEPS:
        if ask is None or not ask(step):
            return _unproved(station, info)
        if failure := check_guard_step(station, step):
            return failure
    return GUARD_PROVED


def _first_block(station: Station) -> Block:
    """A rig that was left unread while someone worked on it may have overflowed, and then opens again."""
    try:
        return station.follow()
    except DriverError:
        return station.follow()


def _unproved(station: Station, info: RigInfo) -> DoctorFinding:
    if not _first_block(station).guard_closed:
        remedy = "Close it. If it is closed, check its switch and wiring."
        return DoctorFinding("guard", Status.FAILED, "The guard is open, so the rig was not spun.", remedy)
    if station.simulator:
        return DoctorFinding("guard", Status.OK, "Closed.")
    return DoctorFinding(
        "guard",
        Status.OK if info.simulated else Status.WARNING,
        "It reads as closed, but so would a miswired switch.",
        Message("", Remedy("Open it, close it and pull its plug with {}.", "prove_guard")),
    )


def check_drive(station: Station, info: RigInfo) -> list[DoctorFinding]:
    """The hazards that the driver knows of, and what stops the motor after a kill."""
    findings = [
        DoctorFinding("wiring", Status.FAILED, each.seen, Message("", *each.remedies, cause=each.cause))
        for each in map(Message, info.hazards)
    ]
    return [*findings, _watchdog(info)] if info.has_motor and not station.simulator else findings


def _watchdog(info: RigInfo) -> DoctorFinding:
    if info.has_watchdog:
        return DoctorFinding("watchdog", Status.OK, "Set up to drop the motor if this program is killed.")
    remedies: list[Remedy | str] = ["Keep the hard-wired emergency stop within reach."]
    if info.driver == "nidaqmx":
        remedies.append(Remedy("Fit a watchdog relay, and set {}.", "machine.nidaqmx.heartbeat"))
    seen = (
        "The driver does not say that anything stops the motor"
        if info.has_watchdog is None
        else "Nothing stops the motor"
    )
    return DoctorFinding(
        "watchdog",
        Status.WARNING,
        f"{seen} if this program is killed or the computer fails.",
        Message("", *remedies),
    )
