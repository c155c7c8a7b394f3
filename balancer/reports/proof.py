"""The printable certificate of a machine's proving tests."""

from __future__ import annotations

import os

import numpy as np
from matplotlib.axes import Axes

from balancer.reports.proof_text import (
    OUTCOME_HEADER,
    TITLES,
    TRANSDUCER_HEADER,
    local_time,
    mechanics_lines,
    not_tested,
    outcome_rows,
    transducer_rows,
)
from balancer.reports.sheet import BLUE, GREEN, INK, RED, Sheet
from balancer.units import GRAM, MM
from calibration import Proof
from calibration.proving import Outcome

_PLANE_STYLES = (("inside", BLUE, "o"), ("outside", INK, "s"))
_MOST_TRANSDUCERS = 4  # more would crowd out the plots
_TALLEST_PLOT = 58.0  # mm
_SIGNATURE_ROOM = 14.0


def write_proof(proof: Proof, path: str | os.PathLike[str]) -> None:
    """One A4 page, as PDF or PNG by the name's ending."""
    sheet = Sheet("Machine test certificate", "Tested after ISO 21940-21", simulated=proof.simulated)
    sheet.stamp(*(("PASS", GREEN) if proof.passed else ("FAIL", RED)))
    sheet.facts(_conditions(proof))
    if not proof.calibration.is_nominal:
        sheet.heading("Transducers, as calibrated")
        sheet.table(TRANSDUCER_HEADER, transducer_rows(proof.calibration)[:_MOST_TRANSDUCERS], left=2)
        for line in mechanics_lines(proof.calibration):
            sheet.paragraph(line)
    sheet.heading("Results")
    sheet.table(OUTCOME_HEADER, outcome_rows(proof))
    for line in not_tested(proof):
        sheet.paragraph(line)
    notes = [f"{TITLES[each.test]}: {each.advice}" for each in proof.outcomes if not each.passed]
    for note in [*notes, " ".join(proof.warnings)]:
        if note:
            sheet.paragraph(note, RED, most_lines=3)
    rows = (len(proof.outcomes) + 1) // 2
    height = min(_TALLEST_PLOT, (sheet.room - _SIGNATURE_ROOM) / rows)
    plots = [axes for _ in range(rows) for axes in sheet.plots(2, height)]
    for axes, outcome in zip(plots, proof.outcomes, strict=False):
        _plot(axes, outcome)
    for axes in plots[len(proof.outcomes) :]:
        axes.remove()
    sheet.signatures("Tested by", "Date")
    sheet.save(path)


def _conditions(proof: Proof) -> list[tuple[str, str]]:
    calibration = proof.calibration
    made = "nominal figures only" if calibration.is_nominal else local_time(calibration.created)
    return [
        ("Machine", proof.device),
        ("Tested", local_time(proof.created)),
        ("Calibration", f"{calibration.id}, {made}"),
        ("Spins", f"{proof.turns} turns at {proof.rpm:.0f} rpm"),
        ("Test mass", f"{proof.mass / GRAM:g} g"),
        (
            "Claimed Umar",
            " and ".join(
                dict.fromkeys(f"{proof.claims.umar * r / GRAM / MM:.4g} g mm" for _, r in proof.planes)
            ),
        ),
        *(
            (f"Plane {n}", f"z {z / MM:.4g} mm, radius {radius / MM:.4g} mm")
            for n, (z, radius) in enumerate(proof.planes, 1)
        ),
    ]


def _plot(axes: Axes, outcome: Outcome) -> None:
    count = len(outcome.figures)
    places = np.arange(count) * 360 // count
    across, x_label, scale, y_label, limits = {
        "repeatability": (np.arange(count) + 1, "spin", 1 / GRAM, "to the furthest spin, g", [outcome.limit]),
        "umar": (
            places,
            "test mass at, deg",
            1,
            "reading over its mean",
            [1 - outcome.limit, 1 + outcome.limit],
        ),
        "reduction": (places, "inside mass at, deg", 100, "removed, %", [outcome.limit]),
        "separation": (places, "plane without the mass", 100, "shown there, %", [outcome.limit]),
    }[outcome.test]
    for (name, colour, marker), figures in zip(_PLANE_STYLES, outcome.figures.T * scale, strict=False):
        if outcome.test == "separation":
            axes.bar(name, figures[0], color=colour, width=0.5)
        else:
            axes.plot(across, figures, marker=marker, color=colour, label=name, markersize=3, linewidth=1)
            axes.set_xticks(across[:: 1 + count // 8])
    for limit in limits:
        axes.axhline(
            limit * scale, color=RED, linestyle="--", linewidth=1, label="limit" * (limit == limits[0])
        )
    axes.margins(y=0.3)
    if outcome.test in ("repeatability", "separation"):
        axes.set_ylim(bottom=0)
    axes.legend(fontsize=6, ncols=3, frameon=False, loc="upper right", borderaxespad=0.1)
    axes.set_title(TITLES[outcome.test], fontsize=9, color=INK if outcome.passed else RED)
    axes.set_xlabel(x_label, fontsize=8)
    axes.set_ylabel(y_label, fontsize=8)
