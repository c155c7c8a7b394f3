"""`balancer doctor`: list devices and check the rig."""

from __future__ import annotations

import argparse
import logging
import shutil
import sys
import textwrap
from dataclasses import asdict, replace
from functools import partial

from balancer.cli.output import Output
from balancer.cli.rig import add_rig_options, station_from
from balancer.cli.rig_terminal import progress_line
from balancer.errors import REFUSALS
from balancer.files.drivers.registry import all_drivers
from balancer.station import Station
from balancer.station.doctor import DoctorFinding, Status, examine, find_devices
from balancer.station.doctor.findings import refused
from balancer.station.doctor.safety import GUARD_STEPS, GuardStep, act_out

_MARKS = {Status.OK: "ok", Status.WARNING: "warn", Status.FAILED: "FAIL", Status.SKIPPED: "-"}
_PASSED = {Status.OK: True, Status.WARNING: True, Status.FAILED: False}

_log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_rig_options(parser)
    parser.add_argument("--no-spin", action="store_true", help="check only what needs no spin")
    parser.add_argument(
        "--prove-guard",
        action=argparse.BooleanOptionalAction,
        help="lead through opening, closing and unplugging the guard (default: on a real rig at a terminal)",
    )


def run(args: argparse.Namespace, out: Output) -> None:
    drivers, broken = all_drivers()
    out.say(f"Drivers: {', '.join(drivers)}.")
    devices, unlisted = find_devices()
    out.say("Ports and devices:" if devices else "No port or device was found.")
    for device in devices:
        out.say(f"  {device.name}  {device.description} ({device.driver})")
    for reason in unlisted:
        out.say(f"  Not listed for {reason.partition('. ')[0].rstrip('.')}.")

    station = None
    try:
        station = station_from(args)
    except REFUSALS as refusal:
        findings = [refused("connection" if refusal.code == "no_port" else "settings", refusal)]
    else:
        findings = _examine(station, args, out)

    for unloaded in broken.values():
        finding = refused("plug-in", unloaded)
        if finding.seen != findings[0].seen:  # the one in use has failed its own check
            findings.append(replace(finding, status=Status.WARNING, remedy=unloaded.message.remedies[0].text))
    findings = [replace(each, remedy=out.worded(each.remedy)) for each in findings]
    for each in findings:
        _log.info("%s, %s: %s", each.title, each.status, each.seen)
    failures = sum(finding.status is Status.FAILED for finding in findings)
    out.failed = failures > 0
    _show(findings, station, out)
    out.say(f"\n{failures} of {len(findings)} checks failed." if failures else "\nNo check failed.")
    if not failures and station and station.machine.kind != "field":
        out.say("A drifted, reversed or swapped channel shows only in `balancer calibrate check`.")
    if out.as_json:
        fields = {
            "ok": not failures,
            "simulated": station is not None and station.simulated,
            "checks": [{"ok": _PASSED.get(each.status), **asdict(each)} for each in findings],
            "drivers": list(drivers),
            "devices": [asdict(device) for device in devices],
        }
        warned = [each for each in findings if each.status is Status.WARNING]
        out.result(fields, (f"{each.title}: {each.seen} {each.remedy}".strip() for each in warned))


def _examine(station: Station, args: argparse.Namespace, out: Output) -> list[DoctorFinding]:
    attended = not station.simulator and not out.as_json and sys.stdin.isatty()
    prove = attended if args.prove_guard is None else args.prove_guard

    def warn() -> None:
        print("\nThe shaft is about to spin. Close the guard, stand clear and press Enter.", file=sys.stderr)
        if not sys.stdin.readline():
            raise KeyboardInterrupt

    try:
        with progress_line(out) as on_progress:
            return examine(
                station,
                spin=not args.no_spin,
                on_progress=on_progress,
                ask=partial(_ask, station) if prove else None,
                # Someone who has just had their hands on the guard must not be taken by surprise.
                before_spin=warn
                if attended or (prove and sys.stdin.isatty() and not station.simulator)
                else None,
            )
    finally:
        station.close()


def _ask(station: Station, step: GuardStep) -> bool:
    if station.simulator:
        act_out(station, step)
        return True
    if step is GUARD_STEPS[0]:
        print("\nProving the guard switch. The motor stays off. Type s to skip this.", file=sys.stderr)
    print(f"{step.instruction} Then press Enter. ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    return bool(answer) and not answer.strip().lower().startswith("s")


def _show(findings: list[DoctorFinding], station: Station | None, out: Output) -> None:
    out.say()
    if station is not None:
        source = f"from {station.machine.path}" if station.machine.path else "with no machine file"
        out.say(f"Checks of the {station.machine.driver} rig, {source}{' (simulated)' * station.simulated}:")
    width = max(len(finding.title) for finding in findings)
    columns = max(shutil.get_terminal_size((110, 24)).columns - 1, width + 50)
    for finding in findings:
        lead = f"  {_MARKS[finding.status]:<5} {finding.title:<{width}}  "
        text = f"{finding.seen} {finding.remedy}".strip()
        out.say(
            textwrap.fill(
                text,
                columns,
                initial_indent=lead,
                subsequent_indent=" " * len(lead),
                break_long_words=False,
                break_on_hyphens=False,
            )
        )
