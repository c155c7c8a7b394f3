"""A wheel's runout: its polar plot, its figures and what to do about it."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from balancer.gui.balance.flow import Flow
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import FULL, Dialog
from balancer.gui.kit.labels import Label, Table
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import Canvas, band, with_degree_signs
from balancer.gui.outcome import signed
from balancer.records import Stage
from balancer.reports.runout import track_table
from balancer.station.job import JobAction
from balancer.station.job_runout import measure_runout
from balancer.units import MM
from balancer.verdicts.runout import NOT_UNDER_LOAD, Runout

_COLOURS = (theme.BLUE, theme.AMBER, theme.TEXT, theme.STEEL)
_PLACES = np.linspace(0, math.tau, 181)
_LEAST_REACH = 0.5 * MM  # a true wheel must look round


class _Plot(QWidget):
    """Angles run clockwise from the top, as on the certificate."""

    def __init__(self, runout: Runout) -> None:
        super().__init__()
        self._tracks = runout.tracks

    def paintEvent(self, event: QPaintEvent) -> None:
        reach = max(_LEAST_REACH, *(np.abs(each.profile.heights(_PLACES)).max() for each in self._tracks))
        with Canvas(self) as canvas:
            box = band(canvas.area, 0, canvas.area.height() - 44)
            size = min(box.width(), box.height()) / 2 - 20

            def point(place: float, share: float) -> QPointF:
                return box.center() + QPointF(math.sin(place), -math.cos(place)) * size * share

            canvas.ink(theme.LINE, 1.5)
            canvas.drawEllipse(box.center(), 0.72 * size, 0.72 * size)
            for degrees in range(0, 360, 90):
                label = band(box, 0, 18)
                label.moveCenter(point(math.radians(degrees), 1.1))
                canvas.write(label, f"{degrees}°", 13, theme.MUTED)
            for n, (track, colour) in enumerate(zip(self._tracks, _COLOURS, strict=False)):
                places = np.append(_PLACES, track.profile.high_spot)
                *curve, spot = map(point, places, 0.72 + 0.26 * track.profile.heights(places) / reach)
                canvas.ink(colour, 1.5 if n else 3)
                canvas.drawPolyline(QPolygonF(curve))
                canvas.ink(None, fill=colour)
                canvas.drawEllipse(spot, 5, 5)
                key = band(canvas.area, -42 + 21 * (n // 2), 21)
                key.setWidth(key.width() / 2)
                canvas.write(key.translated(key.width() * (n % 2), 0), f"● {track.surface.words}", 15, colour)


class RunoutDialog(Dialog):
    def __init__(self, flow: Flow, runout: Runout) -> None:
        super().__init__("Runout, peak to peak. A dot marks each high spot", FULL)
        units, state, session = flow.job.units, flow.state, flow.session
        self.table = Table(16)
        header, rows = track_table(runout, units)
        sensed = len(runout.tracks)  # the tyre's own share has no verdict
        rows = [*signed(rows[:sensed]), *rows[sensed:]]
        self.table.show_rows(header, [[with_degree_signs(cell) for cell in cells] for cells in rows])
        words = with_degree_signs(f"{runout.verdict(units) * runout.passed} {runout.advice(units)}".strip())
        advice = Label(words, 19, theme.TEXT if runout.passed else theme.AMBER, align=theme.TOP_LEFT)
        figures = column((self.table, 165), (advice, 135), (Label(NOT_UNDER_LOAD, 15, theme.MUTED), 44))
        marks = Action(
            "Mark the tyre", "T", self.then(partial(flow.go, Stage.RUNOUT_MARKS)), colour=theme.BLUE
        )
        again = Action("Spin for runout", "F8", self.then(partial(spin_for_runout, flow)))
        actions = [marks] * state.may_go(Stage.RUNOUT_MARKS)
        actions += [again] * (session.station.aids.has_runout and JobAction.RUNOUT in state.actions)
        self.first = self.build(row((_Plot(runout), 340), (figures, 640)), actions)[-1]


def runout_actions(flow: Flow) -> list[Action]:
    """None where there is no runout, and no sensor to measure one."""
    runout, session = flow.record.runout, flow.session
    if flow.state.stage not in (Stage.WEIGHTS, Stage.VERDICT, Stage.TOP_UP):
        return []
    if runout:
        return [Action("Runout", "R", lambda: session.ask(RunoutDialog(flow, runout)))]
    may_spin = session.station.aids.has_runout and JobAction.RUNOUT in flow.state.actions
    return [Action("Spin for runout", "R", partial(spin_for_runout, flow), session.ready)] * may_spin


def spin_for_runout(flow: Flow) -> None:
    def take(runout: Runout) -> None:
        flow.job.add_runout(runout)
        flow.session.ask(RunoutDialog(flow, runout))

    flow.session.spin(lambda station: measure_runout(station, flow.session.feed.report), take)
