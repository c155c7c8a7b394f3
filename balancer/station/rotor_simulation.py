"""An operator's hands on the simulated pedestal machine."""

from __future__ import annotations

from dataclasses import astuple, replace

from balancer.weights import Wheel
from simulator import SimulatedRig
from simulator.pedestals import arbor, empty_keyway, random_rotor

_USUAL_MASS = 20.0
_ARBOR_PLAY = 0.3e-6  # metres rms


def mount_rotor(rig: SimulatedRig, wheel: Wheel, seed: int, on_arbor: bool = False) -> None:
    """Move the pedestals for a rotor of this set-up, and lay a fresh one on them."""
    assert wheel.pedestals
    pedestals = wheel.pedestals
    positions = [plane.z for plane in wheel.planes]
    rotor = random_rotor(seed, pedestals.span, positions, pedestals.mass or _USUAL_MASS)
    keyways = tuple(empty_keyway(*astuple(keyway)) for keyway in pedestals.keyways)
    rig.mount(replace(rotor, masses=rotor.masses + keyways))
    set_pedestals(rig, wheel, on_arbor)


def set_pedestals(rig: SimulatedRig, wheel: Wheel, on_arbor: bool = False) -> None:
    """For the rotor that is mounted. It has an arbor if its set-up allows for one."""
    assert wheel.pedestals and rig.rotor
    on_arbor = on_arbor or wheel.pedestals.tooling is not None
    rig.config = replace(
        rig.config, bearings=(0.0, wheel.pedestals.span), mounting_scatter=_ARBOR_PLAY * on_arbor
    )
    rig.adapter = arbor(rig.rotor) if on_arbor else ()
