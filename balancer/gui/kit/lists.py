"""A list that turns pages, since a gloved finger cannot work a scroll bar."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.labels import Label, share_out
from balancer.gui.kit.layout import column, keep_place, row
from balancer.gui.kit.theme import Canvas, inset


@dataclass(frozen=True)
class Item:
    cells: Sequence[str]
    run: Callable[[], object]
    chosen: bool = False


class Line(Button):
    """A row of a list."""

    def __init__(self, shares: Sequence[float], size: int) -> None:
        super().__init__(size=size)
        self.cells: Sequence[str] = ()
        self._shares = shares

    def show_item(self, item: Item) -> None:
        self.cells, self.run = item.cells, item.run
        self.show_text(" ".join(item.cells), item.chosen)

    def paint_face(self, canvas: Canvas, ink: str) -> None:
        places = share_out(inset(canvas.area, 12, 0), self._shares)
        for n, (cell, place) in enumerate(zip(self.cells, places, strict=False)):
            box, colour = place.adjusted(0, 0, -8, 0), theme.colour_of(cell, ink)
            canvas.write(box, cell, self._size, colour, bold=n == 0, align=theme.LEFT, wrap=True)


class Pages(QWidget):
    def __init__(self, lines: int, shares: Sequence[float] = (1,), size: int = 16) -> None:
        super().__init__()
        self.lines = [Line(shares, size) for _ in range(lines)]
        self._items: Sequence[Item] = ()
        self._page = 0
        self._empty = ""
        self._more: Callable[[], Sequence[Item]] | None = None
        self._earlier = Button("▲", lambda: self._turn(-1), "PgUp")
        self._later = Button("▼", lambda: self._turn(1), "PgDown")
        self._place = Label(size=14, colour=theme.MUTED, align=theme.CENTRE)
        for button in (*self.lines, self._earlier, self._later):
            keep_place(button)
        self._foot = row(self._earlier, (self._place, 3), self._later)
        column(*self.lines, self._foot, on=self)

    def show_items(
        self, items: Sequence[Item], empty: str = "", more: Callable[[], Sequence[Item]] | None = None
    ) -> None:
        """A list that may be very long gives `more`, which returns the next items until there are none."""
        self._items, self._empty, self._more, self._page = items, empty, more, 0
        self._turn(0)

    def _turn(self, by: int) -> None:
        size, page = len(self.lines), self._page + by
        while self._more and len(self._items) <= (page + 1) * size:
            following = self._more()
            self._items, self._more = [*self._items, *following], self._more if following else None
        pages, self._page = math.ceil(len(self._items) / size), page
        self._foot.setVisible(len(self._items) != size)
        shown = self._items[self._page * size :][:size]
        for n, line in enumerate(self.lines):
            line.setVisible(n < len(shown))
        for line, item in zip(self.lines, shown, strict=False):
            line.show_item(item)
        for button, more in ((self._earlier, self._page > 0), (self._later, self._page < pages - 1)):
            button.setVisible(pages > 1)
            button.setEnabled(more)
        place = f"Page {page + 1}" if self._more else f"Page {page + 1} of {pages}"
        self._place.show_text(place if pages > 1 else "" if pages else self._empty)
        if by:
            self.lines[0].setFocus()
