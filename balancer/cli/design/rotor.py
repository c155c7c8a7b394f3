"""The answer to a rotor case."""

from __future__ import annotations

from balancer.cli.design.figures import (
    Shown,
    describe,
    direction,
    hand_table,
    left_out,
    mass_fields,
    mm,
    numbered,
    plane_fields,
    polar,
)
from balancer.cli.design.unknowns import show_solutions
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design.rotor import RotorBalance, RotorState
from balancer.files.design import RotorCase
from balancer.units import RPM


def show_rotor(case: RotorCase, out: Output) -> Shown:
    balance = case.balance
    fields = {
        "kind": "rotor",
        "corrections": plane_fields(balance.corrections),
        "masses": [mass_fields(mass) for mass in balance.masses],
        "before": _state_fields(balance.before),
        "after": _state_fields(balance.after),
    }
    if case.solutions:
        show_solutions(out, case.solutions, case.solution)
        fields["solutions"] = [{"masses": list(map(mass_fields, found))} for found in case.solutions.found]
    out.say("\nEach bearing's load, as a mass in its plane" if case.from_loads else "")
    hand_table(
        out,
        numbered("Bearing" if case.from_loads else "Mass", balance.masses),
        numbered("Plane", balance.corrections),
    )
    if balance.corrections:
        out.say("\nAdd")
    for name, weight in numbered("Plane", balance.corrections).items():
        out.say(f"  {name}: {describe(weight)}")
    if len(balance.corrections) == 1 and balance.after.mrz:
        out.say("  One plane gives static balance only. A second would cancel the couple that is left.")
    if balance.bearings and balance.speed:
        fields["bearings"] = _bearings(balance, balance.speed, out)
    fields |= left_out(out, case.left_out)
    return fields, balance.warnings + (case.solutions.warnings if case.solutions else ())


def _state_fields(state: RotorState) -> Fields:
    return {
        "mr_kg_m": abs(state.mr),
        "mr_angle_deg": direction(state.mr),
        "mrz_kg_m2": abs(state.mrz),
        "mrz_angle_deg": direction(state.mrz),
    }


def _bearings(balance: RotorBalance, speed: float, out: Output) -> list[Fields]:
    loads = list(
        zip(balance.bearings, balance.before.bearing_loads, balance.after.bearing_loads, strict=True)
    )
    out.say(f"\nTurning load on each bearing at {speed / RPM:g} rpm")
    out.table(
        ["z mm", "Before N @ deg", "After N @ deg"],
        [[mm(z), polar(before), polar(after)] for z, before, after in loads],
        left=0,
    )
    return [
        {
            "z_m": z,
            "load_n": abs(before),
            "angle_deg": direction(before),
            "load_balanced_n": abs(after),
            "angle_balanced_deg": direction(after),
        }
        for z, before, after in loads
    ]
