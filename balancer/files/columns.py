"""The `[columns]` table of a runs or job file."""

from __future__ import annotations

from typing import Any

from balancer.files.typed import Table
from balancer.units import FREQUENCY, SPEED, VOLTAGE
from drivers.recordings import Columns
from drivers.recordings.columns import DECIMALS, TIME_UNITS, TRACKS, split_channels

_QUANTITIES = {"rate": ("rate", FREQUENCY), "rpm": ("speed", SPEED), "full_scale": ("full_scale", VOLTAGE)}
_CHOICES = {"time_unit": TIME_UNITS, "decimal": DECIMALS}
_NUMBERS = ("index_per_rev", "angle_counts")
_FLAGS = ("reverse", "no_index")


def read_columns(table: Table, *other_keys: str) -> Columns:
    """`table` is the `[columns]` table itself, whose keys are those of the command line."""
    table.allow(
        *TRACKS, "channels", "pulses_per_rev", *_QUANTITIES, *_CHOICES, *_NUMBERS, *_FLAGS, *other_keys
    )
    fields: dict[str, Any] = {key: table.text(key) for key in TRACKS if key in table}
    fields |= {key: table.choice(key, choices) for key, choices in _CHOICES.items() if key in table}
    fields |= {key: table.number(key) for key in _NUMBERS if key in table}
    fields |= {key: table.flag(key, False) for key in _FLAGS}
    for key, (name, kind) in _QUANTITIES.items():
        if key in table:
            fields[name] = table.quantity(key, kind, sign="positive")
    if "pulses_per_rev" in table:
        fields["pulses_per_rev"] = table.integer("pulses_per_rev")
    if isinstance(table.values.get("channels"), list):
        fields["channels"] = tuple(table.items("channels", str))
    elif "channels" in table:
        names = table.text("channels")
        with table.blame("channels"):
            fields["channels"] = split_channels(names)
    return Columns(**fields)
