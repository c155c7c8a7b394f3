"""A pretend NI device wired to the simulator. It behaves as NI's documents say; no real one was at hand."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from drivers import Drive
from simulator import Fault
from simulator.encoder import Encoder

ANALOG = {"ai0": 0, "ai1": 1, "ai2": "index", "ai3": "a", "ai4": "b"}
TERMINALS = {"PFI0": "a", "PFI1": "index", "PFI2": "b", "20MHzTimebase": "timebase"}
OUTPUTS = {"port1/line0": Drive.MOTOR, "port1/line1": Drive.BRAKE}
GUARD = "port0/line3"
HEARTBEAT = "port1/line2"
FILTER_SAMPLES = 40
CONVERT_RATE = 1 / 14e-6


@dataclass(frozen=True)
class Product:
    name: str
    delta_sigma: bool  # simultaneous, filtered, IEPE, fixed rates and no outside clock; else multiplexed
    tells_delay: bool = True
    convert_rate: float = CONVERT_RATE

    def grant(self, rate):
        return 51200 / max(1, min(31, math.floor(51200 / rate))) if self.delta_sigma else rate


MULTIPLEXED = Product("USB-6210", delta_sigma=False)
IEPE = Product("NI 9234", delta_sigma=True)


@dataclass
class Task:
    kind: str = ""
    channels: list = field(default_factory=list)
    attributes: dict = field(default_factory=dict)  # by (channel, id)
    source: str = ""
    edge: str = "rising"
    rate: float = 0.0
    capacity: int = 0
    trigger: str = ""
    counted: str = ""  # the signal on a counter's input
    quadrature: bool = False
    running: bool = False
    origin: float = 0.0  # what the counted signal stood at when the task started
    waiting: np.ndarray = None  # channels x rows
    overwritten: bool = False

    def push(self, rows):
        self.waiting = rows if self.waiting is None else np.concatenate([self.waiting, rows], axis=1)
        if self.available > self.capacity:
            self.overwritten, self.waiting = True, None

    @property
    def available(self):
        return 0 if self.waiting is None else self.waiting.shape[1]

    def take(self, rows):
        if self.waiting is None:
            return np.empty((len(self.channels), 0))
        taken, self.waiting = self.waiting[:, :rows], self.waiting[:, rows:]
        return taken


class Hardware:
    """Time passes only in `advance`, one block of the simulator at a time."""

    def __init__(self, rig, product):
        self.rig, self.product = rig, product
        self.lines = dict.fromkeys(OUTPUTS, False)
        self.active_low = False
        self.both_were_on = False
        self.beats = []  # the levels written to the heartbeat line
        self.clock = 0.0
        self._sound = rig.config
        self._totals = {"a": 0.0, "position": 0.0, "index": 0.0, "timebase": 0.0}
        self._analog = None

    @property
    def unplugged(self):
        return Fault.UNPLUGGED in self.rig.faults

    def write(self, line, level):
        if line == HEARTBEAT:
            self.beats.append(level)
            return
        self.lines[line] = level != self.active_low
        self.both_were_on |= all(self.lines.values())
        if self._analog is not None:
            self._drive()

    def origin(self, task):
        return self._totals["position" if task.quadrature else task.counted]

    def start(self, analog):
        """Sampling starts: set the simulator to this task's clock."""
        self._sound = self.rig.config
        # The simulator's instant is the one at which the angle is taken: the clock edge, or the first track.
        channels = list(self._sound.channels)
        for place, name in enumerate(analog.channels):
            if isinstance(signal := ANALOG[name], int) and not self.product.delta_sigma:
                early = channels[signal].lag - place / self.product.convert_rate
                channels[signal] = replace(channels[signal], lag=early)
        self.rig.config = replace(
            self._sound,
            channels=tuple(channels),
            clock="encoder" if analog.source else "time",
            sample_rate=analog.rate,
            tracks=("index", "count", "encoder", "angle"),
            input_range=(-5.0, 5.0),
        )
        self.rig.open()
        self._analog, self._triggered = analog, not analog.trigger
        self._filter = np.zeros((len(analog.channels), FILTER_SAMPLES * self.product.delta_sigma))
        self._count, self._index_high = (-1.0 if analog.source else 0.0), True
        self._drive()

    def stop(self):
        """The lines keep their state, as real ones do, so the simulator stays open."""
        self.rig.config, self._analog = self._sound, None

    def advance(self, counters):
        block = self.rig.read()
        spin, analog = block.spin, self._analog
        self.clock = block.clock
        high = spin.index > (0.5 if analog.source else 2.5)
        rises = high & ~np.concatenate([[self._index_high], high[:-1]])[: len(high)]
        pulses = np.diff(spin.count, prepend=self._count)
        totals = {
            "a": self._totals["a"] + np.cumsum(pulses),
            "position": self._totals["position"] + self.rig.direction * np.cumsum(pulses),
            "index": self._totals["index"] + np.cumsum(rises),
            "timebase": np.rint(spin.time * 20e6),
        }
        if len(spin):
            self._count, self._index_high = spin.count[-1], high[-1]
            self._totals = {name: values[-1] for name, values in totals.items()}
        self._totals["timebase"] = round(block.clock * 20e6)
        first = 0 if self._triggered else np.argmax(rises) if rises.any() else len(spin)
        self._triggered |= bool(rises.any())
        analog.push(
            self._filtered(np.array([self._volts(ANALOG[n], spin) for n in analog.channels]))[:, first:]
        )
        for task in counters:
            values = totals["position" if task.quadrature else task.counted][first:] - task.origin
            task.push((values if task.quadrature else values % 2**32)[None])

    def _drive(self):
        self.rig.set_drive(next((OUTPUTS[line] for line, on in self.lines.items() if on), Drive.OFF))

    def _volts(self, signal, spin):
        if isinstance(signal, int):
            return spin.samples[signal]
        if signal != "b":
            return spin.index if signal == "index" else spin.encoder
        if self._analog.source:
            return np.full(len(spin), 5.0 * ((self.rig.direction > 0) == (self._analog.edge == "falling")))
        pitch = Encoder(self.rig.config, self.rig.faults, math.inf).pitch
        return 5.0 * ((spin.angle / pitch - 0.25) % 1 < 0.5)

    def _filtered(self, volts):
        line = np.concatenate([self._filter, volts], axis=1)
        self._filter = line[:, volts.shape[1] :]
        return line[:, : volts.shape[1]]
