"""What goes into a calibration and what comes out.

A covariance is real, over the real and imaginary part of each complex value in turn.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    """How the speed changed during a reading, and what that tells of forces that are not unbalance.

    Let a channel's first order at speed w be the sum of T[p] (w / reading.speed)^p, for p from 0 to 4: a
    constant force, AC coupling, unbalance, a filter's delay, a frame that gives. Then the reading's phasor is
    the sum of `shares[p]` T[p], and `constant` is the sum of `constant_shares[p]` T[p].
    """

    first_speed: float  # rad/s
    last_speed: float
    slowing: float  # rad/s^2, positive in a coast
    shares: tuple[float, ...]
    # From a second fit that has T[0] too; its errors are independent of the phasors'. None at a steady speed.
    constant: Complexes | None = None
    constant_covariance: Floats | None = None
    constant_shares: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """Each channel's first order as `amplitude * exp(1j * phase_lag)`, at `speed` in rad/s.

    A reading that a person typed has a covariance of zeros, and a speed of 0 if none was given.
    """

    phasors: Complexes
    covariance: Floats
    speed: float
    revolutions: float
    channels: tuple[str, ...]
    units: tuple[str, ...] = ()
    noise: tuple[float, ...] = ()  # each channel's rms that the fit leaves unexplained
    driver: str | None = None
    sample_rate: float | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    sweep: Sweep | None = None  # None for a typed reading
    phase_choices: int = 1  # marks that the phases could count from; 0 with no tach, when they mean nothing
    index_duty: float | None = None  # share of the time that the index was high
    harmonics: tuple[float, ...] = ()  # each channel's largest amplitude from order 2; 0 if lost in noise

    @property
    def rpm(self) -> float:
        return self.speed * 30 / math.pi


@dataclass(frozen=True, eq=False, kw_only=True)
class Unbalance:
    """A rotor's sum of m r (`force`, kg m) and of m r z (`moment`, kg m^2), whatever planes correct it."""

    force: complex
    moment: complex
    covariance: Floats = field(default_factory=lambda: np.zeros((4, 4)))
    # The part of `covariance` that a longer spin would shrink; the rest is the calibration's.
    spin_covariance: Floats = field(default_factory=lambda: np.zeros((4, 4)))
    # The part that comes from the wheel's mass, on a frame that gives.
    mass_covariance: Floats = field(default_factory=lambda: np.zeros((4, 4)))
    speed: float | None = None
    # Set by a one-channel machine, which sees no couple and takes all unbalance to lie at this z.
    only_plane: float | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class KnownWeight:
    """A mass fitted for a run. `angle` is the shaft angle at which it stands at the placement mark."""

    mass: float
    radius: float
    z: float
    angle: float = 0.0

    @property
    def vector(self) -> complex:
        return cmath.rect(self.mass * self.radius, self.angle)


@dataclass(frozen=True, eq=False)
class Run:
    """A reading, and all that was on the shaft.

    `rotor` and `adapter` name things of unknown unbalance. An adapter stays with the shaft; a rotor was
    `turned` on it, which adds that much to the angle of each place on the rotor.
    """

    reading: Reading
    weights: Sequence[KnownWeight] = ()
    rotor: str | None = None
    turned: float = 0.0
    adapter: str | None = None
    name: str = ""  # for messages
    rotor_mass: float | None = None  # kg; one run of a rotor can give it for all

    @property
    def force(self) -> complex:
        return sum((weight.vector for weight in self.weights), 0j)

    @property
    def moment(self) -> complex:
        return sum((weight.vector * weight.z for weight in self.weights), 0j)


@dataclass(frozen=True, eq=False)
class Adapter:
    """A fitment whose own unbalance is taken off every rotor mounted with it."""

    name: str
    unbalance: Unbalance
    fitted_in: str | None = None  # the id of the calibration whose runs gave it
