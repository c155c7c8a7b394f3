"""A station's optional hardware: start on the guard, stop at the weight, gauge arm and runout sensors."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from balancer.errors import REFUSALS, BalancerError, Remedy
from balancer.files.aids import CALIBRATE_ARM, ArmCalibration, load_arm, load_lessons, save_lessons
from balancer.files.machine import Machine
from balancer.files.sensors import ArmSettings, RunoutSettings
from balancer.solver import Plane
from balancer.station.arm import GaugeArm
from balancer.station.guard_start import GuardStart
from balancer.station.stopping import WeightStop
from calibration import Reading
from drivers import Block, RigInfo

if TYPE_CHECKING:
    from simulator import SimulatedRig

_log = logging.getLogger(__name__)


class Aids:
    """`troubles` says why something that the machine file declares does not work. Balancing goes on."""

    def __init__(self, machine: Machine, simulator: SimulatedRig | None) -> None:
        self.guard = GuardStart()
        self.arm: GaugeArm | None = None
        self.starts_on_guard = self.has_arm = self.has_runout = False
        self._machine, self._simulator = machine, simulator
        self._troubles: dict[str, BalancerError] = {}

    @property
    def troubles(self) -> tuple[str, ...]:
        return tuple(refusal.message for refusal in self._troubles.values())

    def connected(self, info: RigInfo, folder: Path) -> None:
        machine, self._troubles, self.arm = self._machine, {}, None
        self.starts_on_guard = self.has_arm = self.has_runout = False
        if machine.spin.start_on_guard:
            with self._noting("guard"):
                _require(info.has_guard and info.has_motor, "start_on_guard", "a guard switch and a motor")
                self.starts_on_guard = True
        if machine.spin.stop_at_weight:
            with self._noting("brake"):
                _require(info.has_brake, "stop_at_weight", "a brake")
        if machine.runout.sensors:
            with self._noting("runout"):
                self.has_runout = bool(self.require_runout(info))
        if machine.arm:
            with self._noting("arm"):
                self.has_arm = bool(self.require_arm(info))
                self.use_arm(load_arm(folder) or self._twin_arm())

    def feed(self, block: Block) -> None:
        """Each block that is read with the drive off."""
        if self.starts_on_guard:
            self.guard.feed(block)
        if self.arm:
            self.arm.feed(block)

    def require_runout(self, info: RigInfo) -> RunoutSettings:
        runout = self._machine.runout
        if not runout.sensors:
            declare = Remedy("Declare one as {}, or give a recording.", "machine.runout.radial")
            raise BalancerError("no_sensor", "This machine has no runout sensor.", declare)
        _require_inputs(info, [sensor.input for sensor in runout.sensors], "runout sensors")
        return runout

    def require_arm(self, info: RigInfo) -> ArmSettings:
        if (arm := self._machine.arm) is None:
            declare = Remedy("Declare one, beginning with {}.", "machine.arm.slide")
            raise BalancerError("no_sensor", "This machine has no gauge arm.", declare)
        _require_inputs(info, [arm.slide, arm.swing], "gauge arm")
        if not info.spare_at_rest:
            raise BalancerError(
                "no_spare_input",
                "The gauge arm cannot be read: this rig samples only while the shaft turns.",
                Remedy("Set {}, which needs no other wiring.", "machine.nidaqmx.mode", '"counter"'),
            )
        return arm

    def calibrated_arm(self, info: RigInfo) -> GaugeArm:
        self.require_arm(info)
        if self.arm is None:
            raise self._troubles["arm"].with_traceback(None)
        return self.arm

    def use_arm(self, calibration: ArmCalibration | None) -> None:
        arm = self._machine.arm
        if not (arm and calibration and (calibration.length, calibration.pivot) == (arm.length, arm.pivot)):
            raise BalancerError("no_arm_calibration", "The gauge arm is not calibrated.", CALIBRATE_ARM)
        self.arm = GaugeArm(arm, calibration)
        self._troubles.pop("arm", None)

    def put_arm(self, tip: Plane | None) -> None:
        """The operator's hand on a simulated arm. None is its rest."""
        if self._simulator:
            from simulator.spare import ARM_AT_REST

            self._simulator.arm_tip = (tip.z, tip.radius) if tip else ARM_AT_REST

    @contextmanager
    def stopping(
        self, place_of: Callable[[Reading], float | None] | None, folder: Path
    ) -> Iterator[WeightStop | None]:
        """Round a cycle, so that its stop is learnt from."""
        if place_of is None or not self._machine.spin.stop_at_weight:
            yield None
            return
        lessons = None
        with self._noting("lessons"):
            lessons = load_lessons(folder)
        yield (stop := WeightStop(place_of, lessons or ()))
        if lessons is not None and stop.approach and (lesson := stop.approach.lesson()):
            with self._noting("lessons"):
                save_lessons(folder, [*lessons, lesson])

    def _twin_arm(self) -> ArmCalibration | None:
        """A simulated arm calibrates itself, as a simulated rig does."""
        if not (self._simulator and self._machine.arm):
            return None
        from balancer.station.arm_simulation import calibrate_twin

        return calibrate_twin(self._simulator, self._machine.arm)

    @contextmanager
    def _noting(self, part: str) -> Iterator[None]:
        self._troubles.pop(part, None)
        try:
            yield
        except REFUSALS as refusal:
            _log.info("Going on without the %s: %s", part, refusal.message)
            self._troubles[part] = BalancerError(refusal.code, refusal.message)


def _require(fitted: bool, key: str, parts: str) -> None:
    if not fitted:
        seen = f"{key} has no effect, since it needs {parts}."
        raise BalancerError(
            "not_fitted", seen, Remedy("Wire that, or set {}.", f"machine.spin.{key}", "false")
        )


def _require_inputs(info: RigInfo, names: Sequence[str], what: str) -> None:
    if missing := [name for name in names if name not in info.spare]:
        raise BalancerError(
            "no_spare_input",
            f"The {what} cannot be read: {info.device} has no spare input {', '.join(missing)}.",
            "Flash it with the firmware that came with this program."
            if info.driver == "serial"
            else "Check the names in the machine file, and that this driver has spare inputs.",
        )
