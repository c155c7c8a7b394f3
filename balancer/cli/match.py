"""`balancer match`: how to turn a tyre on its rim so that the wheel needs less weight."""

from __future__ import annotations

import argparse
from functools import partial

from balancer.cli.fields import grams, vector_fields
from balancer.cli.job import options
from balancer.cli.job.spins import JobCommand, add_job_option, add_spin_options
from balancer.cli.output import Output
from balancer.station.job import JobAction
from balancer.units import degrees


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "After `balancer balance`, fit no weights. Turn the tyre 180 deg on the rim, mount the rim at the "
        "same angle on the shaft as before, and run this."
    )
    parser.add_argument(
        "recordings", nargs="*", metavar="REC", help="both spins, or the second alone; none spins the rig"
    )
    add_job_option(parser)
    options.add_wheel_options(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    command = JobCommand(args, out)
    job = command.second_spin(JobAction.MATCH)
    found = job.record.steps[-1].match
    assert found
    mass = partial(job.units.mass, beside=abs(found.rim) + abs(found.tyre))
    fields = command.heading(job, args.recordings[-1] if args.recordings else None)
    out.say(f"  Static unbalance of the rim {mass(abs(found.rim))}, of the tyre {mass(abs(found.tyre))}.")
    out.table(
        ["", "first spin", "matched"],
        [
            ["static", mass(found.static_before), mass(found.static_after)],
            ["weights", mass(found.weight_before), mass(found.weight_after)],
        ],
    )
    out.say(f"\n{found.advice(job.units)}")
    fields |= {
        "rim": vector_fields(found.rim),
        "tyre": vector_fields(found.tyre),
        "rim_mark_deg": degrees(found.rim_mark),
        "tyre_mark_deg": degrees(found.tyre_mark),
        "turn_deg": degrees(found.turn),
        "static_before_g": grams(found.static_before),
        "static_after_g": grams(found.static_after),
        "saving_g": grams(found.saving),
        "weights_before_g": grams(found.weight_before),
        "weights_after_g": grams(found.weight_after),
        "advice": found.advice(job.units),
    }
    command.finish(job, fields)
