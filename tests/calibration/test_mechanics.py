"""The constant force and the frame, on a machine model that is integrated in time."""

import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from balancer.dsp import Expectation, measure
from balancer.files.calibrations import load_calibration, save_calibration
from balancer.reports.proof_text import mechanics_lines
from balancer.solver import solve
from balancer.station import Phase
from balancer.station.expecting import expect_wheel
from balancer.station.job_samples import JobSpin
from balancer.units import GRAM, RPM
from benchmarks.integrated_rig import Build
from benchmarks.machine_trials import CARRIERS, Tally, Workshop
from benchmarks.real_machines import BUILDS
from calibration import Calibration, CalibrationError, Reading, Run, fit, mechanics
from calibration.doubts import TurnNoise, floored_covariance
from calibration.mechanics import frame_warnings
from calibration.pooling import pooled
from calibration.values import Sweep
from simulator import Mass, RigConfig, Rotor, SimulatedRig
from tests.calibration.statics import INNER, OUTER, PLANES, Statics

FLEXING = Build(resonance=14.0, constant_force=2.0)


@cache
def calibration_of(build, weighed):
    workshop, tally = Workshop(build, seed=1), Tally()
    workshop.live(0, tally, spins=1, weighed=weighed)
    assert not tally.refused_calibrations
    return workshop.station.calibration


def calibrated(build, weighed=False):
    """The same machine afresh, so that no test depends on what another has spun."""
    workshop = Workshop(build, seed=1)
    workshop.station.calibration = calibration_of(build, weighed)
    return workshop


def balance(workshop, mass, **known):
    workshop.mount(wheel := workshop.random_wheel(mass))
    measured, tally = workshop.station.measure(PLANES, **known), Tally()
    tally.add(wheel, [(c.vector, c.uncertainty) for c in solve(measured.unbalance, PLANES)])
    return tally, measured


def test_resonance_and_constant_force_are_found():
    calibration = calibrated(FLEXING, True).station.calibration
    found = mechanics(calibration)
    assert found.resonance_range[0] < 14 < found.resonance_range[1] < 17
    assert found.constant_force == pytest.approx(2.0, rel=0.15)
    # A 40 kg wheel brings this frame down to 10.8 Hz, and a quarter of that is 163 rpm.
    assert found.suitable_speed / RPM == pytest.approx(163, abs=20)
    assert "suits speeds up to" in frame_warnings(calibration)[0]


def test_a_sound_machine_is_found_to_have_neither():
    calibration = calibrated(Build()).station.calibration
    found = mechanics(calibration)
    assert (found.resonance, found.constant_force, frame_warnings(calibration)) == (None, None, ())
    assert found.resonance_range[0] > 30


def test_typed_readings_tell_nothing_of_the_frame_and_stay_version_1():
    calibration = fit(Statics().usual_runs())
    assert mechanics(calibration) is None and json.loads(calibration.to_json())["version"] == 1


def test_a_heavy_wheel_is_corrected_for_by_its_mass_or_its_slowing():
    workshop = calibrated(Build(resonance=14.0), True)
    weighed, measured = balance(workshop, 40.0, wheel_mass=40.0)
    assert max(weighed.errors) < 0.9
    calibration, reading = workshop.station.calibration, measured.reading
    as_calibrated = replace(reading, sweep=replace(reading.sweep, slowing=calibration.frame.wheel_slowing))
    given, told, ignored = (
        abs(each.force)
        for each in (measured.unbalance, calibration.unbalance(reading), calibration.unbalance(as_calibrated))
    )
    assert ignored / given == pytest.approx(1.04, abs=0.015)  # 1 / (1 - (f / fn)**2) at 10.8 and 14 Hz
    assert abs(told - given) < 0.7 * abs(ignored - given)


def test_a_mass_that_the_slowing_contradicts_widens_the_circle_and_warns():
    tally, measured = balance(calibrated(FLEXING, True), 40.0, wheel_mass=4.0)
    assert "does not slow down like one of 4 kg" in measured.unbalance.warnings[0]
    assert all(error < 1.5 * circle for error, circle in zip(tally.errors, tally.circles, strict=True))


@pytest.mark.parametrize(
    "mass, code", [(-1.0, "bad_value"), (math.nan, "bad_value"), (900.0, "near_resonance")]
)
def test_an_impossible_mass_is_refused(mass, code):
    calibration = calibrated(FLEXING, True).station.calibration
    with pytest.raises(CalibrationError) as refusal:
        calibration.unbalance(calibration.runs[1].reading, wheel_mass=mass)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    "build, most",
    [
        (Build(constant_force=2.0), 0.5),
        (Build(resonance=14.0), 1.3),
        (Build(resonance=14.0, rocks=True), 1.3),
        (Build(shaft_inertia=0.1, constant_force=0.5), 0.5),
    ],
    ids=["pulley", "sways", "rocks", "light shaft"],
)
def test_wheels_of_any_mass_lie_in_their_circles(build, most):
    tally = Tally()
    Workshop(build, seed=2).live(12, tally, spins=1)
    assert not (tally.refused_calibrations or tally.refused_wheels)
    assert tally.rms < most and tally.held > 0.8 and np.median(tally.circles) < 3 * tally.rms


