"""Known signals, and stand-ins for the devices that deliver them."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from drivers import Block, RigInfo, Spin


def rotor(seconds, rate, rpm, phasors, noise=0.002, seed=0):
    """Times, signals and a 0-or-1 tach. `rpm` may be a function of the times."""
    time = np.arange(round(seconds * rate)) / rate
    speeds = rpm(time) if callable(rpm) else np.full(len(time), float(rpm))
    turns = 0.37 + np.cumsum(speeds) / 60 / rate
    signals = (np.conj(phasors)[:, None] * np.exp(2j * np.pi * turns)).real
    signals += np.random.default_rng(seed).normal(0, noise, signals.shape)
    return time, signals, (turns % 1 < 0.1).astype(float)


class Replay:
    """A listening rig that plays these samples, and then only silence."""

    def __init__(self, time, signals, tach, **fields):
        self.spin, self.at = Spin(samples=signals, time=time, index=tach, **fields), 0
        self.step = time[1] - time[0]

    def open(self):
        flags = dict.fromkeys(("has_motor", "has_brake", "senses_direction", "simulated"), False)
        return RigInfo(
            driver="replay", device="replay", channels=self.spin.channels, sample_rate=None, **flags
        )

    def read(self):
        size = round(0.05 / self.step)
        spin, self.at = self.spin[self.at : self.at + size], self.at + size
        if not len(spin):
            time = self.spin.time[-1] + self.step * (self.at - len(self.spin) + np.arange(size))
            spin = Spin(samples=np.zeros((len(spin.channels), size)), time=time, index=np.zeros(size))
        return Block(spin=spin, clock=spin.time[-1], speed=0.0, angle=None, guard_closed=True)

    def close(self):
        pass


@contextmanager
def printing_board(text):
    """A pseudo-terminal on which `text` is printed once the port is opened. Gives the port's name."""
    pty, tty = pytest.importorskip("pty"), pytest.importorskip("tty")
    import fcntl
    import select
    import struct
    import termios

    master, slave = pty.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    fcntl.ioctl(master, termios.TIOCPKT, struct.pack("i", 1))  # tells when pyserial flushes, on opening
    done = threading.Event()

    def serve(data):
        while not done.is_set():
            if (
                select.select([master], [], [], 0.02)[0]
                and os.read(master, 64)[0] & termios.TIOCPKT_FLUSHREAD
            ):
                break
        while data and not done.is_set():
            if select.select([], [master], [], 0.02)[1]:
                data = data[os.write(master, data[:4096]) :]

    thread = threading.Thread(target=serve, args=[memoryview(text.encode("latin-1"))])
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(slave)


def alsa_file_card(folder, inputs):
    """The environment in which real PortAudio finds a card `rig` that plays these shares of full scale."""
    frames = np.clip(np.round(np.transpose(inputs) * 32768), -32768, 32767)
    frames.astype("<i2").tofile(folder / "in.raw")
    (folder / "alsa.conf").write_text(
        f'pcm.rig {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{folder / "in.raw"}"; '
        'format "raw" }\npcm.default { type null }\n'
    )
    return os.environ | {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")}


def run_balancer(environment, *words):
    """In a process of its own, since PortAudio looks for cards only once."""
    command = [sys.executable, "-m", "balancer", *map(str, words), "--json"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)


class PortAudioError(Exception):
    pass


def fake_sounddevice(source, inputs=2):
    """`source(rows)` gives that many int16 frames, and whether some were lost before them."""

    class InputStream:
        read_available = 10**6

        def __init__(self, samplerate, **_):
            self.samplerate, self.read = samplerate, source

        def start(self):
            pass

        def close(self, ignore_errors):
            pass

    card = {"name": "USB Audio", "hostapi": 0, "max_input_channels": inputs, "default_samplerate": 44100.0}
    return SimpleNamespace(
        PortAudioError=PortAudioError,
        InputStream=InputStream,
        default=SimpleNamespace(device=(0, 0)),
        query_hostapis=lambda: [{"name": "ALSA"}],
        query_devices=lambda: [card],
    )
