"""What casts doubt on a job as a whole. The workflow, the history and the certificate all show these."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from balancer.records.entries import JobRecord, Status
from balancer.verdicts.dimensions import unlikely_dimensions, unlikely_need
from balancer.verdicts.mounting import match_doubts
from balancer.verdicts.scope import couple_left, limit_doubts, limits_for
from balancer.verdicts.set_up import dimension_doubts
from balancer.verdicts.silence import NOTHING_HEARD
from balancer.weights import Units


def doubts_of(record: JobRecord, units: Units) -> Iterator[str]:
    """The gravest first. Each spin has warnings of its own beside these."""
    if not record.steps:
        return
    wheel, last, verdict = record.wheel, record.steps[-1], record.final_verdict
    if record.unheard:
        yield NOTHING_HEARD
    yield from last.doubts
    if record.machine:
        yield from record.machine.warnings
    if record.checks and record.plan:
        yield from dimension_doubts(
            record.steps[0].unbalance, record.checks[0].unbalance, record.plan, wheel, units
        )
    yield from unlikely_dimensions(wheel, record.steps[0].reach)
    yield from unlikely_need(record.steps[0].unbalance, wheel)
    if last.match:
        yield from match_doubts(record.steps[-2].unbalance, last.unbalance, wheel)
    if record.voiding and record.status is not Status.PASS:
        return
    grade = verdict.grade if verdict else record.grade
    # A check may have been given limits of its own.
    limits = record.checks[-1].limits if record.checks and record.checks[-1].limits else None
    preferences = record.preferences if limits is None else replace(record.preferences, limits=limits)
    if grade is None:
        yield from limit_doubts(wheel, preferences, record.status is Status.PASS, units)
    held_to = grade.limits(wheel) if grade else limits_for(wheel, preferences.limits)
    if held_to:
        yield from couple_left(last.unbalance, wheel, held_to.couple, units)


def not_measured(record: JobRecord) -> str:
    """What a pass does not vouch for."""
    if record.wheel.pedestals:
        return (
            "Not measured: runout, straightness, fits, and bending or vibration in service. "
            "A balanced rotor may still be out of round."
        )
    couple = ""
    if record.steps[0].unbalance.only_plane is not None:
        couple = "The couple was not measured. "
    elif record.wheel.static:
        couple = "The couple was neither corrected nor judged. "
    centring = "" if any(step.centring for step in record.steps) else "centring on the shaft, "
    if record.runout:
        return f"{couple}Not measured: tyre stiffness and condition, {centring}and the fit in service."
    return (
        f"{couple}Not measured: runout, tyre stiffness and condition, {centring}and the fit in service. "
        "A balanced wheel may still be out of round, and shake."
    )
