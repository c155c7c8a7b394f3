"""What `balance` does with a recording that cannot support a weight."""

from dataclasses import replace

import numpy as np
import pytest

from balancer import read_recording, write_recording

PLANES = ("--plane", "90mm:200mm", "--plane", "290mm:200mm")


@pytest.fixture
def balance(cli):
    cli("simulate", "--calibration-set", "runs")
    cli("calibrate", "fit", "runs/runs.toml", "--out", "cal.json")
    return lambda *words: (
        cli("balance", "spin.csv", "--calibration", "cal.json", *PLANES, "--json", *words).json
    )


def test_with_every_channel_dead_the_shaft_is_not_taken_for_the_wheel(cli, balance):
    cli("simulate", "--out", "spin.csv")
    spin = read_recording("spin.csv")
    write_recording(
        "spin.csv", replace(spin, samples=np.random.default_rng(0).normal(0, 0.001, spin.samples.shape))
    )
    assert balance()["error"]["code"] == "dead_channel"


def test_corrections_lost_in_the_noise_get_no_plan(cli, balance):
    cli("simulate", "--out", "spin.csv", "--noise", "1V", "--mass", "12g@0:90mm:200mm")
    found = balance()
    assert found["corrections"][0]["uncertainty_g"] > 12
    assert found["weights"] is None
    assert "too uncertain" in found["notes"][0]


def test_a_plain_recording_takes_its_pulses_a_turn_from_the_machine_file(cli, balance, tmp_path):
    cli("simulate", "--out", "spin.csv", "--fault", "wrong-pulses-per-rev")
    write_recording("spin.csv", replace(read_recording("spin.csv"), driver=None))
    assert balance()["error"]["code"] == "wrong_pulses_per_rev"
    (tmp_path / "machine.toml").write_text("pulses_per_rev = 1000\n")
    assert len(balance()["corrections"]) == 2
