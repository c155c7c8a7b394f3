"""The `[columns]` table of a runs or job file."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from balancer.errors import BalancerError
from balancer.files.typed import Table
from balancer.units import FREQUENCY, SPEED, VOLTAGE
from drivers.recordings import Columns
from drivers.recordings.columns import DECIMALS, TIME_UNITS, TRACKS, split_channels

_QUANTITIES = {
    "rate": ("rate", FREQUENCY),
    "rpm": ("speed", SPEED),
    "full_scale": ("full_scale", VOLTAGE),
    "tick_rate": ("tick_rate", FREQUENCY),
}
_CHOICES = {"time_unit": TIME_UNITS, "decimal": DECIMALS}
_NUMBERS = ("index_per_rev", "angle_counts", "samples_per_rev")
_OTHERS = ("channels", "pulses_per_rev", "interleaved", "index_file", "sheet")
_FLAGS = ("reverse", "no_index")


def read_columns(table: Table, *other_keys: str) -> Columns:
    """`table` is the `[columns]` table itself, whose keys are those of the command line."""
    table.allow(*TRACKS, *_OTHERS, *_QUANTITIES, *_CHOICES, *_NUMBERS, *_FLAGS, *other_keys)
    fields: dict[str, Any] = {key: table.text(key) for key in (*TRACKS, "sheet") if key in table}
    fields |= {key: table.choice(key, choices) for key, choices in _CHOICES.items() if key in table}
    fields |= {key: table.number(key) for key in _NUMBERS if key in table}
    fields |= {key: table.flag(key, False) for key in _FLAGS}
    for key, (name, kind) in _QUANTITIES.items():
        if key in table:
            fields[name] = table.quantity(key, kind, sign="positive")
    fields |= {key: table.integer(key) for key in ("pulses_per_rev", "interleaved") if key in table}
    if "index_file" in table:
        if "{stem}" not in table.text("index_file"):
            raise table.error("index_file", 'each run has its own tach. Write it as in "{stem}-tach.csv".')
        fields["index_file"] = str(table.path("index_file"))
    if isinstance(table.values.get("channels"), list):
        fields["channels"] = tuple(table.items("channels", str))
    elif "channels" in table:
        names = table.text("channels")
        with table.blame("channels"):
            fields["channels"] = split_channels(names)
    return Columns(**fields)


def parse_columns(text: str, folder: Path) -> Columns:
    """The same keys on one line, as in `index 2 rate 8kHz reverse`. A tach's file is in `folder`."""
    words = iter(quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|([^\s=]+)', text))
    values: dict[str, Any] = {}
    for word in words:
        key = word.strip("-").lower().replace("-", "_")
        values[key] = True if key in _FLAGS else next(words, None)
        if values[key] is None:
            raise BalancerError("bad_value", f'"{word}" has no value after it.', "Write it as in: index 2.")
    tach = values.pop("index_file", None)
    columns = read_columns(Table(values, Path("Options")))
    return replace(columns, index_file=str(folder / tach)) if tach else columns
