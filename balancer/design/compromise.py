"""Counterweights that trade shaking force against shaking moment, pin forces and input torque."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from balancer.design import checks
from balancer.design.link_weights import Plate, seats_on
from balancer.design.linkage import Linkage
from balancer.design.linkage_balance import LinkageBalance, balance_force
from balancer.design.weight_search import Priorities as Priorities
from balancer.design.weight_search import Search
from balancer.errors import BalancerError


def find_compromise(
    linkage: Linkage,
    priorities: Priorities,
    max_added_mass: float | None = None,
    plate: Plate | None = None,
    *,
    max_pin_force: float | None = None,
    links: Sequence[str] | None = None,
) -> LinkageBalance:
    """The counterweights with the least weighted mean of rms load after over rms load before.

    `max_pin_force` caps the peak force at every joint. The weights go on `links`, or where `balance_force`
    puts them.
    """
    checks.above_zero(max_added_mass=max_added_mass, max_pin_force=max_pin_force)
    if max_pin_force and linkage.speed is None:
        raise BalancerError(
            "missing_key", "Pin forces depend on the speed.", 'Add one, as in speed = "600 rpm".'
        )
    full = balance_force(linkage, plate, links)
    seats = seats_on(full.chain, [weight.link for weight in full.weights], full.plate)
    weights, cost = Search(full.chain, seats, full.weights, priorities, max_added_mass, max_pin_force).best()
    return replace(full, weights=weights, cost=cost)
