"""The middle of the Balance page on a machine with pedestals: the rotor's set-up, and the library."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer

from balancer.errors import REFUSALS, BalancerError
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import remove_rotor, save_rotor, saved_rotors
from balancer.gui.balance.correction import CorrectionDialog, method_of
from balancer.gui.balance.flow import Flow
from balancer.gui.balance.limits import LimitsDialog, limits_in_brief
from balancer.gui.balance.notices import what_it_leaves
from balancer.gui.balance.planes import ask_for_places
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry, QuantityEntry, figure
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, keep_place, row
from balancer.gui.kit.lists import Item
from balancer.gui.rotor.drawing import RotorDrawing
from balancer.gui.rotor.tooling import ToolingDialog, tooling_in_brief
from balancer.units import LENGTH
from balancer.weights.pedestals import Dimensions

# Each figure's title, key and hint. "1" and "2" are the planes' radii.
_FIGURES = {
    "A": ("A", "A", "From the left bearing to plane 1. It is negative if the plane is left of the bearing."),
    "B": ("B", "B", "From plane 1 to plane 2. Give 0 for one plane."),
    "C": ("C", "C", "From plane 2 to the right bearing. It is negative if the plane is right of it."),
    "1": ("Radius 1", "D", "At which plane 1 is corrected."),
    "2": ("Radius 2", "E", "At which plane 2 is corrected."),
}
_SHORTCUTS = 3
Figures = dict[str, float]


class RotorPanel(Panel):
    def __init__(self, flow: Flow, index: Callable[[int], object]) -> None:
        """`index` begins the indexing of an arbor at so many places."""
        super().__init__()
        self._flow, self._session, ask = flow, flow.session, flow.session.ask
        self._saved: list[RotorForm] = []
        self.drawing = RotorDrawing()
        self.leaves = Label(size=16, bold=True, align=theme.CENTRE)
        self._shortcuts = [Button(key=str(n + 1), size=13) for n in range(_SHORTCUTS)]
        self._fields = {
            name: Button(run=partial(self._edit, name), key=key, caption=title, size=18)
            for name, (title, key, _) in _FIGURES.items()
        }
        for button in (*self._shortcuts, self._fields["2"]):
            keep_place(button)
        self._limits = Button(run=lambda: ask(LimitsDialog(flow)), key="G", caption="Tolerance", size=15)
        self._way = Button(run=lambda: ask(CorrectionDialog(flow)), key="M", caption="Correct by", size=15)
        self._holes = Button(run=self._edit_holes, key="K", caption="Holes", size=15)
        self._tooling = Button(
            run=lambda: ask(ToolingDialog(flow, index)), key="U", caption="Tooling", size=15
        )
        saved = row(Button("Saved rotors", self._choose, "W", size=13), *self._shortcuts)
        fields = row(*self._fields.values())
        options = row((self._limits, 28), (self._way, 30), (self._holes, 20), (self._tooling, 24))
        column((saved, 48), (self.drawing, 216), (fields, 56), (options, 56), (self.leaves, 24), on=self)

    def reload(self) -> None:
        try:
            self._saved = list(saved_rotors().values())
        except REFUSALS:
            self._saved = []  # the list of rotors says why

    def refresh(self) -> None:
        flow, form, unit = self._flow, self._flow.rotor, self._session.shop.units.length_unit
        figures = _figures_of(form)
        self.drawing.show_rotor(*_shape(figures))
        for name, field in self._fields.items():
            field.caption = f"{name}, {unit}" if name in "ABC" else f"R{name}, {unit}"
            field.show_text(figure(figures[name], LENGTH, unit))
        self._fields["2"].setVisible(len(form.radii) == 2)
        self._limits.show_text(limits_in_brief(flow.record, flow.job.units))
        self._way.show_text(method_of(flow.record.preferences))
        self._holes.show_text(str(len(form.holes) or "none"))
        self._tooling.show_text(tooling_in_brief(form))
        leaves = what_it_leaves(flow)
        self.leaves.show_text(leaves, theme.colour_of(leaves))
        latest = self._saved[::-1]
        for n, shortcut in enumerate(self._shortcuts):
            shortcut.setVisible(n < len(latest))
        for shortcut, saved in zip(self._shortcuts, latest, strict=False):
            shortcut.run = partial(flow.set_up, saved)
            shortcut.show_text(saved.name, saved.name == form.name)

    def _edit(self, name: str, draft: Figures | None = None) -> None:
        """On the way from one rotor to another A + B + C may be impossible, so then the next is asked for."""
        figures, drawing = draft or _figures_of(self._flow.rotor), RotorDrawing()
        caption, _, hint = _FIGURES[name]

        def preview(length: float | None) -> None:
            drawing.show_rotor(*_shape(figures if length is None else figures | {name: length}), name)

        def accept(_: str, length: float) -> None:
            changed = figures | {name: length}
            abc, radii = _shape(changed)
            try:
                abc.checked()
            except BalancerError:
                if name == "C" or abc.b < 0:
                    raise
                following = "B" if name == "A" else "C"
                QTimer.singleShot(0, self, partial(self._edit, following, changed))
            else:
                form = self._flow.rotor
                stated = form.stated[: len(radii)]
                self._flow.set_up(form.changed(abc=abc, radii=radii, stated=stated, name=""))

        hint += " With the figures so far the rotor is impossible." * bool(draft)
        unit = self._session.shop.units.length_unit
        entry = QuantityEntry(
            caption, hint, figures[name], LENGTH, unit, accept, signed=name in "AC", picture=drawing
        )
        entry.preview(preview)
        self._session.ask(entry)

    def _edit_holes(self) -> None:
        flow, hint = self._flow, "Turn any hole or blade to the mark, then give their number. 0 for none."
        ask_for_places(
            flow,
            "holes",
            hint,
            len(flow.rotor.holes),
            lambda holes: flow.set_up(replace(flow.rotor, holes=holes)),
        )

    def _choose(self) -> None:
        self._saved = list(saved_rotors().values())
        items = [
            Item([form.name, str(replace(form.wheel(), name=""))], partial(self._flow.set_up, form))
            for form in sorted(self._saved, key=lambda form: form.name.casefold())
        ]
        actions = [Action("Save this rotor", "S", self._save)]
        if self._saved:
            actions.append(Action("Remove one", "R", self._choose_to_remove))
        self._session.ask(Choice("Saved rotors", items, (2, 3), actions, "No rotor is saved yet."))

    def _choose_to_remove(self) -> None:
        def remove(name: str) -> None:
            remove_rotor(name)
            self.reload()
            self._session.say(f"Removed {name} from the saved rotors.")

        items = [Item([form.name], partial(remove, form.name)) for form in self._saved]
        self._session.ask(Choice("Remove which rotor?", items))

    def _save(self) -> None:
        def accept(name: str) -> None:
            form = replace(self._flow.rotor, name=name)
            save_rotor(form)
            if not self._flow.record.checks:
                self._flow.set_up(form)
            self.reload()
            self._session.say(f"Saved as {name}.")

        hint = "A rotor that already has this name is replaced."
        self._session.ask(Entry("Name of the rotor type", hint, self._flow.rotor.name, accept))


def _figures_of(form: RotorForm) -> Figures:
    assert form.abc
    return dict(zip(_FIGURES, (*form.abc, form.radii[0], form.radii[-1]), strict=True))


def _shape(figures: Figures) -> tuple[Dimensions, tuple[float, ...]]:
    abc = Dimensions(figures["A"], figures["B"], figures["C"])
    return abc, (figures["1"], figures["2"])[: len(abc.positions)]
