"""The conformance suite on every built-in driver, each in front of the simulator."""

import math

import numpy as np
import pytest

from balancer.conformance import RigConformance
from balancer.conformance.suite import read_for
from drivers import Spin
from simulator import RigConfig, SimulatedRig
from tests.conformance.rigs import DRIVERS, driven

# A lively machine keeps the emulated firmware's share of this suite short.
LIVELY = RigConfig(acceleration=60.0, braking=80.0, top_speed=220 * math.pi / 30)


class TestBuiltIn(RigConformance):
    @pytest.fixture
    def machine(self):
        return SimulatedRig(LIVELY, seed=5)

    @pytest.fixture(params=DRIVERS)
    def rig(self, request, machine):
        with driven(request.param, machine) as rig:
            yield rig

    def test_it_has_every_part_so_that_no_check_is_skipped(self, machine, rig, info):
        assert info.simulated and info.has_motor and info.has_brake and len(info.channels) == 2
        assert info.senses_direction and info.has_guard and not info.listens_only
        machine.push(20.0)
        assert set(np.diff(Spin.join([block.spin for block in read_for(rig, 0.2)]).count)) - {0} == {1}
