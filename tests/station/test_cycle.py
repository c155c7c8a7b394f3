import itertools
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.dsp import Expectation
from balancer.files.machine import Machine
from balancer.solver import Plane
from balancer.station import Phase, Station, cycle, point_to
from balancer.units import GRAM, RPM
from drivers import Drive, Spin
from simulator import Rotor
from tests.station.bench import PLANES, assert_right, errors_and_circles, refusal_of, station_on

MOTOR_PHASES = [Phase.SPINNING_UP, Phase.MEASURING, Phase.BRAKING]


def during(phase, action):
    return lambda progress: action() if progress.phase is phase else None


def turns_of(measured):
    return len(measured.spin) / 1024


def test_the_cycle_drives_freewheels_brakes_and_reports_each_step():
    station, seen = station_on(), []
    rig = station.rig
    measured = station.measure(PLANES, on_progress=lambda progress: seen.append((progress, rig.drive)))
    assert rig.drives == [Drive.OFF, Drive.MOTOR, Drive.OFF, Drive.BRAKE, Drive.OFF]
    assert [phase for phase, _ in itertools.groupby(p.phase for p, _ in seen)] == MOTOR_PHASES
    assert {drive for p, drive in seen if p.phase is Phase.MEASURING} == {Drive.OFF}
    assert abs(rig.speed) < 3 * RPM
    last = [p for p, _ in seen if p.phase is Phase.MEASURING][-1]
    assert last.turns == pytest.approx(turns_of(measured), abs=0.02)
    assert last.fraction == 1 and last.rpm == pytest.approx(200, abs=10)
    assert last.uncertainty == max(circle for _, circle in errors_and_circles(rig, measured))
    stream = Spin.join([p.block.spin for p, _ in seen if p.phase is not Phase.BRAKING])
    assert set(np.diff(stream.count)) == {1}


def test_default_wheels_take_at_most_four_turns_and_lie_within_their_circles():
    pairs = []
    for seed in range(25):
        station = station_on(seed=seed)
        measured = station.measure(PLANES)
        assert turns_of(measured) <= 4 and not measured.unbalance.warnings
        pairs += errors_and_circles(station.rig, measured)
    assert max(circle for _, circle in pairs) <= GRAM
    assert np.mean([error < circle for error, circle in pairs]) > 0.87


def test_a_noisy_rig_takes_more_turns():
    station = station_on(noise=0.05)
    measured = station.measure(PLANES)
    assert 8 < turns_of(measured) < 40
    assert all(
        error < 1.5 * GRAM and size <= GRAM for error, size in errors_and_circles(station.rig, measured)
    )


@pytest.mark.parametrize("config", [{}, {"deceleration": 3.0}], ids=["out of turns", "out of speed"])
def test_a_very_noisy_rig_gets_a_wider_circle_and_the_remedies(config):
    station = station_on("noisy", **config)
    measured = station.measure(PLANES)
    assert 5 < turns_of(measured) < 35  # the last turns of a coast add too little to wait for
    assert "the spin was noisy" in measured.unbalance.warnings[0]
    for error, circle in errors_and_circles(station.rig, measured):
        assert error < 1.5 * circle and GRAM < circle < 15 * GRAM


def test_a_rig_whose_noise_hides_the_weights_is_braked_and_refused():
    station = station_on("noisy", noise=0.08, input_range=(-100, 100), pulses_per_rev=16)
    assert refusal_of(lambda: station.measure(PLANES)).code == "not_settled"
    assert station.rig.drives[-2:] == [Drive.BRAKE, Drive.OFF]


def test_a_calibration_that_cannot_reach_the_target_ends_early_and_says_so():
    station = station_on()
    station.calibration = replace(station.calibration, covariance=400 * station.calibration.covariance)
    measured = station.measure(PLANES)
    assert turns_of(measured) <= 4
    assert "calibration's own error" in measured.unbalance.warnings[0]
    assert all(error < 1.5 * circle for error, circle in errors_and_circles(station.rig, measured))


