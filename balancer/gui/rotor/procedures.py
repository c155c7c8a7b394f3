"""Indexing and the residual test, step by step on the Balance page."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from balancer.files.rotors import save_tooling
from balancer.gui.balance.flow import Flow
from balancer.gui.calibrate.steps import Steps
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import QuantityEntry
from balancer.gui.kit.layout import column, stack
from balancer.gui.kit.lists import Item
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome
from balancer.gui.page import START_KEY
from balancer.gui.session import Notice
from balancer.reports.rotor_text import indexing_rows, remount_doubts
from balancer.station import Station
from balancer.station.calibrating_steps import Procedure
from balancer.station.job import JobAction
from balancer.station.rotor_procedures import Indexing, ResidualPlan, ResidualTesting
from balancer.units import MASS
from balancer.verdicts.indexing import Indexed


class RotorProcedures(QWidget):
    def __init__(self, flow: Flow) -> None:
        super().__init__()
        self._flow, self._session = flow, flow.session
        self.procedure: Procedure[Any] | None = None
        self.indexed: Indexed | None = None  # until it is accepted or discarded
        self.steps, self.outcome = Steps(flow.session), Outcome(19)
        self._views = stack(self.steps, self.outcome)
        column(self._views, on=self)

    def index(self, places: int) -> None:
        """The rotor is turned on its arbor, so that ends the job."""
        self._session.wheel_disturbed.emit()
        self._flow.lay_simulated_rotor(on_arbor=True)
        self._begin(partial(Indexing, wheel=self._flow.record.wheel, places=places))

    def offer_residual_test(self) -> None:
        self._flow.state.require(JobAction.RESIDUAL)
        units, plan = self._flow.job.units, self._plan()
        choices = dict.fromkeys([plan.planes, *((plane,) for plane in plan.planes)])
        items = [
            Item(
                [
                    "Both planes" if len(planes) > 1 else f"Plane {planes[0]}",
                    f"with {' and '.join(units.weighed(plan.trials[n]) for n in planes)}",
                ],
                partial(self._ask_trial, planes) if len(planes) == 1 else partial(self._test, plan),
            )
            for planes in choices
        ]
        self._session.ask(Choice("Residual test: a trial mass at six places", items, (1, 2)))

    def start_action(self) -> Action | None:
        return None if self.indexed else Action("▶ START", START_KEY, self._perform, colour=theme.GREEN)

    def side_actions(self) -> list[Action]:
        assert self.procedure
        if self._session.busy:
            return []
        if self.indexed:
            return [Action("Accept", "A", self._accept, colour=theme.BLUE), Action("Discard", "X", self._end)]
        every = Action("Run all steps", "R", partial(self._perform, every_step=True))
        return [
            Action("Cancel", "X", self._end),
            Action("Step back", "B", self._back, bool(self.procedure.runs)),
            *[every] * (self._session.station.simulator is not None),
        ]

    def notice(self) -> Notice:
        if self._session.spinning:
            return Notice("Keep clear of the rotor.")
        if self.indexed:
            return Notice("Accept it to have it subtracted from each such rotor.")
        if self._session.station.simulator:
            return Notice("Press START. The simulator sets each step up by itself.")
        return Notice("Set the step up, close the guard and press START.")

    def refresh(self) -> None:
        assert self.procedure
        self._views.setCurrentWidget(self.outcome if self.indexed else self.steps)
        if self.indexed is None:
            name = "Indexing" if isinstance(self.procedure, Indexing) else "Residual test"
            self.steps.show_step(name, self.procedure)
            return
        record, units, tooling = self._flow.record, self._flow.job.units, self.indexed.tooling
        doubts = [*self.indexed.warnings, *remount_doubts(tooling, record.wheel, record.grade, units)]
        word, tone = ("DOUBTFUL", Tone.WARNING) if doubts else ("MEASURED", Tone.GOOD)
        self.outcome.stamp.show_outcome(word, tone, "Not in use until you accept it")
        self.outcome.heading.show_text(f"The arbor, indexed at {self.indexed.places} places")
        header, *rows = indexing_rows(self.indexed, units)
        self.outcome.show_table([cell.capitalize() for cell in header], rows)
        self.outcome.show_advice(doubts)

    def _plan(self, planes: tuple[int, ...] = (), trial: float | None = None) -> ResidualPlan:
        return ResidualPlan(self._flow.record, self._flow.job.units, planes, trial)

    def _ask_trial(self, planes: tuple[int, ...]) -> None:
        def accept(_: str, mass: float) -> None:
            self._test(self._plan(planes, mass))

        hint, usual = "1 to 2 times the plane's limit. Weigh it.", self._plan(planes).trials[planes[0]]
        self._session.ask(
            QuantityEntry("Trial mass", hint, usual, MASS, self._flow.job.units.mass_unit, accept)
        )

    def _test(self, plan: ResidualPlan) -> None:
        self._begin(partial(ResidualTesting, plan=plan))

    def _begin(self, make: Callable[[Station], Procedure[Any]]) -> None:
        def begun(procedure: Procedure[Any]) -> None:
            self.procedure, self._session.calibrating = procedure, True

        self._session.run(make, begun)

    def _perform(self, every_step: bool = False) -> None:
        procedure, report = self.procedure, self._session.feed.report
        assert procedure is not None

        def done(result: Any) -> None:
            if isinstance(result, Indexed):
                self.indexed = result
            elif result:
                self._end()
                self._flow.job.add_residual_tests(result)
            elif every_step:
                self._perform(every_step)

        self._session.spin(lambda _: procedure.advance(report), done)

    def _back(self) -> None:
        assert self.procedure is not None
        self.procedure.back()
        self._session.renew()

    def _accept(self) -> None:
        assert self.indexed
        form = replace(self._flow.rotor, tooling=self.indexed.tooling)
        saved = save_tooling(form)
        self._end()
        self._flow.set_up(form)
        kept = f"It is saved with {form.name}." if saved else "Save the rotor type to keep it."
        self._session.say(f"The arbor is allowed for. {kept}")

    def _end(self) -> None:
        if self.procedure:
            self.procedure.put_away()
        tested = isinstance(self.procedure, ResidualTesting)
        self.procedure, self.indexed, self._session.calibrating = None, None, False
        if tested:
            self._session.say("Take the trial mass off.", Tone.WARNING)
        else:
            self._session.renew()
