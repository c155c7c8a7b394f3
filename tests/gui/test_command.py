"""`balancer gui` as a process of its own."""

import importlib
import json
import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QFontDatabase, QImage

from balancer.gui import startup

linux = pytest.mark.skipif(sys.platform != "linux", reason="displays and signals are those of Linux")

INTERRUPTED = """
import os, signal, sys
from PySide6.QtCore import QTimer
from balancer.cli.main import main
from balancer.gui import app
from drivers import Drive

def watched(window, run=app.run_until_closed):
    global rig
    rig = window.session.station.simulator
    def look():
        window.start.click()
        if rig.drive is Drive.MOTOR:
            timer.stop()
            print("interrupted with the drive", rig.drive.value)
            os.kill(os.getpid(), getattr(signal, sys.argv[1]))
    timer = QTimer(interval=20, timeout=look)
    timer.start()
    run(window)

signal.signal(signal.SIGHUP, signal.SIG_DFL)  # nohup would hand down "ignore"
app.run_until_closed = watched
status = main(["gui"])
print("left with the drive", rig.drive.value)
sys.exit(status)
"""


def python(*words, **variables):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"} | variables
    return subprocess.run(
        [sys.executable, *words], env=environment, capture_output=True, text=True, timeout=60
    )


def test_it_opens_saves_a_picture_and_closes_cleanly():
    ran = python("-m", "balancer", "gui", "--screenshot", "a.png", "--size", "1280x720", "--json")
    assert (ran.returncode, ran.stderr) == (0, "")
    assert json.loads(ran.stdout) == {"screenshot": "a.png", "simulated": True, "warnings": []}
    assert QImage("a.png").size().toTuple() == (1280, 720)


@linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
def test_ctrl_c_or_kill_in_mid_spin_stops_the_motor_and_exits_cleanly(name):
    ran = python("-c", INTERRUPTED, name)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert ran.stdout.splitlines() == ["interrupted with the drive motor", "left with the drive off"]


@linux
def test_ctrl_z_in_mid_spin_is_a_stop_and_does_not_freeze_the_screen():
    then_leave = """            os.kill(os.getpid(), signal.SIGTSTP)
            app.run_until(lambda: not window.session.busy)
            print("still open with the drive", rig.drive.value, "below speed:", rig.speed < 15)
            os.kill("""
    script = "import signal; signal.signal(signal.SIGTSTP, signal.SIG_DFL)" + INTERRUPTED
    ran = python("-c", script.replace("            os.kill(", then_leave), "SIGTERM")
    assert ran.stdout.splitlines()[1] == "still open with the drive off below speed: True"


@linux
@pytest.mark.parametrize("platform", ["", "no-such-platform"])
def test_no_display_is_a_message_and_no_abort(cli, monkeypatch, platform):
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(startup, "_require_window_libraries", lambda: None)  # which CI need not have
    ran = cli("gui")
    assert ran.status == 1
    assert "QT_QPA_PLATFORM=offscreen" in ran.err


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        (ImportError("libEGL.so.1: cannot open shared object file"), "apt install libegl1"),
        (ModuleNotFoundError("no", name="PySide6"), "pip install PySide6-Essentials"),
    ],
)
def test_a_missing_library_says_what_to_install(cli, monkeypatch, error, remedy):
    def without_qt(name, real=importlib.import_module):
        if name.startswith("PySide6"):
            raise error
        return real(name)

    monkeypatch.setattr(importlib, "import_module", without_qt)
    ran = cli("gui")
    assert ran.status == 1
    assert remedy in ran.err


@linux
def test_a_missing_window_library_says_what_to_install(cli, monkeypatch):
    def missing(path):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    monkeypatch.setattr(startup.ctypes, "CDLL", missing)
    ran = cli("gui")
    assert ran.status == 1
    assert "libxcb-cursor.so.0" in ran.err and "libxcb-cursor0" in ran.err


def test_no_font_says_what_to_install(cli, qapp, monkeypatch):
    monkeypatch.setattr(QFontDatabase, "families", list)
    ran = cli("gui")
    assert ran.status == 1
    assert "fonts-dejavu-core" in ran.err


@pytest.mark.parametrize("words", [("--size", "20x20"), ("--screenshot", "a.jpg"), ("--fault", "gremlins")])
def test_wrong_options_are_usage_errors(cli, words):
    assert cli("gui", *words).status == 2
