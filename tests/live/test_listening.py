"""Waiting for a steady speed and a steady reading."""

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.station import Station
from balancer.station.live import LiveRotor
from balancer.units import RPM
from tests.live.devices import Replay, rotor


def listen(seconds, rpm, timeout=12, noise=0.002, **options):
    station = Station(rig=Replay(*rotor(seconds, 2000, rpm, [1j], noise)))
    return LiveRotor(station, timeout).measure(**options)


@pytest.mark.parametrize("ramp", [15, 150])  # rpm a second
def test_a_run_up_is_waited_out(ramp):
    reading = listen(20, lambda time: np.minimum(1500 + ramp * (time - 7), 1500)).reading
    assert reading.rpm == pytest.approx(1500, rel=0.004)


@pytest.mark.parametrize("until", [0.15, 1.0])
def test_a_jolt_at_the_start_is_waited_out(until):
    time, signals, tach = rotor(12, 2000, 1483, [1j])
    signals[:, time < until] *= 3
    reading = LiveRotor(Station(rig=Replay(time, signals, tach))).measure().reading
    assert abs(reading.phasors[0] - 1j) < 0.01


def test_a_vibration_that_keeps_jumping_is_refused():
    time, signals, tach = rotor(14, 2000, 593, [1j])
    signals *= 1 + 0.5 * np.floor(time / 0.9)
    with pytest.raises(BalancerError):
        LiveRotor(Station(rig=Replay(time, signals, tach))).measure()


def test_a_slow_rotor_gets_its_turns():
    reading = listen(30, 120).reading
    assert reading.revolutions >= 9 and abs(reading.phasors[0] - 1j) < 0.005


def test_a_noisy_reading_is_given_longer():
    assert len(listen(12, 1500, noise=0.5).spin) > 2.5 * len(listen(12, 1500).spin)


@pytest.mark.parametrize(("seconds", "rpm"), [(0.9, 2950), (1.0, 1490), (1.3, 700), (1.6, 1490), (2.2, 1490)])
def test_a_signal_that_ends_early_still_gives_its_reading(seconds, rpm):
    reading = listen(seconds, rpm).reading
    assert abs(reading.phasors[0] - 1j) < 0.02 and reading.rpm == pytest.approx(rpm, rel=1e-3)


@pytest.mark.parametrize(
    ("seconds", "rpm", "hold"),
    [
        (0.4, 1490, None),
        (1.2, 300, None),
        (1.2, lambda time: 1400 + 40 * time, None),
        (1.2, 1400, 1500 * RPM),
    ],
    ids=["too short", "too few turns", "running up", "another speed"],
)
def test_a_short_signal_must_be_steady_and_at_the_speed(seconds, rpm, hold):
    with pytest.raises(BalancerError, match="No steady reading"):
        listen(seconds, rpm, timeout=6, hold=hold)


@pytest.mark.parametrize(
    ("rpm", "hold", "code"),
    [
        (0, None, "no_index"),
        (lambda time: 1500 + 90 * np.sin(2 * time), None, "speed_not_steady"),
        (1440, 1500 * RPM, "speeds_differ"),
    ],
)
def test_it_gives_up_with_the_cause(rpm, hold, code):
    with pytest.raises(BalancerError) as refusal:
        listen(20, rpm, timeout=6, hold=hold)
    assert refusal.value.code == code


def test_a_balancing_machine_is_measured_by_its_own_cycle(cli):
    result = cli("measure", "--driver", "simulator", "--json").json
    assert result["simulated"] and 150 < result["rpm"] < 210


@pytest.mark.parametrize(
    "words",
    [
        ["a.csv", "--save", "b.npz"],
        ["a.csv", "--seed", 0],
        ["--driver", "simulator", "--index", 2],
        ["--inputs", 2],
    ],
)
def test_an_option_that_would_do_nothing_is_wrong_usage(cli, words):
    assert cli("measure", *words).status == 2
