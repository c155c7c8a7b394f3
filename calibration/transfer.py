"""What the filters and the frame make of a force, averaged over a spin's speeds as the analysis averaged it.

A `Sweep` says how each power of the speed, from 0 to 4, enters a reading. Five weights at five speeds say the
same (an interpolatory quadrature rule), and then serve for the model's response, which is no polynomial.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.frame import Frame
from calibration.values import Complexes, Floats

_NODES = np.array([0.85, 0.925, 1.0, 1.075, 1.15])  # of the reading's speed
_SQUARED_NODES = _NODES**2
_FILTER_POWERS = np.array([[-1.0], [1.0]])
_SHARES_TO_WEIGHTS = np.linalg.inv(np.vander(_NODES, increasing=True))
_STEADY = (_NODES == 1).astype(np.float64)
_LEAST_STIFFNESS = 0.05  # keeps a step of the regression from crossing the resonance


def node_weights(shares: Sequence[float] = ()) -> Floats:
    """The weights for a sweep's shares; with none, those of a steady speed."""
    return np.array(shares) @ _SHARES_TO_WEIGHTS if shares else _STEADY


class Slopes(NamedTuple):
    """Of the predicted readings, each by observation and channel."""

    by_filter: Complexes  # a last axis for c and d
    by_flex: Complexes  # a last axis for the bare flex and the wheel's


class Transfer:
    """For observations by channels: `reading / speed**2 = unbalance * its term + constant * its term`."""

    def __init__(
        self, weights: Floats, speed_ratios: Floats, loads: Floats, filters: Complexes, frame: Frame | None
    ) -> None:
        self._frame = frame = frame or Frame()
        self._loads = loads[:, None]
        ratios = speed_ratios[:, None] * _NODES
        self._factors = ratios[:, None] ** _FILTER_POWERS - 1
        self._filters = 1 + filters @ self._factors  # observations by channels by nodes
        flex = frame.bare_flex + self._loads * frame.wheel_flex
        squared = ratios * ratios
        stiffness = np.maximum(1 - flex * squared, _LEAST_STIFFNESS)
        self._softening = squared / stiffness
        self._at_reference = max(1 - frame.flex(frame.reference_load), _LEAST_STIFFNESS)
        response = (weights * self._at_reference / stiffness)[:, None] / self._filters
        self._of_unbalance = response * _SQUARED_NODES
        self._of_constant = response / speed_ratios[:, None, None] ** 2
        self.unbalance: Complexes = np.add.reduce(self._of_unbalance, axis=2)
        self.constant: Complexes = np.add.reduce(self._of_constant, axis=2)

    def slopes(self, unbalance: Complexes, constant: Complexes) -> Slopes:
        parts = self._of_unbalance * unbalance[..., None] + self._of_constant * constant[..., None]
        softer = (parts @ self._softening[:, :, None])[:, :, 0]
        rescaled = np.add.reduce(parts, axis=2) / self._at_reference
        by_flex = (softer - rescaled, softer * self._loads - rescaled * self._frame.reference_load)
        return Slopes(
            -(parts / self._filters) @ self._factors.mT,
            np.array(by_flex).transpose(1, 2, 0),
        )
