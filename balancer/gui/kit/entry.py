"""Typing a number or a text, on the screen's own keys or a keyboard."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from balancer.errors import REFUSALS
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import FULL, Dialog
from balancer.gui.kit.labels import Label
from balancer.gui.kit.layout import column, row
from balancer.gui.wording import for_screen
from balancer.units import LENGTH, MASS, SPEED, UNBALANCE, Kind, parse_quantity

_ERASE, _SHIFT, _SPACE = "⌫", "⇧", "space"
_DIGITS = ("7 8 9", "4 5 6", "1 2 3", f"0 . {_ERASE}")
_LETTERS = (
    f"1 2 3 4 5 6 7 8 9 0 {_ERASE}",
    "q w e r t y u i o p /",
    "a s d f g h j k l , :",
    f"{_SHIFT} z x c v b n m . - {_SPACE}",
)
_LONGEST = 2000
_UNIT_KEYS = {
    LENGTH.name: ("mm", "cm", "in"),
    MASS.name: ("g", "oz", "kg", "lb"),
    SPEED.name: ("rpm", "Hz"),
    UNBALANCE.name: ("g mm", "g cm", "oz in"),
}


class _Field(QLineEdit):
    def resizeEvent(self, event: QResizeEvent) -> None:
        unit = theme.scale(self)
        self.setFont(theme.font(min(self.height() * 0.48, 44 * unit), bold=True))
        self.setStyleSheet(
            f"background: {theme.BACKGROUND}; color: {theme.TEXT}; margin: {3 * unit:.0f}px; "
            f"padding: 0 {8 * unit:.0f}px; border: {2 * unit:.0f}px solid {theme.BLUE}; "
            f"border-radius: {8 * unit:.0f}px; selection-color: {theme.TEXT}; "
            f"selection-background-color: {theme.blend(theme.BLUE, 0.4)};"
        )


class Entry(Dialog):
    """It stays open, and says why, for as long as `accept` refuses the text."""

    def __init__(
        self,
        title: str,
        hint: str,
        text: str,
        accept: Callable[[str], object],
        *,
        digits: bool = False,
        more_keys: Sequence[Button] = (),
        picture: QWidget | None = None,
    ) -> None:
        super().__init__(title, (720, 420) if digits and picture is None else FULL)
        self._accept = accept
        self._letters: list[Button] = []
        self.field = _Field(text)
        self.field.setMaxLength(_LONGEST)
        self.field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # a menu would swallow Esc
        self.field.setAccessibleName(title)
        self.field.selectAll()
        self.hint = Label(
            hint, 19 if digits else 17, theme.MUTED, align=theme.TOP_LEFT if digits else theme.LEFT
        )
        keys = column(*(row(*map(self._key, line.split())) for line in (_DIGITS if digits else _LETTERS)))
        if digits:
            for key in more_keys:
                key.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            below = [(self.hint, 146), (row(*more_keys), 74)] if more_keys else [(self.hint, 220)]
            beside = [(column((None, 1), (picture, 8), (None, 1)), 5)] if picture else []
            body = row(*beside, (column((self.field, 70), (None, 8), *below), 4), (keys, 3))
        else:
            body = column((self.field, 58), (self.hint, 46), (keys, 240))
        self.build(body, [Action("OK", "Return", self._finish, colour=theme.BLUE)], leave="Cancel")
        self.first = self.field

    def _key(self, name: str) -> QWidget:
        key = Button(name, size=16 if name == _SPACE else 24)
        key.run = partial(self._press, key)
        key.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if len(name) == 1 and name.isalpha():
            self._letters.append(key)
        return key

    def _press(self, key: Button) -> None:
        if key.label == _ERASE:
            self.field.backspace()
        elif key.label == _SHIFT:
            key.show_text(_SHIFT, not key.chosen)
            for letter in self._letters:
                letter.show_text(letter.label.swapcase())
        else:
            self.field.insert(" " if key.label == _SPACE else key.label)

    def _finish(self) -> None:
        try:
            self._accept(self.field.text().strip())
        except REFUSALS as refusal:
            self.hint.show_text(f"{theme.Tone.BAD.sign} {for_screen(refusal.message)}", theme.RED)
            self.field.selectAll()
            self.field.setFocus()
        else:
            self.dismiss()


class QuantityEntry(Entry):
    """A bare number is in the unit whose key is lit; any other may be typed.

    `accept` gets it as text and in SI. With `clear` the field may be left empty.
    """

    def __init__(
        self,
        title: str,
        hint: str,
        value: float | None,
        kind: Kind,
        unit: str,
        accept: Callable[[str, float], object],
        *,
        signed: bool = False,
        clear: Callable[[], object] | None = None,
        picture: QWidget | None = None,
    ) -> None:
        self._name, self._value, self._kind, self._unit = title, value, kind, unit
        self._take, self._clear = accept, clear
        self._shown = "" if value is None else figure(value, kind, unit)
        names = _UNIT_KEYS.get(kind.name, ())
        self._unit_keys = [Button(name, partial(self._use_unit, name), size=20) for name in names]
        sign = [Button("±", self._change_sign, size=24)] if signed else []
        keys = [*self._unit_keys, *sign]
        super().__init__(title, hint, self._shown, self._parse, digits=True, more_keys=keys, picture=picture)
        self._use_unit(unit)

    def preview(self, show: Callable[[float | None], object]) -> None:
        """`show` gets the value at each key, or None while the text is not one."""

        def follow() -> None:
            try:
                value = parse_quantity(self._with_unit(self.field.text().strip()), self._kind)
            except REFUSALS:
                value = None
            show(value)

        self.field.textChanged.connect(follow)
        for key in self._unit_keys:
            key.clicked.connect(follow)
        follow()

    def _use_unit(self, unit: str) -> None:
        """The old value is converted. A number that was typed is meant in the unit chosen after it."""
        if self._value is not None and self._untouched:
            self._shown = figure(self._value, self._kind, unit)
            self.field.setText(self._shown)
            self.field.selectAll()
        self._unit = unit
        self.retitle(f"{self._name} ({unit})")
        for key in self._unit_keys:
            key.show_text(key.label, key.label == unit)

    @property
    def _untouched(self) -> bool:
        return self.field.text() == self._shown and not self.field.isModified()

    def _change_sign(self) -> None:
        text = self.field.text()
        self.field.setText(text[1:] if text.startswith("-") else f"-{text}")

    def _parse(self, typed: str) -> None:
        if self._clear and not typed:
            self._clear()
            return
        text = self._with_unit(typed)
        self._take(text, parse_quantity(text, self._kind))

    def _with_unit(self, typed: str) -> str:
        return f"{typed} {self._unit}" if typed[-1:].isnumeric() or typed.endswith(".") else typed


def figure(value: float, kind: Kind, unit: str) -> str:
    """To two decimals, or for a small value to three figures."""
    size = value / parse_quantity(f"1 {unit}", kind)
    return f"{round(size, 2) if abs(size) >= 1 else float(f'{size:.3g}'):g}"
