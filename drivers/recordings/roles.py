"""Which column of a sheet does which job."""

from __future__ import annotations

import difflib
import math
from dataclasses import dataclass, field

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import TRACKS, Columns
from drivers.recordings.limits import MAX_CHANNELS
from drivers.recordings.names import INDEX_NAMES, SECONDS, answers_to, fold, names_the_speed, track_named
from drivers.recordings.sheet import Column, Sheet

_ROWS_TO_JUDGE = 64  # a shorter column can look like anything by chance


@dataclass
class Roles:
    tracks: dict[str, Column] = field(default_factory=dict)
    channels: list[Column] = field(default_factory=list)
    sample_numbers: Column | None = None
    logged_speed: float | None = None  # rad/s, from a column of rpm or a line above the table
    left_out: dict[Column, str] = field(default_factory=dict)  # with the reason
    problems: list[DriverError] = field(default_factory=list)  # each one stops a measurement
    warnings: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[Column]:
        return [*self.tracks.values(), *self.channels]


def assign_roles(sheet: Sheet, wanted: Columns) -> Roles:
    """Only a wrong choice by the user is raised. What the file lacks is listed, so that it can be shown."""
    roles = _chosen(sheet, wanted)
    for track in TRACKS:
        if track not in roles.tracks and not _displaced(track, roles, wanted):
            _find_track(track, sheet, roles)
    roles.logged_speed = _logged_speed(sheet, roles)
    undecided = bool(roles.problems)
    if not wanted.channels:
        _find_channels(sheet, roles)
    first = sheet.columns[0]
    if first not in roles.used and same_clock(first, _anchor(sheet, roles)) and _numbers_rows(first):
        roles.sample_numbers = first
    if not undecided:
        roles.problems[:0] = _missing_tracks(sheet, roles, wanted)
    if not roles.channels:
        roles.problems.append(
            DriverError(
                "no_channels",
                "No column is left for a transducer.",
                Remedy("Record one, or name it with {}.", "columns.channels"),
            )
        )
    if len(roles.channels) > MAX_CHANNELS:
        roles.problems.insert(
            0,
            DriverError(
                "too_many_channels",
                f"There are {len(roles.channels)} channels, and the limit is {MAX_CHANNELS}.",
                Remedy("Choose the transducers with {}.", "columns.channels"),
            ),
        )
    return roles


def same_clock(one: Column, other: Column) -> bool:
    """Whether row for row the two were sampled together."""
    if len(one) != len(other):
        return False
    if one.step is None or other.step is None:
        return True
    return abs(one.step - other.step) * len(one) < one.step / 2 and abs(one.start - other.start) <= one.step


def _chosen(sheet: Sheet, wanted: Columns) -> Roles:
    roles = Roles(channels=[_look_up(sheet, name, "channels") for name in wanted.channels])
    for track in TRACKS:
        if (name := getattr(wanted, track)) is not None:
            roles.tracks[track] = _look_up(sheet, name, track)
    for column in roles.used:
        if roles.used.count(column) > 1:
            raise DriverError(
                "bad_column", f"{sheet.label(column)} is chosen twice. Give each column one job."
            )
    return roles


def _look_up(sheet: Sheet, name: str | int, option: str) -> Column:
    text = fold(str(name))
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(sheet.columns):
        found = [sheet.columns[int(text) - 1]]
    else:
        named = [column for column in sheet.columns if column.name]
        found = [c for c in named if c.name == name] or [
            c for c in named if text in answers_to(c.name, c.unit) | {fold(f"{c.group}/{c.name}")}
        ]
    if not found:
        nearest = difflib.get_close_matches(text, [fold(column.name) for column in sheet.columns], n=1)
        advice = f'Did you mean "{nearest[0]}"?' if nearest else "Give a name, or a number from 1."
        raise DriverError(
            "no_such_column", f'--{option}: there is no column "{name}". {sheet.listing()} {advice}'
        )
    if len(found) > 1:
        raise _ambiguous(sheet, found, f'"{name}"', option)
    if found[0].unusable:
        raise DriverError(
            "not_a_number",
            f"--{option}: {sheet.label(found[0])} cannot be used ({found[0].unusable}). Choose another.",
        )
    return found[0]


