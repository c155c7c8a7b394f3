"""What the lines above the first row of numbers say: names and units."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from drivers.recordings.cells import SEPARATORS, Dialect, looks_numeric, trimmed
from drivers.recordings.names import SECONDS, fold, is_unit, plain_unit, split_heading, track_named
from drivers.recordings.tags import split_tag

# Named in the header, though most rows leave them out.
OPTIONAL_COLUMNS = {
    "start",
    "increment",
    "comment",
    "comments",
    "note",
    "notes",
    "remark",
    "remarks",
    "event",
}
_DATE = re.compile(r"\d+[-/.:]\d+[-/.:]\d+")


@dataclass
class Header:
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)  # the units row, if there is one
    misfit: list[str] = field(default_factory=list)  # names that are too few or too many for the rows


def find_header(above: list[str], dialect: Dialect, filled: int, cells: int) -> Header:
    """Rows of data have `cells` cells, and nothing after the first `filled`."""
    lines = [line.strip(" ").lstrip("#%/ ") for line in above if re.search(r"[^\W_]", line)][-4:]
    rows = [_split(line, dialect, filled) for line in lines]
    units = next((row for row in rows[:-3:-1] if _is_units_row(row, filled)), [])
    rows = [row for row in rows if row is not units and not numbers_the_columns(row)]
    if units and not any(_fits(row, filled, cells) for row in rows[-2:]) and _fits(units, filled, cells):
        return Header(units)  # such as "ms,left,right": the only names there are
    rows = [row for row in rows if not any(map(_DATE.match, row))]  # such as "Timestamp,1/1/2026"
    fitting = [row for row in rows if _fits(row, filled, cells)]
    # Over two columns every setting fits too, so under a list of those only the last line can be the names.
    for row in reversed(fitting[-1:] if filled == 2 and len(fitting) > 2 else fitting):
        if _names_a_track(row) and not any(map(looks_numeric, row)):
            return Header(row, units)
    if fitting and fitting[-1] is rows[-1]:
        return Header(rows[-1], units)
    if rows and _is_meant_as_names(rows[-1], dialect, filled):
        return Header([], units, misfit=rows[-1])
    return Header([], units)


def numbers_the_columns(cells: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    return len(cells) > 2 and cells == [str(n) for n in range(len(cells))]


def _split(line: str, dialect: Dialect, filled: int) -> list[str]:
    """A header is often typed by hand, with another separator than the rows under it."""
    own = trimmed(dialect.split(line))
    if dialect.separator != " " and len(own) > 1:
        return own
    others = [trimmed(Dialect(separator).split(line)) for separator in SEPARATORS if separator != " "]
    words = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?(?:\s+\{[^}]*\})?", line)
    ways = [*others, re.split(r"\s{2,}", line.strip()), words]
    if dialect.separator == " ":
        return next((way for way in (*ways[: -1 if '"' in line else None], own) if len(way) == filled), own)
    return next((way for way in ways if len(way) == filled and _tracks_named(way) > 1), own)


def _fits(row: list[str], filled: int, cells: int) -> bool:
    return len(row) >= filled and all(fold(name) in OPTIONAL_COLUMNS for name in row[cells:])


def _is_meant_as_names(row: list[str], dialect: Dialect, filled: int) -> bool:
    """As against a title with a comma in it, or a setting such as `Speed,200`."""
    if len(row) < 2 or any(map(looks_numeric, row)):
        return _tracks_named(row) > 1
    return _names_a_track(row) or (dialect.separator != " " and 2 * len(row) >= filled)


def _tracks_named(row: list[str]) -> int:
    return sum(track_named(split_heading(split_tag(cell)[0])[0]) is not None for cell in row)


def _names_a_track(row: list[str]) -> bool:
    return _tracks_named(row) > 0


def _is_units_row(row: list[str], filled: int) -> bool:
    cells = [cell for cell in row[:filled] if cell and cell != "-"]
    units = [cell for cell in cells if is_unit(cell) or cell[0] + cell[-1] in ("()", "[]")]
    names = [cell for cell in cells if cell not in units and fold(cell) != "count"]
    if not cells or _names_a_track(names):
        return False
    if len(row) < filled and not is_unit(cells[0]):  # a setting such as "Units,mm/s", or "[Data]"
        return len(units) > 1 or fold(cells[0]) == "sequence"
    return fold(cells[0]) == "sequence" or 2 * len(units) >= len(cells) or plain_unit(row[0]) in SECONDS
