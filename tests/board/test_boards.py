"""What the virtual board and the emulated firmware must both do, through the real driver."""

import math

import numpy as np
import pytest

from balancer.dsp import analyse, measure
from balancer.files.machine import Machine
from balancer.solver import Plane, solve
from balancer.station import Station
from balancer.units import GRAM, RPM
from calibration import KnownWeight, Run, fit
from drivers import Drive, DriverError
from drivers.board import Losses
from simulator import Fault, Mass, RigConfig, SimulatedRig
from tests.board.rigs import coast, emulated_board, joined, virtual_board

PLANES = [Plane(0.09, 0.2), Plane(0.25, 0.2)]
PITCH = math.tau / 1024


@pytest.fixture(params=[virtual_board, emulated_board])
def board(request):
    return request.param


def read(rig, blocks):
    return [rig.read() for _ in range(blocks)][-1]


def apart(a, b):
    return abs(math.remainder(a - b, math.tau))


def test_the_machine_is_calibrated_and_a_wheel_balanced_through_the_station(board):
    simulated = SimulatedRig(seed=3)
    wheel = simulated.rotor
    truth = simulated.true_corrections([(plane.z, plane.radius) for plane in PLANES])
    with board(simulated) as rig, Station(Machine(), rig=rig) as station:
        runs = []
        for weights in ([], [(0.15, 0.2, 0.05, 0.0)], [(0.15, 0.2, 0.3, 2.0)]):
            simulated.mount(None)
            for weight in weights:
                simulated.fit(Mass(*weight))
            runs.append(Run(station.spin().reading, tuple(KnownWeight(*weight) for weight in weights)))
        station.calibration = fit(runs)
        simulated.mount(wheel)
        measured = station.measure(PLANES)
        assert measured.reading.warnings == ()
        assert measured.unbalance.simulated
        for correction, true in zip(solve(measured.unbalance, PLANES), truth, strict=True):
            assert abs(true) > 5 * GRAM
            assert abs(correction.vector - true) < correction.uncertainty < 1 * GRAM
            simulated.fit(Mass(correction.mass, 0.2, correction.plane.z, correction.angle))
        assert all(left.mass < 1 * GRAM for left in solve(station.measure(PLANES).unbalance, PLANES))
        assert (simulated.speed, simulated.drive) == (0, Drive.OFF)
        assert rig.losses == Losses()


def test_every_pulse_is_sampled_above_300_rpm(board):
    simulated = SimulatedRig(seed=1)
    with board(simulated) as rig:
        rig.open()
        blocks = coast(rig, simulated, 315, 24)
    spin = joined(blocks)
    assert blocks[-1].speed > 300 * RPM
    assert rig.losses == Losses()
    assert np.all(np.diff(spin.count) == 1)
    assert np.all(np.diff(spin.count[1:][np.diff(spin.index) > 0]) == 1024)
    assert np.abs(np.diff(spin.time) / (PITCH / blocks[12].speed) - 1).max() < 0.1
    reading = measure(spin)
    np.testing.assert_allclose(reading.phasors, simulated.true_phasors(reading.rpm), atol=0.002)


@pytest.mark.parametrize(("fault", "counter"), [("missed-pulses", "missed"), ("extra-pulses", "extra")])
def test_the_row_times_show_a_single_bad_pulse(board, fault, counter):
    simulated = SimulatedRig(seed=2, faults=[fault])
    with board(simulated) as rig:
        rig.open()
        spin = joined(coast(rig, simulated, 300, 24))
    analysis = analyse(spin)
    every = 1500 if counter == "missed" else 1300
    assert abs(getattr(analysis.encoder, counter) - len(spin) / every) <= 1
    truth = simulated.true_phasors(analysis.reading.rpm)
    np.testing.assert_allclose(analysis.reading.phasors, truth, atol=0.002)


def test_the_angle_follows_the_hand_both_ways(board):
    simulated = SimulatedRig(seed=4)
    with board(simulated) as rig:
        rig.open()
        assert rig.read().angle is None
        for target in (2.0, 4.0, 6.0, 1.0):
            simulated.turn_to(target)
            read(rig, 2)
        for target in (0.3, 5.5, 3.0, 3.1, 5.9, 0.2, 6.2):
            simulated.turn_to(target)
            assert apart(read(rig, 3).angle, target) < 2 * PITCH
        assert coast(rig, simulated, -60, 4)[-1].speed == pytest.approx(simulated.speed, rel=0.02)


