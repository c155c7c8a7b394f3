"""What every driver must do. Each sits in front of the simulator, whose hidden state is the truth."""

import math

import numpy as np
import pytest

from balancer.dsp import measure
from drivers import Drive, DriverError, Spin
from simulator import RigConfig, SimulatedRig
from tests.conformance.rigs import DRIVERS, driven, read_for

RPM = math.pi / 30
# A lively machine keeps the emulated firmware's share of this suite short.
LIVELY = RigConfig(acceleration=60.0, braking=80.0, top_speed=220 * RPM)


@pytest.fixture
def machine():
    return SimulatedRig(LIVELY, seed=5)


@pytest.fixture(params=DRIVERS)
def rig(request, machine):
    with driven(request.param, machine) as rig:
        yield rig


def apart(first, second):
    return abs(math.degrees(math.remainder(first - second, math.tau)))


def test_it_refuses_to_work_until_opened_and_opens_again_after_closing(rig, machine):
    rig.close()
    for attempt in (rig.read, lambda: rig.set_drive(Drive.MOTOR)):
        with pytest.raises(DriverError) as refusal:
            attempt()
        assert refusal.value.code == "not_open"
    info = rig.open()
    rig.close()
    rig.close()
    assert rig.open() == info
    assert info.simulated and info.has_motor and info.has_brake and len(info.channels) == 2
    assert machine.drive is Drive.OFF


def test_the_clock_runs_in_short_blocks_while_the_shaft_stands(rig):
    rig.open()
    blocks = read_for(rig, 0.3)
    steps = np.diff([block.clock for block in blocks])
    assert steps.min() >= 0 and steps.max() < 0.15
    assert all(block.speed == 0 and block.guard_closed for block in blocks)


def test_a_whole_cycle_reports_the_true_speed_signal_and_resting_angle(rig, machine):
    info = rig.open()
    rig.set_drive(Drive.MOTOR)
    assert read_for(rig, 0.8)[-1].speed == pytest.approx(220 * RPM, rel=0.02)
    rig.set_drive(Drive.OFF)
    read_for(rig, 0.1)
    blocks = read_for(rig, 1.1)
    assert blocks[-1].speed == pytest.approx(machine.speed, rel=0.01)

    spin = Spin.join([block.spin for block in blocks])
    assert (spin.driver, spin.channels, spin.sample_rate) == (info.driver, info.channels, info.sample_rate)
    assert spin.simulated and not spin.warnings
    assert np.all(np.diff(spin.time) > 0) and set(np.diff(spin.count)) <= {0, 1}
    reading = measure(spin)
    assert not reading.warnings
    assert np.abs(reading.phasors - machine.true_phasors(reading.rpm)).max() < 0.003  # volts; about 0.4 g

    rig.set_drive(Drive.BRAKE)
    rest = read_for(rig, 0.8)[-1]
    assert rest.speed == machine.speed == 0
    assert apart(rest.angle, machine.angle) < 1
    rig.set_drive(Drive.OFF)
    for turn in (1.0, -2.5, -2.5, -2.5, 3.0):  # past the index both ways
        machine.turn_to(machine.angle + turn)
        assert apart(read_for(rig, 0.6)[-1].angle, machine.angle) < 1


def test_running_backward_reads_as_a_negative_speed(rig, machine):
    assert rig.open().senses_direction
    machine.push(-20.0)
    assert read_for(rig, 0.5)[-1].speed == pytest.approx(machine.speed, rel=0.02)


def test_the_guard_is_reported(rig, machine):
    rig.open()
    for closed in (False, True):
        machine.guard_closed = closed
        assert read_for(rig, 0.15)[-1].guard_closed == closed


def test_closing_switches_the_motor_off(rig, machine):
    rig.open()
    rig.set_drive(Drive.MOTOR)
    read_for(rig, 0.15)
    assert machine.drive is Drive.MOTOR
    rig.close()
    assert machine.drive is Drive.OFF


def test_unplugging_is_an_error_that_closing_survives(rig, machine):
    rig.open()
    rig.read()
    machine.faults = ["unplugged"]
    with pytest.raises(DriverError) as refusal:
        read_for(rig, 1)
    assert refusal.value.code == "device_lost"
    rig.close()
