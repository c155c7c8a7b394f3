"""An index track for a table whose tach is elsewhere: in event lines, or in a second file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import Columns
from drivers.recordings.counters import carried_on, counter_span
from drivers.recordings.names import SECONDS, track_named
from drivers.recordings.roles import Roles, look_up
from drivers.recordings.serial_log import rows_at
from drivers.recordings.sheet import Column, Sheet
from drivers.recordings.timing import seconds_a_count, seconds_of
from drivers.spin import Floats

_FEWEST_PULSES = 3
_FEWEST_ROWS_APART = 3
_NEARLY_AS_LONG = 0.02


def pulse_track(rows: Floats, length: int) -> Floats:
    """Pulses of one width, each of which crosses half its height exactly at its row, fraction included."""
    rows = rows[(rows > 0) & (rows < length - 1)]
    track = np.zeros(length)
    if not len(rows):
        return track
    gaps = np.diff(rows)
    width = max(2, int(0.25 * np.median(gaps))) if len(gaps) else 2
    width = max(2, min(width, int(0.5 * gaps[gaps > 3].min(initial=length))))
    after = np.floor(rows).astype(int) + 1
    share = rows - (after - 1)
    clear = np.diff(after, prepend=-width - 1) > width  # any other is a bounce of the one before
    after, share = after[clear], share[clear]
    track[np.minimum(after[:, None] + np.arange(width), length - 1)] = 1
    track[after - 1] = np.maximum(0.5 - share, 0) / (1 - share)
    track[after] = 0.5 / np.maximum(share, 0.5)
    return track


def index_from_file(
    sheet: Sheet, roles: Roles, wanted: Columns, time: Floats | None
) -> tuple[Floats, list[str]]:
    """The index of each row from `sheet.tach_file`, NaN where that does not reach; and any doubt of it."""
    other = sheet.tach_file
    assert other is not None
    length = len(roles.used[0])
    try:
        tach, clock = _tach_and_clock(other, wanted)
        other.check_numbers([column for column in (tach, clock) if column])
        if tach and not (clock and _lists_edges(tach.values)):
            return _resampled(other, tach, clock, wanted, time, length)
        assert clock is not None
        moments = carried_on(clock.values)
        if tach:
            moments = moments[tach.values > tach.values.min()]
        rows = _rows_of_pulses(clock, moments, roles, wanted, time, length)
        return pulse_track(rows, length), []
    except DriverError as error:
        raise DriverError(error.code, error.message.within("In the tach's file: ")) from error


def _tach_and_clock(other: Sheet, wanted: Columns) -> tuple[Column | None, Column | None]:
    """The column of the tach's level and that of the time. A list of pulses has only the second."""
    usable = [column for column in other.columns if not column.unusable]
    chosen = None if wanted.index is None else look_up(other, wanted.index, "index")
    rising = [column for column in usable if _is_clock(column.values)]
    if chosen in rising:
        return None, chosen
    # Beside its times, a list may number its pulses.
    clocks = [column for column in rising if not (np.diff(column.values) == 1).all()]
    named = [column for column in clocks if column.unit in SECONDS or track_named(column.name) == "time"]
    clocks = named[:1] or clocks
    levels = [chosen] if chosen else [column for column in usable if column not in rising]
    levels = [column for column in levels if track_named(column.name) == "index"] or levels
    if not chosen and len(clocks) == 1:
        levels = [column for column in levels if not _follows_from(column.values, clocks[0].values)]
    if len(levels) > 1 or len(clocks) > 1 or not (levels or clocks):
        raise DriverError(
            "ambiguous_column",
            f"It is not clear which column holds the pulses or their times. {other.listing()}",
            Remedy("Choose it with {}.", "columns.index"),
        )
    return next(iter(levels), None), next(iter(clocks), None)


