"""The guided field job, judged by the simulated fan's hidden unbalance."""

import cmath
import io
import math
from dataclasses import replace
from pathlib import Path

import pytest

from balancer.errors import BalancerError
from balancer.field import Weight
from balancer.files.field.guided import FieldSetup
from balancer.station import Station
from balancer.station.field_job import FieldJob
from balancer.station.field_state import FieldAction, FieldStage
from balancer.station.live import LiveRotor
from simulator.fan import FanConfig, SimulatedFan

SETUP = FieldSetup(planes=2, rotor_mass=25.0, radius=0.2)
QUICK = FanConfig(sample_rate=2560.0)


def rotor_for(seed=0, faults=(), **changes):
    return LiveRotor(Station(rig=SimulatedFan(replace(QUICK, **changes), seed=seed, faults=faults)), 8)


def until(stage, job, rotor):
    while job.state.stage is not stage:
        job.carry_on() if job.state.stage is FieldStage.VERDICT else job.measure(rotor)
    return job


def refusal_of(action, *arguments):
    with pytest.raises(BalancerError) as refusal:
        action(*arguments)
    return refusal.value.code


@pytest.mark.parametrize(("seed", "sensors", "places"), [(1, 2, 0), (2, 1, 7)])
def test_one_correction_takes_the_vibration_off_through_any_restart(seed, sensors, places, cli):
    rotor = rotor_for(seed, sensors=sensors)
    before, job = rotor.fan.true_velocities(), FieldJob("job.toml", replace(SETUP, places=places))
    while job.state.stage is not FieldStage.TRIM:
        for need, truth in zip(job.state.needs, rotor.fan.unbalance, strict=False):
            assert abs(need.vector + truth) < min(need.uncertainty, 0.001)
        job.carry_on() if job.state.stage is FieldStage.VERDICT else job.measure(rotor)
        shown, job = job.state.instruction, FieldJob("job.toml")
        assert job.state.instruction == shown
    assert (rotor.fan.true_velocities() < 0.05 * before).all() and job.state.zone == "A"
    assert not places or all(abs(math.remainder(w.angle, math.tau / 7)) < 1e-4 for w in job.state.weights)
    result = cli("field", "job.toml", "--json").json
    assert result["simulated"] and result["check"]["passed"]
    for correction, truth in zip(result["corrections"], rotor.fan.unbalance, strict=True):
        assert (
            abs(cmath.rect(correction["mass_g"], math.radians(correction["angle_deg"])) + 1e3 * truth) < 0.2
        )


def test_a_small_trial_is_asked_for_again_and_a_check_mends_what_it_left():
    rotor = rotor_for(4, planes=(0.0, 0.1))
    rotor.fan.unbalance = (0.015j, 0j)
    before = rotor.fan.true_velocities()
    job = until(FieldStage.TRIAL, FieldJob("job.toml"), rotor)
    assert FieldAction.MEASURE not in job.state.actions  # nothing to suggest a weight from
    job.set_weight(Weight(1, 1e-6, 0.0))
    job.measure(rotor)
    assert "changed nothing" in job.state.warnings[0] and refusal_of(job.keep_trial) == "not_allowed"
    job.set_weight(Weight(1, 0.0015, 1.0))
    job.measure(rotor)
    assert "weak" in job.state.warnings[0] and len(job.file.runs) == 2
    assert job.state.to_fit[0].mass == pytest.approx(0.0045, rel=0.1)
    job.keep_trial()
    rough = job.state.solution.coefficients.covariance.real.max()
    job.measure(rotor)
    assert job.state.solution.coefficients.covariance.real.max() < rough / 50
    job.measure(rotor)
    assert (rotor.fan.true_velocities() < 0.002 * before).all()


def test_angles_counted_the_other_way_are_found_out_by_the_first_check(monkeypatch):
    rotor = rotor_for(0)
    fit, before = rotor.fan.fit, rotor.fan.true_velocities()
    monkeypatch.setattr(rotor.fan, "fit", lambda weights: fit((n, w.conjugate()) for n, w in weights))
    job = until(FieldStage.TRIM, FieldJob("job.toml", SETUP), rotor)
    assert "other way" in job.state.warnings[0] and "UP by" in job.state.instruction
    job.back()
    assert not job.file.file.job.opposite
    job.measure(rotor)
    job.measure(rotor)
    assert (rotor.fan.true_velocities() < 0.05 * before).all()


