"""What the recorded check spins say of the machine, with each channel's trend."""

from __future__ import annotations

from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import FULL, Dialog
from balancer.gui.kit.labels import Label
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.theme import with_degree_signs
from balancer.gui.reporting import save_report
from balancer.gui.session import Session
from balancer.reports.trend import Panel, Trend, write_trend
from balancer.station.job_health import trend_of

_COLOURS = {"sound": theme.GREEN, "suspect": theme.AMBER, "unknown": theme.MUTED}


def trend_action(session: Session) -> Action:
    def show() -> None:
        if calibration := session.rig.calibration:
            session.ask(_dialog(session, trend_of(session.records, calibration)))

    return Action("Trend", "T", show, session.rig.calibration is not None)


def _dialog(session: Session, trend: Trend) -> Dialog:
    from balancer.gui.signals.plots import SIGNS

    health = trend.health
    words = [health.seen, *(each.message for each in health.findings)]
    words += ["Do the daily check."] * bool(health.findings)
    status = Label(with_degree_signs(" ".join(words)), 18, _COLOURS[health.status], bold=True)
    rows = [
        f"{SIGNS[n % len(SIGNS)]} {name}: gain {gain}, phase {phase}".replace("+/-", "±")
        for n, (name, gain, phase) in enumerate(trend.rows)
    ]
    figures = Label(with_degree_signs("      ".join(rows)), 15)
    plots = [_plot(trend, panel) for panel in trend.panels]
    empty = Label("Each job that has its weights fitted and checked will add to the trend.", 18, theme.MUTED)
    dialog = Dialog(f"Trend of the machine{' (simulated)' * trend.calibration.simulated}", FULL)
    save = partial(save_report, session, f"trend-{trend.calibration.id}.pdf", partial(write_trend, trend))
    dialog.build(
        column((status, 60), (figures, 34), (row(*plots) if plots else empty, 300)),
        [Action("Save PDF", "S", dialog.then(save))],
    )
    return dialog


def _plot(trend: Trend, panel: Panel) -> QWidget:
    from balancer.gui.signals.plots import Plot

    plot = Plot(f"{panel.title}, by job. Grey lines: the daily check's limits")
    numbers = np.array([job.number for job in trend.jobs], dtype=float)
    ends = (numbers[0] - 1, numbers[-1] + 1)
    for n, limit in enumerate((-panel.limit, panel.limit)):
        plot.line("limit", n, np.array(ends), np.full(2, limit), colour=theme.MUTED)
    for n in range(panel.jobs.shape[1]):
        plot.dots("jobs", n, numbers + 1j * panel.jobs[:, n], 6)
        plot.line("running", n, numbers, panel.running[:, n], width=2)
    plot.frame(ends, (-1.05 * panel.reach, 1.05 * panel.reach))
    return plot
