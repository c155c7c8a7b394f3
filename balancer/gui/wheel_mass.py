"""The wheel's mass, as the calibration and the job ask for it."""

from __future__ import annotations

from collections.abc import Callable

from balancer.gui.kit.entry import Entry, figure
from balancer.units import MASS, parse_quantity
from balancer.weights import Units
from calibration.frame import check_wheel_mass

_HINT = "Wheel and tyre together, before the spin. It helps on a frame that gives. Leave it empty if unknown."
_ROTOR_HINT = "It lets heavier rotors be corrected for pedestals that give. Leave it empty if unknown."


def wheel_mass_text(mass: float | None, units: Units) -> str:
    return "unknown" if mass is None else f"{figure(mass, MASS, _unit(units))} {_unit(units)}"


def wheel_mass_entry(
    mass: float | None, units: Units, accept: Callable[[float | None], object], rotor: bool = False
) -> Entry:
    unit = _unit(units)

    def parse(typed: str) -> None:
        given = parse_quantity(f"{typed} {unit}" if typed[-1].isnumeric() else typed, MASS) if typed else None
        check_wheel_mass(given)
        accept(given)

    shown = "" if mass is None else figure(mass, MASS, unit)
    name, hint = ("Rotor", _ROTOR_HINT) if rotor else ("Wheel", _HINT)
    return Entry(f"{name}'s mass ({unit})", hint, shown, parse, digits=True)


def _unit(units: Units) -> str:
    return "lb" if units.mass_unit == "oz" else "kg"
