"""On a frame that gives, a job's result follows the wheel's mass whenever that is given."""

import pytest

from balancer.records import Records
from balancer.station.job import Job

WHEEL = ("--rim", "16x7", "--distance", "100mm", "--json")


def needs(result):
    keys = ("mass_g", "angle_deg", "uncertainty_g")
    return [each[key] for each in result["corrections"] for key in keys]


def test_a_mistyped_mass_is_put_right_without_a_spin_and_a_replay_uses_it(cli):
    wrong = cli("balance", *WHEEL, "--build", "poor", "--wheel-mass", "45kg").json
    (stored,) = cli("history", 1, "--replay", "--save-spins", "spins", "--json").json["steps"]
    assert needs(stored["replayed"]) == pytest.approx(needs(wrong), abs=0.01)
    spin, calibration = stored["files"]
    right = cli("balance", spin, *WHEEL, "--calibration", calibration, "--wheel-mass", "20kg").json
    assert abs(wrong["corrections"][0]["mass_g"] - right["corrections"][0]["mass_g"]) > 1

    other_program = Job(Records().load(1), Records())
    mended = cli("balance", "--replan", 1, "--wheel-mass", "20kg", "--json").json
    (stored,) = cli("history", 1, "--json").json["steps"]
    assert needs(mended) == needs(stored) == pytest.approx(needs(right), abs=0.01)
    assert other_program.refresh() and other_program.record.wheel_mass == 20
