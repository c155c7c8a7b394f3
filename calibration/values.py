"""What goes into a calibration and what comes out.

A covariance is real, over the real and imaginary part of each complex value in turn.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """Each channel's first order as `amplitude * exp(1j * phase_lag)`, at `speed` in rad/s."""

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
    speed: float | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
