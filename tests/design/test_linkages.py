"""Linkages against a Newton-Euler analysis that uses none of the balancing formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer import design
from balancer.design import Fourbar, Link, Pendulum, Plate, Priorities, SliderCrank
from balancer.design.linkage_balance import weight_of_mass
from balancer.errors import BalancerError
from tests.design.newton_euler import analyse
from tests.design.truth import TURN, size

randoms = st.integers(0, 10**6).map(np.random.default_rng)


def random_link(random, length, in_line=False):
    mass = random.uniform(0.5, 3)
    return Link(
        length,
        mass,
        cg=length * random.uniform(0.1, 0.9),
        cg_angle=0.0 if in_line else random.uniform(0, math.tau),
        inertia=mass * (length * random.uniform(0.1, 0.5)) ** 2,
        weight_radius=0.08 if random.random() < 0.5 else None,
    )


def random_fourbar(random, in_line=False):
    # A crank-rocker, or with the shortest link as the ground a drag link.
    crank, ground = random.permutation([random.uniform(0.05, 0.1), random.uniform(0.25, 0.3)])
    links = [random_link(random, length, in_line) for length in (crank, *random.uniform(0.24, 0.34, 2))]
    return Fourbar(ground=ground, crank=links[0], coupler=links[1], rocker=links[2], speed=50.0)


def random_slider_crank(random):
    crank, rod = random_link(random, 0.05), random_link(random, random.uniform(0.12, 0.3))
    return SliderCrank(crank=crank, rod=rod, slider=1.5, offset=random.uniform(-0.03, 0.03), speed=50.0)


linkages = st.one_of(randoms.map(random_fourbar), randoms.map(random_slider_crank))


def assert_same_loads(found, truth):
    tiny = 1e-6 * size(truth.pins)
    assert size(found.force - truth.force) < tiny
    assert size(found.moment - truth.moment) < tiny
    assert size(found.torque - truth.torque) < tiny
    assert size(np.abs(list(found.pins.values())) - np.abs(truth.pins)) < tiny


@given(linkages)
def test_force_balance_and_its_loads(linkage):
    balance = design.balance_force(linkage)
    bare, balanced = analyse(linkage), analyse(linkage, balance.weights)
    assert size(balanced.force) < 1e-6 * size(bare.force)
    assert size(analyse(linkage, balance.weights, surge=0.2).force) < 1e-6 * size(bare.force)
    for found, truth in zip(balance.loads(TURN), (bare, balanced), strict=True):
        assert_same_loads(found, truth)


@given(randoms, st.sampled_from(["bar", "dog-bone"]))
def test_moment_balance(random, shape):
    fourbar = random_fourbar(random, in_line=True)
    balance = design.balance_moment(fourbar, Pendulum(shape, random.uniform(0.02, 0.07), 0.01))

    def moment(flywheels, surge):
        return size(analyse(balance.rebuilt, balance.weights, flywheels, surge).moment)

    rocker_only = {"rocker": balance.flywheels["rocker"]}
    tiny = 1e-6 * moment({}, 0)
    assert moment(rocker_only, surge=0) < tiny
    assert moment(balance.flywheels, surge=0.2) < tiny < moment(rocker_only, surge=0.2)
    truth = analyse(balance.rebuilt, balance.weights, balance.flywheels)
    assert size(truth.force) < 1e-6 * size(truth.pins)
    assert_same_loads(balance.loads(TURN)[1], truth)


@pytest.mark.parametrize("shape", ["bar", "dog-bone"])
@pytest.mark.parametrize("width", [0.02, 0.06])
def test_the_drawn_shape_is_a_physical_pendulum(shape, width):
    length, pendulum = 0.3, Pendulum(shape, width, 0.01, 2700)
    end = length / 2 + pendulum.extension(length)
    bars = [(0, end)] if shape == "bar" else [(0, length / 2 - width), (length / 2 + width, end + width)]
    # One half, as thin strips across it: where each is, how tall and how wide.
    middles = (np.arange(4000) + 0.5) / 4000
    strips = [(a + (b - a) * middles, np.full(4000, width), (b - a) / 4000) for a, b in bars]
    if shape == "dog-bone":
        x = width * (2 * middles - 1)
        strips.append((length / 2 + x, 2 * np.sqrt(width**2 - x**2), 2 * width / 4000))
    mass = sum(2 * 27 * (tall * wide).sum() for _, tall, wide in strips)
    inertia = sum(2 * 27 * (tall * wide * (x**2 + tall**2 / 12)).sum() for x, tall, wide in strips)
    link = pendulum.link(length)
    assert (link.mass, link.inertia) == pytest.approx((mass, inertia), rel=1e-5)


def test_a_coupler_that_is_a_pendulum_already_is_kept():
    fourbar = random_fourbar(np.random.default_rng(3), in_line=True)
    with pytest.raises(BalancerError, match="not a physical pendulum"):
        design.balance_moment(fourbar)
    old = fourbar.coupler
    fourbar = replace(fourbar, coupler=replace(old, inertia=old.mass * old.cg * (old.length - old.cg)))
    balance = design.balance_moment(fourbar)
    assert size(analyse(fourbar, balance.weights, balance.flywheels).moment) < 1e-6 * size(
        analyse(fourbar).moment
    )


def test_a_disc_has_the_mass_of_its_size():
    fourbar = random_fourbar(np.random.default_rng(0))
    fourbar = replace(fourbar, crank=replace(fourbar.crank, weight_radius=None))
    disc = design.balance_force(fourbar, Plate(0.02, 8900)).weights[0]
    assert disc.mass == pytest.approx(math.pi * disc.radius**2 * 0.02 * 8900)


def rms_loads(linkage, weights=()):
    loads = analyse(linkage, weights)
    return np.array(
        [np.sqrt(np.mean(np.abs(x) ** 2)) for x in (loads.force, loads.moment, loads.pins, loads.torque)]
    )


@pytest.mark.parametrize("make", [random_fourbar, random_slider_crank])
@pytest.mark.parametrize("seed", [0, 1])
def test_no_random_or_nearby_weights_beat_the_compromise(make, seed):
    random = np.random.default_rng(seed)
    linkage, shares, limit = make(random), random.dirichlet([3, 1, 1, 1]), 2.0
    found = design.find_compromise(linkage, Priorities(*shares), limit)
    before = rms_loads(linkage)
    assert found.added_mass <= limit * (1 + 1e-12)
    assert found.cost == pytest.approx(shares @ (rms_loads(linkage, found.weights) / before))
    assert found.cost < 1
    best = np.array([[weight.mass, weight.angle] for weight in found.weights])
    trials = [random.uniform(0, [limit, math.tau], (2, 2)) for _ in range(30)]
    for trial in trials + [np.abs(best + random.normal(0, 0.05, (2, 2))) for _ in range(15)]:
        trial[:, 0] *= min(1, limit / trial[:, 0].sum())
        weights = [
            weight_of_mass(weight.link, linkage.links[weight.link], mass, angle, found.plate)
            for weight, (mass, angle) in zip(found.weights, trial, strict=True)
        ]
        assert shares @ (rms_loads(linkage, weights) / before) > found.cost - 1e-6


def test_with_only_force_counting_and_mass_to_spare_the_compromise_is_complete_balance():
    fourbar = random_fourbar(np.random.default_rng(2))
    found = design.find_compromise(fourbar, Priorities(force=1), 1000)
    assert size(analyse(fourbar, found.weights).force) < 1e-6 * size(analyse(fourbar).force)
