"""Wheel weights of a steam locomotive, and what they cost on the rail and the drawbar."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from balancer.design import checks
from balancer.design.cylinder import Cylinder
from balancer.design.engine import Engine
from balancer.design.vectors import BalancePlane, Mass, needs, spacing_warnings, weights
from balancer.errors import BalancerError, Message
from balancer.units import RPM
from calibration.values import Complexes, Floats


@dataclass(frozen=True)
class Axle:
    """An axle's shares of the reciprocating balance and of the coupling rods, relative to the others'."""

    balance_share: float = 1.0
    rod_share: float = 1.0

    def __post_init__(self) -> None:
        checks.not_negative(balance_share=self.balance_share, rod_share=self.rod_share)


@dataclass(frozen=True, kw_only=True)
class Locomotive:
    """The first axle is the one the cylinders drive.

    Loads need the `speed` along the track in m/s and the `wheel_diameter`, or else the `wheel_speed` in
    rad/s. Weights need none of them.
    """

    cylinders: Sequence[Cylinder]
    wheels: Sequence[BalancePlane]
    wheel_diameter: float | None = None
    speed: float | None = None
    wheel_speed: float | None = None
    wheel_load: float | None = None
    axles: Sequence[Axle] = (Axle(),)
    coupling_rods: Sequence[Mass] = ()  # each whole, at the radius and angle of its pins

    def __post_init__(self) -> None:
        checks.count(self.cylinders, "cylinders", checks.MAX_CYLINDERS)
        checks.count(self.axles, "axles", checks.MAX_AXLES)
        checks.above_zero(wheel_diameter=self.wheel_diameter, speed=self.speed, wheel_load=self.wheel_load)
        checks.above_zero(wheel_speed=self.wheel_speed)
        if self.wheel_speed and self.speed:
            raise BalancerError(
                "bad_value", "Both speed and wheel_speed are given.", "Leave one of them out."
            )
        checks.above_zero(
            balance_shares=sum(axle.balance_share for axle in self.axles),
            rod_shares=sum(axle.rod_share for axle in self.axles),
        )
        if len(self.wheels) != 2:
            raise BalancerError(
                "plane_count", f"An axle has two wheels, not {len(self.wheels)}. Give a plane for each."
            )

    @property
    def shaft_speed(self) -> float | None:
        return (
            2 * self.speed / self.wheel_diameter if self.speed and self.wheel_diameter else self.wheel_speed
        )

    @property
    def track_speed(self) -> float | None:
        rolling = self.wheel_speed and self.wheel_diameter and self.wheel_speed * self.wheel_diameter / 2
        return self.speed or rolling

    @property
    def middle(self) -> float:
        return (self.wheels[0].z + self.wheels[1].z) / 2


@dataclass(frozen=True)
class AxleBalance:
    """The masses that an axle's weights answer, the weights, and each wheel's hammer blow in N, if known."""

    masses: tuple[Mass, ...]
    weights: tuple[Mass, ...]
    hammer_blows: tuple[float, ...]


@dataclass(frozen=True)
class LocomotiveBalance:
    """Hammer blow and lift-off are the worst wheel's; the swaying couple is about the middle of the axle.

    Loads are None if the wheels' speed is not known.
    """

    locomotive: Locomotive
    fraction: float
    axles: tuple[AxleBalance, ...]
    hammer_blow: float | None
    tractive_variation: float | None
    swaying_couple: float | None
    lift_off_speed: float | None
    before: Engine
    after: Engine
    warnings: tuple[str, ...]

    @property
    def lift_off_wheel_speed(self) -> float | None:
        return _lift_off(self.locomotive, self.locomotive.shaft_speed, self.hammer_blow)

    @property
    def rail_loads(self) -> tuple[float, float] | None:
        """The least and the greatest under the worst wheel. The least is negative if the wheel lifts."""
        load, blow = self.locomotive.wheel_load, self.hammer_blow
        return None if load is None or blow is None else (load - blow, load + blow)

    @property
    def extremes_at(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The shaft angles of the extremes of the tractive variation, and of the swaying couple."""
        primary = self.after.order(1, about=self.locomotive.middle)
        tractive, swaying = (
            tuple(round(-cmath.phase(along), 12) % math.pi + half for half in (0, math.pi)) if along else ()
            for along in (primary.force.along(0), primary.couple.along(0))
        )
        return tractive, swaying

    def primary_loads(self, angles: Floats) -> tuple[Complexes, Complexes]:
        """Before and after: force and couple about mid-axle (two rows) at these shaft angles."""
        before, after = (engine.order(1, self.locomotive.middle) for engine in (self.before, self.after))
        return before.loads(angles), after.loads(angles)


