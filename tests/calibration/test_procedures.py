import cmath
from dataclasses import replace

import pytest

from balancer.dsp import measure
from balancer.errors import BalancerError
from balancer.solver import Plane, solve
from balancer.station import Station
from balancer.station.calibrating import AdapterMeasurement, GuidedCalibration
from balancer.station.calibrating_steps import DEFAULT_PLANES
from balancer.station.proving import DailyCheck, Proving
from calibration import CalibrationError, transducers
from simulator import Channel, Mass, RigConfig, SimulatedRig, random_wheel

CONE = Mass(0.012, 0.2, 0.09, 1.0)
# Brisk and quiet, so that four turns give the precision of a usual spin.
QUICK = RigConfig(noise=0.004, acceleration=60, braking=80)


def station_of(config=QUICK, calibration=None, **options):
    return Station(rig=SimulatedRig(config, **options), calibration=calibration)


def error_g(station, calibration, rpm=197, adapter=None):
    rig = station.simulator
    rig.mount(random_wheel(7))
    found = solve(calibration.unbalance(measure(rig.record(rpm=rpm)), adapter), DEFAULT_PLANES)
    truths = rig.true_corrections([(plane.z, plane.radius) for plane in DEFAULT_PLANES])
    return max(abs(c.vector - truth) for c, truth in zip(found, truths, strict=True)) * 1000


@pytest.fixture(scope="module")
def sound():
    return station_of().calibration


def test_nothing_changes_until_the_calibration_is_accepted():
    station = station_of()
    wheel = station.simulator.rotor
    guided = GuidedCalibration(station, turns=4)
    assert [step.title for step in guided.steps] == ["Bare shaft", "Wheel", "100 g inside", "100 g outside"]
    proposal = guided.run_unattended()
    assert (station.simulator.rotor, station.simulator.weights) == (wheel, ())
    assert station.calibrations.current() is None
    guided.accept(proposal)
    assert station.calibrations.current().id == station.calibration.id == proposal.calibration.id
    assert error_g(station, station.calibration) < 1


def test_a_forgotten_weight_is_refused_and_the_step_repeated(monkeypatch):
    station = station_of()
    guided = GuidedCalibration(station, turns=4)
    guided.perform()
    guided.perform()
    with monkeypatch.context() as forgetful:
        forgetful.setattr(station.simulator, "fit", lambda weight: None)
        with pytest.raises(CalibrationError, match="almost the same"):
            guided.perform()
    assert guided.step.title == "100 g inside"
    with pytest.raises(BalancerError, match="still to do"):
        guided.result()
    guided.back()
    assert guided.step.title == "Wheel"
    assert error_g(station, guided.run_unattended().calibration) < 1


def test_a_step_that_does_not_repeat_is_refused_at_once():
    station = station_of()
    guided = GuidedCalibration(station, spins=2, turns=4)
    for _ in range(3):
        guided.perform()
    assert (guided.step.title, guided.needs_hands) == ("Wheel, again", False)
    station.simulator.remount(1.0)
    with pytest.raises(CalibrationError, match='does not repeat "Wheel"'):
        guided.perform()
    guided.back()
    assert guided.step.title == "Wheel"
    assert error_g(station, guided.run_unattended().calibration) < 1


def test_a_weight_left_on_shows_against_the_previous_calibration(monkeypatch, sound):
    station = station_of()
    station.calibrations.save(sound)
    monkeypatch.setattr(station.simulator, "remove_weights", lambda: None)
    assert "came off" in GuidedCalibration(station, turns=4).run_unattended().warnings[0]


def test_speeds_and_an_adapter_in_one_run():
    station = station_of(replace(QUICK, channels=tuple(replace(c, high_pass=0.8) for c in QUICK.channels)))
    station.simulator.adapter = (CONE,)
    guided = GuidedCalibration(station, rpms=[150, 220, 300], adapter="cone", spins=2, turns=4)
    assert len(guided.steps) == 2 + 2 + 3 + 3 + 2
    guided.accept(guided.run_unattended())
    calibration, cone = station.calibration, station.calibrations.adapter("cone")
    assert max(error_g(station, calibration, rpm, cone) for rpm in (180, 260)) < 1
    assert error_g(station, calibration) > 11


def test_an_adapter_is_measured_under_an_earlier_calibration(sound):
    station = station_of(calibration=sound)
    station.simulator.adapter = (CONE,)
    cone = AdapterMeasurement(station, "cone", turns=4).run_unattended()
    assert cone.unbalance.force == pytest.approx(cmath.rect(CONE.mass * CONE.radius, CONE.angle), rel=0.02)


def test_a_one_channel_machine_is_calibrated_and_checked_in_one_plane():
    station = station_of(replace(QUICK, channels=(Channel(bearing=1, polarity=-1),)))
    station.calibration = GuidedCalibration(station, turns=4).run_unattended().calibration
    assert transducers(station.calibration)[0].polarity == -1
    assert DailyCheck(station, turns=4).run_unattended().passed


@pytest.mark.parametrize(
    "options",
    [
        {"planes": [Plane(0.1, 0.2)]},
        {"planes": [Plane(0.1, 0.2), Plane(0.11, 0.2)]},
        {"rpms": [900]},
        {"masses": []},
        {"spins": 0},
    ],
)
def test_an_impossible_calibration_is_refused_before_any_spin(options):
    with pytest.raises(BalancerError):
        GuidedCalibration(station_of(), **options)


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ("gain-drift", ("gain", "force2")),
        ("phase-drift", ("phase", "force2")),
        ("reversed-channel", ("reversed", "force2")),
        ("swapped-channels", ("swapped", "force1", "force2")),
    ],
)
def test_the_daily_check_names_the_fault(sound, fault, finding):
    result = DailyCheck(station_of(calibration=sound, faults=[fault]), turns=4).run_unattended()
    assert [(each.kind, *each.channels) for each in result.findings] == [finding]


@pytest.mark.parametrize(
    ("test", "fault"),
    [
        ("repeatability", "noisy"),
        ("umar", "noisy"),
        ("reduction", "phase-drift"),
        ("separation", "gain-drift"),
    ],
)
def test_each_proving_test_fails_on_a_faulty_rig(sound, test, fault):
    station = station_of(replace(QUICK, noise=0.012), sound, faults=[fault])
    proof = Proving(station, tests=[test], turns=4).run_unattended()
    assert [(outcome.test, outcome.passed) for outcome in proof.outcomes] == [(test, False)]
