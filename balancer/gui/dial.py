"""A dial that follows the shaft and shows how far a place on the wheel is from the mark."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.theme import Canvas, blend
from balancer.station import Pointer

_LAMPS = 48
_MARK = 18  # design units above the ring
_PLAIN_SPOKES = tuple(math.tau * n / 5 for n in range(5))


@dataclass(frozen=True)
class Face:
    """All that a dial shows. `pointer` leads to the first of `places`."""

    shaft: float = 0.0
    places: tuple[float, ...] = ()
    pointer: Pointer | None = None
    spokes: tuple[float, ...] = ()


class Dial(QWidget):
    """The running direction is drawn clockwise. Dragging it calls `on_drag` with the angle turned."""

    def __init__(self) -> None:
        super().__init__()
        self.face = Face()
        self.on_drag: Callable[[float], None] | None = None
        self._held = 0.0

    def show_face(self, face: Face) -> None:
        if face != self.face:
            self.face = face
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = self._bearing(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        earlier, self._held = self._held, self._bearing(event)
        if self.on_drag:
            self.on_drag(math.remainder(self._held - earlier, math.tau))

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            box = canvas.area.adjusted(0, _MARK, 0, 0)
            radius = min(box.width(), box.height()) / 2
            canvas.translate(box.center())
            arrived = self.face.pointer is not None and self.face.pointer.at_mark
            colour = theme.GREEN if arrived else theme.BLUE
            self._lamps(canvas, radius, colour)
            self._wheel(canvas, radius * 0.72)
            self._places(canvas, radius, colour)
            canvas.ink(None, fill=theme.GREEN if arrived else theme.TEXT)
            corners = [(0, -radius - 2), (-12, -radius - _MARK), (12, -radius - _MARK)]
            canvas.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))

    def _bearing(self, event: QMouseEvent) -> float:
        offset = event.position() - QPointF(self.rect().center())
        return math.atan2(offset.x(), -offset.y())

    def _lamps(self, canvas: Canvas, radius: float, colour: str) -> None:
        """Lit along the way that is still to go, and all of them on arrival."""
        pointer = self.face.pointer
        for n in range(_LAMPS):
            angle = math.tau * n / _LAMPS
            lit = pointer is not None and (
                pointer.at_mark or math.copysign(1, -pointer.turn) * angle % math.tau <= abs(pointer.turn)
            )
            canvas.ink(colour if lit else theme.RAISED, radius * 0.075)
            pen = canvas.pen()
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            canvas.setPen(pen)
            canvas.drawLine(_at(angle, radius * 0.84), _at(angle, radius))

    def _wheel(self, canvas: Canvas, radius: float) -> None:
        """Spokes that were not given are only hinted at, so that no one takes them for the wheel's own."""
        canvas.ink(theme.STEEL if self.face.spokes else theme.RAISED, radius * 0.13)
        for spoke in self.face.spokes or _PLAIN_SPOKES:
            canvas.drawLine(QPointF(), _at(self.face.shaft - spoke, radius * 0.93))
        canvas.ink(theme.LINE, radius * 0.1)
        canvas.drawEllipse(QPointF(), radius, radius)
        canvas.ink(theme.LINE, 2, theme.PANEL)
        canvas.drawEllipse(QPointF(), radius * 0.24, radius * 0.24)

    def _places(self, canvas: Canvas, radius: float, colour: str) -> None:
        size = radius * 0.17
        for n, place in reversed(list(enumerate(self.face.places))):
            canvas.save()
            canvas.rotate(math.degrees(self.face.shaft - place))
            block = QRectF(-size, -radius * 0.72 - size / 2, 2 * size, size * 1.15)
            canvas.plate(
                block, blend(theme.TEXT, 0.5) if n else colour, theme.PANEL if n else theme.TEXT, 2, 4
            )
            canvas.restore()
        if self.face.pointer and self.face.pointer.at_mark:
            disc = QRectF(-radius * 0.42, -radius * 0.42, radius * 0.84, radius * 0.84)
            canvas.plate(disc, colour, radius=radius * 0.42)
            canvas.write(disc, theme.Tone.GOOD.sign, radius * 0.66, theme.BACKGROUND, bold=True)


def _at(angle: float, radius: float) -> QPointF:
    """Clockwise from 12 o'clock."""
    return QPointF(radius * math.sin(angle), -radius * math.cos(angle))
