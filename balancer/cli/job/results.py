"""Corrections, plans and verdicts. Each `show_` function prints for people and returns the JSON keys."""

from __future__ import annotations

from balancer.cli.fields import Fields, correction_fields, g_mm, grams
from balancer.cli.job.rotor_results import show_unbalances
from balancer.cli.output import Output
from balancer.errors import DAILY_CHECK, Message
from balancer.records import JobRecord
from balancer.reports.rotor_text import grade_reached, leaves_text, reached_text
from balancer.solver import Corrections
from balancer.station.job_state import JobState
from balancer.units import DEGREE, GRAM, MM, degrees, format_angle
from balancer.verdicts import Criterion, Verdict
from balancer.verdicts.health import MachineHealth
from balancer.weights import Plan, Units, Weight, Wheel, instructions, split
from balancer.weights.drilling import Cut


def plane_name(wheel: Wheel, number: int) -> str:
    """Of a solved plane, which for a static weight lies between the seats."""
    return "static" if len(wheel.seats) > len(wheel.planes) else wheel.label(number)


def show_corrections(out: Output, corrections: Corrections, wheel: Wheel, units: Units) -> Fields:
    fields = {
        "corrections": correction_fields(corrections),
        "static_g": grams(corrections.static),
        "couple_g": grams(corrections.couple),
    }
    if wheel.pedestals:
        return fields | show_unbalances(out, corrections, wheel, units)
    scale = max(correction.mass for correction in corrections)
    out.table(
        ["", "position", "radius", "exact need", "at", "uncertainty"],
        [
            [
                plane_name(wheel, n),
                units.length(c.plane.z),
                units.length(c.plane.radius),
                units.mass(c.mass, beside=scale),
                format_angle(c.angle),
                units.mass(c.uncertainty, beside=scale),
            ]
            for n, c in enumerate(corrections, 1)
        ],
    )
    out.say(f"  Unbalance: {units.parts(corrections.static, corrections.couple, beside=scale)}.")
    return fields


def show_plan(out: Output, plan: Plan, wheel: Wheel, units: Units, judged: bool = True) -> Fields:
    """It is not `judged` where the rotor has no limits."""
    for line in instructions(plan, wheel, units):
        out.say(f"  {line}")
    if len(wheel.seats) > len(wheel.planes) and plan.weights:
        positions = " and ".join(units.length(seat.plane.z) for seat in wheel.seats)
        out.say(f"  The shoulders are at {positions}.")
    shares = _exact_shares(plan, wheel)
    for plane, mass, angle in shares:
        out.say(f"  Exact share in {wheel.label(plane)}: {units.mass(mass)} at {format_angle(angle)}")
    scale = max(abs(need) for need in plan.needs)
    left = units.parts(plan.static, plan.couple, beside=scale)
    if wheel.pedestals:
        if leaves := leaves_text(plan, wheel, units):
            out.say(f"  {leaves}")
    elif not judged:
        out.say(f"  That leaves {left}.")
    elif plan.needed or plan.weights or plan.removals:
        out.say(f"  That leaves {left}: {'within limits' if plan.within_limits else 'over the limits'}.")
    else:
        out.say(f"  It stays at {left}.")
    return {
        "weights": [_weight_fields(weight) for weight in plan.weights],
        "total_mass_g": grams(plan.mass),
        "residual_static_g": grams(plan.static),
        "residual_couple_g": grams(plan.couple),
        "weights_needed": plan.needed,
        "within_limits": plan.within_limits,
        "instructions": instructions(plan, wheel, units),
        "exact_shares": [
            {"plane": plane, "mass_g": grams(mass), "angle_deg": degrees(angle)}
            for plane, mass, angle in shares
        ],
        "removals": [
            {
                "plane": n,
                "mass_g": grams(cut.mass),
                "angle_deg": degrees(cut.angle),
                "depth_mm": cut.depth / MM,
                "holes_deg": [degrees(hole) for hole in cut.holes],
                "cuts": list(map(_cut_fields, cut.cuts)),
            }
            for n, cut in enumerate(plan.removals, 1)
        ],
    }


def show_verdict(out: Output, verdict: Verdict, units: Units, wheel: Wheel | None = None) -> Fields:
    out.say(f"{'PASS' if verdict.passed else 'FAIL'} against {verdict.basis}")
    out.table(["", "found", "uncertainty", "limit", ""], verdict.rows(units))
    if verdict.marginal:
        out.say("  The reading is within the limit, but not by its uncertainty. Spin for longer, or trim it.")
    if reached := wheel and reached_text(verdict, wheel):
        out.say(f"  {reached}")
    return verdict_fields(verdict, wheel)


def show_machine(out: Output, health: MachineHealth) -> Fields:
    """A suspect machine is among the warnings."""
    if not health.warnings:
        out.say(f"  {health.seen}")
    return {
        "status": health.status,
        "jobs": health.jobs,
        "findings": [
            {
                "kind": each.kind,
                "channels": each.channels,
                "message": out.worded(Message(each.message, DAILY_CHECK)),
            }
            for each in health.findings
        ],
        "channels": [
            {
                "name": each.name,
                "gain_percent": 100 * each.gain,
                "gain_uncertainty_percent": 100 * each.gain_uncertainty,
                "phase_deg": each.phase / DEGREE,
                "phase_uncertainty_deg": each.phase_uncertainty / DEGREE,
            }
            for each in health.drifts
        ],
    }


def state_fields(state: JobState, record: JobRecord) -> Fields:
    return {"stage": state.stage, "actions": sorted(state.actions), "plan_void": record.plan_void}


def verdict_fields(verdict: Verdict, wheel: Wheel | None = None) -> Fields:
    return {
        "passed": verdict.passed,
        "basis": verdict.basis,
        "permissible_g_mm": verdict.grade.permissible / (GRAM * MM) if verdict.grade else None,
        "grade_reached": wheel and grade_reached(verdict, wheel),
        "radius_mm": verdict.radius / MM,
        "criteria": [
            criterion_fields(each)
            | {
                "value_g_mm": g_mm(each.value * verdict.radius),
                "limit_g_mm": g_mm(each.limit * verdict.radius),
            }
            for each in verdict.criteria
        ],
    }


def criterion_fields(criterion: Criterion) -> Fields:
    return {
        "name": criterion.name,
        "value_g": grams(criterion.value),
        "uncertainty_g": grams(criterion.uncertainty),
        "limit_g": grams(criterion.limit),
        "passed": criterion.passed,
    }


def _exact_shares(plan: Plan, wheel: Wheel) -> list[tuple[int, float, float]]:
    exact = wheel.pedestals and leaves_text(plan, wheel, Units()) is None
    if exact or plan.removals or not (plan.needed or plan.weights):
        return []
    return [
        (n, mass, angle)
        for n, (need, seat) in enumerate(zip(plan.needs, wheel.seats, strict=True), 1)
        if seat.places
        for mass, angle in split(need, seat.places)
    ]


def _cut_fields(cut: Cut) -> Fields:
    return {
        "angle_deg": degrees(cut.angle),
        "mass_g": grams(cut.mass),
        "depth_mm": cut.depth / MM,
        "arc_deg": cut.arc / DEGREE,
    }


def _weight_fields(weight: Weight) -> Fields:
    fields = {"plane": weight.plane, "mass_g": grams(weight.mass), "angle_deg": degrees(weight.angle)}
    if weight.segments is not None:
        fields |= {"segments": weight.segments, "acts_as_g": grams(weight.acts_as)}
    return fields
