import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.errors import BalancerError
from balancer.solver import solve
from calibration import CalibrationError, Run, fit, nominal
from tests.calibration.statics import INNER, OUTER, PLANES, WHEEL, Statics, grams, misses, turned, worst

TWISTED = ((0.05 * cmath.exp(0.2j), 0.002j), (0.003, -0.04 * cmath.exp(0.1j)))
THREE = ((0.05, 0.0), (0.0, 0.05), (20.0, 30.0))


def refusal(runs):
    with pytest.raises(CalibrationError) as caught:
        fit(runs)
    return caught.value


def coverage(make_runs, trials=300, rpm=200, adapter=None, hidden=(), **machine):
    held = []
    for seed in range(trials):
        rig = Statics(rng=np.random.default_rng(seed), **machine)
        calibration = fit(make_runs(rig))
        found = calibration.unbalance(rig.read((*WHEEL, *hidden), rpm), calibration.adapters.get(adapter))
        held += [error <= circle for error, circle in misses(found)]
    return np.mean(held)


def test_a_noiseless_machine_is_recovered_exactly():
    rig = Statics(mix=TWISTED, noise=1e-12)
    calibration = fit(rig.usual_runs())
    found = calibration.unbalance(rig.read(WHEEL, rpm=190))
    assert worst(found) < 1e-6
    assert found.warnings == ()
    assert calibration.shaft.force == pytest.approx(sum(w.vector for w in rig.shaft))


def test_runs_at_different_speeds_and_with_weights_left_on_need_no_bare_shaft():
    rig = Statics(noise=1e-9)
    runs = [rig.run(INNER, rpm=196), rig.run(INNER, OUTER, rpm=205), rig.run(grams(80, 0.29, 120))]
    assert worst(fit(runs).unbalance(rig.read(WHEEL))) < 1e-3


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_the_units_of_the_channels_do_not_matter(first, second):
    def answer(scales):
        rig = Statics(mix=THREE)

        def scaled(r):
            both = np.repeat(scales, 2)
            return replace(r, phasors=r.phasors * scales, covariance=r.covariance * np.outer(both, both))

        runs = [replace(run, reading=scaled(run.reading)) for run in [*rig.usual_runs(), rig.run(INNER)]]
        return misses(fit(runs).unbalance(scaled(rig.read(WHEEL))))

    assert np.allclose(answer(10.0 ** np.array([first, second, 0])), answer(np.ones(3)), rtol=1e-4)


@given(st.floats(0, 360), st.floats(0.1, 5))
def test_turning_and_scaling_the_unbalance_turns_and_scales_the_answer(angle, scale):
    rig = Statics(mix=TWISTED, noise=1e-12)
    wheel = [replace(w, mass=w.mass * scale) for w in turned(WHEEL, angle)]
    assert worst(fit(rig.usual_runs()).unbalance(rig.read(wheel)), wheel) < 1e-5


@pytest.mark.parametrize("mix", [TWISTED, THREE])
def test_the_circle_holds_the_truth_as_often_as_it_says(mix):
    assert 0.92 <= coverage(Statics.usual_runs, mix=mix) <= 0.98


def test_a_spare_channel_shows_a_drift():
    calibration = fit(Statics(mix=((0.05, 0), (0, 0.05), (0.03, -0.03))).usual_runs())
    found = calibration.unbalance(Statics(mix=((0.05, 0), (0, 0.06), (0.03, -0.03))).read(WHEEL))
    assert "disagree" in found.warnings[0]


def test_one_channel_gives_static_balance_only():
    rig = Statics(mix=((0.0, 0.05),), noise=1e-9)
    found = fit([rig.run(), rig.run(INNER)]).unbalance(rig.read(WHEEL[:1]))
    assert solve(found, PLANES[:1])[0].vector == pytest.approx(-WHEEL[0].vector / 0.2, rel=1e-5)
    assert "no couple" in found.warnings[0]
    with pytest.raises(BalancerError):
        solve(found, PLANES)
    assert refusal(rig.usual_runs()).code == "too_few_channels"


