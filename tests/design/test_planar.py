"""Any planar linkage, against motions that are worked out apart and against closed forms."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from balancer import design
from balancer.design import Fourbar, Link, PlanarLink, PlanarLinkage, Priorities, Slide
from balancer.design.linkage_balance import weight_of_mass
from tests.design import newton_euler
from tests.design.poses import CHAINS, Truth, errors, joint_paths, random_linkage
from tests.design.test_linkages import assert_same_loads, random_fourbar, random_slider_crank
from tests.design.truth import TURN, derivative, size


def seeded(seed):
    return np.random.default_rng(seed)


def mr_of(balance):
    return [weight.body.mr for weight in balance.weights]


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("seed", [0, 1])
def test_the_centre_stands_still_and_force_and_power_agree(kind, seed):
    centre, force, power = errors(design.balance_force(random_linkage(seeded(seed), kind)))
    assert centre < 1e-9 and force < 1e-6 and power < 1e-6


def test_a_crank_may_be_rocked():
    balance = design.balance_force(random_linkage(seeded(2), "Watt II", swing=(-0.4, 1.5)))
    assert balance.chain.swing == (-0.4, 1.5) and not balance.warnings
    assert (np.array(errors(balance)) < [1e-9, 1e-6, 1e-6]).all()


def test_floating_links_get_weights_only_where_grounded_ones_are_not_enough():
    def weighted(kind):
        return {weight.link for weight in design.balance_force(random_linkage(seeded(0), kind)).weights}

    assert weighted("Stephenson III") == {"OA", "PB", "QD"}
    assert len(weighted("Watt I") - {"OA", "PBD"}) == 1


def test_pin_forces_and_moment_hold_each_part_in_motion():
    linkage = random_linkage(seeded(3), "Watt II")
    balance, paths = design.balance_force(linkage), joint_paths(linkage, TURN)
    for loads, weights in zip(balance.loads(TURN), ((), balance.weights), strict=True):
        truth, pins = Truth(linkage, paths, weights), loads.pins
        tiny = 1e-6 * size(list(pins.values()))
        pushes = {
            "CD": [("C", 1), ("D", 1)],
            "QD": [("Q", 1), ("D", -1)],
            "PBC": [("P", 1), ("B", -1), ("C", -1)],
        }
        for link, joints in pushes.items():
            force, moment = truth.to_move([link], about=0)
            assert size(sum(sign * pins[at] for at, sign in joints) - force) < tiny
            assert (
                size(sum(sign * newton_euler.cross(paths[at], pins[at]) for at, sign in joints) - moment)
                < tiny
            )
        everything = [link.name for link in linkage.links]
        assert size(loads.moment + truth.to_move(everything, about=linkage.joints["O"])[1]) < tiny


@pytest.mark.parametrize("seed", range(3))
def test_the_closed_forms_of_berkof_and_lowen(seed):
    fourbar = random_fourbar(seeded(seed))
    crank, coupler, rocker = fourbar.links.values()
    share = cmath.rect(coupler.cg, coupler.cg_angle) / coupler.length
    totals = coupler.mass * crank.length * (share - 1), -coupler.mass * share * rocker.length
    wanted = [total - link.body.mr for total, link in zip(totals, (crank, rocker), strict=True)]
    assert mr_of(design.balance_force(fourbar)) == pytest.approx(wanted, rel=1e-9)

    engine = random_slider_crank(seeded(seed))
    balance = design.balance_force(engine)
    at_pin = engine.slider + engine.rod.mass + balance.weights[1].mass
    totals = -at_pin * engine.crank.length, -engine.slider * engine.rod.length
    wanted = [total - link.body.mr for total, link in zip(totals, engine.links.values(), strict=True)]
    assert mr_of(balance) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("make", [random_fourbar, random_slider_crank])
def test_the_motion_of_the_closed_forms(make):
    linkage = make(seeded(4))
    motion, (pin, joint) = linkage.motion(TURN), newton_euler.joints(linkage, TURN)
    line = (joint - pin) / abs(joint - pin)
    assert size(motion.joint - joint) < 1e-12
    assert size(motion.coupler.speed - newton_euler.cross(line, derivative(line)) * linkage.speed) < 1e-6


def test_a_slide_at_any_angle():
    engine, turn = random_slider_crank(seeded(5)), cmath.rect(1, 2.0)
    pose = engine.posed()
    turned = replace(
        pose,
        joints={name: 1 + turn * point for name, point in pose.joints.items()},
        links=[replace(link, cg=1 + turn * link.cg) for link in pose.links],
        slides=[Slide(link="slider", angle=2.0)],
    )
    loads = design.balance_force(turned).loads(TURN + 2.0)[0]
    assert_same_loads(replace(loads, force=loads.force / turn), newton_euler.analyse(engine))


def test_a_block_that_slides_on_a_moving_link():
    """A quick return: the crank pin's block runs along a lever."""
    pivot, pin = -0.3j, 0.1 + 0j
    along = (pin - pivot) / abs(pin - pivot)
    linkage = PlanarLinkage(
        joints={"O": 0j, "P": pivot, "A": pin},
        ground=["O", "P"],
        links=[
            PlanarLink(name="crank", joints=["O", "A"], mass=0, cg=0j),
            PlanarLink(name="block", joints=["A"], mass=0.5, cg=pin + 0.02j * along, inertia=0.001),
            PlanarLink(name="lever", joints=["P"], mass=2, cg=pivot + 0.25 * along, inertia=0.04),
        ],
        slides=[Slide(link="block", on="lever", angle=cmath.phase(along))],
        input="crank",
        speed=1.0,
    )
    pins = 0.1 * np.exp(1j * TURN)
    line = (pins - pivot) / abs(pins - pivot)
    parts = [(0.5, pins + 0.02j * line), (2, pivot + 0.25 * line)]
    energy = (
        sum(m * abs(derivative(path)) ** 2 for m, path in parts) + 0.041 * abs(derivative(line)) ** 2
    ) / 2
    balance = design.balance_force(linkage)
    before, after = balance.loads(TURN)
    assert size(before.force + sum(m * derivative(path, 2) for m, path in parts)) < 1e-8
    assert size(before.torque - derivative(energy)) < 1e-8
    assert not after.force.any() and not balance.warnings


