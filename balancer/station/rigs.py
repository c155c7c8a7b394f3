"""From a machine file to its rig. Each driver is imported only when it is the one in use."""

from __future__ import annotations

from typing import TYPE_CHECKING

from balancer.errors import BalancerError, Remedy
from balancer.files.machine import DRIVERS, Machine
from balancer.files.machine_drivers import rig_config
from drivers.rig import Rig

if TYPE_CHECKING:
    from simulator import RigConfig, SimulatedRig


def make_rig(machine: Machine) -> Rig:
    """The machine's rig, not yet opened."""
    if machine.driver == "simulator":
        return make_simulator(machine)
    if machine.driver == "serial":
        from drivers.board import SerialRig, list_ports

        if "port" not in machine.serial:
            found = ", ".join(port.device for port in list_ports()) or "none"
            raise BalancerError(
                "no_port",
                f"No serial port is named (found: {found}).",
                Remedy("Give {}.", "port"),
                Remedy("Or set {}.", "machine.serial.port"),
            )
        return SerialRig(pulses_per_rev=machine.pulses_per_rev, **machine.serial)
    if machine.driver == "nidaqmx":
        from drivers.ni import NiRig, NiSettings

        return NiRig(NiSettings(pulses_per_rev=machine.pulses_per_rev, **machine.nidaqmx))
    raise BalancerError("bad_value", f'There is no "{machine.driver}" driver. Use {", ".join(DRIVERS)}.')


def make_simulator(machine: Machine) -> SimulatedRig:
    from simulator import SimulatedRig

    seed, faults = machine.simulator.get("seed", 0), machine.simulator.get("faults", ())
    return SimulatedRig(simulator_config(machine), seed=seed, faults=faults)


def simulator_config(machine: Machine) -> RigConfig:
    return rig_config(machine.simulator, pulses_per_rev=machine.pulses_per_rev)


def as_simulator(rig: Rig) -> SimulatedRig | None:
    from simulator import SimulatedRig

    return rig if isinstance(rig, SimulatedRig) else None
