"""What the commands that use a rig share: its options, its station and its calibration."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

from balancer.cli.arguments import argument
from balancer.cli.output import UsageError
from balancer.files.calibrations import load_calibration
from balancer.files.drivers.registry import BUILT_IN, driver_name, load_driver
from balancer.files.drivers.simulated import parse_build, parse_fault
from balancer.files.machine import Machine, load_machine
from balancer.station import Station
from balancer.station.calibration_choice import (
    calibration_store,
    kept_calibration,
    training_machine,
    twin_calibration,
    uncalibrated,
)
from balancer.station.rigs import simulator_config
from calibration import Calibration

PORT_HELP = "where the driver's device is, such as /dev/ttyACM0 or COM3"


def add_rig_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the rig")
    group.add_argument("--machine", metavar="FILE", help="the machine file (default: machine.toml, if found)")
    add_driver_option(group, "use this driver, whatever the machine file says")
    group.add_argument("--port", help=PORT_HELP)
    group.add_argument(
        "--calibration", metavar="CAL.json", help="use this calibration, not the machine's own"
    )
    add_build_option(group)
    add_seed_option(group)
    add_fault_option(group)
    group.add_argument("--rotor", metavar="CASE.toml", help="simulator: mount this design case's rotor")


def add_driver_option(parser: argparse._ActionsContainer, purpose: str) -> None:
    parser.add_argument(
        "--driver",
        type=argument(driver_name),
        metavar="NAME",
        help=f"{purpose}: {', '.join(BUILT_IN)}, or one from another package",
    )


def add_build_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--build",
        type=argument(parse_build),
        metavar="NAME",
        help="simulator: an ideal, ordinary or poor machine",
    )


def add_seed_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--seed", type=_seed, metavar="N", help="simulator: another wheel and other noise")


def add_fault_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--fault",
        action="append",
        type=argument(parse_fault),
        metavar="NAME",
        help="simulator: switch a fault on; may be repeated",
    )


def add_follow_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--follow",
        action=argparse.BooleanOptionalAction,
        help="after the spin, guide the wheel to each weight (default: on a real rig at a terminal)",
    )


def machine_from(args: argparse.Namespace) -> Machine:
    """The machine file with the command line's options on top."""
    machine = load_machine(args.machine)
    driver = args.driver or machine.driver
    if args.port and not load_driver(driver).takes_port:
        if args.driver:
            raise UsageError(f"The {driver} driver takes no --port.")
        driver = "serial"
    options = {"build": args.build, "seed": args.seed, "faults": args.fault and tuple(args.fault)}
    simulator = {key: value for key, value in options.items() if value is not None}
    if (simulator or args.rotor) and driver != "simulator":
        raise UsageError(
            f"--build, --seed, --fault and --rotor are for the simulator, not the {driver} driver."
        )
    kind = getattr(args, "machine_kind", None) or machine.stated_kind
    machine = replace(machine, driver=driver, stated_kind=kind).with_settings("simulator", simulator)
    return machine.with_settings(driver, {"port": args.port} if args.port else {})


def station_from(args: argparse.Namespace, training: bool = False, pedestals: bool = False) -> Station:
    """The station that the options describe, not yet connected. `training` prefers the ordinary build.

    For a rotor on `pedestals`, a simulator of no stated kind is such a machine.
    """
    calibration = load_calibration(args.calibration) if args.calibration else None
    machine = machine_from(args)
    if pedestals and args.rotor:
        raise UsageError("--rotor mounts a design case on a wheel balancer. Give its planes with --plane.")
    if pedestals and machine.driver == "simulator":
        machine = replace(machine, stated_kind=machine.stated_kind or "rotor")
    if pedestals and machine.stated_kind not in (None, "rotor"):
        raise UsageError(f'The machine file says kind = "{machine.kind}". One with pedestals is "rotor".')
    if training and not (calibration or args.rotor):
        machine = training_machine(machine)
    return (
        _with_design(args.rotor, machine, calibration)
        if args.rotor
        else Station(machine, calibration=calibration)
    )


def calibration_from(args: argparse.Namespace, simulated: bool = False) -> Calibration:
    """The calibration for recordings, with no rig opened. `simulated` is what the recording says it is."""
    if args.calibration:
        return load_calibration(args.calibration)
    machine = machine_from(args)
    kept = kept_calibration(machine, calibration_store(machine, simulated))
    if kept and (simulated or not kept.simulated):
        return kept
    if simulated and machine.driver == "simulator":
        return twin_calibration(simulator_config(machine), machine.spin.speed)
    raise uncalibrated()


def _with_design(case: str, machine: Machine, calibration: Calibration | None) -> Station:
    from balancer.files.design import read_rotor_masses
    from balancer.station.design_rotor import station_with
    from simulator import Mass

    station = station_with([Mass(*mass) for mass in read_rotor_masses(case)], machine, calibration)
    if station.machine.simulator != machine.simulator:
        print(
            "The rotor is too large for a wheel balancer: the simulated rig was sized to it.", file=sys.stderr
        )
    return station


def _seed(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise UsageError(f'"{text}" is not a seed. Give a whole number from 0 to 999999999.')
    return int(text)
