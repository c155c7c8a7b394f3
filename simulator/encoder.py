"""The encoder's pulses and its index, sound or faulty."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.spin import Floats
from simulator.config import RigConfig
from simulator.faults import Fault

Flags = NDArray[np.bool_]

_MISSED_EVERY = 1500
_EXTRA_EVERY = 1300
_BURST = 100
_BOUNCE_AFTER = 3  # index widths


@dataclass(frozen=True)
class Encoder:
    """Pulse n rises at n pitches and falls half a pitch later. The index rises with pulse 0."""

    config: RigConfig
    faults: frozenset[Fault]
    mishap: float  # the shaft angle, not wrapped, at which faults that happen once do

    @property
    def pitch(self) -> float:
        pulses = self.config.pulses_per_rev
        if Fault.WRONG_PULSES_PER_REV in self.faults:
            pulses = min(round(pulses * 1000 / 1024), pulses - 1) or 2
        return math.tau / pulses

    def edges(self, start: float, end: float) -> Floats:
        """The angles at which pulses come while the shaft turns from `start` to `end`, in that order."""
        low, high = sorted((start / self.pitch, end / self.pitch))
        numbers = np.arange(math.floor(low), math.floor(high) + 1, dtype=np.float64)
        numbers = numbers[~self._missed(numbers)]
        if Fault.EXTRA_PULSES in self.faults:
            numbers = np.sort(np.concatenate([numbers, numbers[self._doubled(numbers)] + 0.5]))
        angles = numbers[(numbers > low) & (numbers <= high)] * self.pitch
        return angles if end >= start else angles[::-1]

    def track(self, angles: Floats) -> Flags:
        """Whether the pulse track is high at each angle."""
        numbers, within = np.divmod(angles / self.pitch, 1.0)
        if Fault.EXTRA_PULSES in self.faults:
            within = np.where(self._doubled(numbers), 2 * within % 1, within)
        return (within < 0.5) & ~self._missed(numbers)

    def index(self, angles: Floats, width: float) -> Flags:
        """Whether an index pulse `width` wide is high at each angle."""
        if self.faults & {Fault.NO_INDEX, Fault.NOISY_INDEX}:
            return np.zeros(len(angles), dtype=np.bool_)
        turns = np.floor(angles / math.tau)
        within = angles - turns * math.tau
        high = within < width
        if Fault.MISSING_INDEX in self.faults:
            high &= turns != np.round(self.mishap / math.tau)
        if Fault.INDEX_BOUNCE in self.faults:
            high |= (turns % 2 == 0) & (np.floor(within / width) == _BOUNCE_AFTER)
        if Fault.STRAY_INDEX in self.faults:
            high |= (turns == np.floor(self.mishap / math.tau)) & (within >= 2.4) & (within < 2.4 + width)
        return high

    def _missed(self, numbers: Floats) -> Flags:
        missed = np.zeros(len(numbers), dtype=np.bool_)
        if Fault.MISSED_PULSES in self.faults:
            missed |= numbers % _MISSED_EVERY == _MISSED_EVERY // 2
        if Fault.MISSED_BURST in self.faults:
            since = numbers - self.mishap / self.pitch
            missed |= (since >= 0) & (since < _BURST)
        return missed

    @staticmethod
    def _doubled(numbers: Floats) -> Flags:
        return numbers % _EXTRA_EVERY == _EXTRA_EVERY // 2
