"""The terms of the model. At a speed w, with r = w / reference speed, each channel's first order is

    (w**2 * (a * force + b * moment + shaft + adapter + rotor * exp(1j * turned)) + constant) * frame / filter
    filter = 1 + c * (1 / r - 1) + d * (r - 1)
    frame = 1 / (1 - flex * r**2), scaled to 1 for the calibration's wheel at the reference speed

where force and moment are those of the known weights, and a and b are the influence coefficients. That filter
undoes a first-order high-pass and low-pass exactly, and a delay closely. `frame.py` has the flex.

Typed readings, and calibrations of version 1, have no constant force and a rigid frame.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.values import Complexes, Run

WEIGHTS = slice(0, 2)
SHAFT = 2
LINEAR = slice(0, -2)
CONSTANT = -3  # where there is one; it is kept over the reference speed squared
FILTER = slice(-2, None)


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What the columns of a calibration's coefficients stand for."""

    adapters: tuple[str, ...] = ()
    rotors: tuple[str, ...] = ()  # none where one rotor lay on pedestals throughout: `shaft` stands for it
    reference_speed: float | None = None  # None where no run told its speed
    only_plane: float | None = None  # the z of a one-channel machine, which has no moment term
    has_constant: bool = False

    def __len__(self) -> int:
        return SHAFT + 1 + len(self.adapters) + len(self.rotors) + self.has_constant + 2

    def adapter(self, name: str) -> int:
        return SHAFT + 1 + self.adapters.index(name)

    def rotor(self, name: str) -> int:
        return SHAFT + 1 + len(self.adapters) + self.rotors.index(name)

    def design(self, runs: Sequence[Run]) -> Complexes:
        """For each run, the factor on each linear term that grows with speed squared."""
        rows = np.zeros((len(runs), len(self) - 2), dtype=np.complex128)
        for row, run in zip(rows, runs, strict=True):
            row[WEIGHTS] = run.force, run.moment if self.only_plane is None else 0
            row[SHAFT] = 1
            if run.adapter:
                row[self.adapter(run.adapter)] = 1
            if run.rotor and self.rotors:
                row[self.rotor(run.rotor)] = cmath.rect(1, run.turned)
        return rows

    def constant(self, coefficients: Complexes) -> Complexes:
        return coefficients[:, CONSTANT] if self.has_constant else np.zeros(len(coefficients), np.complex128)

    def speed_ratio(self, speed: float) -> float:
        return speed / self.reference_speed if self.reference_speed else 1.0

    def speed_squared(self, speed: float) -> float:
        return speed**2 if self.reference_speed else 1.0
