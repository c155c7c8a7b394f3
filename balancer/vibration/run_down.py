"""The first order against speed as a rotor coasts, and the resonances in it.

A candidate is a peak of mobility, which is velocity over speed squared. It counts as a resonance if the
single-mode model fits the readings round it by least squares:

    reading(w) = A w^(2 + p) / (n^2 - w^2 - 2j d n w) + B + C w

with natural speed n, damping ratio d, and p = 0, 1 or 2 for displacement, velocity or acceleration. B and C
stand for runout and for other modes. The model is a loop on the polar plot, so a peak with no turn of phase
does not pass. A real mode that rings in a fast coast, or is not linear, misses the model: a tall peak through
which the phase turns steadily counts too, with its damping from the half-power width.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from balancer.dsp.arrays import Complexes, Floats
from balancer.dsp.index import find_index
from balancer.dsp.intake import checked_time
from balancer.errors import BalancerError, Message, Remedy
from balancer.units import RPM
from balancer.vibration.sensors import Sensor, channel_sensors
from drivers.spin import Spin

NEAR = 0.2  # of a resonance's speed

_STEP = 0.008  # of the speed, between points of the curves
_FEWEST_TURNS = 2  # in a point
_FEWEST_POINTS = 8
_LEAST_RANGE = 1.2  # top speed over lowest
_SLOW_ROLL = 0.25  # of the top speed
_PROMINENCE = math.log(1.25)
_MISFIT = 0.08  # of the loop's diameter
_DAMPINGS = np.geomspace(0.004, 0.35, 24)
_TALL = 0.4  # of a channel's largest reading
_LEAST_TURN = math.radians(60)  # one mode gives 90 deg between its half-power points
_SAME = 0.06  # resonances of two channels this close are one


@dataclass(frozen=True)
class Resonance:
    speed: float  # rad/s
    damping: float  # share of critical
    misfit: float  # rms, as a share of the loop's diameter; 1 or more where no mode was fitted

    @property
    def rpm(self) -> float:
        return self.speed / RPM


@dataclass(frozen=True, eq=False, kw_only=True)
class RunDown:
    """`phasors` has a row for each channel: zero to peak in its own unit, with phase lag, less slow roll."""

    speeds: Floats  # rad/s, rising
    phasors: Complexes
    slow_roll: Complexes
    channels: tuple[str, ...]
    units: tuple[str, ...]
    resonances: tuple[Resonance, ...]
    balancing_speed: float
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def lags(self) -> Floats:
        """The phases without jumps, counted from the top speed, where they are surest."""
        return np.unwrap(np.angle(self.phasors[:, ::-1]) % math.tau)[:, ::-1]


def analyse_run_down(
    spin: Spin, sensors: Sequence[Sensor] = (), balancing_speed: float | None = None
) -> RunDown:
    """A run-up serves too. The balancing speed is by default the top speed of the recording."""
    each, _ = channel_sensors(spin.channels, spin.units, sensors)
    speeds, phasors = _points(*_sweep(*_turn_by_turn(spin)))
    if len(speeds) < _FEWEST_POINTS:
        raise _no_sweep("The speed changes too quickly to follow")
    slow_roll = np.array([_slow_roll(speeds, *pair) for pair in zip(phasors, each, strict=True)])
    phasors = phasors - slow_roll[:, None]
    found = [one for pair in zip(phasors, each, strict=True) for one in _resonances(speeds, *pair)]
    found += [one for channel in phasors for one in _turning_peaks(speeds, channel)]
    result = RunDown(
        speeds=speeds,
        phasors=phasors,
        slow_roll=slow_roll,
        channels=spin.channels,
        units=spin.units,
        resonances=_merged(found),
        balancing_speed=balancing_speed or float(speeds[-1]),
        simulated=spin.simulated,
        warnings=spin.warnings,
    )
    return replace(result, warnings=(*spin.warnings, *_nearness(result), *_other_peaks(result)))


def _no_sweep(seen: str) -> BalancerError:
    return BalancerError(
        "no_run_down", f"{seen}.", "Record from the running speed, switch off, and let the rotor coast."
    )


def _turn_by_turn(spin: Spin) -> tuple[Floats, Complexes]:
    """Each turn's speed, and each channel's first order in that turn."""
    from scipy.interpolate import PchipInterpolator

    time = checked_time(spin)
    if spin.time is None:
        raise _no_sweep("The recording has no time, so its speed cannot be followed")
    if spin.angle is not None:
        marks, counts = time, np.maximum.accumulate(np.unwrap(spin.angle)) / math.tau
    elif spin.index is not None:
        index = find_index(spin.index, time, None, 0, spin.index_per_rev)
        marks, counts = index.places, index.turns
    else:
        raise BalancerError(
            "no_index", "A run-down needs a tach.", Remedy("Name it with {}.", "columns.index")
        )
    rows = slice(*time.searchsorted([marks[0], marks[-1]]))
    time = time[rows]
    turns = counts[rows] if spin.angle is not None else PchipInterpolator(marks, counts)(time)
    whole = np.arange(math.ceil(turns[0]), math.floor(turns[-1]) + 1)
    if len(whole) < _FEWEST_TURNS * _FEWEST_POINTS:
        raise _no_sweep(f"The recording has only {len(whole)} turns")
    steps = np.gradient(turns)
    wave, ends = 2 * steps * np.exp(1j * math.tau * turns), turns + steps / 2
    phasors = [
        np.diff(np.interp(whole, ends, np.cumsum((signal - signal.mean()) * wave)))
        for signal in spin.samples[:, rows]
    ]
    speeds = math.tau / np.diff(np.interp(whole, turns, time))
    return speeds, np.array(phasors) * np.exp(-1j * np.outer(spin.delays, speeds))


def _sweep(speeds: Floats, phasors: Complexes) -> tuple[Floats, Complexes]:
    """The coast after the top speed, slowest turn first; the run-up only where it covers far more."""
    from scipy.ndimage import median_filter

    smooth = median_filter(speeds, 9, mode="nearest")
    top = int(smooth.argmax())
    up = np.arange(int(smooth[: top + 1].argmin()), top + 1)
    down = np.arange(top + int(smooth[top:].argmin()), top - 1, -1)
    rise, fall = (smooth[top] / smooth[turns[0]] for turns in (up, down))
    if max(rise, fall) < _LEAST_RANGE:
        raise _no_sweep(f"The speed stays near {smooth[top] / RPM:.0f} rpm")
    turns = down if 1 - 1 / fall > 0.6 * (1 - 1 / rise) else up
    return speeds[turns], phasors[:, turns]


def _points(speeds: Floats, phasors: Complexes) -> tuple[Floats, Complexes]:
    """Means over neighbouring turns, in even steps of the speed's logarithm."""
    from scipy.optimize import isotonic_regression

    cells = np.floor(isotonic_regression(np.log(speeds)).x / _STEP)
    bounds = [0]
    for start in (np.flatnonzero(np.diff(cells)) + 1).tolist():
        if min(start - bounds[-1], len(speeds) - start) >= _FEWEST_TURNS:
            bounds.append(start)
    parts = [slice(*pair) for pair in pairwise([*bounds, len(speeds)])]
    means = np.array([1 / np.mean(1 / speeds[part]) for part in parts])
    order = means.argsort()
    return means[order], np.array([phasors[:, part].mean(axis=1) for part in parts]).T[:, order]


