from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.dsp import analyse, measure
from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError
from balancer.solver import circle95
from benchmarks.faults import outcome
from tests.dsp.signals import (
    MODES,
    PHASORS,
    error,
    index_rows,
    knocked,
    make_spin,
    rows,
    with_extra_pulses,
    with_index,
    without_pulses,
)

CLOSE = 0.002  # volts: 0.3 % of the signal, or 0.2 deg


def repaired(spin, word):
    reading = measure(spin)
    assert error(reading) < CLOSE
    assert word in " ".join(reading.warnings)
    return reading


def refusal(spin):
    with pytest.raises(BalancerError) as raised:
        measure(spin)
    return raised.value


def changed(spin, change):
    return replace(spin, samples=change(spin.samples.copy()))


def hiss(spin, size=0.012):
    return np.random.default_rng(7).normal(0, size, spin.samples.shape)


@given(st.sets(st.integers(5, 9200), min_size=1, max_size=30))
def test_missed_pulses_are_counted_and_put_back(lost):
    spin = without_pulses(make_spin(), list(lost))
    repaired(spin, "missed")
    assert analyse(spin).encoder.missed == len(lost)


@given(st.integers(5, 9100))
def test_a_burst_of_missed_pulses_anywhere(first):
    repaired(without_pulses(make_spin(), first + np.arange(100)), "missed 100 pulses")


@given(st.sets(st.integers(5, 9200), min_size=1, max_size=30), st.floats(0.05, 0.95))
def test_extra_pulses(after, share):
    spin = with_extra_pulses(make_spin(), list(after), share)
    repaired(spin, "too many")
    assert analyse(spin).encoder.extra == len(after)


def test_a_burst_of_extra_pulses():
    repaired(with_extra_pulses(make_spin(), 4000 + np.arange(40), 0.5), "too many")


def test_most_turns_without_their_index_pulse():
    spin = make_spin()
    repaired(with_index(spin, index_rows(spin)[[2, 4, 6]], 0), "missing 3")


def test_a_dirty_disc_that_loses_the_same_pulses_every_turn():
    repaired(
        without_pulses(make_spin(start=0.5), (np.arange(9)[:, None] * 1024 + [70, 71, 900]).ravel()), "27"
    )


def test_a_burst_in_a_raw_track_or_a_counter():
    track, counter = make_spin("track"), make_spin("counter")
    track.encoder[20000:20600] = 0
    repaired(track, "missed")
    count = counter.count
    repaired(
        replace(counter, count=np.where(count < 4000, count, np.maximum(count - 100, 4000))), "missed 100"
    )


def test_with_no_times_the_turn_with_the_burst_is_left_out():
    spin = without_pulses(make_spin(slowing=0), 4000 + np.arange(100))
    assert repaired(replace(spin, time=None, speed=200 * np.pi / 30), "missed 100").revolutions < 7.5


def test_index_pulses_lost_with_their_rows_do_not_look_like_a_finer_encoder():
    spin = make_spin(turns=5.5, start=0.8)
    lost = (index_rows(spin)[1::2, None] + np.arange(-16, 16)).ravel()
    repaired(rows(spin, np.setdiff1d(np.arange(len(spin)), lost)), "gaps")


def test_a_track_sampled_too_slowly_gives_way_to_the_index():
    repaired(make_spin("track", rate=5120), "index alone")


