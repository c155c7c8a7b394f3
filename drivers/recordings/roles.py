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
from drivers.recordings.names import (
    ELAPSED,
    INDEX_NAMES,
    SECONDS,
    answers_to,
    fold,
    names_a_pulse,
    names_the_speed,
    track_named,
)
from drivers.recordings.shapes import (
    is_magnitude,
    is_sparse,
    looks_like_pulses,
    may_count_turns,
    numbers_rows,
    only_rises,
)
from drivers.recordings.sheet import Column, Sheet


@dataclass
class Roles:
    tracks: dict[str, Column] = field(default_factory=dict)
    channels: list[Column] = field(default_factory=list)
    sample_numbers: Column | None = None
    logged_speed: float | None = None  # rad/s, from a column of rpm or a line above the table
    events: str | None = None  # the kind of line that is the index
    rows_a_turn: float | None = None  # in place of an angle column
    left_out: dict[Column, str] = field(default_factory=dict)  # with the reason
    problems: list[DriverError] = field(default_factory=list)  # each one stops a measurement
    warnings: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[Column]:
        return [*self.tracks.values(), *self.channels]

    @property
    def has_tach(self) -> bool:
        """Whether the sheet itself tells how the shaft turned."""
        return bool(self.tracks.keys() & {"index", "angle"} or self.events or self.rows_a_turn)


def assign_roles(sheet: Sheet, wanted: Columns) -> Roles:
    """Only a wrong choice by the user is raised. What the file lacks is listed, so that it can be shown."""
    roles = _chosen(sheet, wanted)
    for track in TRACKS:
        if track not in roles.tracks and not _displaced(track, roles, wanted):
            _find_track(track, sheet, roles)
    _find_outside_the_columns(sheet, roles, wanted)
    roles.logged_speed = _logged_speed(sheet, roles)
    undecided = bool(roles.problems)
    if not wanted.channels:
        _find_channels(sheet, roles)
    first = sheet.columns[0]
    if first not in roles.used and same_clock(first, _anchor(sheet, roles)) and numbers_rows(first):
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
    roles = Roles(channels=[look_up(sheet, name, "channels") for name in wanted.channels])
    roles.events = next((name for name in sheet.events if fold(name) == fold(str(wanted.index))), None)
    roles.rows_a_turn = wanted.samples_per_rev
    for track in TRACKS:
        if track == "index" and (roles.events or wanted.index_file):
            continue
        if (name := getattr(wanted, track)) is not None:
            roles.tracks[track] = look_up(sheet, name, track)
    for column in roles.used:
        if roles.used.count(column) > 1:
            raise DriverError(
                "bad_column", f"{sheet.label(column)} is chosen twice. Give each column one job."
            )
    return roles


def look_up(sheet: Sheet, name: str | int, option: str) -> Column:
    text = fold(str(name))
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(sheet.columns):
        found = [sheet.columns[int(text) - 1]]
    else:
        named = [column for column in sheet.columns if column.name]
        found = [c for c in named if c.name == name] or [
            c for c in named if text in answers_to(c.name, c.unit) | {fold(f"{c.group}/{c.name}")}
        ]
    setting = f"columns.{option}"
    if not found:
        nearest = difflib.get_close_matches(text, [fold(column.name) for column in sheet.columns], n=1)
        guess = f' Did you mean "{nearest[0]}"?' if nearest else ""
        raise DriverError(
            "no_such_column",
            f'There is no column "{name}". {sheet.listing()}{guess}',
            Remedy("Give a name, or a number from 1, with {}.", setting),
        )
    if len(found) > 1:
        raise _ambiguous(sheet, found, f'"{name}"', option)
    if found[0].unusable:
        raise DriverError(
            "not_a_number",
            f"What is in {sheet.label(found[0])} cannot be used ({found[0].unusable}).",
            Remedy("Choose another with {}.", setting),
        )
    return found[0]


def _ambiguous(sheet: Sheet, found: list[Column], what: str, option: str) -> DriverError:
    labels = " or ".join(sheet.label(column) for column in found[:6])
    return DriverError(
        "ambiguous_column",
        f"{what} could be {labels}.",
        Remedy("Choose by number with {}.", f"columns.{option}"),
    )


