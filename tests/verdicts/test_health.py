"""The machine's health from ordinary jobs, against a simulator whose drift is known."""

import cmath
import math
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pypdf import PdfReader

from balancer.files.calibrations import save_calibration
from balancer.files.machine_tests import DAILY, note_tests
from balancer.records import JobRecord, Records
from balancer.solver import Plane
from balancer.station.calibration_choice import twin_calibration
from balancer.station.job import Job, JobSpin
from balancer.station.job_health import trend_of
from balancer.verdicts.health import machine_health
from balancer.weights import Wheel
from benchmarks.drift import WHEEL, Shop, as_fitted, drifted, watch
from calibration import KnownWeight
from drivers.recordings import write_recording
from simulator import Channel, Mass, RigConfig, SimulatedRig, random_wheel
from tests.jobs.bench import calibration, measured, sample

PLANES = ("--plane", "90mm:200mm", "--plane", "290mm:200mm")


def turned(degrees):
    return cmath.rect(1, math.radians(degrees))


@cache
def sound():
    return Shop("ideal", (1, 1), 60, seed=1)


def jobs_with(factors, count, seed, care=1.0):
    sound().random = np.random.default_rng(seed)
    return [replace(test, seen=test.seen * np.array(factors)) for test in sound().tests(count, care)]


def work(factors, count, records, wheel=WHEEL, config=None, calibrated=None):
    """Whole jobs on a drifted machine. Gives the last."""
    rig, random = SimulatedRig(drifted(config or RigConfig(), factors), seed=4), np.random.default_rng(5)
    for n in range(count):
        rig.mount(random_wheel(n + 50))
        job = Job(JobRecord(wheel=wheel), records)
        job.measure(JobSpin.from_spin(rig.record(4), calibrated or calibration()))
        for mass in as_fitted(job.record, random):
            rig.fit(mass)
        job.check(JobSpin.from_spin(rig.record(4), calibrated or calibration()))
    return job


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_machine_is_never_suspect_and_ends_sound(seed):
    health, _ = watch(jobs_with((1, 1), 60, seed))
    assert health.status == "sound" and health.jobs >= 58


def test_a_careless_operator_is_not_taken_for_a_drift():
    assert not any(watch(jobs_with((1, 1), 30, seed, care=2))[0].findings for seed in range(4))


@pytest.mark.parametrize("before", [0, 30])
@pytest.mark.parametrize(
    ("factors", "within", "kinds", "channels"),
    [
        ((1, 1.06), 8, ["gain"], ("2",)),
        ((0.94, 0.94), 8, ["gain"], ("1", "2")),
        ((turned(6), 1), 8, ["phase"], ("1",)),
        ((turned(15),) * 2, 8, ["encoder"], ("1", "2")),
        ((turned(-100),) * 2, 8, ["encoder"], ("1", "2")),
        ((-1, 1), 4, ["reversed"], ("1",)),
        ((-1, -1), 8, ["reversed"], ("1", "2")),
        ((1, 1.3 * turned(20)), 8, ["phase", "gain"], ("2",)),
    ],
)
def test_a_drift_is_found_and_named(before, factors, within, kinds, channels):
    health, _ = watch(jobs_with((1, 1), before, 1) + jobs_with(factors, within, 2), before)
    assert [(each.kind, each.channels) for each in health.findings] == [(kind, channels) for kind in kinds]
    for found, factor in zip(health.drifts, factors, strict=True):
        assert cmath.rect(1 + found.gain, found.phase) == pytest.approx(factor, abs=0.06)


def test_swapped_cables_are_named():
    tests = [replace(test, seen=test.seen[::-1]) for test in jobs_with((1, 1), 4, 2)]
    assert [each.kind for each in machine_health(tests, "ab").findings] == ["swapped"]


def first_spins(rig, seeds):
    for seed in seeds:
        rig.mount(random_wheel(seed))
        yield measured(rig, Records()).record.machine


@pytest.mark.parametrize(
    ("fault", "kind"), [("reversed-channel", "reversed"), ("swapped-channels", "swapped")]
)
def test_wheels_that_get_no_plan_and_no_check_still_show_a_fault_of_wiring(fault, kind):
    *_, health = first_spins(SimulatedRig(faults=[fault]), range(10, 14))
    assert (health.status, health.jobs) == ("suspect", 0) and kind in health.findings[0].message
    assert trend_of(Records(), calibration()).health == health