def test_a_wheel_moved_while_nobody_reads_is_found_again(board):
    simulated = SimulatedRig(seed=4)
    with board(simulated) as rig:
        rig.open()
        for target in (2.0, 4.0, 6.0, 1.0):
            simulated.turn_to(target)
            read(rig, 2)
        rig.server.idle(0.7)
        simulated.turn_to(5.0)
        rig.server.idle(0.7)
        assert apart(read(rig, 2).angle, 5.0) < 2 * PITCH
        assert rig.losses == Losses()


def test_rows_from_before_a_pause_are_not_delivered_after_it(board):
    simulated = SimulatedRig()
    with board(simulated) as rig:
        rig.open()
        before = coast(rig, simulated, 100, 3)[-1]
        rig.server.idle(1.0)
        after = rig.read()
    assert after.spin.time.min(initial=math.inf) > before.clock + 0.9
    assert after.spin.warnings == ()


def test_the_motor_stops_when_the_host_hangs_and_does_not_restart_by_itself(board):
    simulated = SimulatedRig()
    with board(simulated) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        read(rig, 15)
        rig.server.idle(0.3)
        assert simulated.drive is Drive.MOTOR
        rig.server.idle(0.3)
        assert simulated.drive is Drive.OFF
        speed = simulated.speed
        with pytest.raises(DriverError, match="did not speak") as caught:
            rig.read()
        assert caught.value.code == "drive_cut"
        read(rig, 3)
        assert simulated.speed < speed
        rig.set_drive(Drive.MOTOR)
        read(rig, 2)
        assert simulated.drive is Drive.MOTOR


def test_a_guard_opened_for_a_moment_cuts_the_motor_and_is_reported(board):
    simulated = SimulatedRig()
    with board(simulated) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        assert read(rig, 2).guard_closed
        simulated.guard_closed = False
        rig.server.idle(0.04)
        assert simulated.drive is Drive.OFF
        simulated.guard_closed = True
        assert not rig.read().guard_closed
        assert read(rig, 3).guard_closed
        assert simulated.drive is Drive.OFF


def test_the_motor_does_not_start_with_the_guard_open_but_the_brake_does(board):
    simulated = SimulatedRig(faults=[Fault.OPEN_GUARD])
    with board(simulated) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        assert not read(rig, 3).guard_closed
        assert simulated.speed == 0
        rig.set_drive(Drive.BRAKE)
        assert simulated.drive is Drive.BRAKE
        rig.close()
        assert simulated.drive is Drive.OFF


def test_an_encoder_with_one_track_measures(board):
    simulated = SimulatedRig(RigConfig(senses_direction=False))
    with board(simulated) as rig:
        assert not rig.open().senses_direction
        last = coast(rig, simulated, 200, 10)[-1]
    assert last.speed == pytest.approx(simulated.speed, rel=0.01)
    assert last.angle is not None


def test_a_missing_second_track_is_named_and_stops_the_motor():
    simulated = SimulatedRig(RigConfig(senses_direction=False))
    with emulated_board(simulated, senses_direction=True) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        with pytest.raises(DriverError, match="track B"):
            read(rig, 30)
        assert simulated.drive is Drive.OFF
        assert simulated.speed < 100 * RPM


def test_the_stated_delays_cancel_the_firmware_s_late_sampling():
    quiet = RigConfig(noise=0.004, hum=0.0, bearing_tone=0.0)
    simulated = SimulatedRig(quiet, seed=1)
    with emulated_board(simulated) as rig:
        rig.open()
        reading = measure(joined(coast(rig, simulated, 300, 30)))
    late = np.angle(reading.phasors / simulated.true_phasors(reading.rpm)) / reading.speed
    assert np.abs(late).max() < 10e-6


def test_too_fast_a_shaft_loses_rows_but_not_its_speed():
    simulated = SimulatedRig()
    with emulated_board(simulated) as rig:
        rig.open()
        last = coast(rig, simulated, 700, 8)[-1]
    assert 0 < rig.losses.overruns == pytest.approx(rig.losses.rows, rel=0.2)
    assert last.speed == pytest.approx(simulated.speed, rel=0.02)
    assert "too fast" in last.spin.warnings[0]
