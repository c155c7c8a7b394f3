"""A pretend NI device wired to the simulator. It behaves as NI's documents say; no real one was at hand."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from drivers import Drive
from simulator import Fault
from simulator.encoder import Encoder

ANALOG = {"ai0": 0, "ai1": 1, "ai2": "index", "ai3": "a", "ai4": "b", "ai5": "A2", "ai6": "A3", "ai7": "A4"}
TERMINALS = {"PFI0": "a", "PFI1": "index", "PFI2": "b", "20MHzTimebase": "timebase"}
OUTPUTS = {"port1/line0": Drive.MOTOR, "port1/line1": Drive.BRAKE}
GUARD = "port0/line3"
HEARTBEAT = "port1/line2"
FILTER_SAMPLES = 40
CONVERT_RATE = 1 / 14e-6


def _on(device, *names):
    return {f"{device}/{name}": name for name in names}


_FOUR_INPUTS = _on("Dev1", "ai0", "ai1", "ai2", "ai3")
_LINES = _on("Dev1", *OUTPUTS, GUARD, HEARTBEAT)
# A 9234, renamed Dev1 in NI MAX, a 9401 and a second 9234. Counters and clocks are the chassis's.
_IN_A_CHASSIS = {
    **_FOUR_INPUTS,
    **_on("cDAQ1", "PFI0", "PFI1", "20MHzTimebase"),
    **{f"cDAQ1/_ctr{n}": f"ctr{n}" for n in range(2)},
    "cDAQ1Mod2/PFI2": "PFI2",
    "cDAQ1Mod2/port0/line3": GUARD,
    **{f"cDAQ1Mod2/port0/line{4 + n}": f"port1/line{n}" for n in range(3)},
    "cDAQ1Mod3/ai0": "ai4",
}


@dataclass(frozen=True)
class Product:
    name: str
    delta_sigma: bool  # simultaneous, filtered, IEPE, fixed rates and no outside clock; else multiplexed
    # Every full name that it knows, and what is wired there.
    pins: dict = field(default_factory=lambda: _on("Dev1", *ANALOG, *TERMINALS, "ctr0", "ctr1") | _LINES)
    chassis: str = ""
    tells_delay: bool = True
    convert_rate: float = CONVERT_RATE
    most_samples: float = math.inf  # a second, over all channels
    m_series: bool = False  # no name for its sample clock, and fixed filters on counters alone
    pulled_up: bool = False
    watchdog: bool = False

    def grant(self, rate):
        return 51200 / max(1, min(31, math.floor(51200 / rate))) if self.delta_sigma else rate

    def name_for(self, pin):
        """As a machine file would name it."""
        return next((full.removeprefix("Dev1/") for full, wired in self.pins.items() if wired == pin), None)


MULTIPLEXED = Product("USB-6210", delta_sigma=False, m_series=True, most_samples=250e3)
X_SERIES = Product("USB-6341", delta_sigma=False, watchdog=True)
IEPE = Product("NI 9234", delta_sigma=True, pins=_IN_A_CHASSIS, chassis="cDAQ-9178")
ETHERNET = replace(IEPE, chassis="cDAQ-9189", watchdog=True)
USB_4431 = Product("USB-4431", delta_sigma=True, pins=_FOUR_INPUTS)
USB_6009 = Product(
    "USB-6009",
    delta_sigma=False,
    pins=_on("Dev1", *ANALOG, "ctr0") | _LINES,
    m_series=True,
    most_samples=48e3,
    pulled_up=True,
)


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
    names: list = field(default_factory=list)  # in full, of its channels and terminals
    reserved: bool = False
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
        self.guard_to_ground = False  # else its switch goes to +5 V, with 10 kohm to ground
        self.guard_plugged_in = True
        self.watchdog_due, self.watchdog_levels, self.expired = math.inf, {}, False
        self.both_were_on = False
        self.beats = []  # the levels written to the heartbeat line
        self.clock = 0.0
        self._sound = rig.config
        self._totals = {"a": 0.0, "position": 0.0, "index": 0.0, "timebase": 0.0}
        self._analog = None

    @property
    def unplugged(self):
        return Fault.UNPLUGGED in self.rig.faults

    def guard_level(self):
        if self.rig.guard_closed and self.guard_plugged_in:
            return not self.guard_to_ground
        # 4.7 kohm up against 10 kohm down makes 3.4 V, which is high.
        return self.product.pulled_up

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
        if self.clock >= self.watchdog_due and not self.expired:
            self.expired = True
            for line, level in self.watchdog_levels.items():
                self.write(line, level)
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
            self._filtered(np.array([self._volts(ANALOG[n], block) for n in analog.channels]))[:, first:]
        )
        for task in counters:
            values = totals["position" if task.quadrature else task.counted][first:] - task.origin
            task.push((values if task.quadrature else values % 2**32)[None])

    def _drive(self):
        self.rig.set_drive(next((OUTPUTS[line] for line, on in self.lines.items() if on), Drive.OFF))

    def _volts(self, signal, block):
        spin = block.spin
        if signal in block.spare:
            return np.interp(spin.time, *block.spare[signal])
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
