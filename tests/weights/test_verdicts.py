import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.errors import BalancerError
from balancer.solver import Plane, solve
from balancer.units import RPM
from balancer.verdicts import Cause, Grade, centring, diagnose, judge, match
from balancer.weights import Limits, Units, Wheel, plan
from calibration import Unbalance
from tests.weights.helpers import FLANGES, grams_at


def heavy(inner, outer, sigma=0.0):
    """Heavy spots in kg on the two flanges, each known to `sigma` along either axis."""
    mix = np.kron([[0.2, 0.2], [0.2 * 0.09, 0.2 * 0.29]], np.eye(2))
    covariance = mix @ mix.T * sigma**2
    force, moment = 0.2 * (inner + outer), 0.2 * (0.09 * inner + 0.29 * outer)
    return Unbalance(force=force, moment=moment, covariance=covariance, spin_covariance=covariance)


def test_the_uncertainty_counts_against_the_wheel():
    assert judge(heavy(0.006, 0), FLANGES, Limits()).passed
    verdict = judge(heavy(0.006, 0, sigma=0.0005), FLANGES, Limits())
    assert not verdict.passed and verdict.marginal
    static, couple = verdict.criteria
    assert static.uncertainty == pytest.approx(2.448 * 0.0005 * math.sqrt(2), rel=0.01)
    assert (couple.value, couple.uncertainty) == pytest.approx((0.003, static.uncertainty / 2))


def test_a_couple_alone_fails():
    verdict = judge(heavy(0.022, -0.022), FLANGES, Limits())
    assert [criterion.passed for criterion in verdict.criteria] == [True, False]


def test_g40_on_a_car_wheel():
    assert Grade(40, 20, 1000 * RPM).permissible / 0.2032 == pytest.approx(0.0376, abs=5e-5)


@pytest.mark.parametrize(
    ("centre", "shares"), [(None, (0.5, 0.5)), (0.17, (0.6, 0.4)), (0.1, (0.7, 0.3)), (0.49, (1.0, 1.3))]
)
def test_the_lever_rule_and_its_bounds(centre, shares):
    grade = Grade(6.3, 10, 3000 * RPM, centre)
    assert [share / grade.permissible for _, share in grade.shares(FLANGES)] == pytest.approx(shares)


def test_a_grade_holds_at_the_bearings():
    verdict = judge(heavy(0.01, 0), FLANGES, Grade(6.3, 10, 3000 * RPM, bearings=(0.0, 0.9)))
    assert [criterion.value for criterion in verdict.criteria] == pytest.approx([0.009, 0.001])


@given(st.floats(0, 360), st.floats(-0.5, 1), st.sampled_from([(), (-0.3, -0.1), (0.0, 0.5)]))
def test_within_a_grades_planning_limits_is_within_the_grade(angle, centre, bearings):
    grade = Grade(6.3, 10, 3000 * RPM, centre, bearings)
    limits = grade.limits(FLANGES)
    static, couple = 0.999 * limits.static, cmath.rect(0.999 * limits.couple, math.radians(angle))
    assert judge(heavy(static / 2 + couple, static / 2 - couple), FLANGES, grade).passed


def findings(mistake, inner=(40, 250), outer=(25, 130), noise=0.0003):
    spots = grams_at(*inner), grams_at(*outer)
    before = heavy(*spots, sigma=0.0002)
    made = plan([correction.vector for correction in solve(before, FLANGES.planes)], FLANGES)
    added = mistake(*made.weights)
    after = [spots[n] + sum(w.vector for w in added if w.plane == n + 1) + noise for n in (0, 1)]
    return diagnose(before, heavy(*after, sigma=0.0002), made, FLANGES, Limits())


def mirrored(weight):
    return replace(weight, angle=-weight.angle)


def across(weight):
    return replace(weight, plane=3 - weight.plane)