class TestRefusals:
    def test_a_weight_lost_in_the_noise(self):
        rig = Statics(noise=1e-3)
        error = refusal([rig.run(), rig.run(INNER), rig.run(grams(1, 0.29), name="tiny")])
        assert error.code == "weight_too_small"
        assert "run 3 (tiny)" in error.message

    def test_a_weight_small_beside_the_reading(self):
        rig = Statics(noise=1e-9, shaft=(grams(900, 0.2),))
        assert (
            refusal([rig.run(), rig.run(grams(20, 0.09)), rig.run(grams(20, 0.29))]).code
            == "weight_too_small"
        )

    def test_a_weight_that_was_never_fitted(self):
        bare, inner, outer = Statics().usual_runs()
        assert refusal([bare, replace(inner, reading=bare.reading), outer]).code == "weight_too_small"

    @pytest.mark.parametrize("z", [0.09, 0.092, 0.105])
    def test_planes_too_close(self, z):
        rig = Statics(noise=1e-3)
        assert refusal([rig.run(), rig.run(INNER), rig.run(grams(100, z))]).code == "planes_too_close"

    def test_one_recording_given_for_both_planes(self):
        bare, inner, outer = Statics().usual_runs()
        assert refusal([bare, inner, replace(outer, reading=inner.reading)]).code == "planes_too_close"

    def test_a_dead_channel(self):
        assert refusal(Statics(mix=((0.05, 0), (0, 0))).usual_runs()).code == "dead_channel"

    @pytest.mark.parametrize("kept", [slice(0), slice(1), slice(1, 3)])
    def test_too_few_runs(self, kept):
        assert refusal(Statics().usual_runs()[kept]).code == "runs_insufficient"

    def test_not_a_number(self):
        rig = Statics()
        assert refusal([*rig.usual_runs(), rig.run(grams(math.nan, 0.2))]).code == "not_a_number"


class TestMisfit:
    @staticmethod
    def with_slip(rig, actual):
        spare = [rig.run(grams(100, z, 120), rpm=204) for z in (0.09, 0.29)]
        slip = Run(rig.read([actual], rpm=193), [grams(100, 0.29, 240)], name="slip")
        return [*rig.usual_runs(), *spare, slip]

    @pytest.mark.parametrize("actual", [grams(80, 0.29, 240), grams(100, 0.29, 255), grams(100, 0.2, 240)])
    def test_a_mistyped_run_is_named(self, actual):
        error = refusal(self.with_slip(Statics(), actual))
        assert error.code == "runs_disagree"
        assert "through run 6 (slip)." in error.message

    def test_a_small_slip_widens_the_circle(self):
        rig = Statics()
        found = fit(self.with_slip(rig, grams(97, 0.29, 240))).unbalance(rig.read(WHEEL))
        assert "run 6" in found.warnings[0]
        assert all(0.05 < error < circle for error, circle in misses(found))

    def test_a_wrong_angle_shows_without_a_spare_run(self):
        rig = Statics()
        runs = [rig.run(), rig.run(INNER), Run(rig.read(turned([OUTER], 30)), [OUTER])]
        assert "30 deg" in fit(runs).warnings[0]


class TestSpeeds:
    @staticmethod
    def three_speeds(rig):
        return [rig.run(rpm=220), *(rig.run(w, rpm=rpm) for w in (INNER, OUTER) for rpm in (150, 220, 300))]

    @pytest.mark.parametrize("rpm", [150, 180, 260, 300])
    @pytest.mark.parametrize("delay", [0.0, 0.01])
    def test_three_speeds_cover_those_between(self, rpm, delay):
        rig = Statics(high_pass_hz=0.8, delay=delay, noise=1e-5)
        found = fit(self.three_speeds(rig)).unbalance(rig.read(WHEEL, rpm))
        assert worst(found) < 0.1
        assert found.warnings == ()

    def test_the_circle_stays_honest_between_speeds(self):
        assert 0.9 <= coverage(self.three_speeds, trials=100, rpm=180, high_pass_hz=0.8, delay=0.004) <= 0.99

    @pytest.mark.parametrize("rpm", [150, 180, 220, 300])
    def test_one_speed_allows_for_the_phase_shift_at_others(self, rpm):
        rig = Statics(high_pass_hz=0.7)
        found = fit(rig.usual_runs()).unbalance(rig.read(WHEEL, rpm))
        assert all(0.3 < error < circle for error, circle in misses(found))
        assert bool(found.warnings) == (rpm in (150, 300))

    @pytest.mark.parametrize("rpm", [90, 420])
    def test_a_far_speed_is_refused(self, rpm):
        rig = Statics()
        with pytest.raises(CalibrationError, match="200 rpm"):
            fit(rig.usual_runs()).unbalance(rig.read(WHEEL, rpm))


