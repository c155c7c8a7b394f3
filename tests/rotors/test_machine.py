"""Calibrated once with the pedestals 400 mm apart, and held against the simulator's hidden truth."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from balancer import BalancerError, Calibration, KnownWeight, Reading, Run, fit, measure, solve
from balancer.files.machine import Machine
from balancer.files.rotor_form import RotorForm
from balancer.records import JobRecord
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.job import Job, JobSpin
from balancer.station.rotor_simulation import mount_rotor
from balancer.verdicts import Grade
from balancer.weights import Drill, Wheel
from balancer.weights.pedestals import Dimensions
from calibration.errors import CalibrationError
from calibration.pedestals import moved
from simulator import Mass, RigConfig, Rotor, SimulatedRig, build
from simulator.pedestals import on_pedestals

TWO_PLANES = [
    (0.1, 0.6, 0.2),
    (-0.1, 0.6, 0.4),
    (0.4, 0.6, -0.1),
    (-0.1, 1.1, -0.1),
    (-0.3, 0.2, 1.0),
    (1.0, 0.2, -0.3),
]
ONE_PLANE = [(0.4, 0, 0.5), (-0.1, 0, 1.0), (1.0, 0, -0.1)]
PROVING_ROTOR = Rotor((Mass(0.03, 0.1, 0.1, 1.0), Mass(0.02, 0.1, 0.3, 4.0)))


def calibrated(config, seed=0, name=None, turns=12, **given):
    rig, runs = SimulatedRig(config, seed=seed), []
    left = min(config.bearings)
    for weights in [(), *((KnownWeight(0.1, 0.1, left + z),) for z in (0.1, 0.3))]:
        rig.mount(PROVING_ROTOR)
        for weight in weights:
            rig.fit(Mass(weight.mass, weight.radius, weight.z))
        runs.append(Run(measure(rig.record(turns)), weights, name, **given))
    return fit(runs, config.bearings)


def found_and_true(config, calibration, abc, seed, mass=None):
    random, wheel = np.random.default_rng(seed), Wheel.on_pedestals(abc, [0.15], mass=mass)
    ends = (0.0, 0.9) if config.bearings[0] < config.bearings[1] else (0.9, 0.0)
    rig = SimulatedRig(replace(config, bearings=ends), seed=seed)
    spots = [Mass(random.uniform(0.01, 0.03), 0.15, p.z, random.uniform(0, math.tau)) for p in wheel.planes]
    rig.mount(Rotor(spots, total_mass=mass or 20.0))
    found = Job(JobRecord(wheel=wheel)).measure(JobSpin.from_spin(rig.record(6), calibration))
    return zip(found, rig.true_corrections([(p.z, p.radius) for p in wheel.planes]), strict=True)


def test_every_layout_is_within_a_gram_and_its_circle():
    config, held = on_pedestals(RigConfig()), []
    for seed in range(6):
        calibration = calibrated(config, seed, name="proving rotor" if seed % 2 else None)
        for n, abc in enumerate(TWO_PLANES + ONE_PLANE):
            for found, true in found_and_true(config, calibration, abc, 100 * seed + n):
                assert abs(found.vector - true) < 0.001 and found.uncertainty < 0.001
                held.append(abs(found.vector - true) / found.uncertainty)
    assert np.mean(np.less(held, 1)) > 0.9 and np.median(held) > 0.25


@pytest.mark.parametrize("bearings", [(0.25, 0.65), (0.4, 0.0), (-0.4, 0.0)])
def test_the_calibrations_origin_and_channel_order_do_not_matter(bearings):
    config = replace(on_pedestals(RigConfig()), bearings=bearings)
    for found, true in found_and_true(config, calibrated(config), TWO_PLANES[1], 1):
        assert abs(found.vector - true) < 0.0003


def typed(left, right):
    return Reading(
        phasors=np.array([2 * left + 0.1 * right, 3j * right]) * 100,
        covariance=np.zeros((4, 4)),
        speed=20.0,
        revolutions=0,
        channels=("a", "b"),
    )


def typed_runs():
    """A weight of 0.01 kg m, a quarter of the way from each bearing, on a rotor with its own unbalance."""
    own = 0.002, -0.001j
    return [
        Run(typed(*own)),
        Run(typed(own[0] + 0.0075, own[1] + 0.0025), [KnownWeight(0.1, 0.1, 0.1)]),
        Run(typed(own[0] + 0.0025, own[1] + 0.0075), [KnownWeight(0.1, 0.1, 0.3)]),
    ]


def test_typed_bearing_loads_give_the_lever_rule_with_nothing_subtracted():
    (a, b, c), left, right = TWO_PLANES[2], 0.003 + 0.001j, cmath.rect(0.002, 2.0)
    unbalance = moved(fit(typed_runs(), (0.0, 0.4)), 0.9).unbalance(typed(left, right))
    found = [-each.vector * 0.1 for each in solve(unbalance, Wheel.on_pedestals((a, b, c), [0.1]).planes)]
    assert found == pytest.approx([((a + b) * left - c * right) / b, ((b + c) * right - a * left) / b])


def test_the_bearings_are_part_of_a_calibrations_id_and_file():
    first, second = (fit(typed_runs(), (0.0, z)) for z in (0.4, 0.41))
    assert len({first.id, second.id, fit(typed_runs()).id}) == 3
    assert Calibration.from_json(first.to_json()).id == first.id
    with pytest.raises(CalibrationError, match="changed"):
        Calibration.from_json(first.to_json().replace("[0.0, 0.4]", "[0.0, 0.5]"))


def test_a_calibration_with_no_bearings_says_how_to_get_one():
    with pytest.raises(CalibrationError, match=r'bearings = \["0 mm"') as refusal:
        moved(fit(typed_runs()), 0.9)
    assert refusal.value.code == "no_bearings"


def test_the_calibration_rotor_is_not_taken_off_a_wheel():
    config = on_pedestals(RigConfig())
    calibration = Calibration.from_json(calibrated(config, name="proving rotor").to_json())
    job = Job(JobRecord(wheel=Wheel.from_planes(Wheel.on_pedestals((0.1, 0.2, 0.1), [0.1]).planes)))
    with pytest.raises(BalancerError) as refusal:
        job.measure(JobSpin.from_spin(SimulatedRig(config).record(4), calibration))
    assert refusal.value.code == "needs_dimensions"
    with pytest.raises(BalancerError, match="no bare shaft"):
        Station(rig=SimulatedRig(config), calibration=calibration).measure(job.record.wheel.planes)


def test_pedestals_that_give_are_allowed_for_by_the_rotors_mass():
    config = replace(on_pedestals(build("ideal")), resonance=20.0, frame_mass=13.0)
    calibration = calibrated(config, name="proving rotor", turns=25, rotor_mass=20.0)
    assert calibration.frame_gives
    for found, true in found_and_true(config, calibration, TWO_PLANES[0], 3, mass=150.0):
        # Left uncorrected, it would read 13 % high.
        assert abs(found.vector - true) < min(found.uncertainty, 0.06 * abs(true))


def test_a_constant_force_is_not_taken_for_the_rotors_unbalance():
    """One speed alone cannot tell it from the calibration rotor's own unbalance, which is not subtracted."""
    machine = Machine(stated_kind="rotor", simulator={"build": "ordinary", "constant_force": 0.03})
    with Station(machine) as station:
        station.calibration = GuidedCalibration(station, turns=6).run_unattended().calibration
        wheel = Wheel.on_pedestals(TWO_PLANES[5], [0.1])
        mount_rotor(station.simulator, wheel, 1)
        job = Job(JobRecord(wheel=wheel))
        job.spin(station)
    truth = station.simulator.true_corrections([(p.z, p.radius) for p in wheel.planes])
    for found, true in zip(job.corrections, truth, strict=True):
        assert abs(found.vector - true) < min(found.uncertainty, 0.0015)


