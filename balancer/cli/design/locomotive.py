"""The answer to a locomotive case."""

from __future__ import annotations

from balancer.cli.design.figures import (
    Shown,
    deg,
    describe,
    figure,
    hand_table,
    left_out,
    mm,
    numbered,
    plane_fields,
)
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import LocomotiveBalance
from balancer.files.design import LocomotiveCase
from balancer.units import RPM, VELOCITY, degrees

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
        blows = [f"; hammer blow {figure(blow)} N" for blow in axle.hammer_blows] or ["", ""]
        for wheel, (weight, blow) in enumerate(zip(axle.weights, blows, strict=True), 1):
            out.say(f"  Wheel {wheel}: add {describe(weight)}{blow}")
    if case.found == "wheel_diameter" and locomotive.wheel_diameter:
        out.say(
            f"\nThe smallest wheels that keep to the limit are {mm(locomotive.wheel_diameter)} mm across."
        )
    if case.found == "speed":
        out.say("\nWhat follows is for the highest speed that keeps to the limit.")
    return {
        "kind": "locomotive",
        "corrections": plane_fields(balance.axles[0].weights),
        **_loads(balance, out),
        "fraction": balance.fraction,
        "wheel_diameter_m": locomotive.wheel_diameter,
        "axles": [
            {"corrections": plane_fields(axle.weights), "hammer_blow_n": axle.hammer_blows or None}
            for axle in balance.axles
        ],
        **left_out(out, case.left_out),
    }, balance.warnings


def _loads(balance: LocomotiveBalance, out: Output) -> Fields:
    locomotive = balance.locomotive
    kmh, lift_off_kmh = (speed and speed / _KMH for speed in (locomotive.track_speed, balance.lift_off_speed))
    rpm, lift_off_rpm = (
        speed and speed / RPM for speed in (locomotive.shaft_speed, balance.lift_off_wheel_speed)
    )
    least, greatest = balance.rail_loads or (None, None)
    tractive_at, swaying_at = balance.extremes_at

    def extremes(angles: tuple[float, ...]) -> str:
        return f", at {' and '.join(map(deg, angles))} deg" if angles else ""

    rows = [
        ("Hammer blow", balance.hammer_blow, "N"),
        ("Greatest rail load", greatest, "N"),
        ("Least rail load", least, "N"),
        ("Tractive variation", balance.tractive_variation, "N" + extremes(tractive_at)),
        ("Swaying couple", balance.swaying_couple, "N m" + extremes(swaying_at)),
        ("A wheel lifts at", lift_off_kmh or lift_off_rpm, "km/h" if lift_off_kmh else "rpm"),
    ]
    if rpm:
        out.say(f"\nAt {f'{kmh:.4g} km/h, ' if kmh else ''}{rpm:.4g} rpm")
    for name, value, unit in rows:
        if value is not None:
            out.say(f"  {name:<20}{figure(value):>8} {unit}")
    return {
        "hammer_blow_n": balance.hammer_blow,
        "rail_load_max_n": greatest,
        "rail_load_min_n": least,
        "tractive_variation_n": balance.tractive_variation,
        "tractive_extremes_at_deg": list(map(degrees, tractive_at)),
        "swaying_couple_nm": balance.swaying_couple,
        "swaying_extremes_at_deg": list(map(degrees, swaying_at)),
        "lift_off_speed_kmh": lift_off_kmh,
        "lift_off_speed_rpm": lift_off_rpm,
        "speed_kmh": kmh,
        "speed_rpm": rpm,
    }
