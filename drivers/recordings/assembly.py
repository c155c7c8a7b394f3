"""From columns that have their jobs to a checked `Spin` in seconds, volts and radians."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.recordings.angles import shaft_angle
from drivers.recordings.columns import Columns
from drivers.recordings.names import VOLTS
from drivers.recordings.roles import Roles, same_clock
from drivers.recordings.sheet import Column, Sheet
from drivers.recordings.timing import settle_time
from drivers.spin import Floats, Spin

_SCALED_SPAN = 50  # a count that spans less, in fractions, is in volts or shares of full scale


def assemble(sheet: Sheet, roles: Roles, wanted: Columns) -> Spin:
    if roles.problems:
        problem = roles.problems[0]
        listing = f" {sheet.listing()}" if problem.code in ("no_index", "no_channels") else ""
        raise DriverError(problem.code, problem.message, listing.strip())
    first = roles.used[0]
    for column in roles.used:
        if not same_clock(column, first):
            raise DriverError(
                "unequal_columns",
                f"{sheet.label(column)} has {_extent(column)}, "
                f"but {sheet.label(first)} has {_extent(first)}.",
                Remedy("Choose transducers that were sampled together with {}.", "columns.channels"),
                Remedy("Choose their index with {}.", "columns.index"),
            )
    if (
        (index := roles.tracks.get("index"))
        and index.first_bad_cell == ""
        and np.isnan(index.values).mean() > 0.5
    ):
        index.values = (~np.isnan(index.values)).astype(
            float
        )  # a sheet marks only the rows that have a pulse
    gapped = [
        id(each) for each in roles.channels if wanted.dropouts and np.isfinite(each.values).mean() > 0.1
    ]
    sheet.check_numbers([column for column in roles.used if id(column) not in gapped])
    fields: dict[str, Any] = sheet.stated | _pulse_tracks(sheet, roles, wanted)
    time, time_warnings = settle_time(sheet, roles, wanted, fields.get("count"))
    if wanted.pulses_per_rev:
        fields["pulses_per_rev"] = wanted.pulses_per_rev
    if wanted.index_per_rev:
        fields["index_per_rev"] = wanted.index_per_rev
    tach_warnings: list[str] = []
    if sheet.tach_file:
        from drivers.recordings.tach_elsewhere import index_from_file

        fields["index"], tach_warnings = index_from_file(sheet, roles, wanted, time)
    fields["tachless"] = not (roles.has_tach or sheet.tach_file)
    # With rows that are only said to go by angle, the file's own speed is the one check of that.
    relies_on_it = fields["tachless"] or time is None or roles.rows_a_turn
    if speed := wanted.speed or (roles.logged_speed if relies_on_it else None):
        fields["speed"] = speed
    spin = Spin(
        samples=np.stack([column.values * VOLTS.get(column.unit, 1.0) for column in roles.channels]),
        time=time,
        channels=_channel_names(sheet, roles.channels),
        units=tuple("V" if column.unit in VOLTS else column.unit for column in roles.channels),
        delays=tuple(column.delay - _skew(column, first) for column in roles.channels),
        warnings=(*sheet.warnings, *roles.warnings, *time_warnings, *tach_warnings),
        **fields,
    )
    if not sheet.tach_file:
        return spin
    reached = np.flatnonzero(np.isfinite(fields["index"]))
    return spin[reached[0] : reached[-1] + 1]


def _channel_names(sheet: Sheet, channels: list[Column]) -> tuple[str, ...]:
    """A name that is missing or shared gets its column's number."""
    names = ["" if column.name_is_made_up else column.name for column in channels]
    return tuple(
        name if name and names.count(name) == 1 else f"{name or 'channel'}{sheet.number(column)}"
        for name, column in zip(names, channels, strict=True)
    )


def _skew(column: Column, first: Column) -> float:
    return column.start - first.start if column.step and first.step else 0.0


def _extent(column: Column) -> str:
    clock = f" at {1 / column.step:g} Hz from {column.start:g} s" if column.step else ""
    return f"{len(column)} samples{clock}"


def _pulse_tracks(sheet: Sheet, roles: Roles, wanted: Columns) -> dict[str, Floats]:
    tracks: dict[str, Floats] = {}
    if roles.events:
        from drivers.recordings.tach_elsewhere import pulse_track

        tracks["index"] = pulse_track(sheet.events[roles.events], len(roles.used[0]))
    if roles.rows_a_turn:
        numbers = roles.sample_numbers
        rows = numbers.values - numbers.values[0] if numbers else np.arange(float(len(roles.used[0])))
        tracks["angle"] = np.multiply(rows, math.tau / roles.rows_a_turn, dtype=np.float64)
    for track, column in roles.tracks.items():
        if track == "count":
            tracks[track] = _unwrapped(_whole_pulses(sheet, column))
        elif track == "angle":
            tracks[track] = shaft_angle(sheet, column, wanted)
        elif track != "time":
            tracks[track] = column.values * VOLTS.get(column.unit, 1.0)
    return tracks


def _whole_pulses(sheet: Sheet, column: Column) -> Floats:
    """A count that was scaled along with the signals, as in a WAV file, in pulses again."""
    count = column.values
    steps = np.abs(np.diff(count))
    moves = steps[steps > 0]
    if not moves.size or np.ptp(count) > _SCALED_SPAN or np.all(count % 1 == 0):
        return count
    pulses = (count - count[0]) / moves[moves < 1.5 * moves.min()].mean()
    if np.abs(pulses - pulses.round()).max() > 0.4:
        raise DriverError(
            "bad_column",
            f"The count, {sheet.label(column)}, runs from {count[0]:g} to {count[-1]:g}, so it was scaled "
            "and its pulses cannot be told.",
            Remedy("Save it as whole numbers, or leave it out with {}.", "columns.channels"),
        )
    return pulses.round()


def _unwrapped(count: Floats) -> Floats:
    """A counter of 16 or 32 bits, signed or not, carried on past its end."""
    steps = np.diff(count, prepend=count[:1])
    for span in (2.0**16, 2.0**32):
        wraps = np.abs(np.abs(steps) - span) < 2**12
        if wraps.any() and np.ptp(count) < span:
            return count - span * np.cumsum(np.sign(steps) * wraps)
    return count.copy()
