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
RATED_MASS, RATED_GYRATION = 20.0, 0.22  # and those that depend on the wheel, with this one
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
    """A hard-bearing machine, by default a wheel balancer. Signal sizes are in volts."""

    bearings: tuple[float, float] = (-0.22, -0.04)
    pedestals: bool = False  # the bearings move for each rotor, and there is no shaft
    channels: tuple[Channel, ...] = (
        Channel(bearing=0, gain=1.04, phase=math.radians(33), lag=0.0005, cross_talk=0.02),
        Channel(bearing=1, gain=0.95, phase=math.radians(35), lag=0.0006, cross_talk=0.03),
    )
    faulty_channel: int = -1  # which one the single-channel faults strike, as a Python index
    shaft_unbalance: tuple[Mass, ...] = (Mass(0.02, 0.05, 0.02, 3.6), Mass(0.004, 0.05, -0.2, 1.0))
    eccentricity: complex = 0j  # metres by which the cone holds every rotor off centre, at a shaft angle
    mounting_scatter: float = 0.0  # rms metres off centre, new at each mounting
    tangential_force: bool = False  # add m r times the angular acceleration to m r times speed squared

    constant_force: float = 0.0  # N, once a turn at any speed, as from a pulley, a bearing or a seal
    constant_force_angle: float = 2.0
    pulley: float = -0.25  # the z at which that force and the belt act
    belt_pull: float = 0.0  # N while the motor or the brake is on
    resonance: float | None = None  # Hz with a 20 kg wheel; None for a rigid frame
    frame_mass: float = 12.0  # what vibrates with the wheel
    damping: float = 0.04  # share of critical
    jolt: float = 3.0  # N of ringing when the drive switches, on a frame that gives

    noise: float = 0.012  # rms, white
    pink_noise: float = 0.0  # V per root Hz at 1 Hz
    tone: float = 0.0  # from a machine nearby
    tone_frequency: float = 24.5  # Hz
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
    disc_error: float = 0.0  # the once-a-turn angle error of an off-centre disc: eccentricity over radius
    slot_error: float = 0.0  # rms error of each slot's place, as a share of the pitch
    lost_slots: tuple[int, ...] = ()  # counted from the index; they give no pulse on any turn

    has_motor: bool = True
    has_brake: bool = True
    top_speed: float = 420 * RPM
    acceleration: float = 12.0  # rad/s^2 under the motor
    deceleration: float = 0.56  # freewheeling at 200 rpm
    braking: float = 20.0
    brake_lag: float = 0.0  # seconds by which the brake bites and lets go late, in whole blocks
    # In kg m^2. The three rates are then those of a 20 kg wheel; with None, they are every rotor's.
    shaft_inertia: float | None = None

    def __post_init__(self) -> None:
        _require_finite(self)
        sizes = ("noise", "pink_noise", "hum", "tone", "offset", "drift", "constant_force", "belt_pull")
        for name in (*sizes, "mounting_scatter", "deceleration", "brake_lag"):
            require(getattr(self, name) >= 0, f"{name} is {getattr(self, name)}. Give 0 or more.")
        for name in ("top_speed", "acceleration", "braking", "index_width", "frame_mass", "tone_frequency"):
            require(getattr(self, name) > 0, f"{name} is {getattr(self, name)}. Give more than 0.")
        for name in ("resonance", "shaft_inertia"):
            value = getattr(self, name)
            require(value is None or value > 0, f"{name} is {value}. Give more than 0, or None.")
        require(0 < self.damping < 1, f"damping is {self.damping}. Give more than 0 and less than 1.")
        require(self.bearings[0] != self.bearings[1], "The two bearings coincide. Move them apart.")
        require(len(self.channels) > 0, "The rig has no channel. Give at least one.")
        require(
            -len(self.channels) <= self.faulty_channel < len(self.channels),
            f"faulty_channel is {self.faulty_channel}, but there are {len(self.channels)} channels, from 0.",
        )
        self._check_acquisition()
        self._check_disc()

    def _check_disc(self) -> None:
        require(abs(self.disc_error) <= 0.1, f"disc_error is {self.disc_error} rad. Give at most 0.1.")
        require(0 <= self.slot_error <= 0.1, f"slot_error is {self.slot_error}. Give 0 to 0.1.")
        require(
            all(0 <= slot < self.pulses_per_rev for slot in self.lost_slots),
            f"lost_slots has a slot that the disc has not. Give 0 to {self.pulses_per_rev - 1}.",
        )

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
