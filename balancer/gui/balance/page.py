"""The Balance page."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from balancer.errors import REFUSALS
from balancer.gui.balance.arm import ArmFollower
from balancer.gui.balance.details import JobDetails, ask_wheel_mass
from balancer.gui.balance.flow import Flow
from balancer.gui.balance.gauge import Gauge
from balancer.gui.balance.hands import Hands
from balancer.gui.balance.notices import guidance, notice_for
from balancer.gui.balance.runout import runout_actions
from balancer.gui.balance.targets import show_side
from balancer.gui.balance.verdicts import show_outcome
from balancer.gui.balance.wheel import WheelPanel
from balancer.gui.card import Card
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import QuantityEntry
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row, stack
from balancer.gui.kit.lists import Item
from balancer.gui.outcome import Outcome
from balancer.gui.page import START_KEY, Page
from balancer.gui.reporting import job_report
from balancer.gui.rotor.panel import RotorPanel
from balancer.gui.rotor.procedures import RotorProcedures
from balancer.gui.rotor.verdict import RotorVerdict
from balancer.gui.session import Notice, Session
from balancer.gui.wording import whole_degrees
from balancer.records import Stage
from balancer.station.job import JobAction
from balancer.units import ANGLE, DEGREE
from balancer.verdicts.mounting import require_enough_turn

_NUDGES = {Qt.Key.Key_Right: 2 * DEGREE, Qt.Key.Key_Left: -2 * DEGREE}  # finer than the mark is wide
_SIDE_BUTTONS = 5
_GUIDED = (Stage.TURN_TYRE, Stage.MARKS, Stage.TURN_WHEEL, Stage.RUNOUT_MARKS)


class BalancePage(Page):
    title = "Balance"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.flow = Flow(session)
        self.hands = Hands(self.flow)
        self._arm = ArmFollower(self.flow)
        self._training: list[tuple[Button, Button]] = []
        self.cards = (self._card(1, "I", "H"), self._card(2, "O", "Y"))
        self.wheel, self._gauge, self.outcome = WheelPanel(self.flow), Gauge(session), Outcome()
        self._step, self.guidance = (
            Label(size=20, colour=theme.BLUE, bold=True),
            Label(size=22, align=theme.TOP_LEFT),
        )
        self._guide = column((self._step, 50), (self.guidance, 350), on=Panel())
        self.procedures, self.rotor_verdict = RotorProcedures(self.flow), RotorVerdict()
        self.rotor = RotorPanel(self.flow, self.procedures.index)
        self._middle = stack(self.wheel, self.rotor, self._gauge, self._guide)
        self._work = row((self.cards[0], 290), (self._middle, 444), (self.cards[1], 290))
        self._views = stack(self._work, self.outcome, self.rotor_verdict, self.procedures)
        column(self._views, on=self)

    def _card(self, plane: int, turn_key: str, fit_key: str) -> Card:
        turn = Button("To mark", lambda: self.hands.bring(card), turn_key, size=14)
        fit = Button("Fit here", lambda: self.hands.fit_here(plane, card), fit_key, size=14)
        self._training.append((turn, fit))
        card = Card(self.session, (row(turn, fit), 46))
        card.dial.on_drag = self.hands.turn
        return card

    def opened(self) -> None:
        self.wheel.reload()
        self.rotor.reload()

    def start_action(self) -> Action | None:
        if self.procedures.procedure:
            return self.procedures.start_action()
        label = "▶ CHECK" if self.flow.state.next_spin is JobAction.CHECK else "▶ START"
        return Action(label, START_KEY, self.flow.start, not self.session.calibrating, theme.GREEN)

    def side_actions(self) -> list[Action]:
        flow, session = self.flow, self.session
        if self.procedures.procedure:
            return self.procedures.side_actions()
        if session.busy or session.calibrating:
            return []
        details = Action("Job details", "J", lambda: session.ask(JobDetails(flow)))
        if flow.state.stage is Stage.READY:
            left = flow.unfinished
            resume = (
                [Action(f"Go on with job {left.number}", "R", partial(flow.resume, left.number))]
                if left
                else []
            )
            return [details, *resume, *self.hands.aid_actions()]
        following = Action(f"Next {flow.record.wheel.noun}", "N", self._next_wheel)
        own = self._rotor_actions() if flow.record.wheel.pedestals else self._stage_actions()
        actions = [following, *own, *runout_actions(flow), details]
        if len(actions) > _SIDE_BUTTONS and flow.state.stage is not Stage.VERDICT:
            # A verdict leads back to the weights, so there the details must be within reach.
            items = [Item([each.label], each.run) for each in (actions.pop(), actions.pop(1)) if each.enabled]
            actions.append(Action("More", "J", lambda: session.ask(Choice("More", items))))
        return actions[:_SIDE_BUTTONS]

    def notice(self) -> Notice:
        return self.procedures.notice() if self.procedures.procedure else notice_for(self.flow)

    def refresh(self) -> None:
        flow, stage, spinning = self.flow, self.flow.state.stage, self.session.spinning
        judged = stage in (Stage.VERDICT, Stage.CENTRING) and not spinning
        if self.procedures.procedure:
            self._views.setCurrentWidget(self.procedures)
            self.procedures.refresh()
            return
        set_up = self.rotor if flow.record.wheel.pedestals else self.wheel
        of_rotor = set_up is self.rotor and (not flow.state.blocked or bool(flow.record.checks))
        verdict = self.rotor_verdict if of_rotor else self.outcome
        self._views.setCurrentWidget(verdict if judged else self._work)
        self._middle.setCurrentWidget(
            self._gauge if spinning else self._guide if stage in _GUIDED else set_up
        )
        set_up.refresh()
        for plane, (card, (turn, fit)) in enumerate(zip(self.cards, self._training, strict=True), 1):
            show_side(card, flow, plane)
            if (buttons := turn.parentWidget()) is not None:
                buttons.setVisible(self.session.station.simulator is not None)
            turn.setEnabled(bool(card.targets))
            fit.setEnabled(bool(card.targets) and flow.plan is not None)
            fit.show_text("Cut here" if flow.plan and flow.plan.removals else "Fit here")
        if judged and of_rotor:
            self.rotor_verdict.show_job(flow)
        elif judged:
            show_outcome(self.outcome, flow)
        elif stage in _GUIDED:
            step, words = guidance(flow)
            self._step.show_text(step)
            self.guidance.show_text(words)

    def frame(self) -> None:
        self._gauge.frame()
        self.procedures.steps.frame()
        for card in self.cards:
            card.frame()

    def heed_aids(self, in_front: bool) -> None:
        """Once a frame. Guard and arm act only where the operator could have pressed Start."""
        guard, heeded = self.session.station.aids.guard, in_front and not self.procedures.procedure
        self._arm.follow(heeded)
        at_mark = next((plane for plane, card in enumerate(self.cards, 1) if card.arrived), None)
        self.wheel.show_lead(self._arm.way_back(at_mark))
        if not heeded:
            guard.forget()
        elif guard.take():
            try:
                self.flow.start()
            except REFUSALS as refusal:
                self.session.failed.emit(refusal)

    def other_key(self, event: QKeyEvent) -> None:
        if nudge := _NUDGES.get(Qt.Key(event.key())):
            self.hands.turn(nudge * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1))

    def _stage_actions(self) -> list[Action]:
        flow, record, state, hands = self.flow, self.flow.record, self.flow.state, self.hands
        simulated = self.session.station.simulator is not None

        def view(label: str, key: str, stage: Stage) -> Action:
            return Action(label, key, partial(flow.go, stage), state.may_go(stage))

        again = Action("Measure again", "F8", partial(flow.start, JobAction.MEASURE), self.session.ready)
        report = Action("Report", "P", lambda: self.session.ask(job_report(self.session, record)))
        tyre = [Action("Turn tyre", "Z", hands.turn_tyre)] * simulated
        if own := {
            Stage.VOID: [again],
            Stage.RUNOUT_MARKS: [Action("Cancel match", "C", flow.cancel), *tyre],
            Stage.TURN_TYRE: [Action("Cancel match", "C", flow.cancel), *tyre],
            Stage.TURN_WHEEL: [
                Action("Cancel centring", "C", flow.cancel),
                Action(f"Turn by {whole_degrees(flow.turned)}", "T", self._edit_turn),
                *[Action("Turn wheel", "Z", hands.turn_wheel)] * simulated,
            ],
            Stage.CENTRING: [
                report,
                view("Repeat", "C", Stage.TURN_WHEEL),
                Action("Wheel mass", "M", lambda: ask_wheel_mass(self.flow)),
            ],
        }.get(state.stage):
            return own
        if state.stage is Stage.MARKS:
            return tyre
        if state.stage is not Stage.VERDICT:
            label = "Cut all" if flow.plan and flow.plan.removals else "Fit all"
            fit = [Action(label, "F", hands.fit_all)] * (simulated and flow.plan is not None)
            if record.checks or state.finished or state.blocked:
                return [again, view("Verdict", "V", Stage.VERDICT), *fit]
            return [again, view("Match mount", "T", Stage.TURN_TYRE), *fit]
        if not record.checks:
            fine = [Action("Fine balance", "B", flow.fine)] * state.finished
            return [report, view("Wheel size", "W", Stage.WEIGHTS), *fine]
        if state.finished:
            return [report]
        return [report, view("Planned places", "L", Stage.WEIGHTS), view("Top-up", "T", Stage.TOP_UP)]

    def _rotor_actions(self) -> list[Action]:
        """A wheel's, with the residual test in place of match mounting."""
        state = self.flow.state
        actions = [action for action in self._stage_actions() if action.label != "Match mount"]
        actions = [replace(each, label="Set-up") if each.label == "Wheel size" else each for each in actions]
        if state.stage is Stage.VERDICT and JobAction.RESIDUAL in state.actions:
            actions.append(Action("Residual test", "X", self.procedures.offer_residual_test))
        return actions

    def _edit_turn(self) -> None:
        def accept(_: str, turned: float) -> None:
            require_enough_turn(turned)
            self.flow.turned = turned

        hint = "How far the wheel is turned on the shaft, against the running direction."
        self.session.ask(QuantityEntry("Turn", hint, self.flow.turned, ANGLE, "deg", accept))

    def _next_wheel(self) -> None:
        if self.session.station.simulator:
            self.hands.new_wheel()
        else:
            self.flow.next_wheel()
