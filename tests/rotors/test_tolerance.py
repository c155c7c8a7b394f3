import cmath
import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from balancer import BalancerError
from balancer.units import INCH, OUNCE, POUND, RPM, UNBALANCE, parse_quantity
from balancer.verdicts import Grade
from balancer.verdicts.grade import Standard, parse_grade
from balancer.verdicts.rotor_kinds import usual_grade
from balancer.weights import Wheel

G_MM = 1e-6


def grade(name, mass, rpm, centre=None):
    standard, number = parse_grade(name)
    return Grade(number, mass, rpm * RPM, centre, standard=standard)


@pytest.mark.parametrize(
    ("name", "mass", "rpm", "limit"),
    [
        ("G2.5", 200, 6000, 397.9 * G_MM),
        ("API", 200, 6000, 105.8 * G_MM),
        ("MIL", 200, 600, 3528 * G_MM),
        ("g2,5", 1000 * POUND, 15000, 0.5013 * OUNCE * INCH),
        ("api 617", 1000 * POUND, 15000, 4 * 500 / 15000 * OUNCE * INCH),
        ("MIL-STD-167-1", 1000 * POUND, 15000, 4 * 1000 / 15000 * OUNCE * INCH),
        ("MIL", 1000 * POUND, 150, 177 * OUNCE * INCH),
        ("MIL", 1000 * POUND, 1000, 4 * OUNCE * INCH),
    ],
)
def test_each_planes_limit_is_the_standards(name, mass, rpm, limit):
    assert grade(name, mass, rpm).limits_at((0, 1)) == pytest.approx((limit, limit), rel=5e-4)


@pytest.mark.parametrize(
    ("name", "centre", "shares"),
    [
        ("G1", 0.4, (0.6, 0.4)),
        ("G1", 0.1, (0.7, 0.3)),
        ("G1", 1.2, (0.3, 1.2)),
        ("G1", -2, (1.3, 1.3)),
        ("API", 0.1, (0.9, 0.1)),
        ("API", 1.5, (0.5, 1.5)),
        ("MIL", 0.1, (0.5, 0.5)),
    ],
)
def test_the_limit_is_shared_by_the_centre_of_mass(name, centre, shares):
    given = grade(name, 50, 3000, centre)
    assert [limit / given.permissible for limit in given.limits_at((0, 1))] == pytest.approx(shares)


def test_planes_outside_both_bearings_get_less_by_the_ratio_of_their_distances():
    given = grade("G2.5", 200, 6000)
    limits = given.plane_limits(Wheel.on_pedestals((-0.1, 0.6, -0.1), [0.1]))
    assert limits == pytest.approx([given.permissible / 2 * 0.4 / 0.6] * 2)


@given(
    st.sampled_from(["G6.3", "API"]),
    *(st.floats(-0.5, 1.5) for _ in range(3)),
    st.floats(0, math.tau),
)
def test_residuals_at_the_limits_keep_both_bearings_within_theirs(name, first, second, centre, angle):
    assume(second - first > 0.02)
    given = grade(name, 50, 3000, centre)
    one, two = given.plane_limits(Wheel.on_pedestals((first, second - first, 1 - second), [0.1]))
    right = one * first + cmath.rect(two, angle) * second
    left = one + cmath.rect(two, angle) - right
    at_left, at_right = given.limits_at((0, 1))
    assert abs(left) <= at_left * 1.000001 and abs(right) <= at_right * 1.000001


def test_the_grade_reached_is_set_by_the_worse_plane():
    wheel = Wheel.on_pedestals((0.1, 0.4, 0.1), [0.1])
    assert grade("API", 200, 6000).reached(wheel, [100 * G_MM, 397.9 * G_MM]) == pytest.approx(2.5, 1e-3)
    assert Grade(0, 0, 0, standard=Standard.STATED, stated=(G_MM,)).reached(wheel, [0, 0]) is None


@pytest.mark.parametrize(
    ("kind", "rpm", "number"),
    [("Fans", 1500, 6.3), ("armature", 3000, 2.5), ("motor", 950, 6.3), ("gas turbine", 9000, 2.5)],
)
def test_a_kind_of_rotor_has_its_usual_grade(kind, rpm, number):
    assert usual_grade(kind, rpm * RPM) == number


def test_an_unknown_kind_suggests_the_nearest():
    with pytest.raises(BalancerError, match='Did you mean "compressor"'):
        usual_grade("compresor", 100)


@pytest.mark.parametrize("text", ["", "G", "G0", "G-1", "ISO", "APIx"])
def test_what_is_no_grade_is_refused(text):
    with pytest.raises(BalancerError):
        parse_grade(text)


@pytest.mark.parametrize(
    ("text", "g_mm"),
    [("400gmm", 400), ("4 g.cm", 40), ("1 oz-in", 720.08), ("1 in oz", 720.08), ("2 kg mm", 2000)],
)
def test_an_unbalance_is_read_in_the_usual_units(text, g_mm):
    assert parse_quantity(text, UNBALANCE) / G_MM == pytest.approx(g_mm, rel=1e-5)


def test_a_dropped_letter_is_not_read_as_gram_metres():
    with pytest.raises(BalancerError):
        parse_quantity("400gm", UNBALANCE)