def test_the_verdict_comes_before_any_trial_weight():
    job = FieldJob("job.toml", SETUP)
    job.measure(rotor := rotor_for(faults=["misaligned"]))
    assert job.state.stage is FieldStage.VERDICT and "misalignment" in job.state.instruction
    assert not job.state.to_fit and refusal_of(job.measure, rotor) == "not_allowed"


def test_a_run_that_cannot_be_compared_is_refused_and_changes_nothing(monkeypatch):
    job = until(FieldStage.TRIAL, FieldJob("job.toml", SETUP), rotor_for())
    saved = Path("job.toml").read_text()
    assert refusal_of(job.measure, rotor_for(speed=QUICK.speed * 1.05)) == "speeds_differ"
    assert refusal_of(job.measure, rotor_for(sensors=1)) == "sensors_differ"
    assert refusal_of(job.set_weight, Weight(2, 0.01, 0)) == "bad_plane"
    assert refusal_of(job.set_weight, Weight(1, 0.01, 0), Weight(1, 0.01, 1)) == "bad_value"
    monkeypatch.setattr("simulator.fan._TAPE", 0.3)
    assert refusal_of(job.measure, rotor_for()) == "tach_moved"
    assert Path("job.toml").read_text() == saved


def test_an_edit_between_runs_is_kept_and_never_overwritten():
    rotor, path = rotor_for(), Path("job.toml")
    job = until(FieldStage.TRIAL, FieldJob(path, SETUP), rotor)
    path.write_text("# pump room\ntolerance = 0.001\n" + path.read_text())
    assert refusal_of(job.measure, rotor) == "job_changed"
    until(FieldStage.TRIM, job, rotor)
    assert "does not meet a vibration limit of 0.001" in job.state.instruction
    assert path.read_text().startswith("# pump room")
    while job.file.runs:
        job.back()
    job.set_up(FieldSetup(planes=1))
    assert FieldJob(path).file.setup == FieldSetup(planes=1)


def test_a_file_of_another_kind_is_left_alone():
    Path("job.toml").write_text("[[run]]\nreadings = [1]\n")
    assert refusal_of(FieldJob, "job.toml") == "not_guided"


def test_the_command_leads_a_person_and_goes_on_after_leaving(cli, monkeypatch):
    def answer(*lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        return cli("guide", "--seed", 2, "--json")

    left = answer("", "c", "what?", "8 @ 0", "8g @ 45", "", "q")
    assert (left.status, left.json["stage"], left.err.count("Refused")) == (1, "trial", 2)
    assert left.json["runs"][1]["weights"] == [{"plane": 1, "mass_g": 8, "angle_deg": pytest.approx(45)}]
    done = answer("", "", "f")
    assert (done.status, done.json["stage"], done.json["file"]) == (0, "done", left.json["file"])
    assert min(done.json["reduction_percent"]) > 95
    assert Path(done.json["report"]).read_bytes()[:4] == b"%PDF"
    assert cli("guide", done.json["file"], "--planes", 1).status == 2
    assert cli("guide", "--driver", "soundcard", "--yes").status == 2


def test_a_job_of_version_1_opens():
    job = FieldJob(Path(__file__).parent / "guided-version-1.toml")
    assert (job.state.stage, job.file.setup, job.state.zone) == (FieldStage.DONE, SETUP, "A")
    assert job.state.solution.corrections[0].mass == pytest.approx(0.0153, abs=1e-4)


def test_a_mass_typed_for_a_plane_that_is_ground_counts_as_taken_off():
    rotor = rotor_for(3)
    until(FieldStage.CORRECTION, FieldJob("job.toml", SETUP), rotor)
    path = Path("job.toml")
    path.write_text(path.read_text().replace("[[plane]]\n", "[[plane]]\nremove = true\n"))
    job, before = FieldJob(path), rotor.fan.true_velocities()
    job.set_weight(*(Weight(cut.plane, round(cut.mass, 4), cut.angle) for cut in job.state.to_fit))
    assert [piece.remove for piece in job.state.to_fit] == [True, True]
    job.measure(rotor)
    assert (rotor.fan.true_velocities() < 0.05 * before).all()
