"""`balancer centring`: whether a wheel sits true, from a second mounting."""

from __future__ import annotations

import argparse
import math

from balancer.cli.arguments import quantity
from balancer.cli.fields import vector_fields
from balancer.cli.job import options
from balancer.cli.job.results import criterion_fields
from balancer.cli.job.spins import JobCommand, add_job_option, add_spin_options
from balancer.cli.output import Output
from balancer.station.job import JobAction
from balancer.units import ANGLE, MASS, MM


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "After a spin, add no weights. Turn the wheel 180 deg on the shaft, and run this."
    parser.add_argument(
        "recordings", nargs="*", metavar="REC", help="both spins, or the second alone; none spins the rig"
    )
    add_job_option(parser)
    parser.add_argument(
        "--turned",
        type=quantity(ANGLE, positive=False),
        default=math.pi,
        metavar="DEG",
        help="how far the wheel was turned against the running direction (default: 180)",
    )
    parser.add_argument(
        "--rotor-mass", type=quantity(MASS), metavar="MASS", help="to give the error as a distance off centre"
    )
    options.add_wheel_options(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    command = JobCommand(args, out)
    job = command.second_spin(JobAction.CENTRING, args.turned)
    found, mass = job.record.steps[-1].centring, job.units.mass
    assert found
    fields = command.heading(job, args.recordings[-1] if args.recordings else None)
    out.table(
        ["", "changed by", "uncertainty", "limit", ""],
        [
            [c.name, *(mass(value, beside=c.limit) for value in (c.value, c.uncertainty, c.limit)), c.result]
            for c in found.criteria
        ],
    )
    out.say(f"  {found.mounting_error(job.record.wheel, job.units)}")
    if known := args.rotor_mass or job.record.known_mass:
        out.say(f"  {found.off_centre(known)}")
    out.say(f"\n{'PASS' if found.passed else 'FAIL'}. {found.advice}")
    out.failed |= not found.passed
    fields |= {
        "passed": found.passed,
        "criteria": [criterion_fields(criterion) for criterion in found.criteria],
        "mounting_errors": [vector_fields(error) for error in found.errors],
        "eccentricity_mm": known and found.eccentricity(known) / MM,
        "shift_mm": known and found.shift(known) / MM,
        "advice": found.advice,
    }
    command.finish(job, fields)
