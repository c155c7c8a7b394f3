"""Every kind of tach gives the shaft's angle, or says what it leaves open."""

import math

import numpy as np
import pytest

from balancer.dsp import measure
from balancer.errors import BalancerError
from balancer.solver import circle95
from benchmarks.sound_card import Card, outcome, random_card
from drivers.spin import Spin

RPM, LAG = 1470, 75.0
TIME = np.arange(9000) / 8000
TURNS = RPM / 60 * TIME + 0.37
SIGNAL = np.cos(2 * np.pi * TURNS - math.radians(LAG)) + np.random.default_rng(0).normal(0, 0.02, len(TIME))


def mark(start, width, turns=TURNS):
    return ((turns - start) % 1 < width).astype(float)


def spin(index, **fields):
    return Spin(samples=SIGNAL, time=TIME, index=index, **fields)


def assert_right(reading, lag=LAG, step=360):
    assert (reading.rpm, abs(reading.phasors[0])) == pytest.approx((RPM, 1), rel=0.01)
    assert abs((np.angle(reading.phasors[0], deg=True) - lag + step / 2) % step - step / 2) < 1


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("width", [0.01, 0.2, 0.5])
@pytest.mark.parametrize("faults", [{}, {"poles": 2, "corner": 60}, {"ringing": 3}, {"gain": 3}], ids=str)
def test_a_sound_card_s_spikes_are_timed_at_the_rising_edge(polarity, width, faults):
    card = Card(rpm=RPM, mark=width, polarity=polarity, **faults)
    reading = measure(card.record(np.exp(1j * math.radians(LAG)), np.random.default_rng(1), turns=10))
    lag = LAG - (360 * width if polarity < 0 else 0)
    # The resonance that rings also delays the edge, by up to a sample.
    assert abs(reading.phasors[0] - np.exp(1j * math.radians(lag))) < 0.03
    assert reading.warnings == ()


def test_jobs_through_random_sound_cards_give_the_right_weight():
    randoms = map(np.random.default_rng, range(1000, 1008))
    assert {outcome(random_card(random, harsh=False), random) for random in randoms} == {"right"}


@pytest.mark.parametrize("place", [0.3, 0.5, 0.9])
@pytest.mark.parametrize("polarity", [1, -1])
def test_a_keyway_s_glint_is_passed_over(place, polarity):
    reading = measure(spin(polarity * (mark(0, 0.1) + mark(place, 0.03))))
    assert_right(reading, LAG - 36 * (polarity < 0))
    assert (reading.phase_choices, "narrow pulses" in reading.warnings[0]) == (1, True)


@pytest.mark.parametrize("marks", [2, 3, 8])
def test_marks_that_are_alike_leave_the_phase_open_and_say_so(marks):
    reading = measure(spin(mark(0, 0.3, TURNS * marks), index_per_rev=marks))
    assert_right(reading, step=360 / marks)
    assert reading.phase_choices == marks
    assert f"ambiguous by steps of {360 // marks} deg" in reading.warnings[0]


@pytest.mark.parametrize("other", [mark(0.5, 0.04), mark(0.3, 0.1)], ids=["narrower", "nearer"])
def test_one_mark_of_two_that_stands_out_fixes_the_phase(other):
    reading = measure(spin(mark(0, 0.1) + other, index_per_rev=2))
    assert_right(reading)
    assert reading.phase_choices == 1


def test_a_pulse_every_second_turn():
    reading = measure(spin(mark(0, 0.05, TURNS / 2), index_per_rev=0.5))
    assert_right(reading)
    assert reading.phase_choices == 1


@pytest.mark.parametrize(
    ("way", "start", "span"), [(1, 0, 2**32), (-1, 99, 2**32), (1, 250, 256), (1, 0, 10)]
)
def test_a_turn_counter(way, start, span):
    assert_right(measure(spin((way * np.floor(TURNS) + start) % span)))


def test_a_stated_speed_that_disagrees_with_the_tach_is_never_ignored(as_flags):
    stated = RPM * math.pi / 30
    for pulses, remedy in ((2, "--index-per-rev 2"), (0.5, "--index-per-rev 0.5"), (1.5, "--rpm")):
        with pytest.raises(BalancerError) as refusal:
            measure(spin(mark(0, 0.1, TURNS * pulses), speed=stated))
        assert (refusal.value.code, remedy in as_flags(refusal.value.message)) == ("speed_disagrees", True)
    assert "speed stated is 1617 rpm" in measure(spin(mark(0, 0.1), speed=1.1 * stated)).warnings[0]
    assert measure(spin(mark(0, 0.1), speed=1.01 * stated)).warnings == ()


def test_two_marks_that_nobody_declared_are_suspected(as_flags):
    reading = measure(spin(mark(0, 0.1, TURNS * 2)))
    assert any("--index-per-rev 2" in as_flags(warning) for warning in reading.warnings)


@pytest.mark.parametrize("wander", [0, 0.02])
def test_with_no_tach_the_amplitude_holds_while_the_speed_wanders(wander):
    time = np.arange(4000) / 1000
    turns = 25 * time + wander * 25 / np.pi * np.sin(np.pi * time)
    samples = (np.gradient(turns, time) / 25) ** 2 * np.cos(2 * np.pi * turns) + 9.81
    samples += np.random.default_rng(2).normal(0, 0.1, len(time))
    reading = measure(Spin(samples=samples, time=time, tachless=True, speed=2 * np.pi * 26.5))
    assert (reading.rpm, abs(reading.phasors[0])) == pytest.approx((1500, 1), rel=0.01)
    assert (reading.phase_choices, reading.warnings) == (0, ())


def test_with_no_tach_a_phone_s_few_samples_a_turn_serve_and_an_idle_axis_is_not_dead():
    time = np.arange(1000) / 100
    angle = 2 * np.pi * 24.3 * time
    samples = np.random.default_rng(3).normal(0, 0.02, (2, len(time)))
    samples[0] += np.cos(angle) + 0.2 * np.cos(2 * angle)
    reading = measure(Spin(samples=samples, time=time, tachless=True, speed=2 * np.pi * 25))
    assert np.abs(reading.phasors) == pytest.approx([1, 0], abs=0.01)


@pytest.mark.parametrize("rows_a_turn", [12.02, 16.03, 29.02])
def test_an_index_that_is_timed_to_a_coarse_sample_is_not_called_a_slip(rows_a_turn):
    turns = np.arange(int(40 * rows_a_turn)) / rows_a_turn + 0.31
    samples = np.cos(2 * np.pi * turns) + np.random.default_rng(4).normal(0, 0.01, len(turns))
    reading = measure(Spin(samples=samples, time=turns / 25, index=np.floor(turns)))
    assert abs(reading.phasors[0] - 1) < circle95(reading.covariance) < 0.6


def test_with_no_tach_a_wrong_speed_is_reported():
    reading = measure(Spin(samples=SIGNAL, time=TIME, tachless=True, speed=2.5 * RPM * math.pi / 30))
    assert "The strongest is at 14" in reading.warnings[0]


@pytest.mark.parametrize(("first", "doubted"), [(0.0, True), (0.05, False)])
def test_a_pulse_every_second_turn_that_is_not_declared_draws_a_warning(first, doubted):
    time = np.arange(8000) / 4000
    angle = 2 * np.pi * 10.85 * time
    samples = 0.5 * np.cos(2 * angle) + first * np.cos(angle) + np.random.default_rng(0).normal(0, 0.02, 8000)
    warnings = measure(Spin(samples=samples, time=time, index=np.sin(angle))).warnings
    assert ["every second turn" in each for each in warnings] == [True] * doubted
