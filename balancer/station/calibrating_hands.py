"""Does to the simulator what a step asks of a technician."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from balancer.station.calibrating_steps import Mounting
    from simulator import Mass, SimulatedRig


class SimulatedHands:
    def __init__(self, rig: SimulatedRig) -> None:
        from simulator import random_wheel

        self._rig = rig
        self._wheel = rig.rotor or random_wheel(0)
        self._adapter = rig.adapter
        self._seated: Mounting | None = None
        self._corrections: tuple[Mass, ...] | None = None

    def leave_as_mounted(self) -> None:
        """The steps only add weights to what is there."""
        self._corrections = self._rig.weights

    def set_up(self, mounting: Mounting, adapter_comes_off: bool) -> None:
        from simulator import Mass

        seating = replace(mounting, weights=())
        if mounting.bearings:
            left, right = mounting.bearings
            self._rig.config = replace(self._rig.config, bearings=(left, right))
        if seating != self._seated and self._corrections is None:
            # Only then, since mounting again would seat the wheel a little differently.
            self._rig.mount(self._wheel if mounting.wheel else None, mounting.turned)
            self._rig.adapter = () if adapter_comes_off and not mounting.adapter else self._adapter
            self._seated = seating
        self._strip()
        for weight in mounting.weights:
            self._rig.fit(Mass(weight.mass, weight.radius, weight.z, weight.angle))

    def put_away(self) -> None:
        if self._seated and (self._seated.turned or not self._seated.wheel):
            self._rig.mount(self._wheel)
            self._seated = None
        self._rig.adapter = self._adapter
        self._strip()

    def _strip(self) -> None:
        self._rig.remove_weights()
        for correction in self._corrections or ():
            self._rig.fit(correction)