class TestRotorsAndAdapters:
    CONE = (grams(8, 0.09, 300), grams(3, 0.29, 10))

    def adapter_runs(self, rig):
        on = {"rotor": "master", "adapter": "cone"}
        return [
            rig.run(),
            *(rig.run(*weights, hidden=WHEEL + self.CONE, **on) for weights in ([], [INNER], [OUTER])),
            rig.run(hidden=turned(WHEEL, 120) + self.CONE, turned=math.radians(120), **on),
        ]

    def test_the_wheel_and_the_adapter_are_told_apart(self):
        calibration = fit(self.adapter_runs(Statics(noise=1e-9)))
        assert worst(calibration.rotors["master"]) < 1e-3
        assert worst(calibration.adapters["cone"].unbalance, self.CONE) < 1e-3

    def test_the_circle_stays_honest_with_an_adapter(self):
        assert 0.92 <= coverage(self.adapter_runs, trials=200, adapter="cone", hidden=self.CONE) <= 0.98

    def test_an_adapter_serves_a_later_calibration(self):
        rig = Statics(noise=1e-7)
        cone = fit(self.adapter_runs(rig)).adapters["cone"]
        assert worst(fit(rig.usual_runs()).unbalance(rig.read(WHEEL + self.CONE), cone)) < 0.01

    def test_a_turned_wheel_replaces_the_bare_shaft(self):
        rig = Statics(noise=1e-9)
        runs = [rig.run(*weights, hidden=WHEEL, rotor="master") for weights in ([], [INNER], [OUTER])]
        assert '"master"' in refusal(runs).message
        runs.append(rig.run(hidden=turned(WHEEL, 180), rotor="master", turned=math.pi))
        assert worst(fit(runs).unbalance(rig.read(WHEEL))) < 1e-3

    def test_an_adapter_needs_a_run_without_it(self):
        assert '"cone"' in refusal(self.adapter_runs(Statics())[1:]).message


class TestNominal:
    def test_it_is_exact_on_an_ideal_machine_and_warns(self):
        rig = Statics(mix=((0.05, 0), (0, -0.04)), shaft=(), noise=1e-12)
        found = nominal([0.05, -0.04], rig.bearings).unbalance(rig.read(WHEEL, rpm=333))
        assert worst(found) < 1e-6
        assert "not calibrated" in found.warnings[0]

    def test_its_circle_covers_a_usual_machine(self):
        rig = Statics(mix=((0.052, 0.001), (0.001, 0.048)), delay=0.004)
        found = nominal([0.05, 0.05], rig.bearings).unbalance(rig.read(WHEEL))
        assert all(1 < error < circle for error, circle in misses(found))

    @pytest.mark.parametrize("figures", [([0.05, 0], [0, 1]), ([0.05, 0.05], [1, 1]), ([0.05], [1])])
    def test_impossible_figures_are_refused(self, figures):
        with pytest.raises(CalibrationError):
            nominal(*figures)


def test_exchanged_inner_and_outer_runs_warn_on_every_result():
    machine = Statics()
    runs = [machine.run(), Run(machine.read([OUTER]), [INNER]), Run(machine.read([INNER]), [OUTER])]
    (warning,) = fit(runs).unbalance(machine.read(WHEEL)).warnings
    assert "exchanged" in warning


@pytest.mark.parametrize(("bearings", "stated"), [((0.0, 0.5), False), ((0.42, 0.6), True)])
def test_bearings_elsewhere_are_not_taken_for_exchanged_runs(bearings, stated):
    assert fit(Statics(bearings=bearings).usual_runs(), bearings if stated else ()).warnings == ()
