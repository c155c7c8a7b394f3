"""The trend of each channel's gain and phase over the recorded jobs, for the technician."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balancer.records.store import TestedJob
from balancer.units import DEGREE
from balancer.verdicts.health import MachineHealth
from calibration import Calibration
from calibration.checking import GAIN_LIMIT, PHASE_LIMIT
from calibration.values import Floats

DRIFT_HEADER = ("Channel", "Gain", "Phase lag")
RUNNING_JOBS = 7


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot: a row for each job, oldest first, and a column for each channel."""

    title: str
    limit: float  # of the daily check
    jobs: Floats
    running: Floats  # the median of each job and those just before it
    reach: float  # of the axis; a blunder beyond it is drawn on the edge


@dataclass(frozen=True, eq=False)
class Trend:
    calibration: Calibration
    health: MachineHealth
    jobs: Sequence[TestedJob]  # oldest first

    @property
    def rows(self) -> list[tuple[str, str, str]]:
        return [
            (
                each.name,
                f"{100 * each.gain:+z.1f} +/- {100 * each.gain_uncertainty:.1f} %",
                f"{each.phase / DEGREE:+z.1f} +/- {each.phase_uncertainty / DEGREE:.1f} deg",
            )
            for each in self.health.drifts
        ]

    @property
    def panels(self) -> tuple[Panel, ...]:
        if not self.jobs:
            return ()
        seen = np.array([job.test.seen for job in self.jobs])
        expected = np.array([job.test.expected for job in self.jobs])
        ratios = seen * expected.conj() / np.maximum(np.abs(expected) ** 2, np.finfo(float).tiny)
        # The cut is at -135 deg, so that a reversed channel does not jump between plus and minus 180.
        phases = (np.angle(ratios, deg=True) + 135) % 360 - 135
        return (
            _panel("Gain, %", 100 * GAIN_LIMIT, 100 * (np.abs(ratios) - 1)),
            _panel("Phase lag, deg", PHASE_LIMIT / DEGREE, phases),
        )


def _panel(title: str, limit: float, values: Floats) -> Panel:
    spans = [values[max(0, n + 1 - RUNNING_JOBS) : n + 1] for n in range(len(values))]
    running = np.array([np.median(span, axis=0) for span in spans])
    running[:2] = np.nan  # too few to outvote a blunder
    reach = max(15.0, 1.4 * float(np.abs(running[2:]).max(initial=0)))
    return Panel(title, limit, np.clip(values, -reach, reach), running, reach)


def write_trend(trend: Trend, path: str | os.PathLike[str]) -> None:
    """One A4 page, as PDF or PNG."""
    from matplotlib.ticker import MaxNLocator

    from balancer.reports.proof_text import local_time
    from balancer.reports.sheet import BLUE, GREEN, GREY, INK, RED, Sheet

    calibration, health = trend.calibration, trend.health
    subtitle = f"Calibration {calibration.id} of {local_time(calibration.created)}"
    sheet = Sheet("Machine trend", subtitle, simulated=calibration.simulated)
    sheet.stamp(health.status.upper(), {"sound": GREEN, "suspect": RED}.get(health.status, GREY))
    seen = " ".join([health.seen, *(each.message for each in health.findings)])
    sheet.paragraph(seen + " Do the daily check." * bool(health.findings), RED if health.findings else INK)
    if trend.rows:
        sheet.heading(f"Change since the calibration, from {health.fitted_jobs} jobs, at 95 %")
        sheet.table(DRIFT_HEADER, trend.rows[:6])
    numbers = [job.number for job in trend.jobs]
    for panel in trend.panels:
        (axes,) = sheet.plots(1, 76)
        axes.axhspan(-panel.limit, panel.limit, color=GREEN, alpha=0.12, linewidth=0)
        colours = (BLUE, "#d97706", INK, RED)
        for n, name in enumerate(calibration.source.channels):
            colour, marker = colours[n % 4], "os^v"[n % 4]
            axes.plot(numbers, panel.jobs[:, n], marker, color=colour, markersize=3, alpha=0.5)
            axes.plot(numbers, panel.running[:, n], color=colour, label=f" {name}".replace("$", r"\$"))
        axes.set_ylim(-1.05 * panel.reach, 1.05 * panel.reach)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_title(panel.title, fontsize=9, loc="left")
        axes.set_xlabel("Job", fontsize=8)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, fontsize=7, frameon=False)
    sheet.paragraph(
        f"A dot is one job, with its operator's errors; one on the edge is off the scale. A line is the "
        f"median of {RUNNING_JOBS} jobs. The band is what the daily check passes.",
        GREY,
    )
    sheet.save(path)
