"""From a job's spins to its verdicts, plans and findings."""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import CALIBRATE, BalancerError, Message, Remedy
from balancer.records import JobRecord, JobStep
from balancer.solver import solve
from balancer.station.rotor_reading import set_up_as
from balancer.units import INCH
from balancer.verdicts import Cause, Finding, Grade, Verdict, diagnose, judge
from balancer.verdicts.mounting import match_offer
from balancer.verdicts.scope import finest, limits_for
from balancer.verdicts.set_up import dimension_doubts
from balancer.weights import Limits, Plan, Removal, Units, Wheel, plan
from balancer.weights.limits import static_and_couple
from calibration import Unbalance

_MOST_DOUBT = 0.5  # of the larger need: past this a weight may do more harm than good
_WELL_WITHIN = 0.25  # of a plane's limit


def planned(record: JobRecord) -> JobRecord:
    """With the verdict and the plan of its first spin."""
    steps = tuple(set_up_as(step, record.wheel) for step in record.steps)
    if replace(record, steps=steps[:1], verdict=None).unheard:
        return replace(
            record, steps=steps, verdict=None, plan=None, obstacle="Nothing but noise was measured."
        )
    verdict = _judged(steps[0].unbalance, record)
    made, obstacle = _plan_for(steps[0].unbalance, record, bool(verdict and verdict.passed))
    return replace(record, steps=steps, verdict=verdict, plan=made, obstacle=obstacle)


def checked(step: JobStep, record: JobRecord, against: Limits | Grade | None, units: Units) -> JobStep:
    """A check spin with its verdict. A failed one also says why, and how to put it right."""
    if isinstance(against, Limits) and record.wheel.pedestals:
        raise BalancerError(
            "not_a_wheel", "Static and couple limits are for wheels.", Remedy("For a rotor give {}.", "grade")
        )
    if against:
        grade = against if isinstance(against, Grade) else None
        limits = against if isinstance(against, Limits) else record.preferences.limits
        record = replace(record, grade=grade, preferences=replace(record.preferences, limits=limits))
        step = replace(step, limits=None if grade else limits)
    if replace(record, steps=(*record.steps, step)).unheard:
        return step
    verdict = _judged(step.unbalance, record)
    if verdict and verdict.passed:
        return replace(step, verdict=verdict)
    top_up, _ = _plan_for(step.unbalance, record, passes=False)
    findings = _findings(step.unbalance, record, units) if verdict else ()
    return replace(step, verdict=verdict, findings=findings, top_up=top_up)


def limits_of(record: JobRecord) -> Limits:
    """The static and couple limits to plan for."""
    if record.grade:
        return record.grade.limits(record.wheel)
    return limits_for(record.wheel, record.preferences.limits) or finest(record.preferences)


def tolerance_of(record: JobRecord) -> Limits | Grade | None:
    """None for a rotor with none stated: a car's limits say nothing of it."""
    return record.grade or limits_for(record.wheel, record.preferences.limits)


def offer_to_match(record: JobRecord, units: Units) -> str | None:
    """Advice where the static unbalance is large, and the rotor may have a tyre."""
    static = solve(record.steps[0].unbalance, record.wheel.planes).static
    return match_offer(static, units) if _may_have_tyre(record) else None


def spokes_of(wheel: Wheel) -> tuple[float, ...]:
    """The outer plane's own places. Unlike holes, they are found anew at each mounting."""
    outer = max(wheel.seats, key=lambda seat: seat.plane.z).places
    return () if outer == holes_of(wheel) else outer


def wheel_sizes(wheel: Wheel) -> dict[str, tuple[float, ...]]:
    """All that a gauge arm can measure, by the names in `JobRecord.gauged`."""
    rim = {"distance": (wheel.rim.distance,), "diameter": (wheel.rim.diameter,)} if wheel.rim else {}
    return rim | {f"plane {n}": (seat.plane.z, seat.plane.radius) for n, seat in enumerate(wheel.seats, 1)}


def still_gauged(record: JobRecord, wheel: Wheel) -> tuple[str, ...]:
    """A size that was typed over is no longer a measured one."""
    before, after = wheel_sizes(record.wheel), wheel_sizes(wheel)
    return tuple(name for name in record.gauged if before.get(name) == after.get(name))


