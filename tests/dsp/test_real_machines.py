"""What ordinary machines add to a spin: tones, hum, a belt, a constant force, noise, a dirty disc."""

from dataclasses import replace

import numpy as np
import pytest

from balancer.dsp import Expectation, measure
from balancer.errors import BalancerError
from balancer.solver import circle95
from benchmarks import faults
from benchmarks.faulty_spins import SLOTS, draft
from drivers import Spin
from simulator import RigConfig, SimulatedRig
from simulator.builds import build
from tests.dsp.signals import PHASORS, error, index_rows, make_spin, with_index, without_pulses

CLOSE = 0.002  # volts: about a gram
ON_A_WHEEL = Expectation(
    wheel=True, constant=np.zeros(2, complex), tolerance=lambda change, speed: np.abs(change).max() / CLOSE
)


def plus(spin, signal, shares=(-0.6, 1.0)):
    return replace(spin, samples=spin.samples + np.outer(shares, signal))


def tone(spin, hertz, volts):
    return replace(
        spin, samples=spin.samples + volts * np.cos(2 * np.pi * hertz * spin.time + [[0.4], [2.0]])
    )


def widest(reading):
    return max(circle95(reading.covariance[:2, :2]), circle95(reading.covariance[2:, 2:]))


def refusal(spin, expectation=None):
    with pytest.raises(BalancerError) as raised:
        measure(spin, expectation)
    return raised.value


def motor(rpm, mains, hum, seconds=6.0):
    time = np.arange(0, seconds, 1 / 10007)
    angle = 2 * np.pi * rpm / 60 * time + 0.3
    signal = 0.1 * np.cos(angle - 1) + hum * np.cos(2 * np.pi * mains * time + 2)
    noise = np.random.default_rng(0).normal(0, 0.005, len(time))
    return Spin(samples=signal + noise, time=time, index=np.sin(angle))


@pytest.mark.parametrize("slowing", [0, 0.008])
@pytest.mark.parametrize(("order", "volts"), [(0.9, 0.05), (1.1, 0.05), (1.1, 0.5), (1.32, 0.05), (0.4, 1)])
def test_a_steady_tone_is_taken_out(order, volts, slowing):
    reading = measure(tone(make_spin(slowing=slowing), order * 200 / 60, volts), ON_A_WHEEL)
    assert error(reading) < 1.5 * widest(reading) < 1.5 * CLOSE
    assert reading.warnings == ()


@pytest.mark.parametrize(("rpm", "mains"), [(2960, 50), (3545, 60)])
def test_hum_of_ten_times_the_signal_beside_a_motor(rpm, mains):
    reading = measure(motor(rpm, mains, hum=1.0))
    assert reading.phasors[0] == pytest.approx(0.1 * np.exp(1j), abs=0.001)
    assert reading.warnings == ()


def test_a_reading_at_the_mains_frequency_says_so():
    assert "50 Hz mains" in measure(motor(3000, 50, hum=0.02, seconds=1)).warnings[0]


def test_a_tone_that_is_too_close_is_named_with_its_remedies():
    for spin, name in (
        (motor(2994, 50, hum=1.0, seconds=1), "Mains hum at 50 Hz"),
        (tone(make_spin(turns=5, slowing=0), 1.035 * 200 / 60, 0.3), "steady tone near 3.4"),
    ):
        found = refusal(spin)
        assert found.code == "tone_too_close"
        assert name in found.message and "longer spin" in found.message and "speed 10 %" in found.message


@pytest.mark.parametrize("high_pass", [0.3, 1.0])
def test_belt_pull_and_ringing_are_fitted_in_silence(high_pass):
    spin = make_spin(turns=4)
    ring = 0.3 * np.exp(-2.6 * spin.time) * np.sin(2 * np.pi * 14 * spin.time + 1)
    reading = measure(plus(spin, 1.5 * np.exp(-2 * np.pi * high_pass * spin.time) + ring), ON_A_WHEEL)
    assert error(reading) < CLOSE and widest(reading) < CLOSE
    assert reading.revolutions > 3.9
    assert reading.warnings == ()


@pytest.mark.parametrize("stays", [False, True])
@pytest.mark.parametrize("seconds", [0.4, 1.2])
def test_someone_leaning_on_the_machine_is_ridden_through(seconds, stays):
    spin = make_spin()
    progress = np.clip((spin.time - 1) / seconds, 0, 1)
    reading = measure(plus(spin, 0.8 * np.sin(np.pi * progress / (2 if stays else 1)) ** 2), ON_A_WHEEL)
    assert error(reading) < CLOSE and widest(reading) < 2 * CLOSE
    assert "Keep clear" in reading.warnings[0]


