"""Overall velocity, the velocity of each order, and the spectrum, from a steady run.

Order tracking by synchronous demodulation: over whole turns of shaft angle a, with a Hann window w,

    X_k = 2 * integral(w x exp(1j k a) da) / integral(w da).

These orders are taken off the signal, and a Hann-windowed FFT gives what is left. Each line is brought to
velocity at its own frequency. The overall level is the root sum of squares of both parts within the band.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balancer.dsp import measure
from balancer.dsp.arrays import Floats
from balancer.dsp.intake import checked_time
from balancer.dsp.shaft import track_shaft
from balancer.errors import BalancerError, Message, Remedy
from balancer.units import RPM
from balancer.vibration.sensors import Sensor, channel_sensors
from balancer.vibration.severity import USUAL_CLASS, severity_zone
from drivers.spin import Spin

ORDERS = 12
_FEWEST_TURNS = 3
_PILE_UP = 0.01  # of the samples, side by side at one extreme value
_HANN_BANDWIDTH = 1.5  # lines
_BAND = (10.0, 1000.0)  # Hz
_SLOW, _SLOW_EDGE = 600 * RPM, 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelLevels:
    """Velocities in m/s rms. Where `sensor.scale` is None, only their ratios hold."""

    name: str
    sensor: Sensor
    overall: float
    orders: Floats  # the first, the second and so on, as far as the band reaches
    tone: float  # the largest that is none of those orders
    tone_order: float
    spectrum: Floats  # at `Vibration.spectrum_orders`

    @property
    def first_order(self) -> float:
        return float(self.orders[0])

    @property
    def rest(self) -> float:
        """What perfect balancing would leave."""
        return math.sqrt(max(self.overall**2 - self.first_order**2, 0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Vibration:
    speed: float  # rad/s
    band: tuple[float, float]  # Hz
    channels: tuple[ChannelLevels, ...]
    spectrum_orders: Floats
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def rpm(self) -> float:
        return self.speed / RPM

    def last_order_to_draw(self, channel: ChannelLevels) -> float:
        """Far enough for the orders and for the largest other tone, if that matters."""
        tone = 1.1 * channel.tone_order * (channel.tone > 0.05 * channel.overall)
        return min(max(len(channel.orders) + 0.5, tone), float(self.spectrum_orders[-1]))

    def zone(self, machine_class: str = USUAL_CLASS) -> str | None:
        """That of the worst channel whose sensitivity is known."""
        known = [channel.overall for channel in self.channels if channel.sensor.scale]
        return severity_zone(max(known), machine_class) if known else None


def measure_vibration(spin: Spin, sensors: Sequence[Sensor] = ()) -> Vibration:
    """`sensors` are for channels whose units do not tell: one for all, or one each."""
    each, sensor_warnings = channel_sensors(spin.channels, spin.units, sensors)
    flat_peaks = _check_clipping(spin)
    shaft = track_shaft(spin, checked_time(spin))
    time = shaft.time[shaft.rows]
    turns = np.interp(time, shaft.motion.times, shaft.motion.turns)
    whole = math.floor(turns[-1] - turns[0])
    if whole < _FEWEST_TURNS:
        raise BalancerError(
            "too_few_turns",
            f"The rotor ran steadily for {turns[-1] - turns[0]:.1f} turns, too few for a spectrum.",
            "Record for some seconds.",
        )
    rows = int(turns.searchsorted(turns[0] + whole))
    duration = float(np.interp(turns[0] + whole, turns, time) - time[0])
    speed = spin.speed if spin.time is None and spin.speed else math.tau * whole / duration
    frequency = speed / math.tau
    band = _band(speed, nyquist=frequency * rows / whole / 2)
    time, turns, samples = time[:rows], turns[:rows], spin.samples[:, shaft.rows][:, :rows]

    count = max(1, min(ORDERS, math.floor(band[1] / frequency)))
    amplitudes, remainder = _take_orders_off(samples, (turns - turns[0]) / whole, whole, count)
    lines, line_orders = _spectrum(remainder, time, duration, whole)
    inside = (line_orders * frequency >= band[0]) & (line_orders * frequency <= band[1])
    channels = tuple(
        _levels(name, sensor, speed, amplitudes[n], lines[n, inside], line_orders[inside])
        for n, (name, sensor) in enumerate(zip(spin.channels, each, strict=True))
    )
    return Vibration(
        speed=speed,
        band=band,
        channels=channels,
        spectrum_orders=line_orders[inside],
        simulated=spin.simulated,
        warnings=(
            *spin.warnings,
            *shaft.warnings,
            *sensor_warnings,
            *flat_peaks,
            *_band_warnings(band, frequency),
        ),
    )


def _check_clipping(spin: Spin) -> list[str]:
    """Clipping makes harmonics that would pass for looseness. Other faults of a reading are findings here."""
    try:
        measure(spin)
    except BalancerError as refusal:
        if not np.ptp(spin.samples, axis=1).all():
            raise
        if refusal.code == "clipped":
            ends = spin.samples.min(axis=1), spin.samples.max(axis=1)
            at_ends = (spin.samples == end[:, None] for end in ends)
            if max((at[:, 1:] & at[:, :-1]).mean(axis=1).max() for at in at_ends) > _PILE_UP:
                raise
            # A true second or third order can flatten the peaks just as well.
            return [Message("The peaks are flat.", "If an amplifier saturates, lower its gain.")]
    return []


def _band(speed: float, nyquist: float) -> tuple[float, float]:
    """The standard's band, widened where it would miss the first two orders."""
    frequency = speed / math.tau
    low = min(_SLOW_EDGE, frequency / 2) if round(speed / _SLOW, 2) <= 1 else _BAND[0]
    return low, min(max(_BAND[1], 2.1 * frequency), 0.999 * nyquist)


