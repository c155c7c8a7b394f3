"""The properties of a real machine, each against its closed form."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from drivers import Drive, DriverError, Spin
from drivers.recordings import read_recording
from simulator import BUILDS, Channel, Mass, RigConfig, Rotor, SimulatedRig, build, random_wheel
from simulator.pink import pink_noise

QUIET = RigConfig(
    channels=(Channel(bearing=0), Channel(bearing=1)),
    shaft_unbalance=(),
    **dict.fromkeys(("noise", "hum", "offset", "drift", "bearing_tone", "drive_vibration"), 0.0),
    harmonics=(),
    bits=None,
)


def rig_with(rotor=None, **changes):
    rig = SimulatedRig(replace(QUIET, **changes))
    rig.mount(rotor)
    return rig


def peak(rig, rpm):
    return np.abs(rig.record(3, rpm, profile="steady").samples).max(axis=1)


def after_the_cut(rig, seconds):
    rig.open()
    rig.set_drive(Drive.MOTOR)
    for _ in range(30):
        cut = rig.read().clock
    rig.set_drive(Drive.OFF)
    spin = Spin.join([rig.read().spin for _ in range(round(seconds / 0.05))])
    return spin.time - cut, spin.samples[0]


@pytest.mark.parametrize("rpm", [100, 300])
def test_the_constant_force_is_shared_by_the_lever_rule_at_any_speed(rpm):
    rig = rig_with(constant_force=2.0, pulley=-0.175)
    assert peak(rig, rpm) == pytest.approx([0.05 * 1.5, 0.05 * 0.5], rel=1e-4)


@pytest.mark.parametrize(("mass", "resonance"), [(20, 14), (52, 14 / math.sqrt(2))])
def test_the_frame_magnifies_more_under_a_heavier_wheel(mass, resonance):
    wheel = Rotor([Mass(0.05, 0.2, 0.2)], total_mass=mass)
    gain = peak(rig_with(wheel, resonance=14.0, damping=1e-4), 200) / peak(rig_with(wheel), 200)
    assert gain == pytest.approx(1 / (1 - (200 / 60 / resonance) ** 2), rel=1e-4)


def test_the_frame_rings_at_its_resonance_when_the_drive_is_cut():
    time, volts = after_the_cut(rig_with(Rotor(), resonance=14.0, clock="time", sample_rate=2000), 1.0)
    assert np.abs(np.fft.rfft(volts)).argmax() == 14
    late, early = (np.abs(volts[(time > start) & (time < start + 0.1)]).max() for start in (0.5, 0))
    assert late / early == pytest.approx(math.exp(-0.04 * math.tau * 14 * 0.5), rel=0.05)


def test_the_belt_lets_go_through_the_ac_coupling():
    channels = (Channel(bearing=0, high_pass=1.0),)
    time, volts = after_the_cut(rig_with(belt_pull=40.0, pulley=-0.22, channels=channels), 1.0)
    assert -2.0 < volts.min() < -1.0
    tail = time > 0.4
    assert np.polyfit(time[tail], np.log(-volts[tail]), 1)[0] == pytest.approx(-math.tau, rel=0.01)


def test_pink_noise_has_its_stated_density():
    time = np.arange(400 * 256) / 256
    pieces = pink_noise(1, time).reshape(100, -1) * (window := np.hanning(1024))
    density = 2 * (np.abs(np.fft.rfft(pieces)) ** 2).mean(axis=0) / (256 * window @ window)
    frequency = np.fft.rfftfreq(1024, 1 / 256)
    for low, high in ((1, 3), (3, 10)):
        assert (density * frequency)[(frequency >= low) & (frequency < high)].mean() == pytest.approx(1, 0.12)


def test_the_tone_keeps_its_frequency_while_the_wheel_slows():
    spin = rig_with(tone=0.05, tone_frequency=4.4).record()
    wave = np.exp(1j * math.tau * 4.4 * spin.time)
    fitted, left, *_ = np.linalg.lstsq(np.column_stack([wave.real, wave.imag]), spin.samples[1])
    assert math.hypot(*fitted) == pytest.approx(0.05) and left[0] < 1e-12


@pytest.mark.parametrize(("wheel", "final_rpm"), [(None, 120), (random_wheel(0), 175)])
def test_a_bare_shaft_coasts_down_faster_than_a_wheel(wheel, final_rpm):
    rig = SimulatedRig("ordinary")
    rig.mount(wheel)
    rig.open()
    rig.push(200 * math.pi / 30)
    pulses = 0
    while pulses < 10 * 1024:
        pulses += len(rig.read().spin)
    assert rig.speed * 30 / math.pi == pytest.approx(final_rpm, abs=5)


def test_an_off_centre_disc_and_uneven_slots_move_the_pulses():
    spin = rig_with(disc_error=0.01, slot_error=0.05).record(4, 60, profile="steady")
    late = math.tau * (spin.time - spin.count / 1024)
    turning = np.exp(1j * math.tau * spin.count / 1024)
    terms = np.column_stack([turning.real, turning.imag, np.ones(len(late))])
    fitted = np.linalg.lstsq(terms, late)[0]
    left = (late - terms @ fitted) / (math.tau / 1024)
    assert math.hypot(*fitted[:2]) == pytest.approx(0.01, rel=0.01)
    assert left.std() == pytest.approx(0.05, rel=0.1)
    assert left[:1024] == pytest.approx(left[1024:2048], abs=1e-6)


@pytest.mark.parametrize("clock", ["encoder", "time"])
def test_the_same_slots_are_lost_on_every_turn(clock):
    spin = rig_with(lost_slots=(100, 101, 500), clock=clock).record(5, profile="steady")
    at_index = spin.count[1:][np.diff(spin.index) > 0.5]
    assert np.diff(at_index).tolist() == [1021] * 4


def test_a_build_is_chosen_by_name(cli, tmp_path):
    assert SimulatedRig().config == BUILDS["ideal"] == RigConfig()
    assert build("poor", tone=0.0) == replace(SimulatedRig("poor").config, tone=0.0)
    with pytest.raises(DriverError, match="ideal, ordinary, poor"):
        SimulatedRig("good")
    (tmp_path / "m.toml").write_text('[simulator]\nbuild = "poor"\n')
    for name, options in (("flag", ("--build", "poor")), ("file", ("--machine", "m.toml")), ("ideal", ())):
        assert json.loads(cli("simulate", "--out", f"{name}.csv", "--json", *options).out)["simulated"]
    flag, file, ideal = ((tmp_path / f"{name}.csv").read_text() for name in ("flag", "file", "ideal"))
    assert flag == file != ideal


def test_a_machine_file_sizes_the_transducers_and_the_converter(cli, tmp_path):
    sizes = '[simulator]\nsensitivity = "{} mV/N"\ninput_range = "2.5 V"\nbits = 10\n'
    swings = []
    for gain in (20, 40, 400):
        (tmp_path / "m.toml").write_text(sizes.format(gain))
        assert cli("simulate", "--machine", "m.toml", "--out", f"{gain}.npz").status == 0
        spin = read_recording(tmp_path / f"{gain}.npz")
        swings.append(abs(spin.samples[1] @ np.exp(1j * math.tau * spin.count / 1024)))
    assert swings[1] / swings[0] == pytest.approx(2, rel=0.02)
    assert np.abs(spin.samples).max() == pytest.approx(2.5)
    assert np.diff(np.unique(spin.samples)).min() == pytest.approx(5 / 1024, rel=0.002)
