"""The spin cycle: guard, spin up, cut, measure while freewheeling, brake."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from balancer.errors import REFUSALS, BalancerError, Refusal
from balancer.files.machine import SpinSettings
from balancer.station import watch
from balancer.station.goals import Goal
from balancer.station.measuring import Measurement, Spun
from balancer.station.progress import OnProgress, Phase, Progress
from balancer.station.stopping import Approach, WeightStop
from balancer.station.trace import Trace
from balancer.units import RPM
from calibration.pooling import pooled
from drivers import Block, Drive, DriverError, Rig, RigInfo

_SETTLE = 0.2  # seconds for the relay to open and the belt to go slack
_RELAY = 0.04  # seconds: the least of that, on a drive that lets go cleanly
_ROUNDING = 1e-6  # seconds: a sum of blocks must not fall just short, and cost one more
_TWO_BLOCKS = 0.01  # seconds: a single block may read too fast
_FROZEN = 3.0  # seconds of real time, for the one fault that the rig's clock cannot show
_AT_REST = 0.7 * RPM
_HAND_GAIN = 1.01  # a hand that adds less than this has let go

_log = logging.getLogger(__name__)


class SpinCycle:
    """One spin of an open rig. However `run` or `brake` ends, the drive is off."""

    def __init__(
        self,
        rig: Rig,
        info: RigInfo,
        settings: SpinSettings,
        stop: threading.Event,
        on_progress: OnProgress | None,
        weight_stop: WeightStop | None = None,
    ) -> None:
        self._weight_stop = weight_stop
        self._rig = rig
        self._info = info
        self._settings = settings
        self._stop = stop
        self._on_progress = on_progress
        self._clock: float | None = None
        self._clock_moved = time.monotonic()
        self._trace = Trace(info, settings)

    def run(self, goal: Goal) -> Spun:
        _log.info("Spinning to %.0f rpm on %s.", self._settings.speed / RPM, self._info)
        try:
            spun = self.attempt(goal)
        except REFUSALS as refusal:
            self._trace.log_refusal(refusal)
            raise
        reading = spun.reading
        _log.info(
            "Read %s over %.1f turns at %.1f rpm.", reading.phasors.round(5), reading.revolutions, reading.rpm
        )
        for warning in reading.warnings:
            _log.info("Warned: %s", warning)
        return spun

    def attempt(self, goal: Goal) -> Spun:
        """The same as `run`, with no refused spin kept."""
        self._trace.goal = goal
        with self._drive_off_after():
            outcome = self._coasts(goal)
            warnings = self._brake(self._aim(outcome))
        if not isinstance(outcome, Spun):
            raise outcome
        reading = replace(outcome.reading, warnings=outcome.reading.warnings + warnings)
        return Spun(outcome.spin, reading)

    def turn(self, turns: float) -> list[Block]:
        """Freewheel so many turns, or until the wheel is slow, and read no forces."""
        with self._drive_off_after():
            block, _ = self._start_coast(hurry=False)
            blocks, turned, runaway = [], 0.0, watch.RunawayWatch(block.speed)
            while turned < turns and block.speed > 2 * watch.STANDSTILL:
                clock, block = block.clock, self._read_guarded()
                if self._info.has_motor:
                    runaway.check(block)
                blocks.append(block)
                turned += block.speed * (block.clock - clock) / math.tau
                self._report(Phase.MEASURING, block, turned / turns)
            self._brake()
        return blocks

    def brake(self) -> tuple[str, ...]:
        with self._drive_off_after():
            return self._brake()

    @contextmanager
    def _drive_off_after(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            with suppress(DriverError):  # a lost device must not hide the first cause
                self._rig.set_drive(Drive.OFF)
            raise
        self._rig.set_drive(Drive.OFF)

    def _start_coast(self, *, hurry: bool) -> tuple[Block, float]:
        """The last block before the coast, and the time from which the drive surely disturbs it no more.

        In a `hurry` the coast begins before that time, as soon as the shaft is seen to slow.
        """
        if not self._info.has_motor:
            block = self._wait_for_hand()
            return block, block.clock
        block = cut = self._spin_up()
        settled = cut.clock + _SETTLE - _ROUNDING
        if block.spin.count is None and block.spin.encoder is None:
            settled += 2 * math.tau / block.speed  # a speed timed by the index alone is that far behind
            hurry = False
        self._report(Phase.SPINNING_UP, block, 1.0)
        while block.clock < settled:
            before, block = block, self._read_guarded()
            self._report(Phase.SPINNING_UP, block, 1.0)
            if hurry and block.speed < before.speed and block.clock > cut.clock + _RELAY:
                break
        return block, settled

    def _spin_up(self) -> Block:
        block = self._read_guarded()
        stall = watch.StallWatch(block, self._settings.speed, self._settings)
        index = watch.IndexWatch(self._settings)
        fast, driven = watch.Lasting(_TWO_BLOCKS), False
        while not fast(block.speed >= self._settings.speed, block):
            if (
                not driven and block.speed < self._settings.speed
            ):  # a coasting shaft may start out fast enough
                self._rig.set_drive(Drive.MOTOR)
                driven = True
            self._report(Phase.SPINNING_UP, block, block.speed / self._settings.speed)
            block = self._read_guarded()
            index.check(block)
            stall.check(block)
        self._rig.set_drive(Drive.OFF)
        return block

    def _wait_for_hand(self) -> Block:
        block = self._read()
        self._report(Phase.WAITING, block, block.speed / self._settings.speed)
        deadline = block.clock + self._settings.hand_timeout
        released, fastest = watch.Lasting(_SETTLE), 0.0
        while block.clock < deadline:
            block = self._read_turning()
            self._report(Phase.WAITING, block, block.speed / self._settings.speed)
            gaining = block.speed > _HAND_GAIN * fastest
            fastest = block.speed if gaining or block.speed < self._settings.min_speed else fastest
            fast = fastest >= self._settings.speed
            if released(fast and not gaining and block.guard_closed, block):
                return block
        watch.check_guard(block)
        raise BalancerError(
            "not_spun",
            f"The shaft did not reach {self._settings.speed / RPM:.0f} rpm within "
            f"{self._settings.hand_timeout:g} s. Spin it faster by hand and let go, or lower speed in the "
            "machine file. If it was fast enough, check the wiring of encoder and index.",
        )

    def _measure(self, block: Block, settled: float, goal: Goal) -> Spun | Refusal:
        """A bad signal is returned, not raised, so that the wheel is braked before it is reported."""
        measurement = Measurement(goal, self._settings.min_speed, block.clock, settled)
        runaway = watch.RunawayWatch(block.speed)
        outcome: Spun | Refusal | None = None
        while outcome is None:
            block = self._read_guarded()
            if self._info.has_motor:
                runaway.check(block)
            try:
                outcome = measurement.add(block)
            except REFUSALS as refusal:
                outcome = refusal
            self._report(Phase.MEASURING, block, measurement.fraction, measurement)
        return outcome

    def _coasts(self, goal: Goal) -> Spun | Refusal:
        """The shaft does not stop between them, so nobody takes the spin to be over."""
        readings = []
        while True:
            block, settled = self._start_coast(hurry=goal.hurries)
            first = len(self._trace.blocks)
            self._trace.measured = slice(first, None)
            outcome = self._measure(block, settled, goal)
            self._trace.measured = slice(first, len(self._trace.blocks))
            if not isinstance(outcome, Spun):
                return outcome
            readings.append(outcome.reading)
            reading = pooled(readings)
            if not (self._info.has_motor and goal.coasts_again(reading, len(readings))):
                return Spun(outcome.spin, reading)

    def _aim(self, outcome: Spun | Refusal) -> Approach | None:
        if not (self._weight_stop and self._info.has_brake and isinstance(outcome, Spun)):
            return None
        return self._weight_stop.aim(outcome.reading, self._trace.blocks[self._trace.measured or slice(0)])

    def _brake(self, approach: Approach | None = None) -> tuple[str, ...]:
        if not self._info.has_brake:
            return ()
        block = first = self._read()
        runaway = watch.RunawayWatch(first.speed)
        # What counts as standstill elsewhere would still carry a weight past the mark.
        braking, still = False, _AT_REST if approach else watch.STANDSTILL
        while abs(block.speed) > still:
            if not block.guard_closed:
                return (
                    "The guard was opened before the shaft stopped, so the brake is off. Keep clear of it.",
                )
            if block.clock - first.clock > self._settings.brake_timeout:
                return (
                    f"The shaft still turns at {abs(block.speed) / RPM:.0f} rpm after "
                    f"{self._settings.brake_timeout:g} s of braking. Let it stop, and check the brake.",
                )
            if block.speed * first.speed < 0:
                break  # a brake that reverses the motor has gone past standstill
            if braking != (approach is None or approach.brakes(block)):
                braking = not braking
                self._rig.set_drive(Drive.BRAKE if braking else Drive.OFF)
            self._report(Phase.BRAKING, block, 1 - block.speed / first.speed)
            block = self._read()
            runaway.check(block)
        return ()

    def _read_guarded(self) -> Block:
        block = self._read_turning()
        watch.check_guard(block)
        return block

    def _read_turning(self) -> Block:
        block = self._read()
        watch.check_overspeed(block, self._settings)
        watch.check_direction(block)
        return block

    def _read(self) -> Block:
        self._check_stop()
        block = self._rig.read()
        self._trace.add(block)
        self._check_stop()
        if self._clock is None or block.clock > self._clock:
            self._clock, self._clock_moved = block.clock, time.monotonic()
        elif time.monotonic() - self._clock_moved > _FROZEN:
            raise DriverError(
                "device_lost", "The rig's clock has stopped, so the drive is off. Check its cable and power."
            )
        return block

    def _check_stop(self) -> None:
        if self._stop.is_set():
            self._stop.clear()
            raise BalancerError("stopped", "Stopped. The drive is off; let the shaft come to rest.")

    def _report(self, phase: Phase, block: Block, fraction: float, so_far: Measurement | None = None) -> None:
        if self._on_progress is not None:
            self._on_progress(
                Progress(
                    phase=phase,
                    block=block,
                    target_speed=self._settings.speed,
                    fraction=min(max(fraction, 0.0), 1.0),
                    turns=so_far.turns if so_far else 0.0,
                    reading=so_far.reading if so_far else None,
                    uncertainty=so_far.standing.uncertainty if so_far else None,
                )
            )


Cycle = SpinCycle  # its first name, which programs may use