def _band_warnings(band: tuple[float, float], frequency: float) -> list[str]:
    if band[1] > 4 * frequency or band[1] >= _BAND[1]:
        return []
    return [
        Message(
            f"The samples reach only {band[1]:.0f} Hz, so higher orders are missed or taken for other tones.",
            Remedy("Sample faster."),
        )
    ]


def _take_orders_off(samples: Floats, progress: Floats, turns: int, count: int) -> tuple[Floats, Floats]:
    """Each channel's amplitude at orders 1 to `count`, and its remainder. `progress` runs from 0 to 1."""
    weights = np.sin(np.pi * progress) ** 2 * np.gradient(progress)
    weights /= weights.sum()
    remainder = samples - (samples @ weights)[:, None]
    turning = np.exp(1j * math.tau * turns * progress)
    wave, amplitudes = turning.copy(), []
    for _ in range(count):
        cosine, sine = wave.real.copy(), wave.imag.copy()
        along, across = 2 * remainder @ (weights * cosine), 2 * remainder @ (weights * sine)
        remainder -= along[:, None] * cosine + across[:, None] * sine
        amplitudes.append(np.hypot(along, across))
        wave *= turning
    return np.array(amplitudes).T, remainder


def _spectrum(signals: Floats, time: Floats, duration: float, turns: int) -> tuple[Floats, Floats]:
    """Zero-to-peak lines, and the order of each."""
    steps = np.diff(time)
    if np.ptp(steps) > 0.2 * steps.mean():
        from scipy.interpolate import CubicSpline  # straight lines would flatten the higher tones

        rising = np.append(True, steps > 0)
        even = time[0] + duration * np.arange(len(time)) / len(time)
        signals = CubicSpline(time[rising], signals[:, rising], axis=1)(np.minimum(even, time[-1]))
    window = np.hanning(len(time) + 1)[:-1]
    lines = 2 * np.abs(np.fft.rfft(signals * window)) / window.sum()
    return lines, np.arange(lines.shape[1]) / turns


def _levels(
    name: str, sensor: Sensor, speed: float, amplitudes: Floats, lines: Floats, line_orders: Floats
) -> ChannelLevels:
    numbers = np.arange(1, len(amplitudes) + 1)
    gain = sensor.velocity_gain(speed) / math.sqrt(2)
    orders = amplitudes * gain * numbers ** (1.0 - sensor.derivatives)
    spectrum = lines * gain * line_orders ** (1.0 - sensor.derivatives)
    power = spectrum**2 / _HANN_BANDWIDTH
    peak = int(power.argmax())
    lobe = slice(max(peak - 2, 0), peak + 3)
    tone_power = float(power[lobe].sum())
    tone_order = float(np.average(line_orders[lobe], weights=power[lobe])) if tone_power else 0.0
    places = np.abs(line_orders - numbers[:, None]).argmin(axis=1)
    spectrum[places] = np.hypot(spectrum[places], orders)
    return ChannelLevels(
        name=name,
        sensor=sensor,
        overall=math.sqrt(power.sum() + orders @ orders),
        orders=orders,
        tone=math.sqrt(tone_power),
        tone_order=tone_order,
        spectrum=spectrum,
    )
