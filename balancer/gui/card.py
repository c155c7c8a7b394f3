"""One side of the wheel: a large figure, its dial, and which way to turn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.dial import Dial, Face
from balancer.gui.kit import theme
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column
from balancer.gui.kit.theme import Canvas, blend
from balancer.gui.session import Session
from balancer.station import Pointer, point_to
from balancer.units import RPM

_FASTER_THAN_A_HAND = 40 * RPM


@dataclass(frozen=True)
class Target:
    """A place to bring to the mark, and what belongs there."""

    angle: float
    figure: str
    unit: str = ""
    caption: str = ""  # beside the heading
    detail: str = ""


class _Figure(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown = ("", "", theme.TEXT)

    def paintEvent(self, event: QPaintEvent) -> None:
        figure, unit, colour = self.shown
        with Canvas(self) as canvas:
            box = canvas.area
            size = box.height() * 1.22  # digits fill only three quarters of their font's height
            room = theme.text_width(f" {unit}", 30, True) if unit else 0
            size *= min(1, (box.width() - room - 6) / max(theme.text_width(figure, size, True), 1))
            width = theme.text_width(figure, size, True) + 3
            left = box.center().x() - (width + room) / 2
            canvas.write(QRectF(left, box.top(), width, box.height()), figure, size, colour, bold=True)
            foot = box.center().y() + size * 0.35
            canvas.write(QRectF(left + width, foot - 26, room + 2, 32), unit, 30, theme.MUTED, bold=True)


class Card(Panel):
    """Of several targets it shows the one nearest the mark, so the figure is always for the place on top."""

    margin = 13  # clear of the border that it gains on arrival

    def __init__(self, session: Session, *below: tuple[QWidget, int]) -> None:
        super().__init__()
        self._session = session
        self.targets: Sequence[Target] = ()
        self.target: Target | None = None
        self.arrived = False
        self._idle = Target(0, "")
        self._spokes: tuple[float, ...] = ()
        self._heading = self._arrival = self._idle_advice = ""
        self.heading = Label(size=18, bold=True, align=theme.CENTRE)
        self.figure = _Figure()
        self.detail = Label(size=15, colour=theme.MUTED, align=theme.CENTRE)
        self.dial = Dial()
        self.advice = Label(size=26, bold=True, align=theme.CENTRE)
        parts = (self.heading, 26), (self.figure, 86), (self.detail, 38), (self.dial, 166), (self.advice, 36)
        column(*parts, *below, on=self)

    def show_targets(
        self,
        heading: str,
        targets: Sequence[Target] = (),
        *,
        idle: str = "––",
        detail: str = "",
        idle_advice: str = "",
        arrival: str = "FIT HERE",
        spokes: tuple[float, ...] = (),
    ) -> None:
        """With no targets it shows `idle`, `detail` and `idle_advice`."""
        self._heading = heading.upper()
        self.targets, self._idle = targets, Target(0, idle, detail=detail)
        self._idle_advice, self._arrival, self._spokes = idle_advice, arrival, spokes
        self.frame()

    def frame(self) -> None:
        session = self._session
        block, info = session.feed.block, session.rig.info
        angle = block.angle if block else None
        pointers: list[tuple[Target, Pointer]] = []
        if angle is not None and info and not self._coasting:
            one_way = not info.senses_direction
            pointers = [(each, point_to(each.angle, angle, forward_only=one_way)) for each in self.targets]
            pointers.sort(key=lambda pair: abs(pair[1].turn))
        self.target = pointers[0][0] if pointers else next(iter(self.targets), None)
        pointer = pointers[0][1] if pointers else None
        places = tuple(target.angle for target, _ in pointers)
        shaft = angle if places else session.feed.gliding_angle
        self.dial.show_face(Face(shaft or 0.0, places, pointer, self._spokes))
        self._show(pointer)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.arrived:
            super().paintEvent(event)
            return
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, blend(theme.GREEN, 0.12), theme.GREEN, 4, 12)

    @property
    def _coasting(self) -> bool:
        """No hand must be invited to a wheel that is still running."""
        block = self._session.feed.block
        return block is not None and abs(block.speed) > _FASTER_THAN_A_HAND

    def _show(self, pointer: Pointer | None) -> None:
        arrived = pointer is not None and pointer.at_mark
        shown = self.target or self._idle
        ink = theme.GREEN if arrived else theme.TEXT if self.target or shown.detail else theme.LINE
        if (arrived, (shown.figure, shown.unit, ink)) != (self.arrived, self.figure.shown):
            self.arrived, self.figure.shown = arrived, (shown.figure, shown.unit, ink)
            self.figure.setAccessibleName(f"{shown.figure} {shown.unit}")
            self.update()
        self.heading.show_text(f"{self._heading}  {shown.caption}".strip())
        self.detail.show_text(shown.detail, theme.colour_of(shown.detail, theme.MUTED))
        advice = self._advice(pointer)
        self.advice.show_text(advice, theme.colour_of(advice, theme.BLUE if self.targets else theme.MUTED))

    def _advice(self, pointer: Pointer | None) -> str:
        info = self._session.rig.info
        if not self.targets:
            return self._idle_advice
        if self._coasting:
            return "Wait until it stops"
        if pointer is None or info is None:
            return "Turn the shaft once" if info else "Reconnect the rig"
        if pointer.at_mark:
            return f"✓ {self._arrival}"
        way = "↻ Forward" if pointer.turn > 0 else "↺ Back"
        only = "" if info.senses_direction else " only,"  # it would count a turn back as one forward
        return f"{way}{only} {math.degrees(abs(pointer.turn)):.0f}°"
