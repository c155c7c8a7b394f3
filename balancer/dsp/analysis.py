"""The pictures behind a reading, for the technician."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.dsp.arrays import Complexes, Floats
from balancer.dsp.expectation import Expectation
from balancer.dsp.health import EncoderHealth
from balancer.dsp.pipeline import Stages, run_stages
from calibration.values import Reading
from drivers.spin import Spin

_CYCLE_BINS = 128
_SPECTRUM_POINTS_PER_TURN = 128
_RADIUS_95 = 2.4477  # of a circular normal distribution, in standard deviations


@dataclass(frozen=True, eq=False)
class MeanCycle:
    """The mean turn, with offset and drift taken off."""

    angles: Floats
    values: Floats  # one row for each channel


Cycle = MeanCycle  # its first name, which programs may use


@dataclass(frozen=True, eq=False)
class Spectrum:
    orders: Floats
    amplitudes: Floats  # zero to peak; one row for each channel


@dataclass(frozen=True, eq=False)
class Turns:
    """The reading closing in. Each array has a row for each turn and a column for each channel."""

    each: Complexes  # that turn's reading alone
    running: Complexes  # from all turns so far
    radius: Floats  # of the running reading's 95 % circle


@dataclass(frozen=True, eq=False)
class Analysis:
    reading: Reading
    cycle: MeanCycle
    spectrum: Spectrum
    turns: Turns
    encoder: EncoderHealth


def analyse(spin: Spin, expectation: Expectation | None = None) -> Analysis:
    """The same reading as `measure`, with the averaged cycle, order spectrum and turn-by-turn readings."""
    stages = run_stages(spin, expectation or Expectation())
    blocks, motion = stages.blocks, stages.shaft.motion
    block_of_row = np.minimum(np.arange(len(stages.time)) // blocks.rows, len(blocks) - 1)
    kept = stages.estimate.weights[block_of_row] > 0
    turns = np.interp(stages.time, motion.times, motion.turns)
    fit, terms = stages.estimate.plain, stages.model.drift
    drift = blocks.values[:, :1] + fit.coefficients[:, terms] @ fit.terms[terms]
    level = (stages.cleaned.samples - drift[:, block_of_row]) * kept
    lags = np.array(spin.delays) * stages.reading.speed
    return Analysis(
        reading=stages.reading,
        cycle=_cycle(turns[kept], level[:, kept], lags, blocks.per_turn * blocks.rows),
        spectrum=_spectrum(turns, level, blocks.per_turn * blocks.rows),
        turns=_turns(stages, lags),
        encoder=stages.shaft.health,
    )


def _cycle(turns: Floats, values: Floats, lags: Floats, rows_per_turn: float) -> MeanCycle:
    bins = min(_CYCLE_BINS, int(rows_per_turn))
    angles = np.linspace(0, 2 * np.pi, bins, endpoint=False)
    means = []
    for signal, lag in zip(values, lags, strict=True):
        place = np.round((turns - lag / (2 * np.pi)) * bins).astype(int) % bins
        counts = np.bincount(place, minlength=bins)
        filled = counts > 0
        mean = np.bincount(place, signal, bins)[filled] / counts[filled]
        means.append(np.interp(angles, angles[filled], mean, period=2 * np.pi))
    return MeanCycle(angles, np.array(means))


def _spectrum(turns: Floats, values: Floats, rows_per_turn: float) -> Spectrum:
    per_turn = min(_SPECTRUM_POINTS_PER_TURN, int(rows_per_turn))
    whole = max(1, int(turns[-1] - turns[0] + 0.01))  # so that each whole order falls on a line
    bounds = np.interp(turns[0] + np.arange(whole * per_turn + 1) / per_turn, turns, np.arange(len(turns)))
    # Means between even angles, from the running sum, alias far less than picked samples.
    totals = np.cumsum(values, axis=1)
    spans = np.maximum(np.diff(bounds), 1e-9)
    even = np.array([np.diff(np.interp(bounds, np.arange(len(turns)), total)) / spans for total in totals])
    window = np.hanning(even.shape[1] + 1)[:-1] if whole > 1 else np.ones(even.shape[1])
    amplitudes = 2 * np.abs(np.fft.rfft(even * window)) / window.sum()
    orders = np.arange(amplitudes.shape[1]) / whole
    return Spectrum(orders, amplitudes / np.sinc(orders / per_turn))


def _turns(stages: Stages, lags: Floats) -> Turns:
    blocks, found, reading = stages.blocks, stages.estimate, stages.reading
    kept = np.flatnonzero(found.weights > 0)
    parts = np.array_split(kept, max(1, round(reading.revolutions)))
    first_order = stages.model.terms[:2]
    offsets = np.array(
        [np.linalg.lstsq(first_order[:, part].T, found.plain.residual[:, part].T)[0] for part in parts]
    )
    each = reading.phasors + (offsets[:, 0] + 1j * offsets[:, 1]) * np.exp(-1j * lags)
    weights = np.array([found.weights[part] @ blocks.gain[part] ** 2 for part in parts])[:, None]
    so_far = np.cumsum(weights, axis=0)
    variances = reading.covariance.diagonal().reshape(-1, 2).mean(axis=1)
    return Turns(
        each,
        np.cumsum(each * weights, axis=0) / so_far,
        _RADIUS_95 * np.sqrt(variances * so_far[-1] / so_far),
    )
