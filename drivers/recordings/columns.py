"""What the user says of a recording, where the file itself does not."""

from __future__ import annotations

import math
from dataclasses import dataclass

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.recordings.names import SECONDS
from drivers.spin import pulses_and_turns

TRACKS = ("index", "angle", "time", "count", "encoder")  # in the order they are looked for
TIME_UNITS = tuple(SECONDS)
DECIMALS = ("point", "comma")


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Each column is a name, or a number from 1. What is left out is found by its usual name."""

    time: str | int | None = None
    index: str | int | None = None
    count: str | int | None = None
    encoder: str | int | None = None
    angle: str | int | None = None
    channels: tuple[str | int, ...] = ()
    rate: float | None = None  # samples a second, where there is no time column
    speed: float | None = None  # rad/s: taken where there is no time, else checked against the tach
    pulses_per_rev: int | None = None  # else the file's own figure, else 1024
    time_unit: str | None = None  # of the time column, in place of what the file says
    full_scale: float | None = None  # volts at a WAV file's full scale
    decimal: str | None = None  # "point" or "comma", where the text could mean either
    index_per_rev: float | None = None  # else the file's own figure, else 1
    angle_counts: float | None = None  # what the angle column counts in a turn, in place of its unit
    reverse: bool = False  # the angle column counts against the rotation
    no_index: bool = False  # there is no tach: amplitudes only
    index_file: str | None = None  # holds the tach; `{stem}` stands for the recording's name less its ending
    tick_rate: float | None = None  # counts a second, of times that have no unit
    samples_per_rev: float | None = None  # the rows go evenly by angle, from the mark
    interleaved: int | None = None  # channels that alternate in one column
    sheet: str | int | None = None  # of a workbook
    dropouts: bool = False  # a channel may lack samples, as a laser's does; they are left as not a number

    def __post_init__(self) -> None:
        if isinstance(self.channels, str):
            raise DriverError("bad_value", 'Give the channels as a list, as in ("left", "right").')
        object.__setattr__(self, "channels", tuple(self.channels))
        for name in (
            "rate",
            "speed",
            "pulses_per_rev",
            "full_scale",
            "index_per_rev",
            "angle_counts",
            "tick_rate",
            "samples_per_rev",
            "interleaved",
        ):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise DriverError("bad_value", f"{name} is {value}, but it must be above zero.")
        if self.index_per_rev:
            pulses_and_turns(self.index_per_rev)
        tachs = [self.index is not None or self.index_file, self.angle is not None, self.samples_per_rev]
        if (self.index_file or self.samples_per_rev) and sum(map(bool, tachs)) > 1:
            raise DriverError("bad_value", "The shaft's turning is given in two ways.", "Leave out one.")
        if self.no_index and any(tachs):
            raise DriverError(
                "bad_value",
                "A column of the shaft's turning is named, though there is said to be none.",
                Remedy("Leave out the column, or {}.", "columns.no_index"),
            )
        if self.time_unit not in (None, *TIME_UNITS):
            raise DriverError("bad_value", f"time_unit must be one of {', '.join(TIME_UNITS)}.")
        if self.decimal not in (None, *DECIMALS):
            raise DriverError("bad_value", "decimal must be point or comma.")


def split_channels(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    if not all(names):
        raise DriverError(
            "bad_value", f'"{text}" is not a list of channels. Write it as in left,right or 2,3.'
        )
    return names
