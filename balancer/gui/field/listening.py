"""What the field pages share: the live speed and levels, and a page that listens to the rotor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.labels import share_out
from balancer.gui.kit.theme import Canvas, band, inset
from balancer.gui.page import Page
from balancer.gui.session import Session
from balancer.station.live import Level, LiveProgress, LiveRotor, LiveStage, OnLive, highest, levels_of
from balancer.units import RPM
from drivers import Block

T = TypeVar("T")

_HELD_BLOCKS = 15  # a block can be shorter than a turn
_MOST_LEVELS = 4
_HOT = 0.8  # of full scale


class LiveMeter(QWidget):
    """The speed, what the measurement waits for, and each input's level."""

    def __init__(self) -> None:
        super().__init__()
        self.speed, self.remark = "– rpm", ""
        self.levels: tuple[Level, ...] = ()
        self._fraction = 0.0
        self._block: Block | None = None
        self._recent: deque[tuple[Level, ...]] = deque(maxlen=_HELD_BLOCKS)

    def follow(self, block: Block | None, progress: LiveProgress | None, hold: float | None) -> None:
        remark = f"job: {hold / RPM:.0f} rpm" if hold else ""
        remark = str(progress.stage) if progress else remark
        if block is self._block and remark == self.remark:
            return
        self._block, self.remark, self._fraction = block, remark, progress.fraction if progress else 0.0
        if block is None:
            self._recent.clear()
        else:
            self._recent.append(levels_of(block.spin))
        self.levels = highest(self._recent)[-_MOST_LEVELS:]
        self.speed = f"{abs(block.speed) / RPM:.0f} rpm" if block else "– rpm"
        self.setAccessibleName(f"{self.speed} {remark}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            area = canvas.area
            canvas.plate(area, theme.PANEL, radius=12)
            if self._fraction:
                done = QRectF(area.left(), area.bottom() - 6, area.width() * self._fraction, 6)
                canvas.plate(done, theme.BLUE, radius=3)
            speed, levels = share_out(inset(area, 12, 7), (1, 1.3))
            canvas.write(band(speed, 0, speed.height() - 18), self.speed, 36, bold=True, align=theme.LEFT)
            canvas.write(band(speed, -19, 18), self.remark, 15, theme.MUTED, align=theme.LEFT)
            height = levels.height() / max(len(self.levels), 3)
            for n, level in enumerate(self.levels):
                _draw_level(canvas, band(levels, n * height, height), level)


class ListeningPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.meter = LiveMeter()
        self.progress: LiveProgress | None = None  # written on the rig's thread
        self.hold: float | None = None  # the speed that is wanted

    def listen(
        self, work: Callable[[LiveRotor, OnLive], T], done: Callable[[T], object] | None = None
    ) -> None:
        self.progress = None
        self.session.spin(lambda station: work(LiveRotor(station), self._report), done)

    def waiting_text(self) -> str:
        if self.progress and self.progress.stage is LiveStage.COASTING:
            return "Run the machine at its speed, then switch it off and let it coast."
        return "Run the machine, and keep clear. The reading starts once its speed is steady."

    def frame(self) -> None:
        self.meter.follow(
            self.session.feed.block, self.progress if self.session.spinning else None, self.hold
        )

    def _report(self, progress: LiveProgress) -> None:
        begins = self.progress is None or self.progress.stage is not progress.stage
        self.progress = progress
        self.session.feed.add(progress.block)
        if begins:
            self.session.post(self.session.changed.emit)


def _draw_level(canvas: Canvas, line: QRectF, level: Level) -> None:
    name, bar, figure = share_out(line, (3, 5, 2.4))
    canvas.write(name, level.name, 13, theme.MUTED, align=theme.LEFT)
    if level.share is None:
        canvas.write(bar.united(figure), f"{level.peak:.3g} zero to peak", 13, align=theme.RIGHT)
        return
    colour = theme.RED if level.clips else theme.AMBER if level.share > _HOT else theme.GREEN
    bar = inset(bar, 2, bar.height() / 2 - 5)
    canvas.plate(bar, theme.RAISED, radius=3)
    bar.setWidth(bar.width() * min(level.share, 1))
    canvas.plate(bar, colour, radius=3)
    text = "CLIPS" if level.clips else f"{100 * level.share:.0f} %"
    canvas.write(figure, text, 13, colour, bold=level.clips, align=theme.RIGHT)