@pytest.mark.parametrize("fault", ["missed-burst", "missing-index", "stray-index", "knock", "spikes"])
def test_a_repairable_fault_still_gives_the_right_answer(fault):
    station = station_on(fault)
    assert_right(station.rig, station.measure(PLANES))


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("open-guard", "guard_open"),
        ("stall", "stall"),
        ("wrong-direction", "wrong_direction"),
        ("overspeed", "overspeed"),
        ("unplugged", "device_lost"),
        ("too-few-turns", "too_few_turns"),
        ("clipping", "clipped"),
        ("no-index", "no_index"),
        ("slipping", "slipping"),
    ],
)
def test_a_fault_is_refused_with_the_drive_off_and_the_next_spin_works(fault, code):
    station = station_on(fault)
    assert refusal_of(lambda: station.measure(PLANES)).code == code
    assert station.rig.drive is Drive.OFF
    assert (Drive.MOTOR in station.rig.drives) == (fault not in ("open-guard", "unplugged"))
    station.rig.faults = ()
    assert station.brake() == ()
    assert_right(station.rig, station.measure(PLANES))


def test_clipping_is_named_as_such_on_a_balanced_wheel_however_long_the_rig_has_run():
    station = station_on("clipping")
    station.rig.mount(Rotor(()))
    assert {refusal_of(lambda: station.measure(PLANES)).code for _ in range(6)} == {"clipped"}


@pytest.mark.parametrize("phase", MOTOR_PHASES)
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_the_drive_goes_off_on_any_exception(phase, error):
    def fail():
        raise error

    station = station_on()
    with pytest.raises(error):
        station.spin(on_progress=during(phase, fail))
    assert station.rig.drive is Drive.OFF and station.rig.drives[1] is Drive.MOTOR


@pytest.mark.parametrize("phase", MOTOR_PHASES)
def test_stop_and_unplugging_end_every_phase(phase):
    station = station_on()
    assert refusal_of(lambda: station.spin(on_progress=during(phase, station.stop))).code == "stopped"
    assert station.rig.drive is Drive.OFF
    unplug = during(phase, lambda: setattr(station.rig, "faults", ["unplugged"]))
    assert refusal_of(lambda: station.spin(on_progress=unplug)).code == "device_lost"
    assert not station.connected


@pytest.mark.parametrize("phase", MOTOR_PHASES[:2])
def test_opening_the_guard_cuts_the_drive_within_a_block(phase):
    station, seen = station_on(), []

    def lift():
        seen.append(phase)
        station.rig.guard_closed = False

    assert refusal_of(lambda: station.spin(on_progress=during(phase, lift))).code == "guard_open"
    assert len(seen) == 1 and station.rig.drive is Drive.OFF


def test_a_measurement_outlives_an_opened_guard_or_a_weak_brake():
    station = station_on()
    lift = during(Phase.BRAKING, lambda: setattr(station.rig, "guard_closed", False))
    assert "guard" in station.measure(PLANES, on_progress=lift).unbalance.warnings[0]
    weak = station_on(braking=0.6)
    assert "check the brake" in weak.measure(PLANES).unbalance.warnings[0]
    assert station.rig.drive is weak.rig.drive is Drive.OFF


@pytest.mark.parametrize("end", [Station.stop, Station.close])
def test_another_thread_can_end_a_spin_but_not_start_one(end):
    station, started, codes = station_on(acceleration=2.0), threading.Event(), []
    station.rig.paced = True

    def work():
        codes.append(refusal_of(lambda: station.spin(on_progress=lambda _: started.set())).code)

    worker = threading.Thread(target=work)
    worker.start()
    assert started.wait(30)
    assert refusal_of(station.follow).code == "busy"
    end(station)
    worker.join(30)
    assert codes == ["stopped"] and station.rig.drives == [Drive.OFF, Drive.MOTOR, Drive.OFF]


def test_a_stop_just_before_a_spin_is_not_lost():
    station = station_on()
    station.stop()
    assert refusal_of(station.spin).code == "stopped"
    assert station.rig.drives == [Drive.OFF]
    station.stop()
    station.clear_stop()
    assert station.spin(turns=5, rpm=250).reading.rpm == pytest.approx(250, abs=8)


