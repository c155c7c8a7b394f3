"""What real chips, USB bridges and Windows do, after their makers' documents and users' reports."""

from types import SimpleNamespace

import numpy as np
import pytest
import serial

from balancer.dsp import measure
from balancer.station import Station
from balancer.station.doctor import Status, examine
from drivers import Drive
from drivers.board import SerialRig, ports
from simulator import SimulatedRig
from tests.board.emulator import RELEASED
from tests.board.rigs import coast, emulated_board, joined, tamper, virtual_board
from tests.station.bench import refusal_of


@pytest.mark.parametrize(
    "chip", [{}, {"firmware": RELEASED, "converts_on_sleep": False}], ids=["current", "released"]
)
def test_each_pulse_gives_one_row_and_the_true_signal(chip):
    machine = SimulatedRig(seed=2)
    with emulated_board(machine, **chip) as rig:
        rig.open()
        assert len(joined(coast(rig, machine, 0, 3))) == 0
        spin = joined(coast(rig, machine, 250, 24))
    assert set(np.diff(spin.count)) == {1}
    reading = measure(spin)
    np.testing.assert_allclose(reading.phasors, machine.true_phasors(reading.rpm), atol=0.003)


@pytest.mark.parametrize("turning", [False, True])
def test_the_released_firmware_connects_and_is_named_on_a_chip_that_converts_in_its_sleep(turning):
    machine = SimulatedRig()
    with emulated_board(machine, firmware=RELEASED) as rig, Station(rig=rig) as station:
        assert "ATmega328P" in station.info.device
        machine.push(20.0 * turning)
        refusal = refusal_of(station.spin)
        connection = examine(station)[0]
    assert refusal.code == "old_firmware" and "Flash it again" in refusal.message
    assert connection.status is Status.FAILED and "Flash it again" in connection.remedy
    assert machine.drive is Drive.OFF


@pytest.mark.parametrize(("vendor", "blamed"), [(0x2341, "16U2"), (0x0403, "cable")], ids=["uno", "ftdi"])
def test_bytes_damaged_by_a_command_cost_no_accuracy_and_an_uno_s_bridge_is_blamed(
    monkeypatch, vendor, blamed
):
    random, machine = np.random.default_rng(0), SimulatedRig(seed=2)

    def echo_part_of_the_command(data):
        at = random.integers(len(data) - 300)
        return data[:at] + b"\xa5\x02\x01" + data[at + 3 :] + bytes(263) if random.random() < 0.3 else data

    with virtual_board(machine) as rig:
        usb = SimpleNamespace(device=rig.server.port, serial_number=None, vid=vendor, pid=0x43)
        monkeypatch.setattr(ports, "comports", lambda: [usb])
        rig.open()
        coast(rig, machine, 200, 1)
        tamper(rig, echo_part_of_the_command)
        reading = measure(joined(coast(rig, machine, 200, 40)))
    np.testing.assert_allclose(reading.phasors, machine.true_phasors(reading.rpm), atol=0.002)
    (lost,) = (warning for warning in reading.warnings if "serial line" in warning)
    assert [word for word in ("16U2", "cable") if word in lost] == [blamed]


@pytest.mark.parametrize(
    ("said", "code", "words"),
    [
        (
            "could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)",
            "port_busy",
            "Close",
        ),
        ("Cannot configure port: PermissionError(13, 'Ein Gerät (5) ...', None, 31)", "port_failed", "CH340"),
        (
            "could not open port 'COM3': PermissionError(13, 'Not ready.', None, 21)",
            "port_failed",
            "error 21",
        ),
    ],
)
def test_only_windows_error_5_is_a_busy_port(monkeypatch, said, code, words):
    def fail(*_, **__):
        raise serial.SerialException(said)

    monkeypatch.setattr(serial, "serial_for_url", fail)
    monkeypatch.setattr(ports, "_BUSY_WAIT", 0)
    refusal = refusal_of(SerialRig("COM3").open)
    assert refusal.code == code and words in refusal.message
