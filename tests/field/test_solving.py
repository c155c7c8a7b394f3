import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.errors import BalancerError
from balancer.field import Coefficients, Job, Run, Weight, balance, suggest_trial
from tests.field.rotors import polar, runs_of, scatter, vectors, weights_of

INFLUENCE = np.array([[2 + 1j, 0.5j], [0.4, -1 + 2j], [1j, 1]])
NEEDED = np.array([0.7 - 0.2j, -0.3 + 0.9j])
INITIAL = -INFLUENCE @ NEEDED
RUNS = runs_of(INFLUENCE, INITIAL)


def refusal(**job):
    with pytest.raises(BalancerError) as raised:
        balance(Job(**job))
    return raised.value.code


def noisy(runs, random, error):
    sigma = error / math.sqrt(-2 * math.log(0.05))
    return [
        replace(run, readings=run.readings + sigma * scatter(random, 3), errors=[error] * 3) for run in runs
    ]


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(0, 3))
def test_any_runs_with_any_weights_find_the_hidden_unbalance(seed, planes, spare):
    random = np.random.default_rng(seed)
    influence, needed = scatter(random, planes + 2, planes), scatter(random, planes)
    runs = runs_of(influence, -influence @ needed, scatter(random, planes + 1 + spare, planes))[1:]
    solution = balance(Job(runs=runs))
    assert vectors(solution.corrections) == pytest.approx(needed)
    assert vectors(solution.to_add) == pytest.approx(needed - vectors(runs[-1].weights))
    assert not solution.residual.any()


@given(st.integers(-12, 9), st.integers(-9, 6), st.sampled_from(["least-squares", "min-max"]))
def test_nothing_depends_on_the_size_of_either_unit(reading_power, mass_power, method):
    def solved(reading, mass):
        runs = runs_of(INFLUENCE * reading / mass, (INITIAL + 0.5) * reading, np.eye(2) * mass)
        solution = balance(Job(runs=runs, method=method, max_masses=[0.4 * mass]))
        return [*vectors(solution.corrections) / mass, len(solution.warnings)]

    assert solved(10.0**reading_power, 10.0**mass_power) == pytest.approx(solved(1, 1), rel=1e-5)


def test_opposite_angles_mirror_the_readings_and_not_the_weights():
    runs = runs_of(INFLUENCE, INITIAL + 0.3, np.diag([polar(1, 40), polar(1, 250)]))
    usual = balance(Job(runs=runs))
    mirrored = balance(Job(runs=[replace(run, readings=run.readings.conj()) for run in runs], opposite=True))
    assert vectors(mirrored.corrections) == pytest.approx(vectors(usual.corrections))
    assert vectors(mirrored.to_add) == pytest.approx(vectors(usual.to_add))
    assert mirrored.residual == pytest.approx(usual.residual.conj())


def test_runout_is_not_balanced_away():
    runout = np.array([1j, 2, -0.5])
    solution = balance(Job(runs=runs_of(INFLUENCE, INITIAL + runout), runout=Run(runout)))
    assert vectors(solution.corrections) == pytest.approx(NEEDED)


@pytest.mark.parametrize("method", ["least-squares", "min-max"])
def test_a_balanced_rotor_gives_zeros(method):
    solution = balance(Job(runs=runs_of(INFLUENCE, np.zeros(3)), method=method, max_masses=[1, 1]))
    assert [(c.mass, c.angle) for c in solution.corrections] == [(0, 0), (0, 0)]
    assert solution.warnings == ()


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        (runs_of(INFLUENCE * [1, 0], INITIAL), "trial_changed_nothing"),
        (runs_of(INFLUENCE * [1, 0], np.zeros(3)), "trial_changed_nothing"),
        (runs_of(INFLUENCE * [1, 0], INITIAL, [[1, 0], [1, 1]]), "trial_changed_nothing"),
        (runs_of(INFLUENCE * 0, np.zeros(3)), "trial_changed_nothing"),
        (runs_of(INFLUENCE[:, [0, 0]] * [1, 2j], INITIAL), "singular"),
        (runs_of(INFLUENCE[[0, 0]], INITIAL[[0, 0]]), "singular"),
        (runs_of(INFLUENCE[:1], INITIAL[:1]), "too_few_readings"),
        (runs_of(INFLUENCE, INITIAL, [[1, 1], [2, 2]]), "too_few_runs"),
        (RUNS[1:], "too_few_runs"),
        (RUNS[:1], "no_trial"),
        (RUNS[::2], "no_trial"),
        ([*RUNS, Run([1])], "sensor_count"),
        ([], "run_count"),
    ],
)
def test_a_job_with_no_sound_answer_is_refused(runs, code):
    assert refusal(runs=runs) == code