def armature_job(station, grade=None, **set_up):
    form = RotorForm(abc=Dimensions(0.1, 0.2, 0.1), radii=(0.1,), **set_up)
    job = Job(JobRecord(**form.with_grade(grade or Grade(2.5, 40, 300)).set_up()))
    mount_rotor(station.simulator, job.record.wheel, 0)
    return job


@pytest.fixture
def station():
    config = on_pedestals(RigConfig())
    with Station(rig=SimulatedRig(config), calibration=calibrated(config)) as opened:
        yield opened


def test_a_tolerance_finer_than_the_machine_is_too_close_to_call_and_not_refused(station):
    job = armature_job(station, Grade(0.4, 1, 1000))
    station.simulator.mount(Rotor())
    job.spin(station)
    assert job.record.status == "open" and job.record.plan is None
    assert job.record.steps[0].reading.revolutions > 10


def test_a_plane_well_within_its_limit_is_not_drilled(station):
    job = armature_job(station, drill=Drill(0.01))
    station.simulator.mount(Rotor((Mass(0.008, 0.1, 0.1), Mass(0.0002, 0.1, 0.3))))
    job.spin(station)
    plan = job.record.plan
    assert [len(each.holes) for each in plan.removals] == [1, 0] and plan.within_limits
    assert [abs(left) for left in plan.left] == pytest.approx([0, 0.0002], abs=1e-4)
