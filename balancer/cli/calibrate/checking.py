"""`balancer calibrate check`."""

from __future__ import annotations

import argparse

from balancer.cli.calibrate.steps import add_plane_option, add_spin_options, add_weight_option, lead
from balancer.cli.calibrate.summary import drift_fields, run_warnings
from balancer.cli.output import Output
from balancer.cli.rig import station_from
from balancer.reports.proof_text import drift_text
from balancer.station.proving import DailyCheck


def configure(parser: argparse.ArgumentParser) -> None:
    add_plane_option(parser)
    add_weight_option(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    with station_from(args) as station:
        procedure = DailyCheck(station, planes=args.plane, mass=args.weight, turns=args.turns)
        result = lead(procedure, out)
    unnoted = procedure.note(result)
    out.table(("Channel", "Gain, phase"), [(each.name, drift_text(each)) for each in result.drifts])
    out.say("PASS: the known weight reads as calibrated." if result.passed else "FAIL:")
    for finding in result.findings:
        out.say(f"  {finding.message}")
    out.failed = not result.passed
    fields = {
        "passed": result.passed,
        "calibration": procedure.calibration.id,
        "simulated": station.simulated,
        "drift": drift_fields(result.drifts),
        "findings": [
            {"kind": each.kind, "channels": each.channels, "message": each.message}
            for each in result.findings
        ],
    }
    reminders = station.reminders() if result.passed else ()
    out.result(fields, [*run_warnings(procedure.runs), *procedure.calibration.warnings, *reminders, *unnoted])
