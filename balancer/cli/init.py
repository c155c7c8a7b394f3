"""`balancer init`: write a commented machine file."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from balancer.cli.output import Output, UsageError
from balancer.cli.rig import PORT_HELP, add_driver_option
from balancer.errors import BalancerError
from balancer.files.drivers.registry import load_driver
from balancer.files.editing import Value
from balancer.files.machine import FILE_NAME, find_machine, load_machine
from balancer.files.machine_saving import write_machine
from balancer.files.machine_template import template


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", default=FILE_NAME, metavar="FILE", help="where to write it (default: %(default)s)"
    )
    add_driver_option(parser, "the simulator unless --port, --device or this names another")
    parser.add_argument("--port", help=PORT_HELP)
    parser.add_argument("--device", help="the NI device's name, such as Dev1")
    parser.add_argument("--force", action="store_true", help="replace a sound machine file that is there")


def run(args: argparse.Namespace, out: Output) -> None:
    driver = args.driver or ("serial" if args.port else "nidaqmx" if args.device else "simulator")
    changes: dict[str, Value] = {}
    address = load_driver(driver).address
    for option, value in (("port", args.port), ("device", args.device)):
        if value and (address is None or address.key != option):
            raise UsageError(f"The {driver} driver takes no --{option}.")
        if value:
            changes[f"{driver}.{option}"] = value
    path = Path(args.file) / FILE_NAME if Path(args.file).is_dir() else Path(args.file)
    _check_replaceable(path, args.force)
    text = template(driver)
    machine = write_machine(path, text.replace("# port =", "port =") if args.port else text, changes)

    found = find_machine()
    option = "" if found and found.resolve() == path.resolve() else f" --machine {path}"
    out.say(f"Wrote {path} for the {driver} driver.")
    unnamed = address and address.required and address.key not in machine.settings_of(driver)
    edit = "Name the port in it" if unnamed else "Edit it to suit the rig"
    then = "guide" if machine.kind == "field" else "calibrate run"
    out.say(f"{edit}, then run `balancer doctor{option}` and `balancer {then}{option}`.")
    out.result({"file": str(path), "driver": driver})


def _check_replaceable(path: Path, force: bool) -> None:
    if not os.path.lexists(path):
        return
    if not force:
        raise BalancerError(
            "will_not_overwrite", f"{path} exists already. Give --force to replace it, or another name."
        )
    try:
        load_machine(path)
    except BalancerError as refusal:
        raise BalancerError(
            "will_not_overwrite",
            f"{path} is not a machine file that this release can read, so it is left as it is. "
            f"Move it away, or choose another name. ({refusal.message})",
        ) from refusal
