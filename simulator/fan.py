"""A fan on soft mounts, with an accelerometer on each bearing and an optical tach.

The fan is a rigid body with two modes, bounce and rock. An unbalance u at z drives a mode of shape s, mass M,
natural speed n and damping ratio d to the steady displacement

    x = u s(z) w^2 / (M (n^2 - w^2 + 2j d n w))

at each moment's speed w. Ringing is left out, so a run-down is that of a fan which slows gently.
"""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers import Block, Drive, DriverError, RigInfo, Spin
from drivers.spin import Floats
from simulator.config import RPM
from simulator.errors import require
from simulator.sampling import DRIVER

FAN_FAULTS = {
    "misaligned": "a large second order",
    "loose": "many harmonics",
    "neighbour": "a tone from a machine nearby",
}

_BLOCK = 0.05  # seconds
_RUN_UP = 0.6  # the motor's time constant, in seconds
_DRAG, _FRICTION = 0.045, 0.006  # shares of the speed, and of the running speed, lost in a second of coasting
_SPEED_REPEATS, _SPEED_WANDERS, _RESPONSE_REPEATS = 0.003, 0.0005, 0.002
_WANDER_PERIOD = 7.0  # seconds
_TAPE, _TAPE_EDGE = 0.06, 0.012  # turns
_BLADES = 7
_NEIGHBOUR = 36.7  # Hz

# Velocities in m/s, zero to peak at the running speed, by order.
_SOUND = {2: 0.15e-3, 3: 0.05e-3, _BLADES: 0.1e-3}
_MISALIGNED = {2: 20e-3, 3: 2e-3}
_LOOSE = {2: 8e-3, 3: 9e-3, 4: 6e-3, 5: 6e-3, 6: 4e-3, 8: 3e-3}
_NEIGHBOUR_VELOCITY = 22e-3


@dataclass(frozen=True, kw_only=True)
class FanConfig:
    """In SI units. Positions along the shaft are from the centre of mass."""

    speed: float = 1480 * RPM
    rotor_mass: float = 25.0
    mass: float = 60.0  # all that the mounts carry
    gyration: float = 0.2
    resonances: tuple[float, float] = (420 * RPM, 660 * RPM)  # bounce, rock
    damping: float = 0.06
    bearings: tuple[float, float] = (-0.26, 0.22)
    planes: tuple[float, float] = (-0.15, 0.17)
    radius: float = 0.2
    noise: float = 0.01  # m/s2 rms
    sample_rate: float = 5120.0
    scatter: float = 0.0  # the share by which each bearing's reading differs from start to start, at 95 %
    sensors: int = 2  # with one, it is moved between the bearings