def _ambiguous(sheet: Sheet, found: list[Column], what: str, option: str) -> DriverError:
    labels = " or ".join(sheet.label(column) for column in found[:6])
    return DriverError("ambiguous_column", f"{what} could be {labels}. Choose by number with --{option}.")


def _displaced(track: str, roles: Roles, wanted: Columns) -> bool:
    """An angle column stands in for the pulse tracks, so only one of the two ways is taken by default."""
    if wanted.no_index:
        return track != "time"
    if track == "index" and (wanted.angle_counts or wanted.reverse):
        return True
    if track == "angle":
        return "index" in roles.tracks
    return track != "time" and (wanted.angle is not None or "angle" in roles.tracks)


def _default_track(column: Column, sheet: Sheet) -> str | None:
    if column.role:
        return column.role if column.role in TRACKS else None
    return track_named(column.name) or (
        "time" if column is sheet.columns[0] and column.unit in SECONDS else None
    )


def _find_track(track: str, sheet: Sheet, roles: Roles) -> None:
    used = roles.used
    found = [
        column
        for column in sheet.columns
        if _default_track(column, sheet) == track and not column.unusable and column not in used
    ]
    if track == "index":
        found = [column for column in found if not _numbers_rows(column)] or _qualified_indexes(sheet, used)
    elif len(found) > 1 or not used:
        found = [column for column in found if same_clock(column, _anchor(sheet, roles))]
    if len(found) == 1:
        roles.tracks[track] = found[0]
    elif found:
        roles.problems.append(_ambiguous(sheet, found, f"The {track}", track))


def _qualified_indexes(sheet: Sheet, used: list[Column]) -> list[Column]:
    """`tach_TTL` or `Index signal`. The name alone is not enough, since `tach_rpm` is no pulse."""
    if any(_default_track(column, sheet) == "angle" for column in sheet.columns):
        return []
    return [
        column
        for column in sheet.columns
        if fold(column.name).startswith(INDEX_NAMES)
        and not column.role
        and column not in used
        and _looks_like_pulses(column)
    ]


def _logged_speed(sheet: Sheet, roles: Roles) -> float | None:
    for column in sheet.columns:
        if names_the_speed(column.name, column.unit) and column not in roles.used:
            running = np.abs(column.values[np.isfinite(column.values) & (column.values != 0)])
            if len(running):
                return float(np.median(running)) * math.pi / 30
    return sheet.speed


def _anchor(sheet: Sheet, roles: Roles) -> Column:
    """The column that the others must keep step with."""
    return roles.used[0] if roles.used else max(sheet.columns, key=lambda c: 0 if c.unusable else len(c))


def _find_channels(sheet: Sheet, roles: Roles) -> None:
    anchor, tracks = _anchor(sheet, roles), roles.used
    for column in sheet.columns:
        if column in tracks or column.unusable:
            continue
        if not same_clock(column, anchor):
            roles.left_out[column] = "another length or rate"
        elif _numbers_rows(column):
            roles.left_out[column] = "numbers the rows"
        elif track := _default_track(column, sheet):
            roles.left_out[column] = f"named like the {track}"
        elif not column.role and names_the_speed(column.name, column.unit):
            roles.left_out[column] = "the speed"
        elif _is_magnitude(column, roles.channels[-3:]):
            roles.left_out[column] = "the magnitude of the three before it"
        else:
            roles.channels.append(column)
    if apart := [column for column in roles.left_out if not same_clock(column, anchor)]:
        labels = ", ".join(sheet.label(column) for column in apart[:6])
        roles.warnings.append(
            Message(
                f"Left out for a length, rate or start unlike that of {sheet.label(anchor)}: "
                f"{labels}{' and more' if len(apart) > 6 else ''}.",
                Remedy("Choose the transducers with {}.", "columns.channels"),
            )
        )
    roles.problems += [
        DriverError(
            "ambiguous_column",
            f"The values in {sheet.label(column)} only ever rise, so it is no transducer.",
            Remedy("If it is the time, give {}.", "columns.time", str(sheet.number(column))),
            Remedy("If it counts the encoder's pulses, give {}.", "columns.count", str(sheet.number(column))),
            Remedy("Or leave it out with {}.", "columns.channels"),
        )
        for column in roles.channels
        if _only_rises(column)
    ]


