"""How an NI rig is wired and sampled."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from drivers.errors import DriverError

Mode = Literal["encoder", "counter", "analog"]
Coupling = Literal["voltage", "iepe"]
Terminals = Literal["default", "differential", "rse", "nrse", "pseudo-differential"]
ClockEdge = Literal["falling", "rising"]

MAX_CHANNELS = 16
MAX_SAMPLE_RATE = 250_000.0
NONE = "none"


@dataclass(frozen=True, kw_only=True)
class NiSettings:
    """A name such as "ai0", "PFI0" or "port1/line0" is on `device`; write "cDAQ1Mod2/ai0" for another.

    | `mode`    | Samples are clocked by | `index`, `encoder` | `encoder_b`  | `counters`            |
    |-----------|------------------------|--------------------|--------------|-----------------------|
    | "encoder" | the encoder            | PFI1, PFI0         | analog input | pulse times, index    |
    | "counter" | the device             | PFI1, PFI0         | PFI terminal | encoder pulses, index |
    | "analog"  | the device             | ai2, ai3           | analog input | not used              |
    """

    device: str = "Dev1"
    mode: Mode = "encoder"
    channels: tuple[str, ...] = ("ai0", "ai1")
    spare: tuple[str, ...] = ()  # analog inputs for a gauge arm or runout sensors; always DC, 5 V either way
    input: Coupling = "voltage"
    input_range: float = 5.0  # volts either side of zero
    terminals: Terminals = "default"
    iepe_current: float | None = None  # amperes; None for the least that the device supplies
    iepe_settling: float = 3.0  # seconds that `open` waits for IEPE sensors
    # Hz. In "encoder" mode, the highest pulse rate to expect.
    sample_rate: float = 25_600.0
    filter_delay: float | None = None  # seconds; None to ask the device

    pulses_per_rev: int = 1024
    index: str | None = None  # None for the mode's usual input
    encoder: str | None = None  # likewise; in "analog" mode, "none" for a rig with only an index
    encoder_b: str | None = None  # the quadrature track, which tells the direction
    counters: tuple[str, ...] = ("ctr0", "ctr1")
    pulse_threshold: float = 1.5  # volts, for pulses on analog inputs
    clock_edge: ClockEdge = "falling"  # in "encoder" mode; choose the one at which the index does not rise
    clock_filter: float | None = None  # seconds; shorter pulses on PFI terminals are ignored

    motor: str | None = None  # digital lines, such as "port1/line0"
    brake: str | None = None
    guard: str | None = None
    heartbeat: str | None = None  # changes level at every read, for a watchdog relay
    outputs_active_low: bool = False  # of motor and brake
    # Whether a closed guard pulls its line low. None means high, except where an open line floats high.
    guard_active_low: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", tuple(self.channels))
        object.__setattr__(self, "counters", tuple(self.counters))
        object.__setattr__(self, "spare", tuple(self.spare))
        self._check_values()
        self._check_wiring()
        self._check_kinds()

    @property
    def index_input(self) -> str:
        return self.index or ("ai2" if self.mode == "analog" else "PFI1")

    @property
    def encoder_input(self) -> str | None:
        if self.encoder == NONE:
            return None
        return self.encoder or ("ai3" if self.mode == "analog" else "PFI0")

    @property
    def _lines(self) -> dict[str, str | None]:
        return {"motor": self.motor, "brake": self.brake, "guard": self.guard, "heartbeat": self.heartbeat}

    def channel(self, name: str) -> str:
        """The full name of a channel, counter or line."""
        name = name.strip("/")
        local = "/" not in name or name.lower().startswith("port")
        return f"{self.device}/{name}" if local else name

    def terminal(self, name: str) -> str:
        return f"/{self.channel(name)}"

    def _check_values(self) -> None:
        for key, kind in {
            "mode": Mode,
            "input": Coupling,
            "terminals": Terminals,
            "clock_edge": ClockEdge,
        }.items():
            value, choices = getattr(self, key), get_args(kind)
            _require(value in choices, f'{key} is "{value}". Use one of: {", ".join(choices)}.')
        for key in ("input_range", "iepe_current", "pulses_per_rev", "pulse_threshold", "clock_filter"):
            value = getattr(self, key)
            _require(value is None or 0 < value < math.inf, f"{key} is {value}. Give a number above zero.")
        for key, most in (("filter_delay", 1), ("iepe_settling", 60)):
            value = getattr(self, key)
            _require(value is None or 0 <= value <= most, f"{key} is {value} s. Give 0 to {most} s.")
        _require(
            100 <= self.sample_rate <= MAX_SAMPLE_RATE,
            f"sample_rate is {self.sample_rate:g} Hz. Give 100 to {MAX_SAMPLE_RATE:.0f} Hz.",
        )

    def _check_wiring(self) -> None:
        _require(
            1 <= len(self.channels) <= MAX_CHANNELS,
            f"{len(self.channels)} channels are named. Name 1 to {MAX_CHANNELS}.",
        )
        _require(
            self.encoder_input is not None or (self.mode == "analog" and self.encoder_b is None),
            'A rig with no encoder needs mode = "analog" and no encoder_b.',
        )
        _require(len(self.counters) == 2, 'Name two counters, as in ["ctr0", "ctr1"].')
        others = (self.index_input, self.encoder_input, self.encoder_b, *self.spare, *self._lines.values())
        seen = set()
        for name in (*self.channels, *self.counters, *(name for name in others if name is not None)):
            _require(
                bool(name.strip()) and not set(name) & set(":,"),
                f'"{name}" does not name one input or line. Name each by itself, as in "ai0".',
            )
            full = self.channel(name).lower()
            _require(full not in seen, f"{self.channel(name)} is named twice. Give each signal its own.")
            seen.add(full)

    def _check_kinds(self) -> None:
        for key, name in self._lines.items():
            # A whole port would switch every line on it.
            _require(
                name is None or "line" in name.lower(), f'{key} is "{name}". Name a line: "port1/line0".'
            )
        for key, name, analog in (
            ("index", self.index_input, self.mode == "analog"),
            ("encoder", self.encoder_input, self.mode == "analog"),
            ("encoder_b", self.encoder_b, self.mode != "counter"),
            *(("A spare input", name, True) for name in self.spare),
        ):
            wanted = 'an analog input, such as "ai4"' if analog else 'a terminal, such as "PFI2"'
            _require(
                name is None or name.rpartition("/")[2].lower().startswith("ai") == analog,
                f'{key} is "{name}", but in "{self.mode}" mode it goes to {wanted}.',
            )


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise DriverError("bad_setting", message)
