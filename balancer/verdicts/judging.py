"""Pass or fail, with the measuring uncertainty counted against the wheel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.solver import cancel, circle95, solve
from balancer.verdicts.grade import Grade
from balancer.weights import Limits, Units, Wheel
from calibration.values import Unbalance


@dataclass(frozen=True)
class Criterion:
    """One thing held against a limit, in kg at the wheel's mean radius. `uncertainty` is at 95 %."""

    name: str
    value: float
    uncertainty: float
    limit: float

    @property
    def passed(self) -> bool:
        return self.value + self.uncertainty <= self.limit

    @property
    def result(self) -> str:
        return "pass" if self.passed else "too close to call" if self.value <= self.limit else "over"


@dataclass(frozen=True)
class Verdict:
    criteria: tuple[Criterion, ...]
    radius: float
    grade: Grade | None = None

    @property
    def passed(self) -> bool:
        return all(criterion.passed for criterion in self.criteria)

    @property
    def marginal(self) -> bool:
        """It fails only because the reading is too uncertain to prove a pass."""
        return not self.passed and all(criterion.value <= criterion.limit for criterion in self.criteria)

    @property
    def basis(self) -> str:
        return str(self.grade or "the shop's limits")

    def rows(self, units: Units) -> list[list[str]]:
        """Name, value, uncertainty, limit and result of each criterion. A grade is in g mm or oz in."""

        def shown(mass: float, limit: float) -> str:
            if self.grade:
                return units.unbalance(mass * self.radius)
            return units.mass(mass, beside=limit)

        return [
            [c.name, *(shown(mass, c.limit) for mass in (c.value, c.uncertainty, c.limit)), c.result]
            for c in self.criteria
        ]


def judge(unbalance: Unbalance, wheel: Wheel, against: Limits | Grade) -> Verdict:
    """A wheel passes when each value plus its uncertainty is within the limit."""
    solve(unbalance, wheel.planes)  # refuses what is not a number, and planes that coincide

    def criterion(name: str, on_force: float, on_moment: float, limit: float) -> Criterion:
        spread = np.kron([on_force, on_moment], np.eye(2)) / wheel.radius
        value = abs(on_force * unbalance.force + on_moment * unbalance.moment) / wheel.radius
        return Criterion(name, float(value), circle95(spread @ unbalance.covariance @ spread.T), limit)

    if isinstance(against, Limits):
        criteria = [criterion("static", 1, 0, against.static)]
        if not wheel.static:
            inner, outer = (plane.z for plane in wheel.planes)
            span = outer - inner
            criteria.append(criterion("couple", (inner + outer) / 2 / span, -1 / span, against.couple))
        return Verdict(tuple(criteria), wheel.radius)
    positions, shares = zip(*against.shares(wheel), strict=True)
    on_force, on_moment = cancel(1, 0, positions), cancel(0, 1, positions)
    kind = "bearing" if against.at_bearings else "plane"
    criteria = [
        criterion(
            "static" if wheel.static else f"{kind} {n + 1}",
            on_force[n].real,
            on_moment[n].real,
            share / wheel.radius,
        )
        for n, share in enumerate(shares)
    ]
    return Verdict(tuple(criteria), wheel.radius, against)
