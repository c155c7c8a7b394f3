"""One test spin, and every check that can be made of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from balancer.dsp import Expectation, measure
from balancer.errors import CALIBRATE, REFUSALS, BalancerError, Message, Refusal
from balancer.files.refused import log_refused_samples
from balancer.station.doctor.channels import check_channels
from balancer.station.doctor.findings import DoctorFinding, Status, refused
from balancer.station.doctor.safety import GuardStep, check_drive, check_guard
from balancer.station.doctor.tracks import INDEX, PULSES, check_tracks
from balancer.station.live import LiveRotor
from balancer.station.progress import OnProgress, Phase, Progress
from balancer.station.station import Station
from balancer.station.watch import STANDSTILL
from balancer.units import RPM
from calibration import Reading
from drivers import DriverError, RigInfo, Spin
from simulator.fan import SimulatedFan

_TURNS = 12
_LONGEST_LISTEN = 30.0  # seconds
_NO_TACH_AFTER = 5.0
_BARE_SLOWING = 0.02  # of the speed, lost in a turn: a wheel has too much inertia for that
_OF_A_SPIN = ("drive", "direction", "brake", PULSES, INDEX, "reading")
_CHECK_FOR_CODE = {
    "guard_open": "guard",
    "wrong_direction": "direction",
    "no_direction": "direction",
    "stall": "drive",
    "overspeed": "drive",
    "not_spun": "drive",
    "too_few_turns": "drive",
    "wrong_pulses_per_rev": PULSES,
    "no_encoder": PULSES,
    "no_index": INDEX,
    "clipped": "clipping",
    "dead_channel": "level",
    "not_a_number": "level",
}


@dataclass
class _Trial:
    """What a test spin gave, kept even when it ends in a refusal."""

    lead_in: list[Spin] = field(default_factory=list)  # round the cut: good for the tracks only
    blocks: list[Spin] = field(default_factory=list)
    top_speed: float = 0.0
    reading: Reading | None = None
    refusal: Refusal | None = None
    final_speed: float | None = None  # after braking
    turns: float = 0.0
    last_speed: float = 0.0  # of the coast


def examine(
    station: Station,
    *,
    spin: bool = True,
    on_progress: OnProgress | None = None,
    ask: Callable[[GuardStep], bool] | None = None,
    before_spin: Callable[[], None] | None = None,
) -> list[DoctorFinding]:
    """Check the rig. A fault is a finding, not an error. Unless `spin` is false this starts the motor.

    With `ask`, which returns true once the technician has done a step, the guard is proved first.
    """
    try:
        info = station.connect()
        station.follow()
        guard = check_guard(station, info, ask)
    except REFUSALS as refusal:
        return [refused("connection", refusal), *_skipped("guard", *_OF_A_SPIN, "calibration")]
    if info.listens_only or station.machine.kind == "field":
        return [_connection(info), guard, *_examine_running(station, info, spin)]
    findings = [_connection(info), guard, *check_drive(station, info)]
    spin &= not any(finding.status is Status.FAILED for finding in findings)
    # These do not keep the rig from balancing.
    findings += [
        replace(refused("options", BalancerError("not_fitted", trouble)), status=Status.WARNING)
        for trouble in station.aids.troubles
    ]
    if spin and info.has_motor and before_spin:
        before_spin()
    trial = _test_spin(station, on_progress) if spin else _Trial()
    findings += _motion(trial, info)
    findings += _signals(trial)
    if trial.refusal is not None:
        findings = _with_refusal(findings, trial.refusal)
    return [*findings, _calibration(station, trial.reading)]


def _examine_running(station: Station, info: RigInfo, listen: bool) -> list[DoctorFinding]:
    """A rotor under its own power is taken as it runs: the machine's speeds and calibration do not apply."""
    trial = _Trial()
    try:
        if listen:
            if isinstance(station.rig, SimulatedFan):
                LiveRotor(station).record()  # nobody else can start it
            _listen(station, trial)
            trial.reading = measure(Spin.join(trial.blocks))
    except REFUSALS as refusal:
        trial.refusal = refusal
        if trial.blocks:
            log_refused_samples(Spin.join(trial.blocks), refusal)
    findings = [
        DoctorFinding("drive", Status.SKIPPED, "This rig only listens. Start and stop the rotor yourself."),
        *_signals(trial),
    ]
    return _with_refusal(findings, trial.refusal) if trial.refusal else findings


def _listen(station: Station, trial: _Trial) -> None:
    first = last = station.follow()
    turns = 0.0
    while (waited := last.clock - first.clock) < _LONGEST_LISTEN and (turns < _TURNS or waited < 1):
        block = station.follow()
        turns += abs(block.speed) * (block.clock - last.clock) / math.tau
        trial.blocks.append(block.spin)
        last = block
        if not turns and waited > _NO_TACH_AFTER:
            break


