"""The Signals page."""

from __future__ import annotations

import cmath
from functools import partial
from pathlib import Path

from balancer.dsp import Analysis, EncoderHealth, Expectation, analyse
from balancer.errors import REFUSALS, BalancerError, Message, Refusal
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.files import FileChoice
from balancer.gui.kit.labels import Label, Panel, Table
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import Tone
from balancer.gui.page import START_KEY, Page
from balancer.gui.reporting import save_report
from balancer.gui.session import Notice, Session
from balancer.gui.signals.options import KEY, TITLE, options_entry, with_options
from balancer.gui.signals.plots import (
    COLOURS,
    HIGHEST_ORDER,
    SIGNS,
    Plot,
    Traces,
    draw_cycle,
    draw_spectrum,
    draw_turns,
)
from balancer.station.expecting import expect_wheel
from balancer.units import degrees
from drivers import Spin
from drivers.recordings import Columns, read_recording, write_recording

_BLOCKS_BETWEEN_LOOKS = 6


class SignalsPage(Page):
    title = "Signals"

    def __init__(self, session: Session, columns: Columns) -> None:
        super().__init__(session)
        self._columns, self._typed = columns, ""
        self._chosen: Path | None = None  # the last recording that was asked for, read or not
        self.analysis: Analysis | None = None
        self._refusal: Refusal | None = None
        self._spin: Spin | None = None
        self._file: Path | None = None
        self._analysing = False
        self._analysed = (session.feed.measured, 0)  # which spin's blocks, and how many of them
        self._drawn: object = None
        self.traces = Traces()
        self.cycle = Plot("Mean cycle and first order (bold), by degrees")
        self.spectrum = Plot("Spectrum, zero to peak, by orders")
        self.cycle.frame_across(360, 90)
        self.spectrum.frame_across(HIGHEST_ORDER, 5)
        self.polar = Plot("Reading of each turn", axes=False)
        self.close_up = Plot("Close-up, 95 % circle", axes=False)
        self.channels = [Label(size=14, colour=colour, bold=True) for colour in COLOURS]
        self.health, self._summary = Table(14), Label(size=14, colour=theme.MUTED)
        plots = column(
            row(self.traces, self.cycle), row((self.spectrum, 3), (self.polar, 2), (self.close_up, 2))
        )
        side = column(
            (self._summary, 40), *((label, 42) for label in self.channels), (self.health, 190), on=Panel()
        )
        row((plots, 800), (side, 224), on=self)
        self._show(None)

    def start_action(self) -> Action:
        session = self.session
        spin = partial(session.spin, lambda station: station.spin(on_progress=session.feed.report))
        return Action("▶ TEST SPIN", START_KEY, spin, colour=theme.GREEN)

    def side_actions(self) -> list[Action]:
        if self.session.spinning:
            return []
        choose = partial(
            FileChoice, "Open a recording", self.session.folder, self.open_recording, self.session.ask
        )
        actions = [Action("Open recording", "O", lambda: self.session.ask(choose()))]
        if self._chosen:
            entry = partial(options_entry, self._typed, self._chosen.parent, self._read_again)
            actions.append(Action(TITLE, KEY, lambda: self.session.ask(entry())))
        if self._spin is not None and self._file is None:
            write = partial(write_recording, spin=self._spin)
            actions.append(
                Action("Save this spin", "S", partial(save_report, self.session, "spin.csv", write))
            )
        return actions

    def notice(self) -> Notice:
        source = f"{self._file.name}: " if self._file else ""
        worded = with_options if self._file else Message
        if self._refusal:
            return Notice(worded(self._refusal.message).within(source), Tone.BAD)
        if self.analysis is None:
            return Notice("Press TEST SPIN, or open a recording. Spins made on other pages show here too.")
        if warnings := self.analysis.reading.warnings:
            return Notice(worded(Message.of_all(warnings)).within(source), Tone.WARNING)
        return Notice(f"{source}The signals are sound.", Tone.GOOD)

    def open_recording(self, path: Path) -> None:
        def opened(spin: Spin) -> None:
            self._file = path
            self.traces.clear()
            self.traces.title.show_text(f"Recording, by {'rows' if spin.time is None else 'seconds'}")
            self.traces.show_spin(spin)
            self._analyse(spin)

        def read() -> Spin:
            try:
                return read_recording(path, self._columns)
            except REFUSALS as refusal:
                raise BalancerError(refusal.code, with_options(refusal.message)) from refusal

        self._chosen, self.session.folder = path, path.parent
        self.session.say(f"Reading {path.name}…", Tone.PLAIN)
        self.session.errand(read, opened)

    def _read_again(self, typed: str, columns: Columns) -> None:
        self._typed, self._columns = typed, columns
        if self._chosen:
            self.open_recording(self._chosen)

    def frame(self) -> None:
        feed = self.session.feed
        blocks, (seen, count) = feed.measured, self._analysed
        if blocks is not seen or (self._file and self.session.spinning):
            self._file, self._spin, self._drawn, count = None, None, None, 0
            self._analysed = blocks, 0
            self.traces.clear()
            self._show(None)
            self.session.changed.emit()
        enough = _BLOCKS_BETWEEN_LOOKS if self.session.spinning else 1
        if len(blocks) - count >= enough and not self._analysing:
            self._analysed = blocks, len(blocks)
            self._analyse(Spin.join(blocks[: self._analysed[1]]))
        recent = list(feed.recent)
        if recent and self._file is None and (moment := (recent[-1], feed.lag)) != self._drawn:
            self._drawn = moment
            self.traces.title.show_text("Live traces and index, by seconds")
            self.traces.show_live(recent, moment[1])

    def _expectation(self, spin: Spin) -> Expectation | None:
        """What the station expected of a live spin, so that this page does not contradict it."""
        session = self.session
        if self._file or session.rig.calibration is None or session.station.machine.kind == "field":
            return None
        if session.calibrating:
            return Expectation(calibrating=True)
        return expect_wheel(session.rig.calibration, spin.channels)

    def _analyse(self, spin: Spin) -> None:
        expectation = self._expectation(spin)

        def work() -> Analysis | Refusal:
            try:
                return analyse(spin, expectation)
            except REFUSALS as refusal:
                return refusal
            finally:
                self._analysing = False

        def done(result: Analysis | Refusal) -> None:
            self._spin = spin
            self._show(result)
            if self._file:
                self.session.renew()
            elif not self.session.spinning:
                self.session.changed.emit()

        self._analysing = True
        self.session.errand(work, done)

    def _show(self, result: Analysis | Refusal | None) -> None:
        self.analysis = analysis = result if isinstance(result, Analysis) else None
        self._refusal = None if isinstance(result, Analysis) else result
        for plot in (self.cycle, self.spectrum, self.polar, self.close_up):
            plot.clear()
        self.health.show_rows(("Encoder", ""), _health_rows(analysis.encoder if analysis else None))
        for n, label in enumerate(self.channels):
            lines = _channel_text(analysis, n) if analysis and n < len(analysis.reading.channels) else ""
            label.show_text(lines)
            label.setVisible(n < 2 or bool(lines))
        if analysis is None:
            self._summary.show_text("No reading")
            return
        reading = analysis.reading
        self._summary.show_text(
            f"{reading.rpm:.0f} rpm, {reading.revolutions:.1f} turns\nzero to peak"
            + ", simulated" * reading.simulated
        )
        draw_cycle(self.cycle, analysis)
        draw_spectrum(self.spectrum, analysis)
        draw_turns(self.polar, analysis, close_up=False)
        draw_turns(self.close_up, analysis, close_up=True)


def _channel_text(analysis: Analysis, n: int) -> str:
    reading = analysis.reading
    phasor, unit = reading.phasors[n], reading.units[n] if reading.units else ""
    size = f"{abs(phasor):#.4g} {unit}".strip()
    phase = f" at {degrees(cmath.phase(phasor)):.1f}°" if reading.phase_choices else ", no tach"
    return f"{SIGNS[n]} {reading.channels[n]}\n{size}{phase}{'?' * (reading.phase_choices > 1)}"


def _health_rows(health: EncoderHealth | None) -> list[tuple[str, str]]:
    counts = {
        "Missed pulses": "missed",
        "Extra pulses": "extra",
        "Index bounces": "index_bounces",
        "Index missing": "index_missing",
        "Index stray": "index_stray",
    }

    def shown(field: str) -> str:
        if health is None:
            return "–"
        count = getattr(health, field)
        return f"{(Tone.WARNING if count else Tone.GOOD).sign} {count}"

    pulses = str(health.pulses_per_rev or "none") if health else "–"
    return [("Pulses a turn", pulses), *((name, shown(field)) for name, field in counts.items())]
