"""Change points: poses in which two branches of a linkage's motion cross, as in a flat parallelogram.

There the Jacobian J of the constraints C loses rank. Moore's extended system finds the nearest such pose,

    C(state) = miss * stress,    J(state)^T stress = 0,    |stress| = 1,

where `miss` is how far the lengths are from those of a linkage that really has it. Typed coordinates are
rounded, and a rigid linkage that misses by a micrometre would lock or jerk where the real one runs
through. So a small miss is closed by the least shift of the joints.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from balancer.design.linkage_constraints import Constraints
from calibration.values import Complexes, Floats

EXACT = 1e-14
_STEP = 1e-7  # for the Hessian, by differences


@dataclass(frozen=True, eq=False)
class ChangePoint:
    state: Floats
    stress: Floats
    miss: float


def nearest_change_point(constraints: Constraints, state: Floats) -> ChangePoint | None:
    """By Newton's method from `state`; None if it finds none."""
    size, count = len(state), len(constraints.needed)
    stress, miss = np.linalg.svd(constraints.equations(state)[1])[0][:, -1], 0.0
    for _ in range(20):
        left, matrices = constraints.equations(np.vstack([state, state + _STEP * np.eye(size)]))
        pulls = stress @ matrices
        error = np.concatenate([left[0] - miss * stress, pulls[0], [(stress @ stress - 1) / 2]])
        if np.abs(error).max() < 1e-12:
            return ChangePoint(state, stress, float(stress @ left[0]))
        slopes = np.block(
            [
                [matrices[0], -miss * np.eye(count), -stress[:, None]],
                [(pulls[1:] - pulls[0]).T / _STEP, matrices[0].T, np.zeros((size, 1))],
                [np.zeros((1, size)), stress[None], np.zeros((1, 1))],
            ]
        )
        step = np.linalg.lstsq(slopes, -error, rcond=1e-10)[0]
        if np.abs(step[:size]).max() > 1:
            break
        state, stress, miss = state + step[:size], stress + step[size:-1], miss + step[-1]
    return None


def made_exact(constraints: Constraints, states: Sequence[Floats]) -> Constraints:
    """The nearest linkage that has a true change point near each of these states."""
    for _ in range(6):
        found = [point for state in states if (point := nearest_change_point(constraints, state))]
        misses = np.array([point.miss for point in found])
        if not found or np.abs(misses).max() < EXACT / 10:
            break
        slopes = np.array([_miss_slopes(constraints, point).ravel().view(float) for point in found])
        shift = np.linalg.lstsq(slopes, -misses, rcond=1e-4)[0]
        constraints = replace(constraints, points=constraints.points + shift.view(complex).reshape(-1, 2))
    return constraints


def _miss_slopes(constraints: Constraints, point: ChangePoint) -> Complexes:
    """The gradient of the miss by each contact's two points."""
    forces = np.zeros(len(constraints.links), complex)
    stress = np.zeros(constraints.count)
    stress[constraints.needed] = point.stress
    along = stress[: len(constraints.contact)] * constraints.directions(point.state)
    np.add.at(forces, constraints.contact, along)
    angles = constraints.frames(point.state)[1][constraints.links]
    return np.ascontiguousarray(forces[:, None] * [1, -1] * np.exp(-1j * angles))
