"""The rotor library: types of rotor, saved by name."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from balancer.files.library import Library
from balancer.files.rotor_form import RotorForm
from balancer.files.typed import Table
from balancer.units import (
    ANGLE,
    DEGREE,
    GRAM,
    LENGTH,
    MASS,
    MM,
    RPM,
    SPEED,
    UNBALANCE,
    degrees,
    parse_vector,
)
from balancer.verdicts.grade import Standard, parse_grade
from balancer.weights import Drill, parse_places, parse_stock
from balancer.weights.drilling import parse_density
from balancer.weights.pedestals import Tooling, parse_dimensions, parse_keyway

T = TypeVar("T")

_CUTTING = ("density", "point_angle", "max_depth", "radial")
_WAYS = ("drill", "mill", "grind", "stock")
_KEYS = ("abc", "radii", "holes", "keyways", "tooling", "mass", "service_speed", "centre_of_mass", "bearings")


def saved_rotors() -> dict[str, RotorForm]:
    return _LIBRARY.entries()


def load_rotor(name: str) -> RotorForm:
    """Letter case does not matter."""
    return _LIBRARY.load(name)


def save_rotor(form: RotorForm) -> None:
    """Add the rotor type, or replace the one of the same name."""
    _LIBRARY.save(form.name, as_typed(form.checked()))


def save_tooling(form: RotorForm) -> bool:
    """Keep its tooling with the saved type of its name, if that has the same dimensions and mass."""
    saved = next((each for each in saved_rotors().values() if each.name == form.name), None)
    if saved is None or not saved.takes_tooling_of(form):
        return False
    save_rotor(replace(saved, tooling=form.tooling))
    return True


def remove_rotor(name: str) -> None:
    _LIBRARY.remove(name)


def as_typed(form: RotorForm) -> dict[str, Any]:
    """The keys of a rotor's table."""
    drill, tooling = form.drill, form.tooling
    typed: dict[str, Any] = {
        "abc": ":".join(_lengths(form.abc or ())),
        "radii": _lengths(form.radii),
        "holes": ", ".join(f"{angle / DEGREE:.10g}" for angle in form.holes),
        "keyways": [
            f"{':'.join(_lengths((k.width, k.depth, k.length, k.diameter, k.z)))} @ {k.angle / DEGREE:.10g}"
            for k in form.keyways
        ],
        "mass": form.mass and f"{form.mass:.10g} kg",
        "service_speed": form.speed and f"{form.speed / RPM:.10g} rpm",
        "centre_of_mass": form.centre is not None and _mm(form.centre),
        "bearings": _lengths(form.bearings),
        "limits": _unbalances(form.stated),
        "grind": form.grind,
        "stock": ", ".join(f"{mass / GRAM:.10g} g" for mass in form.stock),
    }
    if form.standard and not form.stated:
        typed["grade"] = f"G{form.number:g}" if form.standard is Standard.ISO else form.standard.value
    if drill:
        typed |= {
            "mill" if drill.mill else "drill": _mm(drill.diameter),
            "density": f"{drill.density:.10g} kg/m3",
            "point_angle": drill.point_angle != Drill.point_angle
            and f"{drill.point_angle / DEGREE:.10g} deg",
            "max_depth": drill.max_depth and _mm(drill.max_depth),
            "radial": drill.radial,
        }
    if tooling:
        typed["tooling"] = {
            "unbalances": [
                f"{_unbalances([abs(each)])[0]} @ {degrees(cmath.phase(each)):.6g}"
                for each in tooling.unbalances
            ],
            "uncertainties": _unbalances(tooling.uncertainties),
        } | ({"remount": _unbalances(tooling.remount)} if tooling.remount else {})
    return {key: value for key, value in typed.items() if value}


def _mm(length: float) -> str:
    return f"{length / MM:.10g} mm"


def _lengths(lengths: Iterable[float]) -> list[str]:
    return list(map(_mm, lengths))


def _unbalances(sizes: Iterable[float]) -> list[str]:
    return [f"{size / (GRAM * MM):.8g} g mm" for size in sizes]


def _read_rotor(name: str, table: Table) -> RotorForm:
    table.allow(*_KEYS, "grade", "limits", *_WAYS, *_CUTTING)
    for choice in (("grade", "limits"), _WAYS):
        if len(given := [key for key in choice if table.values.get(key, False) is not False]) > 1:
            raise table.error(given[1], f"it cannot go with {given[0]}. Give one of them.")
    standard, number = _parsed(table, "grade", parse_grade) if "grade" in table else (None, 0.0)
    stated = tuple(table.quantities("limits", UNBALANCE, "positive")) if "limits" in table else ()
    form = RotorForm(
        name=name,
        abc=_parsed(table, "abc", parse_dimensions),
        radii=tuple(table.quantities("radii", LENGTH, "positive")),
        holes=_parsed(table, "holes", parse_places) if "holes" in table else (),
        keyways=tuple(table.items("keyways", parse_keyway)) if "keyways" in table else (),
        tooling=_read_tooling(table.table("tooling")) if "tooling" in table else None,
        mass=table.quantity("mass", MASS, 0.0, "positive") or None,
        speed=table.quantity("service_speed", SPEED, 0.0, "positive") or None,
        centre=table.quantity("centre_of_mass", LENGTH) if "centre_of_mass" in table else None,
        bearings=tuple(table.quantities("bearings", LENGTH)) if "bearings" in table else (),
        standard=Standard.STATED if stated else standard,
        number=number,
        stated=stated,
        drill=_read_drill(table),
        grind=table.flag("grind", False),
        stock=_parsed(table, "stock", parse_stock) if "stock" in table else (),
    )
    with table.blame("radii"):
        replace(form, tooling=None).wheel()
    with table.blame("tooling"):
        form.wheel()
    with table.blame("limits" if stated else "grade"):
        return form.checked()


def _read_drill(table: Table) -> Drill | None:
    key = "mill" if "mill" in table else "drill"
    if key not in table:
        if stray := [each for each in _CUTTING if each in table]:
            raise table.error(stray[0], "this needs a drill or a mill. Give one, or take it out.")
        return None
    sizes = (
        table.quantity(key, LENGTH, sign="positive"),
        _parsed(table, "density", parse_density) if "density" in table else Drill.density,
        table.quantity("point_angle", ANGLE, Drill.point_angle),
        table.quantity("max_depth", LENGTH, 0.0, "positive") or None,
    )
    radial = table.flag("radial", False)
    with table.blame(key):
        return Drill(*sizes, radial, mill=key == "mill")


def _read_tooling(table: Table) -> Tooling:
    table.allow("unbalances", "uncertainties", "remount")
    return Tooling(
        tuple(table.items("unbalances", lambda text: parse_vector(text, UNBALANCE))),
        tuple(table.quantities("uncertainties", UNBALANCE, "not negative")),
        tuple(table.quantities("remount", UNBALANCE, "not negative")) if "remount" in table else (),
    )


def _parsed(table: Table, key: str, parse: Callable[[str], T]) -> T:
    text = table.text(key)
    with table.blame(key):
        return parse(text)


_LIBRARY = Library("rotor", _read_rotor)
