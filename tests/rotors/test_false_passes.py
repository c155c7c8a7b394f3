"""A rotor that passes only because nothing was measured, or by dimensions that are not its own."""

import cmath
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from balancer import BalancerError, measure
from balancer.files.calibrations import save_calibration
from balancer.records import JobRecord
from balancer.station.job import Job, JobAction
from balancer.station.rotor_procedures import ResidualPlan
from balancer.verdicts import Grade
from balancer.verdicts.dimensions import unlikely_dimensions
from balancer.verdicts.residual import ANGLES
from balancer.weights import Preferences, Wheel
from drivers import Spin
from drivers.recordings import write_recording
from simulator import Mass, RigConfig, Rotor, SimulatedRig
from simulator.pedestals import on_pedestals
from tests.rotors.test_machine import calibrated

LIVE = on_pedestals(RigConfig())
SMOOTH = replace(LIVE, harmonics=(), bearing_tone=0.0)
ABC = 0.1, 0.2, 0.1
ROUGH = Mass(0.02, 0.1, 0.1, 1.0), Mass(0.015, 0.1, 0.3, 3.0)


@cache
def calibration():
    return calibrated(LIVE)


def dead(config, which=(0, 1), **changes):
    channels = (replace(each, gain=each.gain * (n not in which)) for n, each in enumerate(config.channels))
    return replace(config, channels=tuple(channels), **changes)


def new_job(abc=ABC, radius=0.1, grade=6.3):
    wheel = Wheel.on_pedestals(abc, [radius])
    return Job(JobRecord(wheel=wheel, preferences=Preferences(exact=True), grade=Grade(grade, 40, 300)))


def recorded(config, masses, seed=0):
    rig = SimulatedRig(config, seed=seed)
    rig.mount(Rotor(masses))
    return rig.record(6)


def spin(job, action, config, masses=()):
    raw = recorded(config, masses, len(job.record.steps))
    return job.take(action, job.begin(action).read(raw, calibration(), None))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (LIVE, dead(LIVE)),
        (LIVE, dead(LIVE, [1])),
        (SMOOTH, dead(SMOOTH, noise=0.002, hum=0.0)),
        (SMOOTH, dead(SMOOTH, [0], hum=0.5)),
    ],
)
def test_a_check_with_dead_amplifiers_is_refused_and_one_of_a_perfect_rotor_passes(before, after):
    job = new_job()
    spin(job, JobAction.MEASURE, before, ROUGH)
    with pytest.raises(BalancerError) as refusal:
        spin(job, JobAction.CHECK, after)
    assert (refusal.value.code, job.record.status) == ("dead_channel", "open")
    spin(job, JobAction.CHECK, before)
    assert (job.record.status, job.warnings) == ("pass", ())


def test_a_first_spin_of_only_noise_gives_no_pass_until_a_trial_mass_is_heard():
    job = new_job()
    for action in (JobAction.MEASURE, JobAction.CHECK):
        spin(job, action, dead(LIVE))
        assert job.record.status == "open" and "amplifiers" in job.warnings[0]
    spin(job, JobAction.MEASURE, SMOOTH)
    assert job.record.status == "open"
    plan = ResidualPlan(job.record, job.units, [1])
    readings = [measure(recorded(SMOOTH, [Mass(plan.trials[1], 0.1, 0.1, angle)])) for angle in ANGLES]
    job.add_residual_tests(plan.tests(readings, calibration()))
    assert (job.record.status, job.warnings) == ("pass", ())


def test_a_perfect_rotor_whose_journals_are_heard_passes_at_once():
    job = new_job()
    spin(job, JobAction.MEASURE, LIVE)
    assert (job.record.status, job.warnings) == ("pass", ())


def test_amplifiers_with_no_power_are_refused_at_the_first_spin():
    with pytest.raises(BalancerError, match="less noise"):
        spin(new_job(), JobAction.MEASURE, dead(LIVE, noise=0.002, hum=0.0))


def test_hum_at_a_multiple_of_the_speed_is_no_sign_of_life():
    time = np.arange(8000) / 4000
    samples = 0.05 * np.sin(2 * np.pi * 50 * time) + np.random.default_rng(0).normal(0, 0.01, (2, len(time)))
    assert measure(Spin(samples=samples, time=time, index=np.sin(2 * np.pi * 12.5 * time))).harmonics == (
        0,
        0,
    )


def test_a_check_in_which_one_bearing_carries_nothing_is_judged():
    config = replace(SMOOTH, channels=tuple(replace(each, cross_talk=0.0) for each in SMOOTH.channels))
    job = new_job()
    spin(job, JobAction.MEASURE, config, ROUGH)
    assert not spin(job, JobAction.CHECK, config, [Mass(0.03, 0.1, 0.0)]).verdict.passed


