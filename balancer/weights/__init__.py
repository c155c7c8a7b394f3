"""From corrections to weights that an operator can fit, or holes to drill."""

from balancer.weights.display import Units, instructions
from balancer.weights.drilling import Drill, Removal, removal
from balancer.weights.limits import Limits
from balancer.weights.places import even_places, parse_places, split
from balancer.weights.planning import Goal, Plan, Preferences, Weight, plan
from balancer.weights.rim import Rim, parse_rim
from balancer.weights.stock import Stock, parse_stock
from balancer.weights.wheel import MODES, Edge, Fixing, Mode, Seat, Spot, Wheel

__all__ = [
    "MODES",
    "Drill",
    "Edge",
    "Fixing",
    "Goal",
    "Limits",
    "Mode",
    "Plan",
    "Preferences",
    "Removal",
    "Rim",
    "Seat",
    "Spot",
    "Stock",
    "Units",
    "Weight",
    "Wheel",
    "even_places",
    "instructions",
    "parse_places",
    "parse_rim",
    "parse_stock",
    "plan",
    "removal",
    "split",
]
