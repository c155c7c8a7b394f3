"""The encoder's pulses and its index, sound or faulty."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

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
_DISC_HIGH_SPOT = 0.9  # rad


@dataclass(frozen=True)
class Encoder:
    """Pulse n rises at n pitches and falls half a pitch later. The index rises with pulse 0.

    That is on a perfect disc. An off-centre one and uneven slots move every pulse but that one.
    """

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
        margin = 1 + math.ceil(2 * abs(self.config.disc_error) / self.pitch)
        numbers = np.arange(math.floor(low) - margin, math.floor(high) + 1 + margin, dtype=np.float64)
        numbers = numbers[~self._missed(numbers)]
        if Fault.EXTRA_PULSES in self.faults:
            numbers = np.sort(np.concatenate([numbers, numbers[self._doubled(numbers)] + 0.5]))
        places = numbers + self._displacement(numbers)
        angles = places[(places > low) & (places <= high)] * self.pitch
        return angles if end >= start else angles[::-1]

    def track(self, angles: Floats) -> Flags:
        """Whether the pulse track is high at each angle."""
        places = on_disc = angles / self.pitch
        for _ in range(3):  # undo the displacement, which changes slowly with the place
            on_disc = places - self._displacement(on_disc)
        numbers, within = np.divmod(on_disc, 1.0)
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

    @property
    def _slots(self) -> int:
        return round(math.tau / self.pitch)

    def _displacement(self, numbers: Floats) -> Floats | float:
        """How late each place on the disc comes, in pitches."""
        config = self.config
        if not (config.disc_error or config.slot_error):
            return 0.0
        wobble = np.sin(numbers * self.pitch - _DISC_HIGH_SPOT) + math.sin(_DISC_HIGH_SPOT)
        uneven = np.interp(numbers % self._slots, np.arange(self._slots + 1), _unevenness(self._slots))
        return config.disc_error / self.pitch * wobble + config.slot_error * uneven

    def _missed(self, numbers: Floats) -> Flags:
        missed = np.zeros(len(numbers), dtype=np.bool_)
        if self.config.lost_slots:
            missed |= np.isin(numbers % self._slots, self.config.lost_slots)
        if Fault.MISSED_PULSES in self.faults:
            missed |= numbers % _MISSED_EVERY == _MISSED_EVERY // 2
        if Fault.MISSED_BURST in self.faults:
            since = numbers - self.mishap / self.pitch
            missed |= (since >= 0) & (since < _BURST)
        return missed

    @staticmethod
    def _doubled(numbers: Floats) -> Flags:
        return numbers % _EXTRA_EVERY == _EXTRA_EVERY // 2


@lru_cache(maxsize=4)
def _unevenness(slots: int) -> Floats:
    """Each slot's error with an rms of 1, from the index round to the index. One disc serves every seed."""
    errors = np.random.default_rng(slots).uniform(-math.sqrt(3), math.sqrt(3), slots + 1)
    errors[[0, -1]] = 0
    return errors
