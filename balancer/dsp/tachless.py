"""The shaft's turning from the vibration itself, for a spin with no tach. Angle zero is then arbitrary.

The first order is the line of the spectrum near the stated speed. Complex demodulation follows it as the
speed wanders, which would otherwise smear the line and make its amplitude read low:

    z(t) = lowpass(x(t) exp(-i angle(t))),    angle(t) += arg z(t)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from balancer.dsp.arrays import Complexes, Floats, block_means, hann
from balancer.dsp.motion import Motion
from balancer.dsp.wording import too_few_turns
from balancer.errors import BalancerError, Message, Remedy
from balancer.units import RPM
from drivers.spin import Spin

_NEAR = 0.12  # share by which the stated speed may be off
_SAME_LINE = 0.03  # share by which a line may move from run to run
_STANDS_OUT = 4.0  # times the median of the spectrum round it, which noise reaches once in 60,000
_RIVAL = 0.4  # of the line that is taken
_FEWEST_TURNS = 5
_SLOWEST, _FASTEST = 1.5, 2000.0  # Hz, where no speed is stated
_SHORTEST_WINDOW = 8  # turns
_DEGREES = (1, 2, 4, 7, 12, 20, 32)
_STATE_SPEED = Remedy("Give the speed with {}.", "columns.rpm")


class _Spectrum(NamedTuple):
    hertz: Floats
    amplitudes: Floats  # a row for each channel
    resolution: float

    def band(self, centre: float, share: float) -> slice:
        width = max(centre * share, self.resolution / 2)
        return slice(*self.hertz.searchsorted([max(centre - width, self.hertz[1]), centre + width]))

    def noise(self, centre: float) -> Floats:
        """The floor of each channel round this frequency."""
        floor = np.median(self.amplitudes[:, self.band(centre, 0.7)], axis=1)
        return np.maximum(floor, 1e-9 * self.amplitudes.max(axis=1) + np.finfo(float).tiny)


def motion_from_vibration(spin: Spin, time: Floats) -> tuple[Motion, tuple[str, ...]]:
    if spin.time is None:
        raise BalancerError(
            "no_time",
            "With no tach the samples need a time.",
            Remedy("Give the samples a second with {}.", "columns.rate"),
        )
    warnings: tuple[str, ...] = ()
    stated = spin.speed
    if not stated:
        stated = common_speed([spin])[0]
        warnings = (
            Message(
                f"The strongest vibration, at {stated / RPM:.0f} rpm, was taken as the shaft's.", _STATE_SPEED
            ),
        )
    hertz, duration = stated / math.tau, float(time[-1] - time[0])
    if hertz * duration < _FEWEST_TURNS:
        raise too_few_turns(f"the spin has {hertz * duration:.1f}, and with no tach it takes {_FEWEST_TURNS}")
    if len(time) < 2.5 * hertz * duration:
        raise BalancerError(
            "too_few_samples",
            f"At {stated / RPM:.0f} rpm there are only {len(time) / hertz / duration:.1f} samples a turn, "
            "and at least 2.5 are needed.",
            "Raise the sample rate.",
        )
    times, values = _even(spin.samples, time, hertz)
    spectrum = _spectrum(times, values)
    line, doubt = _line_near(spectrum, hertz)
    turns = (line or hertz) * (times - time[0])
    if line:
        turns = _followed(values / spectrum.noise(line)[:, None], turns)
    speeds = np.diff(turns)[[0, -1]] / (times[1] - times[0])
    ends = turns[[0, -1]] + speeds * np.array([-1, 1]) * duration / 100
    knots = np.concatenate(([times[0] - duration / 100], times, [times[-1] + duration / 100]))
    return Motion(knots, np.concatenate((ends[:1], turns, ends[1:]))), warnings + doubt


def common_speed(spins: Sequence[Spin]) -> tuple[float, tuple[str, ...]]:
    """The speed of runs with no tach, in rad/s, and any doubt of it.

    It is the line that changes most from run to run, since a trial weight changes nothing else.
    """
    spectra = [
        _spectrum(*_even(spin.samples, spin.time, _FASTEST / 4)) for spin in spins if spin.time is not None
    ]
    slowest = max(_SLOWEST, *(_FEWEST_TURNS * one.resolution for one in spectra))
    fastest = min(_FASTEST, *(0.8 * one.hertz[-1] for one in spectra))
    if slowest >= fastest:
        raise too_few_turns("the recording is too short to show the speed")
    grid = np.exp(np.arange(math.log(slowest), math.log(fastest), _SAME_LINE / 3))
    heights = np.array(
        [
            [np.linalg.norm(one.amplitudes[:, one.band(f, _SAME_LINE)], axis=0).max(initial=0) for f in grid]
            for one in spectra
        ]
    )
    scores = np.ptp(heights, axis=0) if len(spectra) > 1 else heights[0]
    best = float(grid[scores.argmax()])
    loudest = spectra[int(heights[:, scores.argmax()].argmax())]
    band = loudest.band(best, _SAME_LINE)
    peak = band.start + int(np.linalg.norm(loudest.amplitudes[:, band], axis=0).argmax())
    line = float(loudest.hertz[peak])
    if (loudest.amplitudes[:, peak] < 1.5 * _STANDS_OUT * loudest.noise(line)).all():
        raise BalancerError(
            "no_speed", "There is no tach, and no vibration stands out to tell the speed by.", _STATE_SPEED
        )
    others = scores * (np.abs(grid - line) > 2 * _SAME_LINE * line + 3 * loudest.resolution)
    if others.max() < _RIVAL * scores.max():
        return math.tau * line, ()
    seen = (
        f"The speed was taken as {60 * line:.0f} rpm, but could be near {60 * grid[others.argmax()]:.0f} rpm."
    )
    return math.tau * line, (Message(seen, _STATE_SPEED),)


def _even(samples: Floats, time: Floats, hertz: float) -> tuple[Floats, Floats]:
    """Evenly spaced times and values, no finer than it takes to see this frequency, less any ramp."""
    size = max(1, min(int(len(time) / (time[-1] - time[0]) / (16 * hertz)), len(time) // 16))
    time, samples = block_means(time, size), block_means(samples, size)
    times = np.linspace(time[0], time[-1], len(time))
    values = np.array([np.interp(times, time, channel) for channel in samples])
    ramp = np.linspace(-1, 1, len(times))
    values -= values.mean(axis=1, keepdims=True)
    return times, values - np.outer(values @ ramp / (ramp @ ramp), ramp)


def _spectrum(times: Floats, values: Floats) -> _Spectrum:
    window, step = hann(len(times)), float(times[1] - times[0])
    length = 1 << (4 * len(times)).bit_length() if len(times) < 2**16 else 1 << len(times).bit_length()
    amplitudes = 2 * np.abs(np.fft.rfft(values * window, length)) / window.sum()
    return _Spectrum(np.arange(length // 2 + 1) / (length * step), amplitudes, 1 / (step * len(times)))


def _line_near(spectrum: _Spectrum, hertz: float) -> tuple[float | None, tuple[str, ...]]:
    """The frequency of the line near this one, or None if there is only noise; and any doubt."""
    heights = (spectrum.amplitudes / spectrum.noise(hertz)[:, None]).max(axis=0)
    inner = heights[1:-1]
    peaks = np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:]) & (inner > _STANDS_OUT)) + 1
    peaks = peaks[spectrum.hertz[peaks] > 3 * spectrum.resolution]
    off = spectrum.hertz[peaks] / hertz - 1
    near = np.abs(off) <= _NEAR
    # What is far below the strongest line close by is only its skirt.
    near &= heights[peaks] > 0.05 * heights[peaks][np.abs(off) < 3 * _NEAR].max(initial=0)
    if not near.any():
        strongest = peaks[heights[peaks].argmax()] if len(peaks) else None
        elsewhere = f" The strongest is at {60 * spectrum.hertz[strongest]:.0f} rpm." if strongest else ""
        seen = (
            f"No vibration stands out near {60 * hertz:.0f} rpm, so the reading is mostly noise.{elsewhere}"
        )
        return None, (Message(seen, Remedy("If the shaft ran at another speed, correct {}.", "columns.rpm")),)
    peaks, off = peaks[near], off[near]
    best = peaks[(heights[peaks] * np.exp(-2 * (off / _NEAR) ** 2)).argmax()]
    before, at, after = np.log(heights[best - 1 : best + 2])
    line = float(
        spectrum.hertz[best] + spectrum.hertz[1] * (before - after) / (2 * (before - 2 * at + after))
    )
    apart = np.abs(spectrum.hertz[peaks] - line) > _SAME_LINE * line
    rivals = peaks[apart & (heights[peaks] > _RIVAL * heights[best])]
    if not len(rivals):
        return line, ()
    seen = (
        f"The vibration at {60 * line:.0f} rpm was taken as the shaft's, but there is another at "
        f"{60 * spectrum.hertz[rivals[heights[rivals].argmax()]]:.0f} rpm."
    )
    return line, (Message(seen, Remedy("Give the exact speed with {}.", "columns.rpm")),)


def _followed(values: Floats, turns: Floats) -> Floats:
    """Follow the phase in ever shorter windows, for as long as that finds more than their noise explains."""
    rows_per_turn = len(turns) / float(turns[-1] - turns[0])
    size = max(1, round(rows_per_turn))
    rows = block_means(np.arange(len(turns), dtype=float), size)

    def demodulated(angle: Floats) -> Complexes:
        mixed = values * np.exp(-2j * np.pi * angle)
        return block_means(mixed.real, size) + 1j * block_means(mixed.imag, size)

    # One mix of the channels, which holds the most of the line.
    parts = demodulated(turns)
    smooth = np.array([np.convolve(part, hann(min(_SHORTEST_WINDOW, len(rows))), "same") for part in parts])
    mix = np.linalg.eigh(smooth @ smooth.conj().T)[1][:, -1].conj()
    best, line = turns, mix @ parts
    noise = float(np.median(np.abs(line[1:] - line[:-1]) ** 2)) / (2 * math.log(2))
    power, width = abs(line.mean()) ** 2, len(rows)
    while width >= _SHORTEST_WINDOW:
        trial = best
        # At the ends the window is cut, so its phase is that of a row further in.
        centres = (_smoothed(rows, width) / _smoothed(np.ones(len(rows)), width)).real
        for _ in range(3):
            phase = np.unwrap(np.angle(_smoothed(mix @ demodulated(trial), width)))
            trial = (
                trial + _extended(np.arange(len(turns), dtype=float), centres, phase, width // 4) / math.tau
            )
        found = abs((mix @ demodulated(trial)).mean()) ** 2
        clear = found > 8 * noise / width
        if clear and found > 1.00002 * power + 5 * noise / width and (np.diff(trial) > 0).all():
            best, power = trial, found
        width //= 2
    return _as_polynomial(best, rows, lambda angle: mix @ demodulated(angle), noise)


def _as_polynomial(turns: Floats, rows: Floats, line: Callable[[Floats], Complexes], noise: float) -> Floats:
    """The lowest polynomial that explains the line as well, if any: windows leave ripples in the speed."""
    every = np.linspace(-1, 1, len(turns))
    places = rows * (2 / (len(turns) - 1)) - 1
    power, fits = abs(line(turns).mean()) ** 2, []
    for degree in (degree for degree in _DEGREES if degree < len(rows) / 3):
        terms = chebyshev.chebfit(places, np.interp(places, every, turns), degree)
        for _ in range(2):
            mixed = line(np.asarray(chebyshev.chebval(every, terms), dtype=np.float64))
            terms += chebyshev.chebfit(places, (mixed / mixed.mean()).imag.clip(-1, 1), degree) / math.tau
        trial = np.asarray(chebyshev.chebval(every, terms), dtype=np.float64)
        found = abs(line(trial).mean()) ** 2
        if found > 0.999 * power - noise / _SHORTEST_WINDOW and (np.diff(trial) > 0).all():
            # Each term takes up some noise, so it must earn more than that.
            fits.append((found - 3 * degree * noise / len(rows), degree, trial))
            if len(fits) > 1 and fits[-1][0] <= fits[-2][0]:
                break
    return max(fits)[2] if fits else turns


def _extended(rows: Floats, known: Floats, phase: Floats, reach: int) -> Floats:
    """The phase at every row, carried on past the known ones at the slope of the last `reach` of them."""
    before = (phase[reach] - phase[0]) / (known[reach] - known[0]) * np.minimum(rows - known[0], 0)
    after = (
        (phase[-1] - phase[-1 - reach]) / (known[-1] - known[-1 - reach]) * np.maximum(rows - known[-1], 0)
    )
    return np.interp(rows, known, phase) + before + after


def _smoothed(line: Complexes | Floats, width: int) -> Complexes:
    """A Hann-weighted running mean, by FFT since the window may be as long as the line."""
    window, length = hann(width | 1), len(line) + width + 1
    full = np.fft.ifft(np.fft.fft(line, length) * np.fft.fft(window, length))
    return full[width // 2 : width // 2 + len(line)]
