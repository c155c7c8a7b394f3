"""What a verdict does not cover: a rotor that its limits were not made for, and a couple that is left."""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import Message, Remedy
from balancer.solver import Plane, solve
from balancer.units import GRAM, INCH, MM
from balancer.weights import Limits, Preferences, Units, Wheel
from calibration.values import Unbalance

_CAR = Limits()
_SMALLEST_RADIUS = 85 * MM  # tape in an 8 in rim is just outside this
_WHEEL_RADII = (5 * INCH, 16 * INCH)
_FINEST_FOR_WHEELS = 3 * GRAM  # a shop with a finer static limit has set it for its own rotors
_ASK = (
    Remedy("State the rotor's own tolerance with {}.", "grade"),
    Remedy("Or give {}.", "static_limit"),
)


def limits_for(wheel: Wheel, limits: Limits) -> Limits | None:
    """None where they are a car wheel's, and the rotor is plainly no such thing.

    If only one of the two was given for such a rotor, the other follows it in the usual proportion.
    """
    if wheel.pedestals:
        return None
    if wheel.radius >= _SMALLEST_RADIUS:
        return limits
    if _are_for_wheels(limits):
        return None
    if limits.couple == _CAR.couple:
        return replace(limits, couple=min(limits.couple, limits.static * _CAR.couple / _CAR.static))
    if limits.static == _CAR.static:
        return replace(limits, static=min(limits.static, limits.couple * _CAR.static / _CAR.couple))
    return limits


def finest(preferences: Preferences) -> Limits:
    """What to plan for where there is no tolerance: as close as the stock can come."""
    smallest = min(preferences.stock.masses)
    return Limits(smallest, smallest)


def limit_doubts(wheel: Wheel, preferences: Preferences, passed: bool, units: Units) -> tuple[str, ...]:
    """For a job with no grade. Where the rotor may yet be a wheel, only a pass is doubted."""
    if wheel.pedestals or not _are_for_wheels(preferences.limits):
        return ()
    small = limits_for(wheel, preferences.limits) is None
    if small and not passed:  # a job of version 1 may have passed all the same
        return (no_limits(wheel, units, "no pass is claimed"),)
    cut = preferences.drill or preferences.grind
    unlike = not wheel.rim and (cut or not _WHEEL_RADII[0] <= wheel.radius <= _WHEEL_RADII[1])
    if passed and (small or unlike):
        seen = f"This pass is by a car wheel's limits, which may be too wide for {_sized(wheel, units)}."
        return (Message(seen, *_ASK),)
    return ()


def no_limits(wheel: Wheel, units: Units, so: str) -> Message:
    return Message(f"A car wheel's limits do not fit {_sized(wheel, units)}, so {so}.", *_ASK)


def couple_left(unbalance: Unbalance, wheel: Wheel, limit: float, units: Units) -> tuple[str, ...]:
    """Of a wheel that is balanced statically: the couple that stays once its static weight is on.

    It is stated at the rim's flanges. With no rim they are taken as a radius apart, as a car wheel's are.
    """
    if not wheel.static or wheel.pedestals or unbalance.only_plane is not None:
        return ()
    (weight,) = wheel.planes
    span, radius = (wheel.rim.width, wheel.rim.diameter / 2) if wheel.rim else (weight.radius, weight.radius)
    left = Unbalance(force=0j, moment=unbalance.moment - weight.z * unbalance.force)
    couple = solve(left, [Plane(0.0, radius), Plane(span, radius)]).couple or 0.0
    if couple <= limit:
        return ()
    seen = f"Static balancing cannot remove a couple of {units.mass(couple, beside=limit)}"
    seen += "" if wheel.rim else f" in planes {units.length(span)} apart"
    return (Message(f"{seen}, which is over the limit of {units.mass(limit)}.", "Balance it in two planes."),)


def _sized(wheel: Wheel, units: Units) -> str:
    return f"a rotor of {units.length(wheel.radius)} radius"


def _are_for_wheels(limits: Limits) -> bool:
    return limits == _CAR or (limits.of_shop and limits.static >= _FINEST_FOR_WHEELS)
