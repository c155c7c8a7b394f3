"""`balancer simulate` and the pytest fixture, as a user meets them."""

import cmath
import json
import math
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from drivers.board import SerialRig
from drivers.recordings import read_recording
from simulator import Fault

PLANES = ["--plane", "74mm:207mm", "--plane", "278mm:207mm"]


def vectors(result):
    return [cmath.rect(each["mass_g"], math.radians(each["angle_deg"])) for each in result["corrections"]]


def test_the_truth_is_the_opposite_of_the_masses_given(cli):
    ran = cli(
        "simulate", "--out", "a.csv", "--mass", "30g@45:90mm:200mm", "--mass", "1oz@0:290mm:4in", "--json"
    )
    assert vectors(ran.json) == pytest.approx([cmath.rect(30, math.radians(225)), -28.3495 * 0.508], abs=1e-3)
    assert ran.json["simulated"] and read_recording("a.csv").simulated


@pytest.mark.parametrize(
    ("clock", "options"),
    [
        ([], ["--out", "spin.csv", "--seed", "3"]),
        ([], ["--out", "spin.npz", "--profile", "cycle", "--turns", "6", "--rpm", "210"]),
        (["--tracks", "index,encoder"], ["--out", "spin.npz", "--fault", "index-bounce"]),
        (["--tracks", "index", "--rate", "5kHz"], ["--out", "spin.csv", "--noise", "0V"]),
    ],
)
def test_a_calibration_set_and_a_spin_balance_to_the_stated_truth(cli, clock, options):
    runs = cli("simulate", "--calibration-set", "new/runs", "--turns", "9", *clock, "--json").json["file"]
    assert cli("calibrate", "fit", runs, "--out", "cal.json").status == 0
    truth = cli("simulate", *clock, *options, *PLANES, "--json").json
    found = cli("balance", truth["file"], "--calibration", "cal.json", *PLANES, "--json").json
    assert vectors(found) == pytest.approx(vectors(truth), abs=1)


def test_coinciding_planes_cannot_be_calibrated(cli):
    cli("simulate", "--calibration-set", "runs", "--turns", "5", "--fault", "planes-coincide")
    ran = cli("calibrate", "fit", "runs/runs.toml", "--out", "cal.json")
    assert ran.status == 1 and not Path("cal.json").exists(), ran.out


def test_the_machine_file_describes_the_rig(cli):
    Path("machine.toml").write_text('pulses_per_rev = 360\n[simulator]\nfaults = ["knock"]\n')
    result = cli("simulate", "--out", "a.npz", "--turns", "2", "--json").json
    assert (result["rows"], result["faults"]) == (720, ["knock"])


def test_a_calibration_set_replaces_its_own_kind_but_no_real_one(cli):
    for _ in range(2):
        assert cli("simulate", "--calibration-set", "runs", "--turns", "3").status == 0
    Path("runs/runs.toml").write_text("# mine")
    assert (
        cli("simulate", "--calibration-set", "runs", "--json").json["error"]["code"] == "will_not_overwrite"
    )
    assert Path("runs/runs.toml").read_text() == "# mine"


def test_it_lists_every_fault(cli):
    assert [fault["name"] for fault in cli("simulate", "--list-faults", "--json").json["faults"]] == list(
        Fault
    )


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ([], 2, "--out"),
        (["--out", "a.csv", "--mass", "30@45:90mm:200mm"], 2, "no unit"),
        (["--out", "a.csv", "--mass", "30g@45"], 2, "30g@45:90mm:200mm"),
        (["--out", "a.csv", "--fault", "gremlins"], 2, "knock"),
        (["--out", "a.csv", "--fault", "stall"], 2, "--serial"),
        (["--out", "a.csv", "--clock", "encoder", "--rate", "5kHz"], 2, "timed"),
        (["--serial", "--turns", "3"], 2, "recordings"),
        (["--out", "a.csv", "--turns", "1e9"], 1, "2000"),
        (["--out", "a.csv", "--noise", "-1V"], 1, "noise"),
        (["--out", "a.xls"], 2, ".npz"),
        (["--calibration-set", "a.csv", "--plane", "1mm:2mm"], 2, "two planes"),
    ],
)
def test_a_bad_request_says_what_to_do_and_writes_nothing(cli, options, status, words):
    ran = cli("simulate", *options)
    assert ran.status == status and words in ran.err
    assert not list(Path().glob("a.*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask a process to end")
def test_it_serves_a_board_until_stopped_and_then_exits_cleanly():
    command = [sys.executable, "-m", "balancer", "simulate", "--serial", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with closing(SerialRig(json.loads(server.stdout.readline())["port"])) as rig:
                assert rig.open().simulated
        finally:
            server.terminate()
        assert (server.stdout.read(), server.wait(20)) == ("", 0)


def test_the_fixture_is_there_in_a_users_own_project():
    Path("test_mine.py").write_text(
        "import pytest\n"
        "from simulator import random_wheel\n"
        "def test_plain(simulated_rig):\n"
        "    assert simulated_rig.rotor == random_wheel(0) and not simulated_rig.faults\n"
        "@pytest.mark.simulated_rig(seed=3, faults=['knock'])\n"
        "def test_marked(simulated_rig):\n"
        "    assert simulated_rig.rotor == random_wheel(3) and simulated_rig.faults == {'knock'}\n"
    )
    command = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "-p", "no:pytest-qt", "test_mine.py"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "2 passed" in ran.stdout, ran.stdout
