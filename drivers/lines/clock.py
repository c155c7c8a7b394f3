"""A board's time stamps as one rising time, through wraps, restarts and damaged digits."""

from __future__ import annotations

from dataclasses import dataclass, field

Row = list[float]

# Where counters wrap: 16 bits, MicroPython's ticks, 32 bits, and micros() printed in ms or in s.
_WRAPS = (0.0, 2.0**16, 2.0**30, 2.0**32, 2.0**32 / 1e3, 2.0**32 / 1e6)
_LONGEST_STEP = 50  # usual steps
_WITNESSES = 4  # rows that must agree before a jump is believed
_LONGEST_GAP = 5.0  # seconds; a longer jump is a restart
RESTART_GAP = 1.0  # seconds put into the time at a restart, so that nothing is fitted across


@dataclass
class BoardClock:
    """`step` is the usual rise of the stamp in `place` from row to row, and `unit` its size in seconds."""

    place: int
    step: float
    unit: float
    now: float = 0.0  # seconds at the last row passed on
    dropped: int = 0
    _last: float | None = None  # that row's stamp
    _held: Row | None = None  # in step with it, but waiting for the next row to bear it out
    _strays: list[Row] = field(default_factory=list)

    def timed(self, row: Row) -> list[tuple[float, Row]]:
        """The rows that this one confirms, each with its time."""
        stamp = row[self.place]
        if self._held is not None and self._rise(self._held[self.place], stamp) is not None:
            confirmed = [self._pass_on(self._held)]
            self._hold(row)
            return confirmed
        if self._last is not None and self._rise(self._last, stamp) is not None:
            self.dropped += 1  # the held row had run ahead
            self._hold(row)
            return []
        if self._strays and self._rise(self._strays[-1][self.place], stamp) is None:
            self.dropped += len(self._strays) * (self._last is not None)
            self._strays = []
        self._strays.append(row)
        return self._jump() if len(self._strays) == _WITNESSES else []

    def _hold(self, row: Row) -> None:
        self.dropped += len(self._strays)
        self._held, self._strays = row, []

    def _jump(self) -> list[tuple[float, Row]]:
        *rows, self._held = self._strays
        self._strays = []
        if self._last is not None:
            gap = (rows[0][self.place] - self._last) * self.unit
            self.now += gap if 0 < gap < _LONGEST_GAP else RESTART_GAP
        self._last = rows[0][self.place]
        return [self._pass_on(row) for row in rows]

    def _pass_on(self, row: Row) -> tuple[float, Row]:
        assert self._last is not None
        self.now += (self._rise(self._last, row[self.place]) or 0.0) * self.unit
        self._last = row[self.place]
        return self.now, row

    def _rise(self, earlier: float, later: float) -> float | None:
        """None where the two stamps cannot be near neighbours."""
        for wrap in _WRAPS:
            if 0 <= (rise := later - earlier + wrap) <= _LONGEST_STEP * self.step:
                return rise
        return None