def corrected(typed, radius=0.1, grade=6.3, errors=(1, 1), places=(0.1, 0.25)):
    """The rotor's true dimensions are 100, 150 and 150 mm, and its radius is 100 mm."""
    job, own = new_job(typed, radius, grade), [Mass(0.02, 0.1, 0.1, 1.0), Mass(0.015, 0.1, 0.25, 3.0)]
    spin(job, JobAction.MEASURE, LIVE, own)
    for weight, error, z in zip(job.record.plan.weights, errors, places, strict=True):
        own.append(Mass(weight.mass * abs(error), 0.1, z, weight.angle + cmath.phase(error)))
    spin(job, JobAction.CHECK, LIVE, own)
    return job


@pytest.mark.parametrize(
    ("typed", "radius", "slip"),
    [
        ((-0.1, 0.15, 0.15), 0.1, "A has the wrong sign"),
        ((0.15, 0.15, 0.1), 0.1, "A and C are exchanged"),
        ((0.1, 0.15, 0.4), 0.1, "C is about 150"),
        ((0.1, 0.15, 0.15), 0.2, "a diameter"),
    ],
)
def test_a_check_spin_doubts_wrong_dimensions_and_blames_no_weight(typed, radius, slip):
    job = corrected(typed, radius, grade=1)
    assert slip in job.warnings[0]
    assert [finding.plane for finding in job.record.checks[0].findings] == [None]


def test_a_pass_by_wrong_dimensions_is_doubted_too():
    job = corrected((0.15, 0.15, 0.1), grade=16)
    assert job.record.status == "pass" and "dimensions" in job.warnings[0]


@pytest.mark.parametrize(
    "fitting",
    [
        {"errors": (1.03 + 0.05j, 0.97 - 0.06j)},
        {"errors": (1, 1j)},
        {"errors": (1.5, 1)},
        {"places": (0.1, 0.1)},
    ],
)
def test_an_operators_error_is_not_taken_for_wrong_dimensions(fitting):
    assert corrected((0.1, 0.15, 0.15), **fitting).warnings == ()


def test_dead_inputs_that_pick_up_a_small_first_order_are_refused():
    job = new_job()
    spin(job, JobAction.MEASURE, LIVE, ROUGH)
    raw = recorded(dead(LIVE, noise=0.002, hum=0.0), ())
    raw.samples[:] += 0.002 * np.cos(2 * np.pi * raw.count / 1024)
    with pytest.raises(BalancerError, match="are dead"):
        job.check(job.begin(JobAction.CHECK).read(raw, calibration(), None))


def test_a_check_of_only_noise_fails_on_the_command_line(cli):
    save_calibration(calibration(), "cal.json")
    write_recording("dead.npz", recorded(dead(LIVE), ()))
    set_up = "--abc", "100mm:200mm:100mm", "--radius", "100mm", "--limit", "400gmm"
    assert cli("balance", "dead.npz", "--calibration", "cal.json", *set_up, "--json").json["verdict"] is None
    ran = cli("check", "dead.npz", "--json")
    assert (ran.status, ran.json["passed"]) == (1, False)


@pytest.mark.parametrize("standard", ["G2.5", "API"])
def test_a_centre_of_mass_in_the_wrong_unit_does_not_widen_the_limits(cli, standard):
    words = f"tolerance --grade {standard} --rotor-mass 200kg --service-speed 6000rpm --abc 100mm:400mm:100mm"
    assert cli(*words.split(), "--centre-of-mass", "200in", "--json").json["error"]["code"] == "bad_grade"
    assert cli(*words.split(), "--centre-of-mass", "800mm").status == 0


def test_sizes_in_the_wrong_unit_are_doubted_or_refused():
    assert "span of 22860 mm" in unlikely_dimensions(Wheel.on_pedestals((2.54, 17.78, 2.54), [0.25]))[0]
    assert "radius of 6350 mm" in unlikely_dimensions(Wheel.on_pedestals(ABC, [6.35]))[0]
    with pytest.raises(BalancerError, match="impossible"):
        Wheel.on_pedestals(ABC, [250])


@pytest.mark.parametrize("checked", [False, True])
def test_planning_again_does_not_lose_a_failed_residual_test(checked):
    job = new_job()
    for action in (JobAction.MEASURE, *[JobAction.CHECK] * checked):
        spin(job, action, LIVE)
    plan, grade = ResidualPlan(job.record, job.units, [1]), job.record.grade
    trial = plan.trials[1]  # 1.5 times the limit, so the second mass is 1.2 times
    masses = ([Mass(trial, 0.1, 0.1, angle), Mass(0.8 * trial, 0.1, 0.1, 0.5)] for angle in ANGLES)
    job.add_residual_tests(plan.tests([measure(recorded(SMOOTH, each)) for each in masses], calibration()))
    assert job.record.status == "fail"
    job.revise(preferences=replace(job.record.preferences, fine=True))
    assert job.record.status == "fail" and not job.state.finished
    job.revise(grade=replace(grade, number=2 * grade.number))
    assert (job.record.status, job.record.residual_tests) == ("pass", ())
