import json

import numpy as np
import pytest


def vectors(sizes, degrees):
    return np.array(sizes) * np.exp(1j * np.radians(degrees))


def test_real_recordings_agree_with_the_second_opinion(cli, shared):
    cases = json.loads((shared / "real/expected.json").read_text())
    assert len(cases) > 10
    for name, expected in cases.items():
        options = ["--rpm", 1556, "--channels", "force_A_N,force_O_N"] if "load-cells" in name else []
        found = cli("measure", shared / "real" / name, "--json", *options).json
        channels = found["channels"]
        ours = vectors([one["amplitude"] for one in channels], [one["phase_deg"] for one in channels])
        allowed = 30 if "prism" in name else 0.03 * max(expected["amplitude"])
        assert np.abs(ours - vectors(expected["amplitude"], expected["phase_lag_deg"])).max() < allowed, name
        assert found["rpm"] == pytest.approx(expected["rpm"], rel=0.002)


def test_a_run_up_and_coast_down_gets_no_confident_number(cli, shared):
    found = cli("measure", shared / "real/lab-rigid/runup_coastdown.csv", "--json").json
    assert "no one steady answer" in found["warnings"][0]


def test_each_reference_wheel_is_within_a_gram_or_refused(cli, shared):
    assert cli("calibrate", "fit", shared / "spins/runs.toml", "--out", "cal.json").status == 0
    cases = json.loads((shared / "spins/expected.json").read_text())
    assert len(cases) > 10
    for name, expected in cases.items():
        planes = [word for plane in expected["planes"] for word in ("--plane", plane)]
        ran = cli("balance", shared / "spins" / name, "--calibration", "cal.json", *planes, "--json")
        if expected.get("refused"):
            assert (ran.status, ran.json["error"]["code"]) == (1, name.removesuffix(".csv"))
            continue
        ours, true = (
            vectors([one["mass_g"] for one in corrections], [one["angle_deg"] for one in corrections])
            for corrections in (ran.json["corrections"], expected["corrections"])
        )
        assert np.abs(ours - true).max() < 1, name
        assert bool(ran.json["warnings"]) == (name in ("missed-pulses.csv", "index-bounce.csv", "knock.csv"))
