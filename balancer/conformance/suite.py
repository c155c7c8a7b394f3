"""What the station relies on in a `Rig`. Each check follows what the rig says of itself in `RigInfo`."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pytest

from balancer.dsp import measure
from balancer.units import RPM
from drivers import Block, Drive, DriverError, Rig, RigInfo, Spin
from simulator import SimulatedRig

_SPEED = 215 * RPM


def read_for(rig: Rig, seconds: float) -> list[Block]:
    blocks = [rig.read()]
    while blocks[-1].clock - blocks[0].clock < seconds:
        blocks.append(rig.read())
        assert len(blocks) < 1000 * (seconds + 1), "the rig's clock has stopped"
    return blocks


def _read_until(rig: Rig, low: float, high: float) -> None:
    """Until the speed lies between the two."""
    for _ in range(150):
        if low <= read_for(rig, 0.1)[-1].speed <= high:
            return
    pytest.fail(f"the speed never came between {low / RPM:.0f} and {high / RPM:.0f} rpm")


def _degrees_apart(first: float | None, second: float) -> float:
    assert first is not None, "the angle is unknown after whole turns"
    return abs(math.degrees(math.remainder(first - second, math.tau)))


def _needs(feature: bool, name: str) -> None:
    if not feature:
        pytest.skip(f"this rig has no {name}")


class RigConformance:
    """Subclass it as `TestSomething`, with a fixture `rig` that gives the driver's rig, not yet opened.

    A fixture `machine` may give the `SimulatedRig` that a fake of the device is wired to. The checks that
    need its hidden truth skip without it, and only those start the motor.
    """

    signal_tolerance = 0.003  # volts; about 0.4 g on the default machine

    @pytest.fixture
    def machine(self) -> SimulatedRig:
        pytest.skip("there is no machine fixture to give the truth")

    @pytest.fixture
    def info(self, rig: Rig) -> Iterator[RigInfo]:
        yield rig.open()
        rig.close()

    def test_it_refuses_to_work_until_opened_and_opens_again_after_closing(self, rig: Rig) -> None:
        rig.close()
        for attempt in (rig.read, lambda: rig.set_drive(Drive.OFF)):
            with pytest.raises(DriverError) as refusal:
                attempt()
            assert refusal.value.code == "not_open"
        info = rig.open()
        rig.close()
        rig.close()
        assert rig.open() == info
        rig.set_drive(Drive.OFF)
        rig.close()

    def test_what_it_says_of_itself_is_consistent(self, info: RigInfo) -> None:
        assert info.driver and info.device and len(set(info.channels)) == len(info.channels) > 0
        assert not (info.listens_only and (info.has_motor or info.has_brake))

    def test_the_clock_runs_in_short_blocks(self, rig: Rig, info: RigInfo) -> None:
        blocks = read_for(rig, 0.3)
        steps = np.diff([block.clock for block in blocks])
        assert steps.min() >= 0 and steps.max() < 0.15
        assert all(math.isfinite(block.speed) for block in blocks)
        assert info.has_guard or all(block.guard_closed for block in blocks)

    def test_blocks_join_into_a_spin_that_names_its_source(self, rig: Rig, info: RigInfo) -> None:
        spin = Spin.join([block.spin for block in read_for(rig, 0.3)])
        assert (spin.driver, spin.channels, spin.simulated) == (info.driver, info.channels, info.simulated)
        assert spin.sample_rate == info.sample_rate
        assert spin.time is not None and np.all(np.diff(spin.time) > 0)
        assert spin.index is not None or spin.angle is not None

    def test_a_standing_shaft_has_no_speed(self, machine: SimulatedRig, rig: Rig, info: RigInfo) -> None:
        _needs(not info.listens_only, "shaft at rest")
        assert all(block.speed == 0 and block.guard_closed for block in read_for(rig, 0.3))
        assert machine.drive is Drive.OFF

    def test_a_whole_cycle_reports_the_true_speed_signal_and_resting_angle(
        self, machine: SimulatedRig, rig: Rig, info: RigInfo
    ) -> None:
        if info.has_motor:
            rig.set_drive(Drive.MOTOR)
            _read_until(rig, _SPEED, math.inf)
            rig.set_drive(Drive.OFF)
        else:
            machine.push(_SPEED)
            _read_until(rig, _SPEED / 2, math.inf)
        read_for(rig, 0.2)
        blocks = read_for(rig, 1.2)
        spin = Spin.join([block.spin for block in blocks])
        has_encoder = spin.count is not None or spin.encoder is not None
        assert blocks[-1].speed == pytest.approx(machine.speed, rel=0.01 if has_encoder else 0.05)
        assert spin.time is not None and np.all(np.diff(spin.time) > 0)
        reading = measure(spin)
        assert not spin.warnings and not reading.warnings
        assert np.abs(reading.phasors - machine.true_phasors(reading.rpm)).max() < self.signal_tolerance

        if info.has_brake:
            rig.set_drive(Drive.BRAKE)
            _read_until(rig, 0, 0)
            rig.set_drive(Drive.OFF)
            assert machine.speed == 0
        if info.has_brake and has_encoder and info.senses_direction:
            for turn in (0.0, 1.0, -2.5, -2.5, -2.5, 3.0):  # past the index both ways
                machine.turn_to(machine.angle + turn)
                assert _degrees_apart(read_for(rig, 0.6)[-1].angle, machine.angle) < 1

    def test_running_backward_reads_as_a_negative_speed(
        self, machine: SimulatedRig, rig: Rig, info: RigInfo
    ) -> None:
        _needs(info.senses_direction, "sense of direction")
        machine.push(-20.0)
        assert read_for(rig, 0.5)[-1].speed == pytest.approx(machine.speed, rel=0.02)

    def test_the_guard_is_reported(self, machine: SimulatedRig, rig: Rig, info: RigInfo) -> None:
        _needs(info.has_guard, "guard switch")
        for closed in (False, True):
            machine.guard_closed = closed
            assert read_for(rig, 0.15)[-1].guard_closed == closed

    def test_closing_switches_the_motor_off(self, machine: SimulatedRig, rig: Rig, info: RigInfo) -> None:
        _needs(info.has_motor, "motor")
        rig.set_drive(Drive.MOTOR)
        read_for(rig, 0.15)
        running = machine.drive
        rig.close()
        assert (running, machine.drive) == (Drive.MOTOR, Drive.OFF)

    def test_unplugging_is_an_error_that_closing_survives(
        self, machine: SimulatedRig, rig: Rig, info: RigInfo
    ) -> None:
        rig.read()
        machine.faults = ["unplugged"]
        with pytest.raises(DriverError) as refusal:
            read_for(rig, 1)
        assert refusal.value.code == "device_lost"
        rig.close()
