"""Judging a check run, sensor by sensor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancer.field.job import Job
from balancer.field.response import ROUNDING
from calibration.values import Complexes

_SAME = 0.05  # a change of amplitude that field readings do not resolve

Change = Literal["better", "unchanged", "worse"]


@dataclass(frozen=True)
class SensorCheck:
    """One sensor, numbered from 1. The readings have the runout taken off."""

    sensor: int
    before: complex
    predicted: complex
    after: complex
    change: Change
    tolerance: float | None
    passed: bool

    @property
    def reduction(self) -> float | None:
        """The share of the vibration that is gone; negative if it grew, None if there was none."""
        return 1 - abs(self.after) / abs(self.before) if self.before else None

    @property
    def complaint(self) -> str:
        seen = f"Sensor {self.sensor} went from {abs(self.before):.3g} to {abs(self.after):.3g}"
        if self.tolerance is not None:
            return f"{seen}, which is over its tolerance of {self.tolerance:.3g}."
        state = "got worse" if self.change == "worse" else "did not improve"
        return f"{seen}: it {state}, where {abs(self.predicted):.3g} was predicted."


def judge_sensors(
    job: Job, before: Complexes, predicted: Complexes, after: Complexes
) -> tuple[SensorCheck, ...]:
    """A sensor passes within its tolerance; with none, if it got better or is as low as was predicted."""
    tolerances = (
        np.resize(job.tolerances, job.sensors).tolist() if len(job.tolerances) else [None] * job.sensors
    )
    rounding = ROUNDING * np.abs(before).max()
    checks = []
    for n, tolerance in enumerate(tolerances):
        was, now = abs(before[n]), abs(after[n])
        change: Change = "better" if now < was else "worse"
        if abs(now - was) <= _SAME * was + rounding:
            change = "unchanged"
        if tolerance is None:
            as_predicted = now <= (1 + _SAME) * abs(predicted[n]) + rounding
            passed = change == "better" or as_predicted or not job.emphasis[n]
        else:
            passed = now <= tolerance * (1 + ROUNDING)
        readings = complex(before[n]), complex(predicted[n]), complex(after[n])
        checks.append(SensorCheck(n + 1, *readings, change, tolerance, bool(passed)))
    return tuple(checks)
