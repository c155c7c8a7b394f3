"""The certificate of a rotor on pedestals: before, after, limit, method and the calibration used."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from balancer.records import JobRecord, Status
from balancer.records.doubts import doubts_of, not_measured
from balancer.reports import rotor_text
from balancer.reports.proof_text import local_time
from balancer.reports.sheet import BLUE, GREEN, GREY, INK, RED, Sheet
from balancer.solver import Correction, solve
from balancer.units import counted
from balancer.verdicts.residual import ResidualTest
from balancer.weights import Units, instructions
from calibration import Calibration

_STAMPS = {Status.PASS: ("PASS", GREEN), Status.FAIL: ("FAIL", RED), Status.OPEN: ("NOT CHECKED", GREY)}
_TURN = np.linspace(0, 2 * np.pi, 181)
_PLOTS = 85.0  # mm
_MOST_NOTES = 3


def write_rotor_certificate(
    record: JobRecord,
    path: str | os.PathLike[str],
    units: Units,
    shop: str = "",
    calibration: Calibration | None = None,
) -> None:
    """One A4 page. Where there was a residual test, its circles are the plots."""
    verdict, passed = record.final_verdict, record.status is Status.PASS
    grade = verdict.grade if verdict else record.grade
    subtitle = ", ".join(filter(None, (f"Job {record.number}" if record.number else "", shop)))
    sheet = Sheet(f"Balancing {'certificate' if passed else 'report'}", subtitle, simulated=record.simulated)
    if record.voiding and not passed:
        sheet.stamp("PLAN VOID", RED)
    elif record.unheard:
        sheet.stamp("NO SIGNAL", RED)
    else:
        sheet.stamp(*(_STAMPS[record.status] if grade else ("NO TOLERANCE", GREY)))
    sheet.facts(_facts(record, units))

    sheet.heading(f"Unbalance against {grade}" if grade else "Unbalance")
    header, *rows = rotor_text.before_and_after_rows(record, units)
    sheet.table(header, rows)
    if verdict and verdict.grade and verdict.grade.at_bearings:
        sheet.table(["In service", "Found", "Uncertainty", "Limit", "Result"], verdict.rows(units))
    reached = verdict and rotor_text.reached_text(verdict, record.wheel)
    sheet.paragraph(f"{reached or ''} Angles are the heavy spot's. Uncertainties are at 95 %.", GREY, 1)

    if record.residual_tests:
        sheet.heading("Residual test after API 617")
        header, *rows = rotor_text.residual_rows(record.residual_tests, units)
        sheet.table([cell.capitalize() for cell in header], rows)
    method, notes = _method(record, units, calibration), _notes(record, units)[:_MOST_NOTES]
    # The words come first where they would not all fit beside plots of full size.
    words = 26 + 5 * sum(1 + len(line) // 105 for line in (*method, *notes))
    if (height := min(_PLOTS, sheet.room - words)) > _PLOTS / 2:
        _plots(sheet, record, units, height)
    sheet.heading("Method")
    for line in method:
        sheet.paragraph(line, most_lines=3)
    for note in notes:
        sheet.paragraph(note, RED, most_lines=3)
    sheet.signatures("Balanced by", "Accepted by", "Date")
    sheet.save(path)


def _facts(record: JobRecord, units: Units) -> list[tuple[str, str]]:
    wheel, last = record.wheel, record.steps[-1]
    assert wheel.abc and wheel.pedestals
    mass = wheel.pedestals.mass
    return [
        ("Rotor type", wheel.name or "-"),
        ("Serial number", record.serial or "-"),
        ("Reference", record.label or "-"),
        ("Operator", record.operator or "-"),
        ("Date", f"{last.when.astimezone():%Y-%m-%d %H:%M %Z}"),
        ("A, B, C", ", ".join(map(units.length, wheel.abc))),
        ("Radii", ", ".join(units.length(plane.radius) for plane in wheel.planes)),
        ("Mass", rotor_text.rotor_mass(mass, units) if mass else "-"),
        ("Balanced at", f"{last.reading.rpm:.0f} rpm"),
        ("Check spins", str(len(record.checks))),
    ]


def _method(record: JobRecord, units: Units, calibration: Calibration | None) -> list[str]:
    wheel = record.wheel
    assert wheel.abc and wheel.pedestals
    judged = record.final_verdict is not None
    way = rotor_text.way_of_correcting(wheel, record.preferences, units)
    lines = [
        f"A rigid rotor on a hard-bearing machine, with {wheel.abc.layout}. "
        + ("The couple is neither corrected nor judged. " if wheel.static else "")
        + ("A value passes when it is within the limit with its uncertainty added." if judged else ""),
        f"Correction planned: {way}. {_plan(record, units)}",
    ]
    if keys := wheel.pedestals.keyways:
        allowed = "; ".join(rotor_text.vector(key.half_key, units) for key in keys)
        lines.append(f"Half key after ISO 21940-32, allowed for by calculation: {allowed}.")
    if tooling := wheel.pedestals.tooling:
        lines.append(f"Tooling, found by indexing and subtracted: {rotor_text.tooling_text(tooling, units)}.")
    used = [step.calibration for step in record.steps] + [test.calibration for test in record.residual_tests]
    first, *others = dict.fromkeys(used)
    made = f"Calibration {first}"
    if calibration and calibration.is_nominal:
        made += ": data-sheet figures, with no known weight"
    elif calibration:
        left, right = min(calibration.bearings), max(calibration.bearings)
        made += (
            f" of {local_time(calibration.created)}, from {counted(len(calibration.runs), 'run')} with the "
            f"bearings {units.length(right - left)} apart"
        )
    return [
        *lines,
        made + (f"; later spins used {', '.join(others)}." if others else "."),
        not_measured(record),
    ]


def _plan(record: JobRecord, units: Units) -> str:
    if record.plan_void:
        return f"{record.plan_void} Measure the rotor afresh."
    if record.plan is None:
        return f"No plan. {record.obstacle}"
    return "; ".join(instructions(record.plan, record.wheel, units)).rstrip(".") + "."


def _notes(record: JobRecord, units: Units) -> list[str]:
    last = (record.steps[0], *record.checks)[-1]
    warnings = [
        *doubts_of(record, Units()),
        *last.unbalance.warnings,
        *(warning for test in record.residual_tests for warning in test.warnings),
        *rotor_text.couple_doubts(record, units),
    ]
    findings = () if record.voiding else last.findings
    return [*(f"Warning: {each}" for each in dict.fromkeys(warnings)), *(each.advice for each in findings)]


def _plots(sheet: Sheet, record: JobRecord, units: Units, height: float) -> None:
    if tests := record.residual_tests:
        for axes, test in zip(sheet.plots(len(tests), height, polar=True), tests, strict=True):
            draw_residual_test(axes, test, units)
        return
    planes, verdict = record.wheel.planes, record.final_verdict
    grade = verdict.grade if verdict else record.grade
    spins = [solve(step.unbalance, planes) for step in (record.steps[0], *record.checks[-1:])]
    limits = grade.plane_limits(record.wheel) if grade else (0.0,) * len(planes)
    for n, axes in enumerate(sheet.plots(len(planes), height, polar=True)):
        _draw_plane(axes, n + 1, [spin[n] for spin in spins], limits[n], units)


def draw_residual_test(axes: Axes, test: ResidualTest, units: Units) -> None:
    """The readings over the gain, so that the circle's radius is the trial and its centre the residual."""
    size = units.unbalance_unit[1]
    readings = np.array(test.readings) / test.gain / size
    circle, centre = (test.residual + test.trial * np.exp(1j * _TURN)) / size, test.residual / size
    axes.plot(np.angle(circle), np.abs(circle), color=BLUE, linewidth=1)
    axes.plot(np.angle(readings), np.abs(readings), "o", color=BLUE, markersize=4, label="readings")
    axes.plot(np.angle(centre), abs(centre), "P", color=INK, markersize=6, label="residual")
    _frame(axes, test.plane, test.limit / size, float(np.abs([*circle, *readings]).max()), units)


