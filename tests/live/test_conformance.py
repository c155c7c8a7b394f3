"""The conformance suite on the drivers that only listen, each wired to the simulator."""

import sys

import numpy as np
import pytest

from balancer.conformance import RigConformance
from drivers import Drive, DriverError, Spin
from drivers.lines import LinesRig
from drivers.recordings import Columns
from drivers.soundcard import SoundCardRig
from simulator import RigConfig, SimulatedRig
from simulator.fan import SimulatedFan
from tests.live.devices import PortAudioError, fake_sounddevice

RATE = 8000


class Listening(RigConformance):
    @pytest.fixture
    def machine(self):
        machine = SimulatedRig(RigConfig(clock="time", sample_rate=RATE), seed=5)
        machine.open()
        return machine

    def test_it_does_not_pretend_to_switch_a_motor(self, rig, info):
        assert info.listens_only and not info.has_guard
        for drive in (Drive.MOTOR, Drive.BRAKE):
            with pytest.raises(DriverError) as refusal:
                rig.set_drive(drive)
            assert refusal.value.code == "no_motor"


class TestSoundCard(Listening):
    @pytest.fixture
    def rig(self, machine, monkeypatch):
        waiting = []

        def source(rows):
            try:
                while sum(map(len, waiting)) < rows:
                    waiting.append(machine.read().spin)
            except DriverError as error:
                raise PortAudioError from error
            spin = Spin.join(waiting)
            waiting[:] = [spin[rows:]]
            volts = np.vstack([spin.samples, spin.index])[:, :rows]
            return (volts.T * 3276.8).round().astype(np.int16), False

        monkeypatch.setitem(sys.modules, "sounddevice", fake_sounddevice(source, inputs=3))
        return SoundCardRig("usb", Columns(rate=RATE, full_scale=10.0), inputs=3)


class TestLines(Listening):
    @pytest.fixture
    def rig(self, machine, monkeypatch):
        class Line:
            def __init__(self, name, baud):
                self.name, self.header = name, ""

            def open(self):
                self.header = "time_us,left,right,tach\n"

            def read(self):
                spin = machine.read().spin
                rows = zip(spin.time * 1e6, *spin.samples, spin.index, strict=True)
                text = self.header + "".join("{:.0f},{:.5f},{:.5f},{:.2f}\n".format(*row) for row in rows)
                self.header = ""
                return text.encode()

            def close(self):
                pass

        monkeypatch.setattr("drivers.lines.rig.Line", Line)
        return LinesRig("board")


class TestFan(RigConformance):
    @pytest.fixture
    def rig(self):
        return SimulatedFan()
