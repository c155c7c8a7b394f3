"""Random engines, rotors and locomotives against their sampled motion."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer import design
from balancer.design import BalancePlane, Counterweight, Cylinder, Engine, Mass, balance_engine
from tests.design.truth import TURN, engine_parts, of_order, shaking, size, turning

SPEED = 100.0
TINY = 1e-4  # N and N m, beside loads of hundreds
randoms = st.integers(0, 10**6).map(np.random.default_rng)


def random_cylinder(random, **fixed):
    crank = random.uniform(0.02, 0.1)
    rod = crank * random.uniform(2, 5)
    values = {
        "crank": crank,
        "rod": rod,
        "offset": crank * random.uniform(-0.5, 0.5),
        "reciprocating": random.uniform(0.2, 2),
        "rotating": random.uniform(0, 1),
        "crank_mass": random.uniform(0, 1),
        "rod_mass": random.uniform(0, 1),
        "rod_cg": rod * random.uniform(0, 1),
        "z": random.uniform(-0.5, 0.5),
        "angle": random.uniform(0, math.tau),
        "bank": random.uniform(0, math.tau),
    }
    return Cylinder(**values | fixed)


def random_engine(random, **fixed):
    return Engine([random_cylinder(random, **fixed) for _ in range(random.integers(1, 7))], SPEED)


def random_planes(random):
    return [BalancePlane(random.uniform(-1, -0.1), radius=0.05), BalancePlane(random.uniform(0.1, 1), mass=2)]


def fitted_parts(balance):
    parts = engine_parts([*balance.engine.cylinders, *balance.pistons])
    parts += map(turning, balance.counterweights.weights if balance.counterweights else ())
    return parts + [turning(b.weight, b.order if b.forward else -b.order) for b in balance.balancers]


@given(randoms)
def test_loads_and_every_order_match_the_motion(random):
    engine = random_engine(random)
    sampled = shaking(engine_parts(engine.cylinders), SPEED)
    assert size(engine.loads(TURN) - sampled) < TINY
    assert (engine.peak_force, engine.peak_couple) == pytest.approx(tuple(map(size, sampled)), rel=1e-3)
    for order in range(1, 8):
        found = engine.order(order)
        for load, whole in zip((found.force, found.couple), sampled, strict=True):
            part = of_order(whole, order)
            assert size(load.at(TURN) - part) < TINY
            assert load.greatest == pytest.approx(size(part), rel=2e-3, abs=TINY)
            assert load.least <= np.abs(part).min() + TINY
            assert abs(load.at(np.array(load.greatest_at))) == pytest.approx([load.greatest] * 2 * order)
            assert abs(load.at(np.array(load.least_at))) == pytest.approx([load.least] * 2 * order, abs=TINY)


@given(randoms)
def test_two_terms_approach_the_exact_motion_as_the_rod_grows(random):
    cylinder = random_cylinder(random, rod=10.0, rod_cg=5.0)
    force, _ = shaking(engine_parts([cylinder]), SPEED)
    found = Engine([cylinder], SPEED, "two-term").loads(TURN)[0]
    assert size(found - force) < 1e-5 * size(force)


@given(randoms, st.sets(st.integers(1, 6), min_size=1))
def test_balancers_cancel_their_orders_and_touch_no_other(random, orders):
    engine = random_engine(random)
    balance = balance_engine(engine, planes=random_planes(random), orders=list(orders))
    before, after = shaking(engine_parts(engine.cylinders), SPEED), shaking(fitted_parts(balance), SPEED)
    for bare, left in zip(before, after, strict=True):
        assert size(left - (bare - sum(of_order(bare, order) for order in orders))) < TINY
    step = balance.steps[-1]
    assert step.force_removed == pytest.approx(1 - size(after[0]) / size(before[0]), abs=2e-3)
    assert step.couple_removed == pytest.approx(1 - size(after[1]) / size(before[1]), abs=2e-3)


@given(randoms)
def test_one_plane_cancels_the_force(random):
    balance = balance_engine(random_engine(random), planes=random_planes(random)[:1])
    force, _ = shaking(fitted_parts(balance), SPEED)
    assert size(of_order(force, 1)) + size(of_order(force, 2)) < TINY


@given(randoms)
def test_pistons_cancel_the_primary_along_their_axis(random):
    bank = random.uniform(0, math.tau)
    pistons = [random_cylinder(random, bank=bank + turn, z=z) for z, turn in ((-0.7, 0), (0.8, math.pi))]
    balance = balance_engine(random_engine(random), pistons=pistons)
    for load in shaking(fitted_parts(balance), SPEED):
        assert size((of_order(load, 1) * np.exp(-1j * bank)).real) < TINY


@given(randoms)
def test_each_means_answers_what_the_one_before_leaves(random):
    balance = balance_engine(
        random_engine(random),
        counterweight=Counterweight(0.07, random.uniform(0, 1)),
        pistons=[random_cylinder(random)],
        planes=random_planes(random),
    )
    assert [step.name for step in balance.steps] == ["counterweights", "pistons", "balancers"]
    for load in shaking(fitted_parts(balance), SPEED):
        assert size(of_order(load, 1)) + size(of_order(load, 2)) < TINY


@given(randoms, st.floats(0, 1))
def test_a_counterweight_moves_its_fraction_across_the_cylinder(random, fraction):
    cylinder = random_cylinder(random, bank=0.0, offset=0.0)
    balance = balance_engine(Engine([cylinder], SPEED), counterweight=Counterweight(0.07, fraction))
    primary = of_order(shaking(fitted_parts(balance), SPEED)[0], 1)
    whole = cylinder.all_reciprocating * cylinder.crank * SPEED**2
    assert size(primary.real) == pytest.approx((1 - fraction) * whole, rel=1e-3, abs=TINY)
    assert size(primary.imag) == pytest.approx(fraction * whole, rel=1e-3, abs=TINY)


@given(randoms)
def test_no_fraction_beats_the_best(random):
    engine = Engine([random_cylinder(random, z=0.0, angle=0.0, crank=0.04, rod=0.2, rod_cg=0.1)] * 2, SPEED)
    found = balance_engine(engine, counterweight=Counterweight(0.07)).counterweights
    (weight,) = found.weights  # the two share a pin

    def force(fraction):
        extra = (fraction - found.fraction) * 2 * engine.cylinders[0].all_reciprocating * 0.04 / 0.07
        parts = [*engine_parts(engine.cylinders), turning(replace(weight, mass=weight.mass + extra))]
        return shaking(parts, SPEED)[0]

    others = [force(fraction) for fraction in np.linspace(0, 1, 21)]
    assert size(force(found.best_fraction_exact)) <= 1.001 * min(map(size, others))
    assert size(of_order(force(found.fraction), 1)) <= 1.001 * min(size(of_order(f, 1)) for f in others)


def test_bob_weights_stand_in_for_the_rods_and_pistons_of_a_v_twin():
    random = np.random.default_rng(1)
    left = random_cylinder(random, bank=0.0, offset=0.0)
    twin = [left, replace(left, bank=math.pi / 2)]
    (bob,) = design.bob_weights(twin)
    crank = left.at_pin(2 * left.crank_mass)
    running = of_order(shaking(engine_parts(twin), SPEED)[0], 1)
    assert size(running - shaking([turning(bob), turning(crank)], SPEED)[0]) < TINY


@given(randoms, st.sampled_from([2, 4]))
def test_pistons_reach_the_top_in_firing_order(random, strokes):
    cylinders = random_engine(random, offset=0.0).cylinders
    order = (random.permutation(len(cylinders)) + 1).tolist()
    arranged = design.with_firing_order(cylinders, order, strokes)
    for place, number in enumerate(order):
        _, piston, _ = engine_parts([arranged[number - 1]])[0]
        late = TURN[np.abs(piston).argmax()] - place * strokes * math.pi / len(order)
        assert abs(math.remainder(late, math.tau)) < TURN[1]


@pytest.mark.parametrize("strokes", [2, 4])
def test_no_crank_order_beats_the_one_found(strokes):
    random = np.random.default_rng(strokes)
    cylinders = [random_cylinder(random, z=z) for z in (-0.3, -0.1, -0.1, 0.0, 0.2, 0.4)]

    def couple(order):
        parts = engine_parts(design.with_crank_order(cylinders, order, strokes))
        return size(of_order(shaking(parts, SPEED)[1], 1))

    best, *_ = design.search_crank_orders(Engine(cylinders, SPEED), strokes, ["primary couple"])
    every = [couple((1, *rest)) for rest in itertools.permutations(range(2, 6))]
    assert couple(best.order) == min(every) == pytest.approx(best.left["primary couple"], rel=1e-3)


@given(randoms)
def test_rotor_corrections_and_bearing_loads(random):
    masses = [Mass(*random.uniform(0.1, 2, 3), random.uniform(0, 7)) for _ in range(random.integers(1, 8))]
    bearings = random.uniform(-1, 0), random.uniform(0.1, 3)
    balance = design.balance_rotor(masses, random_planes(random), speed=SPEED, bearings=bearings)
    assert size(shaking(map(turning, [*masses, *balance.corrections]), SPEED)) < TINY
    assert (balance.corrections[0].radius, balance.corrections[1].mass) == (0.05, 2)
    force, couple = shaking(map(turning, masses), SPEED)
    loads = np.array(balance.before.bearing_loads)
    assert (loads.sum(), loads @ bearings) == pytest.approx((force[0], couple[0]))
    assert balance.after.bearing_loads == (0, 0)


@given(randoms)
def test_locomotive_against_its_motion(random):
    cylinders = [random_cylinder(random, bank=0.0, offset=0.0) for _ in range(random.integers(2, 4))]
    rods = [Mass(random.uniform(0, 2), 0.1, z, random.uniform(0, 7)) for z in (-0.8, 0.9)]
    wheels = [BalancePlane(-0.6, 0.3), BalancePlane(0.8, 0.3)]
    locomotive = design.Locomotive(
        cylinders=cylinders,
        wheels=wheels,
        wheel_diameter=1.0,
        speed=SPEED / 2,
        wheel_load=500.0,
        axles=[design.Axle(*random.uniform(0.1, 1, 2)) for _ in range(3)],
        coupling_rods=rods,
    )
    balance = design.balance_locomotive(locomotive, random.uniform(0.1, 1))
    weights = [turning(weight) for axle in balance.axles for weight in axle.weights]
    force, couple = shaking([*engine_parts(cylinders), *map(turning, rods), *weights], SPEED)
    assert balance.tractive_variation == pytest.approx(size(of_order(force, 1).real), rel=1e-3)
    assert balance.swaying_couple == pytest.approx(size(of_order(couple - 0.1 * force, 1).real), rel=1e-3)
    # What pounds one rail is the sum over its wheels, whose weights for the pistons are in step.
    for side, other in ((0, 0.8), (1, -0.6)):
        on_rail = size((couple - other * force).imag) / 1.4
        assert sum(axle.hammer_blows[side] for axle in balance.axles) == pytest.approx(on_rail, rel=1e-3)
    lifting = design.balance_locomotive(replace(locomotive, speed=balance.lift_off_speed), balance.fraction)
    assert lifting.hammer_blow == pytest.approx(500)
    assert bool(balance.warnings) == (balance.hammer_blow > 500)