def balance_locomotive(locomotive: Locomotive, fraction: float) -> LocomotiveBalance:
    """Balance the rotating mass and `fraction` of the reciprocating mass in the wheels."""
    checks.is_fraction(fraction)
    axles = tuple(_axle(locomotive, number, fraction) for number in range(len(locomotive.axles)))
    rods = [rod.vector() for rod in locomotive.coupling_rods]
    before = Engine(locomotive.cylinders, locomotive.shaft_speed, "two-term", rods)
    after = before.adding(weight.vector() for axle in axles for weight in axle.weights)
    primary = after.order(1, about=locomotive.middle)
    blow = max((blow for axle in axles for blow in axle.hammer_blows), default=None)
    warnings, turning = list(spacing_warnings(axles[0].weights)), locomotive.shaft_speed
    lift_off = _lift_off(locomotive, locomotive.track_speed, blow)
    lifts_at = _lift_off(locomotive, turning, blow)
    if lifts_at and turning and lifts_at < turning * (1 - 1e-9):
        speed = f"{lift_off * 3.6:.1f} km/h" if lift_off else f"{lifts_at / RPM:.1f} rpm"
        warnings.append(
            Message(
                f"A wheel lifts off the rail from {speed}, below the given speed.",
                "Balance a smaller fraction, or share it among more axles.",
            )
        )
    return LocomotiveBalance(
        locomotive=locomotive,
        fraction=fraction,
        axles=axles,
        hammer_blow=blow,
        tractive_variation=abs(primary.force.along(0)) if turning else None,
        swaying_couple=abs(primary.couple.along(0)) if turning else None,
        lift_off_speed=lift_off,
        before=before,
        after=after,
        warnings=tuple(warnings),
    )


def fraction_for_hammer_blow(locomotive: Locomotive, limit: float) -> float:
    """The largest fraction, up to 1, at which no wheel's hammer blow is over `limit`."""
    checks.above_zero(limit=limit)
    blow = balance_locomotive(locomotive, 1.0).hammer_blow
    if blow is None:
        raise BalancerError(
            "missing_key",
            "Hammer blow depends on how fast the wheels turn.",
            "Give the speed in rpm, or along the track with the wheel_diameter.",
        )
    return limit / max(blow, limit)


def wheel_speed_for_hammer_blow(locomotive: Locomotive, fraction: float, limit: float) -> float:
    """The wheels' speed in rad/s at which the worst hammer blow is `limit`."""
    checks.above_zero(limit=limit)
    mr = balance_locomotive(replace(locomotive, speed=None, wheel_speed=1.0), fraction).hammer_blow
    if not mr:
        raise BalancerError(
            "no_solution",
            "No reciprocating mass is balanced, so there is no hammer blow at any speed.",
            "Give a fraction above 0.",
        )
    return math.sqrt(limit / mr)


def _lift_off(locomotive: Locomotive, speed: float | None, blow: float | None) -> float | None:
    """In the measure of `speed`, at which the hammer blow is `blow`."""
    load = locomotive.wheel_load
    return speed * math.sqrt(load / blow) if speed and load and blow else None


def _axle(locomotive: Locomotive, number: int, fraction: float) -> AxleBalance:
    axle, cylinders = locomotive.axles[number], locomotive.cylinders
    share = fraction * axle.balance_share / sum(each.balance_share for each in locomotive.axles)
    rod_share = axle.rod_share / sum(each.rod_share for each in locomotive.axles)
    masses = (
        *(c.at_pin(share * c.all_reciprocating + (c.all_rotating if number == 0 else 0)) for c in cylinders),
        *(replace(rod, mass=rod_share * rod.mass) for rod in locomotive.coupling_rods),
    )
    pounding = needs(
        (c.at_pin(share * c.all_reciprocating).vector() for c in cylinders),
        [wheel.z for wheel in locomotive.wheels],
    )
    speed = locomotive.shaft_speed
    return AxleBalance(
        masses,
        weights((mass.vector() for mass in masses), locomotive.wheels),
        tuple(abs(mr) * speed**2 for mr in pounding) if speed else (),
    )