class SimulatedFan:
    """A `drivers.Rig` with no motor control: the operator's hands switch the fan and fit its weights.

    Weights are kg * exp(1j * angle) at the planes' radius. The clock advances only as the rig is read.
    """

    def __init__(self, config: FanConfig | None = None, *, seed: int = 0, faults: Iterable[str] = ()) -> None:
        self.config = config or FanConfig()
        self.faults = frozenset(faults)
        unknown = ", ".join(sorted(self.faults - set(FAN_FAULTS)))
        require(not unknown, f"The simulated fan has no fault {unknown}. Use {', '.join(FAN_FAULTS)}.")
        self._random = np.random.default_rng([seed, 16])
        angle, apart = self._random.uniform(0, math.tau), self._random.uniform(-1.9, 1.9)
        masses = self._random.uniform(0.011, 0.017, 2)
        self.unbalance = (cmath.rect(masses[0], angle), cmath.rect(masses[1], angle + apart))
        self.weights = (0j, 0j)
        self.sensor_at = 0  # the bearing that a single sensor is on
        self.paced = False  # whether `read` waits for the wall clock
        self.running = False
        self.speed = 0.0
        self._turns, self._clock, self._due = self._random.uniform(), 0.0, 0.0
        self._set_speed, self._gain = self.config.speed, np.ones((2, 1), complex)
        self._is_open = False

    def open(self) -> RigInfo:
        self._is_open = True
        return RigInfo(
            driver=DRIVER,
            device="simulated fan",
            channels=self._channels,
            sample_rate=self.config.sample_rate,
            has_motor=False,
            has_brake=False,
            senses_direction=False,
            simulated=True,
            has_guard=False,
            listens_only=True,
        )

    def read(self) -> Block:
        self._require_open()
        rate = self.config.sample_rate
        elapsed = np.arange(1, round(_BLOCK * rate) + 1) / rate
        times, speeds = self._clock + elapsed, self._speeds(elapsed)
        turns = self._turns + np.cumsum(speeds) / rate / math.tau
        self._clock, self.speed, self._turns = float(times[-1]), float(speeds[-1]), float(turns[-1] % 1)
        signals = self._accelerations(times, turns, speeds)
        spin = Spin(
            samples=signals if self.config.sensors == 2 else signals[self.sensor_at],
            time=times,
            index=self._tach(turns),
            channels=self._channels,
            units=("m/s2",) * len(self._channels),
            driver=DRIVER,
            sample_rate=rate,
            simulated=True,
        )
        if self.paced:
            self._due = max(self._due + _BLOCK, time.monotonic() - _BLOCK)
            time.sleep(max(0.0, self._due - time.monotonic()))
        return Block(spin=spin, clock=self._clock, speed=self.speed, angle=None, guard_closed=True)

    def set_drive(self, drive: Drive) -> None:
        self._require_open()
        if drive is not Drive.OFF:
            raise DriverError("no_motor", "The simulated fan has its own switch.", "Switch it by hand.")

    def close(self) -> None:
        self._is_open = False

    def switch(self, on: bool) -> None:
        """No two starts give quite the same speed or the same response."""
        if on and not self.running:
            self._set_speed = self.config.speed * (1 + _SPEED_REPEATS * self._random.uniform(-1, 1))
            self._gain[:] = 1 + _RESPONSE_REPEATS * complex(*self._random.uniform(-1, 1, 2))
            if sigma := self.config.scatter / math.sqrt(-2 * math.log(0.05)):
                self._gain += self._random.normal(0, sigma, (2, 2)).view(complex)
        self.running = on

    def fit(self, weights: Iterable[tuple[int, complex]]) -> None:
        """Stop the fan and leave just these weights on it, each with its plane, counted from 1."""
        listed = list(weights)
        require(all(plane in (1, 2) for plane, _ in listed), "The simulated fan has planes 1 and 2.")
        self.running, self.speed = False, 0.0
        first, second = (sum((weight for plane, weight in listed if plane == n), 0j) for n in (1, 2))
        self.weights = first, second

    def true_velocities(self) -> Floats:
        """Each bearing's first-order velocity at the running speed, in m/s rms."""
        speed = self.config.speed
        return np.abs(self._displacements(np.array([speed]))[:, 0]) * speed / math.sqrt(2)

    @property
    def _channels(self) -> tuple[str, ...]:
        return ("bearing1", "bearing2") if self.config.sensors == 2 else ("sensor",)

    def _require_open(self) -> None:
        if not self._is_open:
            raise DriverError("not_open", "The simulated fan is not open. Call open() first.")

    def _speeds(self, elapsed: Floats) -> Floats:
        if self.running:
            wander = _SPEED_WANDERS * math.sin(math.tau * self._clock / _WANDER_PERIOD)
            target = self._set_speed * (1 + wander)
            return target + (self.speed - target) * np.exp(-elapsed / _RUN_UP)
        return np.maximum(self.speed - (_DRAG * self.speed + _FRICTION * self.config.speed) * elapsed, 0)

    def _displacements(self, speeds: Floats) -> NDArray[np.complex128]:
        """For each bearing and speed, X in x = Re(X exp(1j * shaft angle))."""
        config = self.config
        # A place at angle a comes to the sensor a later, so its force goes as exp(1j * (shaft angle - a)).
        unbalances = np.add(self.unbalance, self.weights).conj() * config.radius
        total = np.zeros((2, len(speeds)), dtype=np.complex128)
        for power, natural in enumerate(config.resonances):
            at_planes, at_bearings = (np.array([config.planes, config.bearings]) / config.gyration) ** power
            stiffness = config.mass * (natural**2 - speeds**2 + 2j * config.damping * natural * speeds)
            total += at_bearings[:, None] * (unbalances @ at_planes) * speeds**2 / stiffness
        return total

    def _accelerations(self, times: Floats, turns: Floats, speeds: Floats) -> Floats:
        turning = np.exp(1j * math.tau * turns)
        signals = -(speeds**2) * (self._gain * self._displacements(speeds) * turning).real
        orders = _SOUND | (_MISALIGNED if "misaligned" in self.faults else {})
        orders |= _LOOSE if "loose" in self.faults else {}
        shares = np.array([[1.0], [0.7j]])
        for order, velocity in orders.items():
            size = velocity * order * speeds**2 / self.config.speed
            signals += size * (shares * cmath.rect(1, order**2) * turning**order).real
        if "neighbour" in self.faults:
            tone = math.tau * _NEIGHBOUR
            signals += _NEIGHBOUR_VELOCITY * tone * (shares * np.exp(1j * tone * times)).real
        return signals + self._random.normal(0, self.config.noise, signals.shape)

    def _tach(self, turns: Floats) -> Floats:
        """Volts from a photocell, which passes half its swing as the tape's edge comes under it."""
        past_edge = (turns + 0.5) % 1 - 0.5
        lit = np.clip(np.minimum(past_edge, _TAPE - past_edge) / _TAPE_EDGE + 0.5, 0, 1)
        return 0.2 + 4.4 * lit + self._random.normal(0, 0.005, len(turns))
