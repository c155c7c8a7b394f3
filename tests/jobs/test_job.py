import math
from dataclasses import replace

import pytest

from balancer.errors import REFUSALS, BalancerError
from balancer.records import JobRecord, Records, Status
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.station.job_simulation import fit_plan
from balancer.units import RPM
from balancer.verdicts import Cause, Grade
from balancer.weights import MODES, Drill, Goal, Preferences, Stock, Wheel, even_places
from simulator import Mass, Rotor, SimulatedRig
from tests.jobs.bench import RIM, WHEEL, calibration, measured, sample


@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("mode", MODES)
def test_the_fitted_plan_leaves_what_it_said_and_passes(mode, goal):
    rig, wheel = SimulatedRig(seed=len(mode)), Wheel.from_rim(RIM, MODES[mode])
    job = measured(rig, wheel=wheel, preferences=Preferences(goal=goal))
    assert job.record.status is Status.OPEN
    fit_plan(rig, job.record)
    assert abs(rig.true_unbalance()[0]) / wheel.radius == pytest.approx(job.record.plan.static, abs=0.0006)
    assert job.check(sample(rig)).verdict.passed
    assert job.record.status is Status.PASS


@pytest.mark.parametrize("radial", [False, True])
def test_drilling_balances_the_rotor(radial):
    rig = SimulatedRig(seed=2)
    job = measured(rig, preferences=Preferences(drill=Drill(0.012, radial=radial)))
    fit_plan(rig, job.record)
    assert max(map(abs, rig.true_corrections([(p.z, p.radius) for p in WHEEL.planes]))) < 0.0006


def test_a_plan_for_a_grade_meets_the_grade():
    rig, grade = SimulatedRig(seed=3), Grade(6.3, 20, 1000 * RPM)
    job = measured(
        rig, grade=grade, preferences=Preferences(stock=Stock(tuple(n / 1000 for n in range(1, 80))))
    )
    fit_plan(rig, job.record)
    verdict = job.check(sample(rig)).verdict
    assert verdict.passed and verdict.grade == grade


@pytest.mark.parametrize("mistake", [Cause.MIRRORED, Cause.WRONG_PLANE, Cause.OFF_ANGLE, Cause.MISSING])
def test_a_mistake_is_named_and_the_job_passes_once_it_is_put_right(mistake):
    rig = SimulatedRig()
    rig.mount(Rotor((Mass(0.045, 0.2, 0.1, 1.0), Mass(0.03, 0.2, 0.28, 4.0))))
    job = measured(rig)
    fit_plan(rig, job.record, mistake)
    assert [(found.cause, found.plane) for found in job.check(sample(rig)).findings] == [(mistake, 1)]
    assert job.record.status is Status.FAIL
    rig.remove_weights()
    fit_plan(rig, job.record)
    assert job.check(sample(rig)).verdict.passed


def test_a_top_up_that_is_fitted_wrongly_is_diagnosed_too():
    rig = SimulatedRig(seed=1)
    job = measured(rig)
    fit_plan(rig, job.record)
    rig.fit(Mass(0.09, 0.2, 0.2, 1.3))
    failed = job.check(sample(rig))
    assert failed.findings[0].cause is Cause.UNEXPLAINED
    fit_plan(rig, replace(job.record, plan=failed.top_up), Cause.MIRRORED)
    assert [found.cause for found in job.check(sample(rig)).findings] == [Cause.MIRRORED]


def test_replanning_needs_no_spin_and_a_refused_change_leaves_the_job_alone():
    rig = SimulatedRig(seed=4)
    job, spokes = measured(rig), even_places(5)
    hidden = Wheel.from_rim(RIM, MODES["clip-hidden"]).with_spokes(spokes)
    job.replan(wheel=hidden)
    truth = rig.true_corrections([(plane.z, plane.radius) for plane in hidden.planes])
    assert [correction.vector for correction in job.corrections] == pytest.approx(truth, abs=0.001)
    assert {weight.angle for weight in job.record.plan.weights if weight.plane == 2} <= set(spokes)
    before = job.record
    with pytest.raises(BalancerError):
        job.replan(wheel=Wheel.from_planes([Plane(0.1, 0.2)] * 2))
    assert job.record is before


def test_replanning_never_rewrites_a_checked_job():
    rig, records = SimulatedRig(seed=4), Records()
    job = measured(rig, records)
    fit_plan(rig, job.record)
    job.check(sample(rig))
    job = Job(records.load(1), records)
    job.replan(wheel=Wheel.from_rim(RIM, MODES["static"]))
    job.save()
    assert [(s.number, s.status, s.wheel) for s in records.list()] == [
        (2, Status.OPEN, "16x7 static"),
        (1, Status.PASS, "16x7 clip-clip"),
    ]


def test_the_job_outlasts_a_rig_failure():
    rig, job = SimulatedRig(seed=5), Job(JobRecord(wheel=WHEEL), Records())
    with Station(rig=rig, calibration=calibration()) as station:
        job.measure(Sample.from_station(station, WHEEL.planes))
        fit_plan(rig, job.record)
        rig.faults = ["unplugged"]
        with pytest.raises(REFUSALS):
            job.check(Sample.from_station(station, WHEEL.planes))
        rig.faults = []
        assert job.check(Sample.from_station(station, WHEEL.planes)).verdict.passed
    assert len(Records().load().steps) == 2


def test_match_mounting_brings_the_saving_that_it_promised():
    rig = SimulatedRig()
    rig.mount(Rotor((Mass(0.045, 0.2, 0.19, 1.0),), tyre=(Mass(0.06, 0.2, 0.19, 1.7),)))
    job = measured(rig)
    assert "could save" in job.match_offer
    rig.turn_tyre(math.pi)
    found = job.match(sample(rig))
    rig.turn_tyre(found.turn)
    assert abs(rig.true_unbalance()[0]) == pytest.approx(0.015 * 0.2, rel=0.02)
    assert found.static_after * WHEEL.radius == pytest.approx(0.015 * 0.2, rel=0.03)
    assert measured(rig).match_offer is None


@pytest.mark.parametrize("turned", [math.pi, math.pi / 2])
def test_centring_measures_an_eccentric_mounting(turned):
    rig = SimulatedRig(seed=6)
    job = measured(rig)
    rig.remount(turned)
    assert job.centring(sample(rig), turned).passed
    rig.config = replace(rig.config, eccentricity=1e-4)
    rig.remount(0.0)
    job = measured(rig)
    rig.remount(turned)
    found = job.centring(sample(rig), turned)
    assert not found.passed
    assert found.eccentricity(rig.rotor.total_mass) == pytest.approx(1e-4, rel=0.05)


def test_match_mounting_is_refused_once_the_weights_are_on():
    rig = SimulatedRig()
    job = measured(rig)
    job.check(sample(rig))
    with pytest.raises(BalancerError, match="Take them off"):
        job.match(sample(rig))


def test_a_check_needs_a_first_spin():
    with pytest.raises(BalancerError, match="no measurement yet"):
        Job(JobRecord(wheel=WHEEL)).check(sample(SimulatedRig()))
