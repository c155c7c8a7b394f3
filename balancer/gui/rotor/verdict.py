"""A rotor's verdict: before, after and limit, with the circles of its residual test."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.balance.flow import Flow
from balancer.gui.kit import theme
from balancer.gui.kit.labels import Label, Panel, Stamp, Table
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import Canvas, Tone, band
from balancer.gui.wording import for_screen
from balancer.records import Status
from balancer.records.doubts import doubts_of
from balancer.reports.rotor_text import before_and_after_rows, reached_text, vector
from balancer.verdicts.residual import ResidualTest

_SIGNS = {"pass": Tone.GOOD.sign, "over": Tone.BAD.sign, "too close to call": Tone.BAD.sign}


class ResidualPlot(Panel):
    """The readings round their fitted circle, whose centre must lie within the green limit."""

    def __init__(self) -> None:
        super().__init__()
        self.tests: Sequence[ResidualTest] = ()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with Canvas(self) as canvas:
            height = canvas.area.height() / 2
            for n, test in enumerate(self.tests):
                _draw_test(canvas, band(canvas.area, n * height, height), test)


def _draw_test(canvas: Canvas, box: QRectF, test: ResidualTest) -> None:
    canvas.write(band(box, 4, 22), f"Residual test, plane {test.plane}", 15, theme.MUTED)
    room, origin = min(box.width(), box.height() - 28) / 2 - 8, box.center() + QPointF(0, 12)
    scale = room / (abs(test.residual) + test.trial)

    def at(unbalance: complex) -> QPointF:
        turned = unbalance * scale * cmath.rect(1, -cmath.pi / 2)  # 0 deg is at the top
        return origin + QPointF(turned.real, turned.imag)

    canvas.ink(theme.RAISED)
    for arm in (QPointF(room, 0), QPointF(0, room)):
        canvas.drawLine(origin - arm, origin + arm)
    for colour, centre, radius in ((theme.GREEN, 0j, test.limit), (theme.BLUE, test.residual, test.trial)):
        canvas.ink(colour, 1.5)
        canvas.drawEllipse(at(centre), radius * scale, radius * scale)
    canvas.ink(None, fill=theme.BLUE)
    for reading in test.readings:
        canvas.drawEllipse(at(reading / test.gain), 4, 4)
    canvas.ink(None, fill=theme.TEXT if test.passed else theme.RED)
    canvas.drawEllipse(at(test.residual), 5, 5)


class RotorVerdict(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.stamp, self.table, self.plot = Stamp(), Table(17), ResidualPlot()
        self.heading, self.advice = Label(size=18, bold=True), Label(size=18, align=theme.TOP_LEFT)
        details = column((self.heading, 44), (self.table, 220), (None, 8), (self.advice, 128), on=Panel())
        row((self.stamp, 250), (details, 570), (self.plot, 204), on=self)

    def show_job(self, flow: Flow) -> None:
        record, units, verdict = flow.record, flow.job.units, flow.record.final_verdict
        names = (f"Job {record.number}" if record.number else "", record.serial, str(record.wheel))
        self.heading.show_text("  ·  ".join(filter(None, names)))
        self.stamp.show_outcome(*_outcome(flow))
        header, *rows = before_and_after_rows(record, units)
        if verdict and verdict.grade and verdict.grade.at_bearings:
            at_bearings = (f"{found} of {limit}" for _, found, _, limit, _ in verdict.rows(units))
            rows += [["At the bearings", *at_bearings], ["Result", *(c.result for c in verdict.criteria)]]
        if tests := {test.plane: test for test in record.residual_tests}:
            found = (tests.get(plane) for plane in range(1, len(header)))
            rows.append(["Residual test", *(_tested(test, flow) if test else "not tested" for test in found)])
        self.table.show_rows(header, [[_signed(cell) for cell in cells] for cells in rows])
        self.plot.tests = record.residual_tests
        self.plot.setVisible(bool(tests))
        self.plot.update()
        basis = [f"Judged by {verdict.basis}. {reached_text(verdict, record.wheel) or ''}"] if verdict else []
        advice = [*basis, *(finding.advice for finding in record.steps[-1].findings)]
        if not all(test.passed for test in record.residual_tests):
            advice.append("Trim the rotor, press CHECK, and then repeat the residual test.")
        if record.checks and record.machine and not record.machine.findings:
            advice.append(record.machine.seen)
        self.advice.show_text("\n".join(map(for_screen, advice)))


def _outcome(flow: Flow) -> tuple[str, Tone, str]:
    record, verdict = flow.record, flow.record.final_verdict
    if verdict is None:
        return "MEASURED", Tone.WARNING, "Only noise was read" if record.unheard else "No tolerance is stated"
    if record.status is Status.PASS and any(doubts_of(record, flow.job.units)):
        return "PASS", Tone.WARNING, "But read the warning"
    if record.status is Status.PASS:
        return "PASS", Tone.GOOD, "Balanced" if record.checks else "No correction needed"
    if verdict.passed:
        return "FAIL", Tone.BAD, "In the residual test"
    return "FAIL", Tone.BAD, "Too close to call" if verdict.marginal else "Not balanced"


def _tested(test: ResidualTest, flow: Flow) -> str:
    return f"{_SIGNS[test.result]} {vector(test.residual, flow.job.units)}"


def _signed(cell: str) -> str:
    return f"{_SIGNS[cell]} {cell}" if cell in _SIGNS else cell
