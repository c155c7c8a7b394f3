"""The live shaft, and what moves it: motor, brake and hand, with their faults."""

from __future__ import annotations

import math

from drivers import Drive
from simulator.config import RPM, RigConfig
from simulator.faults import Fault
from simulator.motion import STEP, Path, State, Stretch, step

_HAND_SPEED = 60 * RPM
_RUNAWAY_FACTOR = 2.0


class Drivetrain:
    def __init__(self, angle: float) -> None:
        self.state = State(0.0, angle, 0.0)
        self.drive = Drive.OFF
        self.direction = 1
        self.hand_target: float | None = None
        self._motor_stuck = False
        self._brake_orders: list[bool] = []  # of the latest blocks

    def switch(self, drive: Drive, faults: frozenset[Fault]) -> None:
        if drive is not Drive.OFF:
            self._motor_stuck = drive is Drive.MOTOR and Fault.OVERSPEED in faults
        self.drive = drive

    def cut_power(self) -> None:
        self.drive, self._motor_stuck = Drive.OFF, False

    def push(self, speed: float) -> None:
        self.state, self.hand_target = self.state._replace(speed=speed), None

    def advance(self, config: RigConfig, faults: frozenset[Fault]) -> Path:
        """Move on by one block."""
        target, self.hand_target = self.hand_target, None
        path = self._driven(config, faults) if target is None else self._turned_by_hand(target)
        if path.end.angle != path.start.angle:
            self.direction = path.direction
        self.state = path.end
        return path

    def _driven(self, config: RigConfig, faults: frozenset[Fault]) -> Path:
        drive, late = self.drive, round(config.brake_lag / STEP)
        self._brake_orders = [*[False] * late, *self._brake_orders, drive is Drive.BRAKE][-late - 1 :]
        if drive is not Drive.MOTOR:
            drive = Drive.BRAKE if self._brake_orders[0] else Drive.OFF
        motor_speed = -config.top_speed if Fault.WRONG_DIRECTION in faults else config.top_speed
        if self._motor_stuck and Fault.OVERSPEED in faults:
            drive, motor_speed = Drive.MOTOR, motor_speed * _RUNAWAY_FACTOR
        if drive is Drive.MOTOR and (not config.has_motor or Fault.STALL in faults):
            drive = Drive.OFF
        if drive is Drive.BRAKE and not config.has_brake:
            drive = Drive.OFF
        if drive is Drive.OFF and Fault.TOO_FEW_TURNS in faults:
            drive = Drive.BRAKE
        return Path(step(self.state, drive, config, motor_speed))

    def _turned_by_hand(self, target: float) -> Path:
        travel = math.remainder(target - self.state.angle, math.tau)
        duration = max(STEP, abs(travel) / _HAND_SPEED)
        start = self.state._replace(speed=2 * travel / duration)
        return Path([Stretch(start, -start.speed / duration, duration)])
