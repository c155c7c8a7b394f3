import cmath
import io
import json
import math
import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from balancer.cli.arguments import plane
from balancer.dsp import measure
from balancer.files.calibrations import load_calibration
from balancer.solver import solve
from balancer.station.calibrating_hands import SimulatedHands
from balancer.station.calibrating_steps import Procedure
from drivers.recordings import read_recording
from tests.calibration.statics import WHEEL, Statics, worst

SHORT = ("--turns", 4)


def typed_runs(head='rpm = 200\nbearings = ["-220 mm", "-40 mm"]\n'):
    text = head
    for run in Statics(noise=0).usual_runs():
        readings = [f"{abs(p):.5f} @ {math.degrees(cmath.phase(p)):.3f}" for p in run.reading.phasors]
        text += f"[[run]]\nreadings = {json.dumps(readings)}\n"
        for w in run.weights:
            text += f'[[run.weight]]\nmass = "100 g"\nradius = "20 cm"\nz = "{w.z} m"\nangle = "0 deg"\n'
    return text


def fit_text(cli, text, *options):
    Path("runs.toml").write_text(text)
    return cli("calibrate", "fit", "runs.toml", "--out", "cal.json", "--json", *options)


def test_the_reference_spins_are_within_a_gram_with_no_warning_from_the_calibration(cli, shared):
    ran = cli("calibrate", "fit", shared / "spins/runs.toml", "--out", "cal.json", "--json")
    assert (ran.status, ran.json["warnings"]) == (0, [])
    calibration = load_calibration("cal.json")
    for name, case in json.loads((shared / "spins/expected.json").read_text()).items():
        if "corrections" in case:
            reading = measure(read_recording(shared / "spins" / name))
            found = solve(calibration.unbalance(reading), [plane(text) for text in case["planes"]])
            assert found.warnings == reading.warnings
            for got, due in zip(found, case["corrections"], strict=True):
                assert abs(got.vector * 1000 - cmath.rect(due["mass_g"], math.radians(due["angle_deg"]))) < 1


def test_typed_readings(cli):
    summary = fit_text(cli, typed_runs()).json
    assert summary["warnings"] == []
    assert [each["sensitivity_per_n"] for each in summary["channels"]] == pytest.approx([0.05] * 2, rel=1e-3)
    assert worst(load_calibration("cal.json").unbalance(Statics(noise=0).read(WHEEL, rpm=210))) < 0.01


def test_phases_typed_in_whole_degrees_widen_the_circle(cli):
    def variance(text):
        fit_text(cli, text)
        return load_calibration("cal.json").unbalance(Statics(noise=0).read(WHEEL)).covariance.trace()

    rounded = re.sub(r"@ *(-?[\d.]+)", lambda phase: f"@ {round(float(phase[1]))}", typed_runs())
    assert variance(rounded) > 2 * variance(typed_runs())


def test_typed_readings_with_no_speed_say_so_on_every_result(cli):
    assert fit_text(cli, typed_runs("")).json["channels"][0]["sensitivity_per_n"] is None
    found = load_calibration("cal.json").unbalance(Statics(noise=0).read(WHEEL))
    assert worst(found) < 0.01
    assert "no speed" in found.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("radius", "radus", 'Did you mean "radius"'),
        ('"100 g"', "100", "no unit"),
        ('angle = "0 deg"', "", "angle"),
        ("0.29 m", "0.09 m", "too close"),
        ("readings", "turned = 90\nreadings", "rotor"),
        ("readings", 'recording = "a.csv"\nreadings', "not both"),
        ("rpm = 200", "version = 2", "newer"),
        ("rpm = 200", 'channels = ["one"]', "one for each channel"),
    ],
)
def test_a_bad_runs_file_is_refused_and_writes_nothing(cli, old, new, said):
    ran = fit_text(cli, typed_runs().replace(old, new))
    assert (ran.status, ran.json["file"]) == (1, "runs.toml")
    assert said in ran.json["error"]["message"]
    assert not Path("cal.json").exists()


def test_fit_does_not_overwrite_its_own_input(cli):
    assert fit_text(cli, typed_runs(), "--out", "runs.toml").json["error"]["code"] == "will_not_overwrite"
    assert Path("runs.toml").read_text() == typed_runs()


