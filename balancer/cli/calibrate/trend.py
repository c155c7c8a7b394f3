"""`balancer calibrate trend`: what the recorded check spins say of the machine."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import output_file
from balancer.cli.job.options import add_records_option
from balancer.cli.job.results import show_machine
from balancer.cli.output import Output
from balancer.files.calibrations import load_calibration
from balancer.files.machine_tests import machine_tests
from balancer.records import Records
from balancer.reports.trend import DRIFT_HEADER, write_trend
from balancer.station.job_health import trend_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=output_file(".pdf", ".png"), metavar="FILE", help="plot it, as .pdf or .png"
    )
    parser.add_argument(
        "--calibration", metavar="CAL.json", help="of the jobs that used this one (default: the last job's)"
    )
    add_records_option(parser.add_argument)


def run(args: argparse.Namespace, out: Output) -> None:
    records = Records(args.records)
    if args.calibration:
        calibration = load_calibration(args.calibration)
    else:
        calibration = records.evidence(records.load().number or 0, 0).calibration
    trend = trend_of(records, calibration)
    out.say(f"Calibration {calibration.id}{' (simulated)' * calibration.simulated}")
    if trend.rows:
        out.table(DRIFT_HEADER, trend.rows)
    fields = {
        "calibration": calibration.id,
        "simulated": calibration.simulated,
        "machine": show_machine(out, trend.health),
        "file": args.out,
    }
    if args.out:
        write_trend(trend, args.out)
        out.say(f"The plot is in {args.out}.")
    out.result(fields, (*trend.health.warnings, *machine_tests(calibration.id).warnings))
