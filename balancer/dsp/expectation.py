"""What a caller knows of a spin, and the samples cannot tell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from balancer.dsp.arrays import Complexes


@dataclass(frozen=True, eq=False, kw_only=True)
class Expectation:
    """Decides whether a change during the spin is a fault. It never moves the phasors.

    Arrays have one value for each of the spin's channels, in its order.
    """

    wheel: bool | None = None  # whether a wheel is clamped on; None where that is not known
    # The run is for a calibration, which will learn the constant force and compare it between the runs.
    calibrating: bool = False
    # The rotor is in its own bearings, where a sensor need not feel the harmonics that another does.
    in_place: bool = False
    # The caller holds a silent channel against an earlier spin of this rotor, which is better evidence.
    spun_before: bool = False
    constant: Complexes | None = None  # the once-a-turn force that does not grow with speed, where known
    # What a change of the phasors at a speed in rad/s does to the answer, in multiples of its tolerance.
    tolerance: Callable[[Complexes, float], float] | None = None
