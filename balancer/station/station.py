"""A rig, its machine file and its calibration, as one thing that can be spun."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from balancer.dsp.expectation import Expectation
from balancer.errors import CALIBRATE, REFUSALS, BalancerError, Message, Remedy
from balancer.files.calibrations import CalibrationStore
from balancer.files.machine import Machine, SpinSettings
from balancer.files.machine_tests import machine_tests
from balancer.solver import Plane, solve
from balancer.station.aids import Aids
from balancer.station.calibration_choice import (
    calibration_store,
    kept_calibration,
    twin_calibration,
    uncalibrated,
)
from balancer.station.cycle import SpinCycle
from balancer.station.expecting import expect_wheel
from balancer.station.goals import Certainty, Goal, Turns
from balancer.station.measuring import Spun
from balancer.station.progress import OnProgress
from balancer.station.rigs import as_simulator, make_rig, simulator_config
from balancer.station.rotor_reading import not_for_wheels
from balancer.station.stopping import WeightStop
from balancer.units import DAY, RPM
from calibration import Adapter, Calibration, Reading, Unbalance
from drivers import Block, DriverError, Rig, RigInfo, Spin

if TYPE_CHECKING:
    from simulator import SimulatedRig

DEFAULT_TURNS = 9
_PUSH = 1.04  # of the speed that a hand must reach


@dataclass(frozen=True, eq=False)
class Measured:
    """One spin's samples, their reading, and the unbalance of what was mounted."""

    spin: Spin
    reading: Reading
    unbalance: Unbalance


