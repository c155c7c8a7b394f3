"""The conditions that end a spin at once. Every time here is on the rig's own clock."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from balancer.errors import BalancerError
from balancer.files.machine import SpinSettings
from balancer.units import RPM
from drivers.rig import Block
from drivers.shaft import EdgeFinder
from drivers.spin import Floats

STANDSTILL = 3 * RPM

_BACKWARD = -10 * RPM  # beyond what a wheel does when it rocks to its heavy spot
_GAIN = 1 * RPM  # less than this is no progress toward the speed
_DRIVEN = 1.08  # of the speed at the cut
_LEAST_PULSE = 1.0  # volts or logic levels; keeps the noise before the first pulse from counting


class Lasting:
    """Whether a condition has held for some time, so that one bad block decides nothing."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._since = math.inf

    def __call__(self, holds: bool, block: Block) -> bool:
        self._since = min(self._since, block.clock) if holds else math.inf
        return block.clock - self._since >= self._seconds


def check_guard(block: Block) -> None:
    if not block.guard_closed:
        raise BalancerError("guard_open", "The guard is open, so the drive is off. Close it and spin again.")


def check_overspeed(block: Block, settings: SpinSettings) -> None:
    if not abs(block.speed) <= settings.max_speed:
        raise BalancerError(
            "overspeed",
            f"The shaft reached {abs(block.speed) / RPM:.0f} rpm, over the limit of "
            f"{settings.max_speed / RPM:.0f} rpm, so the drive is off. If it keeps running, press the "
            "emergency stop. Check the motor's relay, and pulses_per_rev in the machine file.",
        )


def check_direction(block: Block) -> None:
    if block.speed < _BACKWARD:
        raise BalancerError(
            "wrong_direction",
            "The shaft turns backward, which would mirror every angle, so the drive is off. Spin it the "
            "other way or reverse the motor; if it does turn the right way, swap the encoder's A and B "
            "wires.",
        )


class StallWatch:
    """Refuses a motor that stops gaining speed, or takes too long."""

    def __init__(self, first: Block, target: float, settings: SpinSettings) -> None:
        self._target = target
        self._settings = settings
        self._started = self._gained = first.clock
        self._best = first.speed

    def check(self, block: Block) -> None:
        if block.speed > self._best + _GAIN:
            self._best, self._gained = block.speed, block.clock
        stalled = block.clock - self._gained > self._settings.stall_timeout
        if stalled and self._best < STANDSTILL:
            raise BalancerError(
                "stall",
                f"The shaft did not turn within {self._settings.stall_timeout:g} s, so the drive is off. "
                "Check that it is free to turn, the motor has power and the belt is on. If it did turn, "
                "check the wiring of encoder and index.",
            )
        if stalled or block.clock - self._started > self._settings.spin_up_timeout:
            raise BalancerError(
                "stall",
                f"The motor reached only {self._best / RPM:.0f} rpm of {self._target / RPM:.0f} rpm in "
                f"{block.clock - self._started:.0f} s, so the drive is off. Check for rubbing, a "
                "dragging brake or a slipping belt; or lower speed or raise spin_up_timeout in the machine "
                "file.",
            )


class IndexWatch:
    """Times the index as a second opinion: a dead encoder or too high a pulses_per_rev hides an overspeed."""

    def __init__(self, settings: SpinSettings) -> None:
        self._limit = settings.max_speed
        self._edges = EdgeFinder(0.5)
        self._times: deque[float] = deque(maxlen=5)
        self._low, self._high = math.inf, -math.inf

    def check(self, block: Block) -> None:
        time, index = block.spin.time, block.spin.index
        if time is None or index is None or not len(index):
            return
        self._low, self._high = min(self._low, index.min()), max(self._high, index.max())
        level = (index - self._low) / max(self._high - self._low, _LEAST_PULSE)
        self._times.extend(time[self._edges.rising(level)])
        periods = np.diff(self._times)
        self._check_encoder_alive(block, periods)
        self._check_speed(block, periods)

    def _check_encoder_alive(self, block: Block, periods: Floats) -> None:
        turning = len(periods) >= 2 and periods.min() > math.tau / (2 * self._limit)
        if turning and block.spin.count is not None and abs(block.speed) < STANDSTILL:
            raise BalancerError(
                "no_encoder",
                "The index pulses but the encoder does not, so the speed is unknown and the drive is off. "
                "Check the encoder's power and wiring.",
            )

    def _check_speed(self, block: Block, periods: Floats) -> None:
        # Noise and bounces come irregularly, or far faster than a shaft that has just passed the limit.
        regular = len(periods) == 4 and 0 < periods.max() < 1.25 * periods.min()
        if regular and self._limit < (speed := math.tau / periods[-1]) < 2 * self._limit:
            raise BalancerError(
                "wrong_pulses_per_rev",
                f"By its index the shaft reached {speed / RPM:.0f} rpm while the encoder said "
                f"{block.speed / RPM:.0f} rpm, so the drive is off. The encoder seems to give about "
                f"{block.spin.pulses_per_rev * block.speed / speed:.0f} pulses a turn, not "
                f"{block.spin.pulses_per_rev}. Correct pulses_per_rev in the machine file, and check that "
                "the index comes only once a turn.",
            )


class RunawayWatch:
    """Refuses a shaft that still gains speed after the drive was cut."""

    def __init__(self, speed_at_cut: float) -> None:
        self._limit = _DRIVEN * abs(speed_at_cut)
        self._faster = Lasting(0.15)

    def check(self, block: Block) -> None:
        if self._faster(abs(block.speed) > self._limit, block):
            raise BalancerError(
                "overspeed",
                f"The shaft sped up to {abs(block.speed) / RPM:.0f} rpm after the drive was switched off. "
                "Press the emergency stop and check the motor's relay, which may be stuck.",
            )
