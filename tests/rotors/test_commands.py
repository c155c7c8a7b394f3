"""A rotor's job through the command line, on the simulated pedestal machine."""

import cmath
import math
import runpy
import tomllib
from pathlib import Path

import pytest

from balancer.files.folders import data_folder
from balancer.files.rotors import as_typed, load_rotor
from balancer.records import Records

ROOT = Path(__file__).resolve().parents[2]
ABC = ("--abc", "150mm:300mm:200mm", "--radius", "70mm")
GRADE = ("--grade", "G2.5", "--rotor-mass", "40kg", "--service-speed", "2950rpm")


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """One calibration file for all these tests."""
    from balancer.cli.main import main

    folder = tmp_path_factory.mktemp("pedestals")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BALANCER_DATA", str(folder))
        assert main(["simulate", "--pedestals", "400mm", "--calibration-set", str(folder)]) == 0
        assert main(["calibrate", "fit", str(folder / "runs.toml"), "--out", str(folder / "cal.json")]) == 0
    return "--calibration", folder / "cal.json"


def vectors(corrections):
    return [cmath.rect(each["mass_g"], math.radians(each["angle_deg"])) for each in corrections]


def record(cli, name, *masses, span="650mm", seed=0):
    spots = [word for mass in masses for word in ("--mass", mass)]
    assert (
        cli("simulate", "--pedestals", span, "--out", name, "--seed", seed, "--turns", 5, *spots).status == 0
    )
    return name


@pytest.mark.parametrize(
    ("grade", "speed", "limit"), [("G2.5", 6000, 397.9), ("API", 6000, 105.8), ("MIL", 600, 3528)]
)
def test_tolerance_gives_each_planes_limit(cli, grade, speed, limit):
    ran = cli("tolerance", "--grade", grade, "--rotor-mass", "200kg", "--service-speed", speed, "--json")
    assert ran.json["planes_g_mm"] == pytest.approx([limit, limit], rel=5e-4)


def test_with_no_tolerance_there_are_corrections_and_no_pass(cli, kept):
    spin = record(cli, "a.npz", "2g@45:1000mm:250mm", "1g@200:1200mm:200mm", span="900mm")
    words = "balance", spin, *kept, "--abc", "1000mm:200mm:-300mm", "--radius", "250mm", "--radius", "200mm"
    found = cli(*words, "--json").json
    true = [-cmath.rect(2, math.radians(45)), -cmath.rect(1, math.radians(200))]
    assert vectors(found["corrections"]) == pytest.approx(true, abs=0.15)
    assert vectors(found["weights"]) == pytest.approx(vectors(found["corrections"]))
    assert (found["verdict"], found["within_limits"], found["warnings"]) == (None, None, [])
    checked = cli("check", record(cli, "b.npz", "0g@0:0mm:1mm", span="900mm"), "--json")
    assert (checked.status, checked.json["passed"]) == (0, None)
    assert cli("report", "--out", "job.png", "--json").json["status"] == "open"
    text = cli(*words).out + cli("history", 1, "--replay").out
    assert not any(word in text.lower() for word in ("wheel", "static", "within limits", "tyre"))


def test_a_mistyped_dimension_is_put_right_with_no_new_spin(cli, kept):
    spin = record(cli, "a.npz", "9g@45:150mm:70mm", "5g@200:450mm:70mm")
    right = cli("balance", spin, *kept, *ABC, *GRADE, "--json").json
    cli("balance", spin, *kept, "--abc", "150mm:400mm:20mm", "--radius", "70mm", "--drill", "8mm", *GRADE)
    again = cli("balance", "--replan", "--abc", ABC[1], "--json").json
    assert vectors(again["corrections"]) == pytest.approx(vectors(right["corrections"]))
    assert again["corrections"][1]["uncertainty_g"] == pytest.approx(right["corrections"][1]["uncertainty_g"])
    assert again["removals"] and again["verdict"]["basis"] == right["verdict"]["basis"]
    assert cli("balance", "--replan", "--plane", "90mm:200mm").status == 2


@pytest.mark.parametrize(
    "way",
    [
        ("--add",),
        ("--stock", "1g,2g,5g"),
        ("--drill", "8mm", "--radial"),
        ("--mill", "8mm"),
        ("--grind", "--holes", "9@10"),
        ("--drill", "10mm", "--holes", "12@0", "--keyway", "12mm:5mm:60mm:42mm:-90mm@30"),
    ],
)
def test_each_way_of_correcting_passes_its_check(cli, kept, way):
    first = cli("balance", *kept, *ABC, *GRADE, *way, "--json").json
    assert not first["verdict"]["passed"] and first["within_limits"]
    checked = cli("check", *kept, "--json").json
    assert checked["passed"] and checked["verdict"]["grade_reached"] < (2.5 if "--stock" in way else 0.6)


def test_an_indexed_arbor_is_not_corrected_on_the_rotor(cli, kept):
    cli("rotors", "save", "Fan", *ABC, *GRADE)
    alone = cli("balance", *kept, "--rotor-type", "fan", "--json").json
    indexed = cli("indexing", *kept, "--rotor-type", "fan", "--turns", 5, "--json").json
    assert indexed["saved"] == "Fan" and min(each["g_mm"] for each in indexed["tooling"]) > 60
    on_arbor = cli("balance", *kept, "--rotor-type", "fan", "--json").json
    assert vectors(on_arbor["corrections"]) == pytest.approx(vectors(alone["corrections"]), abs=0.4)
    assert cli("balance", *kept, "--rotor-type", "fan", "--rotor-mass", "30kg").status == 2


