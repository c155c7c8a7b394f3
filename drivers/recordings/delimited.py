"""CSV and other delimited text, as spreadsheets, oscilloscopes and terminals save it."""

from __future__ import annotations

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.cells import (
    SEPARATORS,
    Dialect,
    find_dialect,
    find_separator,
    numeric_places,
    trimmed,
)
from drivers.recordings.header import Header, find_header, stated_step
from drivers.recordings.limits import check_shape
from drivers.recordings.names import SECONDS, fold, plain_unit, split_heading
from drivers.recordings.rows import is_comment, no_samples, read_rows
from drivers.recordings.sheet import Sheet
from drivers.recordings.tags import apply_tag, split_tag

_HEAD = 2**17  # characters in which the rows must begin
_SAMPLE = 24  # rows that settle the layout


def head_lines(text: str) -> list[str]:
    """The whole lines at the top of a file."""
    lines = text[:_HEAD].split("\n")
    return lines[:-1] if len(text) > _HEAD and len(lines) > 1 else lines


def read_delimited(text: str, decimal: str | None) -> Sheet:
    lines = head_lines(text)
    sample = [line for line in lines[-20 * _SAMPLE :] if line.strip(" \t,;") and not is_comment(line)][
        -_SAMPLE:
    ]
    found = find_separator(sample)
    if found is None:
        raise no_samples()
    separator, places = found
    start, warnings = _first_row(lines, Dialect(separator), places)
    dialect = find_dialect(separator, lines[start:], decimal)
    usual = [row for line in sample if numeric_places(row := dialect.split(line)) == places]
    filled = sorted(len(trimmed(row)) for row in usual)[len(usual) // 2]
    check_shape(filled)
    header = find_header(lines[: start - len(warnings)], dialect, filled, max(map(len, usual)))
    if header.misfit:
        warnings.append(_misfit_warning(header, filled, dialect, sample))
    timing = _start_and_increment(header, dialect.split(lines[start]), dialect)
    width = max(filled, len(header.headings))
    check_shape(width)
    if timing and len(trimmed(dialect.split(lines[start]))) == filled:
        width = filled
    rows = read_rows(text[sum(map(len, lines[:start])) + start :], start + 1, dialect, width)
    kind = f"text with {SEPARATORS[separator]}" + (" and decimal commas" if dialect.decimal == "," else "")
    sheet = Sheet(kind, rows.columns, rows.lines, warnings=warnings + rows.warnings)
    _name_columns(sheet, header)
    if timing:
        _apply_timing(sheet, header, *timing)
    elif step := stated_step(lines[:start], dialect):
        for column in sheet.columns:
            column.step = step
    return sheet


def _first_row(lines: list[str], dialect: Dialect, places: tuple[int, ...]) -> tuple[int, list[str]]:
    """Where the data begins. A damaged first row counts as data, or it would pass for a header."""
    start = next(
        n
        for n, line in enumerate(lines)
        if numeric_places(dialect.split(line)) == places and not is_comment(line)
    )
    if _numbers_the_columns(dialect.split(lines[start])) and start == 0:
        return 1, []
    while start and _is_damaged_row(lines[start - 1], dialect, places):
        start -= 1
    if len(dialect.split(lines[start])) <= places[-1]:
        return start + 1, [f"The first row, line {start + 1}, is cut short and was left out."]
    return start, []


def _numbers_the_columns(cells: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    return len(cells) > 2 and cells == [str(n) for n in range(len(cells))]


def _is_damaged_row(line: str, dialect: Dialect, places: tuple[int, ...]) -> bool:
    cells = dialect.split(line)
    numeric = set(numeric_places(cells)) & set(places)
    if is_comment(line) or not numeric:
        return False
    if places[0] in numeric:
        return True
    channel_numbers = [cells[n] for n in sorted(numeric)]  # as in "x-axis,1,2"
    named = all(len(cell) == 1 for cell in channel_numbers)
    return 2 * len(numeric) > len(places) and not named


def _misfit_warning(header: Header, filled: int, dialect: Dialect, sample: list[str]) -> str:
    names = ", ".join(header.misfit)[:80]
    seen = f"The header has {len(header.misfit)} names ({names}), but the rows have {filled} cells"
    if dialect.separator == "," and len(header.misfit) < filled and not any("." in line for line in sample):
        raise DriverError(
            "ambiguous_number",
            f"{seen}. Commas may stand both between the columns and in the numbers. "
            "Export with semicolons or decimal points, or give each column a name.",
        )
    return f"{seen}, so the names were not used. Choose columns by number."


def _name_columns(sheet: Sheet, header: Header) -> None:
    for column, heading in zip(sheet.columns, header.headings, strict=False):
        heading, tag = split_tag(heading)
        column.name, column.unit = split_heading(heading)
        apply_tag(tag, column, sheet)
    for column, unit in zip(sheet.columns, header.units, strict=False):
        column.unit = plain_unit(unit) or column.unit


def _start_and_increment(
    header: Header, first_row: list[str], dialect: Dialect
) -> tuple[float, float] | None:
    """Oscilloscopes head two last columns Start and Increment, and fill them once."""
    names = [fold(split_heading(heading)[0]) for heading in header.headings]
    if names[-2:] != ["start", "increment"]:
        return None
    for row in (header.units, first_row):
        figures = [dialect.number(cell) for cell in row[len(names) - 2 : len(names)]]
        if len(figures) == 2 and figures[0] is not None and figures[1] and figures[1] > 0:
            return figures[0], figures[1]
    return None


def _apply_timing(sheet: Sheet, header: Header, start: float, step: float) -> None:
    del sheet.columns[len(header.headings) - 2 :]
    if not sheet.columns:
        raise no_samples()
    step *= SECONDS.get(split_heading(header.headings[-1])[1], 1.0)
    start *= SECONDS.get(split_heading(header.headings[-2])[1], 1.0)
    first = sheet.columns[0]
    counts_samples = np.array_equal(first.values[:3], first.values[0] + np.arange(3))
    if fold(first.unit) == "sequence" or counts_samples:
        # From the sample numbers and not the row, so that a missing row shows as a gap.
        first.values, first.unit, first.role = start + step * first.values, "s", "time"
        sheet.notes.append(f"Column 1 numbers the samples, which are {step:g} s apart from {start:g} s.")
    else:
        for column in sheet.columns:
            column.start, column.step = start, step
