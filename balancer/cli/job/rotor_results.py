"""A rotor's results. Each `show_` function prints for people and returns the JSON keys."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from balancer.cli.fields import Fields, g_mm, grams
from balancer.cli.output import Output
from balancer.reports import rotor_text
from balancer.solver import Corrections
from balancer.units import INCH, OUNCE, degrees
from balancer.verdicts.residual import ResidualTest
from balancer.weights import Units, Wheel


def show_unbalances(out: Output, corrections: Corrections, wheel: Wheel, units: Units) -> Fields:
    assert wheel.abc and wheel.pedestals
    out.say(f"  {rotor_text.layout_text(wheel, units)}")
    header, *rows = rotor_text.unbalance_rows(corrections, units)
    out.table(header, rows)
    return {
        "layout": wheel.abc.layout,
        "unbalances": [
            {
                "plane": n,
                **vector_fields(-each.vector * each.plane.radius, each.uncertainty * each.plane.radius),
            }
            for n, each in enumerate(corrections, 1)
        ],
    }


def show_residual_tests(out: Output, tests: Sequence[ResidualTest], units: Units) -> Fields:
    header, *rows = rotor_text.residual_rows(tests, units)
    out.say(f"{'PASS' if all(test.passed for test in tests) else 'FAIL'} in the residual test after API 617")
    out.table(header, rows)
    return {
        "residual_tests": [
            {
                "plane": test.plane,
                "trial_g": grams(test.trial_mass),
                **vector_fields(test.residual, test.uncertainty),
                "limit_g_mm": g_mm(test.limit),
                "passed": test.passed,
                "readings": [vector_fields(reading) for reading in test.readings],
            }
            for test in tests
        ]
    }


def vector_fields(unbalance: complex, uncertainty: float | None = None) -> Fields:
    """The angle is the heavy spot's."""
    size = abs(unbalance)
    fields = {
        "g_mm": g_mm(size),
        "oz_in": size / (OUNCE * INCH),
        "angle_deg": degrees(cmath.phase(unbalance)),
    }
    return fields if uncertainty is None else fields | {"uncertainty_g_mm": g_mm(uncertainty)}
