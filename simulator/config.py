"""The hidden properties of a simulated machine, in SI units and radians."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, fields
from typing import Literal

from simulator.errors import require
from simulator.rotor import Mass

RPM = math.pi / 30
RATED_SPEED = 200 * RPM  # sizes that grow with speed are stated at this one
TRACKS = ("index", "count", "encoder", "angle")
MAX_SAMPLE_RATE = 1e6
MAX_PULSES_PER_REV = 65536


def _require_finite(settings: Channel | RigConfig) -> None:
    for field in fields(settings):
        value = getattr(settings, field.name)
        for number in value if isinstance(value, tuple) else (value,):
            if isinstance(number, float | complex):
                require(cmath.isfinite(number), f"{field.name} is {value}. Give a finite number.")


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A force transducer with its amplifier."""

    bearing: int  # 0 or 1: the bearing it sits under
    sensitivity: float = 0.05  # V/N, as on its data sheet
    gain: float = 1.0  # what the real one gives, as a share of that
    polarity: int = 1
    phase: float = 0.0  # how far its mount is turned from the placement mark; adds to the phase lag
    lag: float = 0.0  # seconds of filter delay
    high_pass: float = 0.0  # Hz of a first-order AC coupling; 0 for DC
    nonlinearity: float = 0.0  # change of gain for each volt of signal
    cross_talk: float = 0.0  # share of the other bearing's load that it feels

    def __post_init__(self) -> None:
        _require_finite(self)
        require(self.bearing in (0, 1), f"bearing is {self.bearing}. Give 0 or 1.")
        require(self.polarity in (1, -1), f"polarity is {self.polarity}. Give 1 or -1.")
        require(self.high_pass >= 0, f"high_pass is {self.high_pass} Hz. Give 0 or more.")


@dataclass(frozen=True, kw_only=True)
class RigConfig:
    """A hard-bearing wheel balancer. Signal sizes are in volts."""

    bearings: tuple[float, float] = (-0.22, -0.04)
    channels: tuple[Channel, ...] = (
        Channel(bearing=0, gain=1.04, phase=math.radians(33), lag=0.0005, cross_talk=0.02),
        Channel(bearing=1, gain=0.95, phase=math.radians(35), lag=0.0006, cross_talk=0.03),
    )
    faulty_channel: int = -1  # which one the single-channel faults strike, as a Python index
    shaft_unbalance: tuple[Mass, ...] = (Mass(0.02, 0.05, 0.02, 3.6), Mass(0.004, 0.05, -0.2, 1.0))
    eccentricity: complex = 0j  # metres by which the cone holds every rotor off centre, at a shaft angle
    mounting_scatter: float = 0.0  # rms metres off centre, new at each mounting
    tangential_force: bool = False  # add m r times the angular acceleration to m r times speed squared

    noise: float = 0.012  # rms, white
    hum: float = 0.03
    mains: float = 50.0  # Hz
    offset: float = 0.1  # at most
    drift: float = 0.03  # V/s at most
    harmonics: tuple[float, ...] = (0.02, 0.012)  # of orders 2, 3, ... at 200 rpm
    bearing_tone: float = 0.012  # at 200 rpm
    bearing_order: float = 3.56
    drive_vibration: float = 0.15  # while the motor or the brake is on
    input_range: tuple[float, float] = (-10.0, 10.0)
    bits: int | None = 16  # None for no quantisation

    clock: Literal["encoder", "time"] = "encoder"
    sample_rate: float = 20480.0  # with clock="time"
    tracks: tuple[str, ...] = ("index", "count")  # with clock="time"; any of TRACKS
    pulses_per_rev: int = 1024
    index_width: float = math.radians(2)  # with clock="time"; the encoder's clock sees it for one row
    senses_direction: bool = True

    has_motor: bool = True
    has_brake: bool = True
    top_speed: float = 420 * RPM
    acceleration: float = 12.0  # rad/s^2 under the motor
    deceleration: float = 0.56  # freewheeling at 200 rpm
    braking: float = 20.0

    def __post_init__(self) -> None:
        _require_finite(self)
        for name in ("noise", "hum", "offset", "drift", "mounting_scatter", "deceleration"):
            require(getattr(self, name) >= 0, f"{name} is {getattr(self, name)}. Give 0 or more.")
        for name in ("top_speed", "acceleration", "braking", "index_width"):
            require(getattr(self, name) > 0, f"{name} is {getattr(self, name)}. Give more than 0.")
        require(self.bearings[0] != self.bearings[1], "The two bearings coincide. Move them apart.")
        require(len(self.channels) > 0, "The rig has no channel. Give at least one.")
        require(
            -len(self.channels) <= self.faulty_channel < len(self.channels),
            f"faulty_channel is {self.faulty_channel}, but there are {len(self.channels)} channels, from 0.",
        )
        self._check_acquisition()

    def _check_acquisition(self) -> None:
        require(self.input_range[0] < self.input_range[1], "Give input_range as (lowest, highest).")
        require(self.bits is None or 2 <= self.bits <= 32, f"bits is {self.bits}. Give 2 to 32, or None.")
        require(self.clock in ("encoder", "time"), f"clock is {self.clock!r}. Give 'encoder' or 'time'.")
        require(
            1 <= self.sample_rate <= MAX_SAMPLE_RATE,
            f"The sample rate is {self.sample_rate:g} Hz. Give 1 to {MAX_SAMPLE_RATE:.0f} Hz.",
        )
        require(
            1 <= self.pulses_per_rev <= MAX_PULSES_PER_REV,
            f"The encoder has {self.pulses_per_rev} pulses a turn. Give 1 to {MAX_PULSES_PER_REV}.",
        )
        require(
            set(self.tracks) <= set(TRACKS),
            f"The tracks are {self.tracks}. Choose from {', '.join(TRACKS)}.",
        )
