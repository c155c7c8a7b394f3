"""Jobs whose runs are recordings of the simulated rig."""

import math
from dataclasses import replace

import numpy as np
import pytest

from drivers.recordings import read_recording, write_recording
from simulator import Mass, RigConfig, SimulatedRig
from tests.field.rotors import grams, run_text, write

PLANES = [(0.09, 0.2), (0.25, 0.2)]
TRIALS = [[], [(1, 60, 30)], [(1, 60, 30), (2, 80, 200)]]


def recorded_job(speeds, suffix="npz"):
    """A job file, with each run at these rpm, and the true corrections in grams."""
    rig = SimulatedRig(replace(RigConfig(), shaft_unbalance=()), seed=3)
    truth = np.array(rig.true_corrections(PLANES)) * 1000
    runs = []
    for n, (weights, rpms) in enumerate(zip(TRIALS, speeds, strict=True)):
        rig.remove_weights()
        for plane, mass, angle in weights:
            z, radius = PLANES[plane - 1]
            rig.fit(Mass(mass / 1000, radius, z, math.radians(angle)))
        names = [f"run{n}-{rpm}.{suffix}" for rpm in rpms]
        for name, rpm in zip(names, rpms, strict=True):
            write_recording(name, rig.record(rpm=rpm))
        runs.append(run_text("?", *weights).replace('"?"', str(names)))
    return write(*runs), truth


@pytest.mark.parametrize("speeds", [[[200]] * 3, [[160, 260]] * 3, [[200], [203], [197]]])
def test_an_overhung_wheel_is_found_within_the_uncertainty_with_no_warning(cli, speeds):
    job, truth = recorded_job(speeds)
    result = cli("field", job, "--json").json
    assert result["simulated"]
    assert result["warnings"] == []
    assert len(result["residual"]) == 2 * len(speeds[0])
    errors = np.abs(grams(result["corrections"]) - truth)
    assert (errors < 1).all()
    assert (errors < [correction["uncertainty_g"] for correction in result["corrections"]]).all()


def test_recordings_at_other_speeds_are_not_mixed_in_silence(cli):
    job, _ = recorded_job([[200], [210], [200]])
    assert "Run 2 was at" in cli("field", job, "--json").json["warnings"][0]
    job, _ = recorded_job([[200], [200], [260]])
    assert cli("field", job, "--json").json["error"]["code"] == "speeds_differ"


def test_swapped_channels_are_refused(cli):
    job, _ = recorded_job([[200]] * 3, "csv")
    spin = read_recording("run1-200.csv")
    write_recording("run1-200.csv", replace(spin, samples=spin.samples[::-1], channels=spin.channels[::-1]))
    assert cli("field", job, "--json").json["error"]["code"] == "sensors_differ"


def test_a_recording_in_shares_of_full_scale_is_not_mixed_with_others(cli):
    job, _ = recorded_job([[200]] * 3)
    for n, unit in enumerate(["", "FS", ""]):
        write_recording(f"run{n}-200.npz", replace(read_recording(f"run{n}-200.npz"), units=(unit, unit)))
    assert "full_scale" in cli("field", job, "--json").json["error"]["message"]


def test_the_columns_table_picks_the_sensors(cli):
    recorded_job([[200]] * 3, "csv")
    name = read_recording("run0-200.csv").channels[1]
    runs = run_text("run0-200.csv"), run_text("run1-200.csv", *TRIALS[1])
    result = cli("field", write(f'[columns]\nchannels = ["{name}"]', *runs), "--json").json
    assert [sensor["name"] for sensor in result["residual"]] == [name]
