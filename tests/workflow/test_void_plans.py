"""What the commands, the history and the certificate make of a job that was disturbed."""

import cmath
import math
from dataclasses import replace

import pytest
from pypdf import PdfReader

from balancer.errors import BalancerError
from balancer.files.calibrations import save_calibration
from balancer.records import JobRecord, Records
from balancer.station import Station
from balancer.station.job import Job, JobAction
from balancer.station.job_simulation import fit_plan
from balancer.weights import Drill
from drivers.recordings import write_recording
from simulator import SimulatedRig
from tests.jobs.bench import WHEEL, calibration, measured, sample

RIM = ("--rim", "16x7", "--distance", "100mm")
SLIP = ["check", "--mistake", "missing", "--fault", "slipping"]


def needs(result):
    return [cmath.rect(c["mass_g"], math.radians(c["angle_deg"])) for c in result["corrections"]]


@pytest.mark.parametrize("move", [["match"], ["centring"], SLIP], ids=" ".join)
def test_a_void_plan_is_offered_nowhere(cli, move):
    cli("balance", *RIM)
    assert cli("history", 1, "--json").json["plan_void"] is None
    assert ": fit" in cli("history", 1).out
    cli(*move)
    job = cli("history", 1, "--json").json
    assert "void" in job["plan_void"] and job["steps"][0]["weights"] is None
    assert ": fit" not in cli("history", 1).out and "plan void" in cli("history").out
    for again in (["check"], ["balance", "--replan"]):
        refused = cli(*again, "--json")
        assert (refused.status, refused.json["error"]["code"]) == (1, "plan_void")
        assert "`balancer balance`" in refused.json["error"]["message"]
    cli("report")
    text = PdfReader("job-1.pdf").pages[0].extract_text()
    assert "PLAN VOID" in text and ": fit" not in text and "certificate" not in text


def test_a_slip_in_a_recorded_check_voids_the_plan(cli):
    rig = SimulatedRig(seed=7)
    save_calibration(calibration(), "cal.json")
    write_recording("first.npz", rig.record())
    rig.faults = ["slipping"]
    write_recording("slip.npz", rig.record())
    cli("balance", "first.npz", *RIM, "--calibration", "cal.json")
    error = cli("check", "slip.npz", "--json").json["error"]
    assert error["code"] == "slipping" and "voids the plan" in error["message"]
    assert "slipped" in Records().load().plan_void


def test_a_slip_while_measuring_again_voids_the_earlier_plan():
    job = Job(JobRecord(wheel=WHEEL), Records())
    with Station() as station:
        job.spin(station)
        station.simulator.faults = ["slipping"]
        with pytest.raises(BalancerError, match="slips"):
            job.spin(station, JobAction.MEASURE)
    assert "slipped" in Records().load(1).plan_void


def test_the_simulated_wheel_stays_turned_between_commands(cli):
    first = cli("balance", *RIM, "--json").json
    cli("centring", "--turned", 90)
    assert needs(cli("balance", *RIM, "--json").json) == pytest.approx([1j * n for n in needs(first)], abs=1)


def test_mistyped_options_do_not_cost_the_plan(cli):
    cli("balance", *RIM)
    assert cli("check", "--adapter", "cnoe", "--json").json["error"]["code"] == "unknown_adapter"
    assert cli("centring", "--turned", 18, "--json").json["error"]["code"] == "turned_too_little"
    assert cli("check", "--json").json["passed"]


def test_another_calibration_in_mid_job_is_warned_of_by_name():
    rig = SimulatedRig()
    job = measured(rig)
    fit_plan(rig, job.record)
    other = Station().calibration
    job.check(replace(sample(rig), calibration=other))
    (warning,) = job.warnings
    assert other.id in warning and calibration().id in warning


def test_planning_again_keeps_what_is_not_given(cli):
    cli("balance", "--plane", "90mm:200mm", "--plane", "290mm:200mm", "--drill", "10mm", "--label", "fan")
    again = cli("balance", "--replan", "--plane", "90mm:150mm", "--plane", "290mm:150mm", "--json").json
    assert (again["job"], len(again["removals"]), again["corrections"][0]["radius_mm"]) == (1, 2, 150)
    shallow = cli("balance", "--replan", "--max-depth", "15mm", "--json").json
    assert all(0 < cut["depth_mm"] <= 15 for cut in shallow["removals"]) and shallow["removals"]
    assert cli("balance", "--replan", "--add", "--json").json["removals"] == []
    assert (len(Records().load().steps), Records().load().label) == (1, "fan")


@pytest.mark.parametrize("command", ["match", "centring"])
def test_a_refused_recording_of_a_pair_is_named(cli, command):
    cli("simulate", "--out", "sound.csv", "--turns", "4")
    cli("simulate", "--out", "clipped.csv", "--turns", "4", "--fault", "clipping")
    for pair in (["sound.csv", "clipped.csv"], ["clipped.csv", "sound.csv"]):
        refused = cli(command, *pair, *RIM, "--json").json
        assert (refused["file"], refused["error"]["code"]) == ("clipped.csv", "clipped")


def test_a_job_with_no_plan_is_not_warned_about_its_weights(cli):
    cli("balance", *RIM)
    job = Job(JobRecord(wheel=WHEEL), Records())
    job.resume(Records().load())
    assert ["These weights hold only" in warning for warning in job.warnings] == [True]
    job.revise(preferences=replace(job.record.preferences, drill=Drill(diameter=0.001, max_depth=0.001)))
    assert job.state.no_plan and job.warnings == ()


def test_a_procedure_that_takes_the_wheel_off_casts_doubt_on_the_last_plan(cli):
    cli("balance", *RIM)
    assert cli("history", 1, "--json").json["warnings"] == []
    assert cli("calibrate", "adapter", "measure", "cone").status == 0
    for again in (("history", 1), ("balance", "--replan")):
        result = cli(*again, "--json").json
        assert result["plan_void"] is None and "have not moved" in result["warnings"][0]


def test_indexing_a_rotor_in_mid_job_voids_its_plan(cli):
    rotor = ("--abc", "150mm:300mm:200mm", "--radius", "70mm")
    cli("balance", *rotor)
    assert cli("indexing", *rotor, "--places", 2).status == 0
    assert cli("check", "--json").json["error"]["code"] == "plan_void"


def test_the_history_has_the_top_up_until_the_plan_is_void(cli):
    cli("balance", *RIM)
    top_up = cli("check", "--mistake", "missing", "--json").json["top_up"]
    assert top_up["weights"] and cli("history", 1, "--json").json["steps"][-1]["top_up"] == top_up
    cli(*SLIP)
    assert "top_up" not in cli("history", 1, "--json").json["steps"][-1]
