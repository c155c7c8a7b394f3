"""A simulated balancing rig: physics and faults behind the same Protocol as a real one."""

from simulator.builds import BUILDS, build
from simulator.config import Channel, RigConfig
from simulator.faults import Fault
from simulator.rig import SimulatedRig
from simulator.rotor import Mass, Rotor, random_wheel

__all__ = [
    "BUILDS",
    "Channel",
    "Fault",
    "Mass",
    "RigConfig",
    "Rotor",
    "SimulatedRig",
    "build",
    "random_wheel",
]
