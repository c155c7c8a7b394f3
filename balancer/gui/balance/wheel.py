"""The middle of the Balance page: the wheel's size, mode and spokes, and the saved wheels."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from balancer.errors import REFUSALS
from balancer.files.wheels import WheelForm, remove_wheel, save_wheel, saved_wheels
from balancer.gui.balance.drawing import Drawing, mode_with, places_of
from balancer.gui.balance.flow import USUAL_RIM, Flow
from balancer.gui.balance.notices import what_it_leaves
from balancer.gui.balance.planes import ask_for_places
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry, QuantityEntry, figure
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, keep_place, row
from balancer.gui.kit.lists import Item
from balancer.gui.section import Place
from balancer.units import LENGTH
from balancer.weights import Fixing, Goal, Mode, Rim

_HINTS = {
    "distance": "From the machine's reference face to the inner edge of the rim.",
    "width": "Between the flanges, as marked on the rim: 7 on a 7Jx16.",
    "diameter": "As marked on the rim or the tyre: 16 on a 205/55 R16.",
    "face": "From the machine's reference face to the wheel's mounting face. It places a hidden weight.",
}
_SHORTCUTS = 3


class WheelPanel(Panel):
    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self._flow, self._session = flow, flow.session
        self._saved: list[WheelForm] = []
        self._lead = ""
        self.drawing = Drawing(self._edit, self._tap)
        self.leaves = Label(size=17, bold=True, align=theme.CENTRE)
        self._shortcuts = [Button(key=str(n + 1), size=13) for n in range(_SHORTCUTS)]
        for shortcut in self._shortcuts:
            keep_place(shortcut)
        self._mode = Button(run=self._choose_mode, key="M", caption="Mode")
        self._goal = Button(run=self._switch_goal, key="G", caption="Goal")
        self._spokes = Button(run=self._edit_spokes, key="K", caption="Spokes")
        self._units = Button(run=self._switch_units, key="U", caption="Units")
        saved = row(Button("Saved wheels", self._choose_wheel, "W", size=13), *self._shortcuts)
        options = row((self._mode, 30), (self._goal, 25), (self._spokes, 23), (self._units, 20))
        column((saved, 48), (self.drawing, 272), (self.leaves, 24), (options, 56), on=self)

    def reload(self) -> None:
        try:
            self._saved = list(saved_wheels().values())
        except REFUSALS:
            self._saved = []  # the list of wheels says why

    def refresh(self) -> None:
        form, shop = self._flow.form, self._session.shop
        lengths = {
            name: f"{figure(length, LENGTH, self._unit(name))} {self._unit(name)}"
            + " ✓" * (name in self._flow.record.gauged)
            for name in _HINTS
            if (length := getattr(form.rim, name, None)) is not None
        }
        mode = shop.modes.get(form.mode) if form.rim else None
        self.drawing.show_wheel(lengths, mode, self._tape_distances(mode) if mode else {})
        self._show_line()
        gauged_planes = any(name.startswith("plane") for name in self._flow.record.gauged)
        self._mode.show_text("own planes" if form.planes and not gauged_planes else form.mode)
        self._goal.show_text(self._flow.record.preferences.goal.value)
        self._spokes.show_text(str(len(self._flow.spokes) or "off"))
        self._units.show_text(shop.units.mass_unit)
        latest = self._saved[::-1]
        for n, shortcut in enumerate(self._shortcuts):
            shortcut.setVisible(n < len(latest))
        for shortcut, saved in zip(self._shortcuts, latest, strict=False):
            shortcut.run = partial(self._describe, saved)
            shortcut.show_text(saved.name, saved.name == form.name)

    def show_lead(self, words: str) -> None:
        """While the arm is on its way to a tape weight, that takes the line under the drawing."""
        if words != self._lead:
            self._lead = words
            self._show_line()

    def _show_line(self) -> None:
        words = self._lead or what_it_leaves(self._flow)
        self.leaves.show_text(words, theme.colour_of(words, theme.BLUE if self._lead else theme.TEXT))

    def _tape_distances(self, mode: Mode) -> dict[Place, str]:
        """From the reference face to the middle of the tape, as the operator's gauge measures it."""
        unit, record = self._session.shop.units.length_unit, self._flow.record
        return {
            Place.of(spot): f"{seat.plane.z / LENGTH.units[unit]:.{0 if unit == 'mm' else 2}f} {unit}"
            + " ✓" * (f"plane {n}" in record.gauged)
            for n, (spot, seat) in enumerate(zip(mode.spots, record.wheel.seats, strict=False), 1)
            if spot.fixing is not Fixing.CLIP
        }

    def _describe(self, form: WheelForm) -> None:
        self._flow.describe(form)
        self.refresh()

    def _unit(self, name: str) -> str:
        """Rims are marked in inches everywhere."""
        return "in" if name in ("width", "diameter") else self._session.shop.units.length_unit

    def _edit(self, name: str, mode: str | None = None) -> None:
        rim, chosen = self._flow.form.rim or USUAL_RIM, mode or self._flow.form.mode

        def accept(_: str, length: float) -> None:
            if name == "width" and self._flow.record.gauged:  # the arm's planes do not depend on it
                self._describe(replace(self._flow.form, rim=replace(rim, width=length)))
                return
            hidden = Place.HIDDEN in places_of(self._session.shop.mode(chosen))
            self._change(_resized(rim if hidden else replace(rim, face=None), name, length), chosen)

        title, value = name.capitalize(), getattr(rim, name)
        self._session.ask(QuantityEntry(title, _HINTS[name], value, LENGTH, self._unit(name), accept))

    def _change(self, rim: Rim, mode: str) -> None:
        """It is no longer the saved wheel, and the planes or holes of that one no longer hold."""
        self._describe(WheelForm(rim=rim, mode=mode))

    def _tap(self, place: Place) -> None:
        shop = self._session.shop
        self._use_mode(mode_with(place, shop.mode(self._flow.form.mode), shop.modes))

    def _use_mode(self, mode: Mode) -> None:
        rim = self._flow.form.rim or USUAL_RIM
        if rim.face is None and Place.HIDDEN in places_of(mode):
            self._edit("face", mode.name)
        else:
            self._change(rim, mode.name)

    def _choose_mode(self) -> None:
        items = [
            Item([name, _mode_in_words(mode)], partial(self._use_mode, mode), name == self._flow.form.mode)
            for name, mode in self._session.shop.modes.items()
        ]
        self._session.ask(Choice("Where the weights go", items, (1, 3)))

    def _switch_goal(self) -> None:
        closest = self._flow.record.preferences.goal is Goal.CLOSEST
        self._session.change_shop({"goal": (Goal.LIGHTEST if closest else Goal.CLOSEST).value})

    def _switch_units(self) -> None:
        self._session.change_shop({"mass_unit": "oz" if self._session.shop.units.mass_unit == "g" else "g"})

    def _edit_spokes(self) -> None:
        flow = self._flow
        hint = (
            "To hide the outer weight behind the spokes, turn any spoke to the mark at 12 o'clock, "
            "then give the number of spokes. 0 frees the weight again."
        )
        ask_for_places(flow, "spokes", hint, len(flow.spokes), partial(flow.describe, flow.form))

    def _choose_wheel(self) -> None:
        self._saved = list(saved_wheels().values())
        items = [
            Item(
                [form.name, f"{form.rim} {form.mode}" if form.rim else "own planes"],
                partial(self._describe, form),
            )
            for form in sorted(self._saved, key=lambda form: form.name.casefold())
        ]
        actions = [Action("Save this wheel", "S", self._save_wheel)]
        if self._saved:
            actions.append(Action("Remove one", "R", self._choose_to_remove))
        self._session.ask(Choice("Saved wheels", items, (3, 2), actions, "No wheel is saved yet."))

    def _choose_to_remove(self) -> None:
        def remove(name: str) -> None:
            remove_wheel(name)
            self.reload()
            self._session.say(f"Removed {name} from the saved wheels.")

        items = [Item([form.name], partial(remove, form.name)) for form in self._saved]
        self._session.ask(Choice("Remove which wheel?", items))

    def _save_wheel(self) -> None:
        def accept(name: str) -> None:
            form = replace(self._flow.form, name=name)
            save_wheel(form)
            if not self._flow.record.checks:
                self._flow.describe(form)
            self.reload()
            self._session.say(f"Saved as {name}.")

        hint = "A wheel that already has this name is replaced."
        self._session.ask(Entry("Name of the wheel", hint, self._flow.form.name, accept))


def _resized(rim: Rim, name: str, length: float) -> Rim:
    """The mounting face is part of the wheel, so it moves along the shaft with it."""
    if name == "distance" and rim.face is not None:
        return replace(rim, distance=length, face=rim.face + length - rim.distance)
    return replace(rim, **{name: length})


def _mode_in_words(mode: Mode) -> str:
    words = {
        Place.INNER_CLIP: "clip on the inner flange",
        Place.INNER_TAPE: "tape inside",
        Place.CENTRE: "one weight in the middle",
        Place.HIDDEN: "tape behind the spokes",
        Place.OUTER_TAPE: "tape outside",
        Place.OUTER_CLIP: "clip on the outer flange",
    }
    return ", ".join(words[Place.of(spot)] for spot in mode.spots) + "; static only" * mode.static
