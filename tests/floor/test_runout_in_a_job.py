import pytest

from balancer.records import JobRecord, Records, Stage
from balancer.reports.sheet import Sheet
from balancer.station import Station
from balancer.station.job import Job, JobAction
from balancer.station.job_runout import measure_runout
from balancer.station.job_simulation import fit_as_planned
from benchmarks.floor_to_floor import WHEEL
from tests.floor.bench import RUNOUT, machine_with, out_of_round
from tests.station.bench import refusal_of


def certificate_words(cli, monkeypatch):
    words = []

    def keep(sheet, path):
        words.extend(text.get_text() for text in sheet.figure.texts)

    with monkeypatch.context() as patch:
        patch.setattr(Sheet, "save", keep)
        assert cli("report", "--out", "job.pdf").status == 0
    return " ".join(words)


def test_a_balanced_wheel_that_is_not_round_is_found_and_cured(cli, monkeypatch):
    with Station(machine_with(RUNOUT)) as station:
        station.simulator.mount(out_of_round())
        (job := Job(JobRecord(wheel=WHEEL), Records())).spin(station)
        fit_as_planned(station.simulator, job.record)
        job.spin(station)
    assert job.state.finished and "does not run true" in job.state.runout_notice
    assert Records().load().runout == job.record.runout
    promised = job.record.runout.tyre_turn.after

    assert not cli("history", "1", "--json").json["runout"]["passed"]
    words = certificate_words(cli, monkeypatch)
    assert "NOT TRUE" in words and "(limit 1.02 mm)" in words and "Not measured: runout" not in words
    assert "lessen the runout" in cli("runout", "--turn-tyre", "--json").json["plan_void"]
    words = certificate_words(cli, monkeypatch)
    assert "PLAN VOID" in words and "as last measured" in words and "Mark the rim" not in words
    assert "Not measured: runout" not in words and "certificate" not in words
    assert cli("history", "--json").json["status"] == "open"  # the turn has undone the balance
    kept = cli("history", "1", "--json").json["runout"]
    assert not kept["passed"] and not kept["advice"]
    assert cli("check", "--json").json["error"]["code"] == "plan_void"
    after = cli("balance", "--rim", "16x7.5", "--distance", "90mm", "--json").json["runout"]
    assert after["passed"] and after["first_harmonic_mm"] == pytest.approx(0.3, abs=0.02)
    assert promised == pytest.approx(0.3e-3, abs=0.02e-3)


def test_a_roller_has_a_spin_of_its_own_and_the_marks_void_the_plan_only_when_left():
    with Station(machine_with(RUNOUT, 'every_spin = false\nspeed = "120 rpm"')) as station:
        station.simulator.mount(out_of_round())
        (job := Job(JobRecord(wheel=WHEEL), Records())).spin(station)
        assert job.record.runout is None
        assert refusal_of(lambda: job.go(Stage.RUNOUT_MARKS)).code == "no_runout_match"
        job.add_runout(measure_runout(station))
        job.go(Stage.RUNOUT_MARKS)
        assert job.state.plan is None and job.state.next_spin is JobAction.MEASURE
        job.cancel()
        assert job.state.plan is not None
        job.go(Stage.RUNOUT_MARKS)
        job.spin(station)
    assert job.record.runout is None and Records().load(1).plan_void


def test_a_faulty_sensor_costs_the_runout_and_not_the_weights():
    with Station(machine_with(RUNOUT.replace('"4 mm/V", angle', '"4 m/V", angle'))) as station:
        (job := Job(JobRecord(wheel=WHEEL))).spin(station)
    assert job.state.plan and any("unout" in warning for warning in job.warnings)


def test_the_live_command_adds_to_a_job_only_when_asked(cli):
    cli("balance", "--rim", "16x7", "--distance", "90mm")
    assert cli("runout", "--json").json["simulated"] and Records().load().runout is None
    assert cli("runout", "--job", "--json").json["job"] == 1 and len(Records().load().runout.tracks) == 4