def holes_of(wheel: Wheel) -> tuple[float, ...]:
    """The places that every plane has. On a rim with one plane they are taken for spokes."""
    inner = min(wheel.seats, key=lambda seat: seat.plane.z).places
    return () if wheel.rim and len(wheel.seats) == 1 else inner


def _judged(unbalance: Unbalance, record: JobRecord) -> Verdict | None:
    against = tolerance_of(record)
    return judge(unbalance, record.wheel, against) if against else None


def _may_have_tyre(record: JobRecord) -> bool:
    """Typed planes count as a wheel's if they are of a rim's size and take ordinary weights."""
    wheel = record.wheel
    if wheel.rim or wheel.pedestals:
        return wheel.rim is not None
    special = record.preferences.drill or record.grade or all(seat.places for seat in wheel.seats)
    return record.plan is not None and not special and 10 * INCH <= 2 * wheel.radius <= 26 * INCH


def _plan_for(unbalance: Unbalance, record: JobRecord, passes: bool) -> tuple[Plan | None, str | None]:
    """The exact corrections stand even where the stock cannot make them, so that is no refusal."""
    corrections = solve(unbalance, record.wheel.planes)
    preferences = replace(record.preferences, limits=limits_of(record))
    needs = [correction.vector for correction in corrections]
    doubt = max(correction.uncertainty for correction in corrections)
    if tolerance_of(record) is None:
        if all(correction.mass <= correction.uncertainty for correction in corrections):
            return None, "What is left is smaller than its uncertainty, so no correction can improve it."
    elif doubt > max(preferences.limits.static, _MOST_DOUBT * max(map(abs, needs))):
        return None, Message(
            "The corrections are too uncertain to fit weights by.",
            CALIBRATE,
            Remedy("Or spin for longer, by lowering {}.", "machine.target_uncertainty"),
            cause="The calibration is rough, or the spin was short or noisy.",
        )
    try:
        made = plan(needs, record.wheel, preferences, passes)
    except BalancerError as obstacle:
        return None, obstacle.message
    own = record.wheel.pedestals or tolerance_of(record) is None
    return (_held_to_tolerance(made, record) if own else made), None


def _held_to_tolerance(made: Plan, record: JobRecord) -> Plan:
    """A rotor's limits are for each plane, and allow more than the search's static and couple."""
    within = False
    if grade := record.grade:
        limits = grade.plane_limits(record.wheel)
        made = made if record.preferences.fine else _sparing(made, record.wheel, limits)
        planes = zip(made.left, record.wheel.planes, limits, strict=True)
        within = not made.needed or all(abs(left) * plane.radius <= limit for left, plane, limit in planes)
    note = "The nearest sizes in stock leave the rotor over its tolerance. Cut a mass to size, or drill."
    return replace(made, within_limits=within, notes=() if within or not grade else (note,))


def _sparing(made: Plan, wheel: Wheel, limits: tuple[float, ...]) -> Plan:
    """A plane that is well within its limit is left alone while the other is corrected."""
    planes = enumerate(zip(made.needs, wheel.planes, limits, strict=True), 1)
    spared = [n for n, (need, plane, limit) in planes if abs(need) * plane.radius < _WELL_WITHIN * limit]
    made = replace(
        made,
        weights=tuple(weight for weight in made.weights if weight.plane not in spared),
        removals=tuple(
            Removal(each.angle, (), 0.0, 0.0) if n in spared else each
            for n, each in enumerate(made.removals, 1)
        ),
    )
    static, couple = static_and_couple(made.left, wheel)
    return replace(made, static=static, couple=couple)


def _findings(after: Unbalance, record: JobRecord, units: Units) -> tuple[Finding, ...]:
    """Since the last check the operator may have moved the planned weights, or added its top-up."""
    first, last = record.steps[0], record.steps[-1]
    check = record.checks[0].unbalance if record.checks else after
    if record.plan and dimension_doubts(first.unbalance, check, record.plan, record.wheel, units):
        return (Finding(Cause.UNEXPLAINED, "The dimensions are in doubt. Measure them before you trim it."),)
    explanations = [
        diagnose(step.unbalance, after, fitted, record.wheel, limits_of(record), units)
        for step, fitted in ((first, record.plan), (last, last.top_up))
        if fitted
    ]
    explained = (found for found in explanations if found[0].cause is not Cause.UNEXPLAINED)
    return next(explained, explanations[0] if explanations else ())
