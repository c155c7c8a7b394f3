"""The plots of the Signals page. Curves are made once and reused: dropping one can crash Qt's scene."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent

from balancer.dsp import Analysis
from balancer.gui.kit import theme
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column
from drivers import Spin

COLOURS = (theme.BLUE, theme.AMBER, theme.GREEN, "#e08cff")
SIGNS = ("●", "■", "▲", "◆")
_SYMBOLS = ("o", "s", "t1", "d")
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 73))
_TRACE_SECONDS = 1.0
_TRACE_POINTS = 500
HIGHEST_ORDER = 20


class Plot(Panel):
    def __init__(self, title: str, *, axes: bool = True) -> None:
        super().__init__()
        self.title = Label(title, 13, theme.MUTED, bold=True)
        self.view = pg.PlotWidget(background=theme.PANEL, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._item = self.view.getPlotItem()
        self._item.hideButtons()
        self._item.setMouseEnabled(False, False)
        self._item.disableAutoRange()
        for side in ("left", "bottom"):
            self._item.showAxis(side, axes)
            self._item.getAxis(side).setPen(theme.LINE)
            self._item.getAxis(side).setTextPen(theme.MUTED)
            self._item.getAxis(side).setStyle(maxTickLevel=0, hideOverlappingLabels=True)
        self._item.setAspectLocked(not axes)
        self.curves: dict[tuple[str, int], Any] = {}
        self._labels: dict[str, Any] = {}
        self._ranges: object = None
        column((self.title, 20), (self.view, 172), on=self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        unit = theme.scale(self)
        for side in ("left", "bottom"):
            self._item.getAxis(side).setTickFont(theme.font(11 * unit))
        self._item.getAxis("left").setWidth(round(40 * unit))
        self._item.getAxis("bottom").setHeight(round(18 * unit))
        for label in self._labels.values():
            label.setFont(theme.font(11 * unit))

    def clear(self) -> None:
        for item in (*self.curves.values(), *self._labels.values()):
            item.hide()

    def line(
        self, name: str, n: int, x: Any, y: Any, *, width: int = 1, colour: str = "", smooth: bool = True
    ) -> None:
        if (name, n) not in self.curves:
            self._add(name, n, pg.PlotCurveItem())
            self.curves[name, n].setSegmentedLineMode("on")  # a wide line is slow to draw as one path
        pen = pg.mkPen(colour or COLOURS[n % len(COLOURS)], width=round(width * theme.scale(self)))
        self.curves[name, n].setData(x, y, pen=pen, antialias=smooth, connect="finite")
        self.curves[name, n].show()

    def dots(self, name: str, n: int, points: Any, size: float) -> None:
        if (name, n) not in self.curves:
            kind = n % len(COLOURS)
            self._add(name, n, pg.ScatterPlotItem(symbol=_SYMBOLS[kind], brush=COLOURS[kind], pen=None))
        self.curves[name, n].setData(points.real, points.imag, size=size * theme.scale(self))
        self.curves[name, n].show()

    def label(self, name: str, text: str, at: complex, anchor: tuple[float, float]) -> None:
        if name not in self._labels:
            self._labels[name] = pg.TextItem(color=theme.MUTED, anchor=anchor)
            self._labels[name].setFont(theme.font(11 * theme.scale(self)))
            self._item.addItem(self._labels[name])
        self._labels[name].setText(text)
        self._labels[name].setPos(at.real, at.imag)
        self._labels[name].show()

    def frame(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        if (x, y) != self._ranges:
            self._ranges = (x, y)
            self._item.setRange(xRange=x, yRange=y, padding=0)

    def frame_across(self, end: float, step: float) -> None:
        """The scale along the foot, so that it makes sense while the plot is still empty."""
        self._item.getAxis("bottom").setTickSpacing(step, step)
        self.frame((0, end), (0, 1))

    def _add(self, name: str, n: int, item: Any) -> None:
        self.curves[name, n] = item
        self._item.addItem(item)


class Traces(Plot):
    """The last second of raw samples, with the index pulses along the foot."""

    def __init__(self) -> None:
        super().__init__("Live traces and index, by seconds")
        self._scale = (0.0, 0.0)
        self.frame((-_TRACE_SECONDS, 0), (-1, 1))

    def show_live(self, blocks: Sequence[Spin], behind: float) -> None:
        """Showing them `behind` seconds late lets the traces glide between one block and the next."""
        end = blocks[-1].time
        if end is None:
            self.show_spin(Spin.join(blocks[-20:]))
            return
        start = end[-1] - behind - _TRACE_SECONDS
        spin = Spin.join([block for block in blocks if block.time is not None and block.time[-1] >= start])
        assert spin.time is not None
        self._draw(spin, spin.time - end[-1] + behind, (-_TRACE_SECONDS, 0))

    def show_spin(self, spin: Spin) -> None:
        x = np.arange(len(spin), dtype=float) if spin.time is None else spin.time - spin.time[0]
        self._scale = (0.0, 0.0)
        self._draw(spin, x, (0, float(np.nanmax(x))))

    def _scale_for(self, samples: Any) -> tuple[float, float]:
        """The last one while it serves: a scale that moved at every frame could not be read."""
        low, high = (float(samples.min()), float(samples.max())) if samples.size else (0.0, 0.0)
        spread = max(high - low, 1e-9)
        bottom, top = self._scale
        if not (bottom <= low and high <= top and 0 < top - bottom < 4 * spread):
            self._scale = (low - spread / 4, high + spread / 4)
        return self._scale

    def _draw(self, spin: Spin, x: Any, span: tuple[float, float]) -> None:
        low, high = self._scale_for(spin.samples[np.isfinite(spin.samples)])
        room = (high - low) / 6  # for the index
        self.frame((span[0], span[1] + (span[1] - span[0]) / 50), (low - room, high))
        starts = np.arange(0, len(x), max(1, len(x) // _TRACE_POINTS))
        across = np.repeat(x[starts], 2)
        for n, samples in enumerate(spin.samples):
            self.line("trace", n, across, _envelope(samples, starts), smooth=False)
            self.dots("end", n, np.array([span[1] + 1j * np.nan_to_num(samples[-1])]), 12)
        if spin.index is not None:
            pulses = (spin.index - spin.index.min()) / (np.ptp(spin.index) or 1)
            foot = low - room * (0.9 - 0.8 * _envelope(pulses, starts))
            self.line("index", 0, across, foot, colour=theme.TEXT, smooth=False)


def draw_cycle(plot: Plot, analysis: Analysis) -> None:
    cycle = analysis.cycle
    for n, (values, phasor) in enumerate(zip(cycle.values, analysis.reading.phasors, strict=True)):
        plot.line("mean", n, np.degrees(cycle.angles), values)
        plot.line("first", n, np.degrees(cycle.angles), (phasor * np.exp(-1j * cycle.angles)).real, width=3)
        plot.dots("peak", n, np.array([np.degrees(np.angle(phasor)) % 360 + 1j * abs(phasor)]), 11)
    reach = 1.15 * float(np.abs(cycle.values).max())
    plot.frame((0, 360), (-reach, reach))


def draw_spectrum(plot: Plot, analysis: Analysis) -> None:
    spectrum = analysis.spectrum
    shown = spectrum.orders <= HIGHEST_ORDER + 1
    for n, amplitudes in enumerate(spectrum.amplitudes):
        plot.line("orders", n, spectrum.orders[shown], amplitudes[shown])
        plot.dots("first", n, np.array([1 + 1j * np.interp(1, spectrum.orders, amplitudes)]), 9)
    plot.frame((0, HIGHEST_ORDER + 0.9), (0, 1.1 * float(spectrum.amplitudes.max())))


def draw_turns(plot: Plot, analysis: Analysis, close_up: bool) -> None:
    """Each turn's reading, the path of their running mean, and its 95 % circle. 0 deg is at the top."""
    turns = analysis.turns
    centres = turns.running[-1] * close_up
    each, running = (1j * np.conj(points - centres) for points in (turns.each, turns.running))
    reach = float(f"{1.1 * max(np.abs(each).max(), turns.radius[-1].max()):.2g}")
    rings = np.concatenate([_CIRCLE, [np.nan], _CIRCLE / 2, [np.nan, -1, 1, np.nan, -1j, 1j]]) * reach
    plot.line("grid", 0, rings.real, rings.imag, colour=theme.LINE)
    plot.label("scale", f"{reach:g}", reach * (0.72 - 0.72j), (0, 0))
    plot.label("zero", "0°", reach * 1j, (0.5, 0.9))
    plot.label("quarter", "90°", reach, (0.1, 0.5))
    for n in range(each.shape[1]):
        path = running[:, n] if close_up else np.r_[0, running[:, n]]
        circle = running[-1, n] + turns.radius[-1, n] * _CIRCLE
        plot.line("mean", n, path.real, path.imag)
        plot.line("circle", n, circle.real, circle.imag, width=2)
        plot.dots("turns", n, each[:, n], 6)
    plot.frame((-1.1 * reach, 1.35 * reach), (-1.08 * reach, 1.25 * reach))


def _envelope(samples: Any, starts: Any) -> Any:
    """The lowest and highest of each stretch in turn, so that thinning hides no spike."""
    return np.column_stack(
        [np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)]
    ).ravel()
