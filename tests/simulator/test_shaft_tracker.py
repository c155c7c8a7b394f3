"""`ShaftTracker` against the simulator's true speed and angle."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import Drive
from drivers.shaft import EdgeFinder, ShaftTracker
from simulator import RigConfig, SimulatedRig

CONFIGS = {
    "encoder-clocked": RigConfig(),
    "counter": RigConfig(clock="time"),
    "raw-track": RigConfig(clock="time", tracks=("index", "encoder")),
}


def follow(rig, tracker, blocks):
    """The speed and angle errors after each block, the angle's in degrees or None."""
    errors = []
    for _ in range(blocks):
        block = rig.read()
        speed, angle = tracker.update(block.spin, block.clock, direction=rig.direction)
        off = None if angle is None else abs(math.degrees(math.remainder(angle - rig.angle, math.tau)))
        errors.append((abs(speed - rig.speed), off))
    return errors


def started(config, *faults, speed=21.0):
    rig = SimulatedRig(config, faults=faults)
    rig.open()
    rig.push(speed)
    return rig, ShaftTracker(1024)


@pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
def test_it_follows_a_spin_a_stop_and_a_hand(config):
    rig, tracker = started(config)
    assert tracker.angle is None
    assert all(speed < 0.25 and angle < 0.5 for speed, angle in follow(rig, tracker, 30)[7:])
    rig.set_drive(Drive.BRAKE)
    assert follow(rig, tracker, 30)[-1] == pytest.approx((0, 0), abs=0.5) and tracker.speed == 0
    for target in (6.0, 0.5, 5.0, 3.0):
        rig.turn_to(target)
        assert follow(rig, tracker, 1)[0][1] < 1


@pytest.mark.parametrize("fault", ["stray-index", "index-bounce", "missing-index", "missed-pulses"])
@pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
def test_a_bad_pulse_never_gives_a_wrong_angle(config, fault):
    angles = [angle for _, angle in follow(*started(config, fault), 40)]
    assert angles[-1] is not None and max(angle or 0 for angle in angles) < 1.5


def test_a_burst_of_missed_pulses_spares_the_speed_and_the_angle_recovers():
    errors = follow(*started(RigConfig(), "missed-burst"), 40)
    assert max(speed for speed, _ in errors) < 0.25 and errors[-1][1] < 0.5


def test_the_wrong_encoder_gives_no_angle():
    assert follow(*started(RigConfig(), "wrong-pulses-per-rev"), 40)[-1][1] is None


def test_an_index_alone_gives_speed_but_no_angle():
    rig, tracker = started(RigConfig(clock="time", tracks=("index",)), "index-bounce")
    assert all(speed < 0.4 and angle is None for speed, angle in follow(rig, tracker, 40)[13:])
    rig.push(0.0)
    follow(rig, tracker, 70)
    assert tracker.speed == 0


@given(st.lists(st.floats(0, 5), max_size=40), st.integers(0, 40))
def test_edges_do_not_depend_on_where_blocks_are_cut(level, cut):
    level, finder = np.array(level), EdgeFinder(2.5)
    pieces = [*finder.rising(level[:cut]), *(finder.rising(level[cut:]) + cut)]
    assert pieces == list(EdgeFinder(2.5).rising(level))
