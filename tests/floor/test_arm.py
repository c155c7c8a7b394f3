from dataclasses import replace

import pytest

from balancer.files.shop import Shop
from balancer.records import JobRecord, Records
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.arm_calibrating import USUAL_POINTS, ArmCalibrating
from balancer.station.job import Job
from balancer.station.job_gauging import Gauging
from balancer.station.job_setup import form_of
from benchmarks.floor_to_floor import WHEEL, arm_errors
from tests.floor.bench import ARM, GUARD_AND_STOP, hold, machine_with
from tests.station.bench import refusal_of

EDGE, INNER, OUTER = Plane(0.105, 0.2159), Plane(0.131, 0.201), Plane(0.262, 0.188)


@pytest.fixture
def station():
    with Station(machine_with(ARM)) as station:
        hold(station, None, 2)
        yield station


def gauge(station, gauging, *tips):
    for tip in tips:
        hold(station, tip)
        gauging.follow(station.aids.arm.stroke, Shop())


def test_after_the_guided_calibration_the_arm_is_within_a_millimetre(cli):
    machine = machine_with(ARM)
    ran = cli("calibrate", "arm", "--json")
    assert ran.json["worst_miss_mm"] < 0.5 and "Step 4 of 4" in ran.err
    with Station(machine) as station:
        assert (station.calibrations.folder / "arm.json").exists()
        assert max(arm_errors(station, 8)) < 0.001


def test_a_point_that_was_not_reached_changes_nothing(station):
    steps, put = ArmCalibrating(station, USUAL_POINTS), station.aids.put_arm
    station.aids.put_arm = lambda tip: put(replace(tip, z=0.125) if tip == USUAL_POINTS[2] else tip)
    while steps.instruction:
        steps.perform()
    assert refusal_of(steps.save).code == "arm_disagrees" and not station.calibrations.folder.exists()
    assert refusal_of(lambda: ArmCalibrating(station, [EDGE, INNER])).code == "bad_point"


def test_a_trembling_or_forgotten_arm_enters_nothing(station):
    for n in range(60):
        hold(station, replace(EDGE, z=EDGE.z + 0.002 * (n % 2)), 1)
    assert station.aids.arm.stroke.holds == ()
    station.close()
    hold(station, EDGE)  # it was out when the rig connected
    assert station.aids.arm.stroke.holds == ()


@pytest.mark.parametrize(
    ("tapes", "mode", "gauged"),
    [
        ((), "clip-clip", ()),
        ((OUTER,), "clip-tape", ("plane 2",)),
        ((OUTER, INNER), "tape-tape", ("plane 1", "plane 2")),
    ],
)
def test_the_holds_enter_the_wheel_and_typing_takes_a_size_back(station, tapes, mode, gauged):
    job = Job(JobRecord(wheel=WHEEL))
    gauge(station, Gauging(job), EDGE, *tapes, None)
    wheel = job.record.wheel
    assert (wheel.mode, job.record.gauged) == (mode, ("distance", "diameter", *gauged))
    assert (wheel.rim.distance, wheel.rim.diameter) == pytest.approx((0.105, 0.4318), abs=0.001)
    if tapes:
        assert (wheel.planes[1].z, wheel.planes[1].radius) == pytest.approx((0.262, 0.188), abs=0.001)
    form = form_of(wheel, Shop())
    job.revise(wheel=replace(form, rim=replace(form.rim, diameter=0.44)).build(Shop()))
    assert job.record.gauged == ("distance", *gauged)
    job.next_wheel()
    assert job.record.gauged == ()


def test_with_tape_to_fit_the_arm_leads_and_changes_no_size(station):
    job = Job(JobRecord(wheel=WHEEL), Records())
    gauge(station, gauging := Gauging(job), EDGE, INNER, OUTER, None)
    job.spin(station)
    wheel = job.record.wheel
    gauge(station, gauging, replace(OUTER, z=0.25))
    assert gauging.lead().plane == 2 and gauging.lead().outward == pytest.approx(0.012, abs=0.001)
    gauge(station, gauging, OUTER)
    assert gauging.lead().arrived and job.record.wheel is wheel
    assert len(Records().load().gauged) == 4


def test_the_command_line_goes_from_guard_to_tape(cli):
    machine_with(GUARD_AND_STOP, ARM)
    ran = cli("balance", "--arm", "--rim", "17x8", "--mode", "tape-tape", "--follow")
    assert ran.status == 0, ran.err
    for words in (
        "Measured by the arm: distance 90",
        "close it to start",
        "arm was brought to the outer plane",
    ):
        assert words in ran.out
