import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.errors import BalancerError
from balancer.solver import Plane
from balancer.weights import (
    MODES,
    Goal,
    Preferences,
    Stock,
    Units,
    Wheel,
    even_places,
    instructions,
    parse_rim,
    plan,
    split,
)
from tests.weights import exhaustive
from tests.weights.helpers import FLANGES, fitted, grams_at

LIGHTEST = Preferences(goal=Goal.LIGHTEST)
RIM = parse_rim("16x7", 0.1, face=0.22)


def random_case(seed):
    random = np.random.default_rng(seed)
    stock = list(range(5, 65, 5)) if seed % 2 else sorted(random.uniform(2, 90, random.integers(1, 8)))
    radii = random.uniform(0.08, 0.3, 2)
    needs = random.uniform(0, max(stock), 2) * np.exp(1j * random.uniform(0, math.tau, 2))
    needs[0] *= seed % 5 > 0
    return needs, radii, stock


def planned(needs, radii, stock, goal):
    wheel = Wheel.from_planes([Plane(0.1, radii[0]), Plane(0.3, radii[1])])
    made = plan(
        needs / 1000, wheel, Preferences(stock=Stock(tuple(np.divide(stock, 1000))), goal=goal, fine=True)
    )
    left = exhaustive.residuals(needs, radii, [fitted(made, n) * 1000 for n in (1, 2)])
    assert left == pytest.approx((made.static * 1000, made.couple * 1000), abs=1e-9)
    assert len({weight.plane for weight in made.weights}) == len(made.weights)
    return made, left


@pytest.mark.parametrize("seed", range(20))
def test_closest_equals_exhaustive_search(seed):
    case = random_case(seed)
    _, left = planned(*case, Goal.CLOSEST)
    assert exhaustive.cost(*left) <= exhaustive.least_cost(*case) + 1e-7


@pytest.mark.parametrize("seed", range(20))
def test_lightest_equals_exhaustive_search(seed):
    case = random_case(seed)
    made, left = planned(*case, Goal.LIGHTEST)
    least = exhaustive.least_mass(*case)
    if least is None:
        assert made.notes
        assert exhaustive.cost(*left) <= exhaustive.least_cost(*case) + 1e-7
    else:
        assert made.mass * 1000 == pytest.approx(least)
        assert exhaustive.share(*left) <= 0.5 + 1e-8
        assert not made.notes


def test_choosing_together_beats_rounding_each_plane():
    made = plan([grams_at(22.4, 0), grams_at(32.4, 0)], FLANGES)
    assert made.static == pytest.approx(0.0002, abs=1e-5)  # rounding both down leaves 4.8 g


@pytest.mark.parametrize("preferences", [Preferences(), LIGHTEST])
def test_a_wheel_within_limits_needs_no_weights(preferences):
    made = plan([grams_at(18, 0), grams_at(15, 180)], FLANGES, preferences)
    assert (made.weights, made.needed) == ((), False)
    assert (made.static, made.couple) == pytest.approx((0.003, 0.0165))
    assert instructions(made, FLANGES, Units()) == ["Within limits: no weights needed."]


def test_a_stock_too_coarse_says_so():
    made = plan([grams_at(20, 0), 0j], FLANGES, Preferences(stock=Stock((0.2,))))
    assert made.needed and not made.within_limits
    assert "leave the wheel over the limits" in made.notes[0]


needs = st.builds(grams_at, st.floats(0, 400), st.floats(0, 360))


@given(needs, needs, st.sampled_from(Goal))
def test_any_need_is_made_up_from_few_stock_pieces(first, second, goal):
    made = plan([first, second], FLANGES, Preferences(goal=goal, fine=True))
    left = exhaustive.residuals([first, second], [0.2, 0.2], [fitted(made, 1), fitted(made, 2)])
    assert left == pytest.approx((made.static, made.couple), abs=1e-9)
    assert exhaustive.share(*left) * 1000 <= 0.51
    assert {weight.mass for weight in made.weights} <= set(Stock().masses)
    for plane, need in enumerate((first, second), 1):
        assert sum(weight.plane == plane for weight in made.weights) <= math.ceil((abs(need) + 0.004) / 0.06)


@given(st.floats(0, 360), st.sampled_from(Goal))
def test_turning_the_needs_changes_no_size_and_no_residual(turn, goal):
    def at(turn):
        return plan([grams_at(37.2, 112 + turn), grams_at(18, 200 + turn)], FLANGES, Preferences(goal=goal))

    assert [weight.mass for weight in at(turn).weights] == [weight.mass for weight in at(0).weights]
    assert at(turn).static == pytest.approx(at(0).static, abs=1e-7)


