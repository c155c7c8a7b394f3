"""A sheet to draw diagrams on, in pixels from the top left, with the few symbols that they need."""

import cmath
import math

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

INK, GREY, PALE, RED, BLUE = "#1b2430", "#66717f", "#e9edf2", "#c62828", "#1565c0"
_SIDES = {"<": "right", "|": "center", ">": "left"}


def round_from(centre: complex, radius: float, degrees: float) -> complex:
    """The point so far clockwise from 12 o'clock."""
    return centre + cmath.rect(radius, math.radians(degrees - 90))


class Pen:
    """Points are complex numbers."""

    def __init__(self, width: int, height: int, title: str = "") -> None:
        self.figure = Figure(figsize=(width / 100, height / 100), dpi=100)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        self.axes.set_axis_off()
        self.text(20 + 24j, title, ">", size=13, bold=True)

    def save(self, name: str) -> None:
        self.figure.savefig(f"{name}.png")

    def text(
        self,
        at: complex,
        words: str,
        side: str = "|",
        colour: str = INK,
        size: float = 10.5,
        bold: bool = False,
    ) -> None:
        """`side` is where the words stand: left of the point, on it, or right of it."""
        weight = "bold" if bold else "normal"
        style = {"ha": _SIDES[side], "va": "center", "size": size, "weight": weight, "linespacing": 1.35}
        self.axes.text(at.real, at.imag, words, color=colour, zorder=5, **style)

    def line(
        self,
        *points: complex,
        colour: str = INK,
        width: float = 1.5,
        dashed: bool = False,
        on_top: bool = False,
    ) -> None:
        xs, ys = [point.real for point in points], [point.imag for point in points]
        self.axes.plot(xs, ys, color=colour, lw=width, ls="--" if dashed else "-", zorder=4 if on_top else 2)

    def arrow(self, start: complex, end: complex, colour: str = INK, both: bool = False) -> None:
        style = {"arrowstyle": "<|-|>" if both else "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style, zorder=4)

    def arc(self, centre: complex, radius: float, start: int, end: int, colour: str = INK) -> None:
        points = [round_from(centre, radius, start + (end - start) * n / 24) for n in range(25)]
        self.line(*points[:-1], colour=colour, on_top=True)
        self.arrow(points[-3], points[-1], colour)

    def box(
        self, corner: complex, size: complex, words: str = "", colour: str = INK, fill: str = PALE
    ) -> None:
        place = (corner.real, corner.imag), size.real, size.imag
        self.axes.add_patch(Rectangle(*place, ec=colour, fc=fill, lw=1.3, zorder=3))
        self.text(corner + size / 2, words, colour=colour)

    def circle(self, centre: complex, radius: float, colour: str = INK, fill: str | None = None) -> None:
        place = (centre.real, centre.imag), radius
        self.axes.add_patch(Circle(*place, ec=colour, fc=fill or colour, lw=1.3, zorder=3))

    def switch(self, left: complex, colour: str = INK) -> None:
        """Open, and 50 long."""
        self.line(left, left + 46 - 17j, colour=colour)
        for end in (left, left + 50):
            self.circle(end, 3.5, colour, "white")

    def ground(self, at: complex, colour: str = INK) -> None:
        for n, half in enumerate((11, 7, 3)):
            self.line(at - half + 4j * n, at + half + 4j * n, colour=colour)

    def resistor(self, top: complex, words: str, colour: str = INK) -> None:
        """From a wire down to ground."""
        self.circle(top, 2.5, colour)
        self.line(top, top + 46j, colour=colour)
        self.box(top - 6 + 10j, 12 + 26j, colour=colour, fill="white")
        self.ground(top + 46j, colour)
        self.text(top + 12 + 24j, words, ">", colour)
