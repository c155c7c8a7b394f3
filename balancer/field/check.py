"""Judging a check run against the job's target: a vibration limit, a grade, or a reduction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancer.field.job import Job
from balancer.field.response import ROUNDING
from calibration.values import Complexes, Floats

USUAL_REDUCTION = 0.7  # asked of a job that states no target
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
    limit: float | None = None  # the most that it may keep, by its tolerance and by the reduction

    @property
    def reduction(self) -> float | None:
        """The share of the vibration that is gone; negative if it grew, None if there was none."""
        return 1 - abs(self.after) / abs(self.before) if self.before else None

    @property
    def complaint(self) -> str:
        seen = f"Sensor {self.sensor} went from {abs(self.before):.3g} to {abs(self.after):.3g}"
        if self.tolerance is not None and abs(self.after) > self.tolerance:
            return f"{seen}, which is over its tolerance of {self.tolerance:.3g}."
        state = {
            "worse": "got worse",
            "unchanged": "did not improve",
            "better": f"had to fall to {self.limit or 0:.3g}",
        }[self.change]
        return f"{seen}: it {state}, where {abs(self.predicted):.3g} was predicted."


@dataclass(frozen=True)
class PlaneCheck:
    """A plane's unbalance and the grade's limit, both in kg at the plane's radius."""

    plane: int
    unbalance: float
    limit: float
    uncertainty: float | None = None

    @property
    def passed(self) -> bool:
        return self.unbalance <= self.limit * (1 + ROUNDING)


def required_reduction(job: Job) -> float | None:
    if job.reduction is None and not len(job.tolerances) and job.permissible is None:
        return USUAL_REDUCTION
    return job.reduction


def name_target(job: Job) -> str:
    """All that a check run must meet, in words."""
    targets = [job.permissible.name] if job.permissible else []
    if len(job.tolerances):
        limits = ", ".join(f"{limit:g}" for limit in job.tolerances)
        targets.append(f"a vibration limit of {limits}")
    if share := required_reduction(job):
        targets.append(f"{'a' if job.reduction else 'the default'} reduction of {100 * share:g} %")
    return " and ".join(targets)


def judge_sensors(
    job: Job, before: Complexes, predicted: Complexes, after: Complexes, bare: Floats
) -> tuple[SensorCheck, ...]:
    """`bare` holds the amplitudes with no weight on, which a reduction counts from.

    The reduction is asked of the worst sensor. A quieter one must end as low as that one has to, and be
    better than it was or as low as was predicted.
    """
    tolerances = (
        np.resize(job.tolerances, job.sensors).tolist() if len(job.tolerances) else [None] * job.sensors
    )
    share, worst = required_reduction(job), float((bare * job.emphasis).max())
    rounding = ROUNDING * np.abs(before).max()
    checks = []
    for n, tolerance in enumerate(tolerances):
        was, now = abs(before[n]), abs(after[n])
        change: Change = "better" if now < was else "worse"
        if abs(now - was) <= _SAME * was + rounding:
            change = "unchanged"
        limits = [] if tolerance is None else [tolerance]
        if share and job.emphasis[n]:
            no_worse = max((1 - _SAME) * was, (1 + _SAME) * abs(predicted[n]))
            limits.append(float(min((1 - share) * worst / job.emphasis[n], no_worse)))
        limit = min(limits, default=None)
        passed = limit is None or now <= limit * (1 + ROUNDING) + rounding
        readings = complex(before[n]), complex(predicted[n]), complex(after[n])
        checks.append(SensorCheck(n + 1, *readings, change, tolerance, bool(passed), limit))
    return tuple(checks)


def judge_planes(job: Job, masses: Complexes) -> tuple[PlaneCheck, ...]:
    """The unbalance that the first row of `masses` would cancel. Any further rows are random draws of it."""
    if job.permissible is None:
        return ()
    spread = np.abs(masses[1:] - masses[0])
    return tuple(
        PlaneCheck(
            n + 1,
            float(abs(masses[0, n])),
            limit,
            float(np.quantile(spread[:, n], 0.95)) if len(spread) else None,
        )
        for n, limit in enumerate(job.permissible.masses)
        if job.limits[n]
    )