def _slow_roll(speeds: Floats, phasors: Complexes, sensor: Sensor) -> complex:
    """The runout that a displacement probe sees at any speed: the constant in `a + b w^2` at the slowest."""
    slow = speeds <= max(1.5 * speeds[0], speeds[3])
    if sensor.derivatives or speeds[0] > _SLOW_ROLL * speeds[-1]:
        return 0j
    runout = complex(np.polyfit(speeds[slow] ** 2, phasors[slow], 1)[1])
    return runout if abs(runout - phasors[0]) < 0.5 * abs(phasors[0]) else 0j


def _resonances(speeds: Floats, phasors: Complexes, sensor: Sensor) -> list[Resonance]:
    from scipy.signal import find_peaks

    mobility = np.abs(np.convolve(phasors / speeds ** (1 + sensor.derivatives), [0.25, 0.5, 0.25], "same"))
    level = np.log(mobility + np.finfo(float).tiny)[1:-1]
    peaks = find_peaks(level, prominence=_PROMINENCE / 4)[0] + 1
    fits = [_fit_mode(speeds, phasors, sensor, mobility, peak) for peak in peaks]
    return [fit for fit in fits if fit]


def _fit_mode(
    speeds: Floats, phasors: Complexes, sensor: Sensor, mobility: Floats, peak: int
) -> Resonance | None:
    # Down each flank to half the peak, or to the valley before the next mode.
    ends = []
    for flank in (np.arange(peak, -1, -1), np.arange(peak, len(speeds))):
        heights = mobility[flank]
        past = (heights < mobility[peak] / 2) | (heights > 1.25 * np.minimum.accumulate(heights))
        ends.append(int(flank[heights[: past.argmax() + 1 if past.any() else None].argmin()]))
    near = slice(max(min(ends[0], peak - 5), 0), max(ends[1], peak + 5) + 1)
    ratios, readings = speeds[near] / speeds[peak], phasors[near]
    if len(ratios) < _FEWEST_POINTS or mobility[ends].min() * math.exp(_PROMINENCE) > mobility[peak]:
        return None
    background = np.linalg.qr(np.column_stack([np.ones(len(ratios)), ratios]))[0]
    readings = readings - background @ (background.T @ readings)
    naturals = np.linspace(ratios[0], ratios[-1], 201)[:, None, None]
    # Either sign of damping, since an angle column may count the other way.
    dampings = np.concatenate([_DAMPINGS, -_DAMPINGS])[:, None]
    modes = ratios ** (2 + sensor.derivatives) / (naturals**2 - ratios**2 - 2j * dampings * naturals * ratios)
    modes -= modes @ background @ background.T
    energies, overlaps = (np.abs(modes) ** 2).sum(axis=2), np.abs(modes.conj() @ readings)
    best = np.unravel_index((overlaps**2 / energies).argmax(), energies.shape)
    natural, damping = float(naturals[best[0], 0, 0]), abs(float(dampings[best[1], 0]))
    explained = overlaps[best] ** 2 / energies[best]
    left = max(float((np.abs(readings) ** 2).sum() - explained), 0) / (len(ratios) - 4)
    diameter = overlaps[best] / energies[best] * natural**sensor.derivatives / (2 * damping)
    on_loop = np.abs(ratios / natural - 1) < 2 * damping
    sides = min(natural / ratios[0], ratios[-1] / natural) - 1
    if on_loop.sum() < 2 or sides < damping / 2 or explained < 60 * left or left > (_MISFIT * diameter) ** 2:
        return None
    return Resonance(natural * float(speeds[peak]), damping, math.sqrt(left) / float(diameter))