def _draw_plane(axes: Axes, plane: int, found: Sequence[Correction], limit: float, units: Units) -> None:
    size = units.unbalance_unit[1]
    heavy = [-each.vector * each.plane.radius / size for each in found]
    for spot, name, colour, marker in zip(heavy, ("before", "after"), (RED, BLUE), "os", strict=False):
        ray = [float(np.angle(spot))] * 2, [0, abs(spot)]
        axes.plot(*ray, color=colour, marker=marker, markevery=[1], markersize=5, label=name)
    _frame(axes, plane, limit / size, max(map(abs, heavy)), units)


def _frame(axes: Axes, plane: int, limit: float, largest: float, units: Units) -> None:
    assert isinstance(axes, PolarAxes)
    if limit:
        axes.plot(_TURN, np.full_like(_TURN, limit), color=GREEN, linestyle="--", linewidth=1, label="limit")
    axes.set_title(f"Plane {plane}, in {units.unbalance_unit[0]}", fontsize=9, pad=14)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids(range(0, 360, 60))
    axes.tick_params(axis="x", pad=0)
    rings = MaxNLocator(3).tick_values(0, 1.05 * max(largest, limit) or 1)
    axes.set_yticks(rings[1:])
    axes.set_ylim(0, rings[-1])
    axes.set_rlabel_position(30)
    axes.grid(color="#dddddd")
    axes.legend(loc="upper right", bbox_to_anchor=(0.08, 0.14), fontsize=7, frameon=False, handlelength=1.4)
