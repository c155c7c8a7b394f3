from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.dsp import Meter, analyse, measure
from balancer.errors import BalancerError
from balancer.solver import circle95
from drivers import Spin
from simulator import RigConfig, SimulatedRig
from tests.dsp.signals import MODES, PHASORS, error, make_spin


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("slowing", [0, 0.008, 0.03])
def test_every_way_of_telling_the_angle_gives_the_reading(mode, slowing):
    reading = measure(make_spin(mode, slowing=slowing, rpm=203))
    assert error(reading, rpm=203) < 0.001
    assert reading.rpm == pytest.approx(203, abs=0.1)
    assert reading.revolutions == pytest.approx(9, abs=0.05)
    assert reading.warnings == ()


def test_a_noiseless_spin_is_read_exactly():
    assert error(measure(make_spin(noise=0, clutter=0))) < 2e-5


@pytest.mark.parametrize("channels", [1, 3, 6])
def test_any_number_of_channels(channels):
    phasors = 0.5 * np.exp(1j * np.arange(channels))
    reading = measure(make_spin(phasors=phasors))
    assert error(reading, phasors) < 0.001
    assert reading.covariance.shape == (2 * channels, 2 * channels)


@pytest.mark.parametrize("mode", MODES)
def test_a_balanced_wheel_reads_near_zero_without_complaint(mode):
    for seed in range(10):
        reading = measure(make_spin(mode, phasors=[0, 0], seed=seed))
        assert error(reading, 0) < 0.001
        assert reading.warnings == ()


@pytest.mark.parametrize("width", [0.003, 0.5, 0.95])
@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 0), (200, -4000)])
def test_the_index_may_have_any_level_and_width(width, scale, offset):
    spin = make_spin("index", width=width)
    assert error(measure(replace(spin, index=spin.index * scale + offset))) < 0.001


def test_a_slow_index_edge_is_timed_at_half_height():
    time = np.arange(9000) / 3000
    angle = 2 * np.pi * 3.3 * time + 1
    reading = measure(Spin(samples=np.cos(angle - 0.5), time=time, index=np.sin(angle)))
    assert reading.phasors[0] == pytest.approx(np.exp(0.5j), abs=1e-3)


@pytest.mark.parametrize("change", [lambda count: -count, lambda count: (count + 300) % 1024])
def test_a_counter_may_count_down_or_start_again_each_turn(change):
    spin = make_spin()
    reading = measure(replace(spin, count=change(spin.count)))
    assert error(reading) < 0.001
    assert reading.warnings == ()


@pytest.mark.parametrize("mode", MODES)
def test_times_rounded_to_a_millisecond_raise_no_alarm(mode):
    spin = make_spin(mode)
    reading = measure(replace(spin, time=spin.time.round(3)))
    assert error(reading) < 0.001
    assert reading.warnings == ()


def test_one_averaged_turn_by_angle():
    angle = np.radians(np.arange(0, 360, 1.8))
    reading = measure(Spin(samples=7 + 3 * np.cos(angle - 2) + np.cos(2 * angle), angle=angle, speed=100.0))
    assert reading.phasors[0] == pytest.approx(3 * np.exp(2j), abs=1e-3)
    assert reading.speed == 100


def test_a_stated_speed_stands_in_for_time():
    reading = measure(replace(make_spin(slowing=0), time=None, speed=200 * np.pi / 30))
    assert error(reading) < 0.001


def test_channel_delays_are_taken_out_of_the_phase():
    delays = np.array([0.004, -0.001])
    late = make_spin(phasors=PHASORS * np.exp(1j * delays * 200 * np.pi / 30))
    assert error(measure(replace(late, delays=tuple(delays)))) < 0.001


@pytest.mark.parametrize("tracks", [None, ("index", "count"), ("index", "encoder"), ("index",)])
def test_the_freewheeling_part_is_found_between_drive_and_brake(tracks):
    config = RigConfig(clock="time", tracks=tracks) if tracks else RigConfig()
    for seed in range(4):
        rig = SimulatedRig(config, seed=seed)
        reading = measure(rig.record(9, profile="cycle"))
        assert np.abs(reading.phasors - rig.true_phasors(reading.rpm)).max() < 0.001
        assert 6 < reading.revolutions < 9.5
        assert reading.warnings == ()


