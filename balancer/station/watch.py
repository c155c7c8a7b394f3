"""The conditions that end a spin at once. Every time here is on the rig's own clock."""

from __future__ import annotations

import math

from balancer.errors import BalancerError
from balancer.files.machine import SpinSettings
from balancer.units import RPM
from drivers.rig import Block

STANDSTILL = 3 * RPM

_BACKWARD = -10 * RPM  # beyond what a wheel does when it rocks to its heavy spot
_GAIN = 1 * RPM  # less than this is no progress toward the speed
_DRIVEN = 1.08  # of the speed at the cut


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
            f"{settings.max_speed / RPM:.0f} rpm, so the drive is off. If it keeps running, press the emergency "
            "stop. Check the motor's relay, and pulses_per_rev in the machine file.",
        )


def check_direction(block: Block) -> None:
    if block.speed < _BACKWARD:
        raise BalancerError(
            "wrong_direction",
            "The shaft turns backward, which would mirror every angle, so the drive is off. Spin it the other "
            "way or reverse the motor; if it does turn the right way, swap the encoder's A and B wires.",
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
                f"The shaft did not turn within {self._settings.stall_timeout:g} s, so the drive is off. Check "
                "that the wheel is free, the motor has power and the belt is on. If it did turn, check the "
                "encoder's wiring.",
            )
        if stalled or block.clock - self._started > self._settings.spin_up_timeout:
            raise BalancerError(
                "stall",
                f"The motor reached only {self._best / RPM:.0f} rpm of {self._target / RPM:.0f} rpm in "
                f"{block.clock - self._started:.0f} s, so the drive is off. Check for a rubbing wheel, a dragging "
                "brake or a slipping belt; or lower speed or raise spin_up_timeout in the machine file.",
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