def test_a_wheel_that_cancels_the_shafts_unbalance_is_no_dead_machine():
    workshop = calibrated(Build())
    calibration = workshop.station.calibration
    reading = balance(workshop, 20.0)[1].reading
    silent = replace(reading, phasors=np.zeros(2, complex))
    assert calibration.unbalance(silent).force == pytest.approx(-calibration.shaft.force, rel=0.05)
    with pytest.raises(CalibrationError, match="anything but noise"):
        calibration.unbalance(replace(silent, harmonics=(0.0, 0.0)))


@pytest.mark.parametrize("carrier", CARRIERS)
def test_recordings_calibrate_such_a_machine_too(carrier):
    tally = Tally()
    Workshop(FLEXING, seed=3).recorded(3, tally, carrier)
    assert not (tally.refused_calibrations or tally.refused_wheels)
    assert tally.resonances[0] == pytest.approx(14 * math.sqrt(3) if carrier == "shaft" else 14, rel=0.2)
    assert all(error < 1.3 * circle for error, circle in zip(tally.errors, tally.circles, strict=True))


def test_version_2_is_saved_whole():
    calibration = calibrated(FLEXING, True).station.calibration
    save_calibration(calibration, "cal.json")
    loaded, reading = load_calibration("cal.json"), calibration.runs[-1].reading
    assert loaded.to_json() == calibration.to_json() and json.loads(loaded.to_json())["version"] == 2
    assert loaded.unbalance(reading).force == calibration.unbalance(reading).force
    assert fit(loaded.runs).id == calibration.id


@pytest.mark.parametrize(
    "change",
    [
        {"wheel_flex": 0.5},
        {"wheel_mass_kg": -1},
        {"drag_power": "x"},
        {"rocking": {"share": 1, "doubt": 0}},
        {"rocking": [1]},
        {"hidden_constant": [0.0, 0.0]},
        {"hidden_constant": [1.0]},
    ],
)
def test_an_edited_frame_is_refused(change):
    body = json.loads(calibrated(FLEXING, True).station.calibration.to_json())
    body["frame"] |= change
    with pytest.raises(CalibrationError, match="damaged"):
        Calibration.from_json(json.dumps(body))


def test_a_stored_file_of_version_2_opens():
    """The file is never to be made again. Its machine had 2 N and 14 Hz."""
    found = mechanics(load_calibration(Path(__file__).with_name("version-2") / "calibration.json"))
    assert (found.resonance, found.constant_force) == pytest.approx((14, 2), rel=0.15)


def test_the_analysis_is_told_the_constant_force_and_tolerance_in_the_spins_own_order():
    calibration = calibrated(FLEXING, True).station.calibration
    expected, speed = expect_wheel(calibration, ("right", "left"), PLANES), calibration.terms.reference_speed
    assert list(expected.constant) == list(calibration.constant_force[::-1])
    three_grams = calibration.response(3 * GRAM * 0.2, 3 * GRAM * 0.2 * 0.09) * speed**2
    assert expected.tolerance(three_grams[::-1], speed) == pytest.approx(3)


def coast(speed, variance, terms):
    """A steady reading of the sum of `terms[p] * speed**p`."""
    sweep = Sweep(first_speed=speed, last_speed=speed, slowing=0.0, shares=(1.0,) * 5)
    phasors = np.array([np.polyval(terms[::-1], speed)], dtype=complex)
    return Reading(
        phasors=phasors,
        covariance=np.eye(2) * variance,
        speed=speed,
        revolutions=9,
        channels=("a",),
        sweep=sweep,
    )


def test_pooled_coasts_keep_every_power_of_the_speed_and_count_by_their_noise():
    terms = np.array([0.1, 0.002j, 0.001, 1e-6j, 1e-7])
    both = pooled([coast(20.0, 1.0, terms), coast(21.0, 3.0, terms)])
    assert both.phasors[0] == pytest.approx(both.sweep.shares @ (terms * both.speed ** np.arange(5)))
    assert (both.covariance[0, 0], both.revolutions) == pytest.approx((0.75, 18), rel=0.02)


@pytest.mark.parametrize("turns, usual, expected", [(3, 12, 2), (3, 3, 1), (3, 600, 4), (12, 600, 1)])
def test_a_short_spin_is_no_quieter_than_the_calibrations_runs(turns, usual, expected):
    reading = replace(coast(20.0, 1.0, np.ones(5)), revolutions=turns)
    assert floored_covariance(reading, TurnNoise(np.array([usual]), 10))[0, 0] == pytest.approx(expected)