def test_no_weight_on_the_crank_alone_leaves_less_force():
    engine = random_slider_crank(seeded(6))
    balance = design.balance_force(engine, links=["crank"])
    # Only the forward part of the first order turns with the crank.
    forward = np.mean(newton_euler.analyse(engine).force * np.exp(-1j * TURN))
    assert mr_of(balance) == pytest.approx([-forward / engine.speed**2])
    assert "impossible" in balance.partial


def parallelogram(**more):
    arm = Link(0.1, 1, 0.05)
    return Fourbar(ground=0.4, crank=arm, coupler=Link(0.4, 2, 0.2), rocker=arm, speed=50.0, **more)


@pytest.mark.parametrize("digits", [12, 6])
def test_a_parallelogram_stays_one_even_if_its_pose_is_rounded(digits):
    pose, turn = parallelogram().posed(), cmath.rect(1, 0.3)
    joints = {name: complex(np.round(turn * point, digits)) for name, point in pose.joints.items()}
    links = [replace(link, cg=turn * link.cg) for link in pose.links]
    balance = design.balance_force(replace(pose, joints=joints, links=links))
    assert np.sort(np.mod(balance.chain.change_points, math.tau)) == pytest.approx([0.3, 0.3 + math.pi], 1e-3)
    assert size(balance.loads(TURN)[0].force / (0.3 * 50**2) - np.exp(1j * TURN)) < 1e-3


def test_a_crossed_parallelogram_stays_crossed():
    # Its joint is the parallelogram's, mirrored in the diagonal from the crank pin to the rocker's pivot.
    pin = 0.1 * np.exp(1j * TURN)
    joint = pin + 0.4 * ((0.4 - pin) / abs(0.4 - pin)) ** 2
    crossed = parallelogram(circuit="crossed")
    force = -derivative(pin / 2 + (pin + joint) + joint / 2, 2) * 50**2
    assert size(crossed.motion(TURN).joint - joint) < 1e-8
    assert size(design.balance_force(crossed).loads(TURN)[0].force - force) < 1e-5 * size(force)


def test_a_pin_force_with_no_bound_is_not_given_a_peak():
    balance = design.balance_force(replace(parallelogram(), coupler=Link(0.4, 2, 0.2, cg_angle=0.3)))
    assert np.isnan(balance.cycles[0].pins["crank pin"]).any()
    assert "no bound at a change point" in balance.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_moment_balance_with_every_centre_off_its_line(seed):
    fourbar = random_fourbar(seeded(seed))
    balance, bare = design.balance_moment(fourbar), newton_euler.analyse(fourbar)
    balanced = newton_euler.analyse(fourbar, balance.weights, balance.flywheels, surge=0.2)
    assert size(balanced.force) < 1e-6 * size(bare.force)
    assert size(balanced.moment) < 1e-6 * size(bare.moment)


def test_no_nearby_weights_shake_less_within_a_cap_on_pin_force():
    random = seeded(1)
    fourbar = random_fourbar(random)
    full = design.balance_force(fourbar)
    cap = np.mean([size(newton_euler.analyse(fourbar, weights).pins) for weights in ((), full.weights)])
    found = design.find_compromise(fourbar, Priorities(force=1), max_pin_force=cap)
    best = newton_euler.analyse(fourbar, found.weights)
    assert 0.99 * cap < size(best.pins) <= cap and 0 < found.cost < 1
    allowed = 0
    for _ in range(60):
        weights = [
            weight_of_mass(w.link, fourbar.links[w.link], w.mass * more, w.angle + turn, found.plate)
            for w, more, turn in zip(
                found.weights, random.normal(1, 0.05, 2), random.normal(0, 0.05, 2), strict=True
            )
        ]
        trial = newton_euler.analyse(fourbar, weights)
        if size(trial.pins) < 0.999 * cap:
            allowed += 1
            assert np.linalg.norm(trial.force) > np.linalg.norm(best.force)
    assert allowed > 10
