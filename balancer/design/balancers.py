"""Ways to balance an engine: crank counterweights, added pistons and geared balancers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from balancer.design import checks
from balancer.design.cylinder import Cylinder
from balancer.design.engine import Engine, check_orders
from balancer.design.vectors import (
    TURN,
    BalancePlane,
    BarePlane,
    Mass,
    Vector,
    needs,
    spacing_warnings,
    weights,
)
from balancer.errors import BalancerError

Planes = Sequence[BalancePlane] | Mapping[int, Sequence[BalancePlane]]

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Counterweight:
    """A weight opposite each crank pin for the rotating mass and `fraction` of the reciprocating mass.

    With no fraction, the one that leaves the least primary force is taken. With a `mass` the weight is given:
    at a `radius` its fraction follows, and with none the radius is found. With neither, only its m r is.
    """

    radius: float | None = None
    fraction: float | None = None
    mass: float | None = None

    def __post_init__(self) -> None:
        checks.above_zero(radius=self.radius, mass=self.mass)
        checks.is_fraction(self.fraction)
        if self.radius and self.mass and self.fraction is not None:
            raise BalancerError(
                "bad_value",
                "Any two of a counterweight's radius, mass and fraction fix the third.",
                "Give two of them.",
            )


@dataclass(frozen=True)
class CrankWeights:
    """Given weights may answer a fraction outside 0 to 1; it is None if it differs from pin to pin."""

    fraction: float | None
    weights: tuple[Mass, ...]
    best_fraction: float  # for the primary alone
    best_fraction_exact: float  # for the peak of the exact motion


@dataclass(frozen=True)
class Balancer:
    """A mass geared to turn at `order` times shaft speed. Planes are numbered from 1."""

    plane: int
    order: int
    forward: bool
    weight: Mass

    @property
    def vector(self) -> Vector:
        return self.weight.vector(self.order if self.forward else -self.order)


@dataclass(frozen=True)
class Step:
    """The engine once this and every earlier means is fitted.

    The shares are of the bare engine's peaks, against the exact motion; None where it has no such peak,
    or where that is more than doubled, since a share of next to nothing means nothing.
    """

    name: str
    engine: Engine
    force_removed: float | None
    couple_removed: float | None


@dataclass(frozen=True)
class EngineBalance:
    engine: Engine
    counterweights: CrankWeights | None
    pistons: tuple[Cylinder, ...]
    balancers: tuple[Balancer, ...]
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]

    @property
    def balanced(self) -> Engine:
        return self.steps[-1].engine if self.steps else self.engine


def balance_engine(
    engine: Engine,
    *,
    counterweight: Counterweight | None = None,
    pistons: Sequence[Cylinder] = (),
    planes: Planes = (),
    orders: Sequence[int] = (1, 2),
) -> EngineBalance:
    """Fit counterweights, then pistons, then balancers of `orders`, each for what the ones before leave.

    `pistons` are cylinders whose reciprocating mass and crank angle are to be found: one or two of each
    `gearing`, which is the order that they cancel. `planes` serve every order, or are given by order.
    """
    check_orders(orders, engine.series)
    fitted, steps = engine, []
    crank_weights = _crank_weights(engine, counterweight) if counterweight else None
    if crank_weights:
        fitted = fitted.adding(weight.vector() for weight in crank_weights.weights)
        steps.append(_step("counterweights", engine, fitted))
    added: tuple[Cylinder, ...] = ()
    for order, alike in by_order(pistons).items():  # the lowest first, as its pistons bring higher orders
        check_orders([order], engine.series)
        sized = _pistons(fitted, alike, order)
        added, fitted = added + sized, fitted.adding(cylinders=sized)
    if added:
        steps.append(_step("pistons", engine, fitted))
    balancers = _balancers(fitted, planes, orders) if planes else ()
    if planes:
        fitted = fitted.adding(balancer.vector for balancer in balancers)
        steps.append(_step("balancers", engine, fitted))
    warnings = (
        sum((piston_warnings(alike) for alike in by_order(added).values()), ())
        + spacing_warnings(balancer.weight for balancer in balancers)
        + _rise_warnings(engine, steps)
    )
    return EngineBalance(engine, crank_weights, added, balancers, tuple(steps), warnings)


def bob_weights(cylinders: Sequence[Cylinder], fraction: float = 0.5) -> tuple[Mass, ...]:
    """The mass to clamp on each crank pin, in place of its rods and pistons, to spin the crankshaft."""
    checks.is_fraction(fraction)
    return _on_pins([replace(cylinder, crank_mass=0.0) for cylinder in cylinders], fraction)


def by_order(pistons: Sequence[Cylinder]) -> dict[int, list[Cylinder]]:
    orders = sorted({piston.gearing for piston in pistons})
    return {order: [piston for piston in pistons if piston.gearing == order] for order in orders}


def piston_warnings(pistons: Sequence[Cylinder]) -> tuple[str, ...]:
    return spacing_warnings(piston.at_pin(piston.reciprocating) for piston in pistons)


def check_pistons(pistons: Sequence[Cylinder]) -> None:
    if any(abs(math.sin(piston.bank - pistons[0].bank)) > 1e-9 for piston in pistons):
        raise BalancerError(
            "bad_value", "Added pistons cancel a couple only if they are parallel. Give them the same bank."
        )


def _on_pins(cylinders: Sequence[Cylinder], fraction: float) -> tuple[Mass, ...]:
    """The rotating mass and a fraction of the reciprocating mass, one sum for each crank pin."""
    pins: dict[tuple[float, complex], Mass] = {}
    for cylinder in cylinders:
        pin = round(cylinder.z, 9), complex(np.round(cylinder.at_pin(1.0).mr, 9))
        earlier = pins[pin].mass if pin in pins else 0.0
        pins[pin] = cylinder.at_pin(earlier + cylinder.all_rotating + fraction * cylinder.all_reciprocating)
    return tuple(pins.values())


def _crank_weights(engine: Engine, wanted: Counterweight) -> CrankWeights:
    def opposite(fraction: float) -> tuple[Mass, ...]:
        pins = _on_pins(engine.cylinders, fraction)
        mass = None if wanted.radius else wanted.mass
        plane = BalancePlane if wanted.radius or mass else BarePlane
        return tuple(plane(pin.z, wanted.radius, mass).weight(-pin.mr) for pin in pins)

    none, full = (engine.adding(weight.vector() for weight in opposite(share)) for share in (0, 1))
    primaries = [each.order(1).loads(TURN) for each in (none, full)]
    exact = [each.exact.loads(TURN) for each in (none, full)]
    # Where the cranks' forces cancel anyway, the fraction changes only the couple; failing that, nothing,
    # and a half is best for each crank by itself.
    best = best_exact = 0.5
    changed = np.flatnonzero(np.abs(exact[1] - exact[0]).max(axis=1) > 1e-7 * _scale(engine))
    if changed.size:
        row = changed[0]
        best = _least(lambda c: np.abs((1 - c) * primaries[0][row] + c * primaries[1][row]).max())
        best_exact = _least(lambda c: np.abs((1 - c) * exact[0][row] + c * exact[1][row]).max())
    if wanted.radius and wanted.mass:
        given = tuple(
            Mass(wanted.mass, wanted.radius, pin.z, (pin.angle + math.pi) % math.tau)
            for pin in _on_pins(engine.cylinders, 0)
        )
        return CrankWeights(_fraction_of(engine, wanted.mass * wanted.radius), given, best, best_exact)
    fraction = best if wanted.fraction is None else wanted.fraction
    return CrankWeights(fraction, opposite(fraction), best, best_exact)


def _fraction_of(engine: Engine, mr: float) -> float | None:
    """Of the reciprocating mass, that this m r opposite each pin answers."""
    none, full = (np.array([abs(pin.mr) for pin in _on_pins(engine.cylinders, share)]) for share in (0, 1))
    if not (full > none).all():
        return None
    fractions = (mr - none) / (full - none)
    return round(float(fractions[0]), 12) if np.ptp(fractions) < 1e-9 else None


def _scale(engine: Engine) -> float:
    return engine.speed_squared * sum(
        c.crank * (c.all_reciprocating + c.all_rotating) for c in engine.cylinders
    )


def _least(cost: Callable[[float], float]) -> float:
    """Where from 0 to 1 a convex function is least, by golden section."""
    low, high = 0.0, 1.0
    while high - low > 1e-8:
        step = _GOLDEN * (high - low)
        low, high = (low, low + step) if cost(high - step) < cost(low + step) else (high - step, high)
    return round((low + high) / 2, 6)


def _pistons(engine: Engine, pistons: Sequence[Cylinder], order: int) -> tuple[Cylinder, ...]:
    """Pistons that cancel one order's force and couple along their own axis."""
    check_pistons(pistons)
    mirror = cmath.exp(2j * pistons[0].bank)

    def along_axis(forward: Vector, reverse: Vector) -> complex:
        return forward.mr + mirror * reverse.mr.conjugate()

    # Along one line a reverse vector acts as its mirror image turning forward.
    mirrored = [Vector(order, mirror * part.mr.conjugate(), part.z) for part in engine.vectors(-order)]
    wanted = needs(engine.vectors(order) + mirrored, [piston.z for piston in pistons])
    sized = []
    for piston, need in zip(pistons, wanted, strict=True):
        unit = Cylinder(
            crank=piston.crank,
            rod=piston.rod,
            z=piston.z,
            bank=piston.bank,
            offset=piston.offset,
            reciprocating=1,
            gearing=order,
        )
        mass = need / along_axis(unit.vector(order, engine.series), unit.vector(-order, engine.series))
        sized.append(
            replace(unit, reciprocating=abs(mass), angle=cmath.phase(mass) % math.tau if mass else 0)
        )
    return tuple(sized)