def test_real_runs_go_to_a_real_machine_only(cli):
    assert fit_text(cli, typed_runs(), "--use").json["error"]["code"] == "wrong_driver"
    Path("machine.toml").write_text('driver = "serial"')
    made = fit_text(cli, typed_runs(), "--use").json["id"]
    assert cli("calibrate", "show", "--json").json["id"] == made
    assert cli("calibrate", "list", "--simulated", "--json").json["calibrations"] == []


def test_run_list_check_and_restore(cli):
    assert "Not saved" in cli("calibrate", "run", *SHORT).out
    first = cli("calibrate", "run", "--yes", "--json", *SHORT).json
    assert (first["saved"], first["simulated"], first["previous"], first["runs"]) == (True, True, None, 8)
    second = cli("calibrate", "run", "--yes", "--fault", "gain-drift", "--json", *SHORT).json
    assert [each["gain_percent"] for each in second["drift"]] == pytest.approx([0, 10], abs=0.5)

    failed = cli("calibrate", "check", *SHORT)
    assert failed.status == 1
    assert "force2 reads" in failed.out
    listed = cli("calibrate", "list", "--json").json
    assert [each["drift"] for each in listed["calibrations"]] == [None, second["drift"]]
    assert "failed its last check" in listed["warnings"][0]

    assert cli("calibrate", "restore", 1, "--json").json["id"] == first["id"]
    passed = cli("calibrate", "check", "--json", *SHORT)
    assert (passed.status, passed.json["passed"], passed.json["warnings"]) == (0, True, [])


def test_adapters(cli):
    assert cli("calibrate", "adapter", "measure", "cone", *SHORT).status == 0
    assert list(cli("calibrate", "adapter", "list", "--json").json["adapters"]) == ["cone"]
    assert cli("calibrate", "adapter", "remove", "cone").status == 0
    assert cli("calibrate", "adapter", "remove", "cone").status == 1


def test_a_sound_rig_is_proved_and_certified(cli):
    ran = cli("calibrate", "prove", "--out", "proof.pdf", "--json", "--turns", 6)
    assert (ran.status, len(ran.json["tests"])) == (0, 4)
    assert ran.json["tests"]["reduction"]["worst_percent"] >= 99
    (page,) = PdfReader("proof.pdf").pages
    assert all(words in page.extract_text() for words in ("PASS", "SIMULATED", "after ISO 21940-21"))
    assert "Frame: no flex seen" in page.extract_text()


def test_a_failed_proof_exits_with_one_and_says_what_was_left_out(cli):
    ran = cli("calibrate", "prove", "--test", "separation", "--fault", "gain-drift", "--json", *SHORT)
    text = PdfReader(ran.json["certificate"]).pages[0].extract_text()
    assert ran.status == 1
    assert "FAIL" in text
    assert "Not tested" in text


class TestAtThePrompt:
    """The simulator, hidden from the station so that it counts as a rig that needs a person."""

    @pytest.fixture
    def answer(self, monkeypatch, cli):
        monkeypatch.setattr("balancer.station.station.as_simulator", lambda rig: None)
        perform = Procedure.perform

        def run(typed, lazy_spins=()):
            spins = iter(range(1, 99))

            def by_hand(procedure, on_progress):
                if next(spins) not in lazy_spins:
                    SimulatedHands(procedure.station.rig).set_up(procedure.step.mounting, False)
                return perform(procedure, on_progress)

            monkeypatch.setattr(Procedure, "perform", by_hand)
            monkeypatch.setattr("sys.stdin", io.StringIO(typed))
            ran = cli("calibrate", "run", "--json", "--spins", 1, *SHORT)
            return ran, len(cli("calibrate", "list", "--json").json["calibrations"])

        return run

    def test_a_refused_step_is_asked_again_and_the_result_accepted(self, answer):
        ran, kept = answer("\n" * 5 + "y\n", lazy_spins=[3])
        assert (ran.err.count("Step 3 of 4"), ran.err.count("Refused"), kept) == (2, 1, 1)

    @pytest.mark.parametrize(("typed", "status"), [("", 1), ("\nb\nq\n", 1), ("\n" * 5, 0)])
    def test_anything_but_yes_changes_nothing(self, answer, typed, status):
        ran, kept = answer(typed)
        assert (ran.status, kept) == (status, 0)