def test_two_equal_weights_are_spread_to_make_any_size():
    made = plan([grams_at(90, 40)], Wheel.from_planes([Plane(0.1, 0.2)]), Preferences(stock=Stock((0.06,))))
    half = math.degrees(math.acos(0.75))
    assert sorted(math.degrees(w.angle) for w in made.weights) == pytest.approx([40 + half, 400 - half])


def test_clips_of_a_split_do_not_overlap():
    made = plan([grams_at(170, 90), 0j], Wheel.from_rim(RIM))
    clips = sorted((weight for weight in made.weights if weight.plane == 1), key=lambda weight: weight.angle)
    assert len(clips) >= 3 and made.static < 0.001
    for a, b in itertools.pairwise(clips):
        assert (b.angle - a.angle) * RIM.diameter / 2 >= 1.5 * (a.mass + b.mass) / 2 - 1e-9


def test_tape_acts_as_its_metal_laid_along_the_arc():
    wheel = Wheel.from_rim(parse_rim("10x6", 0.1), MODES["static"])
    made = plan([grams_at(52, 30)], wheel)
    (strip,) = made.weights
    assert (strip.segments, strip.mass) == (11, pytest.approx(0.055))
    along = (np.arange(10_000) + 0.5) / 10_000 - 0.5
    laid = strip.mass * np.exp(1j * (strip.angle + along * 11 * 0.012 / wheel.radius)).mean()
    assert made.static == pytest.approx(abs(grams_at(52, 30) - laid), abs=1e-8)


@given(st.floats(8, 100), st.floats(0, 359))
def test_a_motorcycle_weight_is_halved_onto_both_shoulders(mass, angle):
    made = plan([grams_at(mass, angle)], Wheel.from_rim(parse_rim("17x3.5", 0.1), MODES["motorcycle"]))
    assert abs(abs(fitted(made, 1)) - abs(fitted(made, 2))) <= 0.00501
    assert made.static <= 0.00251 and made.couple is None
    assert all(abs(cmath.phase(w.vector / grams_at(1, angle))) < 1e-6 for w in made.weights)


def test_the_published_split_over_sixteen_blades():
    shares = split(grams_at(83.5, 308.87), even_places(16))
    shown = [(round(mass * 1000, 2), round(math.degrees(angle), 1)) for mass, angle in shares]
    assert shown == [(23.30, 292.5), (61.50, 315.0)]


@given(needs, st.integers(3, 40), st.floats(0, 7))
def test_a_split_adds_up_with_no_negative_mass(need, count, first):
    shares = split(need, even_places(count, first))
    assert all(mass >= 0 for mass, _ in shares)
    assert sum(itertools.starmap(cmath.rect, shares)) == pytest.approx(need, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("least", "most", "count"), [(10, 55, 5), (85, 105, 20)])
def test_fixed_places_take_the_fewest_and_lightest_pieces(least, most, count, seed):
    random = np.random.default_rng(seed)
    need, places = grams_at(random.uniform(least, most), random.uniform(0, 360)), even_places(count + seed)
    made = plan([need], Wheel.from_planes([Plane(0.1, 0.2)]).with_holes(places), LIGHTEST)
    pieces = list(itertools.product(Stock().masses, places))
    best = min(
        (count, round(sum(mass for mass, _ in chosen), 9))
        for count in (1, 2)
        for chosen in itertools.combinations(pieces, count)
        if abs(need - sum(itertools.starmap(cmath.rect, chosen))) <= 0.0035
    )
    assert (len(made.weights), round(made.mass, 9)) == best


@given(needs, needs, st.sampled_from(Goal))
def test_only_the_outer_weights_go_behind_spokes(first, second, goal):
    spokes = even_places(5, 0.3)
    made = plan(
        [first / 4, second / 4],
        Wheel.from_rim(RIM, MODES["clip-hidden"]).with_spokes(spokes),
        Preferences(goal=goal),
    )
    assert made.within_limits
    assert all(weight.angle in spokes for weight in made.weights if weight.plane == 2)


@pytest.mark.parametrize(
    ("attempt", "code"),
    [
        (lambda: Stock(()), "no_stock"),
        (lambda: Stock((0.005, -0.01)), "bad_stock"),
        (lambda: plan([0.01], FLANGES), "plane_count"),
        (lambda: plan([complex("nan"), 0], FLANGES), "not_a_number"),
        (lambda: plan([50.0, 0], FLANGES), "need_too_large"),
        (lambda: plan([0.02, 0.02], Wheel.from_planes([Plane(0.1, 0.2)] * 2)), "planes_coincide"),
        (lambda: split(grams_at(10, 270), [0, math.pi / 2]), "places_too_far_apart"),
        (lambda: even_places(2), "bad_places"),
    ],
)
def test_impossible_input_is_refused(attempt, code):
    with pytest.raises(BalancerError) as refusal:
        attempt()
    assert refusal.value.code == code