@pytest.mark.parametrize("mode", MODES)
def test_index_faults(mode):
    spin = make_spin(mode, start=0.4)
    edges, high = index_rows(spin), spin.index.max()
    width = 1 if mode == "clocked" else round(0.006 * np.diff(edges).max()) + 1
    repaired(with_index(spin, edges + width + 2, high), "bounced")
    repaired(with_index(spin, slice(edges[4], edges[5] - 1), 0), "missing 1 pulse")
    repaired(with_index(spin, slice(edges[1] - 1), 0), "missing 1 pulse")
    repaired(with_index(spin, slice(edges[-1], None), 0), "missing 1 pulse")
    repaired(with_index(spin, [(edges[2] + edges[3]) // 2, edges[6] + 200], high), "stray")
    # Far taller than the pulses, so that half its height is out of their reach.
    repaired(with_index(spin, edges[3] + 300, 4 * high), "stray")


@pytest.mark.parametrize("mode", ["clocked", "index"])
@given(place=st.floats(0, 0.999))
def test_a_stray_index_pulse_anywhere_does_no_harm(mode, place):
    spin = make_spin(mode)
    assert error(measure(with_index(spin, int(place * len(spin)), spin.index.max()))) < CLOSE


def test_a_wide_index_that_bounces_as_it_falls():
    spin = make_spin("index", width=0.5, start=0.2)
    falls = np.flatnonzero(np.diff((spin.index > 2.5).astype(int)) == -1)
    repaired(with_index(spin, falls + 3, 5), "bounced")


@given(st.floats(0, 2.6), st.floats(0.2, 8), st.sampled_from([7, 12, 25]))
def test_a_knock_is_left_out(at, size, hertz):
    repaired(knocked(make_spin(), at, size, hertz), "knock")


def test_a_slow_push_and_a_knock_that_clips():
    repaired(knocked(make_spin(), 1.0, 1.5, hertz=1, decay=0.1), "knock")
    loud = changed(knocked(make_spin(), 1.0, 12), lambda samples: samples.clip(-3, 3))
    repaired(replace(loud, input_range=(-3, 3)), "knock")


@pytest.mark.parametrize("width", [1, 4])
def test_spikes_are_taken_out(width):
    spin, rng = make_spin(), np.random.default_rng(3)
    for row in rng.choice(900, 30, replace=False) * 10:
        spin.samples[row % 20 // 10, row : row + width] += rng.uniform(1, 9)
    assert error(repaired(spin, "spike")) < 0.001


@pytest.mark.parametrize("mode", MODES)
def test_a_gap_in_time_is_not_a_slow_turn(mode):
    spin = make_spin(mode, slowing=0, rpm=200.3)
    middle = len(spin) // 3
    lost = rows(spin, np.r_[:middle, middle + len(spin) // 14 : len(spin)])
    paused = replace(spin, time=spin.time + 0.41 * (np.arange(len(spin)) > middle))
    for broken in (lost, paused):
        reading = measure(broken)
        assert reading.rpm == pytest.approx(200.3, abs=0.1)
        assert error(reading, rpm=200.3) < CLOSE
        assert "gap" in " ".join(reading.warnings)


@pytest.mark.parametrize("depth", [0.06, 0.3, 0.9])
@pytest.mark.parametrize("side", [1, -1])
def test_clipping_is_refused(depth, side):
    spin = changed(make_spin(), lambda x: side * np.minimum(side * x, (side * x[1]).max() - depth))
    assert refusal(spin).code == "clipped"


def test_saturation_ahead_of_the_noise_is_refused():
    spin = make_spin(noise=0)
    assert refusal(changed(spin, lambda x: np.minimum(x, x[1].max() - 0.45) + hiss(spin))).code == "clipped"


@pytest.mark.parametrize(("noise", "step"), [(0, 0.005), (0.012, 0.02)])
def test_a_coarse_converter_is_not_clipping(noise, step):
    spin = changed(make_spin(noise=noise, clutter=0, slowing=0), lambda x: np.round(x / step) * step)
    assert measure(spin).warnings == ()


@pytest.mark.parametrize("size", [0.02, 0.2, 1])
@pytest.mark.parametrize("beside", ["even noise", "whine", "burst"])
def test_a_sharp_edge_that_is_not_a_rail(beside, size):
    spin, random = make_spin(phasors=PHASORS * size, clutter=0, noise=0.001), np.random.default_rng(2)
    added = {
        "even noise": random.uniform(-0.03, 0.03, spin.samples.shape),
        "whine": 0.02 * np.cos(2 * np.pi * 1100 * spin.time) + random.normal(0, 0.004, spin.samples.shape),
        "burst": random.normal(0, 0.05, spin.samples.shape) * (spin.time < 0.6),
    }
    assert error(measure(changed(spin, lambda x: x + added[beside])), PHASORS * size) < 0.003


@pytest.mark.parametrize("noise", [0, 0.0005, 0.012])
def test_a_dead_channel_is_named(noise):
    spin = make_spin()
    spin.samples[1] = 0.2 + hiss(spin, noise)[1]
    found = refusal(spin)
    assert found.code == "dead_channel"
    assert "channel2" in found.message


def test_a_chance_harmonic_in_its_noise_does_not_revive_a_dead_channel():
    assert outcome(318, faults=("dead channel", "coloured noise")).refusal == "dead_channel"


def test_a_dead_channel_that_picks_up_the_other():
    spin = make_spin()
    spin.samples[1] = 0.01 * spin.samples[0] + hiss(spin)[1]
    assert refusal(spin).code == "dead_channel"


def test_a_small_reading_on_a_live_channel_is_no_fault():
    assert measure(make_spin(phasors=[0.5, 0])).warnings == ()


@pytest.mark.parametrize(("own", "on_a_machine"), [(0, False), (0.005, False), (0.005, True)])
def test_a_cancelled_channel_beside_one_with_large_harmonics_is_not_dead(own, on_a_machine):
    spin = make_spin(phasors=[0.5, 0], clutter=0)
    spin.samples[:] += np.outer([0.08, own], np.cos(2 * np.pi * 2 * spin.count / 1024))
    reading = measure(spin, Expectation(calibrating=on_a_machine))
    assert np.abs(reading.phasors) == pytest.approx([0.5, 0], abs=0.002)
    assert reading.harmonics == pytest.approx([0.08, own], abs=0.001)
    assert ["next to nothing" in warning for warning in reading.warnings] == [True] * (not own)


def test_a_channel_that_dies_half_way_is_refused():
    spin = make_spin()
    spin.samples[1, 5000:] = hiss(spin)[1, 5000:]
    assert refusal(spin).code in ("unsteady", "slipping", "dead_channel")


def test_the_same_signal_on_both_channels():
    noisy, quiet = make_spin(), make_spin(noise=0)
    assert refusal(changed(noisy, lambda x: x[[0, 0]])).code == "same_signal"
    assert refusal(changed(noisy, lambda x: x[[0, 0]] * [[1], [-2.5]] + 1)).code == "same_signal"
    assert refusal(changed(quiet, lambda x: x[[0, 0]] + hiss(quiet))).code == "same_signal"


def test_equal_readings_from_two_transducers_are_no_fault():
    assert measure(make_spin(phasors=[0.5, 0.5])).warnings == ()


@pytest.mark.parametrize("mode", MODES)
def test_no_index_or_only_noise(mode):
    spin, rng = make_spin(mode), np.random.default_rng(5)
    for index in (None, np.zeros(len(spin)), rng.normal(size=len(spin)), rng.random(len(spin)) < 0.01):
        assert refusal(replace(spin, index=index)).code == "no_index"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("turns", [1.2, 2.2])
def test_too_few_turns(mode, turns):
    assert refusal(make_spin(mode, turns=turns)).code == "too_few_turns"


@pytest.mark.parametrize("mode", ["clocked", "counter", "track"])
@pytest.mark.parametrize("fitted", [360, 512, 1000, 1020, 2048])
def test_a_wrong_pulses_per_turn_setting_gives_both_numbers(mode, fitted):
    spin = make_spin(mode, ppr=fitted, rate={"track": 40000}.get(mode, 5120))
    found = refusal(spin)
    assert found.code == "wrong_pulses_per_rev"
    assert f"gave {fitted} pulses" in found.message
    assert "1024" in found.message
    assert error(measure(replace(spin, pulses_per_rev=fitted))) < CLOSE


@pytest.mark.parametrize("degrees_a_turn", [0.7, -0.7, 3, -15, 40])
def test_a_wheel_that_creeps_round_is_refused(degrees_a_turn):
    assert "slips" in refusal(make_spin(slip=lambda turned: np.radians(degrees_a_turn) * turned)).message


@pytest.mark.parametrize("jump", [15, 60, 150])
@pytest.mark.parametrize("at", [2, 4.5, 7, 8.4])
def test_a_wheel_that_slips_once_is_refused(jump, at):
    assert "slips" in refusal(make_spin(slip=lambda turned: np.radians(jump) * (turned > at))).message


def test_a_slight_creep_warns_and_widens_the_circle_to_hold_the_last_position():
    reading = measure(make_spin(slip=lambda turned: np.radians(0.2) * (turned - 9)))
    assert "drifted" in reading.warnings[0]
    assert CLOSE < error(reading) < circle95(reading.covariance[2:, 2:])


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
@pytest.mark.parametrize("track", ["samples", "time", "index", "count"])
def test_values_that_are_not_numbers(track, value):
    spin = make_spin()
    getattr(spin, track)[..., 77] = value
    found = refusal(spin)
    assert found.code == "not_a_number"
    assert "Sample 78" in found.message


def test_time_that_is_absent_or_runs_backward():
    spin = make_spin()
    assert refusal(replace(spin, time=None)).code == "no_time"
    assert refusal(replace(spin, time=spin.time % 1)).code == "bad_time"


def test_a_rotor_that_only_speeds_up():
    assert refusal(make_spin(slowing=-0.05)).code == "speed_not_steady"
