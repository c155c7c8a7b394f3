"""How the lines of a text file split into cells, and the cells turn into numbers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

from drivers.errors import DriverError
from drivers.messages import Remedy

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:e[+-]?\d+)?|[+-]?(?:nan|inf|infinity)", re.I)
_CLOCK = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ]|0 days )?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?"
)
_LEVELS = {"true": 1.0, "false": 0.0, "high": 1.0, "low": 0.0}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234 could each be a thousand or so
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(\.\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(,\d+)?"),
}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \xa0\u202f'\u2019]\d{3})+(?:[.,]\d+)?")


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of blanks
    decimal: str = "."
    decimal_is_stated: bool = False

    def split(self, line: str) -> list[str]:
        if '"' in line and len(line) < csv.field_size_limit():
            text = line.strip() if self.separator == " " else line
            cells = next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(None if self.separator == " " else self.separator)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """None for a cell that is no number."""
        other = "," if self.decimal == "." else "."
        if other in cell and (grouped := _GROUPED[self.decimal].fullmatch(cell)):
            if not grouped[1] and not self.decimal_is_stated and cell.count(other) == 1:
                raise _ambiguous(cell)
            cell = cell.replace(other, "")
        elif _SPACED.fullmatch(cell):
            cell = re.sub(r"[^\d.,+-]", "", cell)
        if cell.count(".") + cell.count(",") < 2 and _NUMBER.fullmatch(cell):
            return float(cell.replace(",", "."))
        return _LEVELS.get(cell.lower(), _clock_seconds(cell))


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell)) or cell.lower() in _LEVELS


def is_clock_time(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def has_a_figure(cell: str) -> bool:
    """Such as "12.5 mV": a column of these is a signal that cannot be read, not a column of words."""
    return re.fullmatch(r"[+-]?\d*[.,]?\d+ ?(?:[^\W\d]{1,5}|%)", cell) is not None


def counts_past_a_thousand(cells: list[str]) -> bool:
    """After 998 and 999, `1,000` is no fraction."""
    return all(re.fullmatch(r"\d{1,3}([.,]\d{3})*", cell) for cell in cells) and any(
        re.fullmatch(r"9\d\d", one) and re.fullmatch(r"1[.,]0\d\d", other) for one, other in pairwise(cells)
    )


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators leave."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def numeric_places(cells: list[str]) -> tuple[int, ...]:
    return tuple(n for n, cell in enumerate(cells) if looks_numeric(cell))


def find_separator(lines: list[str]) -> tuple[str, tuple[int, ...]] | None:
    """The separator that leaves most numbers and least else, and where in a usual row the numbers stand."""
    best, found = None, None
    for separator in SEPARATORS:
        if separator != " " and not any(separator in line for line in lines):
            continue
        rows = [Dialect(separator).split(line) for line in lines]
        shapes = Counter((numeric_places(row), sum(map(bool, row))) for row in rows)
        for (places, filled), times in shapes.items():
            score = times * len(places) ** 2 / max(filled, 1) - times * (filled - len(places)) * 1e-3
            if places and (best is None or score > best):
                best, found = score, (separator, places)
    return found


def find_dialect(separator: str, lines: list[str], stated: str | None) -> Dialect:
    """Settle the decimal mark from rows of data."""
    if stated:
        return Dialect(separator, "," if stated == "comma" else ".", decimal_is_stated=True)
    if separator == "," and '"' not in "".join(lines):
        return Dialect(separator)
    doubtful: dict[str, str] = {}
    for cell in (
        cell for line in lines for cell in Dialect(separator).split(line) if _NUMBER.fullmatch(cell)
    ):
        mark = max(".,", key=cell.rfind)
        if _EITHER.fullmatch(cell):
            doubtful.setdefault(mark, cell)
        elif cell.count(mark) == 1:
            return Dialect(separator, mark)
    if "," in doubtful or (doubtful and separator == ";"):
        raise _ambiguous(doubtful.get(",") or doubtful["."])
    return Dialect(separator)


def _ambiguous(cell: str) -> DriverError:
    return DriverError(
        "ambiguous_number",
        f'"{cell}" could be {cell.replace(",", ".")} or {re.sub("[.,]", "", cell)}.',
        Remedy("If this file marks decimals with a point, give {}.", "columns.decimal", "point"),
        Remedy("If with a comma, give {}.", "columns.decimal", "comma"),
    )


def _clock_seconds(cell: str) -> float | None:
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    year, month, day, hours, minutes, seconds = match.groups()
    try:
        midnight = datetime(int(year), int(month), int(day), tzinfo=UTC).timestamp() if year else 0.0
    except ValueError:
        return None
    return midnight + 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
