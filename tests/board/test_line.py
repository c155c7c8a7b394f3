"""The driver on a bad line, a bad port or a bad device."""

import errno
import math
import sys
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from balancer.dsp import Meter, measure
from drivers import Drive, DriverError
from drivers.board import Losses, Port, SerialRig, link, list_ports, ports
from drivers.board.frames import Frame
from drivers.board.protocol import Kind
from simulator import Fault, SimulatedRig
from simulator.board import VirtualBoard
from simulator.board_server import BoardServer
from tests.board.rigs import PATIENCE, coast, joined, tamper, virtual_board

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pseudo-terminals")
both_ports = pytest.mark.parametrize("loopback", [pytest.param(False, marks=on_linux), True])


@contextmanager
def refused(code, words):
    with pytest.raises(DriverError, match=words) as caught:
        yield
    assert caught.value.code == code


def chatterer(says):
    """A device that sends the same bytes whatever it is told."""
    device = SimpleNamespace(clock=0.0, step=lambda: says, receive=id, power_up=list, power_down=list)
    return BoardServer(device, paced=False, loopback=None, link=None)


def recording(seed, change=None, loopback=None):
    simulated = SimulatedRig(seed=seed)
    with virtual_board(simulated, loopback=loopback) as rig:
        rig.open()
        rig.read()
        if change:
            tamper(rig, change)
        blocks = coast(rig, simulated, 200, 40)
        return blocks, simulated, rig.losses


@pytest.mark.parametrize("seed", range(3))
def test_noise_on_the_line_leaves_gaps_and_shifts_nothing(seed):
    random = np.random.default_rng(seed)

    def spoil(data):
        # The step's last report is spared, and given room, so that the run stays in lock step.
        rows, last = data[:-25], data[-25:]
        if random.random() < 0.4:
            at = random.integers(len(rows))
            rows = rows[:at] + random.bytes(20) + rows[at + random.integers(100) :] + bytes(263)
        return rows + last

    clean_blocks = recording(seed)[0]
    clean = joined(clean_blocks)
    blocks, simulated, losses = recording(seed, spoil)
    spin = joined(blocks)
    same = np.searchsorted(clean.count, spin.count)
    np.testing.assert_array_equal(spin.samples, clean.samples[:, same])
    np.testing.assert_array_equal(spin.time, clean.time[same])
    assert losses.rows == len(clean) - len(spin) > 250
    assert losses.frames >= losses.rows / 32 and losses.noise_bytes > 2000
    assert "lost on the serial line" in spin.warnings[0]
    assert blocks[-1].angle == pytest.approx(clean_blocks[-1].angle)
    meter = Meter()
    for block in blocks:
        meter.feed(block.spin)
    for reading in (measure(spin), meter.reading()):
        np.testing.assert_allclose(reading.phasors, simulated.true_phasors(reading.rpm), atol=0.002)


def test_an_outage_of_more_than_a_turn_shifts_nothing():
    steps = iter(range(99))
    blocks, simulated, losses = recording(5, lambda data: data[-25:] if 15 <= next(steps) < 23 else data)
    reading = measure(joined(blocks))
    assert losses.rows > 1024
    assert blocks[20].speed == pytest.approx(blocks[14].speed, rel=0.02)
    np.testing.assert_allclose(reading.phasors, simulated.true_phasors(reading.rpm), atol=0.002)


@on_linux
def test_socket_and_terminal_deliver_the_same():
    terminal, socket = (joined(recording(1, loopback=form)[0]) for form in (False, True))
    np.testing.assert_array_equal(terminal.samples, socket.samples)


@both_ports
def test_one_client_after_another(loopback):
    simulated = SimulatedRig()
    with VirtualBoard(simulated, paced=False, loopback=loopback) as board:
        assert board.port.startswith("socket://127.0.0.1:" if loopback else "/dev/")
        for _ in range(2):
            with closing(SerialRig(board.port, timeout=PATIENCE)) as rig:
                assert rig.open().simulated
                rig.set_drive(Drive.MOTOR)
                assert rig.read().spin.simulated
                assert simulated.drive is Drive.MOTOR
            assert simulated.drive is Drive.OFF
            assert rig.losses == Losses()


@both_ports
def test_a_paced_board_keeps_to_the_wall_clock_and_outlives_a_client_that_dies(loopback):
    simulated = SimulatedRig()
    began = time.monotonic()
    with VirtualBoard(simulated, loopback=loopback) as board:
        with serial.serial_for_url(board.port) as dying:
            dying.write(Frame(Kind.HELLO, 1, b"\1").encode() + Frame(Kind.DRIVE, 2, b"\1").encode())
            wait_until(lambda: simulated.speed > 0)
        wait_until(lambda: simulated.drive is Drive.OFF)
        with closing(SerialRig(board.port, timeout=PATIENCE)) as rig:
            rig.open()
            assert 0.5 < rig.read().clock < time.monotonic() - began + 0.15


def wait_until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)


@both_ports
def test_unplugging_and_plugging_in_again(loopback):
    simulated = SimulatedRig()
    with virtual_board(simulated, loopback=loopback) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        simulated.faults = [Fault.UNPLUGGED]
        with refused("device_lost", "USB cable"):
            rig.read()
        assert simulated.drive is Drive.OFF
        with refused("no_port", "Plug the board in"):
            rig.open()
        simulated.faults = []
        rig.server.wait_until_plugged_in()
        rig.open()
        assert coast(rig, simulated, 100, 3)[-1].speed == pytest.approx(simulated.speed, rel=0.01)
        assert simulated.drive is Drive.OFF


