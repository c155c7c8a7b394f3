"""The strip above Start and Stop: what to do next, and what the shaft is doing."""

from __future__ import annotations

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.dialogs import MessageDialog
from balancer.gui.kit.layout import row
from balancer.gui.kit.theme import Canvas, Tone, band, blend, inset
from balancer.gui.session import Notice, Session
from balancer.gui.wording import for_screen, whole_degrees
from balancer.station import Phase, Progress
from balancer.units import RPM

PHASES = {
    Phase.WAITING: "Spin by hand",
    Phase.SPINNING_UP: "Speeding up",
    Phase.MEASURING: "Measuring",
    Phase.BRAKING: "Braking",
}


class _NoticeBar(Button):
    """Pressing it shows a long notice in full."""

    def __init__(self, session: Session) -> None:
        super().__init__(run=lambda: session.ask(MessageDialog("Notice", self.label)), key="?")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tone = Tone.PLAIN
        self.fraction = 0.0

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            box, colour, plain = canvas.area, self.tone.colour, self.tone is Tone.PLAIN
            canvas.plate(box, theme.PANEL if plain else blend(colour, 0.16), None if plain else colour)
            if self.fraction:
                done = QRectF(box.left(), box.top(), box.width() * self.fraction, box.height())
                canvas.plate(done, blend(theme.BLUE, 0.35))
            canvas.write(
                QRectF(box.left(), box.top(), 42, box.height()), self.tone.sign, 24, colour, bold=True
            )
            canvas.write(box.adjusted(42, 1, -8, -1), self.label, 18, align=theme.LEFT, wrap=True)


class _Readout(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lines = ("", "")
        self.warns = False

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL)
            box = inset(canvas.area, 8, 3)
            canvas.write(band(box, 0, box.height() * 0.55), self.lines[0], 18, bold=True)
            colour = theme.AMBER if self.warns else theme.MUTED
            canvas.write(band(box, box.height() * 0.55, box.height() * 0.45), self.lines[1], 13, colour)


class StatusStrip(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._notice = Notice("")
        self.bar, self.readout = _NoticeBar(session), _Readout()
        row((self.bar, 864), (self.readout, 160), on=self)

    def show_notice(self, notice: Notice) -> None:
        self._notice = Notice(for_screen(notice.text), notice.tone)
        self.frame()

    def frame(self) -> None:
        progress = self._session.feed.progress
        notice = Notice(_progress_text(progress)) if progress else self._notice
        shown = (notice.text, notice.tone, round(self._session.feed.fraction, 2) if progress else 0.0)
        if shown != (self.bar.label, self.bar.tone, self.bar.fraction):
            _, self.bar.tone, self.bar.fraction = shown
            self.bar.show_text(notice.text)
        lines, warns = self._shaft()
        if lines != self.readout.lines:
            self.readout.lines, self.readout.warns = lines, warns
            self.readout.update()

    def _shaft(self) -> tuple[tuple[str, str], bool]:
        block = self._session.feed.block
        if block is None:
            return ("– rpm", "connecting" if self._session.busy else "⚠ not connected"), True
        angle = None if self._session.turning else block.angle
        first = f"{block.speed / RPM:z.0f} rpm" if angle is None else f"at {whole_degrees(angle)}"
        if self._session.station.machine.kind == "field" and not self._session.turning:
            return (first, "no tach pulses"), False  # which does not show that the rotor is at rest
        if not block.guard_closed:
            return (first, "⚠ guard open"), True
        return (first, "turning" if self._session.turning else "shaft at rest"), False


def _progress_text(progress: Progress) -> str:
    if progress.phase is Phase.WAITING:
        return f"Spin it by hand to {progress.target_speed / RPM:.0f} rpm, and let go."
    turns = f": {progress.turns:.1f} turns" if progress.phase is Phase.MEASURING else ""
    return f"{PHASES[progress.phase]}{turns}. Keep clear."
