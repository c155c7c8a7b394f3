"""A spectrum in orders, and the Bode and polar plots of a run-down, each on one page."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from balancer.reports.sheet import BLUE, GREEN, GREY, INK, RED, Sheet
from balancer.units import MM, RPM
from balancer.vibration import ChannelLevels, RunDown, Vibration, diagnose
from balancer.vibration.severity import zone_text

_MOST_CHANNELS = 4
_COLOURS = (BLUE, "#c2620a", GREEN, "#7b3fa0")


def write_spectrum(
    vibration: Vibration, path: str | os.PathLike[str], source: str, machine_class: str
) -> None:
    diagnosis, zone = diagnose(vibration, machine_class), vibration.zone(machine_class)
    sheet = Sheet("Vibration", f"{source}, at {vibration.rpm:.0f} rpm", simulated=vibration.simulated)
    if zone:
        sheet.stamp(f"ZONE {zone}", GREEN if zone in "AB" else RED)
        sheet.paragraph(zone_text(zone, machine_class))
    sheet.paragraph(diagnosis.advice)
    channels = vibration.channels[:_MOST_CHANNELS]
    write_warnings(sheet, [*vibration.warnings, *_left_out(len(vibration.channels))])
    sheet.heading(f"Velocity from {vibration.band[0]:.3g} to {vibration.band[1]:.0f} Hz, rms")
    height = min(75.0, sheet.room / len(channels))
    for channel in channels:
        _draw_spectrum(sheet.plots(1, height)[0], vibration, channel)
    sheet.save(path)


def write_run_down(run_down: RunDown, path: str | os.PathLike[str], source: str) -> None:
    sheet = Sheet("Run-down", source, simulated=run_down.simulated)
    found = [f"{each.rpm:.0f} rpm (damping {100 * each.damping:.1f} %)" for each in run_down.resonances]
    sheet.paragraph(f"Resonances: {', '.join(found) or 'none found'}.")
    write_warnings(sheet, [*run_down.warnings, *_left_out(len(run_down.channels))])
    sheet.heading("First order against speed" + ", less slow roll" * bool(run_down.slow_roll.any()))
    (size,), (phase,) = sheet.plots(1, 58), sheet.plots(1, 50)
    shown = run_down.phasors[:_MOST_CHANNELS]
    polars = sheet.plots(len(shown), min(sheet.room, 95), polar=True)
    rpms = run_down.speeds / RPM
    for n, (phasors, polar) in enumerate(zip(shown, polars, strict=True)):
        label = plain(f"{run_down.channels[n]} {run_down.units[n] and f'({run_down.units[n]})'}")
        size.plot(rpms, np.abs(phasors), color=_COLOURS[n], label=f" {label}")
        phase.plot(rpms, np.degrees(run_down.lags[n]), color=_COLOURS[n])
        lag_axes(polar, label)
        polar.plot(np.angle(phasors), np.abs(phasors), color=_COLOURS[n])
        for speed in (*(each.rpm for each in run_down.resonances), rpms[-1]):
            at = phasors[np.abs(rpms - speed).argmin()]
            polar.plot(np.angle(at), abs(at), "o", color=INK, markersize=3)
            place = float(np.angle(at)), abs(at)
            polar.annotate(f"{speed:.0f}", place, (3, 3), textcoords="offset points", fontsize=7)
    for axes, title in ((size, "Amplitude, zero to peak"), (phase, "Phase lag, deg")):
        axes.set_ylabel(title, fontsize=8)
        axes.set_xlabel("rpm (dashed: resonance; dotted: balancing speed)", fontsize=8)
        axes.grid(alpha=0.3)
        axes.axvline(run_down.balancing_speed / RPM, color=GREY, linestyle=":")
        for each in run_down.resonances:
            axes.axvline(each.rpm, color=RED, linestyle="--", linewidth=0.8)
    size.set_ylim(bottom=0)
    size.legend(fontsize=7)
    sheet.save(path)


def lag_axes(axes: Axes, title: str) -> None:
    """Phase lag from the top, clockwise."""
    assert isinstance(axes, PolarAxes)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.set_title(title, fontsize=9)


def plain(text: str) -> str:
    """A user's text for a plot, whose labels would read dollar signs as maths."""
    return "".join(c if c.isprintable() else " " for c in text[:40]).replace("$", "\N{FULLWIDTH DOLLAR SIGN}")


def write_warnings(sheet: Sheet, warnings: Sequence[str], most: int = 4) -> None:
    distinct = list(dict.fromkeys(warnings))
    for warning in distinct[:most]:
        sheet.paragraph(f"Warning: {warning}", RED, most_lines=3)
    if len(distinct) > most:
        sheet.paragraph(f"There are {len(distinct) - most} more warnings.", RED)


def _left_out(channels: int) -> list[str]:
    return [f"Only the first {_MOST_CHANNELS} channels are drawn."] * (channels > _MOST_CHANNELS)


def _draw_spectrum(axes: Axes, vibration: Vibration, channel: ChannelLevels) -> None:
    known = channel.sensor.scale is not None
    unit = MM if known else channel.overall / 100
    last = vibration.last_order_to_draw(channel)
    axes.plot(vibration.spectrum_orders, channel.spectrum / unit, color=BLUE, linewidth=0.9)
    for order, velocity in enumerate(channel.orders.tolist(), 1):
        if order == 1 or velocity > 0.05 * channel.overall:
            place = order, velocity / unit
            axes.annotate(f"{order}×", place, (0, 3), textcoords="offset points", ha="center", fontsize=8)
    if last < 20:
        axes.set_xticks(range(math.floor(last) + 1))
    axes.set(xlim=(0, last), ylim=(0, 1.15 * channel.spectrum.max() / unit))
    axes.grid(alpha=0.3)
    axes.set_xlabel(f"Order (1 is {vibration.rpm / 60:.2f} Hz)", fontsize=8)
    axes.set_ylabel("mm/s" if known else "% of overall", fontsize=8)
    levels = f": {channel.overall / MM:.2f} mm/s overall, {channel.first_order / MM:.2f} first order" * known
    axes.set_title(plain(channel.name) + levels, fontsize=9)
