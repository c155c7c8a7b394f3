"""`balancer calibrate arm`: the gauge arm, step by step."""

from __future__ import annotations

import argparse

from balancer.cli import arguments, rig
from balancer.cli.output import Output, UsageError
from balancer.cli.rig_terminal import tell
from balancer.files.shop import load_shop
from balancer.station.arm_calibrating import USUAL_POINTS, ArmCalibrating
from balancer.units import MM


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--point",
        action="append",
        type=arguments.plane,
        metavar="Z:R",
        help="a measured place for the tip, as in 0mm:80mm; give two, and a third to check them",
    )
    rig.add_rig_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    with rig.station_from(args) as station:
        if not (args.point or station.simulator):
            raise UsageError("Give --point two or three times: places that you have measured with a rule.")
        steps = ArmCalibrating(station, args.point or USUAL_POINTS, load_shop().units)
        while steps.instruction:
            tell(out, steps.instruction)
            steps.perform()
        out.say(steps.save() + " (simulated)" * station.simulated)
        miss = steps.result()[1] / MM if len(steps.held) > 3 else None
        out.result({"worst_miss_mm": miss, "simulated": station.simulated})
