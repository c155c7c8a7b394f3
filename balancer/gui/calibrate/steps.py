"""One step of a procedure: what to mount, and where its weights go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui import section
from balancer.gui.balance.gauge import Gauge
from balancer.gui.card import Card, Target
from balancer.gui.kit import theme
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row, stack
from balancer.gui.kit.theme import Canvas, with_degree_signs
from balancer.gui.rotor.drawing import RotorDrawing
from balancer.gui.section import Place
from balancer.gui.session import Session
from balancer.gui.wording import whole_degrees
from balancer.solver import Plane
from balancer.station.calibrating_steps import Mounting, Procedure, side
from balancer.weights.pedestals import Dimensions
from calibration import KnownWeight

_PLACES = (Place.INNER_CLIP, Place.OUTER_CLIP)


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.mounting = Mounting()
        self.loaded = (False, False)

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.setTransform(section.fit_to(self))
            section.draw_machine(canvas)
            if self.mounting.wheel:
                section.draw_wheel(canvas)
            if not self.mounting.wheel or self.mounting.turned:
                words = "↻ 180°" if self.mounting.wheel else "nothing on the shaft"
                canvas.write(QRectF(40, 170, 250, 50), words, 30, theme.BLUE, bold=True)
            for place, loaded in zip(_PLACES, self.loaded, strict=True):
                if loaded:
                    x, y = place.value
                    canvas.plate(QRectF(x - 20, y - 14, 40, 28), theme.BLUE, theme.TEXT, 2, 5)
                    canvas.write(QRectF(x - 24, y - 66, 48, 48), "▼", 36, theme.BLUE)


class Steps(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.cards = (Card(session), Card(session))
        self.heading = Label(size=19, colour=theme.BLUE, bold=True)
        self.instruction = Label(size=20, align=theme.TOP_LEFT)
        self._picture, self._gauge = _Picture(), Gauge(session)
        self._rotor = RotorDrawing()
        self._pictures = stack(self._picture, self._rotor)
        self._guide = column((self.heading, 58), (self.instruction, 112), (self._pictures, 230), on=Panel())
        self._middle = stack(self._guide, self._gauge)
        row((self.cards[0], 290), (self._middle, 444), (self.cards[1], 290), on=self)

    def show_step(self, name: str, procedure: Procedure[Any]) -> None:
        """While it spins, the procedure belongs to the rig's thread."""
        spinning = self._session.spinning
        self._middle.setCurrentWidget(self._gauge if spinning else self._guide)
        pedestals = self._session.station.machine.kind == "rotor"
        headings = ("Plane 1", "Plane 2") if pedestals else ("Inner", "Outer")
        if spinning:
            for card, heading in zip(self.cards, headings, strict=True):
                card.show_targets(heading)
            return
        steps, done = procedure.steps, len(procedure.runs)
        step, before = steps[done], steps[done - 1].mounting.weights if done else ()
        self.heading.show_text(f"{name}: step {done + 1} of {len(steps)}\n{step.title}")
        self._gauge.remark = f"Step {done + 1} of {len(steps)}: {step.title}"
        self.instruction.show_text(with_degree_signs(step.instruction))
        planes: Sequence[Plane] = getattr(procedure, "planes", ())
        new = [weight for weight in step.mounting.weights if weight not in before]
        outer = [weight for weight in new if side(planes, weight.z) == "outside"]
        inner = [weight for weight in new if weight not in outer]
        for card, heading, weights in zip(self.cards, headings, (inner, outer), strict=True):
            card.show_targets(heading, self._targets(weights))
        self._picture.mounting, self._picture.loaded = step.mounting, (bool(inner), bool(outer))
        self._picture.update()
        self._pictures.setCurrentWidget(self._rotor if step.mounting.bearings else self._picture)
        if bearings := step.mounting.bearings:
            abc = Dimensions(
                planes[0].z - bearings[0], planes[-1].z - planes[0].z, bearings[1] - planes[-1].z
            )
            self._rotor.show_rotor(
                abc, [plane.radius for plane in planes], "1" * bool(inner) + "2" * bool(outer)
            )

    def frame(self) -> None:
        self._gauge.frame()
        for card in self.cards:
            card.frame()

    def _targets(self, weights: Sequence[KnownWeight]) -> list[Target]:
        units = self._session.shop.units
        targets = []
        for weight in weights:
            figure, unit = units.piece(weight.mass).split()
            where = f"distance {units.length(weight.z)}, radius {units.length(weight.radius)}"
            targets.append(Target(weight.angle, figure, unit, f"at {whole_degrees(weight.angle)}", where))
        return targets
