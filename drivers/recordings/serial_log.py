"""Taking off what a terminal or a sketch puts round its rows: time stamps, tags, and lines for events.

What is left is a plain table, with every row on the line where it was.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from drivers.messages import Message, Remedy
from drivers.recordings.counters import carried_on
from drivers.recordings.limits import check_shape
from drivers.recordings.names import names_a_pulse, track_named
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Floats

_WINDOW = 2**16  # characters, from the middle of the file, that show its kinds of line
_FEWEST_EVENTS = 3
_DAY = 86400.0
_UNEVEN_STAMPS = 0.25  # seconds: a terminal gets its lines in bursts, but none so late

_CLOCK = r"(?:\d+[-/.]\d+[-/.]\d+[T ])?(\d\d?):(\d\d):(\d\d(?:[.,:]\d+)?)(?: ?[AP]M)?"
_STAMP = re.compile(rf" *(?:{_CLOCK} *-?> ?|[\[(<]{_CLOCK}[\])>]:?[ \t]*|\[ *(\d+\.\d+)(?: +\d+\.\d+)?\] *)")
_BARE_STAMP = re.compile(rf" *{_CLOCK}:?[ \t]+")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?")
_NOT_OF_A_TABLE = re.compile(r"[^\d\s,;|.eE+\-\"]")
_OF_A_TABLE = b'0123456789 \t\n,;|.eE+-"'
_ZEROS = str.maketrans("123456789", "0" * 9)
_TAG = re.compile(r" *(?:[$>#!]?[^\W\d]+ ?[@:=>#] *|[$>@<\[(]|[A-Za-z](?=[+-]?\d))")
_CLOSING = {"<": ">", "[": "]", "(": ")"}


class _Event(NamedTuple):
    line: int
    figures: list[float]


@dataclass
class Log:
    table: str
    stamps: Floats | None = None  # seconds, for each line; NaN where it has none
    events: dict[str, list[_Event]] = field(default_factory=dict)

    def add_to(self, sheet: Sheet) -> None:
        """Give the table's sheet the rate of the stamps, and the places of the events among its rows."""
        if sheet.lines is None:
            return
        if self.stamps is not None:
            _time_by_stamps(sheet, self.stamps[sheet.lines - 1])
        for name, events in self.events.items():
            sheet.events[name] = _rows_of(events, sheet)


