"""The simulated fan against closed forms, and how a machine file asks for it."""

import cmath
import math

import numpy as np
import pytest

from balancer.conformance.suite import read_for
from balancer.dsp import measure
from balancer.errors import BalancerError
from balancer.files.machine import load_machine
from balancer.station.rigs import make_rig
from balancer.units import RPM
from drivers import Spin
from simulator.fan import FanConfig, SimulatedFan


@pytest.mark.parametrize(("rpm", "lag"), [(150, 0), (420, 90), (3000, 180)])
def test_a_central_weight_moves_it_as_one_mass_on_a_spring(rpm, lag):
    fan = SimulatedFan(FanConfig(speed=rpm * RPM, planes=(0.0, 0.1), noise=0.0, sensors=1))
    fan.unbalance = (0j, 0j)
    fan.fit([(1, cmath.rect(0.5, 1.0))])
    fan.open()
    fan.switch(True)
    read_for(fan, 6)
    reading = measure(Spin.join([block.spin for block in read_for(fan, 3)]))
    ratio = reading.rpm / 420
    displacement = 0.5 * 0.2 / 60 * ratio**2 / math.hypot(1 - ratio**2, 2 * 0.06 * ratio)
    assert np.abs(reading.phasors) == pytest.approx(displacement * reading.speed**2, rel=0.015)
    # Acceleration is half a turn from displacement.
    assert abs(math.remainder(math.degrees(cmath.phase(-reading.phasors[0]) - 1.0) - lag, 360)) < 5


def test_the_kind_of_machine_chooses_the_fan(tmp_path):
    path = tmp_path / "machine.toml"
    path.write_text('kind = "field"\n[simulator]\nfan_faults = ["Loose"]\nfan_sensors = 1\n')
    fan = make_rig(load_machine(path))
    assert (fan.faults, fan.open().channels) == ({"loose"}, ("sensor",))
    path.write_text("[simulator]\nfan_sensors = 1\n")
    assert load_machine(path).kind == "wheel" and make_rig(load_machine(path)).open().has_motor
    path.write_text('[simulator]\nfan_faults = ["knock"]\n')
    with pytest.raises(BalancerError, match=r"fan_faults.*no fault knock"):
        load_machine(path)
