"""`balancer calibrate list`, `show` and `restore`."""

from __future__ import annotations

import argparse
from typing import Any

from balancer.cli.calibrate.summary import drift_fields, identity, report
from balancer.cli.output import Output
from balancer.cli.rig import add_build_option, add_driver_option, machine_from
from balancer.errors import BalancerError
from balancer.files.calibrations import CalibrationStore, load_calibration
from balancer.reports.proof_text import drift_text, local_time, speeds_text
from balancer.station.calibration_choice import calibration_store
from balancer.units import DAY
from calibration import Calibration, drift


def add_store_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--machine", metavar="FILE", help="the machine file (default: machine.toml, if found)"
    )
    add_driver_option(parser, "look in this driver's store, whatever the machine file says")
    parser.add_argument("--simulated", action="store_true", help="look among those made on a virtual board")
    add_build_option(parser)
    parser.set_defaults(port=None, seed=None, fault=None, rotor=None)


def store_from(args: argparse.Namespace) -> CalibrationStore:
    return calibration_store(machine_from(args), args.simulated)


def configure_show(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "which", nargs="?", metavar="N|CAL.json", help="a number or file (default: the one in use)"
    )
    add_store_options(parser)


def configure_restore(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("which", metavar="N", help="its number or id, from `balancer calibrate list`")
    add_store_options(parser)


def run_list(args: argparse.Namespace, out: Output) -> None:
    machine, store = machine_from(args), store_from(args)
    history = store.history()
    entries: list[dict[str, Any]] = []
    rows = []
    first: Calibration | None = None
    for stored in history:
        if (calibration := stored.calibration) is None:
            continue
        drifts = drift(first, calibration) if first else None
        if drifts is None:  # the first, or the first since the set-up changed
            first = calibration
        in_use = stored is history[-1]
        entries.append(
            {
                "number": stored.number,
                "in_use": in_use,
                **identity(calibration),
                "drift": drift_fields(drifts),
            }
        )
        moved = "; ".join(f"{each.name} {drift_text(each)}" for each in drifts or []) or "baseline"
        number = f"{stored.number}{' in use' if in_use else ''}"
        rows.append(
            (number, calibration.id, local_time(calibration.created), speeds_text(calibration), moved)
        )
    if rows:
        out.say(
            f"{'SIMULATED calibrations' if entries[-1]['simulated'] else 'Calibrations'} in {store.folder}:"
        )
        out.table(("Number", "Id", "Made", "Speeds", "Drift from the baseline"), rows, left=5)
        out.say(f"Jobs since the last calibration or check: {store.wheels}")
    else:
        out.say("There is no calibration yet. Run `balancer calibrate run`.")
    warnings: list[str] = [stored.problem.message for stored in history if stored.problem]
    if history and history[-1].calibration:
        warnings += store.due(machine.due_after / DAY, machine.due_after_wheels)
    out.result({"calibrations": entries, "wheels": store.wheels}, warnings)


def run_show(args: argparse.Namespace, out: Output) -> None:
    if args.which is None:
        calibration = store_from(args).current()
    elif args.which.isalnum():
        calibration = store_from(args).find(args.which)
    else:
        calibration = load_calibration(args.which)
    if calibration is None or calibration.is_nominal:
        raise BalancerError("no_calibration", "No calibration has been made. Run `balancer calibrate run`.")
    out.result(report(calibration, out), calibration.warnings)


def run_restore(args: argparse.Namespace, out: Output) -> None:
    calibration = store_from(args).restore(args.which)
    out.say(f"The calibration of {local_time(calibration.created)} ({calibration.id}) is in use again.")
    out.say("Run `balancer calibrate check` to see that it still holds.")
    out.result(identity(calibration), calibration.warnings)