class Station:
    """Use it from one thread at a time; `stop` and `close` may come from any.

    A driver's error disconnects the rig, and the next call that needs it connects again.
    """

    def __init__(
        self,
        machine: Machine | None = None,
        *,
        rig: Rig | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        self.machine = machine or Machine()
        self.rig = make_rig(self.machine) if rig is None else rig
        self.simulator: SimulatedRig | None = as_simulator(self.rig)
        self.aids = Aids(self.machine, self.simulator)
        self.connected = False
        # Whoever passes in a simulator with no motor also pushes its wheel.
        self._pushes = rig is None
        # As it is now: the calibration must not learn of a drift that is switched on later.
        self._sound_config = self.simulator.config if self.simulator else None
        self._calibration = calibration
        self._info: RigInfo | None = None
        self._stop = threading.Event()
        self._in_use = threading.RLock()

    def __enter__(self) -> Self:
        self.connect()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def connect(self) -> RigInfo:
        """Open the rig, unless it is open."""
        with self._exclusive():
            if not self.connected or self._info is None:
                self._info = self.rig.open()
                self.aids.connected(self._info, self.calibrations.folder)
                self.connected = True
            return self._info

    def close(self) -> None:
        """End any spin, switch the drive off and let go of the device."""
        if not self._in_use.acquire(blocking=False):
            self._stop.set()
            self._in_use.acquire()
            self._stop.clear()
        try:
            self.connected = False
            self.aids.guard.disconnected()
            self.rig.close()
        finally:
            self._in_use.release()

    def stop(self) -> None:
        """Switch the drive off and refuse the spin as `stopped`.

        A stop is never lost: with no spin running it refuses the next one, unless `clear_stop` comes first.
        """
        self.aids.guard.forget()
        self._stop.set()

    def clear_stop(self) -> None:
        """Forget a stop that no spin has seen. Call it at the moment a person asks for a new spin."""
        self._stop.clear()

    @property
    def info(self) -> RigInfo:
        """What the rig was when last connected."""
        return self._info or self.connect()

    @property
    def simulated(self) -> bool:
        """A board counts as real until it has said otherwise."""
        return self.simulator is not None or (self._info is not None and self._info.simulated)

    @property
    def calibrations(self) -> CalibrationStore:
        driver = "simulator" if self.simulator else self._info.driver if self._info else self.machine.driver
        return calibration_store(replace(self.machine, driver=driver), self.simulated)

    @property
    def calibration(self) -> Calibration:
        """The one given, else the stored one, else the stand-in; a simulated rig can calibrate itself.

        Assign None to look again.
        """
        if self._calibration is None:
            info = self.info
            self._calibration = kept_calibration(self.machine, self.calibrations) or self._calibrate_twin(
                info
            )
        return self._calibration

    @calibration.setter
    def calibration(self, calibration: Calibration | None) -> None:
        self._calibration = calibration

    def reminders(self) -> tuple[str, ...]:
        """The tests that the calibration in use has failed, and why it is due if it is the stored one."""
        store, in_use = self.calibrations, self.calibration
        try:
            if (stored := store.current()) is None or stored.id != in_use.id:
                return machine_tests(in_use.id).warnings
            return store.due(self.machine.due_after / DAY, self.machine.due_after_wheels)
        except REFUSALS as refusal:  # the calibration in use is sound, so work can go on
            return (*machine_tests(in_use.id).warnings, refusal.message)

    def spin(
        self,
        *,
        turns: int | None = None,
        rpm: float | None = None,
        on_progress: OnProgress | None = None,
        expectation: Expectation | None = None,
    ) -> Spun:
        """One cycle of a set number of turns. It needs no calibration.

        A calibration's run may end sooner, since a bare shaft soon slows down.
        """
        turns = DEFAULT_TURNS if turns is None else turns
        usual = self.machine.spin
        settings = replace(
            usual,
            speed=usual.speed if rpm is None else rpm * RPM,
            min_turns=min(usual.min_turns, turns),
            max_turns=turns,
        )
        fewest = settings.min_turns if expectation and expectation.calibrating else turns
        return self._run(settings, Turns(settings.min_turns, turns, expectation, fewest), on_progress)

    def measure(
        self,
        planes: Sequence[Plane],
        *,
        adapter: Adapter | None = None,
        on_progress: OnProgress | None = None,
        wheel_mass: float | None = None,
        calibration: Calibration | None = None,
        aim: float | None = None,
        stop_at: Callable[[Reading, Unbalance], float | None] | None = None,
        spun_before: bool = False,
    ) -> Measured:
        """One cycle that ends when the corrections in `planes` are certain enough, or will get no better.

        A rotor on pedestals brings the `calibration` for its span, and the `aim` in kg of its tolerance.
        `stop_at` gives the place to bring to the mark, on a machine that stops at the weight.
        With `spun_before` the caller judges a silent channel, against an earlier spin of the rotor.
        """
        self._require_balancing_machine()
        solve(Unbalance(force=0j, moment=0j), planes)  # impossible planes must not cost a spin
        if calibration is None and self.calibration.for_pedestals:
            raise not_for_wheels()
        settings, calibration, reminders = (
            self.machine.spin,
            calibration or self.calibration,
            self.reminders(),
        )
        finest, coarsest = sorted([settings.target_uncertainty, aim or settings.target_uncertainty])
        notes = _check_same_world(calibration, self.connect()) + reminders
        goal = Certainty(
            settings.min_turns,
            settings.max_turns,
            coarsest,
            planes,
            calibration,
            adapter,
            expect_wheel(calibration, self.info.channels, planes, coarsest, spun_before),
            wheel_mass,
            settings.min_speed,
            finest,
        )
        place_of = (lambda reading: stop_at(reading, goal.unbalance(reading))) if stop_at else None
        with self.aids.stopping(place_of, self.calibrations.folder) as weight_stop:
            spun = self._run(settings, goal, on_progress, weight_stop)
        unbalance = goal.unbalance(spun.reading)
        return Measured(spun.spin, spun.reading, replace(unbalance, warnings=unbalance.warnings + notes))

    def turn(
        self, turns: float, speed: float | None = None, on_progress: OnProgress | None = None
    ) -> list[Block]:
        """The freewheeling blocks of a cycle that reads no forces. `speed` is in rad/s."""
        usual = self.machine.spin
        settings = replace(usual, speed=speed, min_speed=speed / 2) if speed else usual
        with self._cycle(settings, on_progress) as cycle:
            return cycle.turn(turns)

    def brake(self, *, on_progress: OnProgress | None = None) -> tuple[str, ...]:
        """Bring a coasting wheel to rest, as after `stop`. Gives a warning if that failed."""
        with self._exclusive():
            return SpinCycle(self.rig, self._wake(), self.machine.spin, self._stop, on_progress).brake()

    def follow(self) -> Block:
        """The next block with the drive off, for the shaft angle and the live traces."""
        with self._exclusive():
            self.connect()
            self.aids.feed(block := self.rig.read())
            return block

    def listen(self) -> Block:
        """The same within a measurement, which `stop` ends."""
        if self._stop.is_set():
            self._stop.clear()
            raise BalancerError("stopped", "The measurement was stopped. That does not switch the rotor off.")
        return self.follow()

    def _run(
        self,
        settings: SpinSettings,
        goal: Goal,
        on_progress: OnProgress | None,
        weight_stop: WeightStop | None = None,
    ) -> Spun:
        with self._cycle(settings, on_progress, weight_stop) as cycle:
            return cycle.run(goal)

    @contextmanager
    def _cycle(
        self, settings: SpinSettings, on_progress: OnProgress | None, weight_stop: WeightStop | None = None
    ) -> Iterator[SpinCycle]:
        self._require_balancing_machine()
        with self._exclusive():
            info = self._wake()
            if not self.aids.guard.may_spin():
                seen = "The rig was connected anew after the guard closed, so the spin was not started."
                raise BalancerError("reconnected", seen, "Open the guard, and close it again.")
            if self.simulator and self._pushes and not info.has_motor:
                self.simulator.push(_PUSH * settings.speed)
            yield SpinCycle(self.rig, info, settings, self._stop, on_progress, weight_stop)

    def _require_balancing_machine(self) -> None:
        if self.machine.kind == "field":
            raise BalancerError(
                "no_motor",
                "This rig listens to a rotor in its own bearings, and runs no spin cycle.",
                Remedy("Balance that with {}.", action="guide"),
                Remedy("For a wheel that is spun by hand, set {}.", "machine.kind", '"wheel"'),
            )

    def _wake(self) -> RigInfo:
        """A rig that was left unread may have overflowed, or been unplugged and plugged in again."""
        if self.connected:
            try:
                self.rig.read()
            except DriverError:
                self.close()
        return self.connect()

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        if not self._in_use.acquire(blocking=False):
            raise BalancerError("busy", "The rig is busy with another spin. Wait for it, or stop it.")
        try:
            yield
        except (DriverError, BalancerError) as error:
            self.aids.guard.forget()
            # A motor that ignores "off" may still drop out when the device lets go of its lines.
            if isinstance(error, DriverError) or error.code == "overspeed":
                self.close()
            raise
        finally:
            self._in_use.release()

    def _calibrate_twin(self, info: RigInfo) -> Calibration:
        if not info.simulated:
            raise uncalibrated()
        config = self._sound_config or simulator_config(self.machine)
        return twin_calibration(
            config, self.machine.spin.speed, info, self.simulator.faults if self.simulator else ()
        )


def _check_same_world(calibration: Calibration, info: RigInfo) -> tuple[str, ...]:
    """Refuses a simulated calibration on a real rig, and warns of a real one on a simulated rig."""
    if calibration.simulated and not info.simulated:
        raise BalancerError(
            "simulated_calibration",
            "The calibration was made on a simulated rig, and this one is real.",
            CALIBRATE,
        )
    if info.simulated and not (calibration.simulated or calibration.is_nominal):
        return (
            Message(
                "This rig is simulated and the calibration is another machine's, so the weights fit neither.",
                Remedy("Leave out {}.", "calibration"),
                Remedy("Or name the real rig with {}.", "machine"),
            ),
        )
    return ()