def test_a_trial_lost_in_the_stated_error_is_refused():
    runs = [replace(run, errors=[0.5] * 3) for run in runs_of(INFLUENCE, INITIAL, np.diag([1, 0.1]))]
    assert refusal(runs=runs) == "trial_changed_nothing"


def test_a_weak_trial_warns_and_names_its_plane():
    (warning,) = balance(Job(runs=runs_of(INFLUENCE, INITIAL, np.diag([1, 0.05])))).warnings
    assert "plane 2 is weak" in warning


def test_a_plane_that_is_a_mix_of_two_others_is_found():
    influence = np.column_stack([INFLUENCE, INFLUENCE.sum(axis=1) + np.array([0.05, 0, 0])])
    solution = balance(Job(runs=runs_of(influence, INITIAL)))
    assert solution.alternative.dropped == (3,)
    assert vectors(solution.alternative.corrections) == pytest.approx(NEEDED)
    assert balance(Job(runs=runs_of(influence, INITIAL), max_masses=[9, 9, 0])).warnings == ()


def test_a_weight_that_was_on_but_not_listed_shows_as_disagreement():
    forgotten = Run(INITIAL + INFLUENCE @ [1, -1], weights_of([0, -1]))
    assert "runs disagree" in balance(Job(runs=[*RUNS, forgotten])).warnings[0]


def test_runs_at_other_speeds_warn_then_are_refused():
    def runs(speed):
        return [replace(run, speeds=[s]) for run, s in zip(RUNS, (100, 101, speed), strict=True)]

    assert balance(Job(runs=runs(99))).warnings == ()
    assert "Run 3 was at" in balance(Job(runs=runs(105))).warnings[0]
    assert refusal(runs=runs(120)) == "speeds_differ"


def test_readings_are_brought_to_one_speed_by_the_stated_power():
    runs = [
        replace(run, readings=run.readings * speed**3, speeds=[speed])
        for run, speed in zip(RUNS, (1, 1.01, 0.99), strict=True)
    ]
    assert vectors(balance(Job(runs=runs, speed_exponent=3)).corrections) == pytest.approx(NEEDED)


def test_readings_with_no_error_give_no_uncertainty():
    solution = balance(Job(runs=RUNS))
    assert solution.uncertainty_basis == ()
    assert [correction.uncertainty for correction in solution.corrections] == [None, None]


def stated(random):
    return Job(runs=noisy(RUNS, random, 0.1))


def repeated(random):
    return Job(runs=[replace(run, errors=()) for run in noisy([*RUNS, RUNS[0]], random, 0.1)])


def trimmed(random):
    return Job(runs=noisy(RUNS[:1], random, 0.02), coefficients=balance(stated(random)).coefficients)


@pytest.mark.parametrize("make_job", [stated, repeated, trimmed])
def test_the_95_percent_circle_holds_the_truth(make_job):
    random = np.random.default_rng(1)
    held = [
        abs(correction.vector - truth) <= correction.uncertainty
        for _ in range(100)
        for correction, truth in zip(balance(make_job(random)).corrections, NEEDED, strict=True)
    ]
    assert 0.90 <= np.mean(held) <= 0.99


def test_min_max_carries_the_uncertainty_too():
    runs = [Run([2, 6], errors=[0.1, 0.1])]
    solution = balance(Job(runs=runs, coefficients=Coefficients(np.ones((2, 1))), method="min-max"))
    assert solution.corrections[0].uncertainty == pytest.approx(0.1 / math.sqrt(2), rel=0.05)