def _missing_tracks(sheet: Sheet, roles: Roles, wanted: Columns) -> list[DriverError]:
    missing = []
    if not (roles.tracks.keys() & {"index", "angle"} or wanted.no_index or sheet.stated.get("tachless")):
        pulses = [column for column in roles.channels if _looks_like_pulses(column)]
        counters = [column for column in roles.used if _may_count_turns(column)]
        remedies = [
            Remedy("Name it with {}.", "columns.index"),
            Remedy("Or name a column of shaft angles with {}.", "columns.angle"),
            Remedy("If there is no tach, {} gives the amplitudes alone.", "columns.no_index"),
        ]
        if len(counters) == 1:
            likely = f"If {sheet.label(counters[0])} counts the turns, give {{}}."
            remedies[0] = Remedy(likely, "columns.index", str(sheet.number(counters[0])))
        if len(pulses) == 1:
            likely = f"If {sheet.label(pulses[0])} is that pulse, as it seems, give {{}}."
            remedies = [Remedy(likely, "columns.index", str(sheet.number(pulses[0])))]
        missing.append(DriverError("no_index", _absence("index", sheet), *remedies))
    by_angle = bool(roles.tracks.keys() & {"angle", "count"})
    timed = "time" in roles.tracks or wanted.rate or any(column.step for column in roles.used)
    if not timed and not (by_angle and (wanted.speed or sheet.stated.get("speed"))):
        missing.append(
            DriverError(
                "no_time",
                f"{_absence('time', sheet)} The file states no sample rate.",
                Remedy("Name the column with {}.", "columns.time"),
                *[Remedy("Or give the speed with {}.", "columns.rpm")] * by_angle,
                Remedy("Or give the samples a second with {}.", "columns.rate"),
            )
        )
    return missing


def _absence(track: str, sheet: Sheet) -> str:
    what = "once-a-turn index" if track == "index" else track
    for column in sheet.columns:
        if track_named(column.name) == track and column.unusable:
            return f"The {what}, {sheet.label(column)}, cannot be used ({column.unusable})."
    return f"No column is named as the {what}."


def _numbers_rows(column: Column) -> bool:
    """Up by one a row, but for the odd jump where samples were lost."""
    if column.role or len(column) < 3 or not float(column.values[1]).is_integer():
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(column.values)
    return bool(np.all(steps >= 1) and np.mean(steps == 1) > 0.9)


def _only_rises(column: Column) -> bool:
    values = column.values
    rises = int(np.count_nonzero(values[1:] > values[:-1]))
    return column.role is None and rises > _ROWS_TO_JUDGE and not np.any(values[1:] < values[:-1])


def _may_count_turns(column: Column) -> bool:
    steps = np.diff(column.values)
    moves = np.count_nonzero(steps)
    return bool(3 <= moves <= len(steps) / 6 and np.count_nonzero(steps == 1) > 0.9 * moves)


def _is_magnitude(column: Column, axes: list[Column]) -> bool:
    """A phone saves the size of the acceleration beside its three axes."""
    if len(axes) < 3 or column.role or len(column) < _ROWS_TO_JUDGE:
        return False
    x, y, z, size = (one.values[:_ROWS_TO_JUDGE] for one in (*axes, column))
    return bool(np.allclose(np.hypot(np.hypot(x, y), z), size, rtol=0.01, atol=0))


def _looks_like_pulses(column: Column) -> bool:
    """Two levels, and few changes between them."""
    values = column.values
    if len(values) < _ROWS_TO_JUDGE or not np.all(np.abs(values) < 1e100) or not np.ptp(values):
        return False
    level = (values - values.min()) / np.ptp(values)
    changes = np.count_nonzero(np.diff(level > 0.5))
    return bool(np.mean(np.abs(level - 0.5) < 0.3) < 0.02 and 3 <= changes < len(values) / 8)
