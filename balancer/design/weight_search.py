"""The counterweights with the least weighted rms loads, within caps on added mass and on joint force.

Every load is linear in a link's mass, m r and inertia, so the linkage is analysed once for each of those and
a trial is a matrix product. Masses and angles are found by sequential quadratic programming (SLSQP).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from balancer.design import checks
from balancer.design.link_weights import LinkWeight, Seat
from balancer.design.linkage_chain import Body, Chain
from balancer.design.linkage_loads import cycle, rms_of
from balancer.design.linkage_motion import move, whole_cycle
from balancer.errors import BalancerError
from calibration.values import Complexes, Floats

_POLISHED = 6
_SECTORS = 12  # the cap holds in each apart, so that two equal peaks make no corner in one constraint
_UNIT_BODIES = Body(mass=1), Body(mr=1), Body(mr=1j), Body(inertia=1)


@dataclass(frozen=True)
class Priorities:
    """How much each load counts. Only the ratios matter."""

    force: float = 0.0
    moment: float = 0.0
    pin_force: float = 0.0
    torque: float = 0.0

    def __post_init__(self) -> None:
        checks.not_negative(**asdict(self))
        if not any(asdict(self).values()):
            raise BalancerError(
                "bad_value", "Nothing counts. Give force, moment, pin_force or torque a weight above zero."
            )


class _Loads:
    """Force, moment, torque and each joint's force (rows) round the cycle, for any weights on the seats."""

    def __init__(self, chain: Chain, seats: Sequence[Seat], steps: int, pins: bool) -> None:
        motion = move(chain, whole_cycle(chain, steps))
        parts = [chain.bodies, *({seat.link: unit} for seat in seats for unit in _UNIT_BODIES)]
        cycles = [cycle(motion, bodies) for bodies in parts]
        self._rows = np.array(
            [[c.force, c.moment, c.torque, *(c.pins.values() if pins else ())] for c in cycles]
        )
        if np.isnan(self._rows).any():
            raise BalancerError(
                "unbounded_pin_force",
                "Pin forces can be neither capped nor weighed in a linkage that passes a change point.",
                "Leave out max_pin_force and pin_force.",
                cause="With rigid links, a counterweight can raise them there without bound.",
            )

    def __call__(self, weights: Sequence[LinkWeight]) -> Complexes:
        bodies = [weight.body for weight in weights]
        sizes = [1.0, *(x for body in bodies for x in (body.mass, body.mr.real, body.mr.imag, body.inertia))]
        return np.tensordot(sizes, self._rows, 1)


