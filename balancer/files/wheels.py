"""Wheels that come often, saved by name."""

from __future__ import annotations

import difflib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from balancer.errors import BalancerError, Remedy
from balancer.files.editing import edit
from balancer.files.folders import data_folder
from balancer.files.shop import Shop
from balancer.files.typed import Table, read_table
from balancer.solver import Plane
from balancer.units import DEGREE, INCH, LENGTH, MM, parse_quantity
from balancer.weights import Rim, Wheel, parse_places, parse_rim

FILE_NAME = "wheels.toml"
MAX_NAME_LENGTH = 200


@dataclass(frozen=True, kw_only=True)
class WheelForm:
    """A wheel as people describe it, so that a saved one follows any later change to its mode's presets."""

    rim: Rim | None = None
    mode: str = "clip-clip"
    planes: tuple[Plane, ...] = ()
    holes: tuple[float, ...] = ()
    name: str = ""

    def build(self, shop: Shop) -> Wheel:
        if self.rim:
            wheel = Wheel.from_rim(self.rim, shop.mode(self.mode), self.planes)
        else:
            wheel = Wheel.from_planes(self.planes)
        return replace(wheel.with_holes(self.holes), name=self.name)


def saved_wheels() -> dict[str, WheelForm]:
    return _read_wheels(read_table(_path())) if os.path.lexists(_path()) else {}


def load_wheel(name: str) -> WheelForm:
    """Letter case does not matter."""
    forms = {key.casefold(): form for key, form in saved_wheels().items()}
    if (key := name.strip().casefold()) not in forms:
        near = difflib.get_close_matches(key, forms, n=1)
        listed = Remedy("See the saved wheels with {}.", action="wheels")
        hint = f'Did you mean "{forms[near[0]].name}"?' if near else listed
        raise BalancerError("unknown_wheel", f'No wheel is saved as "{name}".', hint)
    return forms[key]


def save_wheel(form: WheelForm) -> None:
    """Add the wheel, or replace the one of the same name."""
    name = form.name.strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
        raise BalancerError(
            "bad_name", f"Give the wheel a name of 1 to {MAX_NAME_LENGTH} printable characters."
        )
    same = [key for key in saved_wheels() if key.casefold() == name.casefold()]
    earlier: dict[tuple[str, ...], None] = {("wheel", key): None for key in same}
    edit(_path(), {**earlier, ("wheel", name): _as_typed(form)}, _read_wheels)


def remove_wheel(name: str) -> None:
    edit(_path(), {("wheel", load_wheel(name).name): None}, _read_wheels)


def _path() -> Path:
    return data_folder() / FILE_NAME


def _as_typed(form: WheelForm) -> dict[str, Any]:
    def mm(length: float) -> str:
        return f"{length / MM:.10g} mm"

    typed: dict[str, Any] = {}
    if rim := form.rim:
        typed["rim"] = f"{rim.width / INCH:.10g}Jx{rim.diameter / INCH:.10g}"
        typed |= {"distance": mm(rim.distance), "mode": form.mode}
        typed |= {} if rim.face is None else {"face": mm(rim.face)}
    if form.planes:
        typed["planes"] = [[mm(plane.z), mm(plane.radius)] for plane in form.planes]
    if form.holes:
        typed["holes"] = ", ".join(f"{angle / DEGREE:.10g}" for angle in form.holes)
    return typed


def _read_wheels(top: Table) -> dict[str, WheelForm]:
    wheels = top.allow("version", "wheel").table("wheel")
    return {name: _read_wheel(name, wheels.table(name)) for name in wheels.values}


def _read_wheel(name: str, table: Table) -> WheelForm:
    table.allow("rim", "distance", "face", "mode", "planes", "holes")
    given: dict[str, Any] = {"name": name, "mode": table.text("mode", WheelForm.mode)}
    if "rim" in table or "planes" not in table:
        size, distance = table.text("rim"), table.quantity("distance", LENGTH)
        face = table.quantity("face", LENGTH) if "face" in table else None
        with table.blame("rim"):
            given["rim"] = parse_rim(size, distance, face)
    if "planes" in table:
        rows = table.rows("planes", lambda text: parse_quantity(text, LENGTH))
        if any(len(row) != 2 for row in rows):
            raise table.error("planes", 'give each as ["position", "radius"].')
        with table.blame("planes"):
            given["planes"] = tuple(Plane(*row) for row in rows)
    if "holes" in table:
        text = table.text("holes")
        with table.blame("holes"):
            given["holes"] = parse_places(text)
    return WheelForm(**given)
