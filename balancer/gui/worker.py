"""The one thread that talks to the rig. It knows nothing of Qt."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from balancer.station import Phase, Progress, Station
from drivers import Block, Spin

_RECENT_BLOCKS = 400
_USUAL_TURNS = 10  # until there is a reading, the station cannot tell how far it has got
_BREATH = 0.005  # seconds between idle reads, in case a rig answers at once
_LONGEST_GUESS = 0.1  # seconds
_PATIENCE = 10.0  # seconds for a device to let go


@dataclass(frozen=True)
class _Arrival:
    block: Block
    when: float


class Feed:
    """What the rig last delivered. The worker writes it, and the screen reads it at its own pace."""

    def __init__(self) -> None:
        self.progress: Progress | None = None
        self.fraction = 0.0  # of the current phase; it never falls back
        self.recent: deque[Spin] = deque(maxlen=_RECENT_BLOCKS)
        self.measured: list[Spin] = []  # the freewheeling part of the latest spin
        self._arrival: _Arrival | None = None

    @property
    def block(self) -> Block | None:
        arrival = self._arrival
        return arrival.block if arrival else None

    @property
    def gliding_angle(self) -> float | None:
        """The shaft angle carried on from the last block, so that a spinning dial does not jerk."""
        arrival = self._arrival
        if arrival is None or arrival.block.angle is None:
            return None
        return arrival.block.angle + arrival.block.speed * min(
            time.monotonic() - arrival.when, _LONGEST_GUESS
        )

    @property
    def lag(self) -> float:
        """How much of the last block, in seconds, a steadily scrolling trace has yet to reach."""
        arrival = self._arrival
        if arrival is None or arrival.block.spin.time is None or not len(arrival.block.spin):
            return 0.0
        times = arrival.block.spin.time
        return max(0.0, float(times[-1] - times[0]) - (time.monotonic() - arrival.when))

    def add(self, block: Block) -> None:
        if len(block.spin):
            self.recent.append(block.spin)
        self._arrival = _Arrival(block, time.monotonic())

    def report(self, progress: Progress) -> None:
        begins = self.progress is None or self.progress.phase is not progress.phase
        if begins and progress.phase is not Phase.BRAKING:
            self.measured = []
        if progress.phase is Phase.MEASURING:
            self.measured.append(progress.block.spin)
        guess = min(progress.turns / _USUAL_TURNS, 0.5)
        self.fraction = max(0.0 if begins else self.fraction, progress.fraction, guess)
        self.progress = progress
        self.add(progress.block)

    def forget(self) -> None:
        """A rig that is gone has no angle, and its successor has another clock."""
        self._arrival = None
        self.recent.clear()


class Worker:
    """It runs tasks in order, and follows the shaft between them. However it ends, the rig is closed."""

    def __init__(self, station: Station, lost: Callable[[Exception], None]) -> None:
        self.station = station
        self.feed = Feed()
        self._lost = lost
        self._tasks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="rig", daemon=True)
        self._thread.start()

    def submit(self, task: Callable[[], None]) -> None:
        self._tasks.put(task)

    def close(self) -> None:
        self._closing.set()
        self.station.stop()
        self.submit(lambda: None)
        self._thread.join(_PATIENCE)

    def _serve(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    task = self._tasks.get(timeout=_BREATH if self.station.connected else None)
                except queue.Empty:
                    task = self._follow
                if not self._closing.is_set():
                    task()
                if not self.station.connected:
                    self.feed.forget()
        finally:
            self.station.close()

    def _follow(self) -> None:
        try:
            self.feed.add(self.station.follow())
        except Exception as error:
            self.station.close()
            self._lost(error)