class Search:
    """A point is each weight's mass, in units of about the useful amount, and then its turn from `guess`."""

    def __init__(
        self,
        chain: Chain,
        seats: Sequence[Seat],
        guess: Sequence[LinkWeight],
        priorities: Priorities,
        max_added_mass: float | None = None,
        max_pin_force: float | None = None,
    ) -> None:
        self._chain, self._seats, self._guess, self._cap = chain, seats, guess, max_pin_force
        self._count = len(seats)
        self._loads = _Loads(chain, seats, 360, pins=bool(max_pin_force or priorities.pin_force))
        useful = sum(weight.mass for weight in guess) or sum(b.mass for b in chain.bodies.values()) or 1.0
        self._unit = min(max_added_mass or useful, useful)
        self._most = (max_added_mass or 1000 * useful) / self._unit
        shares = np.array(list(asdict(priorities).values()))
        before = self._rms(np.zeros(2 * self._count))
        # A load that is zero already must not divide by zero.
        self._shares = shares / shares.sum() / np.maximum(before, 1e-6 * (before.max() or 1))

    def best(self) -> tuple[tuple[LinkWeight, ...], float]:
        """The weights, and the weighted mean of each rms load over its value before."""
        # The angles have several valleys, so the best few of a coarse grid are each followed down.
        grid = sorted(self._grid(), key=lambda point: self._cost(point) + 10 * max(self._excess(point), 0))
        starts = grid[:_POLISHED]
        points = [np.zeros(2 * self._count), *starts, *map(self._descend, starts)]
        if self._cap:
            points = self._within_cap(points)
        best = min(points, key=self._cost)
        best[: self._count][best[: self._count] < 1e-7] = 0
        return self._weights(best), self._cost(best)

    def _within_cap(self, points: list[Floats]) -> list[Floats]:
        """Those that keep to the cap at every tenth of a degree, where the peaks are reported."""
        if min(map(self._excess, points)) > 1e-4:
            lowest = min(map(self._lowest_peak, points[1 : 1 + _POLISHED]), key=self._excess)
            points = [*points, lowest, self._descend(lowest)]
        nearest = min(points, key=lambda point: (self._excess(point) > 1e-4, self._cost(point)))
        self._loads = _Loads(self._chain, self._seats, 3600, pins=True)
        points = [*points, self._descend(nearest)]
        if allowed := [point for point in points if self._excess(point) <= 0]:
            return allowed
        assert self._cap
        least = self._cap * (1 + min(map(self._excess, points)))
        raise BalancerError(
            "cap_too_low",
            f"No counterweights were found that keep every pin force under {self._cap:.5g} N: "
            f"the lowest peak was {least:.5g} N.",
            "Raise max_pin_force, or lower the speed.",
        )

    def _grid(self) -> list[Floats]:
        count = self._count
        masses = [[weight.mass / self._unit for weight in self._guess], [0.1] * count, [1 / count] * count]
        masses += (0.1 + 0.7 * np.eye(count)).tolist()
        # With many weights, only up to two at a time are turned from their guess.
        turns = {
            tuple(dict(zip(pair, quarters, strict=True)).get(n, 0) * math.tau / 4 for n in range(count))
            for pair in itertools.combinations(range(count), min(count, 2))
            for quarters in itertools.product(range(4), repeat=len(pair))
        }
        return [np.array([*sizes, *angles]) for sizes in masses for angles in sorted(turns)]

    def _descend(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        limits = [{"type": "ineq", "fun": lambda point: self._most - point[: self._count].sum()}]
        if self._cap:
            limits.append({"type": "ineq", "fun": lambda point: 1 - 1e-6 - self._peaks(point)})
        bounds = [(0, None)] * self._count + [(None, None)] * self._count
        options = {"ftol": 1e-9}
        return minimize(
            self._cost, start, method="SLSQP", bounds=bounds, constraints=limits, options=options
        ).x

    def _lowest_peak(self, start: Floats) -> Floats:
        """The least bound on the peaks, which is carried as one more coordinate."""
        from scipy.optimize import minimize

        bounds = [(0, None)] * self._count + [(None, None)] * (self._count + 1)
        under = {"type": "ineq", "fun": lambda point: point[-1] - self._peaks(point[:-1])}
        first = np.append(start, self._peaks(start).max())
        return minimize(lambda point: point[-1], first, method="SLSQP", bounds=bounds, constraints=under).x[
            :-1
        ]

    def _weights(self, point: Floats) -> tuple[LinkWeight, ...]:
        masses = np.maximum(point[: self._count], 0)
        masses *= self._unit * self._most / max(masses.sum(), self._most)
        sizes = zip(self._seats, self._guess, masses.tolist(), point[self._count :].tolist(), strict=True)
        return tuple(seat.of_mass(mass, guess.angle + turn) for seat, guess, mass, turn in sizes)

    def _rms(self, point: Floats) -> Floats:
        """In the order of `Priorities`."""
        force, moment, torque, *pins = self._loads(self._weights(point))
        return np.array([rms_of(force), rms_of(moment), rms_of(pins or 0.0), rms_of(torque)])

    def _cost(self, point: Floats) -> float:
        return float(self._shares @ self._rms(point))

    def _peaks(self, point: Floats) -> Floats:
        """Each joint's peak force in each sector of the cycle, over the cap."""
        pins = np.abs(self._loads(self._weights(point))[3:])
        return pins.reshape(len(pins) * _SECTORS, -1).max(axis=1) / self._cap

    def _excess(self, point: Floats) -> float:
        return float(self._peaks(point).max()) - 1 if self._cap else -1.0