def with_constant_force(constant, phasors, slowing):
    """The force alone is a spin's first order with its growth taken out again."""
    spin = make_spin(phasors=phasors, slowing=slowing, start=0.25)
    angle = 2 * np.pi * (0.25 + np.arange(len(spin)) / 1024)
    return replace(spin, samples=spin.samples + (constant[:, None] * np.exp(-1j * angle)).real)


@pytest.mark.parametrize("slowing", [0.012, 0.05])
@pytest.mark.parametrize("known", [False, True])
def test_the_sweep_tells_a_constant_force_from_unbalance(slowing, known):
    constant, shaft = np.array([0.1j, -0.02]), np.array([0.03, 0.02j])
    expectation = Expectation(wheel=False, calibrating=True, constant=constant if known else None)
    reading = measure(with_constant_force(constant, shaft, slowing), expectation)
    sweep = reading.sweep
    assert reading.revolutions > 8.9 and reading.warnings == ()
    assert np.abs(sweep.constant - constant).max() < 4 * np.sqrt(sweep.constant_covariance[0, 0]) < 0.02
    assert reading.phasors - sweep.shares[0] * constant == pytest.approx(shaft, abs=0.001)
    assert (sweep.shares[2], sweep.constant_shares[0], sweep.constant_shares[2]) == pytest.approx(
        (1, 1, 0), abs=1e-4
    )
    assert widest(reading) < 0.001


@pytest.mark.parametrize("volts", [0.01, 0.1])
def test_a_constant_force_is_no_slip_even_where_nothing_is_known(volts):
    spin = with_constant_force(volts * np.array([1j, -0.2]), np.array([0.03, 0.02j]), 0.03)
    assert measure(spin).warnings == ()


def test_a_wheel_is_not_blamed_where_there_is_none():
    spin = make_spin(slowing=0, slip=lambda turned: np.radians(3) * turned)
    assert "the wheel or rotor slips" in refusal(spin, ON_A_WHEEL).message
    assert "tighten its hub" in refusal(spin, Expectation(in_place=True)).message
    assert "wheel" not in refusal(spin).message
    bare = refusal(spin, Expectation(wheel=False))
    assert bare.code == "unsteady" and "wheel" not in bare.message


def test_a_slip_that_does_not_matter_to_the_answer_only_widens_the_circle():
    spin = make_spin(phasors=PHASORS / 20, noise=0.002, slip=lambda turned: np.radians(0.8) * (turned - 9))
    assert refusal(spin).code == "slipping"
    reading = measure(spin, replace(ON_A_WHEEL, tolerance=lambda change, speed: np.abs(change).max() / 0.005))
    assert reading.warnings == ()
    assert error(reading, PHASORS / 20) < widest(reading) < 0.005


def test_a_small_drift_over_three_turns_gets_a_warning_and_a_wider_circle():
    angle = np.radians(np.arange(0, 1080, 6.0))
    signal = 6 * np.cos(angle - 2 - np.radians(3) * angle / angle[-1]) + np.random.default_rng(0).normal(
        0, 0.01, 180
    )
    reading = measure(Spin(samples=signal, angle=angle, speed=157.0))
    assert "drifted" in reading.warnings[0]
    assert abs(reading.phasors[0] - 6 * np.exp(1j * (2 + np.radians(3)))) < circle95(reading.covariance) < 0.3


def test_a_sensor_that_a_trial_weight_cancelled_is_not_dead_unless_a_calibration_says_so():
    spin = make_spin(phasors=[0.5, 0], clutter=0)
    assert "channel2 reads next to nothing" in measure(spin).warnings[0]
    assert refusal(spin, ON_A_WHEEL).code == "dead_channel"


def test_a_peak_that_a_second_order_flattens_is_not_clipping():
    time = np.arange(5000) / 5120
    angle = 155 * time + 1
    signal = np.cos(angle) - 0.25 * np.cos(2 * angle) + np.random.default_rng(0).normal(0, 0.003, len(time))
    assert measure(Spin(samples=signal, time=time, index=np.sin(angle))).phasors[0] == pytest.approx(
        1, abs=0.002
    )


@pytest.mark.parametrize("power", [1, 2])
def test_the_circle_follows_noise_of_any_colour(power):
    ratios = []
    for seed in range(30):
        spin = make_spin(turns=7, seed=seed)
        lines = np.fft.rfft(np.random.default_rng(seed).normal(0, 0.07, (2, 4 * len(spin))))
        orders = np.fft.rfftfreq(4 * len(spin), 1 / 1024) + 0.02
        noise = np.fft.irfft(lines * orders ** (-power / 2))[:, : len(spin)]
        reading = measure(replace(spin, samples=spin.samples + noise), ON_A_WHEEL)
        ratios.append(widest(reading) / (1.731 * np.hypot(0.07, 0.012) * np.sqrt(4 / len(spin))))
    # Against the circle that this density at the first order calls for.
    assert 0.9 < np.median(ratios) < 1.6