def _balancers(engine: Engine, planes: Planes, orders: Sequence[int]) -> tuple[Balancer, ...]:
    places = planes if isinstance(planes, Mapping) else dict.fromkeys(orders, planes)
    if missing := set(orders) - set(places):
        raise BalancerError("plane_count", f"Order {min(missing)} has no plane.", "Give it one or two.")
    return tuple(
        Balancer(number, order, signed > 0, weight)
        for order in sorted(set(orders))
        for signed in (order, -order)
        for number, weight in enumerate(weights(engine.vectors(signed), places[order], signed), 1)
        if weight.mr
    )


def _step(name: str, bare: Engine, fitted: Engine) -> Step:
    before, after = bare.exact, fitted.exact
    force, couple = (
        _removed(before.peak_force, after.peak_force),
        _removed(before.peak_couple, after.peak_couple),
    )
    return Step(name, fitted, force, couple)


def _removed(before: float, after: float) -> float | None:
    # Rounded, so that an unchanged peak is not shown as -0.00 %.
    return round(1 - after / before, 9) + 0.0 if before and after <= 2 * before else None


def _rise_warnings(bare: Engine, steps: Sequence[Step]) -> tuple[str, ...]:
    if not (steps and bare.has_rods):
        return ()
    before, after = bare.exact.peak_force, steps[-1].engine.exact.peak_force
    if after <= before + 0.01 * _scale(bare):
        return ()
    low, high = (np.format_float_positional(peak, 4, fractional=False, trim="-") for peak in (before, after))
    sizes = f" from {low} N to {high} N" if bare.speed else ""
    return (f"With the {steps[-1].name} the peak force rises{sizes}.",)
