"""Does to the simulator what a step asks of a technician."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from balancer.station.calibrating_steps import Mounting
    from simulator import SimulatedRig


class SimulatedHands:
    def __init__(self, rig: SimulatedRig) -> None:
        from simulator import random_wheel

        self._rig = rig
        self._wheel = rig.rotor or random_wheel(0)
        self._adapter = rig.adapter
        self._seated: Mounting | None = None

    def set_up(self, mounting: Mounting, adapter_comes_off: bool) -> None:
        from simulator import Mass

        seating = replace(mounting, weights=())
        if seating != self._seated:  # mounting again would seat the wheel a little differently
            self._rig.mount(self._wheel if mounting.wheel else None, mounting.turned)
            self._rig.adapter = () if adapter_comes_off and not mounting.adapter else self._adapter
            self._seated = seating
        self._rig.remove_weights()
        for weight in mounting.weights:
            self._rig.fit(Mass(weight.mass, weight.radius, weight.z, weight.angle))

    def put_away(self) -> None:
        if self._seated and (self._seated.turned or not self._seated.wheel):
            self._rig.mount(self._wheel)
            self._seated = None
        self._rig.adapter = self._adapter
        self._rig.remove_weights()
