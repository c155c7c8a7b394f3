"""Wheel weights of a steam locomotive, and what they cost on the rail and the drawbar."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from balancer.design import checks
from balancer.design.cylinder import Cylinder
from balancer.design.engine import Engine
from balancer.design.vectors import BalancePlane, Mass, needs, spacing_warnings, weights
from balancer.errors import BalancerError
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
    """`speed` is along the track, in m/s. The first axle is the one the cylinders drive."""

    cylinders: Sequence[Cylinder]
    wheels: Sequence[BalancePlane]
    wheel_diameter: float
    speed: float
    wheel_load: float | None = None
    axles: Sequence[Axle] = (Axle(),)
    coupling_rods: Sequence[Mass] = ()  # each whole, at the radius and angle of its pins

    def __post_init__(self) -> None:
        checks.count(self.cylinders, "cylinders", checks.MAX_CYLINDERS)
        checks.count(self.axles, "axles", checks.MAX_AXLES)
        checks.above_zero(wheel_diameter=self.wheel_diameter, speed=self.speed, wheel_load=self.wheel_load)
        checks.above_zero(
            balance_shares=sum(axle.balance_share for axle in self.axles),
            rod_shares=sum(axle.rod_share for axle in self.axles),
        )
        if len(self.wheels) != 2:
            raise BalancerError(
                "plane_count", f"An axle has two wheels, not {len(self.wheels)}. Give a plane for each."
            )

    @property
    def shaft_speed(self) -> float:
        return 2 * self.speed / self.wheel_diameter

    @property
    def middle(self) -> float:
        return (self.wheels[0].z + self.wheels[1].z) / 2


@dataclass(frozen=True)
class AxleBalance:
    """The masses that an axle's weights answer, the weights, and each wheel's hammer blow in N."""

    masses: tuple[Mass, ...]
    weights: tuple[Mass, ...]
    hammer_blows: tuple[float, ...]


@dataclass(frozen=True)
class LocomotiveBalance:
    """Hammer blow and lift-off are the worst wheel's; the swaying couple is about the middle of the axle."""

    locomotive: Locomotive
    fraction: float
    axles: tuple[AxleBalance, ...]
    hammer_blow: float
    tractive_variation: float
    swaying_couple: float
    lift_off_speed: float | None
    before: Engine
    after: Engine
    warnings: tuple[str, ...]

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
    blow, load = max(max(axle.hammer_blows) for axle in axles), locomotive.wheel_load
    lift_off = locomotive.speed * math.sqrt(load / blow) if load and blow else None
    warnings = list(spacing_warnings(axles[0].weights))
    if lift_off is not None and lift_off < locomotive.speed * (1 - 1e-9):
        warnings.append(
            f"A wheel lifts off the rail from {lift_off * 3.6:.1f} km/h, below the given speed. "
            "Balance a smaller fraction, or share it among more axles."
        )
    return LocomotiveBalance(
        locomotive=locomotive,
        fraction=fraction,
        axles=axles,
        hammer_blow=blow,
        tractive_variation=abs(primary.force.along(0)),
        swaying_couple=abs(primary.couple.along(0)),
        lift_off_speed=lift_off,
        before=before,
        after=after,
        warnings=tuple(warnings),
    )


def fraction_for_hammer_blow(locomotive: Locomotive, limit: float) -> float:
    """The largest fraction, up to 1, at which no wheel's hammer blow is over `limit`."""
    checks.above_zero(limit=limit)
    return limit / max(balance_locomotive(locomotive, 1.0).hammer_blow, limit)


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
    return AxleBalance(
        masses,
        weights((mass.vector() for mass in masses), locomotive.wheels),
        tuple(abs(mr) * locomotive.shaft_speed**2 for mr in pounding),
    )
