"""What each action of a job makes of its record. `Job` decides whether it is allowed, and stores it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from balancer.records import JobRecord, JobStep, StepKind
from balancer.records.entries import Caveat
from balancer.station.job_planning import holes_of, planned
from balancer.verdicts.residual import ResidualTest
from balancer.verdicts.runout import Runout
from balancer.weights import Preferences

_JUST_SPUN: dict[str, Any] = {"stage": None, "disturbed": None, "simulated_wheel": None}


def begun_with(record: JobRecord, step: JobStep, runout: Runout | None) -> JobRecord:
    """A new job with this one's set-up, planned from its first spin."""
    return planned(replace(_unnumbered(record, step), caveat=None, runout=runout, **_JUST_SPUN))


def with_step(record: JobRecord, step: JobStep, runout: Runout | None) -> JobRecord:
    """After a later spin."""
    if step.kind is StepKind.CHECK:  # any other spin finds the tyre or the wheel turned
        runout = runout or record.runout
        # The rotor may have been worked on since, so a pass is out of date. A failure stands until retested.
        failed = tuple(test for test in record.residual_tests if not test.passed)
        record = replace(record, caveat=None, residual_tests=failed)
    return replace(record, steps=(*record.steps, step), runout=runout, **_JUST_SPUN)


def planned_from(record: JobRecord, position: int, caveat: Caveat) -> JobRecord:
    """A new job, whose first spin is one of this job's."""
    of_check: dict[str, Any] = dict.fromkeys(("verdict", "top_up", "limits", "weight_test"))
    step = replace(record.steps[position], kind=StepKind.MEASURE, findings=(), **of_check)
    left = record.simulated_wheel or record.steps[-1].simulated_rotor
    fresh = _unnumbered(record, step)
    return planned(replace(fresh, stage=None, caveat=caveat, disturbed=record.voiding, simulated_wheel=left))


def still_failed(before: JobRecord, after: JobRecord) -> tuple[ResidualTest, ...]:
    """The failed residual tests that a new plan does not undo: in the same planes, and over its limits."""
    if not (before.residual_tests and after.grade and after.wheel.planes == before.wheel.planes):
        return ()
    limits = after.grade.plane_limits(after.wheel)
    failed = (
        replace(test, limit=limits[test.plane - 1]) for test in before.residual_tests if not test.passed
    )
    return tuple(test for test in failed if not test.passed)


def without_spins(record: JobRecord) -> JobRecord:
    """The set-up alone. If the wheel was moved, its spokes moved with it."""
    wheel = record.wheel.with_spokes(holes_of(record.wheel)) if record.voiding else record.wheel
    cleared: dict[str, Any] = dict.fromkeys(("verdict", "plan", "obstacle", "caveat", "runout"))
    return replace(_unnumbered(record), wheel=wheel, **cleared, **_JUST_SPUN)


def for_next_wheel(record: JobRecord, usual: Preferences | None) -> JobRecord:
    """Of a record with no spins, what the next wheel is likely to share."""
    wheel, preferences = record.wheel, replace(record.preferences, fine=False)
    if usual and not wheel.pedestals:
        preferences = as_usual(preferences, usual)
    return replace(
        record,
        wheel=wheel.with_spokes(holes_of(wheel)),
        preferences=preferences,
        label="",
        serial="",
        wheel_mass=None,
        gauged=(),
    )


def as_usual(own: Preferences, usual: Preferences) -> Preferences:
    """A job's preferences, with those that the shop sets."""
    return replace(own, stock=usual.stock, limits=usual.limits, goal=usual.goal)


def _unnumbered(record: JobRecord, *steps: JobStep) -> JobRecord:
    return replace(record, number=None, steps=steps, residual_tests=())
