"""Balancing on the drawing board: rotors, engines, locomotives and linkages, in SI units and radians."""

from balancer.design.balancers import Counterweight, EngineBalance, balance_engine, bob_weights
from balancer.design.compromise import Priorities, find_compromise
from balancer.design.cranks import search_crank_orders, with_crank_order, with_firing_order
from balancer.design.cylinder import Cylinder
from balancer.design.engine import Engine
from balancer.design.linkage import Fourbar, Link, SliderCrank
from balancer.design.linkage_balance import LinkageBalance, Plate, balance_force, balance_moment
from balancer.design.locomotive import (
    Axle,
    Locomotive,
    LocomotiveBalance,
    balance_locomotive,
    fraction_for_hammer_blow,
)
from balancer.design.pendulum import Pendulum
from balancer.design.planar import PlanarLink, PlanarLinkage, Slide
from balancer.design.rotor import RotorBalance, balance_rotor
from balancer.design.unknowns import Unknown, solve_unknowns
from balancer.design.vectors import BalancePlane, Mass

__all__ = [
    "Axle",
    "BalancePlane",
    "Counterweight",
    "Cylinder",
    "Engine",
    "EngineBalance",
    "Fourbar",
    "Link",
    "LinkageBalance",
    "Locomotive",
    "LocomotiveBalance",
    "Mass",
    "Pendulum",
    "PlanarLink",
    "PlanarLinkage",
    "Plate",
    "Priorities",
    "RotorBalance",
    "Slide",
    "SliderCrank",
    "Unknown",
    "balance_engine",
    "balance_force",
    "balance_locomotive",
    "balance_moment",
    "balance_rotor",
    "bob_weights",
    "find_compromise",
    "fraction_for_hammer_blow",
    "search_crank_orders",
    "solve_unknowns",
    "with_crank_order",
    "with_firing_order",
]
