"""Installed beside other people's code: their modules, their tests and their drivers."""

import cmath
import math
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

GUIDE = Path(__file__).parents[1] / "docs" / "drivers.md"
PLANES = ["--plane", "90mm:200mm", "--plane", "290mm:200mm"]
PYTEST = [
    sys.executable,
    "-m",
    "pytest",
    "-q",
    "--strict-markers",
    "-p",
    "no:pytest-qt",
    "-p",
    "no:cacheprovider",
]


def run(*command, **variables):
    ran = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    return ran.stdout + ran.stderr


@pytest.mark.parametrize("command", [PYTEST, [Path(sysconfig.get_path("scripts")) / "pytest", *PYTEST[3:]]])
def test_a_project_with_modules_named_as_ours_runs_its_own(command):
    names = ("drivers", "simulator", "calibration", "balancer")
    for name in names:
        Path(f"{name}.py").write_text("MINE = True\n")
    Path("test_theirs.py").write_text("".join(f"def test_{n}():\n    from {n} import MINE\n" for n in names))
    assert re.search(r"^4 passed in", run(*command), re.MULTILINE)


def test_the_plug_in_still_loads_by_its_released_name():
    Path("conftest.py").write_text('pytest_plugins = ["simulator.pytest_plugin"]\n')
    Path("test_mine.py").write_text(
        "import pytest\n@pytest.mark.simulated_rig(faults=['knock'])\n"
        "def test_it(simulated_rig):\n    assert simulated_rig.faults == {'knock'}\n"
    )
    assert "1 passed" in run(*PYTEST, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")


def test_the_command_works_beside_a_user_s_own_modules():
    for name in ("calibration", "drivers", "simulator", "serial"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')\n")
    script = Path(sysconfig.get_path("scripts")) / "balancer"
    assert "No check failed" in run(sys.executable, "-m", "balancer", "doctor", "--no-spin")
    assert "No check failed" in run(script, "doctor", "--no-spin", PYTHONPATH=".")


def test_the_guide_s_driver_passes_doctor_and_the_suite_and_balances_a_wheel(cli, install):
    driver, suite = re.findall(r"```python\n(.*?)```", GUIDE.read_text(), re.DOTALL)
    site = install("acme_daq", driver, "acme = acme_daq:make_rig")
    assert cli("init", "--driver", "acme", "--port", "demo").status == 0
    doctor = cli("doctor", "--json").json
    assert doctor["ok"] and "acme" in doctor["drivers"] and "Acme" in doctor["checks"][0]["seen"]
    found = cli("balance", *PLANES, "--json").json["corrections"]
    truth = sys.modules["acme_daq"].SimulatedRig().true_corrections([(0.09, 0.2), (0.29, 0.2)])
    vectors = [cmath.rect(each["mass_g"] / 1000, math.radians(each["angle_deg"])) for each in found]
    assert vectors == pytest.approx(truth, abs=0.001)
    Path("test_acme.py").write_text(f"from acme_daq import *\n{suite}")
    assert re.search(r"^\d+ passed(, \d skipped)? in", run(*PYTEST, PYTHONPATH=str(site)), re.MULTILINE)


def test_a_driver_that_hands_out_the_simulator_sees_a_whole_job_through(cli, install):
    source = "from simulator import SimulatedRig\ndef make_rig(table):\n    return SimulatedRig()\n"
    install("plain_daq", source, "plain = plain_daq:make_rig")
    wheel = ("--rim", "16x7", "--distance", "90mm")
    _, failed, again, checked = (
        cli(*words, "--driver", "plain", "--json").json
        for words in (("balance", *wheel), ("check", "--mistake", "missing"), ("balance", *wheel), ("check",))
    )
    assert again["static_g"] == pytest.approx(failed["static_g"], abs=1)  # the wheel is as it was left
    assert (failed["passed"], checked["passed"]) == (False, True)


def test_a_plug_in_that_fails_to_load_is_named_and_stops_nothing_else(cli, install):
    install("broken_daq", "import no_such_library\n", "broken = broken_daq:make_rig")
    doctor = cli("doctor", "--no-spin", "--json")
    (warning,) = doctor.json["warnings"]
    assert doctor.status == 0 and "broken_daq 0.1" in warning and "no_such_library" in warning
    assert "Traceback" not in doctor.err
    assert cli("balance", *PLANES, "--driver", "broken", "--json").json["error"]["code"] == "driver_failed"


def test_what_a_driver_prints_as_it_connects_stays_out_of_the_json(cli, install):
    source = """
from simulator import SimulatedRig
class Chatty(SimulatedRig):
    def open(self):
        print("Connected.")
        return super().open()
def make_rig(table):
    print("Chatty DAQ 1.0")
    return Chatty()
"""
    install("chatty_daq", source, "chatty = chatty_daq:make_rig")
    ran = cli("doctor", "--driver", "chatty", "--no-spin", "--json")
    assert len(ran.out.splitlines()) == 1 and ran.json["ok"] and "Connected." in ran.err