def disconnects():
    yield serial.SerialException("ClearCommError failed (PermissionError(13, 'Access is denied.'))")
    yield serial.SerialTimeoutException("Write timeout")
    yield OSError(errno.EIO, "Input/output error")
    if sys.platform != "win32":
        import termios

        yield termios.error(errno.EIO, "Input/output error")


@pytest.mark.parametrize("error", list(disconnects()))
@pytest.mark.parametrize("call", ["read", "write"])
def test_every_kind_of_disconnect_is_a_lost_device(error, call):
    def fail(*_):
        raise error

    with virtual_board(SimulatedRig()) as rig:
        rig.open()
        setattr(rig._line._port, call, fail)
        with refused("device_lost", "is gone"):
            rig.read()
        with refused("not_open", "open"):
            rig.read()


@on_linux
def test_a_board_that_comes_back_under_another_name_is_followed(monkeypatch):
    def usb(device, number):
        return SimpleNamespace(device=device, serial_number=number, vid=0x2341, pid=0x43, description="Uno")

    with (
        VirtualBoard(SimulatedRig(), paced=False) as first,
        VirtualBoard(SimulatedRig(), paced=False) as second,
    ):
        monkeypatch.setattr(ports, "comports", lambda: [usb(first.port, "A1")])
        assert list_ports() == [Port(first.port, "Uno")]
        with closing(SerialRig(first.port, timeout=PATIENCE)) as rig:
            assert rig.open().device.endswith(first.port)
            monkeypatch.setattr(ports, "comports", lambda: [usb(first.port, "B2"), usb(second.port, "A1")])
            assert rig.open().device.endswith(second.port)


def test_the_bootloader_is_waited_out():
    with virtual_board(SimulatedRig()) as rig:
        swallowed = iter([b"\x14\x10\xa5"])
        tamper(rig, lambda data: next(swallowed, data))
        assert rig.open().simulated
        rig.read()
        assert rig.losses == Losses()


def test_a_restart_is_reported_and_the_motor_stays_off():
    simulated = SimulatedRig()
    with virtual_board(simulated) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        rig.server._device.power_up()
        with refused("board_restarted", "supply"):
            rig.read()
        assert simulated.drive is Drive.OFF


def test_a_board_that_falls_silent_is_told_to_stop():
    simulated = SimulatedRig()
    with virtual_board(simulated) as rig:
        rig.open()
        rig.set_drive(Drive.MOTOR)
        tamper(rig, lambda data: b"")
        rig._session.link._timeout = 0.2
        with refused("board_silent", "has not answered"):
            rig.read()
        wait_until(lambda: simulated.drive is Drive.OFF)


def test_a_silent_device(monkeypatch):
    monkeypatch.setattr(link, "_RESET_TIME", 0.1)
    with chatterer(b"") as device, refused("no_answer", "does not answer"):
        SerialRig(device.port, timeout=0.1).open()


def test_a_device_that_runs_another_program():
    with chatterer(b"temperature 21.5\r\n") as device, refused("no_answer", "another program"):
        SerialRig(device.port, timeout=0.1).open()


@pytest.mark.parametrize(("payload", "words"), [(b"\2 and more", "version 2.*version 1"), (b"\1", "faulty")])
def test_a_greeting_of_another_version(payload, words):
    with chatterer(Frame(Kind.GREETING, 0, payload).encode()) as device, refused("wrong_version", words):
        SerialRig(device.port, timeout=PATIENCE).open()


@on_linux
def test_a_busy_port_leaves_its_user_alone():
    with virtual_board(SimulatedRig()) as rig:
        rig.open()
        with refused("port_busy", "another program"):
            SerialRig(rig.server.port).open()
        assert rig.read().guard_closed


@on_linux
def test_names_that_are_no_port(tmp_path):
    (tmp_path / "file").touch()
    with refused("no_port", "found:"):
        SerialRig(str(tmp_path / "absent")).open()
    for name in (tmp_path, tmp_path / "file", "nonsense://1", "socket://", "nul\0"):
        with refused("bad_port", "such as"):
            SerialRig(str(name)).open()


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (serial.SerialException(errno.EACCES, "could not open port: Permission denied"), "port_denied"),
        (
            serial.SerialException("could not open port: PermissionError(13, 'Zugriff verweigert')"),
            "port_busy",
        ),
        (serial.SerialException("could not open port: FileNotFoundError(2, 'Nicht gefunden')"), "no_port"),
    ],
)
def test_refusals_of_other_systems(monkeypatch, error, code):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(serial, "serial_for_url", fail)
    with refused(code, "COM3"):
        SerialRig("COM3").open()


@pytest.mark.parametrize(
    "setting", [{"pulses_per_rev": 0}, {"channels": ("a", "b", "c")}, {"baud": 0}, {"timeout": math.nan}]
)
def test_impossible_settings(setting):
    with pytest.raises(DriverError) as caught:
        SerialRig("COM3", **setting)
    assert caught.value.code == "bad_setting"
