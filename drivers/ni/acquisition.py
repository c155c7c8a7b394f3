"""The three ways to sample transducers together with the shaft angle."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from drivers.errors import DriverError
from drivers.ni import names
from drivers.ni.analog import AnalogInputs
from drivers.ni.counters import WRAP, Counter
from drivers.ni.settings import NiSettings
from drivers.shaft import EdgeFinder
from drivers.spin import Floats

_BLOCK = 0.05  # seconds
_TIMEOUT = 0.5  # for a block on the device's own clock
_TRIGGER_WAIT = 1.0  # seconds for which the motor may run before the first index
_TIMEBASE, _TIMEBASE_HZ = "20MHzTimebase", 20e6


@dataclass(frozen=True, eq=False)
class Rows:
    samples: Floats
    time: Floats  # since the acquisition started
    index: Floats  # 1 where a pulse has come, else 0
    steps: Floats | None  # encoder pulses since the row before, negative backward


class Acquisition(ABC):
    """Reserves its tasks at once, and runs from `start` until `cleanup` unwinds."""

    def __init__(self, settings: NiSettings, tracks: Sequence[str | None], cleanup: ExitStack) -> None:
        self.analog = AnalogInputs(settings, [name for name in tracks if name is not None], cleanup)
        self.clock = 0.0
        self._settings, self._cleanup = settings, cleanup
        self._counters: list[Counter] = []
        self._rows = 0

    def start(self) -> None:
        for counter in self._counters:  # first, or they would miss the first clock edges
            counter.task.start()
        self.analog.task.start()

    def expect_rows(self) -> None:  # noqa: B027 - the device's own clock needs no help
        """Called before each read while the motor is on."""

    @abstractmethod
    def read(self) -> Rows:
        """All that is waiting, and at least a block's worth: the drive must not act on stale rows."""

    def _counter(self, terminal: str | None, quadrature: str | None = None) -> Counter:
        assert terminal is not None
        settings = self._settings
        name = names.counter(settings, settings.counters[len(self._counters)])
        first = names.terminal(settings, terminal)
        second = names.terminal(settings, quadrature) if quadrature else None
        shortest_pulse = settings.clock_filter if settings.mode == "counter" else None
        self._counters.append(Counter(name, first, self.analog, self._cleanup, second, shortest_pulse))
        return self._counters[-1]

    def _read_timed(self) -> tuple[Floats, Floats, Floats]:
        """Time, tracks and transducers on the device's own clock."""
        rate = self.analog.rate
        tracks, samples = self.analog.read(max(self.analog.waiting, round(rate * _BLOCK)), _TIMEOUT)
        if not samples.shape[1]:
            raise DriverError(
                "device_lost", f"{self._settings.device} has stopped sampling. Check its cable and its power."
            )
        first, self._rows = self._rows, self._rows + samples.shape[1]
        self.clock = self._rows / rate
        return np.arange(first, self._rows) / rate, tracks, samples


class EncoderClocked(Acquisition):
    """A row for each encoder pulse, from the first index on. A counter on the timebase times each."""

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        super().__init__(settings, [settings.encoder_b], cleanup)
        self._timebase = self._counter(_TIMEBASE)
        # A counter catches an index that is too narrow to be sampled.
        self._index = self._counter(settings.index_input)
        self._ticks = 0.0
        self._waits_for_index = True
        self._give_up_at = math.inf

    def expect_rows(self) -> None:
        """With a dead index the trigger never comes, and nobody would see how fast the motor runs."""
        self._give_up_at = min(self._give_up_at, self.clock + _TRIGGER_WAIT)
        if self._waits_for_index and self.clock >= self._give_up_at:
            self._waits_for_index = False
            for task in (self.analog.task, *(counter.task for counter in self._counters)):
                task.stop()
            self.analog.task.triggers.start_trigger.disable_start_trig()
            self._ticks = self.clock * _TIMEBASE_HZ  # the counters start again from zero
            self.start()

    def read(self) -> Rows:
        # Asking for more than can come makes the read last one block at any speed.
        wanted = self.analog.waiting + round(self.analog.rate * _BLOCK)
        tracks, samples = self.analog.read(wanted, _BLOCK)
        rows = samples.shape[1]
        self._waits_for_index &= not rows
        steps = np.ones(rows)
        if len(tracks):
            # Forward, A leads B: B is high when A falls.
            high = tracks[0] > self._settings.pulse_threshold
            steps[high != (self._settings.clock_edge == "falling")] = -1
        return Rows(samples, self._times(rows), np.minimum(self._index.steps(rows), 1), steps)

    def _times(self, rows: int) -> Floats:
        ticks = self._ticks + np.cumsum(self._timebase.steps(rows))
        if not rows:
            self.clock += _BLOCK
            return ticks
        # The register wraps every 215 s, unseen while the shaft stands.
        behind = (self.clock - 10 * _BLOCK) * _TIMEBASE_HZ - ticks[0]
        ticks += WRAP * max(math.ceil(behind / WRAP - 0.01), 0)
        self._ticks = float(ticks[-1])
        self.clock = max(self.clock, self._ticks / _TIMEBASE_HZ)
        return ticks / _TIMEBASE_HZ


class CounterTracked(Acquisition):
    """The device's clock, with one counter on the encoder and one on the index."""

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        super().__init__(settings, [], cleanup)
        self._encoder = self._counter(settings.encoder_input, settings.encoder_b)
        self._index = self._counter(settings.index_input)

    def read(self) -> Rows:
        time, _, samples = self._read_timed()
        return Rows(
            samples, time, np.minimum(self._index.steps(len(time)), 1), self._encoder.steps(len(time))
        )


class AnalogTracked(Acquisition):
    """The device's clock, with encoder and index as analog channels."""

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        super().__init__(
            settings, [settings.encoder_input, settings.encoder_b, settings.index_input], cleanup
        )
        self._index, self._encoder = (EdgeFinder(settings.pulse_threshold) for _ in range(2))

    def read(self) -> Rows:
        time, tracks, samples = self._read_timed()
        index = np.zeros(len(time))
        index[self._index.rising(tracks[-1])] = 1
        return Rows(samples, time, index, self._steps(tracks) if len(tracks) > 1 else None)

    def _steps(self, tracks: Floats) -> Floats:
        steps = np.zeros(tracks.shape[1])
        if self._settings.encoder_b is None:
            steps[self._encoder.rising(tracks[0])] = 1
            return steps
        # One edge of the disc counts up as A rises and down as it falls, so trembling on it adds nothing.
        rows, rose = self._encoder.changes(tracks[0])
        steps[rows] = np.where(rose, 1, -1) * (tracks[1][rows] < self._settings.pulse_threshold)
        return steps


MODES: dict[str, type[EncoderClocked | CounterTracked | AnalogTracked]] = {
    "encoder": EncoderClocked,
    "counter": CounterTracked,
    "analog": AnalogTracked,
}
