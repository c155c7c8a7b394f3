"""Counterweights that trade shaking force against shaking moment, pin forces and input torque."""

from __future__ import annotations

import itertools
import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from balancer.design import checks
from balancer.design.linkage import Linkage
from balancer.design.linkage_balance import (
    LinkageBalance,
    LinkWeight,
    Plate,
    balance_force,
    bodies,
    weight_of_mass,
)
from balancer.design.linkage_loads import Cycle, cycle, rms_of
from balancer.design.vectors import TURN
from balancer.errors import BalancerError
from calibration.values import Floats

_POLISHED = 6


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


def find_compromise(
    linkage: Linkage, priorities: Priorities, max_added_mass: float, plate: Plate | None = None
) -> LinkageBalance:
    """The counterweights with the least weighted mean of rms load after over rms load before."""
    from scipy.optimize import minimize

    checks.above_zero(max_added_mass=max_added_mass)
    complete = balance_force(linkage, plate)
    motion = linkage.motion(TURN[::10])
    before = _rms_loads(cycle(linkage, motion, {}))
    # A load that is zero already must not divide by zero.
    before = np.maximum(before, 1e-6 * (before.max() or 1))
    shares = np.array(list(asdict(priorities).values()))
    # Masses are searched in units of about the useful amount, however generous the limit.
    unit = min(max_added_mass, complete.added_mass or max_added_mass)
    most = max_added_mass / unit

    def weights(point: Floats) -> tuple[LinkWeight, ...]:
        masses = np.maximum(point[:2], 0)
        masses *= unit * most / max(masses.sum(), most)
        return tuple(
            weight_of_mass(full.link, linkage.links[full.link], mass, full.angle + turn, complete.plate)
            for full, mass, turn in zip(complete.weights, masses.tolist(), point[2:].tolist(), strict=True)
        )

    def cost(point: Floats) -> float:
        after = _rms_loads(cycle(linkage, motion, bodies(weights(point))))
        return float(shares @ (after / before) / shares.sum())

    # The angles have several valleys, so the best few of a coarse grid are each followed down.
    full_masses = [weight.mass / unit for weight in complete.weights]
    masses = [full_masses, [0.1, 0.1], [0.5, 0.5], [0.8, 0.1], [0.1, 0.8]]
    turns = np.arange(4) * math.tau / 4
    grid = [np.array([*pair, *angles]) for pair in masses for angles in itertools.product(turns, repeat=2)]
    starts = sorted(grid, key=cost)[:_POLISHED]
    limit = {"type": "ineq", "fun": lambda point: most - point[0] - point[1]}
    bounds = [(0, None), (0, None), (None, None), (None, None)]
    ends = [
        minimize(cost, start, method="SLSQP", bounds=bounds, constraints=limit, options={"ftol": 1e-9}).x
        for start in starts
    ]
    best = min([np.zeros(4), *starts, *ends], key=cost)
    best[:2][best[:2] < 1e-7] = 0
    return replace(complete, weights=weights(best), cost=cost(best))


def _rms_loads(loads: Cycle) -> Floats:
    """In the order of `Priorities`."""
    pins = np.array(list(loads.pins.values()))
    return np.array([rms_of(loads.force), rms_of(loads.moment), rms_of(pins), rms_of(loads.torque)])
