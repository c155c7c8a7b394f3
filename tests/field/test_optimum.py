"""Min-max and mass limits against bounds from independent optimisers."""

import numpy as np
import pytest
from scipy.optimize import linprog

from balancer.field import Coefficients, Job, Run, balance
from tests.field.rotors import scatter, vectors


def solved(influence, initial, **options):
    job = Job(runs=[Run(initial)], coefficients=Coefficients(influence), **options)
    return vectors(balance(job).corrections)


def random_case(seed):
    random = np.random.default_rng(seed)
    planes = random.integers(1, 6)
    sensors = planes + random.integers(0, 8)
    influence = scatter(random, sensors, planes) * 10 ** random.uniform(-2, 2, planes)
    initial = scatter(random, sensors)
    free = np.abs(np.linalg.lstsq(influence, initial)[0])
    limits = np.where(random.random(planes) < 0.5, free * random.uniform(0.05, 1.2, planes), np.inf)
    return influence, initial, limits


def lower_bound_of_worst(influence, initial, limits, masses):
    """Any tangents to the circles give a linear program whose optimum is at or below the true one."""
    sizes = np.linalg.norm(influence, axis=0)
    turns = np.exp(1j * np.concatenate([np.linspace(0, 2 * np.pi, 16), np.linspace(-0.01, 0.01, 41)]))
    circles = [(row / sizes, start, 1, 0) for row, start in zip(influence, initial, strict=True)]
    circles += [(row, 0, 0, most) for row, most in zip(np.eye(len(sizes)), limits * sizes, strict=True)]
    rows, bounds = [], []
    for row, start, share, most in circles:
        if np.isfinite(most):
            for way in turns * np.exp(-1j * np.angle(start + row @ (masses * sizes))):
                rows.append([*(way * row).real, *-(way * row).imag, -share])
                bounds.append(most - (way * start).real)
    return linprog(np.eye(2 * len(sizes) + 1)[-1], rows, bounds, bounds=(None, None)).fun


@pytest.mark.parametrize("seed", range(30))
def test_min_max_reaches_the_bound_of_a_linear_program(seed):
    influence, initial, limits = random_case(seed)
    masses = solved(influence, initial, method="min-max", max_masses=limits)
    assert (np.abs(masses) <= limits * (1 + 1e-12)).all()
    worst = np.abs(initial + influence @ masses).max()
    assert worst == pytest.approx(lower_bound_of_worst(influence, initial, limits, masses), abs=2e-6)


@pytest.mark.parametrize("seed", range(30))
def test_limited_least_squares_agrees_with_coordinate_descent(seed):
    influence, initial, limits = random_case(seed)
    expected = np.zeros(len(limits), dtype=complex)
    for _ in range(3000):
        before = expected.copy()
        for n, column in enumerate(influence.T):
            free = expected[n] - np.vdot(column, initial + influence @ expected) / np.vdot(column, column)
            expected[n] = free * min(1, limits[n] / abs(free))
        if np.allclose(before, expected, rtol=1e-12, atol=0):
            break
    masses = solved(influence, initial, max_masses=limits)
    assert (np.abs(masses) <= limits * (1 + 1e-12)).all()
    assert masses == pytest.approx(expected, rel=1e-4)


def test_min_max_in_one_plane_is_the_centre_of_the_smallest_circle():
    masses = solved(np.ones((4, 1)), np.array([2, 2, 2.5 + 1j, 6]), method="min-max")
    assert masses == pytest.approx([-4], abs=1e-6)


def test_min_max_copes_with_a_sensor_that_no_plane_moves():
    masses = solved(np.array([[1], [0]]), np.array([1j, 5]), method="min-max")
    assert masses == pytest.approx([-1j], abs=1e-3)


@pytest.mark.parametrize(("method", "expected"), [("least-squares", -1 / 10), ("min-max", -1 / 4)])
def test_a_sensor_weight_multiplies_that_residual(method, expected):
    masses = solved(np.ones((2, 1)), np.array([0, 1]), method=method, sensor_weights=[3, 1])
    assert masses == pytest.approx([expected], abs=1e-6)
