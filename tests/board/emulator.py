"""The real firmware in simavr, wired to a simulated rig: signals to its inputs, its outputs to the drive."""

import atexit
import functools
import os
import shutil
import struct
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import drivers
from drivers import Drive
from drivers.board.frames import FrameParser
from drivers.board.protocol import SPARE_PINS, Feature, Kind

FIRMWARE = Path(drivers.__file__).parent / "firmware"
# Built from release 1.0.0, as users flashed it. Never build it again.
RELEASED = Path(__file__).parent / "version-1" / "balancer.hex"
ENCODER_A, INDEX, ENCODER_B, GUARD, MOTOR, BRAKE = range(2, 8)
WAIT, PIN, VOLTS, BYTE, HANG = range(5)

_EVENT = np.dtype([("time", "f8"), ("value", "f8"), ("slope", "f8"), ("kind", "i4"), ("which", "i4")])
_SIMAVR_HEADERS = [Path(root, "include/simavr") for root in ("/usr", "/usr/local", "/opt/homebrew")]
_BOOT_TIME = 0.01
_BYTE_TIME = 25e-6
_ANSWER_TIME = 0.016
_LONGEST_QUARTER = 40e-6  # of an encoder cycle, so that none need wait for the next block's pulses


@functools.cache
def build():
    """The emulator, and today's firmware. Skips the test where the toolchain is absent."""
    headers = next((folder for folder in _SIMAVR_HEADERS if (folder / "sim_avr.h").exists()), None)
    missing = [tool for tool in ("make", "cc", "avr-gcc", "avr-objcopy") if not shutil.which(tool)]
    if not headers:
        missing.append("simavr's headers")
    if not missing and not _preprocesses("avr-gcc", "avr/io.h", "-mmcu=atmega328p"):
        missing.append("avr-libc")
    if missing:
        give_up = pytest.fail if os.environ.get("BALANCER_REQUIRE_FIRMWARE") else pytest.skip
        give_up(
            f"the firmware cannot be emulated without {', '.join(missing)} "
            "(Debian: apt-get install gcc-avr avr-libc simavr libsimavr-dev libelf-dev gcc make)"
        )
    folder = Path(tempfile.mkdtemp(prefix="firmware"))
    atexit.register(shutil.rmtree, folder)
    subprocess.run(["make", "-s", "-C", FIRMWARE, f"BUILD={folder}", "CFLAGS=-Werror"], check=True)
    source, program = Path(__file__).with_suffix(".c"), folder / "emulator"
    libraries = [f"-L{headers.parents[1] / 'lib'}", "-lsimavr"]
    subprocess.run(["cc", "-O2", f"-I{headers}", source, "-o", program, *libraries], check=True)
    return program, folder / "balancer.hex"


def _preprocesses(compiler, header, *flags):
    source = f"#include <{header}>".encode()
    return subprocess.run([compiler, *flags, "-E", "-"], input=source, capture_output=True).returncode == 0


class Chip:
    """The emulated ATmega328P. Events are scheduled on its clock, then it is run."""

    def __init__(self, firmware=None, converts_on_sleep=True):
        emulator, current = build()
        command = [emulator, firmware or current, str(int(converts_on_sleep))]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._events = np.empty(0, _EVENT)
        self._line_free_at = self.clock = 0.0
        self.motor = self.brake = False
        for pin in (ENCODER_A, ENCODER_B, INDEX, GUARD):
            self.schedule(0.0, PIN, pin, 0)
        self.run(_BOOT_TIME)

    def schedule(self, time, kind, which=0, value=0.0, slope=0.0):
        events = np.empty(np.size(time), _EVENT)
        for name, column in zip(_EVENT.names, (time, value, slope, kind, which), strict=True):
            events[name] = column
        self._events = np.concatenate([self._events, events])

    def send(self, data):
        start = max(self.clock, self._line_free_at)
        self.schedule(start + _BYTE_TIME * np.arange(len(data)), BYTE, value=list(data))
        self._line_free_at = start + _BYTE_TIME * len(data)

    def run(self, seconds):
        """Returns what the UART sent."""
        self.clock += seconds
        self.schedule(self.clock, WAIT)
        events = self._events[np.argsort(self._events["time"], kind="stable")]
        due, self._events = np.split(events, [np.searchsorted(events["time"], self.clock, side="right")])
        self._process.stdin.write(struct.pack("I", len(due)) + due.tobytes())
        self._process.stdin.flush()
        outputs, length = struct.unpack("II", self._process.stdout.read(8))
        self.motor, self.brake = bool(outputs >> MOTOR & 1), bool(outputs >> BRAKE & 1)
        return self._process.stdout.read(length)

    def close(self):
        self._process.communicate()


