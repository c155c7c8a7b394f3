"""Every root of a small system of equations, by damped Gauss-Newton from many starts at once.

scipy's solvers take one start at a time, which is slow for thousands of starts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.values import Floats

# From points (a row each) to their residuals and Jacobians.
Equations = Callable[[Floats], tuple[Floats, Floats]]
Mask = NDArray[np.bool_]

_STARTS, _ROUNDS, _QUIET_ROUNDS, _STEPS = 300, 30, 2, 120
_SOLVED = 1e-9
_SAME = 1e-3
_SINGULAR = 1e-8
_NUDGE = 0.05


@dataclass(frozen=True, eq=False)
class Roots:
    points: Floats
    freedoms: int = 0  # the dimension of a continuous family of roots, if there is one
    settled: bool = True  # the last rounds of starts found nothing new
    nearest: float = 0.0  # the least residual seen
    only_negative: bool = False


def find_roots(equations: Equations, is_angle: Mask, is_size: Mask) -> Roots:
    """The distinct roots, sorted, in which no size is negative. Unknowns should be of about size 1."""
    random = np.random.default_rng(0)
    found = np.empty((0, len(is_angle)))
    vanishing, quiet, nearest, negative = found, 0, math.inf, False
    for _ in range(_ROUNDS):
        starts = _starts(random, is_angle, is_size)
        points, left = _descend(equations, starts)
        smallest = points[:, is_size].min(axis=1, initial=1)
        solved, allowed = left < _SOLVED, smallest > -_SOLVED
        nearest = min(nearest, left[allowed].min(initial=math.inf))
        negative |= bool((solved & ~allowed).any())
        # A part of no mass can be anywhere, so such roots count only if there are no others.
        vanishing = np.vstack([vanishing, points[solved & allowed & (smallest < 1e-6)]])
        roots = points[solved & (smallest >= 1e-6)]
        if freedoms := _freedoms(equations, roots):
            return Roots(found, freedoms)
        known, found = len(found), _distinct(np.vstack([found, roots]), is_angle)
        quiet = quiet + 1 if len(found) == known else 0
        if quiet == _QUIET_ROUNDS:
            break
    if not len(found):
        if freedoms := _freedoms(equations, vanishing):
            return Roots(found, freedoms)
        found = _distinct(vanishing, is_angle)
    return Roots(_tidy(found, is_angle), 0, quiet == _QUIET_ROUNDS, nearest, negative or nearest == math.inf)


def _starts(random: np.random.Generator, is_angle: Mask, is_size: Mask) -> Floats:
    shape = _STARTS, len(is_angle)
    spread = random.normal(size=shape)
    return np.where(
        is_angle, random.uniform(0, math.tau, shape), np.where(is_size, np.exp(spread), 2 * spread)
    )


def _descend(equations: Equations, starts: Floats) -> tuple[Floats, Floats]:
    """Where each start ends, and the size of its residual; the best first."""
    points = starts.copy()
    residuals, jacobians = equations(points)
    left, damping = np.linalg.norm(residuals, axis=1), np.full(len(points), 0.1)
    moving = np.arange(len(points))
    for _ in range(_STEPS):
        transposed = jacobians[moving].transpose(0, 2, 1)
        normal = transposed @ jacobians[moving]
        floor = 1e-14 * np.trace(normal, axis1=1, axis2=2)  # keeps the matrix invertible
        normal += (damping[moving] + floor)[:, None, None] * np.eye(points.shape[1])
        trial = points[moving] - np.linalg.solve(normal, transposed @ residuals[moving, :, None])[..., 0]
        trial_residuals, trial_jacobians = equations(trial)
        trial_left = np.linalg.norm(trial_residuals, axis=1)
        better = trial_left < left[moving] * (1 - 1e-6)
        damping[moving] *= np.where(better, 0.2, 8)
        taken = moving[better]
        points[taken], left[taken] = trial[better], trial_left[better]
        residuals[taken], jacobians[taken] = trial_residuals[better], trial_jacobians[better]
        moving = moving[(left[moving] > 1e-14) & (damping[moving] < 1e4)]
        if not moving.size:
            break
    ranked = left.argsort()
    return points[ranked], left[ranked]


def _freedoms(equations: Equations, roots: Floats) -> int:
    """A singular root is double or one of a family. Nudged the flat way, only a double one returns."""
    if not len(roots):
        return 0
    _, jacobians = equations(roots)
    values, directions = np.linalg.eigh(jacobians.transpose(0, 2, 1) @ jacobians)
    flat = (values < _SINGULAR).sum(axis=1)
    for n in np.flatnonzero(flat)[np.argsort(flat[flat > 0])][:8]:
        moved, left = _descend(equations, roots[n : n + 1] + _NUDGE * directions[n, :, 0])
        if left[0] < _SOLVED and _NUDGE / 2 < np.linalg.norm(moved[0] - roots[n]) < 2 * _NUDGE:
            return int(flat[n])
    return 0


def _distinct(points: Floats, is_angle: Mask) -> Floats:
    kept = []
    while len(points):
        kept.append(points[0])
        apart = points - points[0]
        apart = np.where(is_angle, (apart + math.pi) % math.tau - math.pi, apart)
        points = points[np.abs(apart).max(axis=1) > _SAME]
    return np.array(kept).reshape(-1, len(is_angle))


def _tidy(points: Floats, is_angle: Mask) -> Floats:
    """Sorted, with angles in one turn and what is all but zero made zero."""
    points = np.where(is_angle, (points + 1e-6) % math.tau - 1e-6, points)
    points[np.abs(points) < np.where(is_angle, 1e-6, _SOLVED)] = 0
    return points[np.lexsort(points.round(5).T[::-1])]