@pytest.mark.parametrize("seed", range(6))
def test_a_dozen_stray_index_pulses_beside_a_sound_count(seed):
    spin = make_spin(turns=4.5, seed=seed)
    reading = measure(with_index(spin, np.random.default_rng(seed).choice(len(spin), 12), 1))
    assert error(reading) < CLOSE
    assert "stray" in " ".join(reading.warnings)


def dirty(spin, slots):
    return without_pulses(
        spin, np.flatnonzero(np.isin((np.arange(len(spin)) - index_rows(spin)[0]) % 1024, slots))
    )


@pytest.mark.parametrize("slots", [[300], range(300, 312), range(300, 360), range(7, 1024, 17)])
@pytest.mark.parametrize("hertz", [50, 60])
def test_slots_lost_on_every_turn_under_loud_hum(slots, hertz):
    reading = measure(dirty(tone(make_spin(turns=6), hertz, 5), list(slots)), ON_A_WHEEL)
    assert error(reading) < CLOSE and widest(reading) < 2 * CLOSE
    assert "Clean its disc" in reading.warnings[0]


@pytest.mark.parametrize("index_width", [1, 40])
def test_slots_lost_over_the_index_are_refused_with_the_disc_as_the_cause(index_width):
    spin = make_spin(start=0.5)
    wide = with_index(spin, (index_rows(spin)[:, None] + np.arange(index_width)).ravel(), 1)
    assert "Clean the encoder's disc" in refusal(dirty(wide, [*range(1010, 1024), *range(20)])).message


def test_an_off_centre_disc_with_uneven_slots_turns_every_reading_alike():
    config = RigConfig(disc_error=np.radians(0.4), slot_error=0.05)
    turns = []
    for seed in range(4):
        rig = SimulatedRig(config, seed=seed)
        reading = measure(rig.record(9))
        assert reading.warnings == ()
        true = rig.true_phasors(reading.rpm)
        turns.append(np.vdot(true, reading.phasors) / np.vdot(true, true))
    assert np.abs(np.array(turns) - np.mean(turns)).max() < 0.003


@pytest.mark.parametrize("rpm", [290, 293, 296, 300])
def test_a_count_sampled_about_twice_a_pulse_is_not_repaired(rpm):
    rig = SimulatedRig(RigConfig(clock="time", sample_rate=10000))
    reading = measure(rig.record(5, rpm))
    assert np.abs(reading.phasors - rig.true_phasors(reading.rpm)).max() < 2 * CLOSE
    assert reading.warnings == ()


def test_a_seeded_part_of_the_fault_benchmark():
    outcomes = [faults.outcome(seed) for seed in (*range(200), 203, 1328, 1679)]
    assert [one for one in outcomes if one.wrong] == []
    assert faults.answered(outcomes) >= 72
    assert 90 <= faults.inside(outcomes) <= 99


@pytest.mark.parametrize(
    ("seed", "kinds"),
    [(20073, faults.COMMON), (21244, faults.COMMON), (21421, faults.FAULTS), (21859, faults.FAULTS)],
)
def test_a_late_slip_or_a_heavy_push_widens_the_circle(seed, kinds):
    found = faults.outcome(seed, kinds)
    assert found.refusal is None and not found.wrong


def test_an_index_that_only_its_bounce_shows_past_lost_slots_is_refused():
    made = draft(np.random.default_rng(0), 8)
    slot, turn = made.slots % SLOTS, made.slots // SLOTS
    made.index[(slot == 9) & (turn != 4)] = 5
    made.kept &= (slot + 20) % SLOTS >= 25
    assert "Clean the encoder's disc" in refusal(made.recording()).message


def test_a_smeared_disc_is_not_put_down_to_the_setting():
    made = draft(np.random.default_rng(0), 6)
    made.kept &= ~np.isin(made.slots % SLOTS, 300 + 2 * np.arange(50))
    message = refusal(made.recording()).message
    assert "clean its disc" in message and "974" in message and "pulses_per_rev" not in message


