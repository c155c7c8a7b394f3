"""LabVIEW measurement files: delimited text in segments, each under a block of `key, values` lines."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.cells import Dialect, find_dialect, trimmed
from drivers.recordings.delimited import head_lines
from drivers.recordings.names import is_unit, plain_unit, split_heading
from drivers.recordings.rows import no_samples, read_rows
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Floats

_X = "X_Value"
_SIX_PLACES = 0.5e-6  # how far LabVIEW's usual rounding moves Delta_X
# Rates that people set: 1000, 1024, 5120, 25600, 48000.
_ROUND_RATES = sorted(2**a * 5**b * c for a in range(18) for b in range(7) for c in (1, 3))


@dataclass
class _Segment:
    keys: dict[str, list[str]]
    sheet: Sheet
    clock: float  # the time of day at its head, in seconds


def read_lvm(text: str, decimal: str | None) -> Sheet:
    separator = "," if re.search(r"^Separator.Comma", text[:1024], re.MULTILINE) else "\t"
    if stated := re.search(r"^Decimal_Separator.([.,])", text[:1024], re.MULTILINE):
        decimal = decimal or ("comma" if stated[1] == "," else "point")
    segments: list[_Segment] = []
    line = 1
    for part in re.split(r"\n(?=Channels[\t,]\d)", text):
        if heading := re.search(rf"^{_X}.*\n", part, re.MULTILINE):
            above, body = part[: heading.end()], part[heading.end() :]
            dialect = find_dialect(separator, head_lines(body), decimal)
            segments.append(_read_segment(above, body, line, dialect))
        line += part.count("\n") + 1
    if not segments:
        raise no_samples()
    return _joined(segments)


def _read_segment(above: str, body: str, line: int, dialect: Dialect) -> _Segment:
    keys = {cells[0]: cells[1:] for text in above.split("\n") if (cells := dialect.split(text))}
    names = [_X, *trimmed(keys[_X])]
    rows = read_rows(body, line + above.count("\n"), dialect, len(names))
    sheet = Sheet("LabVIEW LVM", rows.columns, rows.lines, warnings=rows.warnings)
    if any(cell not in ("", "Time") for cell in keys.get("X_Dimension", [])):
        raise DriverError(
            "not_a_time_history", "The LVM file holds no signal against time. Save the waveforms."
        )
    promised = _figure((keys.get("Samples") or [""])[0])
    if len(rows.lines) < promised and not rows.warnings:
        sheet.warnings.append(
            f"The file is cut short: it has {len(rows.lines)} of the {promised:.0f} samples in its header."
        )
    own_times = None
    for n, (column, name) in enumerate(zip(sheet.columns, names, strict=True)):
        if name == _X:
            column.name, column.unit, column.role = name, "s", "time"
            column.unusable = column.unusable or ("the times again" if n else "")
            own_times = column.values if not np.isnan(column.values[0]) else None
        elif name == "Comment" and n == len(names) - 1:
            column.name, column.unusable = name, "comments"
        else:
            _describe(
                column, name, {key: cells[n - 1] for key, cells in keys.items() if n <= len(cells)}, sheet
            )
            column.start = column.start if own_times is None else float(own_times[0])
    _drop_false_timing(sheet.columns)
    clock = re.match(r"(\d\d?):(\d\d):(\d\d[.,]?\d*)$", (keys.get("Time") or [""])[0])
    seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + _figure(clock[3]) if clock else 0.0
    return _Segment(keys, sheet, seconds)


def _describe(column: Column, heading: str, said: dict[str, str], sheet: Sheet) -> None:
    name, named_unit = split_heading(heading)
    column.unit = plain_unit(said.get("Y_Unit_Label", "")) or (named_unit if is_unit(named_unit) else "")
    column.name = name if named_unit == column.unit else heading
    column.start = _figure(said.get("X0", ""))
    step = _figure(said.get("Delta_X", ""))
    if step <= 0 or column.unusable:
        return
    column.step = step
    if sheet.columns[0].unusable and re.fullmatch(r"0[.,]\d{6}", said["Delta_X"]):
        rates = [rate for rate in _ROUND_RATES if abs(1 / rate - step) <= _SIX_PLACES]
        if len(rates) == 1 and not math.isclose(rates[0] * step, 1):
            column.step = 1 / rates[0]
            sheet.notes[:] = [f"Delta_X is rounded to {step:.6f} s, and was taken as 1/{rates[0]} s."]
        elif not any(math.isclose(rate * step, 1) for rate in rates):
            sheet.notes[:] = [
                Message(
                    f"Delta_X, {step:.6f} s, may be rounded.",
                    Remedy("If so, give the true rate with {}.", "columns.rate"),
                )
            ]


def _drop_false_timing(columns: list[Column]) -> None:
    """For data that has no timing LabVIEW writes a step of 1, and numbers the samples as their times."""
    if all(column.step in (None, 1.0) for column in columns):
        for column in columns:
            column.step = None
        if np.all(np.diff(columns[0].values) == 1) and len(columns[0]) > 2:
            columns[0].unit, columns[0].role = "", None


def _figure(cell: str) -> float:
    """Older files write these with either decimal mark, whichever the rows use."""
    value = Dialect("\t").number(cell.replace(",", "."))
    return value if value is not None and math.isfinite(value) else 0.0


def _joined(segments: list[_Segment]) -> Sheet:
    first = segments[0].sheet
    if len(segments) == 1:
        return first
    if any(segment.keys[_X] != segments[0].keys[_X] for segment in segments):
        raise DriverError(
            "unequal_columns",
            "The segments of the LVM file hold different channels. Save one spin in a file.",
        )
    sheets = [segment.sheet for segment in segments]
    columns = [
        replace(column, values=np.concatenate([sheet.columns[n].values for sheet in sheets]))
        for n, column in enumerate(first.columns)
    ]
    if columns[0].unusable and (times := _segment_times(segments)) is not None:
        columns[0] = Column(_X, "s", times, role="time")
    return replace(
        first,
        columns=columns,
        lines=np.concatenate([sheet.lines for sheet in sheets if sheet.lines is not None]),
        warnings=[warning for sheet in sheets for warning in sheet.warnings],
    )


def _segment_times(segments: list[_Segment]) -> Floats | None:
    """Times from each segment's own start, so that a pause between two of them stays a gap."""
    signals = [next((c for c in segment.sheet.columns if c.step), None) for segment in segments]
    by_clock = len({signal.start for signal in signals if signal is not None}) == 1
    times, due = [], None
    for segment, signal in zip(segments, signals, strict=True):
        if signal is None or signal.step is None:
            return None
        start = signal.start + (segment.clock - segments[0].clock) * by_clock
        if due is not None and abs(start - due) < signal.step / 2 + _SIX_PLACES:
            start = due
        times.append(start + signal.step * np.arange(len(signal)))
        due = start + signal.step * len(signal)
    return np.concatenate(times)