def _test_spin(station: Station, on_progress: OnProgress | None) -> _Trial:
    trial = _Trial()

    def keep(progress: Progress) -> None:
        trial.top_speed = max(trial.top_speed, progress.block.speed)
        if progress.phase is Phase.SPINNING_UP and progress.fraction == 1:
            trial.lead_in.append(progress.block.spin)
        if progress.phase is Phase.MEASURING:
            trial.blocks.append(progress.block.spin)
            trial.turns, trial.last_speed = progress.turns, progress.block.speed
        if progress.phase is Phase.BRAKING:
            trial.final_speed = progress.block.speed
        if on_progress is not None:
            on_progress(progress)

    try:
        trial.reading = station.spin(turns=_TURNS, on_progress=keep).reading
    except REFUSALS as refusal:
        if refusal.code == "stopped":
            raise
        trial.refusal = refusal
    short = trial.refusal is not None and trial.refusal.code == "too_few_turns"
    if (trial.reading or short) and trial.turns >= station.machine.spin.min_turns:
        _read_as_a_coast(trial)
    if trial.final_speed is not None:
        try:
            block = station.follow() if station.connected else None
        except DriverError as lost:
            block, trial.refusal = None, lost
        trial.final_speed = abs(block.speed) if block and block.guard_closed else None
    return trial


def _read_as_a_coast(trial: _Trial) -> None:
    """Ringing after the cut is no knock, and a bare shaft's short, wide coast is no fault."""
    wheel = 1 - trial.last_speed / trial.top_speed < _BARE_SLOWING * trial.turns
    with suppress(*REFUSALS):  # the first outcome then stands
        trial.reading = measure(Spin.join(trial.blocks), Expectation(wheel=wheel, calibrating=not wheel))
        trial.refusal = None


def _with_refusal(findings: list[DoctorFinding], refusal: Refusal) -> list[DoctorFinding]:
    """Put the refusal that ended the spin on its check, unless that check has found the fault itself."""
    name = _CHECK_FOR_CODE.get(refusal.code, "connection" if isinstance(refusal, DriverError) else "reading")
    named = [finding for finding in findings if finding.name == name]
    if any(finding.status is Status.FAILED for finding in named):
        return findings
    if not named or named[0].channel:
        name = "reading"
    return [refused(name, refusal) if finding.name == name else finding for finding in findings]


def _skipped(*names: str) -> list[DoctorFinding]:
    return [DoctorFinding(name, Status.SKIPPED, "Not checked.") for name in names]


def _connection(info: RigInfo) -> DoctorFinding:
    clock = f"at {info.sample_rate:g} Hz" if info.sample_rate else "on encoder pulses"
    return DoctorFinding(
        "connection", Status.OK, f"{info.device}: {', '.join(info.channels)}, sampled {clock}."
    )


def _motion(trial: _Trial, info: RigInfo) -> list[DoctorFinding]:
    if not trial.blocks:
        return _skipped("drive", "direction", "brake")
    by = "by the motor" if info.has_motor else "by hand"
    drive = DoctorFinding("drive", Status.OK, f"Spun {by} to {trial.top_speed / RPM:.0f} rpm, then ran free.")
    if info.senses_direction:
        direction = DoctorFinding("direction", Status.OK, "Forward.")
    else:
        seen = "This rig cannot sense it. Always spin the way the machine was calibrated."
        direction = DoctorFinding("direction", Status.SKIPPED, seen)
    return [drive, direction, _brake(trial.final_speed, info)]


def _brake(final_speed: float | None, info: RigInfo) -> DoctorFinding:
    if final_speed is None:
        return DoctorFinding(
            "brake", Status.SKIPPED, "Not checked." if info.has_brake else "This rig has none."
        )
    if final_speed <= 3 * STANDSTILL:
        return DoctorFinding("brake", Status.OK, "Stopped the shaft.")
    return DoctorFinding(
        "brake",
        Status.FAILED,
        f"The shaft still turns at {final_speed / RPM:.0f} rpm after braking.",
        "Check the brake and its relay, or raise brake_timeout in the machine file.",
    )


def _signals(trial: _Trial) -> list[DoctorFinding]:
    ended_early = trial.refusal and (
        isinstance(trial.refusal, DriverError)
        or _CHECK_FOR_CODE.get(trial.refusal.code) in ("guard", "drive", "direction")
    )
    if not trial.blocks or ended_early:
        return _skipped(PULSES, INDEX, "reading")
    tracks, usable = check_tracks(Spin.join(trial.lead_in + trial.blocks))
    channels = check_channels(usable[sum(map(len, trial.lead_in)) :]) if usable else []
    return [*tracks, *channels, _reading(trial.reading)]


def _reading(reading: Reading | None) -> DoctorFinding:
    if reading is None:
        return DoctorFinding("reading", Status.SKIPPED, "There is none until the failure above is put right.")
    if reading.warnings:
        return DoctorFinding("reading", Status.WARNING, " ".join(reading.warnings))
    return DoctorFinding("reading", Status.OK, f"Steady over {reading.revolutions:.0f} turns.")


def _calibration(station: Station, reading: Reading | None) -> DoctorFinding:
    try:
        calibration, reminders = station.calibration, station.reminders()
        if reading is not None:
            calibration.unbalance(reading)  # refuses another rig's, rate's or speed's
        stored = station.calibrations.history()
    except REFUSALS as refusal:
        return refused("calibration", refusal)
    if calibration.is_nominal:
        seen = "None: the machine file's sensitivities stand in."
        return DoctorFinding("calibration", Status.WARNING, seen, Message("", CALIBRATE))
    seen = f"{calibration.id}, made {(datetime.now(UTC) - calibration.created).days} days ago."
    if reminders:
        return DoctorFinding("calibration", Status.FAILED, seen, Message.of_all(reminders))
    if station.simulated and not stored:
        seen += " None is stored, which a simulated rig does not need."
    return DoctorFinding("calibration", Status.OK, seen)
