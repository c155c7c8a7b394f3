"""The firmware's pins and bytes, in the emulator, with no driver in between."""

from contextlib import closing

import numpy as np
import pytest

from drivers.board.frames import Frame, FrameParser
from drivers.board.protocol import BAUD, VERSION, Kind, Report, unpack_rows
from tests.board.emulator import ENCODER_A, ENCODER_B, GUARD, HANG, INDEX, PIN, VOLTS, Chip

OFF, MOTOR, BRAKE = range(3)


def drive(value, sequence=2):
    return Frame(Kind.DRIVE, sequence, bytes([value])).encode()


def tell(chip, data, seconds=0.002):
    chip.send(data)
    return FrameParser().feed(chip.run(seconds))


def reports(frames):
    return [Report.decode(frame.payload) for frame in frames if frame.kind == Kind.REPORT]


@pytest.fixture
def chip():
    with closing(Chip()) as chip:
        (greeting,) = tell(chip, Frame(Kind.HELLO, 1, bytes([VERSION])).encode())
        assert greeting.kind == Kind.GREETING
        yield chip


@pytest.mark.parametrize("value", [MOTOR, BRAKE])
def test_the_pin_drops_half_a_second_after_the_host_falls_silent(chip, value):
    tell(chip, drive(value), 0.495)
    assert (chip.motor, chip.brake) == (value == MOTOR, value == BRAKE)
    chip.run(0.01)
    assert not chip.motor and not chip.brake
    assert chip.run(0.1) == b""


def test_noise_neither_keeps_the_motor_on_nor_hides_a_command(chip):
    random = np.random.default_rng(0)
    tell(chip, random.bytes(30) + drive(MOTOR)[:5] + drive(MOTOR), 0.005)
    assert chip.motor
    for bit in range(72):
        damaged = bytearray(drive(MOTOR))
        damaged[bit // 8] ^= 1 << bit % 8
        tell(chip, damaged + random.bytes(200), 0.007)
    assert not chip.motor


def test_an_open_guard_drops_the_pin_until_the_host_asks_anew(chip):
    tell(chip, drive(MOTOR))
    chip.schedule([chip.clock, chip.clock + 0.002], PIN, GUARD, [1, 0])
    chip.run(0.002)
    assert not chip.motor
    tell(chip, drive(MOTOR, 3))
    assert not chip.motor
    tell(chip, drive(OFF, 4) + drive(MOTOR, 5), 0.004)
    assert chip.motor


def test_the_guard_acts_within_5_ms_while_rows_stream(chip):
    edges = np.arange(1, 1500)
    chip.schedule(chip.clock + edges / (2 * 5120), PIN, ENCODER_A, edges % 2)
    for n in range(10):
        chip.schedule(chip.clock, PIN, GUARD, 0)
        tell(chip, drive(OFF) + drive(MOTOR), 0.008)
        assert chip.motor
        chip.schedule(chip.clock, PIN, GUARD, 1)
        chip.run(0.005)
        assert not chip.motor, n


def test_the_watchdog_drops_the_pin_and_keep_alives_do_not_raise_it(chip):
    tell(chip, drive(MOTOR))
    chip.schedule(chip.clock, HANG)
    chip.run(0.1)
    assert chip.motor
    chip.run(0.05)
    assert not chip.motor
    assert [frame.kind for frame in tell(chip, drive(MOTOR, 3))] == [Kind.RESTARTED]
    assert not chip.motor


@pytest.mark.parametrize("command", [drive(3), Frame(Kind.HELLO, 3, bytes([VERSION])).encode()])
def test_an_unknown_state_or_a_new_host_switches_off(chip, command):
    tell(chip, drive(MOTOR))
    tell(chip, command)
    assert not chip.motor and not chip.brake


def test_a_host_of_another_version_cannot_start_the_motor(chip):
    frames = tell(chip, Frame(Kind.HELLO, 2, bytes([VERSION + 1])).encode() + drive(MOTOR, 3), 0.004)
    assert frames[0].payload[0] == VERSION
    assert not chip.motor


@pytest.mark.parametrize("track_b", [0, 1])
def test_a_shaft_that_rocks_across_an_edge_does_not_creep(chip, track_b):
    chip.schedule(chip.clock, PIN, ENCODER_B, track_b)
    chip.schedule(chip.clock + 0.001 * np.arange(1, 41), PIN, ENCODER_A, np.arange(1, 41) % 2)
    last = reports(tell(chip, drive(OFF), 0.07))[-1]
    assert (last.count, last.position) == (20, 0)


def test_rows_carry_both_voltages_and_an_index_shorter_than_a_pulse(chip):
    start = chip.clock + 0.001
    chip.schedule([start, start], VOLTS, [0, 1], [1.25, 5.0])
    chip.schedule(start + 0.0005 * np.arange(1, 7), PIN, ENCODER_A, np.arange(1, 7) % 2)
    chip.schedule([start + 0.0012, start + 0.001202], PIN, INDEX, [1, 0])
    ticks, codes, index, _ = unpack_rows(b"".join(r.rows for r in reports(tell(chip, drive(OFF), 0.03))))
    assert codes.tolist() == [[256] * 3, [1023] * 3]
    assert index.tolist() == [0, 1, 0]
    np.testing.assert_allclose(np.diff(ticks), 250, atol=2)


def test_bytes_leave_at_the_stated_baud_rate(chip):
    chip.send(Frame(Kind.HELLO, 2, bytes([VERSION])).encode())
    chip.run(0.0004)
    # simavr takes 11 bit times for a byte.
    assert len(chip.run(0.0004)) == pytest.approx(0.0004 * BAUD / 11, abs=2)
