import cmath
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

from balancer.cli.output import Output
from balancer.cli.rig_terminal import follow_weights, progress_line
from balancer.files.machine import Machine
from balancer.station.calibration_choice import calibration_store
from balancer.station.following import AT_MARK
from simulator import SimulatedRig
from simulator.board import VirtualBoard
from tests.station.bench import PLACES, PLANES, sound_calibration, station_on

BALANCE = ("balance", "--plane", "90mm:200mm", "--plane", "290mm:200mm", "--json")


def assert_true_corrections(result, seed):
    found = [cmath.rect(c["mass_g"], math.radians(c["angle_deg"])) for c in result["corrections"]]
    truths = [1e3 * truth for truth in SimulatedRig(seed=seed).true_corrections(PLACES)]
    assert found == pytest.approx(truths, abs=1)
    assert result["simulated"] and result["warnings"] == []


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_balances_ignores_the_machine_file_and_stores_nothing(cli, seed):
    Path("machine.toml").write_text("[broken")
    ran = cli("demo", "--json", "--seed", seed)
    assert_true_corrections(ran.json, seed)
    assert ran.status == 0 and len(ran.json["residual_g"]) == 2 and max(ran.json["residual_g"]) < 1
    assert [path.name for path in Path().iterdir()] == ["machine.toml"]


def test_balance_just_works_on_the_simulator(cli):
    assert_true_corrections(cli(*BALANCE, "--seed", 7).json, 7)


def test_balance_just_works_on_a_virtual_board(cli):
    with VirtualBoard(SimulatedRig(seed=2), paced=False) as board:
        assert_true_corrections(cli(*BALANCE, "--driver", "serial", "--port", board.port).json, 2)


def test_a_simulated_calibration_serves_only_recordings_that_say_they_are_simulated(cli):
    calibration_store(Machine()).save(sound_calibration())
    spin = SimulatedRig().record()
    rows = zip(spin.time, spin.index, spin.count, *spin.samples, strict=True)
    Path("real.csv").write_text(
        "time,index,count,force1,force2\n" + "\n".join(",".join(map(str, r)) for r in rows)
    )
    assert cli(*BALANCE, "real.csv").json["error"]["code"] == "no_calibration"


@pytest.mark.parametrize(
    "words",
    [
        ("--driver", "nidaqmx", "--port", "COM3"),
        ("--driver", "nidaqmx", "--seed", "1"),
        ("--fault", "gremlins"),
    ],
)
def test_options_that_do_not_fit_are_wrong_usage(cli, words):
    assert cli("doctor", *words).status == 2


def test_the_progress_line_shows_only_on_a_terminal(capsys, monkeypatch):
    for terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        with progress_line(Output(as_json=False)) as on_progress:
            station_on().measure(PLANES, on_progress=on_progress)
        shown = capsys.readouterr().err
        assert (re.search(r"3\.\d turns  \+/- 0\.", shown) and "\n" not in shown) if terminal else shown == ""


@pytest.mark.parametrize("senses_direction", [True, False])
def test_following_brings_each_weight_to_the_mark(capsys, senses_direction):
    station = station_on(senses_direction=senses_direction)
    follow_weights(station, Output(as_json=False), [("Inner", 5.0), ("Outer", 4.0)], wanted=True)
    assert capsys.readouterr().out == "Inner: brought to the mark.\nOuter: brought to the mark.\n"
    assert station.rig.angle == pytest.approx(4.0, abs=AT_MARK)


def test_the_shared_options_load_no_driver_and_no_simulator():
    code = "import sys, balancer.cli.rig; print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    slow = {"simulator", "serial", "nidaqmx", "tomlkit", "scipy", "drivers.ni", "drivers.board"}
    assert "balancer.station" in ran.stdout and not slow & set(ran.stdout.split())
