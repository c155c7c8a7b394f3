"""Wheels that come often, saved by name."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from balancer.files.library import Library
from balancer.files.shop import Shop
from balancer.files.typed import Table
from balancer.solver import Plane
from balancer.units import DEGREE, INCH, LENGTH, MM, parse_quantity
from balancer.weights import Rim, Wheel, parse_places, parse_rim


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
    return _LIBRARY.entries()


def load_wheel(name: str) -> WheelForm:
    """Letter case does not matter."""
    return _LIBRARY.load(name)


def save_wheel(form: WheelForm) -> None:
    """Add the wheel, or replace the one of the same name."""
    _LIBRARY.save(form.name, _as_typed(form))


def remove_wheel(name: str) -> None:
    _LIBRARY.remove(name)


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


_LIBRARY = Library("wheel", _read_wheel)
