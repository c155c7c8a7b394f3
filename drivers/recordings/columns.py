"""What the user says of a recording, where the file itself does not."""

from __future__ import annotations

import math
from dataclasses import dataclass

from drivers.errors import DriverError
from drivers.recordings.names import SECONDS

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
    speed: float | None = None  # rad/s, where there is no time at all
    pulses_per_rev: int | None = None  # else the file's own figure, else 1024
    time_unit: str | None = None  # of the time column, in place of what the file says
    full_scale: float | None = None  # volts at a WAV file's full scale
    decimal: str | None = None  # "point" or "comma", where the text could mean either

    def __post_init__(self) -> None:
        if isinstance(self.channels, str):
            raise DriverError("bad_value", 'Give the channels as a list, as in ("left", "right").')
        object.__setattr__(self, "channels", tuple(self.channels))
        for name in ("rate", "speed", "pulses_per_rev", "full_scale"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise DriverError("bad_value", f"{name} is {value}, but it must be above zero.")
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