@pytest.mark.parametrize(
    ("mistake", "expected"),
    [
        (lambda a, b: [mirrored(a), b], [(Cause.MIRRORED, 1)]),
        (lambda a, b: [mirrored(a), mirrored(b)], [(Cause.MIRRORED, 1), (Cause.MIRRORED, 2)]),
        (lambda a, b: [a, across(b)], [(Cause.WRONG_PLANE, 2)]),
        (lambda a, b: [across(a), across(b)], [(Cause.WRONG_PLANE, 1), (Cause.WRONG_PLANE, 2)]),
        (lambda a, b: [a], [(Cause.MISSING, 2)]),
        (lambda a, b: [], [(Cause.MISSING, 1), (Cause.MISSING, 2)]),
        (lambda a, b: [replace(a, angle=a.angle + 0.2), b], [(Cause.OFF_ANGLE, 1)]),
        (lambda a, b: [mirrored(b)], [(Cause.MISSING, 1), (Cause.MIRRORED, 2)]),
        (lambda a, b: [replace(a, acts_as=0.025), b], [(Cause.WRONG_MASS, 1)]),
        (lambda a, b: [a, b, replace(b, acts_as=0.06, angle=b.angle + 1.5)], [(Cause.UNEXPLAINED, None)]),
    ],
)
def test_each_mistake_is_named(mistake, expected):
    assert [(finding.cause, finding.plane) for finding in findings(mistake)] == expected


def test_the_advice_moves_the_weight_that_is_there():
    (finding,) = findings(lambda a, b: [replace(a, angle=a.angle + math.radians(15)), b], noise=0)
    assert math.degrees(finding.turn) == pytest.approx(-15, abs=0.01)
    assert "Move it from 85 deg to 70 deg, which is 52.4 mm with the running direction" in finding.advice


def test_a_move_that_would_not_cure_the_wheel_is_not_advised():
    def stray(a, b):
        """Half like the first weight 15 deg off, but moving it back would leave over 7 g static."""
        askew = replace(a, angle=a.angle + 0.26, acts_as=a.acts_as + 0.006)
        return [askew, b, replace(b, angle=askew.angle, acts_as=0.002)]

    assert [finding.cause for finding in findings(stray, noise=0)] == [Cause.UNEXPLAINED]


def test_two_mistakes_that_read_alike_are_both_named():
    (finding,) = findings(lambda a, b: [across(a), b], inner=(30, 250), outer=(30, 70))
    assert "for plane 1 is in plane 2" in finding.advice and "for plane 2 is in plane 1" in finding.advice


def test_one_missing_piece_of_a_split_is_named():
    (finding,) = findings(lambda a, b, c: [a, c], inner=(107, 250))
    assert finding.cause is Cause.MISSING and "+" not in finding.advice


def test_match_mounting_sets_the_tyre_against_the_rim():
    rim, tyre = grams_at(40, 10), grams_at(60, 50)
    found = match(heavy(rim + tyre, 0), heavy(rim - tyre, 0), FLANGES)
    assert abs(rim - tyre * cmath.rect(1, found.turn)) == pytest.approx(0.02)
    assert (math.degrees(found.rim_mark), math.degrees(found.tyre_mark)) == pytest.approx((10, 50))
    assert found.saving == pytest.approx(abs(rim + tyre) - 0.02)


def test_a_tyre_already_matched_is_left_alone():
    found = match(heavy(0.1, 0), heavy(0.02, 0), FLANGES)
    assert "Leave it" in found.advice(Units())


@pytest.mark.parametrize("turned", [math.pi, math.pi / 2])
def test_centring_finds_what_stays_with_the_shaft(turned):
    spot, error, turn = grams_at(40, 10), grams_at(10, 200), cmath.rect(1, turned)
    assert centring(heavy(spot, 0), heavy(spot * turn, 0), FLANGES, turned).passed
    found = centring(heavy(spot + error, 0), heavy(spot * turn + error, 0), FLANGES, turned)
    assert not found.passed
    assert found.errors == pytest.approx((error, 0))
    assert found.eccentricity(20) == pytest.approx(1e-4)


def test_centring_needs_a_real_turn():
    with pytest.raises(BalancerError, match="180 deg"):
        centring(heavy(0, 0), heavy(0, 0), Wheel.from_planes([Plane(0.1, 0.2)]), 0.1)
