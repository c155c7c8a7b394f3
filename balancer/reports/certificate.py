"""A job's certificate."""

from __future__ import annotations

import math
import os

from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from balancer.records import JobRecord, Status
from balancer.records.doubts import doubts_of, not_measured
from balancer.reports.rotor_certificate import write_rotor_certificate
from balancer.reports.runout import track_table
from balancer.reports.sheet import BLUE, GREEN, GREY, RED, Sheet
from balancer.solver import Correction, Corrections, solve
from balancer.units import format_angle
from balancer.verdicts.runout import NOT_UNDER_LOAD, Runout
from balancer.weights import Units, instructions
from balancer.weights.display import MASS_UNITS
from calibration import Calibration

_STAMPS = {Status.PASS: ("PASS", GREEN), Status.FAIL: ("FAIL", RED), Status.OPEN: ("NOT CHECKED", GREY)}
_MOST_PLAN_LINES = 4
_PLOTS, _OTHER_ROOM = 84.0, 92.0  # mm; the other is for tables, headings and signatures


def write_certificate(
    record: JobRecord,
    path: str | os.PathLike[str],
    units: Units | None = None,
    shop: str = "",
    calibration: Calibration | None = None,
) -> None:
    """One A4 page, as PDF or PNG: the wheel before and after, the weights and the verdict.

    A rotor on pedestals has a page of its own, which also describes the first spin's `calibration`.
    """
    units = units or Units()
    if record.wheel.pedestals:
        write_rotor_certificate(record, path, units, shop, calibration)
        return
    title = "Balancing certificate" if record.status is Status.PASS else "Balancing report"
    subtitle = ", ".join(filter(None, (f"Job {record.number}" if record.number else "", shop)))
    sheet = Sheet(title, subtitle, simulated=record.simulated)
    void = record.voiding and record.status is not Status.PASS
    runout = record.runout
    stamp = ("PLAN VOID", RED) if void and record.status is Status.OPEN else _STAMPS[record.status]
    untrue = runout and not runout.passed and record.status is Status.PASS
    sheet.stamp(*(("NOT TRUE", RED) if untrue else stamp))
    sheet.facts(_facts(record))
    before = solve(record.steps[0].unbalance, record.wheel.planes)
    after = solve(record.checks[-1].unbalance, record.wheel.planes) if record.checks else None
    sheet.heading("As measured at first: not to be fitted" if void else "Correction called for")
    largest = max(correction.mass + correction.uncertainty for correction in (*before, *(after or ())))
    notes, plan = _notes(record, units), _plan_lines(record, units)
    # The plots give way to the words: a warning must not fall off a page that says PASS.
    words = _OTHER_ROOM + 5 * sum(1 + len(line) // 100 for line in (*notes, *plan, not_measured(record)))
    words += 9 + 5 * len(track_table(runout, units)[1]) if runout else 0
    height = min(_PLOTS, sheet.room - words)
    for n, axes in enumerate(sheet.plots(len(before), height, polar=True) if height > _PLOTS / 2 else ()):
        axes.set_title(_plane_title(record, n, units), fontsize=9, pad=24)
        _draw_plane(axes, before[n], after[n] if after else None, largest, units)
    sheet.table(*_before_and_after(record, before, after, units))
    sheet.heading("Plan")
    for line in plan:
        sheet.paragraph(line, most_lines=2)
    if verdict := record.final_verdict:
        sheet.heading(f"{'Check spin' if record.checks else 'First spin'} against {verdict.basis}")
        sheet.table(["", "Found", "Uncertainty (95 %)", "Limit", "Result"], verdict.rows(units))
        sheet.paragraph("A value passes when it is within the limit with its uncertainty added.", GREY)
    if runout:
        _write_runout(sheet, runout, units, bool(record.voiding))
    sheet.paragraph(not_measured(record), GREY)
    for n, note in enumerate(notes):
        if sheet.room < 35:
            sheet.paragraph(f"The job's history has {len(notes) - n} more.", RED)
            break
        sheet.paragraph(note, RED)
    sheet.signatures("Operator", "Date")
    sheet.save(path)


def _write_runout(sheet: Sheet, runout: Runout, units: Units, moved: bool) -> None:
    sheet.heading(f"Runout{' as last measured' * moved}, peak to peak")
    sheet.table(*track_table(runout, units))
    sheet.paragraph(NOT_UNDER_LOAD, GREY)


def _facts(record: JobRecord) -> list[tuple[str, str]]:
    first, last = record.steps[0], record.steps[-1]
    return [
        ("Label", ", ".join(filter(None, (record.label, record.serial))) or "-"),
        ("Wheel", str(record.wheel)),
        ("Operator", record.operator or "-"),
        ("Date", f"{last.when.astimezone():%Y-%m-%d %H:%M %Z}"),
        ("Calibration", ", ".join(dict.fromkeys(step.calibration for step in record.steps))),
        ("Adapter", first.adapter.name if first.adapter else "-"),
        ("Speed", f"{first.reading.rpm:.0f} rpm"),
        ("Check spins", str(len(record.checks))),
    ]


def _plane_name(record: JobRecord, n: int) -> str:
    return "Static plane" if record.wheel.static else record.wheel.label(n + 1).capitalize()


def _plane_title(record: JobRecord, n: int, units: Units) -> str:
    plane = record.wheel.planes[n]
    return f"{_plane_name(record, n)}: at {units.length(plane.z)}, radius {units.length(plane.radius)}"


def _draw_plane(
    axes: Axes, before: Correction, after: Correction | None, largest: float, units: Units
) -> None:
    assert isinstance(axes, PolarAxes)
    size = MASS_UNITS[units.mass_unit]
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    for name, correction, colour, marker in (("before", before, RED, "o"), ("after", after, BLUE, "s")):
        if correction:
            ray = [correction.angle] * 2, [0, correction.mass / size]
            axes.plot(*ray, color=colour, marker=marker, markevery=[1], markersize=6, label=name)
    small = axes.get_position().height < 0.15  # of the page, where words have taken its room
    rings = MaxNLocator(2 if small else 4).tick_values(0, 1.05 * largest / size or 1)
    axes.set_yticks(rings[1:])
    axes.set_ylim(0, rings[-1])
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g} {units.mass_unit}")
    axes.set_rlabel_position(190 if math.cos(before.angle) > 0 else 10)  # clear of the long ray
    axes.grid(color="#dddddd")
    axes.legend(loc="lower left", bbox_to_anchor=(-0.8 if small else -0.2, -0.1), fontsize=7, frameon=False)


