"""From the bytes that a sketch prints to timed rows."""

from __future__ import annotations

import re
from collections import deque

import numpy as np

from drivers.errors import DriverError
from drivers.lines.clock import RESTART_GAP, BoardClock, Row
from drivers.lines.layout import FEWEST_ROWS, Layout, RowPattern
from drivers.messages import Message, Remedy
from drivers.recordings.columns import Columns
from drivers.spin import Spin

_LONGEST_LINE = 1000
_MOST_LEARNING_LINES = 6000
_HEADER_LINES = 12
_COUNTER_SIZES = (2.0**16, 2.0**32)
_TOLERABLE_DAMAGE = 0.002  # of the rows
_NAMES = re.compile(r"[#%/ ]*[^\W\d][^,;\t]*(?:[,;\t][^,;\t]+)+[,;\t]?|[^\W\d]\S*(?: +[^\W\d]\S*)+")
_DAMAGE = Message(
    "Some rows from the board were damaged, and were left out.",
    "Use a shorter cable, or print fewer samples a second.",
)


class RowStream:
    """Feed it bytes, and take spins once it has a `layout`."""

    def __init__(self, wanted: Columns) -> None:
        self.layout: Layout | None = None
        self.rows = 0
        self._wanted = wanted
        self._partial = b""
        self._lines: list[str] = []  # while the layout is not known
        self._next_try = FEWEST_ROWS + _HEADER_LINES
        self._problem: DriverError | None = None
        self._clock: BoardClock | None = None
        self._now = 0.0
        self._damaged = 0
        self._last_count: float | None = None
        self._ready: deque[tuple[float, Row]] = deque()

    @property
    def damaged(self) -> int:
        return self._damaged + (self._clock.dropped if self._clock else 0)

    @property
    def waiting(self) -> float:
        """The seconds of samples that are ready."""
        return self._ready[-1][0] - self._ready[0][0] if self._ready else 0.0

    @property
    def is_stuck(self) -> bool:
        """Whether more lines could no longer help to learn the layout."""
        return len(self._lines) > _MOST_LEARNING_LINES

    def feed(self, data: bytes) -> None:
        *whole, partial = (self._partial + data).replace(b"\r", b"\n").replace(b"\0", b"").split(b"\n")
        self._partial = partial[: _LONGEST_LINE + 1]
        lines = [line[: _LONGEST_LINE + 1].decode(errors="replace").strip() for line in whole]
        if self.layout is not None:
            self._parse(self.layout, lines)
            return
        self._lines += filter(None, lines)
        if len(self._lines) >= self._next_try:
            self.learn()

    def take(self, seconds: float) -> Spin:
        """The oldest rows, over at most this long."""
        assert self.layout is not None
        end = self._ready[0][0] + seconds if self._ready else 0.0
        taken = []
        while self._ready and self._ready[0][0] <= end:
            taken.append(self._ready.popleft())
        if not taken:
            return self.layout.empty
        times, rows = zip(*taken, strict=True)
        return self.layout.spin(np.array(times), np.array(rows))

    def warnings(self) -> tuple[str, ...]:
        damage = self.damaged > 2 + _TOLERABLE_DAMAGE * self.rows
        return (*(self.layout.guesses if self.layout else ()), *[_DAMAGE] * damage)

    def why_not(self) -> DriverError:
        """Why there is no layout yet."""
        if self._problem:
            return self._problem
        if not self._lines and not self._partial:
            return DriverError(
                "no_samples", "The board prints nothing.", "Check that its sketch runs and prints rows."
            )
        last = self._lines[-1] if self._lines else self._partial.decode(errors="replace")
        return DriverError(
            "no_samples",
            f"The board prints no steady rows of two or more numbers. Its last line was {last[:60]!a}.",
            Remedy("If that is gibberish, give the speed in the sketch's Serial.begin with {}.", "baud"),
            "Have it print a sensor and the tach on one line for each sample.",
        )

    def learn(self) -> None:
        """Try to find the layout from the lines so far."""
        self._next_try = len(self._lines) * 3 // 2
        pattern = RowPattern(self._lines[-FEWEST_ROWS:], self._wanted.decimal)
        is_row = [pattern.row(line) is not None for line in self._lines]
        # Opening the port resets most boards, so what came before the last greeting is stale.
        start = _last_start(self._lines, is_row, pattern.width)
        rows = [line for line, good in zip(self._lines[start:], is_row[start:], strict=True) if good]
        if len(rows) < FEWEST_ROWS:
            return
        above = [line for line, good in zip(self._lines[:start], is_row, strict=False) if not good]
        above = [line for line in above[-_HEADER_LINES:] if not _is_damaged_row(line)]
        try:
            # The first row may have lost its first digits.
            layout = self.layout = Layout(above, rows[1:], pattern, self._wanted)
        except DriverError as problem:
            self._problem = problem
            return
        if layout.timing.place is not None:
            self._clock = BoardClock(layout.timing.place, layout.timing.step, layout.timing.unit)
        lines, self._lines = self._lines[is_row.index(True, start) + 1 :], []
        self._parse(layout, lines)

    def _parse(self, layout: Layout, lines: list[str]) -> None:
        for line in filter(None, lines):
            if (row := layout.pattern.row(line)) is None:
                self._skip(layout, line)
                continue
            self.rows += 1
            self._now += layout.timing.unit
            for time, timed in self._clock.timed(row) if self._clock else [(self._now, row)]:
                if layout.count_place is not None:
                    timed[layout.count_place] = self._unwrapped(timed[layout.count_place])
                self._ready.append((time, timed))

    def _skip(self, layout: Layout, line: str) -> None:
        """With no time stamps, a damaged line must still take up the time of the rows that it held."""
        if _is_damaged_row(line):
            lost = max(1, round(len(line) / layout.line_length))
            self._damaged += lost
            self._now += lost * layout.timing.unit
        elif _is_header(line, layout.pattern.width):
            self._now += RESTART_GAP

    def _unwrapped(self, count: float) -> float:
        if self._last_count is not None:
            for size in _COUNTER_SIZES:
                wraps = round((self._last_count - count) / size)
                if abs(self._last_count - count - wraps * size) < 2**12:
                    count += wraps * size
                    break
        self._last_count = count
        return count


def _is_damaged_row(line: str) -> bool:
    digits = sum(map(str.isdigit, line))
    return (
        "\ufffd" in line or digits > sum(map(str.isalpha, line)) or len(re.findall(r"[:=] *-?\d", line)) > 1
    )


def _is_header(line: str, width: int) -> bool:
    cells = re.split(r"[,;\t]", line.rstrip(",;")) if re.search(r"[,;\t]", line) else line.split()
    return len(cells) == width and _NAMES.fullmatch(line) is not None and not _is_damaged_row(line)


def _last_start(lines: list[str], is_row: list[bool], width: int) -> int:
    """The first row after the last line of names, or else the first row of all."""
    headers = [n for n, line in enumerate(lines) if not is_row[n] and _is_header(line, width)]
    # Words with only spaces between them may be a message in among the rows.
    listed = [n for n in headers if re.search(r"[,;\t]", lines[n])] or headers[:1]
    after = listed[-1] if listed else 0
    return next((n for n in range(after, len(lines)) if is_row[n]), len(lines))
