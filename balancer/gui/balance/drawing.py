"""The rim's section, with its dimensions and the places for weights as buttons on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from balancer.gui import section
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.theme import Canvas
from balancer.gui.section import AXIS, BEAD, FACE, INNER_EDGE, MACHINE, OUTER_EDGE, Place
from balancer.weights import Mode

_FIELDS = {
    "distance": ("A", QRectF(24, 186, 106, 56)),
    "width": ("B", QRectF(182, 0, 112, 54)),
    "diameter": ("D", QRectF(322, 186, 104, 56)),
    "face": ("E", QRectF(158, 186, 106, 56)),
}
_REACH = 50  # across a place's button


class _PlaceButton(Button):
    """A solid weight where one goes, and an empty ring where one could."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            centre, radius = canvas.area.center(), canvas.area.width() * 0.36
            if self.chosen:
                canvas.ink(None, fill=theme.blend(theme.BLUE, 0.3))
                canvas.drawEllipse(centre, radius * 1.35, radius * 1.35)
                block = QRectF(centre - QPointF(radius, radius * 0.6), centre + QPointF(radius, radius * 0.6))
                canvas.plate(block, theme.BLUE, theme.TEXT, 2, 4)
            else:
                canvas.ink(theme.STEEL, 1.5, theme.PANEL)
                canvas.drawEllipse(centre, radius, radius)
                canvas.write(canvas.area, "+", 18, theme.MUTED)


class Drawing(QWidget):
    def __init__(self, edit: Callable[[str], None], tap: Callable[[Place], None]) -> None:
        super().__init__()
        self.fields = {
            name: Button(run=partial(edit, name), key=key, caption=name.capitalize(), size=20)
            for name, (key, _) in _FIELDS.items()
        }
        self.distances: Mapping[Place, str] = {}
        self.places: dict[Place, Button] = {
            place: _PlaceButton(place.name.replace("_", " "), partial(tap, place)) for place in Place
        }
        for button in self.places.values():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keyboard has the list of modes
        for button in (*self.fields.values(), *self.places.values()):
            button.setParent(self)

    def show_wheel(
        self, lengths: Mapping[str, str], mode: Mode | None, distances: Mapping[Place, str]
    ) -> None:
        """`distances` are written under the places that no flange locates."""
        used, self.distances = places_of(mode) if mode else set(), distances
        for name, field in self.fields.items():
            field.show_text(lengths.get(name, "–"))
        self.fields["face"].setVisible(Place.HIDDEN in used)
        for place, button in self.places.items():
            button.show_text(button.label, place in used)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        to_pixels = section.fit_to(self)
        for name, (_, box) in _FIELDS.items():
            self.fields[name].setGeometry(to_pixels.mapRect(box).toRect())
        for place, button in self.places.items():
            x, y = place.value
            button.setGeometry(
                to_pixels.mapRect(QRectF(x - _REACH / 2, y - _REACH / 2, _REACH, _REACH)).toRect()
            )

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.setTransform(section.fit_to(self))
            section.draw_guide(canvas, INNER_EDGE, 20, 184)
            section.draw_guide(canvas, OUTER_EDGE, 20, 84)
            section.draw_machine(canvas)
            section.draw_wheel(canvas)
            section.draw_dimension(canvas, (MACHINE, 177), (INNER_EDGE, 177))
            section.draw_dimension(canvas, (INNER_EDGE, 27), (OUTER_EDGE, 27))
            section.draw_dimension(canvas, (384, BEAD + 8), (384, AXIS + 8))
            if not self.fields["face"].isHidden():
                section.draw_dimension(canvas, (MACHINE, 247), (FACE, 247))
            for place, distance in self.distances.items():
                x, y = place.value
                box = QRectF(x - 32, y + _REACH / 2 - 2, 64, 20)
                canvas.plate(box, theme.PANEL, radius=4)
                canvas.write(box, distance, 14, theme.BLUE, bold=True)


def places_of(mode: Mode) -> set[Place]:
    return {Place.of(spot) for spot in mode.spots}


def mode_with(place: Place, current: Mode, modes: Mapping[str, Mode]) -> Mode:
    """The mode that has a weight at `place` and changes least else."""
    if place in places_of(current):
        return current
    having = [mode for mode in modes.values() if place in places_of(mode)]
    return max(having, key=lambda mode: len(places_of(mode) & places_of(current)), default=current)
