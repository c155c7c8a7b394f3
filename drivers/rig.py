"""What a balancing rig is, to the station that runs it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Protocol

from drivers.spin import Floats, Spin


class Drive(Enum):
    """One value for motor and brake, so that both can never be on together."""

    OFF = "off"
    MOTOR = "motor"
    BRAKE = "brake"


@dataclass(frozen=True, kw_only=True)
class RigInfo:
    """What an opened rig turned out to be."""

    driver: str
    device: str  # for people: the port or the product
    channels: tuple[str, ...]
    sample_rate: float | None  # as granted; None when the encoder clocks the samples
    has_motor: bool
    has_brake: bool
    senses_direction: bool
    simulated: bool
    has_guard: bool = True  # False where `guard_closed` is no switch's reading
    has_watchdog: bool | None = None  # the drive drops even if this program is killed; None if unknown
    listens_only: bool = False  # the rotor runs under its own power, at its own speed
    hazards: tuple[str, ...] = ()  # what is unsafe in its set-up, each with the remedy
    spare: tuple[str, ...] = ()  # the spare inputs that it samples, for a gauge arm or runout sensors
    spare_at_rest: bool = True  # False where they are sampled only while the shaft turns


class SpareSamples(NamedTuple):
    """One spare input's samples, at their own times on the clock of `Spin.time`."""

    time: Floats
    volts: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """The samples since the last read, and the state of the rig at their end."""

    spin: Spin  # has no rows while an encoder-clocked shaft stands still
    clock: float  # seconds on the rig's own clock, which runs even then
    speed: float  # rad/s; negative when the rig senses that it runs backward
    angle: float | None  # shaft angle; None until it is known
    guard_closed: bool  # True on a rig with no guard switch
    spare: Mapping[str, SpareSamples] = field(default_factory=dict)  # by the input's name


class Rig(Protocol):
    """Constructors do no I/O. One thread calls the methods; each may raise `DriverError`."""

    def open(self) -> RigInfo:
        """Connect and start acquiring, with the drive off. May be called again after `close`."""

    def read(self) -> Block:
        """The next block, within about 0.1 s of the rig's clock. Reading also keeps the drive alive."""

    def set_drive(self, drive: Drive) -> None:
        """Switch motor and brake."""

    def close(self) -> None:
        """Switch the drive off and let go of the device. Never raises, and may be repeated."""
