"""`balancer residual`: prove what is left in a balanced rotor, with a trial mass."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import quantity
from balancer.cli.calibrate.steps import lead
from balancer.cli.job import options
from balancer.cli.job.rotor_results import show_residual_tests
from balancer.cli.job.spins import JobCommand, add_job_option, add_spin_options, read_spin
from balancer.cli.output import Output
from balancer.files.refused import measure_or_keep
from balancer.station.job import JobAction
from balancer.station.rotor_procedures import ResidualPlan, ResidualTesting
from balancer.units import MASS


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", nargs="*", metavar="REC", help="six for each plane, from 0 deg on; none spins the rig")
    add_job_option(parser)
    add("--in-plane", type=options.whole_number, metavar="N", help="test only this plane")
    add("--trial", type=quantity(MASS), metavar="MASS", help="1 to 2 times the limit (default: 1.5 times)")
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    command = JobCommand(args, out)
    job = command.job(command.records.load(args.job))
    job.state.require(JobAction.RESIDUAL)
    plan = ResidualPlan(job.record, job.units, [args.in_plane] if args.in_plane else [], args.trial)
    if args.recordings:
        spins = [read_spin(args, file) for file in args.recordings]
        with job.watching():
            tests = plan.tests(list(map(measure_or_keep, spins)), command.calibration(spins[0], job))
    else:
        with command.station(job.record) as station, job.watching():
            tests = lead(ResidualTesting(station, plan), out)
        out.say("Take the trial mass off.")
    job.add_residual_tests(tests)
    record = job.record
    out.say(f"Job {record.number}, {record.wheel}{' (simulated)' * record.simulated}")
    passed = all(test.passed for test in record.residual_tests)
    out.failed |= not passed
    fields = {"job": record.number, "simulated": record.simulated, "passed": passed}
    command.finish(job, fields | show_residual_tests(out, record.residual_tests, job.units))