def test_a_failed_residual_test_fails_the_job_until_it_is_repeated(cli, kept):
    def circle(left):
        trials = (f"3.5g@{60 * n}:450mm:70mm" for n in range(6))
        return [record(cli, f"{n}.npz", left, trial, seed=n) for n, trial in enumerate(trials)]

    good = record(cli, "good.npz", "0.5g@0:450mm:70mm")
    cli("balance", good, *kept, *ABC, *GRADE, "--serial", "X-7")
    failed = cli("residual", *circle("3g@100:450mm:70mm"), "--in-plane", 2, "--json")
    (test,) = failed.json["residual_tests"]
    assert failed.status == 1 and (test["g_mm"], test["angle_deg"]) == pytest.approx((210, 100), abs=5)
    assert cli("check", good).status == 1 and Records().load().status == "fail"
    assert cli("residual", *circle("0.5g@0:450mm:70mm"), "--in-plane", 2).status == 0
    listed = cli("history", "--search", "x-7", "--json").json
    assert (listed["status"], listed["serial"]) == ("pass", "X-7")


def test_one_plane_warns_of_the_couple_that_it_leaves(cli, kept):
    spin = record(cli, "a.npz", "9g@45:100mm:70mm", "9g@225:550mm:70mm")
    found = cli("balance", spin, *kept, "--abc", "300mm:350mm", "--radius", "70mm", *GRADE, "--json").json
    assert len(found["corrections"]) == 1 and "couple of 43" in found["warnings"][0]


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (("--abc", "100mm:-5mm:100mm", "--radius", "70mm"), "bad_dimensions"),
        (("--abc", "-300mm:400mm:-100mm", "--radius", "70mm"), "bad_dimensions"),
        (("--abc", "100:200:100", "--radius", "70mm"), "missing_unit"),
        (("--abc", "100mm:0.1mm:100mm", "--radius", "70mm"), "planes_coincide"),
        (ABC[:2], "bad_dimensions"),
        ((*ABC, "--grade", "API"), "bad_grade"),
        ((*ABC, "--static-limit", "5g"), "usage"),
        ((*ABC, "--adapter", "cone"), "bad_tooling"),
        (("--rotor-type", "nothing"), "unknown_rotor"),
        (("--rim", "16x7", "--distance", "90mm"), "needs_dimensions"),
    ],
)
def test_an_impossible_set_up_is_refused(cli, kept, words, code):
    ran = cli("balance", *kept, *words, "--json")
    assert ran.status and ran.json["error"]["code"] == code


def test_a_wheel_balancers_calibration_refuses_dimensions(cli):
    cli("calibrate", "fit", ROOT / "examples/calibration/runs.toml", "--out", "cal.json")
    ran = cli(
        "balance", record(cli, "a.npz", "9g@45:150mm:70mm"), "--calibration", "cal.json", *ABC, "--json"
    )
    assert ran.json["error"]["code"] == "no_bearings"
    assert "calibrate run --bearings" in ran.json["error"]["message"]


def test_a_wheels_steps_are_refused_for_a_rotor(cli, kept):
    cli("balance", *kept, *ABC, *GRADE)
    codes = [cli(name, *kept, "--json").json["error"]["code"] for name in ("match", "centring", "residual")]
    assert codes == ["not_a_wheel", "not_a_wheel", "not_checked"]


@pytest.mark.parametrize("fault", ["too-few-turns", "stall", "open-guard"])
def test_a_refused_spin_does_not_call_a_rotor_a_wheel(cli, kept, fault):
    ran = cli("balance", *kept, *ABC, "--fault", fault, "--json")
    assert "wheel" not in ran.json["error"]["message"]


def test_the_daily_check_finds_a_drift_on_pedestals(cli, kept):
    machine = "--machine", ROOT / "examples/rotors/machine.toml"
    assert cli("calibrate", "check", *machine, *kept, "--json").json["passed"]
    assert not cli("calibrate", "check", *machine, *kept, "--fault", "gain-drift", "--json").json["passed"]


def test_the_example_ends_with_a_certificate(monkeypatch, capsys):
    monkeypatch.setenv("BALANCER_MACHINE", "")  # so that the example's own is undone
    runpy.run_path(str(ROOT / "examples/rotors/armature.py"))
    assert "PASS in the residual test" in capsys.readouterr().out
    assert Path("armature.pdf").read_bytes().startswith(b"%PDF")


def test_the_history_has_the_needs_of_the_set_up_as_it_was_last_planned(cli, kept):
    spin = record(cli, "spin.npz", "9g@40:150mm:70mm", "6g@200:450mm:70mm")
    first = cli("balance", spin, "--abc", "50mm:200mm:100mm", "--radius", "70mm", *kept, "--json").json
    again = cli("balance", "--replan", *ABC, "--json").json
    (stored,) = cli("history", 1, "--replay", "--json").json["steps"]
    truth = pytest.approx([cmath.rect(9, math.radians(220)), cmath.rect(6, math.radians(20))], abs=0.3)
    assert vectors(first["corrections"]) != truth
    assert [vectors(each["corrections"]) for each in (again, stored, stored["replayed"])] == [truth] * 3


def test_a_library_of_version_1_opens_whole():
    text = Path(__file__).with_name("rotors-1.toml").read_text()
    data_folder().mkdir()
    (data_folder() / "rotors.toml").write_text(text)
    assert as_typed(load_rotor("impeller")) == tomllib.loads(text)["rotor"]["Impeller"]
