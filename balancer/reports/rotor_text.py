"""A rotor's set-up and results in words, for the command line, the screen and the certificate alike."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from balancer.units import counted, format_angle
from balancer.verdicts import Grade
from balancer.verdicts.indexing import Indexed
from balancer.verdicts.residual import ResidualTest
from balancer.weights import Preferences, Units, Wheel
from balancer.weights.pedestals import Tooling

Rows = list[list[str]]  # the first is the header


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


def limits_text(wheel: Wheel, grade: Grade, units: Units) -> str:
    return " and ".join(
        f"{units.unbalance(limit)} ({units.weighed(limit / plane.radius)})"
        for limit, plane in zip(grade.plane_limits(wheel), wheel.planes, strict=True)
    )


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
