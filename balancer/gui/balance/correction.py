"""How a job corrects: by weights, or by taking metal off."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from balancer.gui.balance.flow import Flow
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry, QuantityEntry
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.gui.kit.lists import Item
from balancer.gui.wording import for_screen, whole_degrees
from balancer.records import JobRecord
from balancer.units import ANGLE, DENSITY, LENGTH, MM, Kind
from balancer.weights import Drill, Preferences, Units, parse_stock
from balancer.weights.drilling import METALS

_METHODS = {
    "stock weights": "add weights of the sizes that are in stock",
    "exact masses": "add masses that are cut or weighed to size",
    "drilling": "drill holes at the heavy spot",
    "milling": "mill a slot at the heavy spot",
    "grinding": "take a mass off the heavy spot, by any means",
}
_USUAL_DRILL = Drill(10 * MM)


def method_of(preferences: Preferences) -> str:
    if preferences.drill:
        return "milling" if preferences.drill.mill else "drilling"
    return "grinding" if preferences.grind else "exact masses" if preferences.exact else "stock weights"


def correction_in_brief(record: JobRecord, units: Units) -> str:
    drill = record.preferences.drill
    return method_of(record.preferences) + (f", {units.length(drill.diameter)}" if drill else "")


class CorrectionDialog(FieldsDialog):
    """Each change plans again at once."""

    def __init__(self, flow: Flow) -> None:
        super().__init__("How to correct", 3)
        self._flow = flow

    def fields(self) -> list[Field]:
        preferences, units = self._flow.record.preferences, self._flow.job.units
        method = Field("Method", "M", method_of(preferences), self._choose_method)
        if self._flow.record.wheel.pedestals and method.value == "stock weights":
            return [method, Field("Sizes", "S", self._sizes(), self._edit_sizes)]
        if (drill := preferences.drill) is None:
            return [method]

        def length(caption: str, key: str, name: str, value: float, hint: str) -> Field:
            edit = partial(self._edit, caption, hint, name, value, LENGTH, units.length_unit)
            return Field(caption, key, units.length(value), edit)

        hint = "The angle of the drill's tip. A twist drill has 118."
        point = partial(self._edit, "Point angle", hint, "point_angle", drill.point_angle, ANGLE, "deg")
        metal = next((name for name, density in METALS.items() if density == drill.density), None)
        direction = "toward the axis" if drill.radial else "into a face"
        return [
            method,
            length("Tool diameter", "D", "diameter", drill.diameter, "Of the drill or the end mill."),
            Field("Metal", "T", metal or f"{drill.density:g} kg/m3", self._choose_metal),
            length("Deepest cut", "E", "max_depth", drill.deepest, "From the surface to the tool's tip."),
            Field("Direction", "R", direction, partial(self._change_drill, radial=not drill.radial)),
            *[Field("Point angle", "P", whole_degrees(drill.point_angle), point)] * (not drill.mill),
        ]

    def summary(self) -> str:
        state = self._flow.state
        if state.blocked and state.no_plan:
            return f"⚠ {for_screen(state.no_plan)}"
        return _METHODS[method_of(self._flow.record.preferences)].capitalize() + "."

    def _choose_method(self) -> None:
        now = method_of(self._flow.record.preferences)
        items = [
            Item([name, about], partial(self._use, name), name == now) for name, about in _METHODS.items()
        ]
        self._flow.session.ask(Choice("Correct by", items, (1, 2)))

    def _sizes(self) -> str:
        return ", ".join(map(self._flow.job.units.piece, self._flow.rotor.stock))

    def _edit_sizes(self) -> None:
        """A rotor has sizes of its own, and never the shop's wheel weights."""

        def accept(text: str) -> None:
            self._flow.set_up(replace(self._flow.rotor, drill=None, grind=False, stock=parse_stock(text)))

        self._flow.session.ask(Entry("Sizes in stock", "As in 2 g, 5 g, 10 g.", self._sizes(), accept))

    def _use(self, method: str) -> None:
        if self._flow.record.wheel.pedestals and method == "stock weights":
            self._edit_sizes()
            return
        tool = replace(self._flow.record.preferences.drill or _USUAL_DRILL, mill=method == "milling")
        self._flow.prefer(
            drill=tool if method in ("drilling", "milling") else None,
            exact=method == "exact masses",
            grind=method == "grinding",
        )

    def _choose_metal(self) -> None:
        drill = self._flow.record.preferences.drill or _USUAL_DRILL
        spelt_once = {density: name for name, density in reversed(METALS.items())}
        items = [
            Item([name, f"{size:g} kg/m3"], partial(self._change_drill, density=size), size == drill.density)
            for size, name in reversed(spelt_once.items())
        ]
        other = partial(self._edit, "Density", "Of the metal.", "density", drill.density, DENSITY, "kg/m3")
        self._flow.session.ask(
            Choice("Metal", [*items, Item(["another", "type its density"], other)], (1, 1))
        )

    def _edit(self, title: str, hint: str, name: str, value: float, kind: Kind, unit: str) -> None:
        self._flow.session.ask(
            QuantityEntry(title, hint, value, kind, unit, lambda _, new: self._change_drill(**{name: new}))
        )

    def _change_drill(self, **changes: Any) -> None:
        self._flow.prefer(drill=replace(self._flow.record.preferences.drill or _USUAL_DRILL, **changes))
