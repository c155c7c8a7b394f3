"""When each row was sampled: by a time column, a rate that is given, or one that the file states."""

from __future__ import annotations

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import Columns
from drivers.recordings.counters import carried_on
from drivers.recordings.names import SECONDS
from drivers.recordings.roles import Roles
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Floats

_SLOWEST_STEP = 0.04  # seconds
_RATE_AGREES = 0.01


def sample_times(sheet: Sheet, roles: Roles, wanted: Columns) -> Floats | None:
    """Seconds for each row, or None where the rows have no time."""
    if (column := roles.tracks.get("time")) is not None:
        return seconds_of(sheet, column, wanted)
    step = 1 / wanted.rate if wanted.rate else _stated_step(roles)
    if not step or not roles.used:
        return None
    first, numbers = roles.used[0], roles.sample_numbers
    if numbers is None:
        return first.start + step * np.arange(len(first))
    sheet.check_numbers([numbers])
    return first.start + step * (numbers.values - numbers.values[0])  # so that a lost row shows as a gap


def settle_time(
    sheet: Sheet, roles: Roles, wanted: Columns, count: Floats | None
) -> tuple[Floats | None, list[str]]:
    """The times to measure by, with any doubt about them."""
    time = sample_times(sheet, roles, wanted)
    if time is None or len(time) < 2:
        return time, []
    if (column := roles.tracks.get("time")) is not None:
        if not (column.unit or wanted.time_unit or in_ticks(column, wanted)):
            _check_seconds_are_meant(sheet, column)
        return time, _rate_conflict(wanted, float(np.diff(time).mean()), "The time column")
    if wanted.rate:
        return time, _rate_conflict(wanted, _stated_step(roles), "The rate given")
    # A WAV or TDMS file states a rate even when the encoder clocked it, and the weights go as its square.
    if count is None or np.mean(np.diff(count) == 1) < 0.999:
        return time, [sheet.rate_doubt] if sheet.rate_doubt else []
    if wanted.speed:
        return None, []
    return time, [
        Message(
            "The count rises by one a row, so the encoder clocked the samples and the file's rate may be "
            "only nominal. The speed was worked out from it.",
            Remedy("Give the true speed with {}.", "columns.rpm"),
        )
    ]


def seconds_a_count(column: Column, wanted: Columns) -> float | None:
    """What 1 stands for in a column of times; None for a unit that is not known."""
    if wanted.tick_rate and in_ticks(column, wanted):
        return 1 / wanted.tick_rate
    return SECONDS.get(wanted.time_unit or column.unit or "s")


def in_ticks(column: Column, wanted: Columns) -> bool:
    if not wanted.tick_rate or wanted.time_unit or column.unit in SECONDS:
        return False
    return bool(np.all(column.values == np.round(column.values)))


def seconds_of(sheet: Sheet, column: Column, wanted: Columns) -> Floats:
    sheet.check_numbers([column])
    if (scale := seconds_a_count(column, wanted)) is None:
        raise DriverError(
            "bad_unit",
            f'The time, {sheet.label(column)}, is in "{column.unit}", which is not a known unit of time.',
            Remedy("Say which it is with {}.", "columns.time_unit"),
            Remedy("Or give its counts a second with {}.", "columns.tick_rate"),
            Remedy("Or choose another column with {}.", "columns.time"),
        )
    return _forward(sheet, column) * scale


def _stated_step(roles: Roles) -> float | None:
    return next((column.step for column in roles.used if column.step), None)


def _check_seconds_are_meant(sheet: Sheet, column: Column) -> None:
    steps = np.diff(column.values)
    if (step := steps.mean()) > _SLOWEST_STEP and np.mean(steps > _SLOWEST_STEP) > 0.1:  # not just one gap
        raise DriverError(
            "ambiguous_unit",
            f"The time, {sheet.label(column)}, has no unit and moves by about {step:.4g} a row. In seconds "
            "that is too slow for a spin.",
            Remedy("Say what it counts with {}: ms, us or s.", "columns.time_unit"),
            Remedy("If it counts a clock's ticks, give their rate with {}.", "columns.tick_rate"),
        )


def _rate_conflict(wanted: Columns, step: float | None, taken: str) -> list[str]:
    if not wanted.rate or not step or abs(step * wanted.rate - 1) < _RATE_AGREES:
        return []
    return [f"The rate given is {wanted.rate:g} Hz, but the file says {1 / step:g} Hz. {taken} was used."]


def _forward(sheet: Sheet, column: Column) -> Floats:
    values = column.values
    if (values[1:] < values[:-1]).any():
        values = carried_on(values)
    backward = values[1:] < values[:-1]
    if backward.any():
        row = int(np.argmax(backward)) + 1
        raise DriverError(
            "time_backward",
            f"At {sheet.place(row)} the time goes back from {values[row - 1]:.10g} to {values[row]:.10g}.",
            "Keep one recording, in order.",
            Remedy("Or choose another column with {}.", "columns.time"),
            cause="The file may hold two recordings, or have been sorted.",
        )
    if len(values) > 1 and values[-1] == values[0]:
        raise DriverError(
            "no_time",
            f"The time in {sheet.label(column)} stands still.",
            Remedy("Choose another column with {}.", "columns.time"),
            Remedy("Or remove this one and give {}.", "columns.rate"),
        )
    return values
