"""Totals and notes beneath a table, which are no samples."""

from __future__ import annotations

import re

import numpy as np

from drivers.recordings.cells import Dialect, looks_numeric, trimmed
from drivers.spin import Floats

_TAIL = 2**13
_MOST_LINES = 48
_CLEAR_ROWS = 6  # whole rows in a row, which no footer has
_FEWEST_ROWS = 20
_LABEL = re.compile(r"[^\W\d_]")
_BAD_CELL = re.compile(r"#|over|ovf|err", re.IGNORECASE)


def footer_start(text: str, dialect: Dialect, places: tuple[int, ...]) -> int | None:
    """Where the lines begin that close the table and hold figures of their own. None if there are none."""
    lines = text[-_TAIL:].split("\n")[1:][-_MOST_LINES:]
    if _ends_plainly(lines, dialect, places):
        return None
    rows = [trimmed(dialect.split(line)) for line in lines]
    width = min((len(row) for row in rows if _is_whole(row, places)), default=0)
    whole = [_is_whole(row, places) and not _is_labelled(row, rows[0], width) for row in rows]
    ends = [n for n in range(_CLEAR_ROWS, len(rows) + 1) if all(whole[n - _CLEAR_ROWS : n])]
    if not ends:
        return None
    beneath = rows[ends[-1] :]
    first = next((row for row in beneath if row), None)
    if first is None or not any(looks_numeric(cell) for row in beneath for cell in row):
        return None
    lead = first[places[0]] if len(first) > places[0] else ""
    labelled = any(
        _LABEL.search(cell) and not looks_numeric(cell) and not _BAD_CELL.match(cell) for cell in first
    )
    titled = (labelled and not looks_numeric(lead)) or _is_labelled(first, rows[0], width)
    set_apart = not beneath[0] and not _is_whole(first, places)
    # With whole rows straight after it, a row that lacks its first cell is a damaged one.
    indented = not lead and not any(whole[ends[-1] + 1 : ends[-1] + 2])
    if not (titled or set_apart or indented):
        return None
    return len(text) - sum(len(line) + 1 for line in lines[ends[-1] :]) + 1


def _ends_plainly(lines: list[str], dialect: Dialect, places: tuple[int, ...]) -> bool:
    last = lines[-_CLEAR_ROWS - 1 : -1] if lines and not lines[-1] else []
    return bool(last) and not places[0] and all(_is_whole(dialect.split(line), places) for line in last)


def _is_whole(row: list[str], places: tuple[int, ...]) -> bool:
    return len(row) > places[-1] and all(looks_numeric(row[n]) for n in places)


def _is_labelled(row: list[str], usual: list[str], width: int) -> bool:
    """A word in a leading column that the samples leave empty."""
    return any(
        cell and not above and _LABEL.search(cell)
        for cell, above in zip(row[:width], usual[:1], strict=False)
    )


def rows_of_totals(columns: list[Floats]) -> int:
    """How many last rows, with no label, begin with the sums or the means of all the columns above them."""
    if len(columns) < 2 or len(columns[0]) < _FEWEST_ROWS:
        return 0
    for count in (1, 2):
        moved = any(column[-count] != column[-count - 1] for column in columns)
        for share in (1, 1 / (len(columns[0]) - count)):
            if moved and all(_is_total(column[-count], column[:-count], share) for column in columns):
                return count
    return 0


def _is_total(value: float, above: Floats, share: float) -> bool:
    with np.errstate(all="ignore"):
        total = share * above.sum()
        return bool(abs(value - total) <= 2e-3 * abs(total) + 1e-9)
