"""One simulated wheel, balanced by the station through every driver."""

import math

import pytest

from balancer.solver import Plane, solve
from balancer.station import Station
from drivers import Drive
from simulator import RigConfig, SimulatedRig
from tests.conformance.rigs import DRIVERS, driven

PLANES = [Plane(0.09, 0.2), Plane(0.29, 0.2)]
# The motor tops out just past the cut, so a driver that lags by a block or two measures at the same speed.
GOVERNED = RigConfig(top_speed=206 * math.pi / 30, acceleration=30.0, braking=40.0)
# From the 95 % circle to the 99.9 % one, as fourteen corrections must all pass.
WIDEN = math.sqrt(math.log(0.001) / math.log(0.05))


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_driver_gives_the_true_corrections_within_their_uncertainty(driver):
    # Each station calibrates a twin that has no driver in front, so a driver's own error cannot cancel.
    machine = SimulatedRig(GOVERNED, seed=7)
    truth = machine.true_corrections([(plane.z, plane.radius) for plane in PLANES])
    with driven(driver, machine) as rig, Station(rig=rig) as station:
        corrections = solve(station.measure(PLANES).unbalance, PLANES)
        assert abs(machine.speed) < 1
    assert machine.drive is Drive.OFF
    assert not corrections.warnings
    for correction, true in zip(corrections, truth, strict=True):
        assert correction.uncertainty <= 0.001
        assert abs(correction.vector - true) <= WIDEN * correction.uncertainty
