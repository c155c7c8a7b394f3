"""The before-and-after report of a guided field job."""

from __future__ import annotations

import cmath
import os
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from balancer.field import Check, Solution
from balancer.field.solution import format_grams
from balancer.files.field.guided import GuidedFile, TakenRun
from balancer.reports.sheet import BLUE, GREEN, GREY, RED, Sheet
from balancer.reports.vibration import lag_axes, plain, write_warnings
from balancer.units import MM, RPM, format_angle, format_length
from balancer.vibration.diagnosis import Survey, diagnose_surveys, worst_zone
from balancer.vibration.severity import zone_text

_MOST_SENSORS, _MOST_RUNS = 3, 7


def write_field_report(job: GuidedFile, solution: Solution, path: str | os.PathLike[str], shop: str) -> None:
    check, setup, before, after = solution.check, job.setup, job.runs[0], job.runs[-1]
    assert check is not None and job.file is not None
    sheet = Sheet("Field balancing report", shop or job.path.stem, simulated=solution.simulated)
    sheet.stamp(*(("PASS", GREEN) if check.passed else ("FAIL", RED)))
    sheet.facts(
        [
            ("Job", job.path.name),
            ("Started", job.started[:16]),
            ("Rig", job.driver),
            ("Speed", f"{before.run.speeds[0] / RPM:.0f} rpm"),
            ("Rotor", f"{setup.rotor_mass:g} kg" if setup.rotor_mass else "mass not given"),
            ("Target", check.target),
        ]
    )
    sheet.heading("Before and after")
    _levels(sheet, job, check)
    for word, taken in (("Before", before), ("After", after)):
        if zone := worst_zone(taken.surveys, setup.machine_class):
            sheet.paragraph(f"{word}: {zone_text(zone, setup.machine_class)}")
    if not (diagnosis := diagnose_surveys(before.surveys, setup.machine_class)).balancing_helps:
        sheet.paragraph(f"The first run's verdict: {diagnosis.advice}")
    sheet.heading("Weights left on the rotor, as one in each plane")
    totals = job.file.job.mirrored(job.file.job.vectors(after.run.weights)).tolist()
    rows = [
        [str(n), *_vector(total), format_length(fit.radius) if fit.radius else "-", format_grams(trim.mass)]
        for n, (total, fit, trim) in enumerate(zip(totals, job.file.fittings, check.trim, strict=True), 1)
    ]
    sheet.table(["Plane", "Mass", "Angle", "Radius", "Unbalance left"], rows)
    sheet.heading("Runs: first order, zero to peak, and phase lag")
    names = job.file.sensors[:_MOST_SENSORS]
    numbered = list(enumerate(job.runs, 1))
    shown = numbered if len(numbered) <= _MOST_RUNS else [*numbered[:3], *numbered[3 - _MOST_RUNS :]]
    sheet.table(["Run", "rpm", *names], [_run_row(n, taken, job.file.units) for n, taken in shown])
    write_warnings(sheet, [*solution.warnings, *(each for run in job.runs for each in run.run.warnings)], 2)
    if sheet.room > 55:
        for n, axes in enumerate(sheet.plots(len(names), min(sheet.room - 12, 85), polar=True)):
            _draw_runs(axes, job, n, plain(names[n]))
    sheet.signatures("Balanced by", "Date")
    sheet.save(path)


def _levels(sheet: Sheet, job: GuidedFile, check: Check) -> None:
    assert job.file is not None
    each = zip(
        job.file.sensors,
        job.file.units,
        check.sensors,
        job.runs[0].surveys,
        job.runs[-1].surveys,
        strict=True,
    )
    rows = [
        [
            name,
            f"{abs(sensor.before):.3g} → {abs(sensor.after):.3g} {unit}",
            "-" if sensor.reduction is None else f"{-100 * sensor.reduction:+.1f} %",
            _overall(before, after),
            "pass" if sensor.passed else "FAIL",
        ]
        for name, unit, sensor, before, after in each
    ]
    sheet.table(["Sensor", "First order, zero to peak", "Change", "Overall, rms", "Result"], rows[:8])


def _overall(before: Survey, after: Survey) -> str:
    if before.scaled:
        return f"{before.overall / MM:.2f} → {after.overall / MM:.2f} mm/s"
    return f"{100 * (after.overall / before.overall - 1):+.0f} %"


def _vector(mass: complex) -> tuple[str, str]:
    return format_grams(abs(mass)), format_angle(cmath.phase(mass))


def _run_row(number: int, taken: TakenRun, units: tuple[str, ...]) -> list[str]:
    readings = [
        f"{abs(reading):.3g} {unit} at {format_angle(cmath.phase(reading), 0)}"
        for reading, unit in zip(taken.run.readings[:_MOST_SENSORS], units, strict=False)
    ]
    trial = taken.run.weights[0] if taken.name.startswith("Trial") and taken.run.weights else None
    name = f"{number}  {taken.name}" + (": {} at {}".format(*_vector(trial.vector)) if trial else "")
    return [name, f"{taken.run.speeds[0] / RPM:.0f}", *readings]


def _draw_runs(axes: Axes, job: GuidedFile, sensor: int, name: str) -> None:
    lag_axes(axes, name)
    last = len(job.runs) - 1
    for n, taken in enumerate(job.runs):
        size, angle = cmath.polar(taken.run.readings[sensor])
        colour = RED if n == 0 else GREEN if n == last else BLUE if n <= job.setup.planes else GREY
        axes.plot([angle, angle], [0, size], color=colour, marker="o", markevery=[1], markersize=4)
        # Each number to its own side, since two runs often read alike on one sensor.
        side = cmath.rect(9, angle + (n % 3 - 1) * 1.5)
        style: dict[str, Any] = {"fontsize": 8, "color": colour, "ha": "center", "va": "center"}
        axes.annotate(str(n + 1), (angle, size), (side.imag, side.real), textcoords="offset points", **style)
    axes.set_ylim(0, 1.2 * np.abs([taken.run.readings[sensor] for taken in job.runs]).max())
