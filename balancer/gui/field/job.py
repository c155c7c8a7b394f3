"""The Field job page: a view of `FieldJob`, with no rule of its own."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from balancer.errors import Message
from balancer.field import Placement, Weight
from balancer.field.solution import format_grams
from balancer.files.field.guided import kept_jobs, next_job_path
from balancer.gui.field.listening import ListeningPage
from balancer.gui.field.plots import RunPlots
from balancer.gui.field.setup import SetupForm
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Choice, MessageDialog
from balancer.gui.kit.entry import QuantityEntry
from balancer.gui.kit.files import FileChoice
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row, stack
from balancer.gui.kit.lists import Item
from balancer.gui.kit.theme import Tone
from balancer.gui.page import START_KEY
from balancer.gui.reporting import print_report, save_report
from balancer.gui.session import Notice, Session
from balancer.gui.wording import for_screen, whole_degrees
from balancer.station.field_job import FieldJob, usual_setup
from balancer.station.field_state import FieldAction, FieldStage
from balancer.units import ANGLE, MASS, format_length


class FieldJobPage(ListeningPage):
    title = "Field job"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.job = FieldJob.latest(session.station)
        self._driver = session.station.machine.driver
        self.heading = Label(size=24, bold=True)
        self.instruction = Label(size=19, align=theme.TOP_LEFT)
        self.weights = [Button(run=partial(self._ask_weight, n), key=str(n), size=26) for n in (1, 2)]
        self.plots = RunPlots()
        self.form = SetupForm(session, lambda setup: self._do(self.job.set_up, setup))
        self._views = stack(self.form, self.plots)
        words = column(
            (self.heading, 42), (self.instruction, 214), *((w, 72) for w in self.weights), on=Panel()
        )
        row((words, 420), (column((self.meter, 84), (self._views, 332)), 604), on=self)

    def start_action(self) -> Action | None:
        actions = self.job.state.actions
        if FieldAction.CARRY_ON in actions:
            return Action("CARRY ON", START_KEY, partial(self._do, self.job.carry_on), colour=theme.BLUE)
        label = "CHECK" if self.job.state.solution else "MEASURE"
        measure = partial(self.listen, self.job.measure)
        return Action(label, START_KEY, measure, FieldAction.MEASURE in actions, theme.GREEN)

    def side_actions(self) -> list[Action]:
        job, free = self.job, not self.session.busy
        offered = {
            FieldAction.BACK: Action("Back", "B", self._back, free),
            FieldAction.KEEP_TRIAL: Action("Keep this trial", "K", partial(self._do, job.keep_trial), free),
            FieldAction.FINISH: Action("Finish", "F", self._finish, free, theme.BLUE),
            FieldAction.REPORT: Action("Report", "R", self._report_dialog, free),
        }
        steps = [button for action, button in offered.items() if action in job.state.actions]
        return [Action("Jobs", "J", self._choose_job, free), *steps]

    def notice(self) -> Notice:
        state, file = self.job.state, self.job.file
        if self.session.spinning:
            return Notice(self.waiting_text())
        if state.warnings:
            return Notice(Message.of_all(dict.fromkeys(state.warnings)), Tone.WARNING)
        saved = f"Saved as {file.path.name}." if file.text else "The job is saved from its first run on."
        return Notice(f"{f'Zone {state.zone}. ' * bool(state.zone)}{saved} You start and stop the machine.")

    def refresh(self) -> None:
        station = self.session.station
        if not self.session.busy and station.machine.driver != self._driver:
            self.job, self._driver = FieldJob.latest(station), station.machine.driver
        state, file = self.job.state, self.job.file
        self.hold = file.runs[0].run.speeds[0] if file.runs else None
        self.heading.show_text(*self._heading())
        self.instruction.show_text(
            "Measuring. Keep clear." if self.session.spinning else for_screen(state.instruction)
        )
        self.form.show_setup(file.setup)
        self.plots.show_job(file)
        self._views.setCurrentWidget(self.form if FieldAction.SET_UP in state.actions else self.plots)
        circles = {need.plane: need.uncertainty for need in state.needs}
        for plane, button in enumerate(self.weights, 1):
            pieces = [
                f"{'take off ' * each.remove}{format_grams(each.mass)} at {whole_degrees(each.angle)}"
                + (f", {format_length(each.depth)} deep" if each.depth else "")
                for each in state.to_fit
                if each.plane == plane
            ]
            circle = circles.get(plane)
            button.caption = f"Plane {plane}" + (f", within {format_grams(circle)}" if circle else "")
            button.show_text(" + ".join(pieces) or "tap to enter")
            button.setVisible(plane in state.open_planes and state.stage is not FieldStage.DONE)
            button.setEnabled(FieldAction.SET_WEIGHT in state.actions and not self.session.busy)

    def _heading(self) -> tuple[str, str]:
        state = self.job.state
        if state.stage is FieldStage.VERDICT and state.diagnosis:
            tone = Tone.GOOD if state.diagnosis.balancing_helps else Tone.WARNING
        elif state.solution and state.solution.check:
            tone = Tone.GOOD if state.solution.check.passed else Tone.WARNING
        else:
            return state.title, theme.TEXT
        return f"{tone.sign} {state.title}", tone.colour

    def _do(self, action: Callable[..., object], *arguments: Any) -> None:
        try:
            action(*arguments)
        finally:  # a refusal may have read the file again
            self.session.renew()

    def _ask_weight(self, plane: int, *entered: Weight) -> None:
        """The mass and angle of each piece in turn, so that a split correction stays whole."""
        pieces = [each for each in self.job.state.to_fit if each.plane == plane] or [Placement(plane, 0, 0)]
        if len(entered) == len(pieces):
            self._do(self.job.set_weight, *entered)
            return
        ask, shown = self.session.ask, pieces[len(entered)]
        where = f"plane {plane}" + f", piece {len(entered) + 1} of {len(pieces)}" * (len(pieces) > 1)
        hint = f"What you really {'take off' if shown.remove else 'fit'}."

        def take_mass(_: str, mass: float) -> None:
            def take_angle(_: str, angle: float) -> None:
                self._ask_weight(plane, *entered, Weight(plane, mass, angle))

            ask(QuantityEntry(f"Angle in {where}", hint, shown.angle, ANGLE, "deg", take_angle))

        unit = self.session.shop.units.mass_unit
        ask(QuantityEntry(f"Mass in {where}", hint, shown.mass or None, MASS, unit, take_mass))

    def _back(self) -> None:
        file, back = self.job.file, partial(self._do, self.job.back)
        if file.finished:
            back()
            return
        text = f'The run "{(file.half or file.runs[-1]).name}" will have to be measured again.'
        self.session.ask(
            MessageDialog("Drop the last run?", text, Tone.WARNING, [Action("Drop it", "D", back)])
        )

    def _finish(self) -> None:
        self._do(self.job.finish)
        self._report_dialog()

    def _report_dialog(self) -> None:
        session, path = self.session, self.job.file.path
        # From the file, so that the page can go on while the report is drawn.
        write = partial(FieldJob(path).write_report, shop=session.shop.name)
        actions = [
            Action("Save PDF", "S", partial(save_report, session, f"{path.stem}.pdf", write)),
            Action("Print", "P", partial(print_report, session, write)),
        ]
        session.ask(
            MessageDialog("Before-and-after report", f"The job itself is kept as {path}", actions=actions)
        )

    def _choose_job(self) -> None:
        session = self.session
        items = [
            Item([path.stem], partial(self._open, path), path == self.job.file.path) for path in kept_jobs()
        ]
        actions = [
            Action("New job", "N", lambda: self._open(next_job_path()), colour=theme.BLUE),
            Action(
                "Open a file",
                "O",
                lambda: session.ask(FileChoice("Job file", session.folder, self._open, session.ask)),
            ),
        ]
        session.ask(Choice("Field jobs, newest first", items, actions=actions, empty="None is kept yet."))

    def _open(self, path: Path) -> None:
        self.job = FieldJob(path, usual_setup(self.session.station))
        self.session.renew()
