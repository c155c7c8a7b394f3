"""The terms of the model. For each channel,

    reading / speed**2 * filter = a * force + b * moment + shaft + adapter + rotor * exp(1j * turned)
    filter = 1 + c * (reference / speed - 1) + d * (speed / reference - 1)

where force and moment are those of the known weights. That filter undoes a first-order high-pass and
low-pass exactly, and a delay closely.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.values import Complexes, Floats, Run

WEIGHTS = slice(0, 2)
SHAFT = 2
LINEAR = slice(0, -2)
FILTER = slice(-2, None)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What the columns of a calibration's coefficients stand for."""

    adapters: tuple[str, ...] = ()
    rotors: tuple[str, ...] = ()
    reference_speed: float | None = None  # None where no run told its speed
    only_plane: float | None = None  # the z of a one-channel machine, which has no moment term

    def __len__(self) -> int:
        return SHAFT + 1 + len(self.adapters) + len(self.rotors) + 2

    def adapter(self, name: str) -> int:
        return SHAFT + 1 + self.adapters.index(name)

    def rotor(self, name: str) -> int:
        return SHAFT + 1 + len(self.adapters) + self.rotors.index(name)

    def design(self, runs: Sequence[Run]) -> Complexes:
        """For each run, the factor on each linear term."""
        rows = np.zeros((len(runs), len(self) - 2), dtype=np.complex128)
        for row, run in zip(rows, runs, strict=True):
            row[WEIGHTS] = run.force, run.moment if self.only_plane is None else 0
            row[SHAFT] = 1
            if run.adapter:
                row[self.adapter(run.adapter)] = 1
            if run.rotor:
                row[self.rotor(run.rotor)] = cmath.rect(1, run.turned)
        return rows

    def filter_factors(self, speed: float) -> Floats:
        ratio = speed / self.reference_speed if self.reference_speed else 1.0
        return np.array([1 / ratio - 1, ratio - 1])

    def speed_squared(self, speed: float) -> float:
        return speed**2 if self.reference_speed else 1.0