@pytest.mark.parametrize("config", [{"top_speed": 150 * RPM}, {"acceleration": 0.5}])
def test_a_motor_that_cannot_reach_the_speed_is_cut(config):
    station = station_on(**config)
    assert "reached only 1" in refusal_of(station.spin).message
    assert station.rig.drive is Drive.OFF


def test_the_index_catches_an_overspeed_that_a_wrong_encoder_setting_hides():
    station = station_on(top_speed=2000 * RPM)
    station.rig.alter = lambda block: replace(block, speed=block.speed / 4)
    refusal = refusal_of(station.spin)
    assert refusal.code == "wrong_pulses_per_rev" and "not 1024" in refusal.message
    assert station.rig.top_speed < 400 * RPM and station.rig.drive is Drive.OFF


def test_the_index_tells_a_dead_encoder_from_a_stall():
    station = station_on(clock="time")
    station.rig.alter = lambda block: replace(block, speed=0.0)
    assert refusal_of(station.spin).code == "no_encoder"
    assert station.rig.top_speed < 220 * RPM and station.rig.drive is Drive.OFF


def test_a_frozen_clock_cannot_keep_the_motor_on(monkeypatch):
    monkeypatch.setattr(cycle, "_FROZEN", 0.05)
    station = station_on("stall")
    station.rig.alter = lambda block: replace(block, clock=0.0, speed=0.0)
    assert refusal_of(station.spin).code == "device_lost"
    assert station.rig.drives == [Drive.OFF, Drive.MOTOR, Drive.OFF]


def test_a_hand_spun_rig_measures_once_the_wheel_is_fast_enough_and_let_go():
    station = station_on(has_motor=False, has_brake=False)
    pushes = iter([80, *[None] * 20, *range(90, 216, 5)])

    def hand():
        if rpm := next(pushes, None):
            station.rig.push(rpm * RPM)

    measured = station.measure(PLANES, on_progress=during(Phase.WAITING, hand))
    assert next(pushes, "spent") == "spent" and station.rig.drives == [Drive.OFF]
    assert_right(station.rig, measured)


@pytest.mark.parametrize(("rpm", "code"), [(150, "not_spun"), (-210, "wrong_direction"), (400, "overspeed")])
def test_a_wrong_push_is_refused(rpm, code):
    station = station_on(has_motor=False)
    station.rig.push(rpm * RPM)
    assert refusal_of(station.spin).code == code


def test_a_machine_file_s_simulator_pushes_its_own_wheel():
    with Station(Machine(simulator={"has_motor": False})) as station:
        assert_right(station.simulator, station.measure(PLANES))


def test_impossible_requests_never_start_the_motor():
    station = station_on()
    assert refusal_of(lambda: station.measure([Plane(0.1, 0.2)] * 2)).code == "planes_coincide"
    assert refusal_of(lambda: station.spin(rpm=900)).code == "bad_speed"
    assert refusal_of(lambda: station.spin(turns=1)).code == "bad_turns"
    assert station.rig.drives == [Drive.OFF]


@given(st.floats(0, math.tau), st.floats(0, math.tau), st.booleans())
def test_turning_as_the_pointer_says_brings_the_place_to_the_mark(place, shaft, forward_only):
    pointer = point_to(place, shaft, forward_only=forward_only)
    assert math.cos(shaft + pointer.turn - place) == pytest.approx(1)
    assert pointer.turn > 0 or pointer.at_mark if forward_only else abs(pointer.turn) <= math.pi


def test_a_bare_shaft_coasts_several_times_without_stopping_and_may_slow_early():
    station = station_on(shaft_inertia=0.1)
    station.rig.mount(None)
    reading = station.spin(turns=20, expectation=Expectation(wheel=False, calibrating=True)).reading
    assert station.rig.drives.count(Drive.MOTOR) == 10 and station.rig.drives.count(Drive.BRAKE) == 1
    assert reading.phasors == pytest.approx(station.rig.true_phasors(reading.rpm), abs=0.001)
    refusal = refusal_of(lambda: station.spin(turns=20, expectation=Expectation(wheel=False)))
    assert refusal.code == "too_few_turns" and "wheel" not in refusal.message
