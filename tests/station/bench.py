"""A station on a simulated rig, and a rig that notes how it was driven."""

from dataclasses import replace
from functools import cache

import pytest

from balancer.errors import REFUSALS
from balancer.files.machine import Machine, SpinSettings
from balancer.solver import Plane, solve
from balancer.station import Station
from drivers import Drive
from simulator import RigConfig, SimulatedRig

PLACES = [(0.09, 0.2), (0.29, 0.2)]
PLANES = [Plane(*place) for place in PLACES]


class WatchedRig(SimulatedRig):
    """`alter` may change or replace each block, for the faults that the simulator has no name for."""

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.drives = [Drive.OFF]
        self.top_speed = 0.0
        self.alter = lambda block: block

    def set_drive(self, drive):
        super().set_drive(drive)
        if drive is not self.drives[-1]:
            self.drives.append(drive)

    def read(self):
        block = super().read()
        self.top_speed = max(self.top_speed, self.speed)
        return self.alter(block)


@cache
def sound_calibration():
    return Station().calibration


def station_on(*faults, seed=0, spin=None, **config):
    rig = WatchedRig(replace(RigConfig(), **config), seed=seed, faults=faults)
    return Station(Machine(spin=SpinSettings(**spin or {})), rig=rig, calibration=sound_calibration())


def refusal_of(action):
    with pytest.raises(REFUSALS) as caught:
        action()
    return caught.value


def errors_and_circles(rig, measured):
    corrections = solve(measured.unbalance, PLANES)
    truths = rig.true_corrections(PLACES)
    return [(abs(c.vector - truth), c.uncertainty) for c, truth in zip(corrections, truths, strict=True)]


def assert_right(rig, measured, within=1e-3):
    assert max(error for error, _ in errors_and_circles(rig, measured)) < within
