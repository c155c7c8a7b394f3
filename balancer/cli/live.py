"""What the commands that listen to a live rotor share. The station is imported only once it is needed."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from balancer.cli.arguments import argument, output_file
from balancer.cli.columns import columns_from
from balancer.cli.output import Output, UsageError
from balancer.errors import BalancerError
from balancer.files.drivers.registry import BUILT_IN, driver_name, load_driver
from balancer.files.drivers.simulated import parse_fan_fault
from balancer.units import RPM, TIME, parse_quantity
from drivers import Spin
from drivers.recordings import Columns, write_recording

if TYPE_CHECKING:
    from balancer.files.machine import Machine
    from balancer.station import Station
    from balancer.station.live import Level, LiveProgress, OnLive

_OPTIONS = ("machine", "driver", "port", "baud", "inputs", "timeout", "seed", "fan_fault", "fan_sensors")
_OWN_SETTINGS = {"baud": ("lines", "serial"), "inputs": ("soundcard",)}
_LEVEL_SECONDS = 5.0
_BAR = 10


def add_live_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("a live rotor", "The column options serve lines and soundcard too.")
    add = group.add_argument
    add("--machine", metavar="FILE", help="the machine file (default: machine.toml, if found)")
    add("--driver", type=argument(driver_name), metavar="NAME", help=f"{', '.join(BUILT_IN)} or another")
    add("--port", help="the serial port, or the sound card's name; `balancer doctor` lists them")
    add("--timeout", type=_seconds, metavar="TIME", help="the wait for a steady speed (default: 30s)")
    add_device_options(group)
    add("--seed", type=_whole(0, 10**9 - 1), metavar="N", help="simulator: another rotor and other noise")
    parser.set_defaults(build=None, fault=None, rotor=None)
    return group


def add_device_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--baud", type=_whole(300, 12_000_000), metavar="N", help="lines: the board's (default: 115200)")
    add("--inputs", type=_whole(1, 64), metavar="N", help="soundcard: how many to read (default: 2)")
    add(
        "--fan-fault",
        action="append",
        type=argument(parse_fan_fault),
        metavar="NAME",
        help="simulated fan: misaligned, loose or neighbour; may be repeated",
    )
    add("--fan-sensors", type=_whole(1, 2), metavar="N", help="simulated fan: 2, or 1 that is moved")


def add_save_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--save", type=output_file(".npz", ".csv"), metavar="FILE.npz", help="keep the raw samples"
    )


def live_options(args: argparse.Namespace, *more: str) -> list[str]:
    """Those that were given."""
    values = {name: getattr(args, name) for name in (*_OPTIONS, *more)}
    return [name for name, value in values.items() if value is not None and value is not False]


def refuse_live_options(args: argparse.Namespace, *more: str) -> None:
    for name in live_options(args, *more):
        raise UsageError(f"--{name.replace('_', '-')} is for a live rotor. Leave it out, or the recording.")


def with_device_options(machine: Machine, args: argparse.Namespace) -> Machine:
    """The machine with the options of `add_device_options`, and the columns if its driver takes them."""
    driver = machine.driver
    changes: dict[str, Any] = {key: getattr(args, key) for key in _OWN_SETTINGS if getattr(args, key)}
    for key in changes:
        if driver not in _OWN_SETTINGS[key]:
            raise UsageError(f"--{key} is for the {_OWN_SETTINGS[key][0]} driver, not for {driver}.")
    if args.fan_fault or args.fan_sensors:
        if driver != "simulator":
            raise UsageError(f"--fan-fault and --fan-sensors are for the simulator, not for {driver}.")
        given = {"fan_faults": args.fan_fault, "fan_sensors": args.fan_sensors}
        changes |= {key: value for key, value in given.items() if value}
        machine = replace(machine, stated_kind="field")
    if load_driver(driver).listens_only:
        changes["columns"] = replace(machine.settings_of(driver).get("columns", Columns()), **_stated(args))
    return machine.with_settings(driver, changes)


def live_station(args: argparse.Namespace, kind: str | None = None) -> Station:
    """The station that the options describe, not yet connected."""
    from balancer.cli.rig import machine_from
    from balancer.station import Station

    machine = with_device_options(machine_from(args), args)
    if not load_driver(machine.driver).listens_only:
        if _stated(args).keys() - {"pulses_per_rev"}:
            raise UsageError(
                f"The {machine.driver} driver takes no column options. "
                "Give a recording, or --driver lines or soundcard."
            )
        machine = replace(machine, pulses_per_rev=args.pulses_per_rev or machine.pulses_per_rev)
    return Station(replace(machine, stated_kind=kind) if kind else machine)


def timeout_from(args: argparse.Namespace) -> float:
    from balancer.station.live import USUAL_TIMEOUT

    return args.timeout or USUAL_TIMEOUT


def save(spin: Spin, path: str | None, out: Output) -> None:
    if path is not None:
        write_recording(path, spin)
        out.say(f"Saved the samples as {path}.")


@contextmanager
def listening_line(out: Output) -> Iterator[OnLive]:
    """An `on_progress` that keeps the speed and the levels on one line of a terminal."""
    from balancer.cli.rig_terminal import live_line
    from balancer.station.live import levels_of

    def report(progress: LiveProgress) -> None:
        levels = levels_of(progress.block.spin)
        show(f"{progress.speed / RPM:5.0f} rpm  {'  '.join(map(_meter, levels))}  {progress.stage}")

    with live_line(out) as show:
        yield report


def show_levels(args: argparse.Namespace, out: Output) -> None:
    from balancer.station.live import LiveRotor

    with live_station(args) as station, listening_line(out) as on_live:
        speed, levels = LiveRotor(station).levels(args.timeout or _LEVEL_SECONDS, on_live)
        info = station.info
    out.say(f"{info.device}{' (simulated)' * info.simulated}: {speed / RPM:.0f} rpm")
    out.table(
        ["Input", "Zero to peak", "Of full scale"],
        [[each.name, f"{each.peak:.3g}", _share(each) or "unknown"] for each in levels],
    )
    out.result(
        {"rpm": speed / RPM, "levels": level_fields(levels), "simulated": info.simulated},
        [f"{each.name} clips. Turn its gain down." for each in levels if each.clips],
    )


def level_fields(levels: Sequence[Level]) -> list[dict[str, Any]]:
    return [
        {"name": level.name, "peak": level.peak, "share_of_full_scale": level.share, "clips": level.clips}
        for level in levels
    ]


def _share(level: Level) -> str:
    return "" if level.share is None else "CLIPS" if level.clips else f"{100 * level.share:3.0f} %"


def _meter(level: Level) -> str:
    if level.share is None:
        return f"{level.name} {level.peak:<7.3g}"
    return f"{level.name} [{'#' * round(_BAR * level.share):<{_BAR}}]{'CLIPS' * level.clips}"


def _stated(args: argparse.Namespace) -> dict[str, Any]:
    columns = columns_from(args)
    return {each.name: value for each in fields(columns) if (value := getattr(columns, each.name))}


def _whole(low: int, high: int) -> Any:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 12 and low <= int(text) <= high):
            raise UsageError(f'"{text}" is not a whole number from {low} to {high}.')
        return int(text)

    return parse


@argument
def _seconds(text: str) -> float:
    if (value := parse_quantity(f"{text} s" if text[-1:].isdigit() else text, TIME)) <= 0:
        raise BalancerError("bad_value", f'"{text}" is impossible: the time must be above zero.')
    return value
