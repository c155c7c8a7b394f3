"""Polar plots of the runs, the spectrum in orders, and the curves of a run-down."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from balancer.files.field.guided import GuidedFile
from balancer.gui.kit import theme
from balancer.gui.kit.labels import share_out
from balancer.gui.kit.theme import Canvas, band, blend, inset
from balancer.units import MM, RPM
from balancer.vibration import RunDown, Vibration
from calibration.values import Floats

_MOST_SENSORS = 4
_MOST_POINTS = 600
_LEGEND = 4  # entries in a line
_CHANNELS = (theme.BLUE, theme.AMBER, theme.GREEN, theme.STEEL)


class Arrow(NamedTuple):
    number: int
    reading: complex
    scatter: float  # the radius of its 95 % circle
    colour: str


class RunPlots(QWidget):
    """For each sensor, every run's vector with the circle of its scatter."""

    def __init__(self) -> None:
        super().__init__()
        self.arrows: dict[str, list[Arrow]] = {}
        self._legend: list[tuple[str, str]] = []

    def show_job(self, job: GuidedFile) -> None:
        self.arrows, planes = {}, job.setup.planes
        colours = [theme.RED, *(theme.BLUE, theme.AMBER)[:planes], *[theme.STEEL] * len(job.runs)]
        if len(job.runs) > planes + 1:
            colours[len(job.runs) - 1] = theme.GREEN
        if job.file:
            labels = list(zip(job.file.sensors, job.file.units, strict=True))[:_MOST_SENSORS]
            for n, (name, unit) in enumerate(labels):
                self.arrows[f"{name} ({unit})" if unit else name] = [
                    Arrow(k + 1, run.readings[n], run.errors[n], colours[k])
                    for k, run in enumerate(job.file.job.runs)
                ]
        legend = [(f"{n + 1} {taken.name}", colours[n]) for n, taken in enumerate(job.runs)]
        self._legend = legend if len(legend) <= _LEGEND else [*legend[: _LEGEND - 1], legend[-1]]
        self.setAccessibleName("Polar plot: " + ", ".join(text for text, _ in legend))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL, radius=12)
            if not self.arrows:
                return
            box = inset(canvas.area, 8, 5)
            for (text, colour), cell in zip(
                self._legend, share_out(band(box, -38, 20), [1] * _LEGEND), strict=False
            ):
                canvas.write(cell, text, 14, colour, bold=True)
            note = "First order, zero to peak, and phase lag. Each circle is that run's scatter (95 %)."
            canvas.write(band(box, -17, 16), note, 12, theme.MUTED)
            cells = share_out(box.adjusted(0, 0, 0, -40), [1] * len(self.arrows))
            for (title, arrows), cell in zip(self.arrows.items(), cells, strict=True):
                _draw_arrows(canvas, cell, title, arrows)


class VibrationPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.result: Vibration | RunDown | None = None

    def show_result(self, result: Vibration | RunDown | None) -> None:
        self.result = result
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with Canvas(self) as canvas:
            canvas.plate(canvas.area, theme.PANEL, radius=12)
            box = inset(canvas.area, 10, 6)
            if isinstance(self.result, Vibration):
                _draw_spectra(canvas, box, self.result)
            elif self.result:
                _draw_run_down(canvas, box, self.result)


class _Polar:
    """Phase lag from the top, clockwise."""

    def __init__(self, canvas: Canvas, box: QRectF, title: str, largest: float) -> None:
        canvas.write(band(box, 0, 18), title, 14, bold=True)
        box = box.adjusted(0, 18, 0, 0)
        self.centre, radius = box.center(), min(box.width() / 2 - 32, box.height() / 2 - 16)
        top = _round_up(largest)
        self.scale = radius / top
        canvas.ink(theme.LINE)
        for share in (0.5, 1):
            canvas.drawEllipse(self.centre, radius * share, radius * share)
        for quarter in range(4):
            way = 1j**quarter
            canvas.ink(theme.LINE)
            canvas.drawLine(self.centre, self.at(top * way))
            _label(
                canvas, self.at(way * (radius + (18 if quarter % 2 else 9)) / self.scale), f"{90 * quarter}°"
            )
        _label(canvas, self.at(cmath.rect(top + 14 / self.scale, math.pi / 4)), f"{top:g}")

    def at(self, phasor: complex) -> QPointF:
        return self.centre + QPointF(phasor.imag, -phasor.real) * self.scale


