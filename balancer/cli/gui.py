"""`balancer gui`: the operator's screen."""

from __future__ import annotations

import argparse
import re

from balancer.cli.arguments import output_file
from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.live import add_device_options, with_device_options
from balancer.cli.output import Output, UsageError
from balancer.cli.rig import add_rig_options, machine_from, station_from
from balancer.files.machine import KINDS
from balancer.gui.startup import require_qt
from balancer.station import Station


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The column options apply to recordings that are opened on the screen, and to lines and soundcard."
    )
    parser.add_argument("--full-screen", action="store_true", help="fill the screen; F11 does the same")
    parser.add_argument("--size", type=_size, metavar="WxH", help="of the window (default 1024x600)")
    parser.add_argument(
        "--screenshot",
        type=output_file(".png"),
        metavar="FILE.png",
        help="open, save a picture of the window, and exit",
    )
    parser.add_argument(
        "--kind",
        dest="machine_kind",
        type=str.lower,
        choices=KINDS,
        help="of machine, which chooses the pages (default: the machine file's, else by the driver)",
    )
    add_rig_options(parser)
    add_device_options(parser.add_argument_group("a rotor in its own bearings"))
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    station, columns = _station(args), columns_from(args)
    require_qt()
    from balancer.gui.app import open_window, run_until_closed, save_picture

    with open_window(station, columns) as window:
        if args.size:
            window.resize(*args.size)
        if args.full_screen:
            window.setGeometry(window.screen().geometry())  # a kiosk may have no window manager to do it
            window.showFullScreen()
        if args.screenshot:
            save_picture(window, args.screenshot)
            out.say(f"Saved a picture of the window as {args.screenshot}.")
        else:
            run_until_closed(window)
        simulated = window.session.station.simulated
    out.result({"screenshot": args.screenshot, "simulated": simulated})


def _station(args: argparse.Namespace) -> Station:
    machine = with_device_options(machine_from(args), args)
    if machine.kind == "field":
        return Station(machine)
    if args.baud or args.inputs:
        raise UsageError("--baud and --inputs go with --kind field. Set them in the machine file instead.")
    return station_from(args, training=machine.kind == "wheel")


def _size(text: str) -> tuple[int, int]:
    given = re.fullmatch(r"([0-9]{3,4})[x×]([0-9]{3,4})", text.lower())
    if given is None or not (800 <= int(given[1]) <= 7680 and 480 <= int(given[2]) <= 4320):
        raise UsageError(f'"{text}" is not a usable size. Give 800x480 to 7680x4320, as in 1920x1080.')
    return int(given[1]), int(given[2])
