"""Jobs that others measured or published."""

import csv
import json
import re

import numpy as np
import pytest

from tests.field.rotors import EXAMPLES, grams, polar, run_text, write


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("scale", ["", "e-6"])
def test_every_published_job_within_one_percent(cli, shared, scale):
    expected = json.loads((shared / "field" / "expected.json").read_text())
    for name in expected:
        write(re.sub(r"(?<=\d) @", f"{scale} @", (shared / "field" / name).read_text()), name=name)
    ran = cli("field", *expected, "--json")
    assert [line["file"] for line in ran.lines] == list(expected)
    for line in ran.lines:
        assert grams(line["corrections"]) == pytest.approx(
            grams(expected[line["file"]]["corrections"]), rel=0.01
        )
        assert bool(line["warnings"]) == (line["file"] == "dependent-planes.toml")


def test_darlow_drops_plane_2(cli, shared):
    result = cli("field", shared / "field" / "dependent-planes.toml", "--json").json
    assert "Drop plane 2" in result["warnings"][0]
    expected = [polar(0.524, 44.4), polar(1.138, 204.5)]
    assert grams(result["alternative"]["corrections"]) == pytest.approx(expected, rel=0.01)
    job = write("skip_planes = [2]", (shared / "field" / "dependent-planes.toml").read_text())
    result = cli("field", job, "--json").json
    assert grams(result["corrections"]) == pytest.approx([expected[0], 0, expected[1]], rel=0.01)
    assert result["warnings"] == []


def test_the_worked_four_run_case(cli):
    result = cli("field", EXAMPLES / "four-run.toml", "--json").json
    (correction,) = result["corrections"]
    assert 58 <= correction["mass_g"] <= 62
    assert 40 <= correction["angle_deg"] <= 42
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("case", "changes"), [("A", "better better"), ("B", "better better"), ("C", "worse better")]
)
def test_real_jobs_with_their_check_runs(cli, shared, case, changes):
    runs = [row for row in rows(shared / "field" / "field-balancing-runs.csv") if row["case"] == case]
    readings = [
        [polar(float(run[f"sensor{n}_velocity_mm_s"]), float(run[f"sensor{n}_phase_deg"])) for n in (1, 2)]
        for run in runs
    ]
    speeds = [f"rpm = {run['speed_rpm']}" for run in runs]
    job = write(
        'angles = "opposite"',
        run_text(readings[0], extra=speeds[0]),
        run_text(readings[1], (1, 1, 0), extra=speeds[1]),
        run_text(readings[2], (2, 1, 0), extra=speeds[2]),
        run_text(readings[3], head="[check]", extra=speeds[3]),
    )
    ran = cli("field", job, "--json")
    exact = np.linalg.solve(np.subtract(readings[1:3], readings[0]).T, np.negative(readings[0])).conj()
    assert grams(ran.json["corrections"]) == pytest.approx(exact)
    assert [sensor["change"] for sensor in ran.json["check"]["sensors"]] == changes.split()
    assert ran.status == len(ran.json["warnings"]) == changes.count("worse")


def rk4_readings(row):
    probes = ("p1x", "p1y", "p2x", "p2y")
    return np.array([polar(float(row[f"{probe}_amp"]), float(row[f"{probe}_phase_deg"])) for probe in probes])


def rk4_discs(row):
    return np.array([polar(float(row[f"disk{n}_gmm"]), float(row[f"disk{n}_deg"])) for n in (1, 2)])


def rk4_run(row, listed=True):
    weights = [(n, float(row[f"disk{n}_gmm"]), float(row[f"disk{n}_deg"])) for n in (1, 2)]
    return run_text(rk4_readings(row), *(weight for weight in weights if weight[1] and listed))


@pytest.mark.parametrize("count", [3, 12])
def test_the_rk4_discs_act_alike(cli, shared, count):
    runs = rows(shared / "field" / "rk4_1206rpm_subset.csv")[:count]
    result = cli("field", write(*map(rk4_run, runs)), "--json").json
    assert any("act alike" in warning for warning in result["warnings"])
    assert len(result["alternative"]["dropped_planes"]) == 1


def test_rk4_tells_the_sum_of_the_discs_as_well_as_the_rotor_repeats_but_not_their_split(cli, shared):
    runs = rows(shared / "field" / "rk4_1206rpm_subset.csv")
    # The bare rotor is in the data twice. No method can be surer than those two agree: about 3 g mm.
    bare, loaded, bare_again = (rk4_readings(runs[n]) for n in (0, 4, 11))
    per_gmm = np.linalg.norm(loaded - bare) / abs(rk4_discs(runs[4]).sum())
    repeatability = np.linalg.norm(bare_again - bare) / per_gmm
    assert repeatability == pytest.approx(3, abs=0.3)

    misses = []
    for blind in runs[1:11]:
        others = write(*(rk4_run(run) for run in runs if run is not blind))
        own = cli("field", others, "--save-coefficients", "rk4.json", "--json").json
        seen = cli("field", write('coefficients = "rk4.json"', rk4_run(blind, listed=False)), "--json").json
        misses.append(grams(own["corrections"]) - grams(seen["corrections"]) - rk4_discs(blind))
    first, second = np.transpose(misses)
    assert np.abs(first + second).max() < 2 * repeatability
    assert np.abs(first - second).min() > 2 * repeatability


def test_the_recorded_lab_job_and_its_check_run(cli, shared):
    folder = shared / "real" / "lab-rigid"
    result = cli("field", folder / "job.toml", "--json").json
    assert grams(result["corrections"]) == pytest.approx([polar(0.471, 92.4), polar(0.514, 63.9)], rel=0.03)
    assert all(0 < correction["uncertainty_g"] < 0.1 for correction in result["corrections"])
    assert result["warnings"] == []
    text = (folder / "job.toml").read_text() + '[check]\nrecording = "two_plane_3_check.csv"'
    job = write(text.replace('"two_plane', f'"{folder.as_posix()}/two_plane'))
    check = cli("field", job, "--json").json["check"]
    assert [sensor["reduction_percent"] for sensor in check["sensors"]] == pytest.approx([80, 80], abs=3)
