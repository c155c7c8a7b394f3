"""Speed and shaft angle, block by block, for the drive and the placement display.

Measurements do not use these: the analysis works from the raw tracks.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from drivers.spin import Floats, Spin

Rows = NDArray[np.intp]

_HYSTERESIS = 0.25  # of the threshold, either way
_STILL_AFTER = 0.25  # seconds without an encoder pulse
_STILL_AFTER_INDEX = 3.0  # seconds without an index pulse, where there is no encoder
_BOUNCE = 1 / 32  # turns after an index pulse in which another is ignored
_AGREEMENT = 1 / 180  # turns by which an index may miss its expected place
_PULSES_PER_ESTIMATE = 24
_WINDOW = 0.06  # seconds; a long block must not give a stale speed


class EdgeFinder:
    """The edges of a noisy level, across blocks."""

    def __init__(self, threshold: float) -> None:
        self._low, self._high = threshold * (1 - _HYSTERESIS), threshold * (1 + _HYSTERESIS)
        self._was_high: bool | None = None

    def changes(self, level: Floats) -> tuple[Rows, NDArray[np.bool_]]:
        """The rows at which the level changed, and whether it rose there."""
        high = level > self._high
        decided = np.flatnonzero(high | (level < self._low))
        states = high[decided]
        if not len(states):
            return decided, states
        # A pulse that is under way at the start has no edge to go by.
        before = states[0] if self._was_high is None else self._was_high
        changed = states != np.concatenate([[before], states[:-1]])
        self._was_high = bool(states[-1])
        return decided[changed], states[changed]

    def rising(self, level: Floats) -> Rows:
        rows, rose = self.changes(level)
        return rows[rose]


class ShaftTracker:
    """Follows one acquisition. `threshold` lies between the low and high level of the pulse tracks."""

    def __init__(self, pulses_per_rev: int, threshold: float = 0.5) -> None:
        self.speed = 0.0  # rad/s
        self._pulses_per_rev = pulses_per_rev
        self._index, self._encoder = EdgeFinder(threshold), EdgeFinder(threshold)
        self._position = 0.0  # in pulses
        self._count: float | None = None
        self._last_step: tuple[float, float] | None = None  # its time, and the position after it
        self._marks: deque[float] = deque(maxlen=3)  # positions of the latest index pulses
        self._zero: float | None = None

    @property
    def angle(self) -> float | None:
        """None before the first index, without an encoder, and while index and encoder disagree."""
        if self._zero is None:
            return None
        return (self._position - self._zero) / self._pulses_per_rev % 1 * math.tau

    def update(
        self, spin: Spin, clock: float, *, direction: int = 1, position: Floats | None = None
    ) -> tuple[float, float | None]:
        """Speed and angle after this block, which has `time` and `index` and ends at `clock`.

        A rig that senses direction gives `direction` (1 or -1) for the block, or the signed `position`
        of each row, in pulses.
        """
        assert spin.time is not None and spin.index is not None
        marks = self._index.rising(spin.index)
        if position is None:
            position = self._counted(spin, direction)
        if position is None:
            self._follow_index(spin.time[marks], clock)
        else:
            self._follow_encoder(spin.time, position, marks, clock)
        return self.speed, self.angle

    def _counted(self, spin: Spin, direction: int) -> Floats | None:
        if spin.count is not None:
            if not len(spin):
                return spin.count
            before = spin.count[0] if self._count is None else self._count
            self._count = float(spin.count[-1])
            return self._position + direction * (spin.count - before)
        if spin.encoder is None:
            return None
        steps = np.zeros(len(spin))
        steps[self._encoder.rising(spin.encoder)] = direction
        return self._position + np.cumsum(steps)

    def _follow_encoder(self, time: Floats, position: Floats, marks: Rows, clock: float) -> None:
        steps = np.flatnonzero(np.diff(position, prepend=self._position))
        for row in marks:
            # Turning backward, the index rises at its other edge.
            latest = np.searchsorted(steps, row, side="right") - 1
            if latest < 0 or steps[latest] == 0:
                forward = position[row] > self._position or (latest < 0 and self.speed >= 0)
            else:
                forward = position[row] > position[steps[latest] - 1]
            if forward:
                self._meet_index(float(position[row]))
        if len(position):
            self._position = float(position[-1])
        self._estimate(time[steps], position[steps], math.tau / self._pulses_per_rev, clock, _STILL_AFTER)

    def _meet_index(self, position: float) -> None:
        """Trust an index that is whole turns from a recent one, so that a stray pulse misplaces no weight."""
        turns = [(position - mark) / self._pulses_per_rev for mark in self._marks]
        if turns and abs(turns[-1]) < _BOUNCE:
            return
        slack = max(_AGREEMENT, 1.5 / self._pulses_per_rev)
        agrees = not turns or any(abs(math.remainder(apart, 1)) <= slack for apart in turns)
        self._zero = position if agrees else None
        self._marks.append(position)

    def _follow_index(self, times: Floats, clock: float) -> None:
        for time in times.tolist():
            since = math.inf if self._last_step is None else time - self._last_step[0]
            if self.speed == 0 or since * self.speed > math.tau / 4:
                self._position += 1
                self._estimate(np.array([time]), np.array([self._position]), math.tau, time, math.inf)
        self._estimate(np.empty(0), np.empty(0), math.tau, clock, _STILL_AFTER_INDEX)

    def _estimate(self, times: Floats, positions: Floats, pitch: float, clock: float, still: float) -> None:
        if self._last_step is not None:
            times = np.concatenate([[self._last_step[0]], times])
            positions = np.concatenate([[self._last_step[1]], positions])
        if not len(times):
            return
        self._last_step = float(times[-1]), float(positions[-1])
        if times[-1] > times[0]:
            first = min(int(np.searchsorted(times, times[-1] - _WINDOW)), len(times) - 2)
            times, positions = times[first:], positions[first:]
            # The median of several short estimates rides out a burst of missed pulses.
            ends = np.linspace(0, len(times) - 1, len(times) // _PULSES_PER_ESTIMATE + 2).astype(np.intp)
            speeds = np.diff(positions[ends]) / np.maximum(np.diff(times[ends]), 1e-9)
            self.speed = pitch * float(np.sort(speeds)[len(speeds) // 2])
            return
        waited = clock - self._last_step[0]
        if waited > still:
            self.speed = 0.0
        elif abs(self.speed) * waited > pitch:
            self.speed = math.copysign(pitch / waited, self.speed)
