"""Plans in words, in the shop's units."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.units import DEGREE, GRAM, INCH, MM, OUNCE, counted, format_angle, format_length
from balancer.weights.drilling import Cut, Removal
from balancer.weights.planning import Plan, Weight
from balancer.weights.wheel import Fixing, Wheel

MASS_UNITS = {"g": GRAM, "oz": OUNCE}
LENGTH_UNITS = {"mm": MM, "in": INCH}


def figures(value: float, count: int = 3) -> str:
    """To `count` significant figures, with no exponent."""
    return f"{float(f'{value:.{count}g}'):.9f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Units:
    """How masses (`g` or `oz`) and lengths (`mm` or `in`) are shown."""

    mass_unit: str = "g"
    length_unit: str = "mm"

    def mass(self, mass: float, beside: float | None = None) -> str:
        """With more decimals for a small rotor: two figures of `beside`, or of the mass itself."""
        size = MASS_UNITS[self.mass_unit]
        usual = 2 if self.mass_unit == "oz" else 1
        scale = abs(mass if beside is None else beside) / size
        decimals = max(usual, 1 - math.floor(math.log10(scale))) if scale > 1e-7 else usual
        return f"{mass / size:.{decimals}f} {self.mass_unit}"

    def piece(self, mass: float) -> str:
        """As it is marked on a stock weight, so in the other unit if only there it is a round figure."""
        sizes = {unit: mass / MASS_UNITS[unit] for unit in (self.mass_unit, *MASS_UNITS)}
        marked = (unit for unit, size in sizes.items() if abs(size - round(size, 3)) < 1e-9)
        if unit := next(marked, None):
            return f"{sizes[unit]:.6g} {unit}"
        return f"{figures(sizes[self.mass_unit], 4)} {self.mass_unit}"

    @property
    def unbalance_unit(self) -> tuple[str, float]:
        return ("oz in", OUNCE * INCH) if self.mass_unit == "oz" else ("g mm", GRAM * MM)

    def unbalance(self, unbalance: float, count: int = 3) -> str:
        """kg m as g mm or oz in, to `count` figures."""
        name, size = self.unbalance_unit
        return f"{figures(unbalance / size, count)} {name}"

    def weighed(self, mass: float, count: int = 3) -> str:
        """A mass to cut to size, to `count` figures."""
        return f"{figures(mass / MASS_UNITS[self.mass_unit], count)} {self.mass_unit}"

    def length(self, length: float) -> str:
        return format_length(length, self.length_unit)

    def parts(self, static: float, couple: float | None, beside: float | None = None) -> str:
        text = f"{self.mass(static, beside)} static"
        return text if couple is None else f"{text}, {self.mass(couple, beside)} couple"


def instructions(plan: Plan, wheel: Wheel, units: Units) -> list[str]:
    """One line for each piece to fit, or for each plane to drill."""
    lines = [_fit(weight, wheel, units) for weight in plan.weights]
    for n, removal in enumerate(plan.removals, 1):
        if removal.unlike:
            lines += [f"{wheel.label(n).capitalize()}: {_cut(cut, units)}" for cut in removal.unlike]
        elif removal.holes:
            lines.append(_drill(removal, wheel.label(n), units))
    if lines:
        return lines
    if wheel.pedestals and not plan.needed:
        return ["Within tolerance: no correction needed."]
    return ["No weight in stock would improve it." if plan.needed else "Within limits: no weights needed."]


def _fit(weight: Weight, wheel: Wheel, units: Units) -> str:
    if wheel.pedestals:
        return f"Plane {weight.plane}: add {units.weighed(weight.mass)} at {format_angle(weight.angle)}"
    piece = units.piece(weight.mass)
    if weight.segments is not None:
        piece += f" of tape ({counted(weight.segments, 'segment')})"
    elif wheel.seats[weight.plane - 1].fixing is Fixing.CLIP:
        piece += " clip"
    return f"{wheel.label(weight.plane).capitalize()}: fit {piece} at {format_angle(weight.angle)}"


def _cut(cut: Cut, units: Units) -> str:
    if not cut.depth:
        return f"take {units.weighed(cut.mass)} off at {format_angle(cut.angle)}"
    if not cut.arc:
        where = f"cut a hole at {format_angle(cut.angle)}"
    else:
        start, end = (format_angle(cut.angle + side * cut.arc / 2) for side in (-1, 1))
        where = f"mill {cut.arc / DEGREE:.1f} deg, with the cutter's centre from {start} to {end}"
    return f"{where}, {units.length(cut.depth)} deep ({units.weighed(cut.mass)} out)"


def _drill(cut: Removal, label: str, units: Units) -> str:
    spread = f", at {', '.join(map(format_angle, cut.holes))}" if len(cut.holes) > 1 else ""
    return (
        f"{label.capitalize()}: heavy spot at {format_angle(cut.angle)}; "
        f"drill {counted(len(cut.holes), 'hole')} {units.length(cut.depth)} deep to the tip{spread} "
        f"({units.mass(cut.mass)} out)"
    )