@pytest.mark.parametrize(("hum", "share", "noise"), [(0, 0.6, 0.012), (0, 0.75, 0.002), (2, 0.6, 0.003)])
def test_an_amplifier_on_its_rail_ahead_of_the_converters_noise(hum, share, noise):
    spin = tone(draft(np.random.default_rng(3), 6).recording(), 50, hum)
    measure(spin)
    signal = spin.samples[0]
    rail = signal.mean() + share * (signal.max() - signal.mean())
    signal[:] = signal.clip(max=rail) + np.random.default_rng(0).normal(0, noise, len(signal))
    assert refusal(spin).code == "clipped"


@pytest.mark.parametrize("phase", np.arange(8) * np.pi / 4)
def test_a_peak_that_a_fans_blades_flatten_is_not_clipping(phase):
    time = np.arange(5600) / 2560
    angle = 155 * time + 1
    signal = (
        np.cos(angle) + 0.075 * np.cos(7 * angle + phase) + np.random.default_rng(0).normal(0, 0.01, 5600)
    )
    assert abs(measure(Spin(samples=signal, time=time, index=np.sin(angle))).phasors[0] - 1) < 0.005


@pytest.mark.parametrize("others", [(), ((2, 0.3), (7, 0.8), (3.57, 0.2), (5.43, 0.15), (0.4, 0.1))])
def test_a_long_steady_run_is_no_push(others):
    time = np.arange(40_000) / 5120
    angle = 155 * time
    signal = np.cos(angle - 1) + np.random.default_rng(0).normal(0, 0.05 if others else 1e-4, len(time))
    signal += sum(size * np.cos(order * (angle + 1)) for order, size in others)
    reading = measure(Spin(samples=signal, time=time, index=5.0 * (angle % (2 * np.pi) < 0.6)))
    assert reading.warnings == ()
    assert abs(reading.phasors[0] - np.exp(1j)) < 1.5 * circle95(reading.covariance) < 0.02


@pytest.mark.parametrize("turns", [4, 6, 9])
@pytest.mark.parametrize("wheel", [True, False])
def test_drive_and_brake_round_a_short_coast_are_no_knocks(turns, wheel):
    rig = SimulatedRig(build("ordinary"), seed=1)
    if not wheel:
        rig.mount(None)
    expectation = None if wheel else Expectation(wheel=False, calibrating=True)
    reading = measure(rig.record(turns, profile="cycle"), expectation)
    assert reading.warnings == ()
    assert turns - 2 < reading.revolutions <= turns
    assert np.abs(reading.phasors - rig.true_phasors(reading.rpm)).max() < 2 * CLOSE


def test_channels_that_grow_and_shrink_at_once_are_not_put_down_to_the_bearings():
    spin = make_spin(clutter=0, slowing=0.008)
    change = 0.04 * (spin.time / spin.time[-1] - 0.5) * np.array([[1], [-1]])
    reading = measure(replace(spin, samples=spin.samples * (1 + change)), ON_A_WHEEL)
    assert widest(reading) > 0.02 * np.abs(PHASORS).min()


@pytest.mark.parametrize("seed", [34, 37, 42])
def test_pink_noise_is_not_taken_for_a_late_slip(seed):
    spin = make_spin(seed=seed, clutter=0)
    rate = len(spin) / np.ptp(spin.time)
    hertz = np.fft.rfftfreq(len(spin), 1 / rate).clip(0.1)
    lines = np.fft.rfft(np.random.default_rng(seed).normal(size=spin.samples.shape))
    pink = np.fft.irfft(lines * 0.003 * np.sqrt(rate / 2 / hertz), len(spin))
    reading = measure(replace(spin, samples=spin.samples + pink), ON_A_WHEEL)
    assert error(reading) < 1.5 * widest(reading) < 0.008


def test_round_peaks_that_a_wandering_baseline_leaves_level_are_not_clipped():
    spin = make_spin(seed=6, clutter=0, slowing=0, phasors=[0.18, 0.3j])
    baseline = np.interp(spin.time, [1.0, 1.3, 1.6, 1.9, 2.2, 2.5], [0, -0.03, -0.05, -0.03, -0.05, -0.03])
    assert error(measure(plus(spin, baseline, (1, 1)), ON_A_WHEEL), [0.18, 0.3j]) < CLOSE


def test_four_turns_with_a_belt_a_ringing_frame_and_a_tone():
    spin = tone(make_spin(seed=35, turns=4), 4.4, 0.05)
    belt = np.exp(-6 * spin.time) + 0.03 * np.exp(-25 * spin.time)
    ringing = 0.45 * np.exp(-3 * spin.time) * np.cos(2 * np.pi * 11.5 * spin.time + 35)
    reading = measure(plus(spin, belt + ringing), ON_A_WHEEL)
    assert error(reading) < 1.5 * widest(reading) < 0.02
