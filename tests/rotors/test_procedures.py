import cmath
import math

import numpy as np
import pytest

from balancer import BalancerError, Unbalance, solve
from balancer.verdicts.indexing import index
from balancer.verdicts.residual import ANGLES, residual_test
from balancer.weights import Wheel

G_MM = 1e-6
PLANES = Wheel.on_pedestals((0.1, 0.4, 0.1), [0.1]).planes
TO_SUMS = np.kron([[1, 1], [0.1, 0.5]], np.eye(2))


def spin(first, second, random=None, noise=1.0):
    """A reading of these g mm in the planes, with this noise in each part."""
    parts = np.array([first, second], dtype=complex).view(float)
    parts = parts + (random.normal(0, noise, 4) if random else 0)
    force, moment = (TO_SUMS @ parts * G_MM).view(complex)
    covariance = TO_SUMS @ TO_SUMS.T * (noise * G_MM) ** 2
    return Unbalance(force=force, moment=moment, covariance=covariance, spin_covariance=covariance)


def turns(count, direction=1):
    return [cmath.rect(1, direction * math.tau * n / count) for n in range(count)]


@pytest.mark.parametrize(("count", "direction"), [(2, 1), (3, -1), (4, 1), (4, -1)])
def test_indexing_tells_the_arbor_from_the_rotor(count, direction):
    found = index([spin(40j + 300 * turn, -70 + 90j * turn) for turn in turns(count, direction)], PLANES)
    assert np.array(found.tooling.unbalances) / G_MM == pytest.approx([40j, -70])
    assert np.array(found.rotor) / G_MM == pytest.approx([300, 90j])
    assert bool(found.tooling.remount) != bool(found.warnings)


def test_the_next_rotors_circle_holds_its_own_mounting_error():
    random, held, remounts = np.random.default_rng(1), [], []

    def mounted(rotor):
        return spin(40j + rotor + complex(*random.normal(0, 10, 2)), -70 + rotor, random)

    for _ in range(300):
        tooling = index([mounted(300 * turn) for turn in turns(4)], PLANES).tooling
        wheel = Wheel.on_pedestals((0.1, 0.4, 0.1), [0.1], tooling=tooling)
        found = solve(wheel.pedestals.compensated(mounted(200), PLANES), PLANES)[0]
        held.append(abs(found.vector + 200 * G_MM / 0.1) <= found.uncertainty)
        remounts.append(tooling.remount[0] / G_MM)
    assert 0.91 < np.mean(held) < 0.99
    assert np.sqrt(np.mean(np.square(remounts))) == pytest.approx(math.hypot(10, 10), rel=0.08)


def test_a_rotor_that_was_not_turned_is_not_taken_for_tooling():
    random = np.random.default_rng(2)
    with pytest.raises(BalancerError) as refusal:
        index([spin(300, 90j, random) for _ in range(4)], PLANES)
    assert refusal.value.code == "not_turned"


def round_plane_2(residual, gain=1.0, random=None, angles=ANGLES, mass=0.0015):
    spins = [spin(500, gain * (residual + cmath.rect(150, angle)), random, 3.0) for angle in angles]
    return residual_test(spins, PLANES, 2, mass, 100 * G_MM)


@pytest.mark.parametrize(
    ("size", "result"), [(60, "pass"), (99, "too close to call"), (110, "over"), (900, "over")]
)
def test_the_residual_rests_on_the_trial_mass_and_not_on_the_calibration(size, result):
    found = round_plane_2(cmath.rect(size, 2.0), gain=cmath.rect(0.8, 0.2))
    assert (found.residual / G_MM, found.result) == (pytest.approx(cmath.rect(size, 2.0)), result)


def test_the_residuals_circle_is_honest():
    random = np.random.default_rng(3)
    tests = [round_plane_2(70j, random=random) for _ in range(200)]
    assert np.mean([abs(test.residual - 70j * G_MM) <= test.uncertainty for test in tests]) > 0.93
    assert np.median([test.uncertainty for test in tests]) < 5 * G_MM


@pytest.mark.parametrize(
    ("given", "code", "words"),
    [
        ({"angles": [-angle for angle in ANGLES]}, "trial_not_followed", "other way"),
        ({"angles": [*ANGLES[:3], ANGLES[2], *ANGLES[4:]]}, "trial_not_followed", "at 180 deg"),
        ({"gain": 0.0}, "trial_not_followed", "0% of its size"),
        ({"angles": [angle + 1 for angle in ANGLES]}, "trial_not_followed", "57 deg from"),
        ({"mass": 0.003}, "bad_trial", "between 1 and 2 g"),
        ({"angles": ANGLES[:5]}, "bad_places", "six"),
    ],
)
def test_a_test_that_was_not_carried_out_is_refused(given, code, words):
    with pytest.raises(BalancerError, match=words) as refusal:
        round_plane_2(10, **given)
    assert refusal.value.code == code
