"""CSV and other delimited text, as spreadsheets, oscilloscopes and terminals save it."""

from __future__ import annotations

from itertools import islice

from drivers.errors import DriverError
from drivers.recordings.cells import (
    SEPARATORS,
    Dialect,
    find_dialect,
    find_separator,
    is_clock_time,
    numeric_places,
    trimmed,
)
from drivers.recordings.header import OPTIONAL_COLUMNS, Header, find_header, numbers_the_columns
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
    # Where the head reaches a long file's end, more rows than any totals beneath them.
    count = _SAMPLE * (3 if len(lines) > 6 * _SAMPLE and len(text) <= _HEAD else 1)
    last_first = (
        line for line in lines[: -_SAMPLE * 20 : -1] if line.strip(" \t,;") and not is_comment(line)
    )
    sample = list(islice(last_first, count))[::-1]
    found = find_separator(sample)
    if found is None:
        check_shape(max(map(text[:_HEAD].rpartition("\n")[2].count, "\t;,")))  # a row longer than the head
        raise no_samples()
    separator, places = found
    start, warnings = _first_row(lines, Dialect(separator), places)
    above = lines[: start - len(warnings)]
    dialect = find_dialect(separator, lines[start:], decimal)
    usual = [row for line in sample if numeric_places(row := dialect.split(line)) == places]
    filled = sorted(len(trimmed(row)) for row in usual)[len(usual) // 2]
    header = find_header(above, dialect, filled, max(map(len, usual)))
    if header.misfit:
        warnings.append(_misfit_warning(header, filled, dialect, sample))
    body = text[sum(map(len, lines[:start])) + start :]
    if timing := _start_and_increment(header, dialect.split(lines[start]), dialect):
        del header.headings[-2:]
        body = separator.join(dialect.split(lines[start])[: len(header.headings)]) + body[len(lines[start]) :]
    rows = read_rows(body, start + 1, dialect, max(filled, len(header.headings)), places)
    kind = f"text with {SEPARATORS[separator]}" + (" and decimal commas" if dialect.decimal == "," else "")
    sheet = Sheet(kind, rows.columns, rows.lines, notes=rows.notes, warnings=warnings + rows.warnings)
    _name_columns(sheet, header)
    if len(above) > bool(header.headings):
        from drivers.recordings.preamble import apply_preamble, stated_step

        apply_preamble(sheet, above, dialect)
        if not timing and (step := stated_step(above, dialect)):
            timing = 0.0, step
    if timing:
        _apply_timing(sheet, *timing)
    return sheet


def _first_row(lines: list[str], dialect: Dialect, places: tuple[int, ...]) -> tuple[int, list[str]]:
    """Where the data begins. A damaged first row counts as data, or it would pass for a header."""
    start = next(
        n
        for n, line in enumerate(lines)
        if numeric_places(dialect.split(line)) == places and not is_comment(line)
    )
    if start == 0 and numbers_the_columns(dialect.split(lines[0])):
        return 1, []
    first = dialect.split(lines[start])
    while start and _is_damaged_row(lines[start - 1], dialect, first):
        start -= 1
    if len(dialect.split(lines[start])) <= places[-1]:
        return start + 1, [f"The first row, line {start + 1}, is cut short and was left out."]
    return start, []


def _is_damaged_row(line: str, dialect: Dialect, whole_row: list[str]) -> bool:
    cells, places = dialect.split(line), numeric_places(whole_row)
    # The time of day over a column of seconds is a title.
    numeric = {
        n
        for n in numeric_places(cells)
        if n in places and (is_clock_time(whole_row[n]) or not is_clock_time(cells[n]))
    }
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
    sheet.warnings += [
        f"There are no values in {sheet.label(column)}, so it was left out."
        for column in sheet.columns
        if column.unusable == "empty" and column.name and fold(column.name) not in OPTIONAL_COLUMNS
    ]


def _start_and_increment(
    header: Header, first_row: list[str], dialect: Dialect
) -> tuple[float, float] | None:
    """Oscilloscopes head two last columns Start and Increment, and fill them once."""
    last = [split_heading(heading) for heading in header.headings[1:][-2:]]
    if [fold(name) for name, _ in last] != ["start", "increment"]:
        return None
    at = len(header.headings) - 2
    for row in (header.units, first_row):
        start, step = (dialect.number(cell) for cell in [*row[at:], "", ""][:2])
        if start is not None and step is not None and abs(start) < 1e15 and 1e-15 < step < 1e15:
            return start * SECONDS.get(last[0][1], 1.0), step * SECONDS.get(last[1][1], 1.0)
    return None


def _apply_timing(sheet: Sheet, start: float, step: float) -> None:
    first = sheet.columns[0]
    if fold(first.unit) == "sequence":
        first.values, first.unit = start + step * first.values, "s"
        sheet.notes.append(f"Column 1 numbers the samples, which are {step:g} s apart from {start:g} s.")
    else:
        for column in sheet.columns:
            column.start, column.step = start, step
