"""`balancer calibrate fit`."""

from __future__ import annotations

import argparse

from balancer.cli.calibrate.summary import report, run_warnings
from balancer.cli.output import Output
from balancer.errors import BalancerError
from balancer.files.calibrations import CalibrationStore, save_calibration
from balancer.files.machine import load_machine
from balancer.files.runs import read_runs
from balancer.station.calibration_choice import calibration_store
from calibration import Calibration, fit
from calibration.mechanics import frame_warnings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="RUNS.toml", help="the runs and their known weights")
    parser.add_argument("--out", metavar="CAL.json", help="write the calibration to this file")
    parser.add_argument("--use", action="store_true", help="make it the machine's calibration")
    parser.add_argument("--machine", metavar="FILE", help="the machine file, for --use")


def run(args: argparse.Namespace, out: Output) -> None:
    out.each([args.runs], lambda file: _fit(file, args, out))


def _fit(file: str, args: argparse.Namespace, out: Output) -> None:
    given = read_runs(file)
    calibration = fit(given.runs, given.bearings)
    store = _store_for(calibration, args.machine) if args.use else None
    if args.out:
        save_calibration(calibration, args.out)
    if store:
        store.save(calibration)
    fields = report(calibration, out)
    if args.out:
        out.say(f"Written to {args.out}.")
    if store:
        out.say("It is now the machine's calibration.")
    elif not args.out:
        out.say("Not saved. Add --out CAL.json or --use.")
    warnings = [*run_warnings(calibration.runs), *calibration.warnings, *frame_warnings(calibration)]
    out.result({"file": file, "out": args.out, "saved": bool(store), **fields}, warnings)


def _store_for(calibration: Calibration, machine_file: str | None) -> CalibrationStore:
    machine, driver = load_machine(machine_file), calibration.source.driver
    if (driver or machine.driver) != machine.driver or (
        machine.driver == "simulator" and not calibration.simulated
    ):
        raise BalancerError(
            "wrong_driver",
            f"The runs are not from this machine, whose driver is {machine.driver}. "
            "Give the right --machine, or keep the calibration in a file with --out.",
        )
    return calibration_store(machine, calibration.simulated)
