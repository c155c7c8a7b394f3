"""Speed and progress, large, while the wheel spins."""

from __future__ import annotations

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.labels import share_out
from balancer.gui.kit.theme import Canvas, band, inset
from balancer.gui.session import Session
from balancer.gui.status import PHASES
from balancer.station import Phase, Progress

_SWEEP = 250  # degrees
_FULL_SCALE = 1.25  # of the target speed
_STEPS = (Phase.SPINNING_UP, Phase.MEASURING, Phase.BRAKING)


class Gauge(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._progress: Progress | None = None
        self.remark = ""

    def frame(self) -> None:
        if self._session.feed.progress is not self._progress:
            self._progress = self._session.feed.progress
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        progress = self._progress
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL, radius=12)
            box = inset(canvas.area, 20)
            ring = QRectF(0, 0, 260, 260)
            ring.moveCenter(band(box, 0, box.height() - 70).center())
            share = abs(progress.block.speed) / progress.target_speed / _FULL_SCALE if progress else 0.0
            for colour, sweep in ((theme.RAISED, _SWEEP), (theme.BLUE, _SWEEP * min(share, 1))):
                canvas.ink(colour, 18)
                canvas.drawArc(ring, round((90 + _SWEEP / 2) * 16), round(-sweep * 16))
            canvas.write(band(ring, 70, 100), f"{abs(progress.rpm) if progress else 0:.0f}", 88, bold=True)
            canvas.write(band(ring, 168, 30), "rpm", 24, theme.MUTED, bold=True)
            canvas.write(band(box, -112, 44), PHASES[progress.phase] if progress else "", 34, bold=True)
            if progress:
                self._paint_steps(canvas, box, progress)

    def _paint_steps(self, canvas: Canvas, box: QRectF, progress: Progress) -> None:
        current = _STEPS.index(progress.phase) if progress.phase in _STEPS else 0
        for n, cell in enumerate(share_out(band(box, -54, 16), (1, 2, 1))):
            bar = inset(cell, 3, 0)
            canvas.plate(bar, theme.RAISED, radius=6)
            bar.setWidth(bar.width() * (self._session.feed.fraction if n == current else float(n < current)))
            canvas.plate(bar, theme.BLUE, radius=6)
        units, doubt = self._session.shop.units, progress.uncertainty
        remark = self.remark if doubt is None else f"certain to {units.mass(doubt)}"
        canvas.write(band(box, -28, 26), remark, 18, theme.MUTED)
