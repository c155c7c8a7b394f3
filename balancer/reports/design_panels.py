"""The kinds of panel in a design drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from balancer.design.vectors import total
from balancer.reports.sheet import BLUE, GREEN, GREY, RED
from calibration.values import Complexes, Floats

_PANEL = 4.0  # inches
_MOST_LABELS = 24
# Before is wider, so that it still shows where after lies on it.
_BEFORE, _AFTER = (BLUE, 2.8), (GREEN, 1.3)


@dataclass(frozen=True)
class Arrow:
    label: str
    vector: complex
    added: bool


class Panels:
    """A grid that is filled row by row."""

    def __init__(self, rows: int, columns: int) -> None:
        self.figure = Figure(figsize=(_PANEL * columns, _PANEL * rows * 0.92), layout="constrained")
        self._grid = rows, columns
        key = {"given, or before": BLUE, "added, or after": GREEN, "left unbalanced": RED}
        lines = [Line2D([], [], color=colour, label=name) for name, colour in key.items()]
        self.figure.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False)

    def polygon(self, title: str, arrows: Sequence[Arrow]) -> None:
        """The vectors head to tail, and their resultant if they do not close."""
        axes = self.add(title)
        arrows = [arrow for arrow in arrows if arrow.vector]
        if not arrows:
            _say_none(axes)
            return
        corners = np.cumsum([0, *(arrow.vector for arrow in arrows)])
        reach = 0.7 * max(np.ptp(corners.real), np.ptp(corners.imag))
        if left := total(arrow.vector for arrow in arrows):
            _arrow(axes, 0, left, RED, width=3.5, alpha=0.45)
        for start, arrow in zip(corners, arrows, strict=False):
            _arrow(axes, start, start + arrow.vector, GREEN if arrow.added else BLUE)
        if len(arrows) <= _MOST_LABELS:
            _label(axes, corners, arrows, reach)
        x, y = ((part.max() + part.min()) / 2 for part in (corners.real, corners.imag))
        axes.plot(0, 0, "o", color=GREY, markersize=4)
        axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal")
        axes.locator_params(nbins=5)

    def polar(self, title: str, before: Complexes, after: Complexes | None) -> None:
        """The path of a load's tip in one turn, with a dot at shaft angle 0."""
        axes = self.add(title, polar=True)
        reach = max(np.abs(before).max(), 0 if after is None else np.abs(after).max())
        if not reach:
            _say_none(axes)
            return
        for load, (colour, width) in ((before, _BEFORE), (after, _AFTER)):
            if load is not None:
                axes.plot(np.angle(load), np.abs(load), "o-", color=colour, lw=width, markevery=[0])
        axes.set_ylim(0, 1.08 * reach)
        axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))

    def curves(self, title: str, before: Floats, after: Floats | None, turns: int = 1) -> None:
        """Values at even steps round one cycle."""
        axes = self.add(title)
        if not before.any() and (after is None or not after.any()):
            _say_none(axes)
            return
        end = 360 * turns
        for values, (colour, width) in ((before, _BEFORE), (after, _AFTER)):
            if values is not None:
                axes.plot(np.arange(len(values)) * end / len(values), values, color=colour, lw=width)
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
        axes.set(xlim=(0, end), xticks=range(0, end + 1, 90 * turns), xlabel="shaft angle, deg")

    def add(self, title: str, polar: bool = False) -> Axes:
        """The next panel, empty."""
        axes = self.figure.add_subplot(*self._grid, len(self.figure.axes) + 1, polar=polar)
        axes.set_title(printable(title), fontsize=10)
        axes.grid(alpha=0.3)
        axes.tick_params(labelsize=8, colors=GREY)
        return axes


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _arrow(
    axes: Axes, start: complex, end: complex, colour: str, width: float = 1.4, alpha: float = 1
) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": width, "alpha": alpha, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)


def _label(axes: Axes, corners: Complexes, arrows: Sequence[Arrow], reach: float) -> None:
    """Outside the polygon, and on one hand of every arrow, so that those that double back are told apart."""
    outward = -1j if (corners[:-1].conj() * corners[1:]).imag.sum() > 0 else 1j
    spots: dict[complex, list[Arrow]] = {}
    for start, arrow in zip(corners, arrows, strict=False):
        place = start + arrow.vector * (0.5 + 0.04 * outward * reach / abs(arrow.vector))
        spots.setdefault(complex(np.round(place / reach, 2)) * reach, []).append(arrow)
    for place, there in spots.items():
        aside = outward * there[0].vector / abs(there[0].vector)
        axes.text(
            place.real,
            place.imag,
            printable(", ".join(dict.fromkeys(arrow.label for arrow in there))),
            color=GREEN if there[0].added else BLUE,
            ha="left" if aside.real > 0.3 else "right" if aside.real < -0.3 else "center",
            va="bottom" if aside.imag > 0.3 else "top" if aside.imag < -0.3 else "center",
            in_layout=False,
        )


def _say_none(axes: Axes) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, "none", color=GREY, ha="center", va="center", transform=axes.transAxes)
