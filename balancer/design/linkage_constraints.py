"""The equations that hold a planar linkage together, and their derivatives.

A state lists, for each moving link, the x and y of its origin and its angle times its length, all in
units of the linkage's size, so that every derivative is of about size 1. The ground is the link after the
last. A point `s` of link `i` is at `P = p_i + s u_i`, with `u_i = exp(1j * angle_i)`.

Two points in contact give an equation `n . (P_a - P_b) = 0` for each direction `n` in which they cannot
part: x and y for a pin, the normal of the guide for a slide. A sliding link also keeps its angle to its
guide. One freedom leaves one equation fewer than coordinates, once the `spare` ones are set aside.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.values import Complexes, Floats

Indexes = NDArray[np.intp]


def cross(first: Complexes | complex, second: Complexes | complex) -> Floats:
    return np.asarray(np.conj(first) * second).imag


def dot(first: Complexes, second: Complexes) -> Floats:
    return (first.conj() * second).real


@dataclass(frozen=True, eq=False)
class Constraints:
    """Every method takes one state, or a stack of them."""

    lengths: Floats  # of each moving link
    links: Indexes  # a and b of each contact; the pins come first
    points: Complexes  # of each contact, in the frames of a and b
    pins: int
    contact: Indexes  # of each equation
    normals: Complexes  # of each equation, in the frame of its carrier
    carriers: Indexes
    aligned: Indexes  # pairs of links that turn together
    aligned_at: Floats
    spare: tuple[int, ...] = ()  # equations that only repeat the others

    @property
    def count(self) -> int:
        return len(self.contact) + len(self.aligned)

    @cached_property
    def needed(self) -> Indexes:
        return np.delete(np.arange(self.count), list(self.spare))

    @property
    def units(self) -> Floats:
        """A state divided by this has its angles in radians."""
        return np.column_stack([np.ones((len(self.lengths), 2)), self.lengths]).ravel()

    def frames(self, state: Floats) -> tuple[Complexes, Floats]:
        """Each link's origin and angle, the ground's last; or their rates, from a state's rate."""
        shape = *state.shape[:-1], len(self.lengths) + 1
        origins, angles = np.zeros(shape, complex), np.zeros(shape)
        origins[..., :-1] = state[..., 0::3] + 1j * state[..., 1::3]
        angles[..., :-1] = state[..., 2::3] / self.lengths
        return origins, angles

    def directions(self, state: Floats) -> Complexes:
        """Each contact equation's normal, in the ground's frame."""
        return self._geometry(state)[3]

    def equations(self, state: Floats) -> tuple[Floats, Floats]:
        """What is left of each needed equation, and the Jacobian matrix."""
        left, matrix = self.all_equations(state)
        return (left[..., self.needed], matrix[..., self.needed, :]) if self.spare else (left, matrix)

    def all_equations(self, state: Floats) -> tuple[Floats, Floats]:
        angles, arms, gaps, normals = self._geometry(state)
        rows, (a, b) = np.arange(len(self.contact)), self.links[self.contact].T
        matrix = np.zeros((*state.shape[:-1], self.count, len(self.lengths) + 1, 3))
        for side, (link, push) in enumerate(((a, normals), (b, -normals))):
            matrix[..., rows, link, 0], matrix[..., rows, link, 1] = push.real, push.imag
            matrix[..., rows, link, 2] = cross(arms[..., side], push)
        left = dot(normals, gaps)
        if len(self.links) > self.pins:
            matrix[..., rows, self.carriers, 2] += cross(normals, gaps)
            rows, (a, b) = len(rows) + np.arange(len(self.aligned)), self.aligned.T
            shorter = np.append(self.lengths, 1)[self.aligned].min(axis=1)
            matrix[..., rows, a, 2], matrix[..., rows, b, 2] = shorter, -shorter
            left = np.concatenate([left, shorter * (angles[..., a] - angles[..., b] - self.aligned_at)], -1)
        matrix[..., :-1, 2] /= self.lengths
        return left, matrix[..., :-1, :].reshape(*left.shape, state.shape[-1])

    def velocity_terms(self, state: Floats, rate: Floats) -> Floats:
        """The centripetal and Coriolis terms of each needed equation's second derivative."""
        _, arms, gaps, normals = self._geometry(state)
        velocities, speeds = self.frames(rate)
        links = self.links[self.contact]
        parting = (velocities[..., links] + 1j * speeds[..., links] * arms) @ [1, -1]
        inward = (-(speeds[..., links] ** 2) * arms) @ [1, -1]
        guide = speeds[..., self.carriers]
        terms = dot(normals, inward - guide**2 * gaps) + 2 * guide * cross(normals, parting)
        return np.concatenate([terms, np.zeros((*state.shape[:-1], len(self.aligned)))], -1)[..., self.needed]

    def _geometry(self, state: Floats) -> tuple[Floats, Complexes, Complexes, Complexes]:
        origins, angles = self.frames(state)
        turns, links = np.exp(1j * angles), self.links[self.contact]
        arms = self.points[self.contact] * turns[..., links]
        ends = origins[..., links] + arms
        return angles, arms, ends[..., 0] - ends[..., 1], self.normals * turns[..., self.carriers]
