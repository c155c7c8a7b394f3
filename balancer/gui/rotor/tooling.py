"""A rotor's half keys and its arbor."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

from balancer.errors import BalancerError
from balancer.files.rotor_form import RotorForm
from balancer.gui.balance.flow import Flow
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import QuantityEntry, figure
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.gui.kit.lists import Item
from balancer.gui.wording import for_screen
from balancer.reports.rotor_text import tooling_text, vector
from balancer.units import ANGLE, LENGTH
from balancer.weights.pedestals import Keyway

_MOST_KEYWAYS = 4
_PLACES = {
    2: "it cannot show how well the rotor remounts",
    3: "",
    4: "the usual choice",
    6: "",
    8: "",
    12: "",
}
# Each figure's caption, key and hint.
_KEYWAY = {
    "width": ("Width", "W", "Of the keyway."),
    "depth": ("Depth", "D", "Of the keyway, below the shaft's surface."),
    "length": ("Length", "L", "Of the keyway."),
    "diameter": ("Shaft diameter", "S", "At the keyway."),
    "z": ("Position", "P", "From the left bearing to the keyway's middle. Negative if left of the bearing."),
    "angle": (
        "Angle",
        "A",
        "The shaft's angle with the keyway at the mark: 0 if the index is in line with it.",
    ),
}


def tooling_in_brief(form: RotorForm) -> str:
    return ", ".join(["key"] * bool(form.keyways) + ["arbor"] * bool(form.tooling)) or "none"


class ToolingDialog(FieldsDialog):
    def __init__(self, flow: Flow, index: Callable[[int], object]) -> None:
        super().__init__("Tooling", 3)
        self._flow, self._index = flow, index

    def fields(self) -> list[Field]:
        flow, form, units = self._flow, self._flow.rotor, self._flow.job.units
        keys = [*(vector(key.half_key, units) for key in form.keyways), "add one"][:_MOST_KEYWAYS]
        fields = [Field("Arbor", "I", "index it again" if form.tooling else "index it", self._choose_places)]
        if form.tooling:
            forget = partial(flow.set_up, replace(form, tooling=None))
            fields.append(Field("No arbor", "N", "subtract nothing", forget))
        return fields + [
            Field(f"Empty keyway {n + 1}", str(n + 1), text, partial(self._edit_keyway, n))
            for n, text in enumerate(keys)
        ]

    def summary(self) -> str:
        if tooling := self._flow.rotor.tooling:
            return f"Subtracted for the arbor: {tooling_text(tooling, self._flow.job.units)}."
        return "Half a key is allowed for in each empty keyway. Indexing finds an arbor's own unbalance."

    def _edit_keyway(self, number: int) -> None:
        self._flow.session.ask(KeywayDialog(self._flow, number))

    def _choose_places(self) -> None:
        items = [
            Item([f"{count} places", about], self.then(partial(self._index, count)), count == 4)
            for count, about in _PLACES.items()
        ]
        self._flow.session.ask(Choice("Index the rotor at", items, (1, 3)))


class KeywayDialog(FieldsDialog):
    """It takes several figures, so nothing changes until Use is pressed."""

    def __init__(self, flow: Flow, number: int) -> None:
        known = flow.rotor.keyways[number : number + 1]
        use = Action("Use", "U", lambda: self._use(self._keyway()), colour=theme.BLUE)
        super().__init__("Empty keyway", 3, [use, *[Action("Remove", "R", self._use)] * len(known)], "Cancel")
        self._flow, self._number = flow, number
        self._figures: dict[str, float] = asdict(known[0]) if known else {"angle": 0.0}

    def fields(self) -> list[Field]:
        return list(map(self._field, _KEYWAY))

    def summary(self) -> str:
        try:
            return f"The half key is {vector(self._keyway().half_key, self._flow.job.units)}."
        except BalancerError as refusal:
            return f"⚠ {for_screen(refusal.message)}"

    def _field(self, name: str) -> Field:
        (caption, key, hint), value = _KEYWAY[name], self._figures.get(name)
        kind, unit = (ANGLE, "deg") if name == "angle" else (LENGTH, self._flow.job.units.length_unit)

        def edit() -> None:
            def keep(_: str, new: float) -> None:
                self._figures[name] = new

            self._flow.session.ask(QuantityEntry(caption, hint, value, kind, unit, keep, signed=name == "z"))

        return Field(caption, key, "" if value is None else f"{figure(value, kind, unit)} {unit}", edit)

    def _keyway(self) -> Keyway:
        if self._figures.keys() != _KEYWAY.keys():
            raise BalancerError("bad_keyway", "The keyway needs all six figures.")
        return Keyway(**self._figures)

    def _use(self, *keyway: Keyway) -> None:
        form, n = self._flow.rotor, self._number
        self._flow.set_up(replace(form, keyways=(*form.keyways[:n], *keyway, *form.keyways[n + 1 :])))
        self.dismiss()