def _declared_simulated(sent):
    """The firmware is the very one that gets flashed, so it cannot know that it is emulated."""
    for frame in FrameParser().feed(sent):
        if frame.kind == Kind.GREETING:
            version, features, *rest = frame.payload
            honest = replace(frame, payload=bytes([version, features | Feature.SIMULATED, *rest]))
            sent = sent.replace(frame.encode(), honest.encode())
    return sent


class EmulatedBoard:
    """A device for `simulator.board_server.BoardServer`."""

    def __init__(self, rig, **chip):
        build()  # here, so that a skip is raised in the test's own thread
        self._rig, self._chip = rig, chip

    @property
    def clock(self):
        return self.chip.clock

    def power_up(self):
        self._rig.config = replace(self._rig.config, clock="encoder")
        self._rig.open()
        self._rig_clock = self._rig.read().clock
        self.chip = Chip(**self._chip)
        self._command = b""

    def power_down(self):
        self._rig.close()
        self.chip.close()

    def receive(self, command):
        self._command = command.encode()

    def step(self):
        block, chip = self._rig.read(), self.chip
        shift = chip.clock - self._rig_clock
        times = block.spin.time + shift
        chip.schedule(chip.clock, PIN, GUARD, not block.guard_closed)
        if len(times):
            self._play_encoder(times, block.spin.index > 0)
            self._play_transducers(times, block.spin.samples)
        for name, (time, volts) in block.spare.items():
            chip.schedule(time + shift, VOLTS, 2 + SPARE_PINS.index(name), volts + 2.5)
        # A command arrives near the step's end, so that its answer brings the driver up to date.
        sent = chip.run(block.clock - self._rig_clock - _ANSWER_TIME)
        chip.send(self._command)
        sent += chip.run(_ANSWER_TIME)
        self._command = b""
        self._rig_clock = block.clock
        assert not (chip.motor and chip.brake)
        self._rig.set_drive(Drive.MOTOR if chip.motor else Drive.BRAKE if chip.brake else Drive.OFF)
        return _declared_simulated(sent)

    def _play_encoder(self, times, index):
        gaps = np.diff(times, append=np.inf)
        gaps[-1] = gaps[-2] if len(gaps) > 1 else np.inf
        quarter = np.minimum(gaps / 4, _LONGEST_QUARTER)
        self.chip.schedule(times[index], PIN, INDEX, 1)
        self.chip.schedule((times + quarter)[index], PIN, INDEX, 0)
        if self._rig.config.senses_direction:
            tracks = (ENCODER_A, ENCODER_B)[:: self._rig.direction]
        else:
            tracks = (ENCODER_A,)
            self.chip.schedule(self.chip.clock, PIN, ENCODER_B, 1)  # not wired, so pulled up
        for n, pin in enumerate(tracks):
            self.chip.schedule(times + n * quarter, PIN, pin, 1)
            self.chip.schedule(times + (n + 2) * quarter, PIN, pin, 0)

    def _play_transducers(self, times, samples):
        """Straight lines between the simulator's samples, so that a late conversion reads a later value."""
        for channel, volts in enumerate(np.nan_to_num(samples) + 2.5):
            slopes = np.append(np.diff(volts) / np.diff(times), 0.0)
            self.chip.schedule(times, VOLTS, channel, volts, slopes)
