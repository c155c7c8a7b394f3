"""Linkages that move although Gruebler's count says no, such as three wheels on one coupling rod.

Some of their equations only repeat the others. Those are set aside, the motion is followed with the rest,
and it is the linkage's own if the spare equations hold all along it. Statics cannot say how the joints share
the load. The least-norm multipliers are the shares of rigid links on equally stiff joints.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from balancer.design.linkage_constraints import Constraints
from balancer.design.linkage_path import Path, follow
from balancer.design.planar import PlanarLinkage
from balancer.errors import BalancerError
from calibration.values import Floats

_SINGULAR = 1e-3  # well over what rounded coordinates leave of a singular value that should be 0
_MISFIT = 4  # slacks, since the rounding of several joints adds up in a spare equation
_CHOICES = 8


def follow_with_spares(
    linkage: PlanarLinkage, constraints: Constraints, pose: Floats, driven: int, datum: float, slack: float
) -> Path:
    """As `follow`, for more equations than one freedom allows."""
    matrix = constraints.all_equations(pose)[1]
    ways = np.count_nonzero(np.linalg.svd(matrix, compute_uv=False) < _SINGULAR)
    if ways > 1:
        raise linkage.wrong_freedoms(
            f"Yet in this pose it can move in {ways} ways: a part is loose, or its links lie in one line.",
            "give it in a pose with no links in line",
        )
    for spare in _spare_choices(matrix) if ways else ():
        try:
            path = follow(replace(constraints, spare=spare), pose, driven, datum, slack)
        except BalancerError:
            continue  # the fault may lie with this choice alone
        if np.abs(path.constraints.all_equations(path.states)[0]).max() <= _MISFIT * slack:
            return path
    raise linkage.wrong_freedoms(
        "It is a rigid structure, or jams as soon as it moves.",
        "take out a link, or make a spare one fit exactly, as in a double parallelogram",
    )


def true_change_points(path: Path) -> list[float]:
    """The input angles of those through which no spare equation guides the linkage."""
    if not path.constraints.spare:
        return list(path.change_points)
    states = path.states[np.searchsorted(path.angles, path.change_points)]
    least = np.linalg.svd(path.constraints.all_equations(states)[1], compute_uv=False)[:, -2]
    return [angle for angle, value in zip(path.change_points, least, strict=True) if value < _SINGULAR]


def sharing_inverse(path: Path, states: Floats) -> Floats:
    """At each state, the pseudo-inverse of the Jacobian of all the equations and the input."""
    drive = np.zeros((len(states), 1, states.shape[1]))
    drive[..., path.driven] = 1 / path.constraints.units[path.driven]
    basis, triangle = np.linalg.qr(np.concatenate([path.constraints.all_equations(states)[1], drive], axis=1))
    return np.asarray(np.linalg.solve(triangle, basis.transpose(0, 2, 1)), float)


def _spare_choices(matrix: Floats) -> Iterator[tuple[int, ...]]:
    """Sets of equations that the rest can do without, by pivoting on the stresses that need no load.

    Without them the linkage has change points of its own, and some choices put two at one angle.
    """
    stresses = np.linalg.svd(matrix)[0][:, matrix.shape[1] - 1 :]
    tried = np.zeros(len(matrix))
    for _ in range(_CHOICES):
        left, spare = stresses, []
        for _ in range(stresses.shape[1]):
            sizes = np.linalg.norm(left, axis=1)
            spare.append(row := int(np.argmax(sizes / 3**tried)))
            left = left - np.outer(left @ left[row], left[row]) / sizes[row] ** 2
        tried[spare] += 1
        yield tuple(spare)
