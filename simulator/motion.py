"""How the shaft moves: stretches of constant acceleration under motor, friction and brake."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from drivers.rig import Drive
from drivers.spin import Floats
from simulator.config import RATED_GYRATION, RATED_MASS, RATED_SPEED, RigConfig
from simulator.errors import require
from simulator.rotor import Rotor

STEP = 0.05  # seconds
Profile = Literal["freewheel", "steady", "cycle"]

_DRY_SHARE = 0.2  # of the friction at rated speed; the rest grows with speed
_CRAWL = 0.3  # share of the measuring speed at which a recorded cycle starts and ends


class State(NamedTuple):
    time: float
    angle: float  # not wrapped
    speed: float


class Stretch(NamedTuple):
    start: State
    acceleration: float
    duration: float
    driven: bool = False  # by the motor or the brake

    @property
    def end(self) -> State:
        time, angle, speed = self.start
        gained = self.acceleration * self.duration
        final = speed + gained
        return State(
            time + self.duration,
            angle + (speed + gained / 2) * self.duration,
            0.0 if abs(final) < 1e-9 else final,
        )


@dataclass(frozen=True, eq=False)
class Moments:
    """The shaft's state at each sample."""

    time: Floats
    angle: Floats
    speed: Floats
    acceleration: Floats
    driven: Floats  # 1 or 0


class Path:
    """Consecutive stretches along which the shaft never reverses."""

    def __init__(self, stretches: list[Stretch]) -> None:
        self.start, self.end = stretches[0].start, stretches[-1].end
        self.direction = -1 if self.end.angle < self.start.angle else 1
        self._table = np.array([(*s.start, s.acceleration, s.driven) for s in stretches]).T

    def switches(self, driven: bool) -> list[tuple[float, bool]]:
        """When the drive takes hold (True) or lets go, given whether it held before this path."""
        holds = self._table[4] > 0
        changes = np.flatnonzero(holds != np.concatenate([[driven], holds[:-1]]))
        return [(float(self._table[0, n]), bool(holds[n])) for n in changes]

    def at(self, times: Floats) -> Moments:
        since, angle, speed, acceleration, driven = self._stretch_of(self._table[0], times)
        elapsed = times - since
        gained = acceleration * elapsed
        return Moments(times, angle + (speed + gained / 2) * elapsed, speed + gained, acceleration, driven)

    def when(self, angles: Floats) -> Floats:
        """The times at which the shaft passes these angles."""
        sign = self.direction
        since, angle, speed, acceleration, _ = self._stretch_of(sign * self._table[1], sign * angles)
        travel = angles - angle
        final = np.sqrt(np.maximum(speed**2 + 2 * acceleration * travel, 0.0))
        return since + 2 * np.abs(travel) / np.maximum(np.abs(speed) + final, 1e-12)

    def _stretch_of(self, starts: Floats, values: Floats) -> Floats:
        return self._table.take(np.maximum(np.searchsorted(starts, values, side="right") - 1, 0), axis=1)


def loaded(config: RigConfig, rotor: Rotor | None) -> RigConfig:
    """The machine with the rates that its torques give to this rotor, or to the bare shaft."""
    if config.shaft_inertia is None:
        return config
    inertia = config.shaft_inertia + (rotor.total_mass * rotor.gyration**2 if rotor else 0.0)
    lighter = (config.shaft_inertia + RATED_MASS * RATED_GYRATION**2) / inertia
    return replace(
        config,
        acceleration=config.acceleration * lighter,
        deceleration=config.deceleration * lighter,
        braking=config.braking * lighter,
    )


def friction(config: RigConfig, speed: float) -> float:
    return config.deceleration * (_DRY_SHARE + (1 - _DRY_SHARE) * abs(speed) / RATED_SPEED)


def step(state: State, drive: Drive, config: RigConfig, motor_speed: float) -> list[Stretch]:
    """The next `STEP` seconds. The motor pulls toward `motor_speed`, which is signed."""
    if drive is Drive.MOTOR:
        # Against a shaft that turns the other way, a step ends at rest, so that no path reverses.
        target, rate = (motor_speed if motor_speed * state.speed >= 0 else 0.0), config.acceleration
    else:
        target, rate = 0.0, config.braking if drive is Drive.BRAKE else friction(config, state.speed)
    driven = drive is not Drive.OFF
    gap = target - state.speed
    if abs(gap) >= rate * STEP:
        return [Stretch(state, math.copysign(rate, gap), STEP, driven)]
    reach = Stretch(state, math.copysign(rate, gap), abs(gap) / rate, driven)
    return [reach, Stretch(reach.end, 0.0, STEP - reach.duration, driven)]


def recorded_path(config: RigConfig, angle: float, turns: float, speed: float, profile: Profile) -> Path:
    """`turns` turns that pass `speed` half way, with a spin-up and a braking round them for "cycle"."""
    travel = turns * math.tau
    if profile == "steady":
        return Path([Stretch(State(0.0, angle, speed), 0.0, travel / speed)])
    top = _speed_before(config, speed, travel / 2)
    state, stretches = State(0.0, angle, top), []
    if profile == "cycle":
        crawl = _CRAWL * speed
        stretches.append(
            Stretch(State(0.0, angle, crawl), config.acceleration, (top - crawl) / config.acceleration, True)
        )
        state = stretches[-1].end
    stretches += _freewheel(config, state, travel)
    if profile == "cycle":
        state = stretches[-1].end
        stretches.append(Stretch(state, -config.braking, (1 - _CRAWL) * state.speed / config.braking, True))
    return Path(stretches)


def _speed_before(config: RigConfig, speed: float, travel: float) -> float:
    parts = 32
    for _ in range(parts):
        speed = math.sqrt(speed**2 + 2 * friction(config, speed) * travel / parts)
    return speed


def _freewheel(config: RigConfig, state: State, travel: float) -> list[Stretch]:
    parts = math.ceil(8 * travel / math.tau)
    stretches = []
    for _ in range(parts):
        slowing = friction(config, state.speed)
        squared = state.speed**2 - 2 * slowing * travel / parts
        require(
            squared > 0,
            f"The wheel stops before it has freewheeled {travel / math.tau:g} turns. "
            "Ask for fewer turns, a higher speed or a steady one.",
        )
        stretches.append(Stretch(state, -slowing, 2 * travel / parts / (state.speed + math.sqrt(squared))))
        state = stretches[-1].end
    return stretches
