"""The upper half of a wheel on the shaft, cut through. It is a sketch, not to scale."""

from __future__ import annotations

from enum import Enum

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.theme import Canvas, blend
from balancer.weights import Edge, Fixing, Spot

WIDTH, HEIGHT = 426, 290
MACHINE, INNER_EDGE, FACE, OUTER_EDGE = 22, 104, 288, 372  # across
BEAD, AXIS = 112, 280  # down

_RIM = ((104, 88), (107, 106), (114, 112), (214, 112), (226, 119), (258, 119), (270, 112), (362, 112),
        (369, 106), (372, 88))  # fmt: skip
_DISC = ((298, 113), (314, 113), (322, 170), (316, 232), (312, 272), (288, 272), (288, 240), (300, 224),
         (305, 170))  # fmt: skip


class Place(Enum):
    """Where on the sketch a weight can go."""

    INNER_CLIP = (80, 96)
    INNER_TAPE = (136, 140)
    CENTRE = (204, 140)
    HIDDEN = (272, 140)
    OUTER_TAPE = (346, 140)
    OUTER_CLIP = (396, 96)

    @staticmethod
    def of(spot: Spot) -> Place:
        clipped = spot.fixing is Fixing.CLIP
        return {
            Edge.INNER: Place.INNER_CLIP if clipped else Place.INNER_TAPE,
            Edge.CENTRE: Place.CENTRE,
            Edge.FACE: Place.HIDDEN,
            Edge.OUTER: Place.OUTER_CLIP if clipped else Place.OUTER_TAPE,
        }[spot.edge]


def fit_to(widget: QWidget) -> QTransform:
    """From the sketch's coordinates to the widget's pixels."""
    size = min(widget.width() / WIDTH, widget.height() / HEIGHT)
    return QTransform(
        size, 0, 0, size, (widget.width() - WIDTH * size) / 2, (widget.height() - HEIGHT * size) / 2
    )


def draw_machine(canvas: Canvas) -> None:
    canvas.plate(QRectF(2, 130, MACHINE - 2, HEIGHT - 130), theme.LINE, radius=3)
    canvas.plate(QRectF(MACHINE - 2, AXIS - 8, 350, 16), theme.LINE, radius=3)
    canvas.plate(QRectF(FACE - 9, AXIS - 30, 8, 36), theme.LINE, radius=2)


def draw_wheel(canvas: Canvas) -> None:
    tyre = QPainterPath(QPointF(116, 106))
    tyre.cubicTo(112, 84, 96, 60, 146, 58)
    tyre.lineTo(330, 58)
    tyre.cubicTo(380, 60, 364, 84, 360, 106)
    canvas.ink(theme.LINE, 9, blend(theme.BACKGROUND, 0.6))
    canvas.drawPath(tyre)
    canvas.ink(theme.STEEL, 2, theme.STEEL)
    canvas.drawPolygon(QPolygonF([QPointF(*point) for point in _DISC]))
    canvas.ink(theme.STEEL, 7)
    canvas.drawPolyline(QPolygonF([QPointF(*point) for point in _RIM]))


def draw_dimension(canvas: Canvas, start: tuple[float, float], end: tuple[float, float]) -> None:
    """A level or upright line with an arrowhead at each end."""
    first, last = QPointF(*start), QPointF(*end)
    along = (last - first) / (last - first).manhattanLength()
    across = QPointF(-along.y(), along.x())
    canvas.ink(theme.MUTED, 1.2, theme.MUTED)
    canvas.drawLine(first, last)
    for tip, back in ((first, first + along * 8), (last, last - along * 8)):
        canvas.drawPolygon(QPolygonF([tip, back + across * 3, back - across * 3]))


def draw_guide(canvas: Canvas, x: float, top: float, bottom: float) -> None:
    canvas.ink(theme.LINE, 1.2)
    canvas.drawLine(QPointF(x, top), QPointF(x, bottom))
