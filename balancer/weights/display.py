"""Plans in words, in the shop's units."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.units import GRAM, INCH, MM, OUNCE, counted, format_angle, format_length
from balancer.weights.drilling import Removal
from balancer.weights.planning import Plan, Weight
from balancer.weights.wheel import Fixing, Wheel

MASS_UNITS = {"g": GRAM, "oz": OUNCE}
LENGTH_UNITS = {"mm": MM, "in": INCH}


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
        unit = next(marked, self.mass_unit)
        return f"{sizes[unit]:.6g} {unit}"

    def length(self, length: float) -> str:
        return format_length(length, self.length_unit)

    def parts(self, static: float, couple: float | None, beside: float | None = None) -> str:
        text = f"{self.mass(static, beside)} static"
        return text if couple is None else f"{text}, {self.mass(couple, beside)} couple"


def instructions(plan: Plan, wheel: Wheel, units: Units) -> list[str]:
    """One line for each piece to fit, or for each plane to drill."""
    lines = [_fit(weight, wheel, units) for weight in plan.weights]
    lines += [_drill(cut, wheel.label(n), units) for n, cut in enumerate(plan.removals, 1) if cut.holes]
    if lines:
        return lines
    return ["No weight in stock would improve it." if plan.needed else "Within limits: no weights needed."]


def _fit(weight: Weight, wheel: Wheel, units: Units) -> str:
    piece = units.piece(weight.mass)
    if weight.segments is not None:
        piece += f" of tape ({counted(weight.segments, 'segment')})"
    elif wheel.seats[weight.plane - 1].fixing is Fixing.CLIP:
        piece += " clip"
    return f"{wheel.label(weight.plane).capitalize()}: fit {piece} at {format_angle(weight.angle)}"


def _drill(cut: Removal, label: str, units: Units) -> str:
    spread = f", at {', '.join(map(format_angle, cut.holes))}" if len(cut.holes) > 1 else ""
    return (
        f"{label.capitalize()}: heavy spot at {format_angle(cut.angle)}; "
        f"drill {counted(len(cut.holes), 'hole')} {units.length(cut.depth)} deep to the tip{spread} "
        f"({units.mass(cut.mass)} out)"
    )
