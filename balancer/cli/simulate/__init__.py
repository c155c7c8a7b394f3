"""`balancer simulate`: write a simulated spin or a calibration set, or serve a virtual board."""

from __future__ import annotations

import argparse
import cmath
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import get_args

from balancer import units
from balancer.cli.arguments import argument, output_file, plane, quantity
from balancer.cli.output import Output, UsageError
from balancer.cli.rig import add_build_option, add_fault_option, add_seed_option
from balancer.cli.simulate.calibration_set import write_calibration_set
from balancer.cli.simulate.truth import tell_truth, true_corrections
from balancer.errors import BalancerError
from balancer.files.machine import load_machine
from balancer.solver import Plane
from balancer.station.calibrating_steps import rotor_planes
from balancer.station.rigs import make_simulator
from balancer.units import MM, RPM
from drivers import Spin
from drivers.recordings import write_recording
from simulator import Fault, Mass, Rotor, SimulatedRig
from simulator.faults import LIVE_FAULTS
from simulator.motion import Profile

_FLANGES = (Plane(90 * MM, 200 * MM), Plane(290 * MM, 200 * MM))
_TURNS, _CALIBRATION_TURNS = 9, 20
_RECORDING_OPTIONS = ("turns", "rpm", "profile", "clock", "rate", "tracks")


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_argument_group("what to do: give one").add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--out", type=output_file(".csv", ".npz"), metavar="FILE", help="write one spin as .csv or .npz"
    )
    what.add_argument("--calibration-set", metavar="FOLDER", help="write three spins and their runs.toml")
    what.add_argument("--serial", action="store_true", help="serve a virtual board until stopped")
    what.add_argument("--list-faults", action="store_true", help="name and describe every fault")

    rig = parser.add_argument_group("rig and wheel")
    rig.add_argument("--machine", metavar="FILE", help="take the rig from this file's [simulator] table")
    rig.add_argument(
        "--pedestals", type=quantity(units.LENGTH), metavar="SPAN", help="a rotor on pedestals this far apart"
    )
    add_build_option(rig)
    add_seed_option(rig)
    rig.add_argument(
        "--mass",
        action="append",
        type=_mass,
        metavar="M@DEG:Z:R",
        help="a heavy spot such as 30g@45:90mm:200mm; may be repeated (default: a random wheel)",
    )
    add_fault_option(rig)
    rig.add_argument(
        "--noise",
        type=quantity(units.VOLTAGE, False),
        metavar="VOLTS",
        help="white noise, rms (default: 12mV)",
    )
    rig.add_argument(
        "--plane",
        action="append",
        type=plane,
        metavar="Z:R",
        help="where to state the true corrections, or to put the calibration weight "
        "(default: 90mm:200mm and 290mm:200mm)",
    )

    spin = parser.add_argument_group("recording")
    spin.add_argument(
        "--turns",
        type=argument(units.parse_number),
        metavar="N",
        help="turns to record (default: 9, or 20 for a calibration)",
    )
    spin.add_argument("--rpm", type=quantity(units.SPEED), help="the speed half way through (default: 200)")
    spin.add_argument("--profile", choices=get_args(Profile), help="cycle adds spin-up and braking")
    spin.add_argument("--clock", choices=("encoder", "time"), help="what clocks the rows (default: encoder)")
    spin.add_argument(
        "--rate", type=quantity(units.FREQUENCY), metavar="HZ", help="timed rows a second (default: 20480Hz)"
    )
    spin.add_argument(
        "--tracks",
        type=lambda text: tuple(name.strip() for name in text.split(",")),
        metavar="A,B",
        help="the tracks of timed rows, from index, count, encoder and angle (default: index,count)",
    )


def run(args: argparse.Namespace, out: Output) -> None:
    if args.list_faults:
        out.table(("Fault", "What happens"), [(fault.value, fault.description) for fault in Fault], left=2)
        out.result({"faults": [{"name": fault.value, "description": fault.description} for fault in Fault]})
        return
    rig = _rig(args)
    planes = args.plane or list(rotor_planes(rig.config.bearings) if rig.config.pedestals else _FLANGES)
    if args.serial:
        _serve(rig, planes, args, out)
    elif args.out is not None:
        _write_spin(rig, planes, args, out)
    elif args.mass or len(planes) != 2:
        raise UsageError(
            "A calibration set is the bare shaft and 100 g in each of two planes. "
            "Give no --mass, and two planes or none."
        )
    else:
        record = partial(_record, rig, args, _CALIBRATION_TURNS)
        write_calibration_set(rig, planes, record, args.calibration_set, out)


@argument
def _mass(text: str) -> Mass:
    vector, *place = text.split(":")
    if len(place) != 2:
        raise BalancerError(
            "bad_mass",
            f'"{text}" is not a mass. Write mass@degrees:position:radius, as in 30g@45:90mm:200mm.',
        )
    size, where = units.parse_vector(vector, units.MASS), plane(":".join(place))
    return Mass(abs(size), where.radius, where.z, cmath.phase(size))


def _rig(args: argparse.Namespace) -> SimulatedRig:
    timed = args.rate is not None or args.tracks is not None
    if timed and args.clock == "encoder":
        raise UsageError("--rate and --tracks are for timed rows. Leave out --clock encoder.")
    options = {
        "build": args.build,
        "seed": args.seed,
        "faults": args.fault,
        "noise": args.noise,
        "clock": "time" if timed else args.clock,
        "sample_rate": args.rate,
        "tracks": args.tracks,
        "bearings": args.pedestals and (0.0, args.pedestals),
    }
    machine = load_machine(args.machine)
    machine = replace(machine, stated_kind="rotor") if args.pedestals else machine
    given = {key: value for key, value in options.items() if value is not None}
    rig = make_simulator(replace(machine, simulator={**machine.simulator, **given}))
    if args.mass:
        rig.mount(replace(rig.rotor or Rotor(), masses=tuple(args.mass), tyre=()))
    return rig


def _record(rig: SimulatedRig, args: argparse.Namespace, usual_turns: int) -> Spin:
    if live := rig.faults & LIVE_FAULTS:
        raise UsageError(
            f"A recording cannot show {', '.join(sorted(live))}. "
            "Use that fault with --serial, or with `balancer balance --fault`."
        )
    return rig.record(
        usual_turns if args.turns is None else args.turns,
        args.rpm / RPM if args.rpm else 200,
        profile=args.profile or "freewheel",
    )


def _write_spin(rig: SimulatedRig, planes: list[Plane], args: argparse.Namespace, out: Output) -> None:
    corrections = true_corrections(rig, planes)
    spin = _record(rig, args, _TURNS)
    write_recording(args.out, spin)
    out.say(f"Wrote a simulated spin of {len(spin)} rows to {args.out}.")
    out.result({"file": args.out, "rows": len(spin), **tell_truth(rig, corrections, out)})


def _serve(rig: SimulatedRig, planes: list[Plane], args: argparse.Namespace, out: Output) -> None:
    from simulator.board import VirtualBoard

    if given := [name for name in _RECORDING_OPTIONS if getattr(args, name) is not None]:
        raise UsageError(f"--{given[0]} is for recordings. A board is spun by whoever connects to it.")
    corrections = true_corrections(rig, planes)
    # Being stopped is how this command is meant to end.
    with suppress(KeyboardInterrupt), VirtualBoard(rig) as board:
        out.say(f"A simulated board is on port {board.port} until you press Ctrl-C.")
        out.result({"port": board.port, **tell_truth(rig, corrections, out)})
        board.wait()
