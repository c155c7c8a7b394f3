"""Speed from a tach of unknown level, polarity and coupling, block by block.

It serves displays and waiting. Measurements work from the raw track.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from drivers.shaft import EdgeFinder
from drivers.spin import Spin

_LEVEL_MEMORY = 3.0  # seconds; also the longest turn
_SPAN = 0.5  # seconds of pulses that give a speed
_PULSES = 5  # or this many, where they take longer
_REGULAR = 0.12  # of the usual period


class TachSpeed:
    """A Schmitt trigger between the track's recent extremes. Irregular pulses are noise, and give 0."""

    def __init__(self) -> None:
        self._edges = EdgeFinder(0.5)
        self._extremes: deque[tuple[float, float, float]] = deque()  # when, lowest, highest
        self._pulses: deque[float] = deque(maxlen=2000)

    def follow(self, spin: Spin, clock: float) -> float:
        """The speed in rad/s after this block, at `clock`."""
        track = spin.index if spin.angle is None else np.sin(spin.angle)
        if track is not None and spin.time is not None and len(track):
            self._extremes.append((clock, float(track.min()), float(track.max())))
            while self._extremes[0][0] < clock - _LEVEL_MEMORY:
                self._extremes.popleft()
            low, high = self._levels()
            if high > low:
                self._pulses.extend(spin.time[self._edges.rising((track - low) / (high - low))].tolist())
        while len(self._pulses) > _PULSES and self._pulses[0] < clock - _SPAN:
            self._pulses.popleft()
        return self._speed(clock) / spin.index_per_rev

    def _levels(self) -> tuple[float, float]:
        """The second most extreme block on each side, so that one spike does not blind the trigger."""
        _, lows, highs = (sorted(values) for values in zip(*self._extremes, strict=True))
        skip = len(lows) > 2
        return lows[skip], highs[-1 - skip]

    def _speed(self, clock: float) -> float:
        periods = np.diff(self._pulses)
        if len(periods) < 2:
            return 0.0
        # The longer ones, since a glint or a bounce cuts a turn in two.
        usual = float(np.quantile(periods, 0.75, method="higher"))
        if usual <= 0 or clock - self._pulses[-1] > max(2.5 * usual, _SPAN / 2):
            return 0.0
        whole = periods[np.abs(periods / usual - 1) < _REGULAR]
        return math.tau / float(whole.mean()) if len(whole) > max(1, 0.6 * len(periods)) else 0.0