def _displaced(track: str, roles: Roles, wanted: Columns) -> bool:
    """An angle column stands in for the pulse tracks, so only one of the two ways is taken by default."""
    if wanted.no_index or roles.rows_a_turn:
        return track != "time"
    if roles.events or wanted.index_file:
        return track in ("index", "angle") or (track == "count" and bool(roles.events))
    if track == "index" and (wanted.angle_counts or wanted.reverse):
        return True
    if track == "angle":
        return "index" in roles.tracks
    return track != "time" and (wanted.angle is not None or "angle" in roles.tracks)


def _find_outside_the_columns(sheet: Sheet, roles: Roles, wanted: Columns) -> None:
    """Where no column tells the shaft's turning, event lines or the preamble may. Ticks may be the time."""
    if not (roles.has_tach or wanted.index_file or wanted.no_index):
        pulses = [name for name in sheet.events if names_a_pulse(name)]
        if len(pulses) == 1:
            roles.events = pulses[0]
            if len(pulses[0]) == 1:  # T could as well be a temperature
                seen = f'The lines of "{pulses[0]}" were taken for the tach.'
                roles.warnings.append(
                    Message(seen, Remedy("Confirm that with {}.", "columns.index", pulses[0]))
                )
        elif sheet.rows_a_turn:
            roles.rows_a_turn = sheet.rows_a_turn
            roles.warnings += [sheet.phase_doubt] if sheet.phase_doubt else []
    if "time" not in roles.tracks and (wanted.tick_rate or wanted.index_file):
        ticks = [c for c in sheet.columns if "tick" in fold(c.name + c.unit) and c not in roles.used]
        if len(ticks) == 1 and not ticks[0].unusable:
            roles.tracks["time"] = ticks[0]
    roles.warnings += [
        f'{len(rows)} lines of "{name}" among the samples were left out.'
        for name, rows in sheet.events.items()
        if name != roles.events
    ]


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
        found = [column for column in found if not numbers_rows(column)] or _qualified_indexes(sheet, used)
    elif len(found) > 1 or not used:
        found = [column for column in found if same_clock(column, _anchor(sheet, roles))]
    found = [column for column in found if fold(column.name) == ELAPSED] or found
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
        and looks_like_pulses(column)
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
        elif numbers_rows(column):
            roles.left_out[column] = "numbers the rows"
        elif track := _default_track(column, sheet):
            roles.left_out[column] = f"named like the {track}"
        elif not column.role and names_the_speed(column.name, column.unit):
            roles.left_out[column] = "the speed"
        elif is_sparse(column):
            roles.left_out[column] = "only a few cells"
        elif is_magnitude(column, roles.channels[-3:]):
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
        if only_rises(column)
    ]


def _missing_tracks(sheet: Sheet, roles: Roles, wanted: Columns) -> list[DriverError]:
    missing = []
    if not (roles.has_tach or wanted.index_file or wanted.no_index or sheet.stated.get("tachless")):
        pulses = [column for column in roles.channels if looks_like_pulses(column)]
        counters = [column for column in roles.used if may_count_turns(column)]
        remedies = [
            Remedy("Name it with {}.", "columns.index"),
            Remedy("Or name a column of shaft angles with {}.", "columns.angle"),
            Remedy("If the tach is in another file, give {}.", "columns.index_file"),
            Remedy("If there is no tach, {} gives the amplitudes alone.", "columns.no_index"),
        ]
        if len(counters) == 1:
            likely = f"If {sheet.label(counters[0])} counts the turns, give {{}}."
            remedies[0] = Remedy(likely, "columns.index", str(sheet.number(counters[0])))
        if sheet.events:
            name = next((name for name in sheet.events if names_a_pulse(name)), next(iter(sheet.events)))
            remedies[0] = Remedy(
                f'If the lines of "{name}" are its pulses, give {{}}.', "columns.index", name
            )
        if len(pulses) == 1:
            likely = f"If {sheet.label(pulses[0])} is that pulse, as it seems, give {{}}."
            remedies = [Remedy(likely, "columns.index", str(sheet.number(pulses[0])))]
        missing.append(DriverError("no_index", _absence("index", sheet), *remedies))
    by_angle = bool(roles.tracks.keys() & {"angle", "count"} or roles.rows_a_turn)
    timed = "time" in roles.tracks or wanted.rate or any(column.step for column in roles.used)
    if not timed and not (by_angle and (wanted.speed or sheet.stated.get("speed") or roles.logged_speed)):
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
