"""What may be wired to the spare inputs: a gauge arm's two potentiometers, and runout sensors."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from drivers.rig import SpareSamples
from drivers.spin import Floats
from simulator.errors import require
from simulator.motion import Path
from simulator.mounting import Mounting
from simulator.shape import Shape

SIGNALS = ("slide", "swing", "radial", "lateral", "rim_radial", "rim_lateral")
RUNOUT_SCALE = 0.004  # metres a volt
ARM_AT_REST = (-0.03, 0.42)  # z and radius of the tip

_RATE = 3989.0  # Hz
_STAND_OFF = 1.0  # volts at the tread's tops, which leaves room below for the grooves
_RUNOUT_NOISE = 0.03e-3
_POT_NOISE = 0.003  # volts
_POT_BOW = 0.001  # of the span: how far a potentiometer is from linear
_SPAN = 4.4  # volts
_SLIDE = (-0.04, 0.36)
_SWING = (math.radians(5), math.radians(110))


@dataclass(frozen=True)
class SpareInput:
    name: str
    signal: str
    angle: float = 0.0  # of a runout sensor, past the placement mark

    def __post_init__(self) -> None:
        require(self.signal in SIGNALS, f"signal is {self.signal!r}. Choose from {', '.join(SIGNALS)}.")


@dataclass(frozen=True, kw_only=True)
class SpareWiring:
    inputs: tuple[SpareInput, ...] = ()
    laser: bool = True  # False for a roller, which bridges the grooves
    arm_length: float = 0.25
    arm_pivot: float = 0.30


def sample_spare(
    wiring: SpareWiring, path: Path, mounting: Mounting, tip: tuple[float, float], random: np.random.Generator
) -> dict[str, SpareSamples]:
    if not wiring.inputs:
        return {}
    time = np.arange(*(math.ceil(state.time * _RATE) for state in (path.start, path.end))) / _RATE
    angle = path.at(time).angle
    return {
        each.name: SpareSamples(time, _volts(each, wiring, angle, mounting, tip, random))
        for each in wiring.inputs
    }


def _volts(
    wired: SpareInput,
    wiring: SpareWiring,
    angle: Floats,
    mounting: Mounting,
    tip: tuple[float, float],
    random: np.random.Generator,
) -> Floats:
    noise = random.standard_normal(len(angle))
    if wired.signal == "slide":
        return _potentiometer(tip[0], *_SLIDE) + _POT_NOISE * noise
    if wired.signal == "swing":
        length, pivot = wiring.arm_length, wiring.arm_pivot
        cosine = (pivot**2 + length**2 - tip[1] ** 2) / (2 * pivot * length)
        return -_potentiometer(math.acos(min(max(cosine, -1), 1)), *_SWING) + _POT_NOISE * noise
    shape = (mounting.rotor and mounting.rotor.shape) or Shape(groove_depth=0.0)
    height = shape.height(wired.signal, angle - wired.angle - mounting.turned, wiring.laser)
    return _STAND_OFF + (height + _RUNOUT_NOISE * noise) / RUNOUT_SCALE


def _potentiometer(value: float, low: float, high: float) -> float:
    share = (value - low) / (high - low)
    return _SPAN * (share - 0.5 + _POT_BOW * math.sin(math.pi * share))
