"""A rotor on its pedestals, seen from the front and drawn to its dimensions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from balancer.errors import BalancerError
from balancer.gui.kit import theme
from balancer.gui.kit.theme import Canvas, band, blend, inset
from balancer.weights.pedestals import Dimensions

_ROW = 17  # of a dimension line
_SMALLEST_DISC = 0.25  # of the larger one


class RotorDrawing(QWidget):
    """Lengths along the shaft are to one scale, and the radii to another."""

    def __init__(self) -> None:
        super().__init__()
        self.abc = Dimensions(0.1, 0.2, 0.1)
        self.radii: Sequence[float] = (0.1,)
        self._lit: Collection[str] = ()
        self._impossible = False

    def show_rotor(self, abc: Dimensions, radii: Sequence[float], lit: Collection[str] = ()) -> None:
        """`lit` names what stands out: "A", "B", "C", and "1" or "2" for a plane."""
        self.abc, self.radii, self._lit = abc, radii, lit
        try:
            abc.checked()
        except BalancerError:
            self._impossible = True
        else:
            self._impossible = False
        self.setAccessibleName(self._caption)
        self.update()

    @property
    def _caption(self) -> str:
        return "✕ No rotor has these dimensions" if self._impossible else self.abc.layout.capitalize()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            box, abc = inset(canvas.area, 26, 2), self.abc
            caption = band(canvas.area, 0, 20)
            canvas.write(caption, self._caption, 15, theme.colour_of(self._caption, theme.MUTED))
            ends = (0.0, abc.span, *abc.positions)
            scale = box.width() / max(max(ends) - min(ends), 1e-6)

            def x_of(z: float) -> float:
                return box.left() + (z - min(ends)) * scale

            bed = box.bottom() - 3 * _ROW - 8
            top = caption.bottom() + 22
            axis, reach = top + (bed - top - 8) / 2, (bed - top - 8) / 2
            canvas.plate(
                QRectF(canvas.area.left() + 6, bed, canvas.area.width() - 12, 6), theme.LINE, radius=2
            )
            for z in (0.0, abc.span):
                self._pedestal(canvas, x_of(z), axis, bed)
            canvas.plate(QRectF(box.left() - 18, axis - 5, box.width() + 36, 10), theme.STEEL, radius=3)
            self._body(canvas, [x_of(z) for z in abc.positions], axis, reach)
            self._lengths(canvas, x_of, bed + 8)

    def _pedestal(self, canvas: Canvas, x: float, axis: float, bed: float) -> None:
        colour = theme.RED if self._impossible else theme.LINE
        canvas.ink(colour, 2, theme.RAISED)
        canvas.drawPolygon(_polygon((x - 7, axis + 12), (x + 7, axis + 12), (x + 18, bed), (x - 18, bed)))
        canvas.plate(QRectF(x - 10, axis + 5, 20, 10), theme.MUTED, radius=4)

    def _body(self, canvas: Canvas, places: Sequence[float], axis: float, reach: float) -> None:
        largest = max(*self.radii, 1e-9)
        heights = [
            reach * max(radius / largest, _SMALLEST_DISC) for radius in (self.radii[0], self.radii[-1])
        ]
        # Where a bearing lies between the planes, they are two discs and not the ends of one body.
        if len(places) == 2 and len(set(self.abc.sides)) == 1:
            (left, right), (first, second) = places, (0.85 * height for height in heights)
            canvas.ink(theme.STEEL, 1.5, blend(theme.STEEL, 0.4))
            corners = (
                (left, axis - first),
                (right, axis - second),
                (right, axis + second),
                (left, axis + first),
            )
            canvas.drawPolygon(_polygon(*corners))
        for number, (x, height) in enumerate(zip(places, heights, strict=False), 1):
            colour = theme.AMBER if str(number) in self._lit else theme.BLUE
            canvas.plate(QRectF(x - 4, axis - height, 8, 2 * height), colour, radius=3)
            canvas.write(QRectF(x - 12, axis - height - 21, 24, 20), str(number), 16, colour, bold=True)

    def _lengths(self, canvas: Canvas, x_of: Callable[[float], float], top: float) -> None:
        """Each has a row of its own, since they overlap where a plane is overhung."""
        start = 0.0
        for row, (name, length) in enumerate(zip("ABC", self.abc, strict=True)):
            left, right, y = x_of(start), x_of(start + length), top + (row + 0.5) * _ROW
            start += length
            colour = theme.AMBER if name in self._lit else theme.MUTED
            canvas.ink(colour, 1.5)
            canvas.drawLine(QPointF(left, y), QPointF(right, y))
            for x in (left, right):
                canvas.drawLine(QPointF(x, y - 5), QPointF(x, y + 5))
            middle = (left + right) / 2 if abs(right - left) > 34 else max(left, right) + 14
            label = QRectF(middle - 12, y - 8, 24, 16)
            canvas.plate(label, theme.PANEL, radius=3)
            canvas.write(label, f"{'-' * (length < 0)}{name}", 14, colour, bold=True)


def _polygon(*corners: tuple[float, float]) -> QPolygonF:
    return QPolygonF([QPointF(*corner) for corner in corners])
