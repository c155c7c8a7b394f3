"""A dialog of fields, each of which shows a value and edits it when pressed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Dialog
from balancer.gui.kit.labels import Label
from balancer.gui.kit.layout import column, keep_place, row

_ROW, _REMARK, _FRAME = 68, 52, 122


@dataclass(frozen=True)
class Field:
    caption: str
    key: str
    value: str
    edit: Callable[[], object]


class FieldsDialog(Dialog):
    """Two fields to a row. Which there are may depend on their values, so `refresh` asks for them again."""

    def __init__(self, title: str, rows: int, actions: Sequence[Action] = (), leave: str = "Close") -> None:
        super().__init__(title, (860, _FRAME + _REMARK + rows * _ROW))
        self._buttons = [Button(size=20) for _ in range(2 * rows)]
        for button in self._buttons:
            keep_place(button)
        self.remark = Label(size=17, colour=theme.MUTED)
        lines = [(row(*self._buttons[n : n + 2]), _ROW) for n in range(0, 2 * rows, 2)]
        self.build(column(*lines, (self.remark, _REMARK)), actions, leave)
        self.first = self._buttons[0]

    def fields(self) -> Sequence[Field]:
        raise NotImplementedError

    def summary(self) -> str:
        """A line or two under the fields."""
        return ""

    def refresh(self) -> None:
        fields = self.fields()
        for n, button in enumerate(self._buttons):
            button.setVisible(n < len(fields))
        for button, field in zip(self._buttons, fields, strict=False):
            button.caption, button.key = field.caption, field.key
            button.run = partial(self._press, field)
            button.show_text(field.value or "–")
        summary = self.summary()
        self.remark.show_text(summary, theme.colour_of(summary, theme.MUTED))

    def _press(self, field: Field) -> None:
        field.edit()
        self.refresh()
