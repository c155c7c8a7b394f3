import json
import math
from pathlib import Path

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.files.field.coefficients import load_coefficients
from tests.field.rotors import EXAMPLES, grams, polar, run_text, write

# 1 g at 0 deg adds 1 @ 0, so the correction is 83.5 g at 308.87 deg.
FOUND = -polar(83.5, 308.87)
RUNS = run_text([FOUND]) + run_text([FOUND + 50], (1, 50, 0))


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_every_example_is_solved_without_a_warning(cli, example):
    assert cli("field", example, "--json").json["warnings"] == []
    ran = cli("field", example)
    assert ran.status == 0
    assert "with all trial weights off" in ran.out


def test_a_refused_job_does_not_stop_the_others(cli):
    ran = cli("field", "absent.toml", write(RUNS), "--json")
    assert ran.status == 1
    assert ran.lines[0]["error"]["code"] == "file_not_found"
    assert grams(ran.lines[1]["corrections"]) == pytest.approx([-FOUND])


def test_it_says_whether_there_is_an_uncertainty(cli):
    assert "No uncertainty is known" in cli("field", write(RUNS)).out
    job = write('influence = [["2 @ 0"]]\nreading_error = "10 %"', run_text([8]))
    assert cli("field", job, "--json").json["corrections"][0]["uncertainty_g"] == pytest.approx(0.4, rel=0.05)
    assert "taken as exact" in cli("field", job).out


def placements(cli, *parts):
    return cli("field", write(*parts, RUNS), "--json").json["placements"]


def test_splitting_onto_blades(cli):
    pieces = placements(cli, "[[plane]]\nplaces = 16")
    assert grams(pieces) == pytest.approx([polar(23.30, 292.5), polar(61.50, 315)], abs=0.02)


def test_with_trials_left_on_only_the_rest_is_placed(cli):
    pieces = placements(cli, "leave_trials_on = true\n[[plane]]\nplaces = [0, 100, 200, 300]")
    assert [piece["angle_deg"] for piece in pieces] == pytest.approx([200, 300])
    assert grams(pieces).sum() == pytest.approx(-FOUND - 50)


@pytest.mark.parametrize(
    "how", ["remove = true", "remove = true\nplaces = 8", 'radius = "200 mm"\ndrill = {diameter = "12 mm"}']
)
def test_removal_takes_the_heavy_spot_away(cli, how):
    pieces = placements(cli, f"[[plane]]\n{how}")
    assert {piece["action"] for piece in pieces} == {"remove"}
    assert grams(pieces).sum() == pytest.approx(FOUND, rel=1e-4)


def test_a_mass_limit_holds_and_is_reported(cli):
    result = cli("field", write('[[plane]]\nmax_mass = "1 oz"', RUNS), "--json").json
    assert grams(result["corrections"]) == pytest.approx([polar(28.3495, 308.87)], rel=1e-5)
    assert result["residual"][0]["amplitude"] == pytest.approx(83.5 - 28.3495)
    assert "limit" in result["warnings"][0]


def test_a_trial_at_another_radius_counts_by_its_moment(cli):
    job = write('[[plane]]\nradius = "200 mm"', RUNS.replace("plane = 1,", 'plane = 1, radius = "0.1 m",'))
    assert grams(cli("field", job, "--json").json["corrections"]) == pytest.approx([-FOUND / 2])


def test_one_runout_serves_every_speed(cli):
    influence, runout = np.array([1, 2j, 3, -4]), np.array([5, 7j, 5, 7j])
    job = write(
        'runout = ["5 @ 0", "7 @ 90"]',
        *(
            run_text(runout + influence * (mass - 3j), *weights, extra="rpm = [1000, 2000]")
            for mass, weights in [(0, []), (2, [(1, 2, 0)])]
        ),
    )
    assert grams(cli("field", job, "--json").json["corrections"]) == pytest.approx([3j])


