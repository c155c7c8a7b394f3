"""The Balance page."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from balancer.gui.balance.details import JobDetails
from balancer.gui.balance.flow import Flow, Stage
from balancer.gui.balance.gauge import Gauge
from balancer.gui.balance.hands import Hands
from balancer.gui.balance.notices import match_steps, notice_for, why_no_plan
from balancer.gui.balance.targets import show_side
from balancer.gui.balance.wheel import WheelPanel
from balancer.gui.card import Card
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, row, stack
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome
from balancer.gui.page import START_KEY, Page
from balancer.gui.reporting import job_report
from balancer.gui.session import Notice, Session
from balancer.records import JobRecord
from balancer.units import DEGREE

_NUDGES = {Qt.Key.Key_Right: 2 * DEGREE, Qt.Key.Key_Left: -2 * DEGREE}  # finer than the mark is wide
_MATCHING = (Stage.TURN_TYRE, Stage.MARKS)


class BalancePage(Page):
    title = "Balance"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.flow = Flow(session)
        self.hands = Hands(self.flow)
        self._training: list[tuple[Button, Button]] = []
        self.cards = (self._card(1, "I", "H"), self._card(2, "O", "Y"))
        self.wheel, self._gauge, self.outcome = WheelPanel(self.flow), Gauge(session), Outcome()
        self._step, self.guidance = (
            Label(size=20, colour=theme.BLUE, bold=True),
            Label(size=22, align=theme.TOP_LEFT),
        )
        self._guide = column((self._step, 50), (self.guidance, 350), on=Panel())
        self._middle = stack(self.wheel, self._gauge, self._guide)
        self._work = row((self.cards[0], 290), (self._middle, 444), (self.cards[1], 290))
        self._views = stack(self._work, self.outcome)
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

    def start_action(self) -> Action:
        label = "▶ CHECK" if self.flow.checks_next else "▶ START"
        return Action(label, START_KEY, self.flow.start, not self.session.calibrating, theme.GREEN)

    def side_actions(self) -> list[Action]:
        flow, session = self.flow, self.session
        if session.busy or session.calibrating:
            return []
        details = Action("Job details", "J", lambda: session.ask(JobDetails(flow)))
        if flow.stage is Stage.READY:
            return [details]
        return [Action("Next wheel", "N", self._next_wheel), *self._stage_actions(), details][:5]

    def notice(self) -> Notice:
        return notice_for(self.flow)

    def refresh(self) -> None:
        flow, spinning = self.flow, self.session.spinning
        judged = flow.stage is Stage.VERDICT and not spinning
        self._views.setCurrentWidget(self.outcome if judged else self._work)
        self._middle.setCurrentWidget(
            self._gauge if spinning else self._guide if flow.stage in _MATCHING else self.wheel
        )
        self.wheel.refresh()
        for plane, (card, (turn, fit)) in enumerate(zip(self.cards, self._training, strict=True), 1):
            show_side(card, flow, plane)
            if (buttons := turn.parentWidget()) is not None:
                buttons.setVisible(self.session.station.simulator is not None)
            turn.setEnabled(bool(card.targets))
            fit.setEnabled(bool(card.targets) and flow.plan is not None)
        if judged and flow.blocked:
            self._show_no_plan()
        elif judged:
            self._show_verdict()
        elif flow.stage in _MATCHING:
            step, words = match_steps(flow)
            self._step.show_text(step)
            self.guidance.show_text(words)

    def frame(self) -> None:
        self._gauge.frame()
        for card in self.cards:
            card.frame()

    def other_key(self, event: QKeyEvent) -> None:
        if nudge := _NUDGES.get(Qt.Key(event.key())):
            self.hands.turn(nudge * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1))

    def _stage_actions(self) -> list[Action]:
        flow, record = self.flow, self.flow.record
        simulated = self.session.station.simulator is not None

        def view(label: str, key: str, stage: Stage, enabled: bool = True) -> Action:
            return Action(label, key, partial(flow.go, stage), enabled)

        again = Action("Measure again", "F8", flow.measure_again, self.session.ready)
        tyre = [Action("Turn tyre", "Z", self.hands.turn_tyre)] * simulated
        fit = [Action("Fit all", "F", self.hands.fit_all)] * (simulated and flow.plan is not None)
        if flow.stage in _MATCHING:
            return [Action("Cancel match", "C", flow.cancel_match)] * (flow.stage is Stage.TURN_TYRE) + tyre
        if flow.stage is not Stage.VERDICT:
            if record.checks or flow.finished or flow.blocked:
                return [again, view("Verdict", "V", Stage.VERDICT), *fit]
            return [again, view("Match mount", "T", Stage.TURN_TYRE, flow.may_match), *fit]
        report = Action("Report", "P", lambda: self.session.ask(job_report(self.session, record)))
        if not record.checks:
            fine = [Action("Fine balance", "B", flow.fine)] * flow.finished
            return [report, view("Wheel size", "W", Stage.WEIGHTS), *fine]
        if flow.finished:
            return [report]
        top_up = view("Top-up", "T", Stage.TOP_UP, record.checks[-1].top_up is not None)
        return [report, view("Planned places", "L", Stage.WEIGHTS), top_up]

    def _next_wheel(self) -> None:
        if self.session.station.simulator:
            self.hands.new_wheel()
        else:
            self.flow.next_wheel()

    def _show_no_plan(self) -> None:
        self.outcome.stamp.show_outcome("NO PLAN", Tone.WARNING, "Fit nothing")
        self.outcome.heading.show_text(_job_in_brief(self.flow.record))
        self.outcome.show_table()
        self.outcome.show_advice(why_no_plan(self.flow))

    def _show_verdict(self) -> None:
        record, outcome = self.flow.record, self.outcome
        verdict = record.final_verdict
        assert verdict is not None
        if verdict.passed:
            outcome.stamp.show_outcome(
                "PASS", Tone.GOOD, "Balanced" if record.checks else "No weights needed"
            )
        else:
            outcome.stamp.show_outcome(
                "FAIL", Tone.BAD, "Too close to call" if verdict.marginal else "Not balanced"
            )
        outcome.heading.show_text(_job_in_brief(record))
        outcome.show_verdict(verdict, self.flow.job.units)
        findings = [finding.advice for finding in record.steps[-1].findings]
        outcome.show_advice(["The wheel is within limits. Take it off."] if verdict.passed else findings)


def _job_in_brief(record: JobRecord) -> str:
    names = (f"Job {record.number}" if record.number else "", record.label, str(record.wheel))
    return "  ·  ".join(filter(None, names))
