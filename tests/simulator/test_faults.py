"""Each named fault does what its description says."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from drivers import Drive, DriverError, Spin
from simulator import Fault, RigConfig, SimulatedRig

STILL = RigConfig(drift=0.0)  # drift would leak into the plain Fourier sum below
TIMED = RigConfig(clock="time", tracks=("index", "count", "encoder"))


def recorded(*faults, config=None):
    return SimulatedRig(config or STILL, seed=4, faults=faults).record(profile="steady")


def rises(level):
    return np.flatnonzero(np.diff((level > level.max() / 2) * 1) == 1)


def first_order(spin):
    return 2 * np.mean(spin.samples * np.exp(1j * spin.count * math.tau / 1024), axis=1)


def live(fault, drive, blocks):
    rig = SimulatedRig(faults=[fault])
    rig.open()
    rig.set_drive(drive)
    return rig, [rig.read() for _ in range(blocks)][-1]


@pytest.mark.parametrize(
    ("fault", "pulses", "indexes"),
    [
        (Fault.MISSED_PULSES, -6, 0),
        (Fault.MISSED_BURST, -100, 0),
        (Fault.EXTRA_PULSES, 7, 0),
        (Fault.WRONG_PULSES_PER_REV, -24 * 9, 0),
        (Fault.INDEX_BOUNCE, 0, 4),
        (Fault.MISSING_INDEX, 0, -1),
        (Fault.STRAY_INDEX, 0, 1),
    ],
)
def test_encoder_faults_change_the_pulses_on_either_clock(fault, pulses, indexes):
    clocked, timed = recorded(fault), recorded(fault, config=TIMED)
    assert clocked.pulses_per_rev == 1024
    assert len(clocked) == pytest.approx(9216 + pulses, abs=1)  # by where the recording starts
    assert timed.count[-1] == pytest.approx(9216 + pulses, abs=1)
    assert len(rises(clocked.index)) == len(rises(timed.index)) == 9 + indexes
    assert len(rises(timed.encoder)) == pytest.approx(9216 + pulses, abs=1)


def test_a_lost_index_is_flat_or_noise():
    assert not recorded(Fault.NO_INDEX).index.any()
    assert len(rises(recorded(Fault.NOISY_INDEX).index)) > 1000


@pytest.mark.parametrize(
    ("fault", "factor"),
    [
        (Fault.GAIN_DRIFT, 1.1),
        (Fault.PHASE_DRIFT, cmath.rect(1, math.radians(5))),
        (Fault.REVERSED_CHANNEL, -1),
        (Fault.DEAD_CHANNEL, 0),
    ],
)
@pytest.mark.parametrize("channel", [0, 1])
def test_a_channel_fault_strikes_the_chosen_channel_only(fault, factor, channel):
    ratio = first_order(recorded(fault, config=replace(STILL, faulty_channel=channel))) / first_order(
        recorded()
    )
    assert ratio[channel] == pytest.approx(factor, abs=0.01) and ratio[1 - channel] == 1


def test_wiring_faults():
    sound = first_order(recorded())
    assert first_order(recorded(Fault.SWAPPED_CHANNELS)) == pytest.approx(sound[::-1], abs=0.003)
    assert np.array_equal(*recorded(Fault.SAME_SIGNAL).samples)
    alike = first_order(recorded(Fault.PLANES_COINCIDE))
    assert abs(alike[0] / alike[1]) == pytest.approx(1.04 / 0.95, rel=0.01)
    assert list(np.isnan(recorded(Fault.NOT_A_NUMBER).samples).any(axis=1)) == [False, True]


def test_disturbing_faults():
    sound = recorded().samples
    knock = np.abs(recorded(Fault.KNOCK).samples - sound)[1]
    assert knock.max() > 1.2 and 0.02 < np.mean(knock > 0.05) < 0.1
    assert 5 < np.count_nonzero(np.abs(recorded(Fault.SPIKES).samples - sound) > 0.9) < 40
    assert np.std(recorded(Fault.NOISY).samples - sound) == pytest.approx(19 * 0.012, rel=0.03)
    assert all(np.mean(row == row.max()) > 0.1 for row in recorded(Fault.CLIPPING).samples)
    assert 0.85 < abs(first_order(recorded(Fault.NONLINEAR)) / first_order(recorded()))[1] < 0.99


def test_a_slipping_wheel_moves_on_each_turn():
    spin = recorded(Fault.SLIPPING)
    moved = first_order(spin[-1024:]) / first_order(spin[:1024])
    assert np.degrees(np.angle(moved[1])) == pytest.approx(8 * 3.4, rel=0.15)


def test_a_loose_mounting_reads_differently_each_time():
    rig = SimulatedRig(faults=["loose_mounting"])
    forces = []
    for _ in range(200):
        rig.remount(0.0)
        forces.append(rig.true_phasors().sum())
    assert np.std(forces) == pytest.approx(20 * 1e-4 * (200 * math.pi / 30) ** 2 * 0.04, rel=0.25)


def test_too_few_turns_both_recorded_and_live():
    assert len(recorded(Fault.TOO_FEW_TURNS)) < 2 * 1024
    rig, _ = live(Fault.TOO_FEW_TURNS, Drive.MOTOR, 36)
    rig.set_drive(Drive.OFF)
    assert sum(len(rig.read().spin) for _ in range(60)) < 2 * 1024


def test_a_fault_that_happens_once_meets_even_a_three_turn_measurement():
    rig, _ = live(Fault.MISSED_BURST, Drive.MOTOR, 36)
    rig.set_drive(Drive.OFF)
    steps = np.diff(Spin.join([rig.read().spin for _ in range(18)]).time)
    assert steps.max() / np.median(steps) == pytest.approx(101, rel=0.03)


def test_drive_faults():
    assert not live(Fault.OPEN_GUARD, Drive.OFF, 1)[1].guard_closed
    assert live(Fault.STALL, Drive.MOTOR, 10)[1].speed == 0
    assert live(Fault.WRONG_DIRECTION, Drive.MOTOR, 10)[1].speed == pytest.approx(-6)
    rig, before = live(Fault.OVERSPEED, Drive.MOTOR, 10)
    rig.set_drive(Drive.OFF)
    assert rig.read().speed > before.speed
    with pytest.raises(DriverError, match="unplugged"):
        live(Fault.UNPLUGGED, Drive.OFF, 1)


def test_an_unknown_fault_lists_the_known_ones():
    with pytest.raises(DriverError, match="missed-pulses"):
        SimulatedRig(faults=["gremlins"])


def test_the_manual_names_every_fault():
    manual = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")
    assert [fault for fault in Fault if f"| `{fault}` | {fault.description} |" not in manual] == []