def test_saved_coefficients_keep_the_way_the_angles_turn_and_the_radius(cli):
    first = write('angles = "opposite"\n[[plane]]\nradius = "100 mm"', RUNS)
    assert cli("field", first, "--save-coefficients", "saved.json").status == 0
    job = write('coefficients = "saved.json"\n[[plane]]\nradius = "200 mm"', run_text([polar(6, 30)]))
    assert grams(cli("field", job, "--json").json["corrections"]) == pytest.approx([polar(3, 150)])


def test_the_first_file_version_still_loads():
    saved = load_coefficients(EXAMPLES / "fan-coefficients.json")
    expected = (polar(6.1, 118) - polar(8.4, 62)) / polar(0.020, 30)
    assert saved.coefficients.influence[0] == pytest.approx([expected])


@pytest.mark.parametrize(
    ("head", "run", "code"),
    [
        ('angles = "opposite"', run_text([1]), "bad_value"),
        ('unit = "mil"', run_text([1]), "sensors_differ"),
        ("", run_text([1, 2]), "sensor_count"),
        ("", run_text([1], extra="rpm = 3000"), "speeds_differ"),
    ],
)
def test_saved_coefficients_object_to_another_set_up(cli, head, run, code):
    cli("field", write('unit = "um"', RUNS, "rpm = 1500"), "--save-coefficients", "saved.json")
    job = write('coefficients = "saved.json"', head, run)
    assert cli("field", job, "--json").json["error"]["code"] == code


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda text: text[:60], "damaged_file"),
        (lambda text: "[1]", "damaged_file"),
        (lambda text: RUNS, "damaged_file"),
        (
            lambda text: json.dumps(json.loads(text) | {"influence_per_g": [[[math.nan, 0]]]}),
            "damaged_file",
        ),
        (lambda text: json.dumps(json.loads(text) | {"version": 2}), "newer_version"),
    ],
)
def test_only_a_sound_coefficients_file_is_overwritten(cli, change, code):
    save = ("field", write(RUNS), "--save-coefficients", "saved.json", "--json")
    assert [cli(*save).status, cli(*save).status] == [0, 0]
    path = Path("saved.json")
    path.write_text(text := change(path.read_text()))
    assert cli(*save).json["error"]["code"] == "will_not_overwrite"
    assert path.read_text() == text
    with pytest.raises(BalancerError) as refusal:
        load_coefficients(path)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('metod = "min-max"\n' + RUNS, 'Did you mean "method"'),
        (RUNS.replace("50 g", "50"), "has no unit"),
        (RUNS + "[[run]]\nreadings = [3]", "some have none"),
        (RUNS + "[[run]]", "either readings or a recording"),
        (RUNS + '[[run]]\nrecording = "absent.csv"', "absent.csv"),
        ('influence = [["1 @ 0"], ["1 @ 0", "2 @ 0"]]\n' + RUNS, "differ in length"),
        ("influence = []\n" + RUNS, "a row for each sensor"),
        ('influence = [["0 @ 0"]]\n' + RUNS, "No sensor answers"),
        ('influence = [["1 @ 0"]]\nskip_planes = 3\n' + RUNS, "Plane 3 is named"),
        ("sensor_weights = [0]\n" + RUNS, "Every sensor weight is 0"),
        ("tolerance = [1, 2]\n" + RUNS, "2 values"),
        ("version = 2\n" + RUNS, "newer release"),
        ('[[plane]]\ndrill = {diameter = "5 mm"}\n' + RUNS, "needs the radius"),
        ("", "0 runs"),
    ],
)
def test_a_wrong_job_file_is_explained(cli, text, said):
    ran = cli("field", write(text))
    assert ran.status == 1
    assert said in ran.err


def test_a_trial_weight_is_suggested(cli):
    result = cli("field", "--rotor-mass", "80kg", "--rpm", "1500", "--radius", "300mm", "--json").json
    assert result["trial_mass_g"] == pytest.approx(10.6, abs=0.01)


@pytest.mark.parametrize("words", ["", "--rpm 1500", "a.toml --rpm 1500", "a b --save-coefficients c"])
def test_wrong_usage(cli, words):
    assert cli("field", *words.split()).status == 2
