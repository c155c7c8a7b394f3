import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from balancer.design import Cylinder, Mass, Unknown, balance_rotor, solve_unknowns
from balancer.design.vectors import BalancePlane
from balancer.errors import BalancerError
from tests.design.truth import engine_parts, of_order, shaking, size, turning

FORCE, BOTH = ["primary force"], ["primary force", "primary couple"]


def angles_of(*parts):
    return [Unknown("angle", (n,)) for n in parts]


def disc(*masses):
    return [Mass(mass, 0.1) for mass in masses]


def refused(*problem):
    with pytest.raises(BalancerError) as caught:
        solve_unknowns(*problem)
    return caught.value


@settings(max_examples=8)
@given(st.integers(0, 10**6).map(np.random.default_rng))
def test_hidden_values_of_a_balanced_rotor_are_found_again(random):
    masses = [Mass(*random.uniform(0.5, 2, 3), random.uniform(0, math.tau)) for _ in range(2)]
    masses += balance_rotor(masses, [BalancePlane(-1, 0.5), BalancePlane(3, 0.7)]).corrections
    hidden = [Unknown("mass", (1,)), Unknown("z", (2,)), *angles_of(2, 3)]
    found = solve_unknowns(masses, hidden, BOTH).found
    assert any([(m.mr, m.z) for m in each] == [pytest.approx((m.mr, m.z)) for m in masses] for each in found)
    for each in found:
        assert size(shaking(map(turning, each), 1.0)) < 1e-7


def test_every_solution_of_a_problem_with_many():
    # Five equal cranks cancel both forces only as a regular star, which they can form in 4! ways.
    cylinders = [Cylinder(crank=0.05, rod=0.2, reciprocating=1, z=0.1 * n) for n in range(5)]
    solutions = solve_unknowns(cylinders, angles_of(1, 2, 3, 4), ["primary force", "secondary force"])
    assert len(solutions.found) == 24
    assert not solutions.warnings
    for each in solutions.found:
        force, _ = shaking(engine_parts(each), 1.0)
        assert size(of_order(force, 1)) + size(of_order(force, 2)) < 1e-9


def test_a_flat_triangle_is_one_solution():
    (only,) = solve_unknowns(disc(2, 1, 1), angles_of(1, 2), FORCE).found
    assert [mass.angle for mass in only] == pytest.approx([0, math.pi, math.pi], abs=1e-5)


def test_a_nearly_flat_triangle_is_two():
    assert len(solve_unknowns(disc(2, 1, 1.001), angles_of(1, 2), FORCE).found) == 2


def test_a_triangle_that_cannot_close():
    error = refused(disc(4, 1, 1), angles_of(1, 2), FORCE)
    assert error.code == "no_solution"
    assert "50 %" in error.message


def test_a_negative_mass_is_no_solution():
    error = refused(disc(1, 1), [Unknown("mass", (1,))], FORCE)
    assert error.code == "no_solution"
    assert "negative" in error.message


def test_a_mass_that_is_not_needed_is_zero():
    masses = [Mass(1, 0.1), Mass(1, 0.1, angle=math.pi), Mass(5, 0.1, angle=1)]
    (only,) = solve_unknowns(masses, [Unknown("mass", (2,))], FORCE).found
    assert only[2].mass == 0


@pytest.mark.parametrize(
    ("masses", "unknowns", "remedy"),
    [
        (disc(1, 1, 1, 1.5), angles_of(1, 2, 3), "1 more"),
        (disc(1, 1, 1, 1, 1.5), angles_of(1, 2, 3, 4), "2 more"),
        (disc(1, 1), [*angles_of(1), Unknown("z", (1,))], "1 more"),
        (disc(1, 1), [Unknown("mass", (0,)), Unknown("mass", (1,))], "ratios"),
        (disc(1, 1), [Unknown("mass", (1,)), Unknown("radius", (1,))], "mass 2"),
        (disc(1, 1), [Unknown("angle", (0, 1))], "one angle"),
    ],
)
def test_more_must_be_fixed(masses, unknowns, remedy):
    error = refused(masses, unknowns, FORCE)
    assert error.code == "underdetermined"
    assert remedy in error.message


@pytest.mark.parametrize("scale", [1e-5, 1, 1e4])
def test_the_size_of_the_machine_does_not_matter(scale):
    masses = [Mass(scale, scale), Mass(0, scale, scale, math.pi), Mass(2 * scale, scale)]
    (only,) = solve_unknowns(masses, [Unknown("mass", (1,)), Unknown("z", (2,))], BOTH).found
    assert (only[1].mass, only[2].z) == pytest.approx((3 * scale, 1.5 * scale))


def test_banked_cylinders_with_an_unknown_rotating_mass():
    left = Cylinder(crank=0.05, rod=0.2, reciprocating=1.5)
    cylinders = [left, replace(left, bank=math.pi / 2), replace(left, reciprocating=0)]
    (only,) = solve_unknowns(cylinders, [Unknown("rotating", (2,)), *angles_of(2)], FORCE).found
    assert (only[2].rotating, only[2].angle) == pytest.approx((1.5, math.pi))
