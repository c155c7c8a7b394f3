"""A rotor's set-up and results in words, for the command line, the screen and the certificate alike."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from balancer.errors import Message
from balancer.records import JobRecord
from balancer.solver import Corrections, solve
from balancer.units import POUND, counted, format_angle
from balancer.verdicts import Grade, Verdict
from balancer.verdicts.indexing import Indexed
from balancer.verdicts.residual import ResidualTest
from balancer.weights import Plan, Preferences, Units, Wheel
from balancer.weights.display import figures
from balancer.weights.pedestals import Tooling

Rows = list[list[str]]  # the first is the header

_MOST_REMOUNT = 0.5  # of a limit


def setup_facts(
    wheel: Wheel, preferences: Preferences, grade: Grade | None, units: Units
) -> list[tuple[str, str]]:
    assert wheel.abc and wheel.pedestals
    facts = [
        ("A, B, C", f"{', '.join(map(units.length, wheel.abc))}: {wheel.abc.layout}"),
        ("Radius", " and ".join(units.length(plane.radius) for plane in wheel.planes)),
        ("Tolerance", str(grade or "none stated")),
    ]
    if grade:
        facts.append(("Limit", limits_text(wheel, grade, units)))
    facts.append(("Correction", way_of_correcting(wheel, preferences, units)))
    facts += [
        ("Half key", f"{vector(key.half_key, units)}, {units.length(key.z)} from the left bearing")
        for key in wheel.pedestals.keyways
    ]
    if tooling := wheel.pedestals.tooling:
        facts.append(("Tooling", tooling_text(tooling, units)))
    return facts


def layout_text(wheel: Wheel, units: Units) -> str:
    """For the operator to hold against the rotor, since a lost minus sign gives a possible set-up too."""
    assert wheel.abc and wheel.pedestals
    keys, tooling = len(wheel.pedestals.keyways), wheel.pedestals.tooling
    allowed = " and ".join(
        filter(None, (counted(keys, "half key") if keys else "", "tooling" if tooling else ""))
    )
    text = f"Bearings {units.length(wheel.abc.span)} apart, {wheel.abc.layout}"
    return f"{text}; {allowed} allowed for." if allowed else f"{text}."


def rotor_mass(mass: float, units: Units) -> str:
    return f"{figures(mass / POUND, 4)} lb" if units.mass_unit == "oz" else f"{figures(mass, 4)} kg"


def unbalance_rows(corrections: Corrections, units: Units) -> Rows:
    return [
        ["", "unbalance", "heavy at", "radius", "exact need", "at", "uncertainty"],
        *(
            [
                f"plane {n}",
                units.unbalance(each.mass * each.plane.radius),
                format_angle(each.angle + math.pi),
                units.length(each.plane.radius),
                units.weighed(each.mass),
                format_angle(each.angle),
                units.weighed(each.uncertainty, 2),
            ]
            for n, each in enumerate(corrections, 1)
        ),
    ]


def before_and_after_rows(record: JobRecord, units: Units) -> Rows:
    """A column for each plane."""
    wheel, verdict, first = record.wheel, record.final_verdict, record.steps[0]
    grade = verdict.grade if verdict else record.grade

    def row(name: str, found: Corrections) -> list[str]:
        return [
            name,
            *(f"{vector(-c.vector * c.plane.radius, units)} ({units.weighed(c.mass)})" for c in found),
        ]

    before, last = (solve(step.unbalance, wheel.planes) for step in (first, (first, *record.checks)[-1]))
    rows = [["", *(f"Plane {n + 1}" for n in range(len(before)))], row("Before", before)]
    rows += [row("After", last)] if record.checks else []
    rows.append(["Uncertainty", *(units.unbalance(c.uncertainty * c.plane.radius, 2) for c in last)])
    if grade and not grade.at_bearings:
        rows.append(["Limit", *plane_limits(wheel, grade, units)])
        rows += [["Result", *(each.result for each in verdict.criteria)]] if verdict else []
    return rows


def grade_reached(verdict: Verdict, wheel: Wheel) -> float | None:
    """The finest ISO grade that the rotor would pass, with its uncertainty counted against it."""
    left = [(each.value + each.uncertainty) * verdict.radius for each in verdict.criteria]
    return verdict.grade.reached(wheel, left) if verdict.grade else None


def reached_text(verdict: Verdict, wheel: Wheel) -> str | None:
    if not (reached := grade_reached(verdict, wheel)):
        return None
    step = 10 ** (math.floor(math.log10(reached)) - 1)  # rounded up, so as not to claim too much
    return f"Grade reached: G{figures(math.ceil(reached / step) * step, 2)}."


def leaves_text(plan: Plan, wheel: Wheel, units: Units) -> str | None:
    """Only stock sizes leave anything."""
    if not any(abs(left) > 1e-9 * abs(need) for left, need in zip(plan.left, plan.needs, strict=True)):
        return None
    sizes = (abs(left) * plane.radius for left, plane in zip(plan.left, wheel.planes, strict=True))
    return f"{'That leaves' if plan.has_work else 'It stays at'} {' and '.join(map(units.unbalance, sizes))}."


def couple_doubts(record: JobRecord, units: Units) -> list[str]:
    """One plane is enough only while the couple that it leaves is within each bearing's share."""
    wheel, grade = record.wheel, record.grade
    if not (wheel.pedestals and wheel.static and grade and record.steps):
        return []
    unbalance = record.steps[-1].unbalance
    couple = abs(unbalance.moment - wheel.planes[0].z * unbalance.force) / wheel.pedestals.span
    if couple <= (share := grade.permissible / 2):
        return []
    return [
        Message(
            f"One plane leaves a couple of {units.unbalance(couple)} at each bearing, whose share of the "
            f"tolerance is {units.unbalance(share)}.",
            "Balance it in two planes.",
        )
    ]


