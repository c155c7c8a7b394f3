"""The masses that leave the least vibration, for a stack of problems at once.

Min-max and mass limits are second-order cone programs. They are convex, so the barrier method below ends
within a known gap of the true optimum. scipy has no solver for cones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.field.job import Method
from calibration.values import Complexes, Floats

_GAP = 1e-8  # of the largest reading
_CENTRED = 1e-4  # the squared Newton decrement at which a stage ends
_MOST_STEPS = 200
_ROUNDING = 1e-12


def best_masses(influence: Complexes, initial: Complexes, limits: Floats, method: Method) -> Complexes:
    """Minimise `initial + influence @ masses`. The axes are problems, sensors and planes."""
    used = limits > 0
    effect = np.linalg.norm(influence[..., used], axis=1).max(axis=0)
    size = np.abs(initial).max()
    masses = np.zeros((len(initial), len(limits)), dtype=np.complex128)
    if size > 0:
        scaled = _solve(influence[..., used] / effect, initial / size, limits[used] * effect / size, method)
        masses[:, used] = np.where(np.abs(scaled) > _ROUNDING, scaled, 0) * size / effect
    return masses


def _solve(influence: Complexes, initial: Complexes, limits: Floats, method: Method) -> Complexes:
    masses = -(np.linalg.pinv(influence) @ initial[..., None])[..., 0]
    unsolved = (np.abs(masses) > limits).any(axis=1)
    if method == "min-max":
        unsolved |= np.abs(initial + (influence @ masses[..., None])[..., 0]).max(axis=1) > _GAP
    if unsolved.any():
        residuals = _residual_cones(influence[unsolved], initial[unsolved], method)
        point = _follow_central_path(
            [residuals, _limit_cones(limits)], 2 * np.linalg.norm(initial, axis=1).max()
        )
        masses[unsolved] = point[:, 0:-1:2] + 1j * point[:, 1::2]
    return masses


@dataclass(frozen=True, eq=False)
class _Cones:
    """`|matrix @ point + offset| < bound`. A point is each mass's two parts, then the bound to minimise."""

    matrix: Floats  # problems, cones, rows, variables
    offset: Floats  # problems, cones, rows
    minimised: bool  # the bound is the point's last value, rather than 1

    def slack(self, point: Floats) -> tuple[Floats, Floats]:
        inside = (self.matrix @ point[:, None, :, None])[..., 0] + self.offset
        bound = point[:, -1:] if self.minimised else 1.0
        return bound * np.abs(bound) - (inside**2).sum(axis=-1), inside

    def derivatives(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian of the sum of -log(slack)."""
        slack, inside = self.slack(point)
        slopes = 2 * (inside[:, :, None] @ self.matrix)[:, :, 0] / slack[..., None]
        rows = (self.matrix * np.sqrt(2 / slack)[..., None, None]).reshape(len(point), -1, point.shape[1])
        curvature = rows.mT @ rows
        if self.minimised:
            slopes[..., -1] = -2 * point[:, -1:] / slack
            curvature[:, -1, -1] = -(2 / slack).sum(axis=1)
        return slopes.sum(axis=1), slopes.mT @ slopes + curvature


def _real_form(factors: Complexes) -> Floats:
    """Each row of complex factors as two real rows that act on a point."""
    matrix = np.zeros((*factors.shape[:-1], 2, 2 * factors.shape[-1] + 1))
    matrix[..., 0, 0:-1:2] = matrix[..., 1, 1::2] = factors.real
    matrix[..., 0, 1::2], matrix[..., 1, 0:-1:2] = -factors.imag, factors.imag
    return matrix


def _residual_cones(influence: Complexes, initial: Complexes, method: Method) -> _Cones:
    """Min-max bounds each sensor alone; least squares bounds the length of them all together."""
    matrix, offset = _real_form(influence), np.stack([initial.real, initial.imag], axis=-1)
    if method == "least-squares":
        matrix = matrix.reshape(len(initial), 1, -1, matrix.shape[-1])
        offset = offset.reshape(len(initial), 1, -1)
    return _Cones(matrix, offset, minimised=True)


def _limit_cones(limits: Floats) -> _Cones:
    matrix = _real_form(np.diag(1 / limits).astype(np.complex128))[None]
    return _Cones(matrix, np.zeros((1, len(limits), 2)), minimised=False)


def _follow_central_path(cones: list[_Cones], loose_bound: float) -> Floats:
    problems, *_, variables = cones[0].matrix.shape
    point = np.zeros((problems, variables))
    point[:, -1] = loose_bound
    degree = 2 * sum(family.matrix.shape[1] for family in cones)
    gap = loose_bound
    while gap > _GAP:
        gap /= 10
        for _ in range(_MOST_STEPS):
            point, decrement = _newton_step(cones, point, degree / gap)
            if decrement < _CENTRED:
                break
    return point


def _newton_step(cones: list[_Cones], point: Floats, pressure: float) -> tuple[Floats, float]:
    """One step down `pressure * bound - sum(log(slack))`, and the largest squared decrement."""
    gradients, hessians = zip(*(family.derivatives(point) for family in cones), strict=True)
    gradient, hessian = np.sum(gradients, axis=0), np.sum(hessians, axis=0)
    gradient[:, -1] += pressure
    hessian *= 1 + 1e-14 * np.eye(point.shape[1])  # an optimum that is not unique would make it singular
    step = -np.linalg.solve(hessian, gradient[..., None])[..., 0]
    decrement = -(gradient * step).sum(axis=1)
    before = _barrier(cones, point)
    length = np.where(decrement < _CENTRED**2, 0.0, 1.0)
    for _ in range(40):
        moved = point + length[:, None] * step
        change = pressure * length * step[:, -1] + _barrier(cones, moved) - before
        too_long = change > -0.1 * length * decrement
        if not too_long.any():
            break
        length[too_long] /= 2
    return np.where(too_long[:, None], point, moved), float(np.max(decrement * (length > 1e-6)))


def _barrier(cones: list[_Cones], point: Floats) -> Floats:
    slack = np.concatenate([family.slack(point)[0] for family in cones], axis=1)
    with np.errstate(divide="ignore"):
        return -np.log(slack.clip(min=0)).sum(axis=1)