def test_the_command_line_tells_the_resonance_and_takes_the_masses(cli):
    Path("machine.toml").write_text('[simulator]\nresonance = "14 Hz"\nconstant_force = "1 N"\n')
    result = cli("calibrate", "run", "--spins", 1, "--wheel-mass", "20kg", "--yes", "--json").json
    assert (result["resonance_hz"], result["constant_force_n"]) == pytest.approx((14, 1), rel=0.2)
    assert f"up to {result['suitable_rpm']} rpm" in result["warnings"][-1]
    assert "Frame: resonance at" in cli("calibrate", "show").out
    balance = ("balance", "--rim", "16x7", "--distance", "100mm", "--json", "--seed", 4)
    unknown, known = (cli(*balance, *mass).json["corrections"] for mass in ((), ("--wheel-mass", "20kg")))
    assert known[0]["uncertainty_g"] < 0.8 * unknown[0]["uncertainty_g"]


def test_the_long_coasts_of_a_bare_shaft_draw_no_warning(cli):
    cli("simulate", "--build", "ordinary", "--calibration-set", "runs")
    result = cli("calibrate", "fit", "runs/runs.toml", "--json").json
    assert result["warnings"] == [] and result["constant_force_n"] == pytest.approx(0.5, rel=0.1)


def from_three_runs(force, **recording):
    """The calibration, and a way to balance a perfect wheel with it, so that every weight is an error."""
    rig, runs = SimulatedRig(RigConfig(constant_force=force)), []
    for weights in ((), (INNER,), (OUTER,)):
        rig.mount(Rotor(tuple(Mass(w.mass, w.radius, w.z) for w in weights)))
        runs.append(Run(measure(rig.record(**recording), Expectation(calibrating=True)), weights))
    calibration = fit(runs)
    rig.mount(Rotor())
    return calibration, lambda **how: solve(
        JobSpin.from_spin(rig.record(**how), calibration).unbalance, PLANES
    )


@pytest.mark.parametrize(
    "force, recording", [(0.5, {"profile": "steady"}), (2.0, {"profile": "steady"}), (0.3, {"turns": 4})]
)
def test_a_constant_force_that_the_runs_missed_is_in_the_circle_at_other_speeds(force, recording):
    calibration, errors = from_three_runs(force, **recording)
    assert ("one steady speed" in mechanics_lines(calibration)[0]) == ("profile" in recording)
    assert all(GRAM < each.mass < each.uncertainty for each in errors(rpm=150, profile="steady"))
    assert all(each.mass < each.uncertainty < 3 * GRAM for each in errors(profile="steady"))


def test_a_wheels_own_coast_limits_the_constant_force_that_steady_runs_missed():
    _, errors = from_three_runs(0.0, profile="steady")
    for coasting, steady in zip(errors(rpm=190), errors(rpm=180, profile="steady"), strict=True):
        assert coasting.mass < coasting.uncertainty < steady.uncertainty / 4


def test_a_frame_that_rocks_is_told_from_one_that_sways_and_corrected_for():
    workshop = calibrated(Build(resonance=11.0, rocks=True), True)
    calibration = workshop.station.calibration
    assert calibration.frame.rocking.share > 0.6
    assert calibrated(Build(resonance=11.0), True).station.calibration.frame.rocking.share < 0.4
    couple = [(60 * GRAM * PLANES[0].radius * sign, p.z) for sign, p in zip((1, -1), PLANES, strict=True)]
    workshop.mount(wheel := replace(workshop.random_wheel(35.0), spots=couple))
    reading, rocking, swaying = workshop.station.measure(PLANES).reading, Tally(), Tally()
    for tally, frame in ((rocking, calibration.frame), (swaying, replace(calibration.frame, rocking=None))):
        found = solve(replace(calibration, frame=frame).unbalance(reading, wheel_mass=35.0), PLANES)
        tally.add(wheel, [(each.vector, each.uncertainty) for each in found])
    assert rocking.held == 1 and rocking.rms < swaying.rms / 2


@pytest.mark.parametrize("build, early", [(Build(), True), (Build(belt_pull=40.0, high_pass=0.3), False)])
def test_the_first_moments_after_the_cut_count_only_on_a_quiet_machine(build, early):
    workshop, waits = calibrated(build), []
    for _ in range(5):
        seen = []
        tally, measured = balance(workshop, 25.0, on_progress=seen.append)
        cut = next(p.block.clock for p in seen if p.phase is Phase.SPINNING_UP and p.fraction == 1)
        waits.append(measured.spin.time[0] - cut)
        assert max(tally.errors) < 1
    assert np.median(waits) < 0.15 if early else min(waits) > 0.2


def test_flex_that_noise_hid_on_the_bare_shaft_is_in_the_circle():
    tally = Tally()
    Workshop(BUILDS["mixture"][0], seed=100).recorded(8, tally, "shaft")
    assert tally.resonances == [None] and tally.held > 0.85


def test_a_bearing_that_gives_more_than_the_other_is_in_the_circle():
    workshop = calibrated(Build(resonance=14.0, stiffer=1.7), True)
    calibration = workshop.station.calibration
    # The flexes are as 1 to 1.7, or 26 % either side of their mean.
    assert calibration.frame.unevenness == pytest.approx(0.26, abs=0.13)
    assert Calibration.from_json(calibration.to_json()).frame == calibration.frame
    assert calibrated(FLEXING, True).station.calibration.frame.unevenness == 0
    assert np.mean([balance(workshop, 40.0, wheel_mass=40.0)[0].held for _ in range(5)]) >= 0.9