def test_one_odd_wheel_that_is_spun_again_and_again_is_no_fault_of_wiring():
    rig = SimulatedRig(faults=["reversed-channel"])
    assert not any(health.findings for health in first_spins(rig, [2] * 4))
    job = measured(rig)
    assert job.record.plan and "polarity reversed" in job.warnings[0]


def test_a_drift_that_the_daily_check_would_pass_is_not_suspect():
    assert machine_health(jobs_with((1.015 * turned(1),) * 2, 60, 1), "ab").status == "sound"


def test_recordings_show_a_drift_on_every_view_and_change_no_calibration(cli, tmp_path):
    save_calibration(calibration(), "cal.json")
    stored, rig = (tmp_path / "cal.json").read_bytes(), SimulatedRig(drifted(RigConfig(), (1, 1.06)))
    random, seen = np.random.default_rng(1), []
    for n in range(6):
        rig.mount(random_wheel(n))
        write_recording("first.npz", rig.record(4))
        first = cli("balance", "first.npz", *PLANES, "--calibration", "cal.json", "--json").json
        for mass in as_fitted(Records().load(), random):
            rig.fit(mass)
        write_recording("check.npz", rig.record(4))
        seen.append(cli("check", "check.npz", "--json").json["machine"])
    assert (seen[0]["status"], seen[-1]["status"], seen[-1]["jobs"]) == ("unknown", "suspect", 6)
    (finding,) = seen[-1]["findings"]
    assert (
        finding["channels"] == [calibration().source.channels[1]] and "calibrate check" in finding["message"]
    )
    assert "suspect" in first["warnings"][0] and "suspect" in cli("history", 6).out
    assert cli("calibrate", "trend", "--out", "trend.pdf", "--json").json["machine"] == seen[-1]
    cli("report", "--out", "job.pdf")
    assert all("suspect" in PdfReader(name).pages[0].extract_text() for name in ("trend.pdf", "job.pdf"))
    assert (tmp_path / "cal.json").read_bytes() == stored


def test_a_passed_daily_check_starts_the_evidence_again():
    assert work((1.1, 1.1), 5, Records()).record.machine.status == "suspect"
    note_tests(calibration().id, {DAILY: None})
    assert trend_of(Records(), calibration()).health.jobs == 0


def test_jobs_of_version_1_count_and_a_damaged_one_is_left_out():
    work((1, -1), 4, Records())
    with closing(sqlite3.connect(Records().path)) as connection:
        connection.executescript(
            "UPDATE steps SET document = json_remove(document, '$.weight_test', '$.machine');"
            "UPDATE steps SET document = 'x' WHERE job = 1"
        )
    health = trend_of(Records(), calibration()).health
    assert (health.status, health.jobs) == ("suspect", 3)


def test_repeats_and_checks_with_nothing_fitted_are_no_evidence():
    rig = SimulatedRig()
    job = measured(rig, Records())
    assert job.check(sample(rig)).machine.jobs == 0
    first = sample(rig)
    for weight in job.record.plan.weights:
        plane = job.record.wheel.planes[weight.plane - 1]
        rig.fit(Mass(weight.mass, plane.radius, plane.z, weight.angle + 0.2))
    check = sample(rig)
    for _ in range(5):
        job.measure(first)
        assert job.check(check).machine.jobs == 1


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_static_jobs_and_any_number_of_channels(channels):
    config = RigConfig(channels=(*RigConfig().channels, Channel(bearing=1, gain=0.7))[-channels:])
    config = RigConfig() if channels == 2 else config
    runs = {"runs": [(), (KnownWeight(0.1, 0.2, 0.19),)]} if channels == 1 else {}
    calibrated = twin_calibration(config, 200 * math.pi / 30, **runs)
    wheel = Wheel.from_planes([Plane(0.19, 0.2)]) if channels < 3 else WHEEL
    for factor, suspect in ((1, False), (1.15, True)):
        job = work((factor,) * channels, 7, Records(f"{factor}.sqlite"), wheel, config, calibrated)
        assert (job.record.machine.status == "suspect") == suspect
