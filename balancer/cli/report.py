"""`balancer report`: a job's certificate."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import output_file
from balancer.cli.job import options
from balancer.cli.output import Output
from balancer.errors import Message
from balancer.records import Records, Status
from balancer.records.doubts import doubts_of
from balancer.station.job_planning import tolerance_of
from balancer.station.job_state import MEASURE_AFRESH


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "job", nargs="?", type=options.whole_number, metavar="JOB", help="its number (default: the last)"
    )
    parser.add_argument(
        "--out", type=output_file(".pdf", ".png"), metavar="FILE", help="a .pdf or .png (default: job-N.pdf)"
    )
    options.add_records_option(parser.add_argument)
    options.add_shop_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    shop, records = options.shop_from(args), Records(args.records)
    record = records.load(args.job)
    from balancer.reports.certificate import write_certificate

    path = args.out or f"job-{record.number}.pdf"
    write_certificate(record, path, shop.units, shop.name, records.calibration_of(record))
    out.say(f"Wrote {path}{' (simulated)' * record.simulated}.")
    unchecked = f"Job {record.number} has had no check spin, and the sheet says so. Run `balancer check`."
    fields = {"file": path, "job": record.number, "status": record.status, "simulated": record.simulated}
    if record.plan_void and record.status is not Status.PASS:
        warnings = [Message(record.plan_void, MEASURE_AFRESH)]
    elif not (tolerance_of(record) or record.final_verdict):
        warnings = [Message("No tolerance is stated, so the sheet claims no pass.")]
    else:
        warnings = [Message(unchecked)] * (record.status is Status.OPEN and not record.checks)
    out.result(fields | {"plan_void": record.plan_void}, [*warnings, *doubts_of(record, shop.units)])