def remount_doubts(tooling: Tooling, wheel: Wheel, grade: Grade | None, units: Units) -> list[str]:
    limits = grade.plane_limits(wheel) if grade else ()
    return [
        f"In plane {n} the tooling and its remounting are uncertain by {units.unbalance(circle, 2)}, "
        f"against a limit of {units.unbalance(limit)}. Clean or mend the fit, or index at more places."
        for n, (circle, limit) in enumerate(zip(tooling.uncertainties, limits, strict=False), 1)
        if circle > _MOST_REMOUNT * limit
    ]


def limits_text(wheel: Wheel, grade: Grade, units: Units) -> str:
    return " and ".join(plane_limits(wheel, grade, units))


def plane_limits(wheel: Wheel, grade: Grade, units: Units) -> list[str]:
    return [
        f"{units.unbalance(limit)} ({units.weighed(limit / plane.radius)})"
        for limit, plane in zip(grade.plane_limits(wheel), wheel.planes, strict=True)
    ]


def way_of_correcting(wheel: Wheel, preferences: Preferences, units: Units) -> str:
    if drill := preferences.drill:
        way = f"{'mill' if drill.mill else 'drill'} {units.length(drill.diameter)}"
        way += " toward the axis" if drill.radial else " into the face"
    else:
        way = (
            "grind off"
            if preferences.grind
            else "add, cut to size"
            if preferences.exact
            else "add from stock"
        )
    places = wheel.seats[0].places
    return f"{way}, on {counted(len(places), 'fixed place')}" if places else way


def tooling_text(tooling: Tooling, units: Units) -> str:
    found = " and ".join(vector(each, units) for each in tooling.unbalances)
    remount = f"; remounts to {units.unbalance(max(tooling.remount), 2)} rms" if tooling.remount else ""
    return found + remount


def vector(unbalance: complex, units: Units) -> str:
    return f"{units.unbalance(abs(unbalance))} at {format_angle(cmath.phase(unbalance), 0)}"


def indexing_rows(indexed: Indexed, units: Units) -> Rows:
    tooling = indexed.tooling
    return [
        ["", "tooling", "uncertainty", "remount (rms)", "rotor"],
        *(
            [
                f"plane {n + 1}",
                vector(unbalance, units),
                units.unbalance(tooling.uncertainties[n], 2),
                units.unbalance(tooling.remount[n], 2) if tooling.remount else "unknown",
                vector(indexed.rotor[n], units),
            ]
            for n, unbalance in enumerate(tooling.unbalances)
        ),
    ]


def residual_rows(tests: Sequence[ResidualTest], units: Units) -> Rows:
    return [
        ["", "trial", "residual", "uncertainty", "limit", ""],
        *(
            [
                f"plane {test.plane}",
                f"{units.weighed(test.trial_mass)} ({units.unbalance(test.trial)})",
                vector(test.residual, units),
                units.unbalance(test.uncertainty, 2),
                units.unbalance(test.limit),
                test.result,
            ]
            for test in tests
        ),
    ]
