"""What the change of speed in a spin tells of forces that do not grow with speed squared."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Complexes
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, Model
from balancer.dsp.noise import real_covariance
from calibration.values import Sweep

_LEAST_SWEEP = 0.01  # of the speed


def describe_sweep(
    blocks: Blocks, model: Model, fit: Fit, density: Complexes, speed: float, turn: Complexes
) -> Sweep:
    ratio = np.sqrt(blocks.gain)
    first, last = speed * float(ratio[0]), speed * float(ratio[-1])
    slowing = (first - last) * speed / (math.tau * blocks.revolutions)
    waves = model.terms[:2, None] * ratio ** np.arange(-2.0, 3.0)[:, None]

    def rows(terms: np.ndarray) -> np.ndarray:
        weighted = terms * fit.weights
        return np.linalg.solve(weighted @ terms.T + 1e-9 * np.eye(len(terms)), weighted)[:2]

    def shares(estimator: np.ndarray) -> tuple[float, ...]:
        return tuple((np.einsum("in,ipn->p", estimator, waves) / 2).tolist())

    plain = shares(rows(model.terms[:-2]))
    if abs(blocks.slowing) < _LEAST_SWEEP:
        return Sweep(first_speed=first, last_speed=last, slowing=slowing, shares=plain)
    estimator = rows(np.concatenate((waves[:, 0], model.terms[:-2])))
    return Sweep(
        first_speed=first,
        last_speed=last,
        slowing=slowing,
        shares=plain,
        constant=(fit.residual @ estimator.T).view(np.complex128)[:, 0] * turn,
        constant_covariance=real_covariance(
            density * turn[:, None] * turn.conj(), float(np.square(estimator).sum()) / 2
        ),
        constant_shares=shares(estimator),
    )
