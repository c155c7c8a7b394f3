"""`balancer vibration` against signals whose velocity and resonances are known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.errors import BalancerError
from balancer.units import RPM
from balancer.vibration import analyse_run_down, diagnose, measure_vibration, parse_sensor, severity_zone
from drivers import Spin


def steady(velocities, derivatives=2, rpm=1480, rate=5120, seconds=3, unit="m/s2", gain=1.0, noise=0.002):
    """`velocities` are in mm/s rms, by order."""
    time = np.arange(seconds * rate) / rate
    speed, signal = rpm * RPM, 0
    for order, velocity in velocities.items():
        size = velocity * 1e-3 * math.sqrt(2) * (order * speed) ** (derivatives - 1)
        signal += gain * size * np.cos(order * speed * time - order)
    signal += np.random.default_rng(1).normal(0, noise * np.std(signal), len(time))
    tach = 5.0 * ((time * rpm / 60 + 0.6) % 1 < 0.1)
    return Spin(samples=signal, time=time, index=tach, units=(unit,))


def coast(modes, derivatives=2, seconds=30, top=3000, bottom=300, runout=0.0, noise=0.01, seed=0, rate=2000):
    time = np.arange(seconds * rate) / rate
    speeds = top * RPM * (bottom / top) ** (time / seconds)
    angle = np.cumsum(speeds) / rate + 1
    response = sum(
        size * speeds**2 / ((rpm * RPM) ** 2 - speeds**2 + 2j * damping * rpm * RPM * speeds)
        for rpm, damping, size in modes
    )
    signal = (((1j * speeds) ** derivatives * response + runout) * np.exp(1j * angle)).real
    signal += np.random.default_rng(seed).normal(0, noise * np.std(signal), len(time))
    unit = ("um", "mm/s", "g")[derivatives]
    return Spin(samples=signal, time=time, index=1.0 * (angle / math.tau % 1 < 0.1), units=(unit,))


@pytest.mark.parametrize(
    ("heading", "derivatives", "gain", "options"),
    [
        ("accel_g", 2, 1 / 9.80665, []),
        ("accel (m/s^2)", 2, 1, []),
        ("acc_m_s2", 2, 1, []),
        ("bearing [m/s²]", 2, 1, []),
        ("velocity_mm_s", 1, 1e3, []),
        ("vel (mm/s)", 1, 1e3, []),
        ("vel (in/s)", 1, 1 / 0.0254, []),
        ("probe_um", 0, 1e6, []),
        ("probe (mil)", 0, 1e3 / 0.0254, []),
        ("sensor_mV", 2, 100 / 9.80665, ["--sensitivity", "100 mV/g"]),
        ("sensor_V", 1, 20, ["--sensitivity", "20mV/(mm/s)"]),
        ("adc", 2, 256 / 9.80665, ["--sensitivity", "256 counts/g"]),
    ],
)
def test_velocity_from_any_sensor(cli, tmp_path, heading, derivatives, gain, options):
    spin = steady({1: 6.0, 2: 1.5, 3.37: 1.0}, derivatives, rate=2560, seconds=2, gain=gain, noise=0.0005)
    table = np.column_stack([spin.time, spin.samples[0] + 0.3 * spin.samples.max(), spin.index])
    np.savetxt("a.csv", table, "%.7g", ",", header=f"time,{heading},tach", comments="", encoding="utf-8")
    result = cli("vibration", "a.csv", *options, "--json").json
    (channel,) = result["channels"]
    assert channel["first_order_mm_s"] == pytest.approx(6.0, rel=0.005)
    assert channel["overall_mm_s"] == pytest.approx(math.hypot(6, 1.5, 1), rel=0.005)
    assert (result["balancing_helps"], result["zone"], result["warnings"]) == (True, "D", [])


@given(st.floats(200, 9000), st.floats(0.1, 30), st.integers(0, 2))
def test_the_first_order_holds_at_any_speed(rpm, velocity, derivatives):
    spin = steady({1: velocity}, derivatives, rpm, unit=("m", "m/s", "m/s2")[derivatives], noise=1e-4)
    (channel,) = measure_vibration(spin).channels
    assert (channel.first_order, channel.overall) == pytest.approx([velocity * 1e-3] * 2, rel=0.01)


def test_what_lies_outside_the_band_does_not_count():
    (channel,) = measure_vibration(steady({1: 2.0, 0.15: 9.0, 60.3: 9.0})).channels
    assert channel.overall == pytest.approx(2e-3, rel=0.01)


@pytest.mark.parametrize(
    ("velocities", "helps", "cause"),
    [
        ({1: 8, 2: 2}, True, "unbalance"),
        ({1: 3, 2: 3}, False, "misalignment"),
        ({1: 2, 2: 7, 3: 1}, False, "misalignment"),
        ({1: 4, 2: 3, 3: 3, 4: 2, 5: 2}, False, "looseness"),
        ({1: 2, 7: 5}, False, "blades"),
        ({1: 2, 1.37: 6}, False, "other tone"),
        ({1: 2, 0.43: 6}, False, "other tone"),
    ],
)
def test_the_verdict(velocities, helps, cause):
    diagnosis = diagnose(measure_vibration(steady(velocities)))
    assert (diagnosis.balancing_helps, diagnosis.cause) == (helps, cause)


def test_clipping_is_refused_but_peaks_that_a_second_order_flattens_are_not():
    flat = steady({1: 8, 2: 2}, rpm=1200, noise=0)
    assert diagnose(measure_vibration(replace(flat, samples=flat.samples.round(5)))).balancing_helps
    spin = steady({1: 8})
    with pytest.raises(BalancerError) as refusal:
        measure_vibration(replace(spin, samples=spin.samples.clip(-1.2, 1.2)))
    assert refusal.value.code == "clipped"


def test_with_no_sensitivity_there_is_a_verdict_but_no_velocity(cli):
    from drivers.recordings import write_recording

    write_recording("a.npz", steady({1: 2, 2: 7}, unit="V"))
    result = cli("vibration", "a.npz", "--json").json
    assert (result["channels"][0]["overall_mm_s"], result["zone"]) == (None, None)
    assert result["balancing_helps"] is False and "--sensitivity" in result["warnings"][0]
    assert (
        cli("vibration", "a.npz", "--sensitivity", "5 counts/g", "--json").json["error"]["code"] == "bad_unit"
    )


@pytest.mark.parametrize("text", ["100", "0 mV/g", "100 mV/N", "-5 mV/g", ""])
def test_a_sensitivity_that_is_none_is_refused(text):
    with pytest.raises(BalancerError):
        parse_sensor(text)


def test_the_zones_follow_the_table():
    assert [severity_zone(v * 1e-3) for v in (1.4, 1.41, 2.81, 4.51)] == list("ABCD")
    assert [severity_zone(v * 1e-3, "large-flexible") for v in (3.4, 7.0, 10.9, 11.1)] == list("ABCD")


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("damping", [0.015, 0.05, 0.15])
def test_a_resonance_is_found_with_its_damping(derivatives, damping):
    (found,) = analyse_run_down(coast([(1130, damping, 1)], derivatives)).resonances
    assert found.rpm == pytest.approx(1130, rel=0.01) and found.damping == pytest.approx(damping, rel=0.25)


def test_two_resonances_are_found_under_runout_and_nearness_is_warned_of():
    spin = coast([(900, 0.04, 1), (2100, 0.03, 0.6j)], 0, runout=3 - 2j)
    found = analyse_run_down(spin, balancing_speed=2300 * RPM)
    assert [each.rpm for each in found.resonances] == pytest.approx([900, 2100], rel=0.01)
    assert abs(found.slow_roll[0] - (3 + 2j)) < 0.1
    assert f"of the resonance at {found.resonances[1].rpm:.0f} rpm" in found.warnings[0]
    assert analyse_run_down(spin, balancing_speed=1500 * RPM).warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_noise_makes_no_resonance(seed):
    for noise in (0.3, 100):
        assert analyse_run_down(coast([(9000, 0.05, 1)], noise=noise, seed=seed)).resonances == ()


def test_a_resonance_that_goes_by_too_fast_to_fit_is_still_found():
    (found,) = analyse_run_down(coast([(1200, 0.01, 1)], 1, seconds=4, noise=0.05)).resonances
    assert found.rpm == pytest.approx(1200, rel=0.03)


def test_a_peak_with_no_turn_of_phase_is_only_warned_of():
    spin = coast([(9000, 0.05, 1)], 0)
    swell = 1 + 20 * np.exp(-(((spin.time - 10) / 0.7) ** 2))  # at 1392 rpm
    found = analyse_run_down(replace(spin, samples=spin.samples * swell))
    assert found.resonances == () and int(found.warnings[0].split()[5]) == pytest.approx(1392, rel=0.03)


def test_a_real_run_down(cli, shared):
    """Its peaks, read off the Bode plot (model-labelled), are near 570 and 980 rpm."""
    result = cli("vibration", shared / "real/lab-rigid/runup_coastdown.csv", "--run-down", "--json").json
    assert result["resonances_rpm"] == pytest.approx([570, 980], rel=0.03)


def test_a_steady_run_is_no_run_down():
    with pytest.raises(BalancerError) as refusal:
        analyse_run_down(steady({1: 5}))
    assert refusal.value.code == "no_run_down"


def test_the_simulated_fan_live(cli, tmp_path):
    result = cli("vibration", "--run-down", "--plot", "bode.png", "--json").json
    assert result["resonances_rpm"] == pytest.approx([420, 660], rel=0.03) and result["simulated"]
    result = cli("vibration", "--fan-fault", "misaligned", "--plot", "orders.pdf", "--json").json
    assert (result["balancing_helps"], result["cause"]) == (False, "misalignment")
    assert (tmp_path / "bode.png").read_bytes()[1:4] == b"PNG"
    assert (tmp_path / "orders.pdf").read_bytes()[:4] == b"%PDF"


@pytest.mark.parametrize(("level", "cause"), [(0.05, "none"), (2.0, "looseness")])
def test_the_faint_harmonics_of_a_sound_machine_are_no_fault(level, cause):
    time = np.arange(8000) / 4000
    turns = 24.7 * time + 0.3
    velocity = sum(level * np.cos(2 * np.pi * order * turns + order**2) for order in range(1, 6))
    spin = Spin(samples=velocity, time=time, index=1.0 * (turns % 1 < 0.1), units=("mm/s",))
    diagnosis = diagnose(measure_vibration(spin))
    assert diagnosis.cause == cause and ("looseness" in diagnosis.advice) == (cause == "looseness")