def _is_clock(values: Floats) -> bool:
    """As against a counter of turns, which stands still in most rows."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(carried_on(values))
    return bool(len(steps) and not (steps < 0).any() and np.mean(steps > 0) > 0.5)


def _follows_from(values: Floats, moments: Floats) -> bool:
    """A list of pulses may give each one's period or speed, or a constant. A tach's level swings widely."""
    gaps = np.diff(carried_on(moments))
    if len(values) < 4 or not np.ptp(values) or not np.isfinite(values[1:-1]).all():
        return not np.isfinite(values).all() or not np.ptp(values)
    inner = values[1:-1]
    with np.errstate(all="ignore"):
        ratios = [inner * gap**power for gap in (gaps[:-1], gaps[1:]) for power in (1, -1)]
        return any(np.quantile(np.abs(ratio / np.median(ratio) - 1), 0.99) < 0.02 for ratio in ratios)


def _lists_edges(levels: Floats) -> bool:
    """A logic analyser writes a row only where the level changes."""
    return len(np.unique(levels)) == 2 and bool(np.mean(np.diff(levels) != 0) > 0.8)


def _rows_of_pulses(
    column: Column, moments: Floats, roles: Roles, wanted: Columns, time: Floats | None, length: int
) -> Floats:
    """With no unit, the pulses are on the samples' clock; where those have none, in seconds or in rows."""
    own = roles.tracks.get("time")
    if column.unit in SECONDS:
        scale: float | None = SECONDS[column.unit]
    elif wanted.tick_rate:
        scale = 1 / wanted.tick_rate
    elif own:
        scale = seconds_a_count(own, wanted)
    else:
        scale = SECONDS[wanted.time_unit] if wanted.time_unit else 1.0 if np.any(moments % 1) else None
    if scale is None or time is None:
        numbers = roles.sample_numbers
        rows = rows_at(moments, numbers.values if numbers else np.arange(length, dtype=float))
    else:
        # A clock that started again between the files' first lines leaves one of them a whole span behind.
        span = counter_span(column.values) or (counter_span(own.values) if own else 0.0)
        ways = [rows_at((moments + shift) * scale, time) for shift in (0, span, -span)]
        rows = max(ways, key=lambda way: np.count_nonzero(np.isfinite(way)))
    rows = rows[np.isfinite(rows)]
    if (
        len(rows) < _FEWEST_PULSES
        or np.median(np.diff(rows)) < _FEWEST_ROWS_APART
        or np.ptp(rows) < length / 20
    ):
        theirs = (
            f"rows 0 to {length}" if scale is None or time is None else f"{time[0]:.6g} to {time[-1]:.6g} s"
        )
        first, last = moments[[0, -1]] * (scale or 1)
        raise DriverError(
            "tach_elsewhere",
            f"The pulses, from {first:.6g} to {last:.6g}, do not fit the samples, which cover {theirs}.",
            "Check that the two files are of one run and one clock.",
            Remedy(
                "If the pulses count in another unit, give their counts a second with {}.",
                "columns.tick_rate",
            ),
        )
    return rows


def _resampled(
    other: Sheet, tach: Column, clock: Column | None, wanted: Columns, time: Floats | None, length: int
) -> tuple[Floats, list[str]]:
    if time is not None and (clock or tach.step):
        if clock:
            theirs = seconds_of(other, clock, replace(wanted, time_unit=None) if clock.unit else wanted)
        else:
            theirs = time[0] + (tach.step or 0) * np.arange(len(tach))
        return _on_the_clock(tach.values, theirs, time), []
    if len(tach) == length:
        return tach.values, []
    seen = f"It has {len(tach)} rows and no time, and the samples have {length}."
    if abs(len(tach) - length) <= _NEARLY_AS_LONG * length:
        track = np.append(tach.values, np.full(max(0, length - len(tach)), np.nan))[:length]
        return track, [Message(seen, "They were taken to start together.").within("In the tach's file: ")]
    remedy = Remedy("Give both files a time column, or save them at one rate.")
    if length % len(tach) == 0:
        ratio = str(length // len(tach))
        remedy = Remedy(
            f"If {ratio} channels alternate in one column, give {{}}.", "columns.interleaved", ratio
        )
    raise DriverError("unequal_columns", seen, remedy)


def _on_the_clock(levels: Floats, theirs: Floats, time: Floats) -> Floats:
    track = np.interp(time, theirs, levels, left=np.nan, right=np.nan)
    if np.count_nonzero(np.isfinite(track)) < len(time) / 20:
        raise DriverError(
            "tach_elsewhere",
            f"It runs from {theirs[0]:.6g} to {theirs[-1]:.6g} s, but the samples from {time[0]:.6g} to "
            f"{time[-1]:.6g} s.",
            "Check that the two files are of one run and one clock, and name the unit of time in each.",
        )
    # Pulses of a faster tach could fall between the samples, so there its edges are carried over instead.
    middle = (levels.min() + levels.max()) / 2
    high = levels > middle
    rises = np.flatnonzero(high[1:] > high[:-1])
    narrowest = min(high.mean(), 1 - high.mean()) * (theirs[-1] - theirs[0]) / max(len(rises), 1)
    step = (time[-1] - time[0]) / len(time)
    if narrowest > 2 * step or (theirs[-1] - theirs[0]) / len(theirs) > 0.9 * step:
        return track
    return pulse_track(rows_at((theirs[rises] + theirs[rises + 1]) / 2, time), len(time))
