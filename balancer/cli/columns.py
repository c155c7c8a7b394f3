"""The options that say how to read a recording, for every command that takes one."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import argument, quantity
from balancer.cli.output import UsageError
from balancer.errors import BalancerError
from balancer.units import FREQUENCY, SPEED, VOLTAGE, parse_number
from drivers.recordings import Columns
from drivers.recordings.columns import DECIMALS, TIME_UNITS, TRACKS, split_channels

_MEANINGS = {
    "time": "the time of each row",
    "index": "the once-a-turn pulse, or a counter of turns",
    "count": "encoder pulses counted so far",
    "encoder": "the raw encoder track",
    "angle": "shaft angle in degrees, in place of the three above",
}


def add_column_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "reading a recording", "A column is a name, or a number from 1. `balancer inspect` lists them."
    ).add_argument
    for track, meaning in _MEANINGS.items():
        add(f"--{track}", metavar="COLUMN", help=meaning)
    add(
        "--channels", metavar="A,B", type=argument(split_channels), help="the transducers (default: the rest)"
    )
    add("--rate", metavar="HZ", type=quantity(FREQUENCY), help="samples a second, if there is no time column")
    add("--rpm", type=quantity(SPEED), help="shaft speed: taken if there is no time, else checked")
    add(
        "--no-index", action="store_true", help="there is no tach: amplitudes only, with --rpm near the speed"
    )
    add(
        "--index-per-rev",
        metavar="N",
        type=_positive,
        help="index pulses in a turn, as 2 or 0.5 (default: 1)",
    )
    add("--index-file", metavar="FILE", help="the tach's own file; {stem} stands for the recording's name")
    add(
        "--tick-rate",
        metavar="HZ",
        type=quantity(FREQUENCY),
        help="ticks a second, as in 50MHz, of times with no unit",
    )
    add("--samples-per-rev", metavar="N", type=_positive, help="the rows go evenly by angle, from the mark")
    add("--interleaved", metavar="N", type=_channel_count, help="so many channels alternate in one column")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    add("--angle-counts", metavar="N", type=_positive, help="what the angle column counts in a turn")
    add("--reverse", action="store_true", help="the angle column counts against the rotation")
    add(
        "--pulses-per-rev",
        metavar="N",
        type=_pulses,
        help="the encoder's pulses a turn (default: the file's, else 1024)",
    )
    add(
        "--time-unit",
        type=str.lower,
        choices=TIME_UNITS,
        help="the time column's unit (default: the file's, else s)",
    )
    add(
        "--full-scale",
        metavar="VOLTS",
        type=quantity(VOLTAGE),
        help="what a WAV's full scale stands for, as in 5V",
    )
    add("--decimal", type=str.lower, choices=DECIMALS, help="the decimal mark, if the text could mean either")


def columns_from(args: argparse.Namespace) -> Columns:
    several = len(getattr(args, "recordings", None) or ()) > 1
    if several and args.index_file and "{stem}" not in args.index_file:
        raise UsageError("Each recording has its own tach. Give one, or put {stem} in --index-file.")
    return Columns(
        **{track: getattr(args, track) for track in TRACKS},
        channels=args.channels or (),
        rate=args.rate,
        speed=args.rpm,
        pulses_per_rev=args.pulses_per_rev,
        time_unit=args.time_unit,
        full_scale=args.full_scale,
        decimal=args.decimal,
        index_per_rev=args.index_per_rev,
        angle_counts=args.angle_counts,
        reverse=args.reverse,
        no_index=args.no_index,
        index_file=args.index_file,
        tick_rate=args.tick_rate,
        samples_per_rev=args.samples_per_rev,
        interleaved=args.interleaved,
        sheet=args.sheet,
    )


@argument
def _positive(text: str) -> float:
    if (value := parse_number(text)) <= 0:
        raise BalancerError("bad_value", f'"{text}" is impossible: it must be above zero.')
    return value


@argument
def _channel_count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 3 and int(text) > 0):
        raise BalancerError("bad_value", f'"{text}" is not a count of channels. Give one such as 2.')
    return int(text)


@argument
def _pulses(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
        raise BalancerError("bad_value", f'"{text}" is not a count of pulses a turn. Give one such as 1024.')
    return int(text)
