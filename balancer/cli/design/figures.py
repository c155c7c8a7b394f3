"""How figures, masses and the hand table are shown, for people and as JSON."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Mass
from balancer.design.vectors import Unsized, resultant
from balancer.units import MM, degrees, format_angle

Shown = tuple[Fields, tuple[str, ...]]  # a result's JSON fields and its warnings


def figure(value: float | None) -> str:
    """Four significant digits, or all those before the point."""
    if value is None:
        return "-"
    if not value:
        return "0"
    decimals = max(0, 3 - math.floor(math.log10(abs(value)) + 1e-9))
    return f"{value:.{decimals}f}" if decimals < 10 else f"{value:.3e}"


def mm(length: float) -> str:
    return f"{length / MM + 0:.5g}"


def deg(angle: float) -> str:
    return format_angle(angle).removesuffix(" deg")


def polar(value: complex) -> str:
    return f"{figure(abs(value))} @ {deg(cmath.phase(value)):>5}" if value else "0"


def direction(value: complex) -> float:
    return degrees(cmath.phase(value)) if value else 0.0


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f} %"


def left_out(out: Output, notes: Sequence[str]) -> Fields:
    """What the case gives too little for."""
    for note in notes:
        out.say(f"\n{note}")
    return {"left_out": list(notes)}


def mass_fields(mass: Mass) -> Fields:
    sized = not isinstance(mass, Unsized)
    return {
        "mass_kg": mass.mass if sized else None,
        "angle_deg": degrees(mass.angle),
        "radius_m": mass.radius if sized else None,
        "z_m": mass.z,
        "mr_kg_m": abs(mass.mr),
    }


def plane_fields(weights: Sequence[Mass]) -> list[Fields]:
    return [{"plane": n, **mass_fields(weight)} for n, weight in enumerate(weights, 1)]


def numbered(name: str, masses: Sequence[Mass]) -> dict[str, Mass]:
    return {f"{name} {n}": mass for n, mass in enumerate(masses, 1)}


def describe(weight: Mass) -> str:
    if not weight.mr:
        return "nothing"
    if isinstance(weight, Unsized):
        return f"{figure(abs(weight.mr))} kg m at {deg(weight.angle)} deg, z = {mm(weight.z)} mm"
    return (
        f"{figure(weight.mass)} kg at {deg(weight.angle)} deg, "
        f"radius {mm(weight.radius)} mm, z = {mm(weight.z)} mm"
    )


def hand_table(out: Output, masses: dict[str, Mass], weights: dict[str, Mass]) -> None:
    """The masses with their m r and m r z, their sum, and the weights that answer it."""

    def sizes(mass: Mass) -> tuple[str, str]:
        return ("-", "-") if isinstance(mass, Unsized) else (figure(mass.mass), mm(mass.radius))

    def rows(named: dict[str, Mass]) -> list[list[str]]:
        return [
            [name, *sizes(m), deg(m.angle), mm(m.z), polar(m.mr), polar(m.mr * m.z)]
            for name, m in named.items()
        ]

    def sums(name: str, named: dict[str, Mass]) -> list[str]:
        return [name, "", "", "", "", *map(polar, resultant(mass.vector() for mass in named.values()))]

    lines = [*rows(masses), sums("Sum", masses)]
    if weights:
        lines += [*rows(weights), sums("Left", masses | weights)]
    out.table(["", "m kg", "r mm", "deg", "z mm", "m r kg m @ deg", "m r z kg m^2 @ deg"], lines)
