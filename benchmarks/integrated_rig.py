"""A second balancing machine, integrated in time, that shares no code with the simulator.

The simulator gives the steady response at each speed in closed form, much as the calibration models it.
Here the equations of motion are stepped instead, so that the two cannot share a mistake:

    inertia * d(speed)/dt = drive - dry - oil * speed - air * speed**2
    M x'' + C x' + K x = Re(-d2/dt2 (unbalance * exp(1j * angle))) + pulley + belt

where x is the shaft's displacement at the two bearings, and each transducer reads its spring's force.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import eigh
from scipy.signal import bilinear, lfilter

from drivers import Block, Drive, RigInfo, Spin
from drivers.spin import Floats

_RATE, _BLOCK = 4000, 200  # steps a second, and a block
_BEARINGS = np.array([-0.25, -0.05])
_GAINS = np.array([[0.052, 0.001], [-0.0012, -0.047]])  # V/N, with cross-talk and one reversed
_MOUNTS = np.radians([21.0, 23.0])
_SHAFT = ((0.0012 * np.exp(2.2j), 0.0), (0.0003 * np.exp(-0.6j), -0.2))  # kg m at z
_PULLEY, _WHEEL_CENTRE = -0.3, 0.19
_FRAME_MASS = 10.0
_CHANNELS = ("left", "right")
_PINK_CORNERS = 0.02 * 3.0 ** np.arange(10)  # Hz: equal lags at these sum to 1/f


@dataclass(frozen=True, kw_only=True)
class Build:
    constant_force: float = 0.0  # N
    tone: tuple[float, float] = (0.0, 4.4)  # V and Hz
    resonance: float | None = None  # Hz with a 20 kg wheel
    # The overhung wheel rocks the shaft on its bearings. Otherwise the whole frame sways, as one mass.
    rocks: bool = False
    stiffer: float = 1.0  # the far bearing's stiffness over the near one's
    damping: float = 0.03
    pink_noise: float = 0.0  # V per root Hz at 1 Hz
    noise: float = 0.012
    belt_pull: float = 0.0  # N
    belt_release: float = 0.03  # s, its time constant
    high_pass: float = 0.0  # Hz
    low_pass: float = 300.0
    bits: int = 16
    slots: int = 1024
    disc_error: float = 0.0  # rad
    slot_error: float = 0.0  # share of the pitch
    shaft_inertia: float = 0.35  # kg m^2


@dataclass
class Wheel:
    mass: float
    gyration: float
    spots: list[tuple[complex, float]] = field(default_factory=list)  # kg m at z


class _Filter:
    """A transfer function in s, stepped by the trapezoidal rule. Each row has its own state."""

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike, rows: int = 2) -> None:
        self._taps = bilinear(numerator, denominator, _RATE)
        self._state = np.zeros((rows, len(self._taps[1]) - 1))

    def __call__(self, signal: NDArray[np.generic]) -> NDArray[np.generic]:
        result, self._state = lfilter(*self._taps, signal, zi=self._state)
        return np.asarray(result)


def _levers(z: float) -> Floats:
    return np.array([_BEARINGS[1] - z, z - _BEARINGS[0]]) / (_BEARINGS[1] - _BEARINGS[0])


class IntegratedRig:
    """A `drivers.Rig` whose encoder clocks the samples."""

    def __init__(self, build: Build, seed: int) -> None:
        self._build = build
        self._random = random = np.random.default_rng([seed, 77])
        self._drive, self._clock, self._speed, self._angle = Drive.OFF, 0.0, 0.0, random.uniform(0, 6)
        self._pulley = build.constant_force * np.exp(1j * random.uniform(0, math.tau))
        self._tone_phases = random.uniform(0, math.tau, (2, 1))
        even = np.arange(build.slots) * math.tau / build.slots
        uneven = build.slot_error * math.tau / build.slots * random.standard_normal(build.slots)
        self._slots = even + build.disc_error * np.sin(even + random.uniform(0, math.tau)) + uneven
        self._slots -= self._slots[0]
        self._belt = _Filter([1], [build.belt_release, 1], 1)
        self._low_pass = _Filter([1], [1 / (math.tau * build.low_pass), 1])
        self._high_pass = _Filter([1, 0], [1, math.tau * build.high_pass])
        self._pink = [_Filter([1], [1 / (math.tau * corner), 1]) for corner in _PINK_CORNERS]
        self._last = np.zeros((2, 1))
        self.mount(None)

    def mount(self, wheel: Wheel | None) -> None:
        self.wheel = wheel or Wheel(0.0, 0.0)
        if self._build.resonance is None:
            return
        springs = np.diag([self._build.stiffer, 1.0])
        softest = eigh(springs, self._masses(20.0), eigvals_only=True)[0]
        stiffness = (math.tau * self._build.resonance) ** 2 / softest
        squares, shapes = eigh(stiffness * springs, self._masses(self.wheel.mass))
        self._to_modes, self._to_forces = shapes.T, stiffness * springs @ shapes
        self._modes = [_Filter([1], [1, 2 * self._build.damping * w, w**2], 1) for w in np.sqrt(squares)]

    def open(self) -> RigInfo:
        return RigInfo(
            driver="integrated",
            device="integrated model",
            channels=_CHANNELS,
            sample_rate=None,
            has_motor=True,
            has_brake=True,
            senses_direction=False,
            simulated=True,
        )

    def set_drive(self, drive: Drive) -> None:
        self._drive = drive

    def close(self) -> None:
        self._drive = Drive.OFF

    def read(self) -> Block:
        times = self._clock + np.arange(_BLOCK + 1) / _RATE
        angles, speeds, acceleration = self._turn(times - self._clock)
        volts = np.hstack([self._last, self._volts(times[1:], angles[1:], speeds[1:], acceleration)])
        self._clock, self._angle, self._speed, self._last = times[-1], angles[-1], speeds[-1], volts[:, -1:]
        return Block(
            spin=self._sampled(times, angles, volts),
            clock=float(self._clock),
            speed=float(self._speed),
            angle=float(self._angle % math.tau),
            guard_closed=True,
        )

    def _masses(self, wheel_mass: float) -> Floats:
        if not self._build.rocks:
            return np.eye(2) * (_FRAME_MASS + wheel_mass)
        centre, tilt = _levers(_WHEEL_CENTRE), _levers(1.0) - _levers(0.0)
        wheel = np.outer(centre, centre) + 0.16**2 * np.outer(tilt, tilt)
        return np.asarray(np.eye(2) * _FRAME_MASS + wheel_mass * wheel)

    def _turn(self, since: Floats) -> tuple[Floats, Floats, float]:
        """One midpoint step over the block."""
        inertia = self._build.shaft_inertia + self.wheel.mass * self.wheel.gyration**2
        drive = {Drive.MOTOR: 14.0, Drive.OFF: 0.0, Drive.BRAKE: -25.0}[self._drive]

        def acceleration(speed: float) -> float:
            air = 2e-4 + 1e-5 * self.wheel.mass
            return min((drive - 0.35 - 0.018 * speed - air * speed**2) / inertia, 14.0)

        rate = acceleration(self._speed + acceleration(self._speed) * since[-1] / 2)
        rate = max(rate, -self._speed / since[-1])
        return self._angle + self._speed * since + rate * since**2 / 2, self._speed + rate * since, rate

    def _volts(self, times: Floats, angles: Floats, speeds: Floats, acceleration: float) -> Floats:
        build = self._build
        # Forces are complex here, for the two directions across the shaft.
        unbalance = sum(spot.conjugate() * _levers(z) for spot, z in (*_SHAFT, *self.wheel.spots))
        turning = (
            np.outer(unbalance, speeds**2 - 1j * acceleration) + self._pulley * _levers(_PULLEY)[:, None]
        )
        belt = self._belt(np.full((1, _BLOCK), build.belt_pull * (self._drive is Drive.MOTOR)))
        forces = turning * np.exp(1j * angles) + _levers(_PULLEY)[:, None] * belt
        if build.resonance is not None:
            modal = self._to_modes @ forces
            forces = self._to_forces @ np.vstack([mode(modal[[n]]) for n, mode in enumerate(self._modes)])
        volts = _GAINS @ (forces * np.exp(-1j * _MOUNTS)[:, None]).real
        volts += build.tone[0] * np.cos(math.tau * build.tone[1] * times + self._tone_phases)
        volts += 0.02 * np.cos(math.tau * 50.02 * times) + 0.015 * (speeds / 21) ** 2 * np.cos(2 * angles)
        volts = self._low_pass(self._high_pass(volts) if build.high_pass else volts)
        if build.pink_noise:
            density = build.pink_noise * np.sqrt(2 * math.log(3) / math.pi / _PINK_CORNERS)
            whites = self._random.standard_normal((len(density), 2, _BLOCK)) * math.sqrt(_RATE / 2)
            volts += sum(
                size * lag(white) for size, lag, white in zip(density, self._pink, whites, strict=True)
            )
        return np.asarray(volts + 0.05, dtype=np.float64)

    def _sampled(self, times: Floats, angles: Floats, volts: Floats) -> Spin:
        build = self._build
        first, last = (
            int(turn) * build.slots + int(np.searchsorted(self._slots, within, "right"))
            for turn, within in (divmod(angle, math.tau) for angle in angles[[0, -1]])
        )
        count = np.arange(first, last)
        at = np.interp(count // build.slots * math.tau + self._slots[count % build.slots], angles, times)
        samples = np.array([np.interp(at, times, channel) for channel in volts])
        samples += build.noise * self._random.standard_normal(samples.shape)
        step = 20 / 2**build.bits
        return Spin(
            samples=np.clip(np.round(samples / step) * step, -10, 10),
            time=at,
            index=(count % build.slots == 0) * 5.0,
            count=count.astype(np.float64),
            pulses_per_rev=build.slots,
            channels=_CHANNELS,
            units=("V", "V"),
            input_range=(-10.0, 10.0),
            driver="integrated",
            simulated=True,
        )
