"""Buttons for a finger or a key."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from balancer.errors import REFUSALS
from balancer.gui.kit import theme
from balancer.gui.kit.theme import Canvas, band, blend, inset

_KEY_CAPS = {"Return": "Enter", "PgDown": "PgDn"}


@dataclass(frozen=True)
class Action:
    """What a button does. `key` is as Qt writes it: `N`, `F9`, `PgUp`."""

    label: str
    key: str
    run: Callable[[], object]
    enabled: bool = True
    colour: str | None = None


class Screen(QWidget):
    """A window that hears of whatever its buttons' actions refuse."""

    refused = Signal(object)


class Button(QAbstractButton):
    """It shows its key. With a `caption` it is a field, and its text is the value."""

    def __init__(
        self,
        text: str = "",
        run: Callable[[], object] | None = None,
        key: str = "",
        *,
        caption: str = "",
        colour: str | None = None,
        size: int = 16,
    ) -> None:
        super().__init__()
        self.run, self.key, self.caption, self.colour = run, key, caption, colour
        self.label = ""
        self.chosen = False
        self._size = size
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(self._run)
        self.show_text(text)

    def show_text(self, text: str, chosen: bool = False) -> None:
        """Not `setText`, which would take an ampersand for a shortcut."""
        self.label, self.chosen = text, chosen
        self.setAccessibleName(f"{self.caption} {text}".strip())
        self.update()

    def take(self, action: Action | None) -> None:
        self.setVisible(action is not None)
        if action:
            self.run, self.key, self.colour = action.run, action.key, action.colour
            self.setEnabled(action.enabled)
            self.show_text(action.label)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            event.ignore()  # the window gives the other keys their meaning
        elif not event.isAutoRepeat():
            self.click()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            fill, ink = self._colours()
            canvas.plate(canvas.area, fill, theme.BLUE if self.chosen else None, 1.5)
            if self.chosen:
                canvas.plate(inset(band(canvas.area, -5, 4), 10, 0), theme.BLUE, radius=2)
            self.paint_face(canvas, ink)
            if self.hasFocus():
                canvas.plate(inset(canvas.area, -2.5), None, theme.TEXT, 2.5, 11)

    def paint_face(self, canvas: Canvas, ink: str) -> None:
        box = inset(canvas.area, 8, 3)
        faint = ink if self.colour or not self.isEnabled() else theme.MUTED
        if self.caption:
            top = band(box, max(0, box.height() / 2 - 30), 16)
            canvas.write(self._beside_key(canvas, top, faint), self.caption, 13, faint, align=theme.LEFT)
            box.setTop(top.bottom())
            canvas.write(box, self.label, self._size, ink, bold=True, align=theme.LEFT)
        elif self.key and box.height() > 44:
            self._key_cap(canvas, band(box, -19, 16), faint, centred=True)
            canvas.write(box.adjusted(0, 0, 0, -18), self.label, self._size, ink, bold=True, wrap=True)
        else:
            canvas.write(
                self._beside_key(canvas, box, faint), self.label, self._size, ink, bold=True, wrap=True
            )

    def _colours(self) -> tuple[str, str]:
        if not self.isEnabled():
            return blend(theme.RAISED, 0.4), blend(theme.MUTED, 0.5)
        fill = self.colour or (blend(theme.BLUE, 0.22) if self.chosen else theme.RAISED)
        ink = theme.TEXT if self.colour in (None, theme.STOP_RED) else theme.BACKGROUND
        return blend(theme.TEXT, 0.3, fill) if self.isDown() else fill, ink

    def _beside_key(self, canvas: Canvas, box: QRectF, ink: str) -> QRectF:
        return box.adjusted(0, 0, -self._key_cap(canvas, box, ink) - 3, 0) if self.key else box

    def _key_cap(self, canvas: Canvas, box: QRectF, ink: str, centred: bool = False) -> float:
        name = _KEY_CAPS.get(self.key, self.key)
        width = max(15, theme.text_width(name, 11) + 8)
        left = box.center().x() - width / 2 if centred else box.right() - width + 1
        cap = QRectF(left, box.center().y() - 7.5, width, 15)
        canvas.plate(cap, None, blend(ink, 0.6, self._colours()[0]), radius=3)
        canvas.write(cap, name, 11, ink)
        return width

    def _run(self) -> None:
        window = self.window()
        assert isinstance(window, Screen)
        try:
            if self.run:
                self.run()
        except REFUSALS as refusal:
            window.refused.emit(refusal)
