"""Reports to rows: counters that no longer wrap, and a tally of what went missing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from drivers.board.frames import SEQUENCE_SPAN
from drivers.board.protocol import ROW_TIME_SPAN, Ints, Report, State, unpack_rows

_LONG_SPAN = 1 << 32
_OVERRUN_SPAN = 1 << 16


@dataclass(frozen=True)
class Losses:
    """What did not arrive since the board was connected."""

    frames: int = 0  # damaged or dropped on the line
    rows: int = 0  # pulses whose samples are missing, for any reason
    overruns: int = 0  # those of them that the board could not sample or queue
    noise_bytes: int = 0


@dataclass(frozen=True, eq=False)
class Rows:
    ticks: Ints
    count: Ints
    position: Ints
    index: Ints
    codes: Ints  # one row for each channel


class ReportStream:
    """Every report says where its rows belong, so one that is lost leaves a gap and shifts nothing."""

    def __init__(self) -> None:
        self.losses = Losses()
        self.ticks = 0  # at the last report
        self.count = self.position = 0  # at the start of the last report
        self.state = State(0)
        self.phantoms = 0  # reports with rows for pulses that had their rows already, or never came
        self._last: tuple[int, Report] | None = None
        self._accounted = 0  # pulses whose rows have arrived or been given up
        self._waiting: list[tuple[int, int, int, int, bytes]] = []
        self._last_row_count = -1
        self._index_high = self._index_unplaced = False

    @property
    def caught_up(self) -> bool:
        """Whether the last report had no rows, so that `count` and `position` are the latest there are."""
        return self._last is not None and not self._last[1].rows

    def add(self, sequence: int, report: Report) -> None:
        if (
            report.rows
            and _signed(report.count - 1 - self._accounted, _LONG_SPAN) < 0
            and self._is_next(sequence)
        ):
            self.phantoms += 1
        self.ticks += (report.ticks - self.ticks) % _LONG_SPAN
        self.count += (report.count - self.count) % _LONG_SPAN
        self.position += _signed(report.position - self.position, _LONG_SPAN)
        self.state = report.state
        before = self.count - bool(report.rows)
        if State.RESUMED in report.state:
            self._waiting.clear()  # from before a pause in which nobody was listening
        elif self._last is not None:
            last_sequence, last = self._last
            self.losses = replace(
                self.losses,
                frames=self.losses.frames + (sequence - last_sequence - 1) % SEQUENCE_SPAN,
                rows=self.losses.rows + max(0, before - self._accounted),
                overruns=self.losses.overruns + (report.overruns - last.overruns) % _OVERRUN_SPAN,
            )
        self._last, self._accounted = (sequence, report), before + report.row_count
        if report.rows:
            self._waiting.append((self.ticks, self.count, self.position, report.row_count, report.rows))

    def unwrapped(self, ticks: int) -> int:
        """A time from the wire that lies near the last report's."""
        return self.ticks + _signed(ticks - self.ticks, _LONG_SPAN)

    def _is_next(self, sequence: int) -> bool:
        return self._last is not None and (sequence - self._last[0]) % SEQUENCE_SPAN == 1

    def take(self) -> Rows:
        """The rows added since the last call."""
        waiting, self._waiting = self._waiting, []
        heads = np.array([head for *head, _ in waiting], dtype=np.int64).reshape(-1, 4)
        sent_at, first_count, first_position, sizes = heads.T
        low_ticks, codes, index, low_position = unpack_rows(b"".join(rows for *_, rows in waiting))
        report = np.repeat(np.arange(len(sizes)), sizes)
        first_row = (np.cumsum(sizes) - sizes)[report]
        count = first_count[report] + np.arange(len(report)) - first_row
        moved = np.cumsum((np.diff(low_position, prepend=0) + 2) % 4 - 2)
        return Rows(
            ticks=sent_at[report] - (sent_at[report] - low_ticks) % ROW_TIME_SPAN,
            count=count,
            position=first_position[report] + moved - moved[first_row],
            index=self._placed(index, count),
            codes=codes,
        )

    def _placed(self, index: Ints, count: Ints) -> Ints:
        """Without any index pulse that rose within a gap: it would seem to rise at the gap's end."""
        if not len(index):
            return index
        after_gap = np.diff(count, prepend=self._last_row_count) != 1
        rises = np.diff(index, prepend=self._index_high) > 0
        pulse = np.cumsum(rises)  # 0 for one that began in an earlier block
        unplaced = np.concatenate([[self._index_unplaced], after_gap[rises]])[pulse]
        self._last_row_count, self._index_high = int(count[-1]), bool(index[-1])
        self._index_unplaced = bool(unplaced[-1])
        return index * ~unplaced


def _signed(difference: int, span: int) -> int:
    return (difference + span // 2) % span - span // 2
