"""Force balance by the method of linearly independent vectors (Berkof and Lowen).

With `p_i` a link's origin and `u_i` its unit line of centres, the linkage's mass times its centre is

    S = sum(m_i p_i + mr_i u_i).

The pins tie these vectors together by linear equations, as do links that slide on each other without turning.
A basis of what the equations leave free is a set of modes, and S stands still if it has no part in any. Each
mode gives one complex equation for the counterweights' m r. With the accelerations round the cycle in place
of the modes, least squares gives the least rms shaking force, and finds what only a special shape allows.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from balancer.design.link_weights import LinkWeight, Seat, weighted
from balancer.design.linkage_chain import Body, Chain
from balancer.design.linkage_motion import Motion
from calibration.values import Complexes

_RANK = 1e-7
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Modes:
    """The change of each link's origin and line of centres (columns) in each mode (rows)."""

    chain: Chain
    origins: Complexes
    lines: Complexes

    @classmethod
    def of_joints(cls, chain: Chain) -> Modes:
        constraints, columns = chain.path.constraints, len(chain.index)
        link, still = np.eye(columns), np.zeros(columns)
        pins = zip(constraints.links[: constraints.pins], constraints.points, strict=False)
        rows = [np.r_[link[a] - link[b], at[0] * link[a] - at[1] * link[b]] for (a, b), at in pins]
        for (a, b), angle in zip(constraints.aligned, constraints.aligned_at, strict=True):
            rows.append(np.r_[still, link[a] - np.exp(1j * angle) * link[b]])
        rows += [np.r_[link[-1], still], np.r_[still, link[-1]]]  # the ground
        _, values, vectors = np.linalg.svd(np.array(rows, complex))
        free = vectors[np.count_nonzero(values > 1e-11) :].conj()
        return cls(chain, chain.size * free[:, :columns], free[:, columns:])

    @classmethod
    def of_motion(cls, motion: Motion) -> Modes:
        lines = motion.directions * (1j * motion.angular_accelerations - motion.speeds**2)
        scale = np.linalg.norm(lines)
        return cls(
            motion.chain, motion.at_angles(motion.accelerations) / scale, motion.at_angles(lines) / scale
        )

    def rank(self, links: Sequence[str]) -> int:
        return int(np.linalg.matrix_rank(self._lines(links), _RANK)) if links else 0

    def independent(self, links: Sequence[str]) -> list[str]:
        """Each of these links whose line of centres does not follow from those before it."""
        chosen: list[str] = []
        for link in links:
            chosen += [link] * (self.rank([*chosen, link]) > len(chosen))
        return chosen

    def turning_with(self, links: Sequence[str], bodies: Mapping[str, Body]) -> Complexes:
        """The m r on each of `links`, in its frame, that shakes most nearly as these bodies do."""
        parts = self._parts(bodies)
        mr = np.linalg.lstsq(self._lines(links), parts.sum(axis=1), rcond=_RANK)[0]
        return np.where(np.abs(mr) > _ROUNDING * self._scale(bodies), mr, 0)

    def weights(self, seats: Sequence[Seat]) -> list[LinkWeight] | None:
        """A weight on a floating link is more mass for the others to balance, so this iterates.

        None if the weights only grow.
        """
        links, bare = [seat.link for seat in seats], self.chain.bodies
        weights = [seat.of_mr(0j) for seat in seats]
        for _ in range(300):
            carried = {w.link: bare[w.link] + Body.at(w.pivot, w.mass, 0.0) for w in weights}
            needs = -self.turning_with(links, bare | carried)
            earlier, weights = (
                weights,
                [seat.of_mr(mr) for seat, mr in zip(seats, needs.tolist(), strict=True)],
            )
            if all(abs(a.mass - b.mass) <= 1e-14 * a.mass for a, b in zip(weights, earlier, strict=True)):
                break
            if np.abs(needs).max() > 1e9 * self._scale(bare):
                return None
        return weights

    def cancelled_by(self, weights: Sequence[LinkWeight]) -> bool:
        left = self._parts(weighted(self.chain.bodies, weights)).sum(axis=1)
        return bool(np.linalg.norm(left) <= 1e-9 * self._scale(self.chain.bodies))

    def _scale(self, bodies: Mapping[str, Body]) -> float:
        return sum(body.mass * self.chain.size + abs(body.mr) for body in bodies.values())

    def _lines(self, links: Sequence[str]) -> Complexes:
        return self.lines[:, [self.chain.index[link] for link in links]]

    def _parts(self, bodies: Mapping[str, Body]) -> Complexes:
        """Each body's part of S in each mode."""
        columns = [self.chain.index[link] for link in bodies]
        mass, mr = np.array([[body.mass, body.mr] for body in bodies.values()], complex).T
        return mass * self.origins[:, columns] + mr * self.lines[:, columns]
