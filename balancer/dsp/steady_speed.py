"""Picking out of a live stream the stretch in which a rotor holds its speed and no sample is lost."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, runs
from balancer.dsp.intake import checked_time
from balancer.dsp.shaft import track_shaft
from balancer.dsp.tach import tach_edges
from balancer.errors import BalancerError
from balancer.units import RPM
from drivers.spin import Spin

SPEED_WINDOW = 0.03  # how far a run may be from the speed of its job

_LOOK_EVERY = 0.5  # seconds
_RECENT = 5.0  # seconds that are kept to find the speed in
_SPEED_SECONDS, _SPEED_TURNS = 1.0, 7  # the least that gives a speed
_STEADY = 0.015  # of the speed, between the fastest and the slowest moment
_FLAT = 0.004
_GAP = 0.3  # seconds
_LEAST_SLIP = 0.02  # turns


class SteadyStretch:
    """Feed it blocks. It holds those since the speed last moved, and at most `longest` seconds of them.

    `hold` is a speed in rad/s that the rotor must be near.
    """

    def __init__(self, longest: float, hold: float | None = None) -> None:
        self.speed = 0.0  # rad/s; 0 where the tach gives none
        self.obstacle: BalancerError | None = None  # why the rotor did not count as steady at the last look
        self.restarts = 0
        self._longest, self._hold = longest, hold
        self._recent: deque[Spin] = deque()
        self._blocks: deque[Spin] = deque()
        self._speeds: deque[float] = deque(maxlen=math.ceil(longest / _LOOK_EVERY))
        self._sway = 0.0  # the largest change of speed within one look, as a share
        self._next_look = -math.inf

    @property
    def seconds(self) -> float:
        return _end(self._blocks[-1]) - _start(self._blocks[0]) if self._blocks else 0.0

    @property
    def is_steady(self) -> bool:
        return len(self._speeds) > 1

    @property
    def is_flat(self) -> bool:
        """Whether it is too steady to be a piece of a slow run-up."""
        return self.is_steady and max(self._sway, max(self._speeds) / min(self._speeds) - 1) <= _FLAT

    def spin(self) -> Spin:
        return Spin.join(list(self._blocks))

    def feed(self, block: Spin) -> bool:
        """Whether the speed was looked at again."""
        if not len(block):
            return False
        if self._recent and _start(block) - _end(self._recent[-1]) > _GAP:
            self._recent.clear()
            self._restart(lost_samples_refusal())
        if not self._recent:
            self._next_look = _start(block) + _SPEED_SECONDS
        for blocks, most in ((self._recent, _RECENT), (self._blocks, self._longest)):
            blocks.append(block)
            while _start(blocks[0]) < _end(block) - most and len(blocks) > 1:
                blocks.popleft()
        if _end(block) < self._next_look:
            return False
        self._next_look = _end(block) + _LOOK_EVERY
        self._look()
        return True

    def _restart(self, obstacle: BalancerError) -> None:
        self.obstacle = obstacle
        self.restarts += 1
        self._blocks.clear()
        self._speeds.clear()
        self._sway = 0.0

    def _look(self) -> None:
        try:
            self.speed, sway = self._recent_speed()
        except BalancerError as refusal:
            self.speed = 0.0
            # A slow rotor needs some seconds to show its first turns.
            if refusal.code != "too_few_turns" or self.seconds > _RECENT - _LOOK_EVERY:
                self._restart(refusal)
            return
        speeds = [*self._speeds, self.speed]
        if self._hold and abs(self.speed / self._hold - 1) > SPEED_WINDOW:
            self._restart(_off_speed(self.speed, self._hold))
        elif sway > _STEADY:
            self._restart(_moving(self.speed * (1 - sway / 2), self.speed * (1 + sway / 2)))
        elif max(speeds) - min(speeds) > _STEADY * self.speed:
            self._restart(_moving(min(speeds), max(speeds)))
        else:
            self._speeds.append(self.speed)
            self._sway = max(self._sway, sway)

    def _recent_speed(self) -> tuple[float, float]:
        """From the last second or so, or else from all that is kept."""
        seconds = max(_SPEED_SECONDS, _SPEED_TURNS * math.tau / self.speed if self.speed else 0)
        last = [block for block in self._recent if _end(block) > _end(self._recent[-1]) - seconds]
        try:
            return _mean_speed(Spin.join(last))
        except BalancerError as refusal:
            if len(last) == len(self._recent) or (self.speed and refusal.code != "too_few_turns"):
                raise
            return _mean_speed(Spin.join(list(self._recent)))


def unbroken_part(spin: Spin) -> Spin:
    """The longest part in which the tach keeps step. Some sound systems lose samples without a word.

    A stray or missing pulse leaves the later ones on the beat, and a loss of samples does not.
    """
    if spin.index is None or spin.time is None or not np.ptp(spin.index):
        return spin
    pulses = tach_edges(spin.index, spin.time).times
    if len(pulses) < 8:
        return spin
    periods = np.diff(pulses)
    turns = periods / np.median(periods)
    off_beat = np.abs(turns - turns.round())
    step = float(np.median(np.diff(spin.time[::10]))) / 10 / np.median(periods)
    limit = max(_LEAST_SLIP, 2.5 * step, 6 * SIGMA_PER_MEDIAN * float(np.median(off_beat)))
    odd = off_beat > limit
    if not odd.any() or odd.mean() > 0.4:  # several marks a turn
        return spin
    bounds = [0]
    for first, last in runs(odd):
        if abs(math.remainder(turns[first:last].sum(), 1)) > limit:
            bounds += spin.time.searchsorted(pulses[[first, last]]).tolist()
    parts = list(pairwise([*bounds, len(spin)]))[::2]
    return spin[slice(*max(parts, key=lambda part: part[1] - part[0]))]


def lost_samples_refusal() -> BalancerError:
    return BalancerError(
        "lost_samples",
        "Samples keep going missing, so no stretch is long enough for a reading.",
        "Close other programs, sample more slowly, or check the cable and the tach.",
    )


def _mean_speed(spin: Spin) -> tuple[float, float]:
    """Also the share by which its two halves differ, beyond what the sampling of the tach explains."""
    shaft = track_shaft(spin, checked_time(spin))
    time = shaft.time[shaft.rows]
    turns = np.diff(np.interp(np.linspace(time[0], time[-1], 3), shaft.motion.times, shaft.motion.turns))
    speed = math.tau * float(turns.sum()) / max(float(time[-1] - time[0]), 1e-9)
    return speed, max(float(np.ptp(turns) / max(turns.mean(), 1e-9)) - 4 / len(time), 0.0)


def _off_speed(speed: float, hold: float) -> BalancerError:
    return BalancerError(
        "speeds_differ",
        f"The rotor runs at {speed / RPM:.0f} rpm, but the job's speed is {hold / RPM:.0f} rpm.",
        f"Bring it within {100 * SPEED_WINDOW:.0f} % of that.",
        cause="A rotor answers a weight differently at another speed.",
    )


def _moving(lowest: float, highest: float) -> BalancerError:
    return BalancerError(
        "speed_not_steady",
        f"The speed keeps moving, lately between {lowest / RPM:.0f} and {highest / RPM:.0f} rpm.",
        "Let it settle, and check that the tach sees one mark a turn.",
    )


def _start(block: Spin) -> float:
    assert block.time is not None
    return float(block.time[0])


def _end(block: Spin) -> float:
    assert block.time is not None
    return float(block.time[-1])
