"""Dialogs lie over the page, inside the window, so that Stop is never covered or cut off from its key."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRect, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.lists import Item, Pages
from balancer.gui.kit.theme import Canvas, Tone

FULL = (1010, 466)
_TITLE, _BUTTONS = 44, 54
_MOST_LINES = 7


class _Frame(Panel):
    margin = 12

    def __init__(self, parent: QWidget, edge: str) -> None:
        super().__init__(parent)
        self._edge = edge

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL, self._edge, 2, 14)


class Dialog(QWidget):
    """A title, a body and a row of buttons, the last of which closes it."""

    closed = Signal()
    acted = Signal()  # what it was closed for has been done

    def __init__(self, title: str, size: tuple[int, int], tone: Tone = Tone.PLAIN) -> None:
        super().__init__()
        plain = tone is Tone.PLAIN
        self.title = title
        self.first: QWidget = self  # takes the focus
        self._size = size
        self._frame = _Frame(self, theme.LINE if plain else tone.colour)
        self._heading = (
            Label(title, 22, bold=True)
            if plain
            else Label(f"{tone.sign} {title}", 32, tone.colour, bold=True)
        )

    def build(self, body: QWidget, actions: Sequence[Action] = (), leave: str = "Close") -> list[Button]:
        buttons = [Button(action.label, action.run, action.key, colour=action.colour) for action in actions]
        for button, action in zip(buttons, actions, strict=True):
            button.setEnabled(action.enabled)
        buttons.append(Button(leave, self.dismiss, "Esc"))
        room = self._size[1] - _TITLE - _BUTTONS - 2 * _Frame.margin
        spare = [(None, 1)] * (3 - len(buttons))
        column((self._heading, _TITLE), (body, room), (row(*spare, *buttons), _BUTTONS), on=self._frame)
        self.first = buttons[0]
        return buttons

    def retitle(self, title: str) -> None:
        self.title = title
        self._heading.show_text(title)

    def refresh(self) -> None:
        """Something in the session has changed, or a dialog over this one has closed."""

    def dismiss(self) -> None:
        self.closed.emit()

    def then(self, run: Callable[[], object]) -> Callable[[], None]:
        """`run`, once the dialog has closed."""
        return partial(self._close_and, run)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(4, 6, 9, 215))

    def resizeEvent(self, event: QResizeEvent) -> None:
        box = QRect(0, 0, *(round(length * theme.scale(self)) for length in self._size))
        box.moveCenter(self.rect().center())
        self._frame.setGeometry(box.intersected(self.rect()))

    def _close_and(self, run: Callable[[], object]) -> None:
        self.dismiss()
        run()
        self.acted.emit()


class MessageDialog(Dialog):
    """Any of its `actions` closes it first."""

    def __init__(
        self, title: str, text: str, tone: Tone = Tone.PLAIN, actions: Sequence[Action] = ()
    ) -> None:
        super().__init__(title, (820, min(FULL[1], 230 + len(text) * 2 // 3)), tone)
        self.text = text
        closing = [replace(action, run=self.then(action.run)) for action in actions]
        self.buttons = self.build(Label(text, 26), closing, "Not now" if actions else "OK")


Message = MessageDialog  # its first name, which programs may use


class Choice(Dialog):
    """One of a list. Choosing closes it."""

    def __init__(
        self,
        title: str,
        items: Sequence[Item],
        shares: Sequence[float] = (1,),
        actions: Sequence[Action] = (),
        empty: str = "",
    ) -> None:
        lines = max(len(items), 1) if len(items) <= _MOST_LINES else _MOST_LINES - 1
        height = 49 * (lines + (lines != len(items)))
        super().__init__(title, (760, _TITLE + _BUTTONS + 2 * _Frame.margin + height))
        pages = Pages(lines, shares)
        pages.show_items([replace(item, run=self.then(item.run)) for item in items], empty)
        self.build(pages, [replace(action, run=self.then(action.run)) for action in actions])
        if items:
            self.first = next((line for line in pages.lines if line.chosen), pages.lines[0])
