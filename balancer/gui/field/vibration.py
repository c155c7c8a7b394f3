"""The Vibration page: levels, the verdict and a run-down, live or from a recording."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from balancer.errors import Message
from balancer.files.field.guided import FieldSetup
from balancer.gui.field.listening import ListeningPage
from balancer.gui.field.plots import VibrationPlot
from balancer.gui.field.setup import class_choice, sensitivity_entry
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import MessageDialog
from balancer.gui.kit.files import FileChoice
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import Tone
from balancer.gui.page import START_KEY
from balancer.gui.reporting import save_report
from balancer.gui.session import Notice, Session
from balancer.station.live import LiveRotor, OnLive
from balancer.vibration import RunDown, Vibration, analyse_run_down, diagnose, measure_vibration, parse_sensor
from balancer.vibration.severity import zone_text
from drivers import Spin
from drivers.recordings import Columns, read_recording, write_recording


class VibrationPage(ListeningPage):
    """`job_setup` gives the sensitivity and the class of machine, until they are changed here."""

    title = "Vibration"

    def __init__(self, session: Session, columns: Columns, job_setup: Callable[[], FieldSetup]) -> None:
        super().__init__(session)
        self._columns, self._job_setup = columns, job_setup
        self._own_setup: FieldSetup | None = None
        self._spin: Spin | None = None
        self._source = ""
        self.plot = VibrationPlot()
        self.heading, self.advice = Label(size=24, bold=True), Label(size=18, align=theme.TOP_LEFT)
        self._fields = [
            Button(
                run=lambda: session.ask(sensitivity_entry(self._setup, self._set)),
                key="S",
                caption="Sensitivity",
            ),
            Button(
                run=lambda: session.ask(class_choice(self._setup, self._set)),
                key="C",
                caption="Class of machine",
            ),
        ]
        words = column((self.heading, 42), (self.advice, 296), (row(*self._fields), 62), on=Panel())
        row((words, 380), (column((self.meter, 84), (self.plot, 332)), 644), on=self)

    def start_action(self) -> Action | None:
        return Action("MEASURE", START_KEY, partial(self._take, LiveRotor.record, False), colour=theme.GREEN)

    def side_actions(self) -> list[Action]:
        free = not self.session.busy
        return [
            Action("Run-down", "R", partial(self._take, LiveRotor.run_down, True), self.session.ready),
            Action("Open recording", "O", self._open, free),
            Action("Save plots", "P", self._save_plots, free and self.plot.result is not None),
            Action("Save samples", "V", self._save_samples, free and self._spin is not None),
        ]

    def notice(self) -> Notice:
        result = self.plot.result
        if self.session.spinning:
            return Notice(self.waiting_text())
        if result and result.warnings:
            return Notice(Message.of_all(result.warnings), Tone.WARNING)
        if result:
            return Notice(f"From {self._source}{' (simulated)' * result.simulated}.")
        return Notice("You start and stop the machine.")

    def refresh(self) -> None:
        heading, colour, advice = self._words()
        self.heading.show_text(heading, colour)
        self.advice.show_text(advice)
        values = "; ".join(self._setup.sensitivities) or "not given", self._setup.machine_class
        for field, value in zip(self._fields, values, strict=True):
            field.show_text(value)
            field.setEnabled(not self.session.busy)

    @property
    def _setup(self) -> FieldSetup:
        return self._own_setup or self._job_setup()

    def _words(self) -> tuple[str, str, str]:
        result, machine_class = self.plot.result, self._setup.machine_class
        if result is None:
            about = "Measure at the running speed to learn whether balancing will help."
            return "Vibration", theme.TEXT, f"{about} A run-down finds the resonances."
        if isinstance(result, RunDown):
            found = [f"{each.rpm:.0f} rpm, damping {100 * each.damping:.1f} %" for each in result.resonances]
            return "Resonances", theme.TEXT, "\n".join(found) or "None was found in this range of speed."
        diagnosis, zone = diagnose(result, machine_class), result.zone(machine_class)
        tone = Tone.GOOD if diagnosis.balancing_helps or zone == "A" else Tone.WARNING
        advice = f"{diagnosis.advice}\n\n{zone_text(zone, machine_class) if zone else ''}"
        cause = "Smooth" if diagnosis.cause == "none" else diagnosis.cause.capitalize()
        return f"{tone.sign} {cause}, at {result.rpm:.0f} rpm", tone.colour, advice

    def _set(self, setup: FieldSetup) -> None:
        self._own_setup = setup
        if self._spin is not None and not isinstance(self.plot.result, RunDown):
            self._analyse(self._source, False, self._spin)
        self.session.renew()

    def _take(self, record: Callable[[LiveRotor, OnLive], Spin], coasts: bool) -> None:
        info = self.session.rig.info
        self.listen(record, partial(self._analyse, info.device if info else "the rig", coasts))

    def _open(self) -> None:
        session = self.session

        def read(path: Path, coasts: bool) -> None:
            session.errand(
                partial(read_recording, path, self._columns), partial(self._analyse, path.name, coasts)
            )

        def chosen(path: Path) -> None:
            session.folder = path.parent
            kinds = [
                Action("Steady run", "S", partial(read, path, False)),
                Action("Run-down", "R", partial(read, path, True)),
            ]
            session.ask(MessageDialog("What was recorded?", path.name, actions=kinds))

        session.ask(FileChoice("Open a recording", session.folder, chosen, session.ask))

    def _analyse(self, source: str, coasts: bool, spin: Spin) -> None:
        def show(result: Vibration | RunDown) -> None:
            if spin is self._spin:
                self.plot.show_result(result)
                self.session.renew()

        self._spin, self._source = spin, source
        self.plot.show_result(None)
        sensors = [parse_sensor(text) for text in self._setup.sensitivities]
        self.session.errand(lambda: (analyse_run_down if coasts else measure_vibration)(spin, sensors), show)

    def _save_plots(self) -> None:
        result, source, machine_class = self.plot.result, self._source, self._setup.machine_class

        def write(path: Path) -> None:
            from balancer.reports.vibration import write_run_down, write_spectrum

            if isinstance(result, RunDown):
                write_run_down(result, path, source)
            elif result:
                write_spectrum(result, path, source, machine_class)

        save_report(self.session, "run-down.pdf" if isinstance(result, RunDown) else "vibration.pdf", write)

    def _save_samples(self) -> None:
        if (spin := self._spin) is not None:
            save_report(self.session, "vibration.npz", lambda path: write_recording(path, spin))