def _before_and_after(
    record: JobRecord, before: Corrections, after: Corrections | None, units: Units
) -> tuple[list[str], list[list[str]]]:
    def row(name: str, found: Corrections) -> list[str]:
        vectors = [f"{units.mass(c.mass, beside=scale)} at {format_angle(c.angle, 0)}" for c in found]
        parts = [units.mass(part, beside=scale) for part in (found.static, found.couple) if part is not None]
        return [name, *vectors, *parts]

    scale = max(correction.mass for correction in before)
    header = ["", *(_plane_name(record, n) for n in range(len(before))), "Static"]
    header += [] if before.couple is None else ["Couple"]
    return header, [row("Before", before), *([row("After", after)] if after else [])]


def _plan_lines(record: JobRecord, units: Units) -> list[str]:
    if record.plan_void and record.status is Status.PASS:
        return [f"Nothing is left to fit. This came after the pass: {record.plan_void}"]
    if record.plan_void:
        return [f"{record.plan_void} Fit none of its weights, and measure afresh."]
    if record.plan is None:
        return [f"None. {record.obstacle}"]
    lines = instructions(record.plan, record.wheel, units)
    if len(lines) <= _MOST_PLAN_LINES:
        return lines
    more = len(lines) - _MOST_PLAN_LINES + 1
    return [*lines[: _MOST_PLAN_LINES - 1], f"and {more} more pieces; {units.piece(record.plan.mass)} in all"]


def _notes(record: JobRecord, units: Units) -> list[str]:
    last = (record.steps[0], *record.checks)[-1]
    warnings = dict.fromkeys(
        (*doubts_of(record, units), *record.steps[0].unbalance.warnings, *last.unbalance.warnings)
    )
    warnings |= dict.fromkeys(record.runout.warnings if record.runout else ())
    findings = () if record.voiding else last.findings
    notes = [*(f"Warning: {warning}" for warning in warnings), *(found.advice for found in findings)]
    if record.runout and not (record.runout.passed or record.voiding):
        notes.insert(0, f"{record.runout.verdict(units)} {record.runout.advice(units)}")
    return ["The wheel failed its centring check.", *notes] if record.off_centre else notes
