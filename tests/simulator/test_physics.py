"""The simulator against closed forms. Nothing here uses the product's own analysis."""

import cmath
import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import Drive, DriverError, Spin
from simulator import Channel, Mass, RigConfig, Rotor, SimulatedRig, random_wheel

RPM = math.pi / 30
PLANES = [(0.09, 0.2), (0.29, 0.2)]
IDEAL = RigConfig(
    channels=(Channel(bearing=0), Channel(bearing=1)),
    shaft_unbalance=(),
    noise=0.0,
    hum=0.0,
    offset=0.0,
    drift=0.0,
    harmonics=(),
    bearing_tone=0.0,
    bits=None,
)
WEIGHT = Mass(0.1, 0.2, 0.14, math.radians(40))
# 100 g at 200 mm and 200 rpm pulls with 8.773 N. Overhung by one bearing span, the far bearing feels -1 of
# that and the near one 2.
VOLTS = 0.05 * 8.773 * cmath.rect(1, math.radians(40)) * np.array([-1, 2])

masses = st.builds(Mass, st.floats(0, 0.1), st.floats(0, 0.25), st.floats(-0.3, 0.3), st.floats(0, math.tau))


def rig_with(*rotor, **changes):
    rig = SimulatedRig(replace(IDEAL, **changes))
    rig.mount(Rotor(rotor))
    return rig


def angles(spin):
    return (spin.count - np.flatnonzero(spin.index)[0]) * math.tau / 1024


def order(spin, number=1):
    return 2 * np.mean(spin.samples * np.exp(1j * number * angles(spin)), axis=1)


def steady(rig, rpm=200, turns=2):
    return rig.record(turns, rpm, profile="steady")


def test_an_overhung_mass_loads_the_bearings_by_the_lever_rule():
    assert order(steady(rig_with(WEIGHT))) == pytest.approx(VOLTS, rel=1e-4)


def test_a_mass_midway_between_the_bearings_loads_them_equally():
    assert order(steady(rig_with(WEIGHT, bearings=(0.0, 0.28)))) == pytest.approx(
        [VOLTS[1] / 4] * 2, rel=1e-4
    )


@pytest.mark.parametrize("rpm", [150, 300])
@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"gain": 1.1, "polarity": -1}, lambda hz: -1.1),
        ({"phase": 0.5}, lambda hz: cmath.rect(1, 0.5)),
        ({"cross_talk": 0.1}, lambda hz: 0.95),
        ({"lag": 0.004}, lambda hz: cmath.rect(1, math.tau * hz * 0.004)),
        ({"high_pass": 0.8}, lambda hz: cmath.rect(hz / math.hypot(hz, 0.8), -math.atan(0.8 / hz))),
    ],
)
def test_each_property_of_a_channel_changes_the_reading_as_theory_says(changes, factor, rpm):
    rig = rig_with(WEIGHT, channels=(Channel(bearing=1, **changes),))
    expected = VOLTS[1] * (rpm / 200) ** 2 * factor(rpm / 60)
    assert order(steady(rig, rpm))[0] == pytest.approx(expected, rel=1e-4)
    assert rig.true_phasors(rpm)[0] == pytest.approx(expected, rel=1e-4)


def test_nonlinearity_follows_its_describing_function():
    rig = rig_with(WEIGHT, channels=(Channel(bearing=1, nonlinearity=-0.1),))
    gain = 1 - 0.1 * abs(VOLTS[1]) * 8 / (3 * math.pi)
    assert order(steady(rig))[0] == pytest.approx(VOLTS[1] * gain, rel=1e-4)


