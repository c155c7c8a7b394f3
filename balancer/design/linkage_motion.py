"""Where each link is at a shaft angle, and its velocity and acceleration.

With J the Jacobian of the constraints and the input's angle, rates follow from the constraints' first and
second derivatives: `J v = (0, speed)` and `J a = (-velocity terms, acceleration)`. J is singular at a change
point, so values close to one are interpolated from six nodes around it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balancer.design.linkage_chain import Chain
from balancer.design.linkage_constraints import Indexes
from balancer.design.spare_links import sharing_inverse
from calibration.values import Complexes, Floats

NODES = np.array([-3.0, -2, -1, 1, 2, 3])
_NODE_SPACING = 0.02  # radians: rounding grows as its inverse cube, the interpolation's error as its sixth


@dataclass(frozen=True, eq=False)
class Motion:
    """A row for each sample and a column for each link, with places from the input's pivot.

    There is a sample for each shaft angle, and after those six for each of the angles `near` a change
    point. `at_angles` turns anything computed for the samples into its values at the shaft angles.
    """

    chain: Chain
    input_angles: Floats  # at the shaft angles
    origins: Complexes
    directions: Complexes
    velocities: Complexes
    speeds: Floats
    accelerations: Complexes
    angular_accelerations: Floats
    normals: Complexes  # of the contact equations
    inverse: Floats  # of the Jacobian; its pseudo-inverse where equations are spare
    near: Indexes
    node_weights: Floats

    def at_nodes(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[len(self.input_angles) :].reshape(len(self.near), len(NODES), *values.shape[1:])

    def at_angles(self, values: NDArray[Any]) -> NDArray[Any]:
        found = values[: len(self.input_angles)].copy()
        found[self.near] = np.einsum("an,an...->a...", self.node_weights, self.at_nodes(values))
        return found

    def path_of(self, link: str, point: complex) -> Complexes:
        """Where a point of a link's frame is at each shaft angle, in the pose's coordinates."""
        n = self.chain.index[link]
        return self.chain.pivot + self.at_angles(self.origins[:, n] + point * self.directions[:, n])


def move(chain: Chain, shaft_angles: Floats) -> Motion:
    """With no speed given, rates are for 1 rad/s."""
    path, constraints = chain.path, chain.path.constraints
    angles, speed, acceleration = _input(chain, np.array(shaft_angles, float, ndmin=1))
    near, nodes, weights = _nodes(chain, angles)
    samples = np.concatenate([angles, nodes.ravel()])
    samples[near] = nodes[:, 0]  # any regular pose will do where the value is to be replaced
    speed, acceleration = (
        np.concatenate([rate, rate[near].repeat(len(NODES))])[:, None] for rate in (speed, acceleration)
    )
    states, inverse = path.solve(samples)
    rates = inverse[:, :, -1] * speed
    bending = np.einsum("sij,sj->si", inverse[:, :, :-1], constraints.velocity_terms(states, rates))
    origins, turned = constraints.frames(states)
    velocities, speeds = constraints.frames(rates)
    accelerations, angular = constraints.frames(inverse[:, :, -1] * acceleration - bending)
    return Motion(
        chain=chain,
        input_angles=angles,
        origins=chain.size * origins,
        directions=np.exp(1j * turned),
        velocities=chain.size * velocities,
        speeds=speeds,
        accelerations=chain.size * accelerations,
        angular_accelerations=angular,
        normals=constraints.directions(states),
        inverse=sharing_inverse(path, states) if constraints.spare else inverse,
        near=near,
        node_weights=weights,
    )


def whole_cycle(chain: Chain, steps: int = 3600) -> Floats:
    """Shaft angles round one cycle, `steps` to a turn."""
    return np.linspace(0, chain.turns * math.tau, chain.turns * steps, endpoint=False)


def _input(chain: Chain, shaft_angles: Floats) -> tuple[Floats, Floats, Floats]:
    """The input's angle, speed and acceleration. A swing starts from its lower end."""
    speed = chain.linkage.speed or 1.0
    if not chain.swing:
        return shaft_angles, np.full(len(shaft_angles), speed), np.zeros(len(shaft_angles))
    middle, half = sum(chain.swing) / 2, (chain.swing[1] - chain.swing[0]) / 2
    cos, sin = np.cos(shaft_angles), np.sin(shaft_angles)
    return middle - half * cos, half * speed * sin, half * speed**2 * cos


def _nodes(chain: Chain, angles: Floats) -> tuple[Indexes, Floats, Floats]:
    """Which angles are near a change point, the nodes for each, and their Lagrange weights."""
    points = np.array(chain.path.change_points)
    if not points.size:
        return np.zeros(0, int), np.zeros((0, len(NODES))), np.zeros((0, len(NODES)))
    marks = np.sort([*points, *(chain.locks or ())])
    spacing = min(_NODE_SPACING, np.diff(marks).min(initial=math.inf) / 8)
    offsets = angles[:, None] - points
    if period := chain.path.turns * math.tau:
        offsets = (offsets + period / 2) % period - period / 2
    near, which = np.nonzero(np.abs(offsets) < spacing)
    powers = np.vander(offsets[near, which] / spacing, len(NODES))
    return near, points[which, None] + spacing * NODES, powers @ np.linalg.inv(np.vander(NODES))
