"""From columns that have their jobs to a checked `Spin` in seconds, volts and radians."""

from __future__ import annotations

from typing import Any

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.columns import Columns
from drivers.recordings.names import RADIANS, SECONDS, VOLTS
from drivers.recordings.roles import Roles, same_clock
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Floats, Spin

_LARGEST = 1e30  # instruments write 9.9e37 for an overload
_SLOWEST_STEP = 0.04  # seconds
_RATE_AGREES = 0.01


def assemble(sheet: Sheet, roles: Roles, wanted: Columns) -> Spin:
    if roles.problems:
        raise roles.problems[0]
    first = roles.used[0]
    for column in roles.used:
        if not same_clock(column, first):
            raise DriverError(
                "unequal_columns",
                f"{sheet.label(column)} has {_extent(column)}, "
                f"but {sheet.label(first)} has {_extent(first)}. "
                "Choose columns that were sampled together, with --index and --channels.",
            )
    _check_numbers(sheet, roles.used)
    time = sample_times(sheet, roles, wanted)
    if time is not None:
        _check_seconds_are_meant(sheet, roles, wanted, time)
    fields: dict[str, Any] = sheet.stated | _pulse_tracks(sheet, roles)
    if wanted.pulses_per_rev:
        fields["pulses_per_rev"] = wanted.pulses_per_rev
    if wanted.speed and time is None:
        fields["speed"] = wanted.speed
    return Spin(
        samples=np.stack([column.values * VOLTS.get(column.unit, 1.0) for column in roles.channels]),
        time=time,
        channels=_channel_names(sheet, roles.channels),
        units=tuple("V" if column.unit in VOLTS else column.unit for column in roles.channels),
        delays=tuple(column.delay - _skew(column, first) for column in roles.channels),
        warnings=(*sheet.warnings, *roles.warnings, *_rate_warnings(roles, wanted, time)),
        **fields,
    )


def sample_times(sheet: Sheet, roles: Roles, wanted: Columns) -> Floats | None:
    """Seconds for each row: from the time column, else the rate given, else the rate that the file states."""
    if (column := roles.tracks.get("time")) is not None:
        _check_numbers(sheet, [column])
        unit = wanted.time_unit or column.unit or "s"
        if unit not in SECONDS:
            raise DriverError(
                "bad_unit",
                f'{sheet.label(column)} is in "{unit}", which is not a known unit of time. '
                "Say which it is with --time-unit, or choose another column with --time.",
            )
        _check_forward(sheet, column)
        return column.values * SECONDS[unit]
    step = 1 / wanted.rate if wanted.rate else _stated_step(roles)
    if not step or not roles.used:
        return None
    first, numbers = roles.used[0], roles.sample_numbers
    if numbers is None:
        return first.start + step * np.arange(len(first))
    _check_numbers(sheet, [numbers])
    return first.start + step * (numbers.values - numbers.values[0])  # so that a lost row shows as a gap


def _check_seconds_are_meant(sheet: Sheet, roles: Roles, wanted: Columns, time: Floats) -> None:
    column = roles.tracks.get("time")
    if column is None or column.unit or wanted.time_unit or len(time) < 2:
        return
    steps = np.diff(time)
    if (step := steps.mean()) > _SLOWEST_STEP and np.mean(steps > _SLOWEST_STEP) > 0.1:  # not just one gap
        raise DriverError(
            "ambiguous_unit",
            f"{sheet.label(column)} has no unit and moves by about {step:.4g} a row. In seconds that "
            "is too slow for a spin. Say what it counts with --time-unit: ms, us or s.",
        )


def _channel_names(sheet: Sheet, channels: list[Column]) -> tuple[str, ...]:
    """A name that is missing or shared gets its column's number."""
    names = [column.name for column in channels]
    return tuple(
        name if name and names.count(name) == 1 else f"{name or 'channel'}{sheet.number(column)}"
        for name, column in zip(names, channels, strict=True)
    )


def _stated_step(roles: Roles) -> float | None:
    return next((column.step for column in roles.used if column.step), None)


def _skew(column: Column, first: Column) -> float:
    return column.start - first.start if column.step and first.step else 0.0


def _extent(column: Column) -> str:
    clock = f" at {1 / column.step:g} Hz from {column.start:g} s" if column.step else ""
    return f"{len(column)} samples{clock}"


def _check_numbers(sheet: Sheet, columns: list[Column]) -> None:
    faults = [
        (int(np.argmin(good)), n)
        for n, column in enumerate(columns)
        if not (good := np.abs(column.values) < _LARGEST).all()
    ]
    if not faults:
        return
    row, n = min(faults)
    value, cell = columns[n].values[row], columns[n].first_bad_cell
    shown = cell if cell is not None and np.isnan(value) else f"{value:g}"
    seen = f'"{shown[:40]}" is not a measured number' if shown else "the cell is empty"
    raise DriverError(
        "not_a_number",
        f"At {sheet.place(row)}, {sheet.label(columns[n])}: {seen}. A sample was lost or overloaded. "
        "Record again, or leave the column out with --channels if it is no transducer.",
    )


def _check_forward(sheet: Sheet, column: Column) -> None:
    values = column.values
    backward = values[1:] < values[:-1]
    if backward.any():
        row = int(np.argmax(backward)) + 1
        raise DriverError(
            "time_backward",
            f"At {sheet.place(row)} the time goes back from {values[row - 1]:.10g} to {values[row]:.10g}. "
            "The file may hold two recordings, or have been sorted. Keep one recording, in order, "
            "or choose another column with --time.",
        )
    if len(values) > 1 and values[-1] == values[0]:
        raise DriverError(
            "no_time",
            f"The time in {sheet.label(column)} stands still. Choose another column with --time, "
            "or remove this one and give --rate.",
        )


def _pulse_tracks(sheet: Sheet, roles: Roles) -> dict[str, Floats]:
    tracks = {}
    for track, column in roles.tracks.items():
        if track == "count":
            tracks[track] = _unwrapped(column.values)
        elif track == "angle":
            if (unit := column.unit or "deg") not in RADIANS:
                raise DriverError(
                    "bad_unit",
                    f'{sheet.label(column)} is in "{unit}", which is not a known unit of angle. '
                    "Give the angle in deg, rad or rev.",
                )
            tracks[track] = column.values * RADIANS[unit]
        elif track != "time":
            tracks[track] = column.values * VOLTS.get(column.unit, 1.0)
    return tracks


def _unwrapped(count: Floats) -> Floats:
    """A counter of 16 or 32 bits, signed or not, carried on past its end."""
    steps = np.diff(count, prepend=count[:1])
    for span in (2.0**16, 2.0**32):
        wraps = np.abs(np.abs(steps) - span) < 2**12
        if wraps.any() and np.ptp(count) < span:
            return count - span * np.cumsum(np.sign(steps) * wraps)
    return count.copy()


def _rate_warnings(roles: Roles, wanted: Columns, time: Floats | None) -> list[str]:
    if not wanted.rate or time is None or len(time) < 2:
        return []
    timed = "time" in roles.tracks
    step = float(time[-1] - time[0]) / (len(time) - 1) if timed else _stated_step(roles)
    if not step or abs(step * wanted.rate - 1) < _RATE_AGREES:
        return []
    taken = "The time column" if timed else "The rate given"
    return [f"The rate given is {wanted.rate:g} Hz, but the file says {1 / step:g} Hz. {taken} was used."]
