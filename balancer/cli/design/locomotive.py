"""The answer to a locomotive case."""

from __future__ import annotations

from balancer.cli.design.figures import Shown, describe, figure, hand_table, numbered, plane_fields
from balancer.cli.output import Output
from balancer.files.design import LocomotiveCase
from balancer.units import RPM, VELOCITY

_KMH = VELOCITY.units["km/h"]


def show_locomotive(case: LocomotiveCase, out: Output) -> Shown:
    balance, locomotive = case.balance, case.balance.locomotive
    out.say(f"\nThe wheels balance the rotating mass and {balance.fraction:.4g} of the reciprocating mass.")
    cranks = len(locomotive.cylinders)
    for number, axle in enumerate(balance.axles, 1):
        out.say(f"\nAxle {number} ({'driving' if number == 1 else 'coupled'})")
        masses = numbered("Crank", axle.masses[:cranks]) | numbered("Coupling rod", axle.masses[cranks:])
        hand_table(out, masses, numbered("Wheel", axle.weights))
        out.say()
        for wheel, (weight, blow) in enumerate(zip(axle.weights, axle.hammer_blows, strict=True), 1):
            out.say(f"  Wheel {wheel}: add {describe(weight)}; hammer blow {figure(blow)} N")
    lift_off = balance.lift_off_speed and balance.lift_off_speed / _KMH
    rows = [
        ["Hammer blow", figure(balance.hammer_blow), "N"],
        ["Tractive variation", figure(balance.tractive_variation), "N"],
        ["Swaying couple", figure(balance.swaying_couple), "N m"],
    ]
    if lift_off:
        rows.append(["A wheel lifts at", figure(lift_off), "km/h"])
    out.say(f"\nAt {locomotive.speed / _KMH:.4g} km/h, {locomotive.shaft_speed / RPM:.4g} rpm")
    for name, value, unit in rows:
        out.say(f"  {name:<20}{value:>8} {unit}")
    return {
        "kind": "locomotive",
        "corrections": plane_fields(balance.axles[0].weights),
        "hammer_blow_n": balance.hammer_blow,
        "tractive_variation_n": balance.tractive_variation,
        "swaying_couple_nm": balance.swaying_couple,
        "lift_off_speed_kmh": lift_off,
        "fraction": balance.fraction,
        "axles": [
            {"corrections": plane_fields(axle.weights), "hammer_blow_n": axle.hammer_blows}
            for axle in balance.axles
        ],
    }, balance.warnings
