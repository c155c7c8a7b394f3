"""`balancer indexing`: an arbor's own unbalance, and how well a rotor remounts on it."""

from __future__ import annotations

import argparse
from dataclasses import replace

from balancer.cli import rig
from balancer.cli.calibrate.steps import add_spin_options, lead
from balancer.cli.columns import add_column_options
from balancer.cli.fields import g_mm
from balancer.cli.job import options, rotor_options
from balancer.cli.job.rotor_results import vector_fields
from balancer.cli.job.spins import read_spin
from balancer.cli.output import Output, UsageError
from balancer.files.machine_tests import machine_tests
from balancer.files.refused import measure_or_keep
from balancer.files.rotors import save_tooling
from balancer.reports.rotor_text import indexing_rows, remount_doubts
from balancer.station.rotor_procedures import USUAL_PLACES, Indexing
from balancer.station.rotor_reading import calibration_for
from balancer.verdicts.indexing import Indexed, index
from balancer.weights import Wheel


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", nargs="*", metavar="REC", help="one for each place, in order; none spins the rig")
    add(
        "--places",
        type=options.whole_number,
        metavar="N",
        help=f"even places on the arbor (default: {USUAL_PLACES})",
    )
    rotor_options.add_rotor_options(parser)
    options.add_tolerance_options(parser)
    options.add_shop_options(parser)
    add_spin_options(parser)
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    if args.recordings and args.places not in (None, len(args.recordings)):
        raise UsageError("Give one recording for each place, or leave --places out.")
    args.no_tooling = True
    form, units = rotor_options.whole_rotor_from(args), options.shop_from(args).units
    wheel = form.wheel()
    found, simulated, calibration = _recorded(args, wheel) if args.recordings else _spun(args, wheel, out)
    out.say(f"{wheel}{' (simulated)' * simulated}: indexed at {found.places} places")
    header, *rows = indexing_rows(found, units)
    out.table(header, rows)
    if saved := save_tooling(replace(form, tooling=found.tooling)):
        out.say(f'Saved with "{form.name}", and taken off each such rotor from here on.')
    else:
        out.say("Not saved: tooling is kept with a rotor type. Save this one, and give only --rotor-type.")
    tooling = found.tooling
    out.result(
        {
            "places": found.places,
            "simulated": simulated,
            "tooling": list(map(vector_fields, tooling.unbalances, tooling.uncertainties)),
            "remount_g_mm": list(map(g_mm, tooling.remount)) or None,
            "rotor": list(map(vector_fields, found.rotor)),
            "saved": form.name if saved else None,
        },
        (
            *machine_tests(calibration).warnings,
            *found.warnings,
            *remount_doubts(tooling, wheel, form.grade(), units),
        ),
    )


def _recorded(args: argparse.Namespace, wheel: Wheel) -> tuple[Indexed, bool, str]:
    """With whether it is simulated, and the calibration's id."""
    spins = [read_spin(args, file) for file in args.recordings]
    kept = rig.calibration_from(args, spins[0].simulated)
    calibration = calibration_for(wheel, kept)
    unbalances = [calibration.unbalance(measure_or_keep(spin)) for spin in spins]
    return index(unbalances, wheel.planes), any(each.simulated for each in unbalances), kept.id


def _spun(args: argparse.Namespace, wheel: Wheel, out: Output) -> tuple[Indexed, bool, str]:
    with rig.station_from(args, pedestals=True) as station:
        if station.simulator:
            from balancer.station.rotor_simulation import mount_rotor

            mount_rotor(station.simulator, wheel, station.machine.simulator.get("seed", 0), on_arbor=True)
        found = lead(Indexing(station, wheel, args.places or USUAL_PLACES, args.turns), out)
        return found, station.simulated, station.calibration.id
