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
    driver, settings = load_driver(machine.driver), machine.settings_of(machine.driver)
    if driver.has_spare and machine.spare_inputs:
        settings = {**settings, "spare": machine.spare_inputs}
    return driver.build(settings, machine.pulses_per_rev)


def make_simulator(machine: Machine) -> SimulatedRig:
    from simulator.spare import SpareInput, SpareWiring

    rig = build_simulator(_simulated(machine), machine.pulses_per_rev)
    sensors = tuple(SpareInput(each.input, each.surface, each.angle) for each in machine.runout.sensors)
    rig.spare = SpareWiring(inputs=sensors)
    if arm := machine.arm:
        inputs = (SpareInput(arm.slide, "slide"), SpareInput(arm.swing, "swing"), *sensors)
        rig.spare = SpareWiring(inputs=inputs, arm_length=arm.length, arm_pivot=arm.pivot)
    return rig


def simulator_config(machine: Machine) -> RigConfig:
    return rig_config(_simulated(machine), pulses_per_rev=machine.pulses_per_rev)


def _simulated(machine: Machine) -> Settings:
    return {**machine.simulator, "pedestals": machine.kind == "rotor"}


def as_simulator(rig: Rig) -> SimulatedRig | None:
    from simulator import SimulatedRig

    bare = rig.rig if isinstance(rig, OutsideRig) else rig
    return bare if isinstance(bare, SimulatedRig) else None
