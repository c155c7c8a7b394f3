"""What a recording holds and how it would be read, without asking that it be a whole spin."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.assembly import assemble
from drivers.recordings.columns import Columns
from drivers.recordings.reading import AS_FOUND, naming, read_sheet
from drivers.recordings.roles import Roles, assign_roles
from drivers.recordings.sheet import Column, Sheet
from drivers.recordings.timing import in_ticks, sample_times, settle_time
from drivers.spin import Floats

_GAP = 3.0  # usual steps
_EVEN = 0.01


@dataclass(frozen=True, kw_only=True)
class ColumnSummary:
    number: int
    name: str
    group: str
    unit: str  # as the file or an option states it
    role: str | None  # "time", "index", "count", "encoder", "angle" or "channel"
    unused_because: str
    rows: int
    rate: float | None  # where the file states one for this column
    span: tuple[float, float] | None  # lowest and highest value


@dataclass(frozen=True, kw_only=True)
class Inspection:
    format: str
    columns: tuple[ColumnSummary, ...]
    rows: int
    rate: float | None  # samples a second, gaps left out
    duration: float | None  # seconds from the first sample to the last
    simulated: bool
    notes: tuple[str, ...]
    problems: tuple[DriverError, ...]  # why `read_recording` would refuse it
    warnings: tuple[str, ...]


def inspect_recording(path: str | os.PathLike[str], columns: Columns = AS_FOUND) -> Inspection:
    with naming(path):
        sheet = read_sheet(Path(path), columns)
        roles = assign_roles(sheet, columns)
    problems, warnings = list(roles.problems), (*sheet.warnings, *roles.warnings)
    time = None
    try:
        time = sample_times(sheet, roles, columns)
        if not problems:
            spin = assemble(sheet, roles, columns)
            time, warnings = spin.time, spin.warnings
        else:
            time, _ = settle_time(sheet, roles, columns, None)
    except DriverError as problem:
        problems.append(problem)
        if problem.code == "ambiguous_unit":
            time = None
    rate, timing_notes = _timing(time, sheet)
    return Inspection(
        format=sheet.format,
        columns=tuple(_summary(column, sheet, roles, columns) for column in sheet.columns),
        rows=len(roles.used[0]) if roles.used else max(map(len, sheet.columns)),
        rate=rate,
        duration=None if time is None else float(time[-1] - time[0]),
        simulated=sheet.stated.get("simulated", False),
        notes=(*sheet.notes, *_tach_notes(sheet, roles, columns), *timing_notes),
        problems=tuple(problems),
        warnings=warnings,
    )


def _tach_notes(sheet: Sheet, roles: Roles, wanted: Columns) -> list[str]:
    if roles.events:
        return [f'The index is the {len(sheet.events[roles.events])} lines of "{roles.events}".']
    if roles.rows_a_turn:
        return [f"The rows go by angle: {roles.rows_a_turn:g} samples a turn, from the first."]
    return [f"The index is in {wanted.index_file} ({sheet.tach_file.format})."] if sheet.tach_file else []


def _time_unit(column: Column, wanted: Columns) -> str:
    return "ticks" if in_ticks(column, wanted) else wanted.time_unit or column.unit


def _timing(time: Floats | None, sheet: Sheet) -> tuple[float | None, list[str]]:
    if time is None or len(time) < 2:
        return None, []
    steps = np.diff(time)
    usual = float(np.quantile(steps, 0.9, method="lower"))  # not the median, which a coarse clock makes zero
    gaps = steps > _GAP * usual if usual else np.zeros(len(steps), dtype=bool)
    mean = float(steps[~gaps].mean())
    notes = []
    if gaps.any():
        row = int(np.argmax(steps))
        notes.append(
            f"Gaps in the time: {np.count_nonzero(gaps)}. "
            f"The longest is {steps[row]:.4g} s, before {sheet.place(row + 1)}."
        )
    elif np.ptp(steps) > _EVEN * mean:
        notes.append(f"The time steps are uneven, from {steps.min():.4g} to {steps.max():.4g} s.")
    return 1 / mean if mean > 1e-30 else None, notes


def _summary(column: Column, sheet: Sheet, roles: Roles, wanted: Columns) -> ColumnSummary:
    jobs = {used: track for track, used in roles.tracks.items()} | dict.fromkeys(roles.channels, "channel")
    finite = column.values[np.isfinite(column.values)]
    return ColumnSummary(
        number=sheet.number(column),
        name=column.name,
        group=column.group,
        unit=_time_unit(column, wanted) if jobs.get(column) == "time" else column.unit,
        role=jobs.get(column),
        unused_because="" if column in jobs else column.unusable or roles.left_out.get(column, "not chosen"),
        rows=len(column),
        rate=(wanted.rate or 1 / column.step) if column.step else None,
        span=(float(finite.min()), float(finite.max())) if finite.size else None,
    )
