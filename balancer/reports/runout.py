"""Runout as a table and a polar plot: a page of its own, and its part of a certificate."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from balancer.units import INCH, MM, format_angle
from balancer.verdicts.runout import NOT_UNDER_LOAD, Runout, Surface, Track, runout_text
from balancer.weights import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HEADER = ("Runout", "Found", "Uncertainty", "Limit", "Result")


def criterion_rows(runout: Runout, units: Units) -> list[list[str]]:
    return [
        [
            each.name,
            *(runout_text(size, units) for size in (each.value, each.uncertainty, each.limit)),
            each.result,
        ]
        for each in runout.criteria
    ]


def track_table(runout: Runout, units: Units) -> tuple[list[str], list[list[str]]]:
    """A row for each surface, and one for the tyre's own share. Sizes are peak to peak."""

    def row(track: Track) -> list[str]:
        criteria, found = list(runout.criteria_of(track)), track.profile
        sizes = [f"{runout_text(c.value, units)} (limit {runout_text(c.limit, units)})" for c in criteria]
        first = sizes[1] if sizes[1:] else runout_text(found.first_harmonic, units)
        result = min((c.result for c in criteria), key=["over", "too close to call", "pass"].index)
        return [track.surface.words, sizes[0], first, place(found.high_spot), result]

    def place(angle: float) -> str:
        return format_angle(angle, 0) if runout.located else "-"

    rows = [row(track) for track in runout.tracks]
    if turn := runout.tyre_turn:
        rows.append(["tyre alone", "", runout_text(abs(turn.tyre), units), place(turn.tyre_mark), ""])
    return ["Runout", "Total", "First harmonic", "High spot", "Result"], rows


def write_runout(runout: Runout, path: str | os.PathLike[str], units: Units, subtitle: str = "") -> None:
    """One A4 page, as PDF or PNG."""
    from balancer.reports.sheet import GREEN, GREY, RED, Sheet

    sheet = Sheet("Runout", subtitle, simulated=runout.simulated)
    sheet.stamp(*(("PASS", GREEN) if runout.passed else ("NOT TRUE", RED)))
    groups = [group for radial in (True, False) if (group := tracks_of(runout, radial))]
    for axes, tracks in zip(sheet.plots(len(groups), 100, polar=True), groups, strict=True):
        draw_tracks(axes, tracks, units)
    sheet.table(*track_table(runout, units))
    sheet.heading("Against the limits, peak to peak")
    sheet.table(HEADER, criterion_rows(runout, units))
    sheet.paragraph(f"{runout.verdict(units)} {runout.advice(units)}", most_lines=7)
    sheet.paragraph(NOT_UNDER_LOAD, GREY)
    for warning in runout.warnings[:4]:
        sheet.paragraph(f"Warning: {warning}", RED, most_lines=2)
    sheet.save(path)


def tracks_of(runout: Runout, radial: bool) -> list[Track]:
    return [
        each for each in runout.tracks if (each.surface in (Surface.RADIAL, Surface.RIM_RADIAL)) == radial
    ]


def draw_tracks(axes: Axes, tracks: list[Track], units: Units) -> None:
    """Heights from the mean, greatly enlarged. A dot stands at each high spot."""
    from matplotlib.projections.polar import PolarAxes
    from matplotlib.ticker import MaxNLocator

    from balancer.reports.sheet import BLUE, GREY

    assert isinstance(axes, PolarAxes)
    size, places = INCH if units.length_unit == "in" else MM, np.linspace(0, math.tau, 361)
    reach = max(0.2 * MM, *(np.abs(track.profile.heights(places)).max() for track in tracks)) / size
    for track, colour in zip(tracks, (BLUE, GREY), strict=False):
        found, spot = track.profile, np.array([track.profile.high_spot])
        axes.plot(places, found.heights(places) / size, color=colour, label=track.surface.words)
        axes.plot(spot, found.heights(spot) / size, "o", color=colour, markersize=5)
    axes.plot(places, 0 * places, color=GREY, linewidth=0.6, linestyle="--")
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    rings = MaxNLocator(2, symmetric=True).tick_values(-1.05 * reach, 1.05 * reach)
    axes.set_yticks(rings)
    axes.set_ylim(3 * rings[0], rings[-1])
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:+g}" if value else "0")
    axes.grid(color="#dddddd")
    axes.set_title(f"{tracks[0].surface.words.capitalize()} runout, {units.length_unit}", fontsize=9, pad=24)
    axes.legend(loc="lower left", bbox_to_anchor=(-0.14, -0.14), fontsize=7, frameon=False)
