"""Learning from a board's first lines what its rows look like, and which column does which job."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from drivers.errors import DriverError
from drivers.lines.clock import Row
from drivers.messages import Message, Remedy
from drivers.recordings.assembly import assemble
from drivers.recordings.columns import Columns
from drivers.recordings.names import SECONDS
from drivers.recordings.reading import read_text_sheet
from drivers.recordings.roles import Roles, assign_roles
from drivers.recordings.sheet import Column
from drivers.spin import Floats, Spin

FEWEST_ROWS = 100

_NUMBER = r"[+-]?(?:\d+(?:{0}\d+)?|{0}\d+)(?:[eE][+-]?\d{{1,2}})?"
_SLOWEST_MS_STEP = 40  # a step over this is in us: as ms it would be too slow to follow a rotor
_SLOWEST_S_STEP = 0.04


class RowPattern:
    """The usual line, with its numbers left open: `12,0.31,0` as well as `t:12 left:0.31 tach:0`."""

    def __init__(self, lines: list[str], decimal: str | None) -> None:
        self._mark = "," if decimal == "comma" else "."
        number = _NUMBER.format(re.escape(self._mark))
        # The digit in a label such as a1 is no number.
        shapes = Counter(
            tuple(part.strip() for part in re.split(rf"(?<![\w.]){number}", line)) for line in lines
        )
        shape = max(shapes, key=lambda shape: shapes[shape] * (len(shape) > 2), default=("",))
        joints = [rf"\s*{re.escape(part)}\s*" if part else r"\s+" for part in shape]
        joints[0], joints[-1] = (rf"\s*{re.escape(shape[n])}\s*" for n in (0, -1))
        self._pattern = re.compile(f"({number})".join(joints), re.ASCII)
        self.width = len(shape) - 1

    def row(self, line: str) -> Row | None:
        if self.width < 2 or not (match := self._pattern.fullmatch(line)):
            return None
        row = [float(cell.replace(self._mark, ".")) for cell in match.groups()]
        return row if max(map(abs, row)) < 1e18 else None


@dataclass
class Timing:
    """`place` is that of the stamps in a row; None where rows are only counted, `unit` seconds apart."""

    place: int | None
    step: float
    unit: float


class Layout:
    """Made from at least `FEWEST_ROWS` rows and the text above them. Raises where that is not enough."""

    def __init__(self, above: list[str], lines: list[str], pattern: RowPattern, wanted: Columns) -> None:
        self.pattern = pattern
        self.line_length = sum(map(len, lines)) / len(lines) + 1
        self._sheet = read_text_sheet("\n".join([*above, *lines, ""]), wanted)
        self._columns = [column for column in self._sheet.columns if not column.unusable]
        if len(self._columns) != pattern.width:
            raise DriverError(
                "bad_row",
                f'The columns of "{lines[-1][:60]}" cannot be told apart.',
                "Print only numbers, with commas between them.",
            )
        self.guesses: list[str] = []
        wanted = self._with_guesses(wanted)
        roles = assign_roles(self._sheet, wanted)
        if roles.problems:
            raise roles.problems[0]
        self.timing = self._timing(roles, wanted)
        self.count_place = self._columns.index(roles.tracks["count"]) if "count" in roles.tracks else None
        # The time is the rig's own work, so the reader gets a nominal rate in its place.
        tracks = {track: column for track, column in roles.tracks.items() if track != "time"}
        self._roles = replace(roles, tracks=tracks, sample_numbers=None, warnings=[])
        self._wanted = replace(wanted, time=None, time_unit=None, rate=self.rate)
        self._sheet.lines, self._sheet.warnings = None, []
        self.empty = self.spin(np.zeros(len(lines)), np.array([c.values for c in self._columns]).T)[:0]

    @property
    def rate(self) -> float:
        return 1 / (self.timing.step * self.timing.unit)

    def spin(self, times: Floats, rows: Floats) -> Spin:
        for column in self._sheet.columns:
            column.values = np.zeros(len(rows))
        for column, values in zip(self._columns, rows.T, strict=True):
            column.values = values
        return replace(assemble(self._sheet, self._roles, self._wanted), time=times)

    def _with_guesses(self, wanted: Columns) -> Columns:
        """A sketch often prints no names, or printed them before the port was open."""
        roles = assign_roles(self._sheet, wanted)
        chosen = [*roles.tracks.values(), *(roles.channels if wanted.channels else ())]
        free = [column for column in self._columns if column not in chosen]
        codes = {problem.code for problem in roles.problems}
        rising = [column for column in free if _rises(column.values)]
        if "time" not in roles.tracks and len(rising) == 1 and not (rising[0].name and wanted.rate):
            counts_rows = _usual_step(rising[0].values) == 1
            if not (counts_rows and (wanted.rate or rising[0].name) and rising[0].unit not in SECONDS):
                wanted = replace(wanted, time=self._sheet.number(rising[0]))
        two_levels = [column for column in free if _has_two_levels(column.values)]
        if "no_index" in codes and len(two_levels) == 1:
            wanted = replace(wanted, index=self._sheet.number(two_levels[0]))
            self.guesses.append(
                Message(
                    f"No column is named tach, so {self._sheet.label(two_levels[0])} was taken for it.",
                    Remedy("Say so with {}.", "columns.index", str(wanted.index)),
                )
            )
        return wanted

    def _timing(self, roles: Roles, wanted: Columns) -> Timing:
        stated = 1 / wanted.rate if wanted.rate else roles.used[0].step
        if (column := roles.tracks.get("time")) is not None:
            step = _usual_step(column.values)
            if step <= 0:
                raise DriverError(
                    "no_time",
                    f"The time in {self._sheet.label(column)} does not rise.",
                    Remedy("Choose another column with {}.", "columns.time"),
                )
            return Timing(self._columns.index(column), step, self._time_unit(column, step, wanted))
        if not stated:
            raise DriverError(
                "no_time",
                "The rows have no time.",
                "Print micros() in each.",
                Remedy("Or give the samples a second with {}.", "columns.rate"),
            )
        numbers = roles.sample_numbers
        return Timing(None if numbers is None else self._columns.index(numbers), 1.0, stated)

    def _time_unit(self, column: Column, step: float, wanted: Columns) -> float:
        if (unit := wanted.time_unit or column.unit) in SECONDS:
            return SECONDS[unit]
        if step < _SLOWEST_S_STEP:
            return 1.0
        unit = "ms" if step < _SLOWEST_MS_STEP else "us"
        self.guesses.append(
            Message(
                f"{self._sheet.label(column).capitalize()} has no unit, and was taken as the time in {unit}: "
                f"{1 / (step * SECONDS[unit]):.0f} samples a second.",
                Remedy("Say so with {}.", "columns.time_unit", unit),
            )
        )
        return SECONDS[unit]


def _usual_step(values: Floats) -> float:
    """Over several rows, since a coarse clock gives neighbours the same stamp."""
    return float(np.median(values[20:] - values[:-20])) / 20


def _rises(values: Floats) -> bool:
    return bool(np.mean(np.diff(values) >= 0) > 0.9 and np.mean(values[20:] > values[:-20]) > 0.9) and bool(
        np.median(values[-20:]) > values[20:-20].mean() or np.mean(np.diff(values) > 0) > 0.97
    )


def _has_two_levels(values: Floats) -> bool:
    low, high = np.quantile(values, [0.005, 0.995])
    if high == low:
        return False
    level = (values - low) / (high - low)
    changes = np.count_nonzero(np.diff(level > 0.5))
    return bool(np.mean(np.abs(level - 0.5) < 0.3) < 0.05 and 3 <= changes < len(values) / 3)