def test_a_long_coast_down_is_not_passed_off_as_one_speed():
    assert "no one steady answer" in measure(make_spin(turns=80, slowing=0.012)).warnings[0]


@pytest.mark.parametrize("kind", ["white", "red"])
def test_the_circle_holds_the_truth_as_often_as_it_says(kind):
    inside = []
    for seed in range(250):
        spin = make_spin(turns=5, seed=seed)
        if kind == "red":
            wander = np.random.default_rng(seed).normal(0, 2e-4, spin.samples.shape).cumsum(axis=1)
            spin = replace(spin, samples=spin.samples + wander)
        reading = measure(spin)
        misses = np.abs(reading.phasors * (200 / reading.rpm) ** 2 - PHASORS)
        inside += [
            misses[0] < circle95(reading.covariance[:2, :2]),
            misses[1] < circle95(reading.covariance[2:, 2:]),
        ]
    assert 0.90 <= np.mean(inside) <= 0.99


def test_noise_that_the_channels_share_shows_in_the_covariance():
    spin = make_spin(noise=0.005)
    common = np.random.default_rng(1).normal(0, 0.02, len(spin))
    covariance = measure(replace(spin, samples=spin.samples + np.outer([1, -1], common))).covariance
    assert covariance[0, 2] / covariance[0, 0] == pytest.approx(-400 / 425, abs=0.1)


@given(st.floats(-12, 12), st.sampled_from(MODES))
def test_the_size_of_the_unit_does_not_matter(exponent, mode):
    spin, scale = make_spin(mode, turns=4), 10.0**exponent
    plain, scaled = measure(spin), measure(replace(spin, samples=spin.samples * scale))
    assert scaled.phasors / scale == pytest.approx(plain.phasors, rel=1e-8)
    assert scaled.covariance / scale**2 == pytest.approx(plain.covariance, rel=1e-5, abs=1e-14)
    assert scaled.warnings == plain.warnings


@given(st.floats(0, 2 * np.pi), st.floats(0.05, 20))
def test_turning_and_scaling_the_signal_turns_and_scales_the_reading(angle, scale):
    phasors = PHASORS * scale * np.exp(1j * angle)
    assert error(measure(make_spin(phasors=phasors)), phasors) < 0.001


@given(st.sampled_from(MODES), st.lists(st.floats(0, 1), max_size=12))
def test_blocks_of_any_size_give_the_reading_of_the_whole(mode, cuts):
    spin, meter = make_spin(mode, turns=4), Meter()
    bounds = [0, *sorted(int(cut * len(spin)) for cut in cuts), len(spin)]
    for start, stop in pairwise(bounds):
        meter.feed(spin[start:stop])
    assert meter.turns == pytest.approx(4, abs=0.1)
    assert meter.reading().phasors == pytest.approx(measure(spin).phasors, abs=1e-12)


@pytest.mark.parametrize("mode", MODES)
def test_a_meter_only_ever_asks_for_more_until_it_has_enough(mode):
    for seed in range(5):
        spin, meter, answers = make_spin(mode, turns=4, seed=seed), Meter(), []
        for start in range(0, len(spin), len(spin) // 16):
            meter.feed(spin[start : start + len(spin) // 16])
            try:
                answers.append(error(meter.reading()) < 0.02)
            except BalancerError as refusal:
                # Before its first pulse a timed index track is nothing but noise.
                assert refusal.code == "too_few_turns" or (meter.turns < 1 and refusal.code == "no_index")
                assert not answers
        assert len(answers) >= 4
        assert all(answers)


def test_the_analysis_shows_the_cycle_the_orders_and_the_turns():
    analysis = analyse(make_spin(slowing=0))
    first_order = (PHASORS[:, None] * np.exp(-1j * analysis.cycle.angles)).real
    assert np.abs(analysis.cycle.values - first_order).max() < 0.08
    lines = {order: np.argmin(np.abs(analysis.spectrum.orders - order)) for order in (1, 2, 15)}
    sizes = analysis.spectrum.amplitudes[1, list(lines.values())]
    assert sizes == pytest.approx([0.65, 0.02, 0.03], rel=0.05)
    assert np.abs(analysis.turns.each - PHASORS).max() < 0.01
    assert analysis.turns.running[-1] == pytest.approx(analysis.reading.phasors, abs=5e-4)
    assert (np.diff(analysis.turns.radius, axis=0) < 0).all()
    assert analysis.encoder.pulses_per_rev == 1024