class _Axes:
    def __init__(self, canvas: Canvas, box: QRectF, title: str, across: Sequence[float], up: Sequence[float]):
        canvas.write(band(box, 0, 18), title, 14, bold=True, align=theme.LEFT)
        self._canvas, self._across, self._up = canvas, across, up
        self.box = box.adjusted(40, 26, -16, -20)
        canvas.ink(theme.LINE)
        canvas.drawRect(self.box)
        for level in (up[0], sum(up) / 2, up[1]):
            _label(canvas, self.at(across[0], level) - QPointF(21, 0), f"{level:g}")

    def at(self, x: float, y: float) -> QPointF:
        (left, right), (low, high), box = self._across, self._up, self.box
        return box.bottomLeft() + QPointF(
            box.width() * (x - left) / (right - left), -box.height() * (y - low) / (high - low)
        )

    def mark(self, x: float, text: str, colour: str = theme.RAISED) -> None:
        self._canvas.ink(colour)
        self._canvas.drawLine(self.at(x, self._up[0]), self.at(x, self._up[1]))
        _label(self._canvas, self.at(x, self._up[0]) + QPointF(0, 10), text)

    def curve(self, xs: Floats, ys: Floats, colour: str) -> None:
        self._canvas.ink(colour, 1.6)
        self._canvas.drawPolyline(QPolygonF(list(map(self.at, xs.tolist(), ys.tolist()))))


def _draw_arrows(canvas: Canvas, box: QRectF, title: str, arrows: list[Arrow]) -> None:
    polar = _Polar(canvas, box, title, max(abs(arrow.reading) + arrow.scatter for arrow in arrows))
    for arrow in arrows:
        tip, scatter = polar.at(arrow.reading), max(arrow.scatter * polar.scale, 2.0)
        canvas.ink(arrow.colour, 1, blend(arrow.colour, 0.35))
        canvas.drawEllipse(tip, scatter, scatter)
        canvas.ink(arrow.colour, 2)
        canvas.drawLine(polar.centre, tip)
        # Each number to its own side, since two runs often read alike on one sensor.
        beside = cmath.rect(
            (scatter + 9) / polar.scale, cmath.phase(arrow.reading) + (arrow.number % 3 - 1) * 1.3
        )
        _label(canvas, polar.at(arrow.reading + beside), str(arrow.number), arrow.colour, 14)


def _draw_spectra(canvas: Canvas, box: QRectF, vibration: Vibration) -> None:
    channels, orders = vibration.channels[:_MOST_SENSORS], vibration.spectrum_orders
    for n, channel in enumerate(channels):
        known, last = channel.sensor.scale is not None, vibration.last_order_to_draw(channel)
        heights = channel.spectrum[orders <= last] / (MM if known else channel.overall / 100)
        levels = f"{channel.overall / MM:.2f} mm/s rms overall, {channel.first_order / MM:.2f} first order"
        title = f"{channel.name}: {levels if known else '% of its overall level'}"
        height = box.height() / len(channels)
        axes = _Axes(canvas, band(box, n * height, height), title, (0, last), (0, _round_up(heights.max())))
        for order in range(1, math.floor(last) + 1, math.ceil(last / 15)):
            axes.mark(order, f"{order}×")
        starts = np.arange(0, len(heights), len(heights) // _MOST_POINTS + 1)
        axes.curve(orders[starts], np.maximum.reduceat(heights, starts), _CHANNELS[n])


def _draw_run_down(canvas: Canvas, box: QRectF, run_down: RunDown) -> None:
    bode, loops = share_out(box, (3, 2))
    rpms, shown = run_down.speeds / RPM, run_down.phasors[:_MOST_SENSORS]
    lags = np.degrees(run_down.lags[:_MOST_SENSORS])
    span, half = (rpms[0], rpms[-1]), bode.height() / 2
    sizes = _Axes(
        canvas, band(bode, 0, half), "Zero to peak, by rpm", span, (0, _round_up(np.abs(shown).max()))
    )
    turns = 180 * math.floor(lags.min() / 180), 180 * math.floor(lags.max() / 180 + 1)
    phases = _Axes(canvas, band(bode, half, half), "Phase lag, degrees", span, turns)
    polar = _Polar(
        canvas, loops.adjusted(0, 0, 0, -18 * len(shown)), "Polar plot", float(np.abs(shown).max())
    )
    for axes in (sizes, phases):
        for rpm in span:
            axes.mark(rpm, f"{rpm:.0f}", theme.LINE)
        for resonance in run_down.resonances:
            axes.mark(resonance.rpm, f"{resonance.rpm:.0f}", theme.RED)
    for n, phasors in enumerate(shown):
        sizes.curve(rpms, np.abs(phasors), _CHANNELS[n])
        phases.curve(rpms, lags[n], _CHANNELS[n])
        canvas.drawPolyline(QPolygonF(list(map(polar.at, phasors.tolist()))))
        name = f"{run_down.channels[n]} {run_down.units[n] and f'({run_down.units[n]})'}"
        canvas.write(band(loops, -18 * (len(shown) - n), 18), name, 13, _CHANNELS[n])


def _label(canvas: Canvas, centre: QPointF, text: str, colour: str = theme.MUTED, size: int = 11) -> None:
    canvas.write(QRectF(centre.x() - 24, centre.y() - 8, 48, 16), text, size, colour, bold=size > 11)


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value)) if value > 0 else 1.0
    return next(step * power for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= value * (1 - 1e-9))
