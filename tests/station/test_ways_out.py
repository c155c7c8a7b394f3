"""However the real program ends, the motor goes off, with no hang and no traceback."""

import ctypes
import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from balancer.cli import interrupts
from drivers import Drive
from simulator import SimulatedRig
from simulator.board import VirtualBoard

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, and the NI fake")

PATIENCE = 60
BALANCE = ["balance", "--plane", "90mm:200mm", "--plane", "290mm:200mm", "--json"]
# With a shaft that never turns, the motor stays on for as long as the test needs.
ENDLESS = '[spin]\nstall_timeout = "100 days"\nspin_up_timeout = "100 days"\n'
MAIN = """
import signal, sys
from balancer.cli.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits "ignore"
signal.signal(signal.SIGHUP, signal.SIG_DFL)
"""
ON_NI = """
from drivers import Drive
from drivers.ni import NiRig
from simulator import SimulatedRig
from tests.ni.fake import fake_ni
machine, read = SimulatedRig(faults=["stall"]), NiRig.read
def signalled_read(rig):
    if machine.drive is Drive.MOTOR:
        signal.raise_signal({number})
    return read(rig)
NiRig.read = signalled_read
with fake_ni(machine):
    main(sys.argv[1:])
sys.exit(machine.drive is not Drive.OFF)
"""


@contextmanager
def program(*words, script="sys.exit(main(sys.argv[1:]))"):
    path = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r})"
    command = [sys.executable, "-c", path + MAIN + script, *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def spinning_up():
    Path("machine.toml").write_text(ENDLESS)
    machine = SimulatedRig(faults=["stall"])
    with VirtualBoard(machine, paced=False) as board, program(*BALANCE, "--port", board.port) as host:
        give_up = time.monotonic() + PATIENCE
        while machine.drive is not Drive.MOTOR:
            assert host.poll() is None and time.monotonic() < give_up
            time.sleep(0.005)
        yield machine, board, host


def refusal_code(process, status=1):
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == status and "Traceback" not in err
    return json.loads(out)["error"]["code"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGTTOU"])
def test_a_signal_switches_a_board_off(name):
    with spinning_up() as (machine, _, host):
        host.send_signal(getattr(signal, name))
        assert refusal_code(host) == "interrupted"
        assert machine.drive is Drive.OFF


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
def test_a_signal_switches_an_ni_line_off(name):
    Path("machine.toml").write_text(f'driver = "nidaqmx"\n{ENDLESS}[nidaqmx]\nmotor = "port1/line0"\n')
    with program(*BALANCE, script=ON_NI.format(number=f"signal.{name}")) as host:
        assert refusal_code(host, status=0) == "interrupted"


def test_a_closed_windows_console_is_held_open_until_the_motor_is_off(cli, monkeypatch):
    """Only Windows' part is acted out: it calls the handler on another thread, and then ends the process."""
    handlers, at_the_end, read = [], [], SimulatedRig.read
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: handlers.append(handler))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(interrupts, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(interrupts, "_GRACE", PATIENCE)
    windows = []

    def read_while_the_console_closes(rig):
        if rig.drive is Drive.MOTOR and not windows:
            assert not handlers[0](0)  # Ctrl-C is left to Python
            windows.append(threading.Thread(target=lambda: at_the_end.append((handlers[0](2), rig.drive))))
            windows[0].start()
        return read(rig)

    monkeypatch.setattr(SimulatedRig, "read", read_while_the_console_closes)
    Path("machine.toml").write_text(ENDLESS)
    assert cli(*BALANCE, "--fault", "stall").json["error"]["code"] == "interrupted"
    windows[0].join()
    assert at_the_end == [(1, Drive.OFF)]


def test_a_board_drops_the_motor_of_a_killed_program():
    with spinning_up() as (machine, board, host):
        host.kill()
        host.wait()
        assert machine.drive is Drive.MOTOR
        board.idle(0.6)
        assert machine.drive is Drive.OFF


def test_a_board_that_is_killed_in_mid_spin_is_reported():
    Path("machine.toml").write_text(ENDLESS)
    with program("simulate", "--serial", "--fault", "stall", "--json") as board:
        port = json.loads(board.stdout.readline())["port"]
        script = f"""
import os
from drivers.board import SerialRig
switch = SerialRig.set_drive
def fatal_switch(rig, drive):
    switch(rig, drive)
    os.kill({board.pid}, signal.SIGKILL)
SerialRig.set_drive = fatal_switch
sys.exit(main(sys.argv[1:]))
"""
        with program(*BALANCE, "--port", port, script=script) as host:
            assert refusal_code(host) == "device_lost"
