"""The Calibrate page."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from balancer.gui.calibrate.arm import ArmDialog
from balancer.gui.calibrate.menu import Maker, Menu
from balancer.gui.calibrate.results import Result, show_result
from balancer.gui.calibrate.steps import Steps
from balancer.gui.calibrate.trend import trend_action
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import MessageDialog
from balancer.gui.kit.layout import column, stack
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome
from balancer.gui.page import START_KEY, Page
from balancer.gui.reporting import print_report, save_report
from balancer.gui.session import Notice, Session
from balancer.gui.wording import for_screen
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration, Proposal
from balancer.station.calibrating_steps import Procedure
from balancer.station.proving import DailyCheck
from balancer.weights import Rim
from calibration import Adapter, Check, Proof


class CalibratePage(Page):
    title = "Calibrate"

    def __init__(self, session: Session, rim: Callable[[], Rim | None]) -> None:
        """`rim` gives the one that is entered on the Balance page."""
        super().__init__(session)
        self._rim = rim
        self._name = ""
        self.procedure: Procedure[Any] | None = None
        self.result: Result | None = None
        self.menu, self.steps, self.outcome = Menu(session, self._begin), Steps(session), Outcome(20)
        self._views = stack(self.menu, self.steps, self.outcome)
        column(self._views, on=self)

    def start_action(self) -> Action | None:
        return (
            Action("▶ START", START_KEY, self._perform, colour=theme.GREEN)
            if self.procedure and self.result is None
            else None
        )

    def side_actions(self) -> list[Action]:
        session, procedure, result = self.session, self.procedure, self.result
        if session.busy:
            return []
        if procedure is None:
            rim = self._rim()
            use_rim = [Action("Use rim size", "U", partial(self.menu.use_rim, rim))] if rim else []
            arm = Action("Gauge arm", "G", lambda: session.ask(ArmDialog(session)), session.ready)
            return [*use_rim, trend_action(session), *[arm] * session.station.aids.has_arm]
        if isinstance(result, Proof):
            write, name = (
                partial(_write_proof, result),
                f"proof-{result.created.astimezone():%Y%m%d-%H%M}.pdf",
            )
            return [
                Action("Save PDF", "S", partial(save_report, session, name, write)),
                Action("Print", "P", partial(print_report, session, write)),
                Action("Done", "D", self._end),
            ]
        if isinstance(result, Check):
            return [Action("Done", "D", self._end)]
        if result is not None:
            return [
                Action("Accept", "A", self._accept, colour=theme.BLUE),
                Action("Discard", "X", self._cancel),
            ]
        actions = [
            Action("Cancel", "X", self._cancel),
            Action("Step back", "B", self._back, bool(procedure.runs)),
        ]
        if session.station.simulator:
            actions.append(Action("Run all steps", "R", partial(self._perform, every_step=True)))
        return actions

    def notice(self) -> Notice:
        rig, procedure = self.session.rig, self.procedure
        if procedure is None:
            if rig.reminders:
                return Notice(" ".join(map(for_screen, rig.reminders)), Tone.WARNING)
            if self.session.station.machine.kind == "rotor":
                return Notice("Set the test weight, its places and the right bearing's. Then choose.")
            return Notice("Set the test weight and its places, or use the Balance page's rim. Then choose.")
        if warnings := [warning for run in procedure.runs[-1:] for warning in run.reading.warnings]:
            return Notice(f"In the last spin: {' '.join(warnings)}", Tone.WARNING)
        if self.result is not None:
            ending = "Done" if isinstance(self.result, Check | Proof) else "Accept or Discard"
            return Notice(f"Take any test weight off, and press {ending}.")
        if self.session.station.simulator:
            return Notice("Press START. The simulator sets each step up by itself.")
        return Notice("Set the step up, close the guard and press START.")

    def refresh(self) -> None:
        if self.procedure is None:
            self.menu.refresh()
            self._views.setCurrentWidget(self.menu)
        elif self.result is None:
            self.steps.show_step(self._name, self.procedure)
            self._views.setCurrentWidget(self.steps)
        else:
            show_result(self.outcome, self.result, self.session.rig.calibration, self.session.shop.units)
            self._views.setCurrentWidget(self.outcome)

    def frame(self) -> None:
        self.steps.frame()

    def _begin(self, name: str, make: Maker) -> None:
        def begun(procedure: Procedure[Any]) -> None:
            self._name, self.procedure, self.session.calibrating = name, procedure, True

        self.session.run(make, begun)

    def _perform(self, every_step: bool = False) -> None:
        procedure, report = self.procedure, self.session.feed.report
        assert procedure is not None

        def work(_: Station) -> Result | None:
            result: Result | None = procedure.advance(report)
            if isinstance(procedure, DailyCheck) and isinstance(result, Check):
                procedure.note(result)
            return result

        def done(result: Result | None) -> None:
            self.result = result
            if every_step and result is None:
                self._perform(every_step)  # after a Stop the session is busy braking, and takes no spin

        self.session.wheel_disturbed.emit()
        self.session.spin(work, done)

    def _back(self) -> None:
        assert self.procedure is not None
        self.procedure.back()
        self.session.renew()

    def _accept(self) -> None:
        procedure, result = self.procedure, self.result

        def work(station: Station) -> str:
            if isinstance(result, Adapter):
                station.calibrations.save_adapter(result)
                return f"The adapter {result.name} is saved."
            assert isinstance(procedure, GuidedCalibration) and isinstance(result, Proposal)
            procedure.accept(result)
            return "The new calibration is saved and in use."

        def done(remark: str) -> None:
            self._end()
            self.session.say(remark)

        self.session.run(work, done)

    def _cancel(self) -> None:
        if self.procedure and self.procedure.runs:
            words = "The spins made so far will be lost. The calibration in use stays as it is."
            self.session.ask(
                MessageDialog("Give up?", words, Tone.WARNING, [Action("Give up", "G", self._end)])
            )
        else:
            self._end()

    def _end(self) -> None:
        if self.procedure:
            self.procedure.put_away()
        self.procedure, self.result, self.session.calibrating = None, None, False
        self.session.renew()


def _write_proof(proof: Proof, path: Path) -> None:
    from balancer.reports.proof import write_proof

    write_proof(proof, path)
