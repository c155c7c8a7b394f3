"""When planes are said to act alike, judged by the condition number and by the true error."""

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.field import Job, Run, balance
from tests.field.rotors import polar, runs_of, scatter, vectors

SHAPES = [(2, 2), (4, 2), (3, 3), (6, 3), (8, 4)]


def read_to_one_percent(random, influence):
    runs = runs_of(influence, influence @ scatter(random, influence.shape[1]) / 2)
    return [Run(run.readings * (1 + 0.005 * scatter(random, len(influence))), run.weights) for run in runs]


def said_alike(runs):
    try:
        return balance(Job(runs=runs)).alternative is not None
    except BalancerError as refusal:
        return refusal.code == "singular"


@pytest.mark.parametrize("shape", SHAPES)
def test_well_posed_jobs_raise_no_alarm(shape):
    random = np.random.default_rng(1)
    jobs = [each for each in scatter(random, 100, *shape) if np.linalg.cond(each) < 10]
    assert len(jobs) > 50
    assert not any(said_alike(read_to_one_percent(random, influence)) for influence in jobs)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_nearly_dependent_job_is_missed(shape):
    random = np.random.default_rng(2)
    for influence in scatter(random, 100, *shape):
        copied = influence[:, :-1] @ scatter(random, shape[1] - 1)
        own = influence[:, -1] / np.linalg.norm(influence[:, -1])
        influence[:, -1] = 2 * (copied / np.linalg.norm(copied) + random.uniform(0, 0.08) * own)
        assert said_alike(read_to_one_percent(random, influence))


def test_an_overhung_wheel_keeps_both_its_planes():
    levers = np.array([[-0.04 - z, z + 0.22] for z in (0.09, 0.29)]).T
    unbalance = np.array([polar(0.4, 70), polar(0.25, 200)])
    solution = balance(Job(runs=runs_of(levers, levers @ unbalance)))
    assert solution.warnings == ()
    assert vectors(solution.corrections) == pytest.approx(-unbalance)


def test_the_warning_says_what_dropping_a_plane_costs():
    (warning,) = balance(Job(runs=runs_of(np.array([[1, 1], [1, 1.1]]), np.array([1, -1])))).warnings
    assert "goes from 1 to 1.05 instead of 0." in warning
    assert "sensor_weights" not in warning


def test_a_sensor_in_a_far_smaller_unit_is_named_as_a_cause():
    influence = np.array([[1, 1], [0.01, -0.01]])
    runs = runs_of(influence, influence @ [1, 1j])
    (warning,) = balance(Job(runs=runs)).warnings
    assert "sensor_weights" in warning
    assert balance(Job(runs=runs, sensor_weights=[1, 100])).warnings == ()