def split_log(text: str) -> Log:
    middle = max(0, (len(text) - _WINDOW) // 2)
    window = text[middle : middle + _WINDOW].partition("\n")[2].rpartition("\n")[0]
    if not window.encode(errors="replace").translate(None, _OF_A_TABLE):
        return Log(text)
    stamp = _stamp_of(window[-_WINDOW // 16 :].split("\n")[1:])
    # With every digit alike, few lines differ, and each is looked at once.
    shapes = Counter(window.translate(_ZEROS).split("\n"))
    kinds: Counter[_Kind] = Counter()
    rows: dict[_Kind, list[str]] = {}
    for shape, times in shapes.most_common():
        line = shape[match.end() :] if stamp and (match := stamp.match(shape)) else shape
        kinds[kind := _kind(line)] += times
        rows.setdefault(kind, []).append(line)
    usual = max(kinds, key=lambda kind: kinds[kind] * bool(kind.figures))
    tag = _tag_of(rows[usual])
    # In a long file the window may hold only one turn.
    fewest = _FEWEST_EVENTS if not middle else 1
    eventful = {kind for kind, times in kinds.items() if times >= fewest and _is_event(kind, usual)}
    if not (stamp or tag or eventful):
        return Log(text)
    check_shape(usual.cells, usual.cells * text.count("\n"))
    lines = text.split("\n")
    stamps = _take_stamps(lines, stamp) if stamp else None
    events = _take_events(lines, eventful, usual) if eventful else {}
    if tag:
        closing = _CLOSING.get(tag.strip(), "")
        lines = [
            line[len(tag) :].rstrip().removesuffix(closing) if line.startswith(tag) else line
            for line in lines
        ]
    return Log("\n".join(lines), stamps, events)


class _Kind(NamedTuple):
    """What lines of one kind have in common."""

    words: str
    figures: int
    cells: int
    leads: bool  # a word comes before the first figure


def _kind(line: str) -> _Kind:
    rest, figures = _NUMBER.subn("0", line)
    words = " ".join(re.findall(r"[^\W\d_]+|[*!^]", rest))
    return _Kind(
        words,
        figures,
        len(re.findall(r"[^\s,;|]+", rest)),
        bool(_NOT_OF_A_TABLE.search(rest.partition("0")[0])),
    )


def _stamp_of(lines: list[str]) -> re.Pattern[str] | None:
    """A clock time with nothing to mark it is a column, unless the cells after it are set apart otherwise."""
    lines = [line for line in lines[-24:] if line.strip()]
    if 2 * sum(bool(_STAMP.match(line)) for line in lines) > len(lines):
        return _STAMP
    rests = [line[match.end() :].strip() for line in lines if (match := _BARE_STAMP.match(line))]
    apart = sum(bool(re.search(r"\d[,;]", rest)) and not re.search(r"\d\s+[-+\d]", rest) for rest in rests)
    return _BARE_STAMP if 2 * apart > len(lines) else None


def _tag_of(rows: list[str]) -> str:
    """What stands against the first number of every row, as in `Data@5000`, if no other has a label."""
    if not rows or not (match := _TAG.match(rows[0])) or not all(row.startswith(match[0]) for row in rows):
        return ""
    rest = rows[0][match.end() :]
    return match[0] if _NUMBER.match(rest) and not _kind(rest).words else ""


def _is_event(kind: _Kind, usual: _Kind) -> bool:
    """As against a row with a bad cell in it, or a header."""
    if not kind.words or kind.words == usual.words or kind.figures > 4 or kind.words.count(" ") > 2:
        return _marks_a_row(kind, usual)
    if names_a_pulse(kind.words):
        return kind.figures > 0 or " " not in kind.words or kind.cells != usual.cells
    short = kind.figures < usual.figures and kind.cells < usual.cells and "nan" not in kind.words.lower()
    return short or _marks_a_row(kind, usual)


def _marks_a_row(kind: _Kind, usual: _Kind) -> bool:
    """A whole row with a word after it, as in `5120,17,-4,TACH`."""
    whole = (
        kind.figures == usual.figures and kind.cells == usual.cells + 1 and not (usual.words or kind.leads)
    )
    return whole and (names_a_pulse(kind.words) or kind.words.lower() == "x")


def _take_stamps(lines: list[str], stamp: re.Pattern[str]) -> Floats:
    seconds = np.full(len(lines), np.nan)
    for n, line in enumerate(lines):
        if match := stamp.match(line):
            parts = [float(re.sub("[,:]", ".", part)) for part in match.groups() if part]
            seconds[n] = sum(part * 60**place for place, part in enumerate(reversed(parts)))
            lines[n] = line[match.end() :]
    return seconds


def _take_events(lines: list[str], kinds: set[_Kind], usual: _Kind) -> dict[str, list[_Event]]:
    """Blank the lines of each kind that keeps coming among the rows. A rarer one is left to be refused."""
    found: dict[str, list[_Event]] = {kind.words: [] for kind in sorted(kinds)}
    begun = False
    for n, line in enumerate(lines):
        if begun and not _NOT_OF_A_TABLE.search(line):
            continue
        kind = _kind(line)
        begun |= kind == usual
        if kind in kinds and (begun or kind.figures or kind.cells == 1):
            figures = [] if _marks_a_row(kind, usual) else [float(one) for one in _NUMBER.findall(line)]
            found[kind.words].append(_Event(n + 1, figures))
    events = {name: ones for name, ones in found.items() if len(ones) >= _FEWEST_EVENTS}
    for event in (event for ones in events.values() for event in ones):
        line = lines[event.line - 1]
        lines[event.line - 1] = re.sub(r"\D*$", "", line) if _marks_a_row(_kind(line), usual) else ""
    return events


def _rows_of(events: list[_Event], sheet: Sheet) -> Floats:
    """Each event's place in rows: by its figure if that is on a column's clock, else where it was printed."""
    assert sheet.lines is not None
    printed = sheet.lines.searchsorted([event.line for event in events]).astype(np.float64) - 0.5
    printed = printed[np.diff(printed, prepend=-np.inf) > 1] if not events[0].figures else printed
    slack = max(2.0, float(np.median(np.diff(printed)))) if len(printed) > 1 else 2.0
    for column in sheet.columns:
        clock = carried_on(column.values)
        if column.unusable or not (np.diff(clock) >= 0).all() or len(np.unique(clock)) < 3 * len(events):
            continue
        for place in range(min(len(event.figures) for event in events)):
            figures = carried_on(np.array([event.figures[place] for event in events]))
            for scale in (1, 1e-3, 1e3):
                rows = rows_at((figures + _rounded_off(figures, clock)) * scale, clock)
                if np.mean(np.abs(rows - printed) < slack) > 0.6:
                    _name_the_clock(column, sheet)
                    return rows
    return printed


def _rounded_off(figures: Floats, clock: Floats) -> float:
    """millis() rounds down. Samples that are paced by it lose nothing, but a pulse loses half a count."""
    paced = not np.ptp(steps := np.diff(clock)) and steps[0] >= 2
    return 0.5 if paced and not np.any(figures % 1) else 0.0


def rows_at(moments: Floats, clock: Floats) -> Floats:
    """The row, with its fraction, at which a clock shows each of these; NaN outside the recording."""
    return np.interp(moments, clock, np.arange(len(clock)), left=np.nan, right=np.nan)


def _name_the_clock(column: Column, sheet: Sheet) -> None:
    numbers_rows = bool(np.mean(np.diff(column.values) == 1) > 0.9)
    if not (column.name or numbers_rows or any(track_named(other.name) == "time" for other in sheet.columns)):
        column.role = "time"


def _time_by_stamps(sheet: Sheet, stamps: Floats) -> None:
    """The stamps tell when lines arrived and not when they were sampled, so only their mean rate is kept."""
    rows = np.flatnonzero(np.isfinite(stamps))
    sheet.notes.append("The time stamps before the lines were taken off, and are no column.")
    if len(rows) < 3 or not np.ptp(seconds := np.unwrap(stamps[rows], period=_DAY)):
        return
    step, start = np.polyfit(rows, seconds - seconds[0], 1)
    if step <= 0 or any(column.step for column in sheet.columns):
        return
    for column in sheet.columns:
        column.step = float(step)
    off = float(np.abs(seconds - seconds[0] - start - step * rows).max())
    sheet.rate_doubt = Message(
        f"The rate, {1 / step:.4g} Hz, is the mean by the terminal's time stamps, and so is the speed."
        + (f" They stray from it by {off:.2g} s, so rows may be missing." if off > _UNEVEN_STAMPS else ""),
        Remedy("Print the board's own time in each row, or give {}.", "columns.rate"),
    )
