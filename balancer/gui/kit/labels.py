"""Text, tables and verdicts. All are painted, so no text is ever read as markup."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.theme import Canvas, Tone, band, blend, inset


class Panel(QWidget):
    """A plate behind other widgets."""

    margin = 8

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL, radius=12)

    def resizeEvent(self, event: QResizeEvent) -> None:
        margin = round(self.margin * theme.scale(self))
        self.setContentsMargins(margin, margin, margin, margin)


class Label(QWidget):
    def __init__(
        self,
        text: str = "",
        size: int = 16,
        colour: str = theme.TEXT,
        *,
        bold: bool = False,
        align: Qt.AlignmentFlag = theme.LEFT,
    ) -> None:
        super().__init__()
        self.text, self.colour = "", colour
        self._size, self._bold, self._align = size, bold, align
        self.show_text(text)

    def show_text(self, text: str, colour: str | None = None) -> None:
        if (text, colour or self.colour) != (self.text, self.colour):
            self.text, self.colour = text, colour or self.colour
            self.setAccessibleName(text)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            box = inset(canvas.area, 4, -2)
            canvas.write(
                box, self.text, self._size, self.colour, bold=self._bold, align=self._align, wrap=True
            )


class Table(QWidget):
    """A header and a few rows. The first column is words and the rest figures."""

    def __init__(self, size: int = 17) -> None:
        super().__init__()
        self.rows: list[Sequence[str]] = []
        self._size = size

    def show_rows(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.rows = [header, *rows] if rows else []
        self.setAccessibleName("; ".join(" ".join(cells) for cells in self.rows))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.rows:
            return
        with Canvas(self) as canvas:
            box = inset(canvas.area, 4, 0)
            columns = zip(*self.rows, strict=True)
            widths = [max(theme.text_width(cell, self._size) for cell in cells) + 20 for cells in columns]
            height = min(self._size * 2, box.height() / len(self.rows))
            size = min(self._size * min(1, box.width() / sum(widths)), height * 0.75)
            for number, cells in enumerate(self.rows):
                line = band(box, number * height, height)
                if number:
                    canvas.ink(theme.RAISED)
                    canvas.drawLine(line.topLeft(), line.topRight())
                for n, (cell, place) in enumerate(zip(cells, share_out(line, widths), strict=True)):
                    colour = theme.colour_of(cell) if number else theme.MUTED
                    canvas.write(place, cell, size, colour, align=theme.RIGHT if n else theme.LEFT)


class Stamp(QWidget):
    """An outcome that can be read across the shop."""

    def __init__(self) -> None:
        super().__init__()
        self.word, self.remark, self._tone = "", "", Tone.PLAIN

    def show_outcome(self, word: str, tone: Tone, remark: str = "") -> None:
        self.word, self.remark, self._tone = word, remark, tone
        self.setAccessibleName(f"{word} {remark}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            colour, box = self._tone.colour, inset(canvas.area, 16)
            canvas.plate(canvas.area, blend(colour, 0.14), colour, 3, 12)
            radius = min(box.width() * 0.3, box.height() * 0.21)
            centre = QPointF(box.center().x(), box.top() + box.height() * 0.27)
            disc = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
            canvas.plate(disc, colour, radius=radius if self._tone is Tone.GOOD else radius / 5)
            sign = "!" if self._tone is Tone.WARNING else self._tone.sign  # its triangle is too fine here
            canvas.write(disc, sign, radius * 1.5, theme.BACKGROUND, bold=True)
            word = band(box, box.height() * 0.52, box.height() * 0.28)
            canvas.write(word, self.word, word.height() * 0.9, colour, bold=True)
            canvas.write(band(box, -box.height() * 0.19, box.height() * 0.19), self.remark, 24, wrap=True)


def share_out(line: QRectF, shares: Sequence[float]) -> list[QRectF]:
    """Cells side by side, as wide as their shares."""
    unit = line.width() / sum(shares)
    return [
        QRectF(line.left() + sum(shares[:n]) * unit, line.top(), share * unit, line.height())
        for n, share in enumerate(shares)
    ]
