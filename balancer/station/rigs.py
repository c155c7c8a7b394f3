"""From a machine file to its rig. Each driver is imported only when it is the one in use."""

from __future__ import annotations

from typing import TYPE_CHECKING

from balancer.files.drivers.entry import Settings
from balancer.files.drivers.outside import OutsideRig
from balancer.files.drivers.registry import load_driver
from balancer.files.drivers.simulated import build_fan, build_simulator, rig_config
from balancer.files.machine import Machine
from drivers.rig import Rig

if TYPE_CHECKING:
    from simulator import RigConfig, SimulatedRig


def make_rig(machine: Machine) -> Rig:
    """The machine's rig, not yet opened."""
    if (machine.driver, machine.kind) == ("simulator", "field"):
        return build_fan(machine.simulator)
    if machine.driver == "simulator":
        return make_simulator(machine)
    return load_driver(machine.driver).build(machine.settings_of(machine.driver), machine.pulses_per_rev)


def make_simulator(machine: Machine) -> SimulatedRig:
    return build_simulator(_simulated(machine), machine.pulses_per_rev)


def simulator_config(machine: Machine) -> RigConfig:
    return rig_config(_simulated(machine), pulses_per_rev=machine.pulses_per_rev)


def _simulated(machine: Machine) -> Settings:
    return {**machine.simulator, "pedestals": machine.kind == "rotor"}


def as_simulator(rig: Rig) -> SimulatedRig | None:
    from simulator import SimulatedRig

    bare = rig.rig if isinstance(rig, OutsideRig) else rig
    return bare if isinstance(bare, SimulatedRig) else None
