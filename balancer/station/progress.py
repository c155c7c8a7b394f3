"""What a spin reports while it runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from balancer.units import RPM
from calibration.values import Reading
from drivers.rig import Block


class Phase(StrEnum):
    WAITING = "waiting"  # for a hand to spin the wheel
    SPINNING_UP = "spinning up"
    MEASURING = "measuring"
    BRAKING = "braking"


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """One report for each block. From spin-up to the end of measuring, no block is left out."""

    phase: Phase
    block: Block  # raw samples, speed, shaft angle and guard
    target_speed: float  # rad/s, at which measuring starts
    fraction: float  # of this phase, from 0 to 1; an estimate while measuring
    turns: float = 0.0  # measured so far
    reading: Reading | None = None  # so far; None until there are enough turns
    uncertainty: float | None = None  # kg, the widest 95 % circle so far; only from `Station.measure`

    @property
    def rpm(self) -> float:
        return self.block.speed / RPM


OnProgress = Callable[[Progress], object]
