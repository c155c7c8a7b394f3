"""What the simulated rig hides, for people and as JSON."""

from __future__ import annotations

import cmath
from typing import Any

from balancer import units
from balancer.cli.fields import placed_fields
from balancer.cli.output import Output
from balancer.solver import Plane
from balancer.units import GRAM
from simulator import SimulatedRig


def true_corrections(rig: SimulatedRig, planes: list[Plane]) -> list[tuple[Plane, complex]]:
    return list(zip(planes, rig.true_corrections([(p.z, p.radius) for p in planes]), strict=True))


def tell_truth(rig: SimulatedRig, corrections: list[tuple[Plane, complex]], out: Output) -> dict[str, Any]:
    """Show people the corrections and faults, and give the same as JSON fields."""
    faults = sorted(fault.value for fault in rig.faults)
    if faults:
        out.say(f"Faults: {', '.join(faults)}.")
    out.say("The true corrections are:")
    out.table(
        ("Plane", "z", "Radius", "Add", "At"),
        [
            (
                str(number),
                units.format_length(where.z),
                units.format_length(where.radius),
                f"{abs(vector) / GRAM:.2f} g",
                units.format_angle(cmath.phase(vector)) if abs(vector) >= 0.005 * GRAM else "-",
            )
            for number, (where, vector) in enumerate(corrections, start=1)
        ],
    )
    fields = [placed_fields(number, *each) for number, each in enumerate(corrections, 1)]
    return {"corrections": fields, "faults": faults, "simulated": True}
