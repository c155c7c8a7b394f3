"""One A4 page, filled from the top down and saved as PDF or PNG. It needs no display."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.style import context

from balancer import __version__
from balancer.errors import BalancerError
from balancer.reports.fonts import families_for, fonts_for
from drivers.storage import atomic_write

INK, GREY, GREEN, RED, BLUE = "#1a1a1a", "#666666", "#1b7a3d", "#b3261e", "#1f5fa8"

# In millimetres from the top left corner.
_PAGE_WIDTH, _PAGE_HEIGHT = 210.0, 297.0
_MARGIN = 18.0
_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_LINE = 5.0
_BODY = 9.0  # points
_DPI = 150
_LONGEST_TEXT = 2000
# A line may end before a space, or before any Chinese or Japanese letter, since those have no spaces.
_BREAKS = re.compile(r" ?(?:[\u3000-\u9fff]|[^ \u3000-\u9fff]+)")


class Sheet:
    """Every text is drawn as it is given, never read as markup, and cut short where it would not fit."""

    def __init__(self, title: str, subtitle: str = "", *, simulated: bool = False) -> None:
        with _plain_style():
            self.figure = Figure(figsize=(_PAGE_WIDTH / 25.4, _PAGE_HEIGHT / 25.4), dpi=_DPI)
        self._renderer = FigureCanvasAgg(self.figure).get_renderer()
        self._title = title
        self._top = _MARGIN
        self._text(_MARGIN, title, _WIDTH - 52, size=19, bold=True)
        self._top += 10
        self._text(_MARGIN, subtitle, _WIDTH - 52, size=10.5, colour=GREY)
        self._top += 8
        if simulated:
            self._text(
                _MARGIN, "SIMULATED: no real rotor or machine was measured.", _WIDTH, bold=True, colour=RED
            )
            self._top += _LINE
        self._text(_MARGIN, f"balancer {__version__}", _WIDTH, size=7, colour=GREY, top=_PAGE_HEIGHT - 12)

    @property
    def room(self) -> float:
        """The millimetres left on the page."""
        return _PAGE_HEIGHT - _MARGIN - self._top

    def stamp(self, word: str, colour: str) -> None:
        """The outcome, boxed in the top right corner."""
        box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        right = _PAGE_WIDTH - _MARGIN - 2
        self._text(right, word, 46, size=15, bold=True, colour=colour, top=_MARGIN + 1, ha="right", bbox=box)

    def heading(self, text: str) -> None:
        self._top += 3
        self._text(_MARGIN, text, _WIDTH, size=11, bold=True)
        self._rule(_MARGIN, _MARGIN + _WIDTH, self._top + 5.6)
        self._top += 7.5

    def facts(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Names and values, in two columns."""
        rows = (len(pairs) + 1) // 2
        for n, (name, value) in enumerate(pairs):
            left, top = _MARGIN + n // rows * _WIDTH / 2, self._top + n % rows * _LINE
            self._text(left, name, 25, colour=GREY, top=top)
            self._text(left + 26, value, _WIDTH / 2 - 28, top=top)
        self._top += rows * _LINE

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
        """The first `left` columns are words and the rest figures."""
        natural = [max(self._width(row[n], _BODY) for row in (header, *rows)) + 4 for n in range(len(header))]
        widths = [width * _WIDTH / sum(natural) for width in natural]
        for number, row in enumerate((header, *rows)):
            colour = INK if number else GREY
            for n, cell in enumerate(row):
                x, side = (sum(widths[:n]), "left") if n < left else (sum(widths[: n + 1]), "right")
                self._text(_MARGIN + x, cell, widths[n] - 1, colour=colour, ha=side)
            self._top += _LINE

    def paragraph(self, text: str, colour: str = INK, most_lines: int = 4) -> None:
        lines = [""]
        for word in _BREAKS.findall(" ".join(text[:_LONGEST_TEXT].split())):
            longer = lines[-1] + word
            if lines[-1] and len(lines) < most_lines and self._width(longer, _BODY) > _WIDTH:
                lines.append(word.lstrip())
            else:
                lines[-1] = longer
        for line in lines:
            self._text(_MARGIN, line, _WIDTH, colour=colour)
            self._top += _LINE

    def plots(self, count: int, height: float, *, polar: bool = False) -> list[Axes]:
        """A row of empty plots, `height` mm tall with their titles and labels."""
        cell = _WIDTH / count
        before, after, above, below = (8, 8, 14, 10) if polar else (15, 3, 8, 12)
        axes = []
        with _plain_style():
            for n in range(count):
                left, bottom = _MARGIN + n * cell + before, _PAGE_HEIGHT - self._top - height + below
                size = (cell - before - after) / _PAGE_WIDTH, (height - above - below) / _PAGE_HEIGHT
                axes.append(
                    self.figure.add_axes((left / _PAGE_WIDTH, bottom / _PAGE_HEIGHT, *size), polar=polar)
                )
                axes[-1].tick_params(labelsize=7, colors=GREY)
        self._top += height
        return axes

    def signatures(self, *roles: str) -> None:
        """Lines to sign on, at the foot of the page."""
        top, cell = _PAGE_HEIGHT - _MARGIN - 4, _WIDTH / len(roles)
        for n, role in enumerate(roles):
            self._rule(_MARGIN + n * cell, _MARGIN + (n + 1) * cell - 10, top)
            self._text(_MARGIN + n * cell, role, cell - 10, size=8, colour=GREY, top=top + 1)

    def save(self, path: str | os.PathLike[str]) -> None:
        kind = Path(path).suffix.lower().lstrip(".")
        if kind not in ("pdf", "png"):
            raise BalancerError(
                "unknown_format", f"Cannot write {path}. Give a name that ends in .pdf or .png."
            )
        with _plain_style(), fonts_for(self.figure), atomic_write(path) as file:
            self.figure.savefig(file, format=kind, dpi=_DPI, metadata={"Title": _printable(self._title)})

    def _text(
        self,
        x: float,
        text: str,
        width: float,
        *,
        size: float = _BODY,
        bold: bool = False,
        colour: str = INK,
        top: float | None = None,
        **placing: Any,
    ) -> None:
        shown = _printable(text)[:300]
        while len(shown) > 1 and (over := self._width(shown, size, bold) / width) > 1:
            shown = shown[: max(0, min(len(shown) - 2, int(len(shown) / over)))] + "…"
        baseline = (self._top if top is None else top) + size * 0.3
        with _plain_style():
            place = x / _PAGE_WIDTH, 1 - baseline / _PAGE_HEIGHT
            self.figure.text(*place, shown, fontproperties=_font(shown, size, bold), color=colour, **placing)

    def _width(self, text: str, size: float, bold: bool = False) -> float:
        shown = _printable(text)
        with warnings.catch_warnings(action="ignore"):  # of glyphs that no font has
            pixels, _, _ = self._renderer.get_text_width_height_descent(
                shown, _font(shown, size, bold), False
            )
        return pixels / _DPI * 25.4

    def _rule(self, start: float, end: float, top: float) -> None:
        across, level = [start / _PAGE_WIDTH, end / _PAGE_WIDTH], [1 - top / _PAGE_HEIGHT] * 2
        self.figure.add_artist(Line2D(across, level, color=GREY, linewidth=0.5))


def _font(text: str, size: float, bold: bool) -> FontProperties:
    families, _ = families_for(text)
    return FontProperties(family=families, size=size, weight="bold" if bold else "normal")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


@contextmanager
def _plain_style() -> Iterator[None]:
    """The same page whatever the user's matplotlib settings."""
    style = {"text.parse_math": False, "text.usetex": False, "font.size": 8}
    with context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