def test_a_freewheeling_wheel_slows_and_its_force_falls_with_the_square():
    spin = rig_with(WEIGHT).record(9, 200)
    speed = np.gradient(angles(spin), spin.time, edge_order=2)
    assert len(spin) == 9 * 1024 and speed[len(spin) // 2] == pytest.approx(200 * RPM, rel=1e-3)
    assert (speed[0] - speed[-1]) / np.ptp(spin.time) == pytest.approx(0.56, rel=0.01)
    expected = abs(VOLTS[1]) * (speed / (200 * RPM)) ** 2 * np.cos(angles(spin) - WEIGHT.angle)
    assert np.abs(spin.samples[1] - expected).max() < 1e-4


def test_the_tangential_force_is_the_rest_of_the_masses_acceleration():
    spin = rig_with(WEIGHT, tangential_force=True, deceleration=5.0, clock="time", tracks=("angle",)).record(
        3
    )
    height = WEIGHT.radius * np.cos(spin.angle - WEIGHT.angle)
    pull = -WEIGHT.mass * np.diff(height, 2) * 20480**2
    assert np.median(np.abs(spin.samples[1, 1:-1] - 0.05 * 2 * pull)) < 1e-4


def test_disturbances_have_the_sizes_asked_for():
    assert steady(rig_with(noise=0.012), turns=9).samples.std() == pytest.approx(0.012, rel=0.02)
    assert abs(order(steady(rig_with(hum=0.03)), 15)) == pytest.approx([0.03] * 2)  # 50 Hz at 200 rpm
    assert abs(order(steady(rig_with(harmonics=(0.02, 0.012))), 3)) == pytest.approx([0.012] * 2)
    assert abs(order(steady(rig_with(bearing_tone=0.01), turns=25), 3.56)) == pytest.approx([0.01] * 2)
    drifting = steady(rig_with(drift=0.03), turns=200)
    assert np.abs(np.diff(drifting.samples) / np.diff(drifting.time)).max() == pytest.approx(0.03, rel=1e-3)
    coarse = steady(rig_with(WEIGHT, bits=3, input_range=(-0.5, 0.5)))
    assert set(coarse.samples[1]) == set(np.arange(-4, 5) / 8)


def test_timed_tracks_agree_with_each_other():
    spin = rig_with(WEIGHT, clock="time", tracks=("index", "count", "encoder", "angle")).record(3)
    assert np.allclose(np.diff(spin.time), 1 / 20480)
    assert np.array_equal(np.diff(spin.count) == 1, np.diff((spin.encoder > 2.5) * 1) == 1)
    assert np.array_equal(spin.index > 2.5, spin.angle < math.radians(2))
    assert np.ptp(np.unwrap(spin.angle) - spin.count * math.tau / 1024) < math.tau / 1024


def test_a_recorded_cycle_speeds_up_freewheels_and_brakes():
    rpm = 60 / 1024 / np.diff(SimulatedRig().record(9, profile="cycle").time)
    assert rpm[0] < 70 and rpm[-1] < 70 and np.count_nonzero(rpm > 192) > 9 * 1024


@given(st.lists(masses, max_size=4), st.floats(-7, 7))
def test_the_true_corrections_silence_any_rotor_however_it_is_remounted(rotor, turned):
    rig = rig_with(*rotor)
    for (z, radius), vector in zip(PLANES, rig.true_corrections(PLANES), strict=True):
        rig.fit(Mass(abs(vector), radius, z, cmath.phase(vector)))
    rig.remount(turned)
    assert np.abs(steady(rig, turns=1).samples).max() < 1e-9


def test_remounting_turns_the_wheel_but_not_the_adapter_or_the_cone():
    rig = rig_with(WEIGHT, eccentricity=1e-4j)
    rig.adapter = (Mass(0.01, 0.1, 0.0),)
    first = order(steady(rig))
    rig.remount(math.pi)
    second = order(steady(rig))
    assert (first - second) / 2 == pytest.approx(VOLTS, rel=1e-4)
    assert ((first + second) / 2).sum() == pytest.approx(0.05 * (200 * RPM) ** 2 * (0.001 + 20 * 1e-4j))
    assert rig.true_unbalance() == pytest.approx([-cmath.rect(size, WEIGHT.angle) for size in (0.02, 0.0028)])


def test_turning_the_tyre_leaves_the_rim():
    rig = rig_with()
    rig.mount(Rotor([Mass(0.01, 0.2, 0.1)], tyre=[Mass(0.03, 0.2, 0.1)]))
    rig.turn_tyre(math.pi / 2)
    assert rig.true_corrections([(0.1, 0.2)]) == pytest.approx([-0.01 - 0.03j])


def test_the_seed_gives_wheel_and_noise_but_not_the_machine():
    first, again, other = (SimulatedRig(seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.record().samples, again.record().samples)
    assert first.rotor == random_wheel(1) != other.rotor
    other.mount(first.rotor)
    assert np.array_equal(first.true_phasors(), other.true_phasors())


@pytest.mark.parametrize("clock", ["encoder", "time"])
def test_live_blocks_join_without_a_seam(clock):
    rig = rig_with(WEIGHT, clock=clock, sample_rate=12345.0, drive_vibration=0.0)
    rig.open()
    blocks = []
    for drive, count in ((Drive.MOTOR, 35), (Drive.OFF, 10), (Drive.BRAKE, 25)):
        rig.set_drive(drive)
        blocks += [rig.read() for _ in range(count)]
    spin = Spin.join([block.spin for block in blocks])
    assert blocks[34].speed == pytest.approx(12 * 35 * 0.05) and blocks[-1].speed == 0
    assert np.abs(np.diff(spin.samples)).max() < 0.007
    assert np.all(np.diff(spin.time) > 0)
    assert set(np.diff(spin.count)) == ({1} if clock == "encoder" else {0, 1})


def test_a_rig_with_no_motor_turns_only_by_hand_and_comes_to_rest():
    rig = rig_with(has_motor=False)
    rig.open()
    rig.set_drive(Drive.MOTOR)
    assert rig.read().speed == 0
    rig.push(1.0)
    speeds = [rig.read().speed for _ in range(200)]
    assert speeds[0] > 0.9 and speeds[-1] == 0


def test_hands_can_work_while_another_thread_reads():
    rig = SimulatedRig()
    rig.open()
    hand = threading.Thread(target=lambda: [(rig.fit(WEIGHT), rig.turn_to(n)) for n in range(301)])
    hand.start()
    blocks = [rig.read() for _ in range(100)]
    hand.join()
    assert np.all(np.diff([block.clock for block in blocks]) > 0)
    assert rig.read().angle == pytest.approx(300 % math.tau) and len(rig.weights) == 301


def test_it_sleeps_only_when_paced(monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    monkeypatch.setattr(time, "monotonic", lambda: 100 + sum(slept))
    rig = SimulatedRig()
    rig.open()
    rig.read()
    assert not slept
    rig.paced = True
    for _ in range(21):
        rig.read()
    assert sum(slept) == pytest.approx(1.0)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: RigConfig(noise=math.nan),
        lambda: RigConfig(bearings=(0.1, 0.1)),
        lambda: RigConfig(tracks=("tach",)),
        lambda: Channel(bearing=2),
        lambda: Mass(0.01, -0.2, 0.1),
        lambda: SimulatedRig(seed=-1),
        lambda: SimulatedRig().record(turns=0),
        lambda: SimulatedRig().record(turns=1000),
        lambda: SimulatedRig().record(rpm=math.inf),
        lambda: SimulatedRig(RigConfig(clock="time")).record(rpm=0.001, profile="steady"),
        lambda: SimulatedRig().true_corrections([(0.1, 0.2), (0.1, 0.3)]),
    ],
)
def test_nonsense_is_refused(attempt):
    with pytest.raises(DriverError) as refusal:
        attempt()
    assert refusal.value.code == "bad_simulation"