def _turning_peaks(speeds: Floats, phasors: Complexes) -> list[Resonance]:
    from scipy.signal import find_peaks, peak_widths

    sizes, rows = np.abs(phasors), np.arange(len(speeds))
    noise = float(np.median(np.abs(np.diff(phasors, 2))))
    peaks, found = find_peaks(sizes, height=_TALL * sizes.max(), prominence=4 * noise)
    peaks = peaks[found["prominences"] > _TALL * sizes[peaks]]
    # Measured down from the top to 0.707 of it, wherever the valleys lie.
    depths = sizes[peaks], np.zeros_like(peaks), np.full_like(peaks, len(speeds) - 1)
    lefts, rights = peak_widths(sizes, peaks, 1 - math.sqrt(0.5), depths)[2:]
    resonances = []
    for peak, left, right in zip(peaks, lefts, rights, strict=True):
        steps = np.diff(np.unwrap(np.angle(phasors[math.ceil(left) : math.floor(right) + 2])))
        if abs(steps.sum()) > max(_LEAST_TURN, 0.8 * np.abs(steps).sum()):
            low, high = np.interp([left, right], rows, speeds).tolist()
            # The taller, the more it counts among several channels.
            misfit = 1 + noise / float(sizes[peak])
            resonances.append(Resonance(float(speeds[peak]), (high - low) / (high + low), misfit))
    return resonances


def _merged(found: list[Resonance]) -> tuple[Resonance, ...]:
    kept: list[Resonance] = []
    for one in sorted(found, key=lambda one: one.misfit):
        if all(abs(one.speed / other.speed - 1) > max(_SAME, other.damping) for other in kept):
            kept.append(one)
    return tuple(sorted(kept, key=lambda one: one.speed))


def _other_peaks(run_down: RunDown) -> list[str]:
    """A tall peak that no mode explains must not pass as "no resonance"."""
    from scipy.signal import find_peaks

    sizes = np.abs(run_down.phasors)
    tall = [find_peaks(size, prominence=_TALL * size.max())[0] for size in sizes]
    speeds = [
        speed
        for speed in run_down.speeds[np.unique(np.concatenate(tall))]
        if all(abs(speed / one.speed - 1) > NEAR for one in run_down.resonances)
    ]
    if not speeds:
        return []
    return [
        Message(
            f"There is a peak near {speeds[0] / RPM:.0f} rpm that could not be confirmed as a resonance.",
            "Keep clear of that speed, and record a slower coast if you can.",
        )
    ]


def _nearness(run_down: RunDown) -> list[str]:
    speed, speeds = run_down.balancing_speed, run_down.speeds
    warnings: list[str] = [
        Message(
            f"The balancing speed, {speed / RPM:.0f} rpm, is within {100 * apart:.0f} % of the resonance at "
            f"{resonance.rpm:.0f} rpm.",
            f"Balance at least {100 * NEAR:.0f} % away from it, or hold the speed very closely.",
            cause="There a small change of speed moves the reading a long way.",
        )
        for resonance in run_down.resonances
        if (apart := abs(speed / resonance.speed - 1)) < NEAR
    ]
    if not 0.97 * speeds[0] <= speed <= 1.03 * speeds[-1]:
        warnings.append(
            f"The run-down covers {speeds[0] / RPM:.0f} to {speeds[-1] / RPM:.0f} rpm, so it says nothing of "
            f"resonances near {speed / RPM:.0f} rpm."
        )
    return warnings
