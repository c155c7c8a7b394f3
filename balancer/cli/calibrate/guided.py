"""`balancer calibrate run`."""

from __future__ import annotations

import argparse
import re
import sys

from balancer.cli.arguments import quantity
from balancer.cli.calibrate.steps import add_plane_option, add_spin_options, ask, lead
from balancer.cli.calibrate.summary import drift_fields, report, run_warnings
from balancer.cli.output import Output, UsageError
from balancer.cli.rig import station_from
from balancer.files.calibrations import check_replaceable, save_calibration
from balancer.reports.proof_text import drift_text, local_time
from balancer.station.calibrating import GuidedCalibration, Proposal
from balancer.station.calibrating_steps import DEFAULT_MASS
from balancer.units import LENGTH, MASS, RPM, SPEED


def configure(parser: argparse.ArgumentParser) -> None:
    add_plane_option(parser)
    parser.add_argument(
        "--weight",
        action="append",
        type=quantity(MASS),
        metavar="MASS",
        help="the known weight (default: 100g); repeat it with other sizes to measure linearity",
    )
    parser.add_argument(
        "--rpm",
        action="append",
        default=[],
        type=quantity(SPEED),
        help="the speed to spin at; repeat it to cover a range",
    )
    parser.add_argument(
        "--wheel-mass",
        type=quantity(MASS),
        metavar="MASS",
        help="of the wheel in use, for a frame that gives",
    )
    parser.add_argument(
        "--bearings",
        type=lambda text: tuple(map(quantity(LENGTH, positive=False), re.split("[:,]", text))),
        default=(),
        metavar="Z:Z",
        help="a machine with pedestals: where each channel's bearing stands, as in 0mm:400mm",
    )
    parser.add_argument("--adapter", metavar="NAME", help="also measure the adapter that the wheel sits on")
    parser.add_argument(
        "--spins", type=int, default=2, metavar="N", help="least spins of each step (default: 2)"
    )
    parser.add_argument("--yes", action="store_true", help="accept the result without asking")
    parser.add_argument("--out", metavar="CAL.json", help="once accepted, also write it to this file")
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    if args.calibration:
        raise UsageError(
            "`calibrate run` makes a calibration and reads none. Use --out to name a file for it."
        )
    if args.out:
        check_replaceable(args.out)
    with station_from(args, pedestals=bool(args.bearings)) as station:
        procedure = GuidedCalibration(
            station,
            planes=args.plane,
            masses=args.weight or [DEFAULT_MASS],
            rpms=[speed / RPM for speed in args.rpm],
            adapter=args.adapter,
            spins=args.spins,
            turns=args.turns,
            wheel_mass=args.wheel_mass,
            bearings=args.bearings,
        )
        proposal = lead(procedure, out)
    fields = report(proposal.calibration, out)
    _say_changes(proposal, out)
    warnings = [*run_warnings(procedure.runs), *proposal.warnings]
    for warning in proposal.warnings:  # before the question, where they can still change the answer
        out.say(f"Warning: {out.worded(warning)}")
    # A script that drives the simulator may leave its input open and never answer.
    can_ask = station.simulator is None or (not out.as_json and sys.stdin.isatty())
    accepted = args.yes or (can_ask and ask("Accept and save this calibration? [y/N]") in ("y", "yes"))
    if accepted:
        out.say(f"Saved as {procedure.accept(proposal)}, and now in use.")
        if args.out:
            save_calibration(proposal.calibration, args.out)
    else:
        out.say("Not saved: nothing was changed." + ("" if can_ask else " Add --yes to accept it."))
    previous = proposal.previous.id if proposal.previous else None
    fields |= {"saved": accepted, "previous": previous, "drift": drift_fields(proposal.drifts)}
    out.result(fields, warnings if out.as_json else ())


def _say_changes(proposal: Proposal, out: Output) -> None:
    if proposal.previous is None:
        out.say("There is no previous calibration to compare with.")
    elif proposal.drifts is None:
        out.say("The previous calibration was made with another set-up, and cannot be compared.")
    else:
        out.say(f"Against the calibration of {local_time(proposal.previous.created)}:")
        out.table(("Channel", "Gain, phase"), [(each.name, drift_text(each)) for each in proposal.drifts])