def test_the_trim_makes_up_for_weights_that_were_fitted_wrongly():
    fitted = NEEDED * [0.8, polar(1, 15)]
    check = Run(INITIAL + INFLUENCE @ fitted)
    for run in (check, replace(check, weights=weights_of(fitted))):
        assert vectors(balance(Job(runs=RUNS, check=run)).check.trim) == pytest.approx(NEEDED - fitted)


def test_a_check_run_is_judged_by_each_sensor_and_its_tolerance():
    check = Run(INITIAL * [0.1, 1.02, 1.5])
    judged = balance(Job(runs=RUNS, check=check)).check
    assert [(s.change, s.passed) for s in judged.sensors] == [
        ("better", True), ("unchanged", False), ("worse", False),
    ]  # fmt: skip
    judged = balance(Job(runs=RUNS, check=check, tolerances=[0.01, 9, 9])).check
    assert [sensor.passed for sensor in judged.sensors] == [False, True, True]


def four_runs(amplitudes, angles=(0, 120, 240)):
    trials = [[], *([Weight(1, 0.05, math.radians(angle))] for angle in angles)]
    return [Run([amplitude], weights) for amplitude, weights in zip(amplitudes, trials, strict=True)]


@given(
    st.floats(0.005, 0.15),
    st.floats(0, 360),
    st.sampled_from([(0, 120, 240), (0, 90, 180), (10, 100, 260), (0, 72, 144, 216, 288)]),
    st.integers(-9, 6),
)
def test_four_runs_at_any_angles_find_the_hidden_unbalance(mass, angle, angles, power):
    needed = polar(mass, angle)
    amplitudes = np.abs([needed, *(needed - polar(0.05, angle) for angle in angles)]) * 10.0**power
    solution = balance(Job(runs=four_runs(amplitudes, angles), phases=False))
    assert solution.corrections[0].vector == pytest.approx(needed, rel=1e-5)
    assert solution.warnings == ()


def test_four_runs_give_a_circle_that_holds_the_truth():
    random, needed, held = np.random.default_rng(2), polar(0.06, 40), []
    exact = np.abs([needed, *(needed - polar(0.05, angle) for angle in (0, 120, 240))])
    for _ in range(100):
        runs = [replace(run, errors=[0.00245]) for run in four_runs(exact + random.normal(0, 0.001, 4))]
        (correction,) = balance(Job(runs=runs, phases=False)).corrections
        held.append(abs(correction.vector - needed) <= correction.uncertainty)
    assert 0.89 <= np.mean(held) <= 0.99


@pytest.mark.parametrize("amplitudes", [(10, 2, 3, 18), (10, 19, 20, 21), (10, 7, 7, 8)])
def test_circles_that_do_not_meet_warn(amplitudes):
    assert "do not meet" in balance(Job(runs=four_runs(amplitudes), phases=False)).warnings[0]


def test_four_runs_on_a_balanced_rotor_give_zero():
    assert balance(Job(runs=four_runs((0, 5, 5.1, 4.9)), phases=False)).corrections[0].mass == 0


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        (four_runs((10, 10, 10, 10)), "trial_changed_nothing"),
        (four_runs((0, 0, 0, 0)), "trial_changed_nothing"),
        (four_runs((10, 7, 12), (0, 120)), "too_few_runs"),
        (four_runs((10, 7, 14, 7), (0, 180, 360)), "too_few_runs"),
        (RUNS, "needs_phase"),
    ],
)
def test_amplitudes_that_fix_no_answer_are_refused(runs, code):
    assert refusal(runs=runs, phases=False) == code


def test_the_suggested_trial_pulls_with_a_tenth_of_the_weight():
    assert suggest_trial(100, 200, 0.25) * 0.25 * 200**2 == pytest.approx(98.0665)
    with pytest.raises(BalancerError, match="tenth of the rotor's own mass"):
        suggest_trial(100, 1, 0.25)


def test_four_runs_that_rise_alike_at_every_angle_are_refused_for_that():
    trials = [Run([14], weights_of([polar(0.05, angle)])) for angle in (0, 120, 240)]
    assert refusal(runs=[Run([10]), *trials], phases=False) == "runs_disagree"
