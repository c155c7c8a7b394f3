"""Colours, scale and text. Sizes are in design units: pixels of a 1024x600 window."""

from __future__ import annotations

import re
from enum import Enum
from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QWidget

WIDTH, HEIGHT = 1024, 600
FAMILY = "DejaVu Sans"

BACKGROUND = "#090d12"
PANEL = "#141b24"
RAISED = "#232e3c"
LINE = "#3a485a"
STEEL = "#8496ab"
MUTED = "#a7b6c8"
TEXT = "#f5f8fc"
BLUE = "#45c2ff"
GREEN = "#35e07f"
AMBER = "#ffc23d"
RED = "#ff6259"
STOP_RED = "#d41f1f"

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
TOP_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop
CENTRE = Qt.AlignmentFlag.AlignCenter

_GAP = 3  # each widget keeps this clear all round, so layouts need no spacing to scale
_SMALLEST = 11
_LONGEST_TEXT = 4000
_DEGREES = re.compile(r"(?<=\d) deg\b")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:g|oz|mm|in|deg|rpm)\b)")


class Tone(Enum):
    """Each has a sign as well as a colour."""

    PLAIN = ("▸", BLUE)
    GOOD = ("✓", GREEN)
    WARNING = ("⚠", AMBER)
    BAD = ("✕", RED)

    def __init__(self, sign: str, colour: str) -> None:
        self.sign = sign
        self.colour = colour


def with_degree_signs(text: str) -> str:
    """Typesetting: a terminal may lack the sign, but the screen's font has it."""
    return _DEGREES.sub("°", text)


def colour_of(text: str, usual: str = TEXT) -> str:
    """A text that begins with a tone's sign takes its colour."""
    return next((tone.colour for tone in (Tone.GOOD, Tone.WARNING, Tone.BAD) if text[:1] == tone.sign), usual)


def font(pixels: float, bold: bool = False) -> QFont:
    made = QFont(FAMILY)
    made.setPixelSize(max(1, round(pixels)))
    made.setBold(bold)
    return made


def scale(widget: QWidget) -> float:
    """Pixels to a design unit."""
    window = widget.window()
    return min(window.width() / WIDTH, window.height() / HEIGHT)


def blend(colour: str, share: float, base: str = PANEL) -> str:
    top, under = QColor(colour), QColor(base)
    parts = ((top.red(), under.red()), (top.green(), under.green()), (top.blue(), under.blue()))
    return "#" + "".join(f"{round(a * share + b * (1 - share)):02x}" for a, b in parts)


class Canvas(QPainter):
    """A painter in design units. `area` is the widget less its gap."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        size = scale(widget)
        self.scale(size, size)
        self.area = inset(QRectF(0, 0, widget.width() / size, widget.height() / size), _GAP)

    def __enter__(self) -> Canvas:
        return self

    def ink(self, colour: str | None, width: float = 1, fill: str | None = None) -> None:
        pen = QPen(QColor(colour or TEXT), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        self.setPen(pen if colour else QPen(Qt.PenStyle.NoPen))
        self.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)

    def plate(
        self, box: QRectF, fill: str | None, edge: str | None = None, width: float = 1, radius: float = 9
    ) -> None:
        self.ink(edge, width, fill)
        self.drawRoundedRect(inset(box, width / 2) if edge else box, radius, radius)

    def write(
        self,
        box: QRectF,
        text: str,
        size: float,
        colour: str = TEXT,
        *,
        bold: bool = False,
        align: Qt.AlignmentFlag = CENTRE,
        wrap: bool = False,
    ) -> None:
        """Plain text, made smaller until it fits, and cut short only as a last resort."""
        text = _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text) if wrap else text
        shown, pixels = fitted(text, round(box.width()), round(box.height()), round(size), bold, wrap)
        self.setFont(font(pixels, bold))
        self.setPen(QColor(colour))
        self.drawText(box, align.value | _flags(wrap) | Qt.TextFlag.TextDontClip.value, shown)


def inset(box: QRectF, across: float, down: float | None = None) -> QRectF:
    down = across if down is None else down
    return box.adjusted(across, down, -across, -down)


def band(box: QRectF, top: float, height: float) -> QRectF:
    """A strip across `box`. A negative `top` counts from its foot."""
    return QRectF(box.left(), (box.top() if top >= 0 else box.bottom()) + top, box.width(), height)


def text_width(text: str, size: float, bold: bool = False) -> float:
    return QFontMetricsF(font(size, bold)).horizontalAdvance(text)


@lru_cache(maxsize=4096)
def fitted(text: str, width: int, height: int, size: int, bold: bool, wrap: bool) -> tuple[str, int]:
    """The text and the font size that fit a box."""

    def fits(words: str) -> bool:
        metrics = QFontMetricsF(font(size, bold))
        needed = metrics.boundingRect(QRectF(0, 0, width, height), _flags(wrap), words)
        return needed.width() <= width and (not wrap or needed.height() <= height)

    text = text[:_LONGEST_TEXT] if wrap else " ".join(text[:_LONGEST_TEXT].splitlines())
    while not fits(text) and size > _SMALLEST:
        size -= max(1, size // 20)
    while not fits(text) and len(text) > 1:
        text = text[: min(len(text) - 2, len(text) * 19 // 20)] + "…"
    return text, size


def _flags(wrap: bool) -> int:
    return (Qt.TextFlag.TextWordWrap if wrap else Qt.TextFlag.TextSingleLine).value
