"""The rows of a text file as columns of numbers. Clean stretches go through numpy; the rest cell by cell."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.errors import DriverError
from drivers.recordings import limits
from drivers.recordings.cells import Dialect, counts_past_a_thousand, has_a_figure, looks_numeric, trimmed
from drivers.recordings.footer import footer_start, rows_of_totals
from drivers.recordings.limits import check_shape
from drivers.recordings.sheet import Column
from drivers.spin import Floats

COMMENT_MARKS = ("#", "%", "//")

_CHUNK = 2**18  # characters at a time, which bounds the memory that cells take as strings
_TAIL = 2**14


@dataclass
class Rows:
    columns: list[Column]  # without names
    lines: NDArray[np.int64]
    warnings: list[str]
    notes: list[str]


def no_samples() -> DriverError:
    return DriverError(
        "no_samples",
        "The file holds no rows of numbers. Check that it is the recording, and export it again.",
    )


def read_rows(text: str, first_line: int, dialect: Dialect, width: int, places: tuple[int, ...] = ()) -> Rows:
    """`text` starts at the first row of data, which is line `first_line` of the file.

    `places` are those of a usual row's numbers. With them, totals beneath the rows are left out.
    """
    may_be_over = width * len(text) > 2 * limits.MAX_VALUES  # a row takes two characters at least
    check_shape(width, width * (text.count("\n") - text.count("\n\n")) if may_be_over else 0)
    notes = []
    if places and (footer := footer_start(text, dialect, places)) is not None:
        notes.append(_beneath(first_line + text.count("\n", 0, footer)))
        text = text[:footer]
    end, warnings = _end_of_data(text, first_line, dialect)
    reader = _Reader(dialect, width)
    for chunk in _chunks(text, end):
        first_line += reader.add(chunk, first_line)
    if not reader.rows:
        raise no_samples()
    columns, lines = reader.columns(), np.concatenate(reader.lines)
    if places and (totals := rows_of_totals([column.values for column in columns if not column.unusable])):
        notes = [_beneath(int(lines[-totals]))]
        columns, lines = (
            [replace(column, values=column.values[:-totals]) for column in columns],
            lines[:-totals],
        )
    return Rows(columns, lines, warnings, notes)


def _beneath(line: int) -> str:
    return f"From line {line} on there are totals or notes, which are no samples."


def cut_short(line: int) -> str:
    return f"The last row, line {line}, is cut short and was left out."


def _chunks(text: str, end: int) -> Iterator[str]:
    start = 0
    while start < end:
        stop = text.find("\n", start + _CHUNK, end)
        stop = end if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


class _Reader:
    def __init__(self, dialect: Dialect, width: int) -> None:
        self.dialect, self.width = dialect, width
        self.rows = 0
        self.blocks: list[Floats] = []
        self.lines: list[NDArray[np.int64]] = []
        self.numbers = np.zeros(width, dtype=int)  # cells in each column that hold a number
        self.words = np.zeros(width, dtype=int)
        self.grouped: set[int] = set()  # columns of whole numbers with a mark between the thousands
        self.first_bad: dict[int, str] = {}
        self.short: dict[int, tuple[int, str]] = {}  # the first line with each count of cells below the width

    def add(self, chunk: str, first_line: int) -> int:
        """Returns the number of lines in the chunk."""
        block = self._clean_block(chunk)
        count = chunk.count("\n") + 1 if block is None else block.shape[1]
        if block is None:
            numbered = self._split(chunk, first_line)
            lines = np.array([line for line, _ in numbered], dtype=np.int64)
            block = np.array([self._column(n, numbered) for n in range(self.width)])
        else:
            lines = np.arange(first_line, first_line + block.shape[1])
            self.numbers += len(lines)
        self.blocks.append(block)
        self.lines.append(lines)
        self.rows += len(lines)
        return count

    def columns(self) -> list[Column]:
        columns = [
            Column(
                "",
                "",
                np.concatenate([block[n] for block in self.blocks]),
                unusable=self._why_unusable(n),
                first_bad_cell=self.first_bad.get(n),
            )
            for n in range(self.width)
        ]
        needed = max((n + 1 for n, column in enumerate(columns) if not column.unusable), default=0)
        if short := [where for cells, where in self.short.items() if cells < needed]:
            line, text = min(short)
            raise DriverError(
                "not_a_number",
                f'Line {line}, "{text[:60]}", is not a whole row of {needed} columns. '
                "Part of it was lost, or a message got in among the samples. "
                "Record again, or remove the line if no sample is missing.",
            )
        return columns

    def _why_unusable(self, n: int) -> str:
        if self.words[n] > 20 * self.numbers[n]:
            return "text"
        return "" if self.numbers[n] else "empty"

    def _clean_block(self, chunk: str) -> Floats | None:
        """The chunk as a row for each column, if it holds nothing but finite numbers."""
        separator = self.dialect.separator
        if self.dialect.decimal == ",":
            if "." in chunk or separator == ",":
                return None
            chunk = chunk.replace(",", ".")
        lines = chunk.split("\n")
        if lines[0].rstrip(" ").endswith(separator):
            lines = [line.rstrip(separator + " ") for line in lines]
        if not lines[0].strip():
            return None
        try:
            block = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            return None
        return block.T if block.shape == (len(lines), self.width) and np.isfinite(block).all() else None

    def _split(self, chunk: str, first_line: int) -> list[tuple[int, list[str]]]:
        numbered = []
        for number, line in enumerate(chunk.split("\n"), first_line):
            cells = self.dialect.split(line)
            if not any(cells) or is_comment(line):
                continue
            if any(cells[self.width :]) and cells[self.width]:  # past an empty cell stand notes, not samples
                raise DriverError(
                    "bad_row",
                    f"Line {number} has {len(trimmed(cells))} cells where the others have {self.width}. "
                    "Two lines ran together, or a number holds the separator. Correct it, or export again.",
                )
            if len(cells) < self.width:
                self.short.setdefault(len(cells), (number, line.strip()))
                cells += [""] * (self.width - len(cells))
            numbered.append((number, cells))
        return numbered

    def _column(self, n: int, numbered: list[tuple[int, list[str]]]) -> Floats:
        cells = [row[n] for _, row in numbered]
        values = self._plain_numbers(cells)
        if values is not None:
            self.numbers[n] += len(cells)
        else:
            if counts_past_a_thousand(cells):
                self.grouped.add(n)
            dialect = replace(self.dialect, decimal_is_stated=True) if n in self.grouped else self.dialect
            known: dict[str, float | None] = {}
            for cell in dict.fromkeys(cells):
                try:
                    known[cell] = dialect.number(cell)
                except DriverError as unclear:
                    line = numbered[cells.index(cell)][0]
                    raise DriverError(unclear.code, f"At line {line}, column {n + 1}: {unclear}") from unclear
            parsed = [known[cell] for cell in cells]
            words = {cell for cell in known if cell and known[cell] is None and not has_a_figure(cell)}
            worded = sum(cell in words for cell in cells)
            self.words[n] += worded
            self.numbers[n] += len(cells) - worded - cells.count("")
            values = np.array(parsed, dtype=np.float64)
        if (bad := np.isnan(values)).any():
            self.first_bad.setdefault(n, cells[int(np.argmax(bad))])
        return values

    def _plain_numbers(self, cells: list[str]) -> Floats | None:
        joined = "\n".join(cells)
        if "_" in joined or (self.dialect.decimal == "," and "." in joined):
            return None
        try:
            return np.array(joined.replace(self.dialect.decimal, ".").split("\n"), dtype=np.float64)
        except ValueError:
            return None


def is_comment(line: str) -> bool:
    """A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment."""
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(r"#(N/A|NV|[A-Z/0]+[!?]|####)", line)


def _end_of_data(text: str, first_line: int, dialect: Dialect) -> tuple[int, list[str]]:
    """Where the last whole row ends: before closing words, and before a row that was cut short."""
    lines = text[-_TAIL:].split("\n")
    end = len(text)
    while len(lines) > 1 and (is_comment(lines[-1]) or not _may_be_row(dialect.split(lines[-1]))):
        end -= len(lines.pop()) + 1
    before = [row for line in lines[1:-1][-24:] if any(row := trimmed(dialect.split(line)))]
    if before and _is_cut(trimmed(dialect.split(lines[-1])), before, ended=end < len(text)):
        return end - len(lines[-1]) - 1, [cut_short(first_line + text.count("\n", 0, end))]
    return end, []


def _may_be_row(cells: list[str]) -> bool:
    return any(looks_numeric(cell) or cell in ("-", "+") for cell in cells)


def _is_cut(row: list[str], before: list[list[str]], ended: bool) -> bool:
    """`ended` says that a line end follows the row."""
    if len(row) < min(map(len, before)):
        return True
    above = [other[len(row) - 1] for other in before if len(other) >= len(row)]
    if ended or not above or not all(map(looks_numeric, above)):
        return False
    return is_cut_number(row[-1], above)


def is_cut_number(cell: str, above: list[str]) -> bool:
    """Whether a number lacks digits that all those above it have."""
    if not looks_numeric(cell):
        return not cell.isalpha()
    endings = {_ending(other) for other in above}
    if len(endings) == 1 and len(_ending(cell)) < len(endings.pop()):
        return True
    if all("e" in other.lower() for other in above) and "e" not in cell.lower():
        return True
    if not all(other.isdecimal() and len(other) < 20 for other in above) or len(cell) >= len(above[-1]):
        return False
    counts = [int(other) for other in above]
    rising = counts[0] < counts[-1] and all(a <= b for a, b in pairwise(counts)) and len(set(counts)) > 2
    return rising or above[-1].startswith(cell)


def _ending(cell: str) -> str:
    """The form of a number from its decimal mark on."""
    return re.sub(r"[\d+-]", "0", cell.lstrip("+-").lstrip("0123456789"))
