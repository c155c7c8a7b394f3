"""A first trial weight."""

from __future__ import annotations

import math

from balancer.errors import BalancerError
from balancer.units import GRAVITY

SHARE_OF_WEIGHT = 0.1


def suggest_trial(rotor_mass: float, speed: float, radius: float) -> float:
    """The mass in kg that, at `radius` and `speed` in rad/s, pulls with a tenth of the rotor's weight."""
    if not all(0 < value < math.inf for value in (rotor_mass, speed, radius)):
        raise BalancerError("bad_value", "The rotor's mass, its speed and the radius must all be above zero.")
    mass = SHARE_OF_WEIGHT * rotor_mass * GRAVITY / (radius * speed**2)
    if mass > SHARE_OF_WEIGHT * rotor_mass:
        raise BalancerError(
            "too_slow",
            "At this speed and radius the trial weight would be over a tenth of the rotor's own mass. "
            "Check both figures, or balance so slow a rotor statically.",
        )
    return mass
