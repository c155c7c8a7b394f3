"""Rotor, engine and locomotive exercises: values that are given, sought or left out."""

import math

import numpy as np
import pytest

from balancer.design import Cylinder, Engine, balance_engine
from tests.design.cases import (
    answer,
    assert_weights,
    example,
    masses,
    near,
    pick,
    refusal,
    same_angles,
    write,
)
from tests.design.truth import TURN, engine_parts, moving_parts, of_order, shaking, size

NO_ROD = ('rod = "600 mm"', "")
FRACTION = 'fraction = "2/3"'
LIMIT = 'hammer_blow_limit = "46 kN"'


def test_typed_bearing_forces(exercise):
    found = exercise("typed-bearing-forces")
    assert_weights(found["corrections"], "mass_kg", (0.13615, 321.1), (0.12946, 56.5))


def test_a_rotors_own_bearing_loads_give_its_weights_back(cli):
    rotor = answer(cli, example("rotor"))
    bearings = [
        f'{{ z = "{each["z_m"]} m", load = "{each["load_n"]} N @ {each["angle_deg"]}" }}'
        for each in rotor["bearings"]
    ]
    planes = [
        f'{{ z = "{each["z_m"]} m", radius = "{each["radius_m"]} m" }}' for each in rotor["corrections"]
    ]
    text = f'kind = "rotor"\nbearing = [{", ".join(bearings)}]\nplane = [{", ".join(planes)}]\n'
    found = answer(cli, text + 'speed = "1450 rpm"')
    wanted = [pick(each, "mass_kg", "angle_deg") for each in rotor["corrections"]]
    assert_weights(found["corrections"], "mass_kg", *wanted)
    assert refusal(cli, text)["code"] == "missing_key"


def test_double_speed_pistons(exercise):
    assert_weights(exercise("double-speed-pistons")["pistons"], "mass_kg", (0.01443, 150), (0.01443, 330))
    both = exercise("double-speed-pistons", ("piston = [", 'piston = [{ z = "0 m" }, { z = "0.2 m" },'))
    assert_weights(both["pistons"], "mass_kg", (0.1732, 210), (0.1732, 30), (0.02041, 195), (0.02041, 285))
    assert [each["order"] for each in both["pistons"]] == [1, 1, 2, 2]


def test_geared_pistons_cancel_their_orders_of_the_exact_motion():
    cylinders = [Cylinder(crank=0.04, rod=0.12, reciprocating=0.4, z=n / 10, angle=n) for n in (1, 2)]
    wanted = [
        Cylinder(crank=0.03, rod=0.1, reciprocating=0, z=z, gearing=n) for n in (4, 1, 2) for z in (0, 0.3)
    ]
    balance = balance_engine(Engine(cylinders, 30.0), pistons=wanted)
    parts = engine_parts(cylinders)
    bare = shaking(parts, 30.0)
    for piston in balance.pistons:
        mass, path, z = moving_parts(piston)[0]
        parts.append((mass, path.take(piston.gearing * np.arange(len(TURN)), mode="wrap"), z))
    for before, after, found in zip(bare, shaking(parts, 30.0), balance.balanced.loads(TURN), strict=True):
        assert max(size(of_order(after, order)) for order in (1, 2, 4)) < 1e-9 * size(before)
        assert size(found - after) < 1e-9 * size(before)


def test_given_counterweight(exercise):
    found = exercise("given-counterweight")
    left = [load for each in found["orders_balanced"] for load in pick(each, "force_max_n", "force_min_n")]
    assert left == near([3133, 1578, 989.1, 409.7])
    assert found["fraction"] == near(0.3833)


@pytest.mark.parametrize("sought", [FRACTION, 'radius = "400 mm"'])
def test_any_two_of_a_counterweights_values_give_the_third(cli, sought):
    found = answer(cli, example("engine-counterweight", (sought, 'mass = "26.375 kg"')))
    assert pick(found["counterweights"][0], "mass_kg", "radius_m") == near([26.375, 0.4])
    assert found["fraction"] == near(2 / 3)
    assert found["at"][1]["primary_force_balanced_n"] == near(2847)


def test_a_given_counterweight_may_be_too_light_for_the_rotating_mass(cli):
    found = answer(cli, example("engine-counterweight", (FRACTION, 'mass = "10 kg"')))
    assert found["orders_balanced"][0]["force_max_n"] == near((87 * 0.15 - 10 * 0.4) * (8 * math.pi) ** 2)
    assert found["fraction"] < 0 and "bob_weights" not in found


def test_no_rod(exercise):
    found = exercise("no-rod")
    assert masses(found["counterweights"]) == near([26.375])
    assert found["at"][0]["primary_force_balanced_n"] == near(2847)
    assert found["peak_force_n"] is None and [each["order"] for each in found["orders"]] == [1]


def test_radius_per_order(exercise):
    found = exercise("radius-per-order")["balancers"]
    assert_weights(found, "mass_kg", (2.999, 172.9), (2.999, 187.1), (0.5, 180), (0.5, 180))
    found = exercise("radius-per-order", ('radius = ["33.6 mm", "12.5 mm"]', 'mass = ["3 kg", "0.5 kg"]'))
    assert [each["radius_m"] for each in found["balancers"]] == near([0.0336, 0.0336, 0.0125, 0.0125])


def test_removed_share(exercise, cli):
    found = exercise("removed-share")
    assert_weights(found["pistons"], "mass_kg", (0.1732, 210), (0.1732, 30))
    (step,) = found["removed"]
    assert [found["peak_force_exact_n"], step["peak_force_n"]] == near([0.01445, 4.39])
    assert step["force_share"] is None
    printed = cli("design", "case.toml").out
    assert "rises from 0.01445 N to 4.39" in printed and "-30" not in printed


def test_rail_load(exercise):
    found = exercise("rail-load")
    assert pick(found, "rail_load_max_n", "rail_load_min_n") == near([58674, 21326])
    assert same_angles(found["tractive_extremes_at_deg"], [135, 315])
    assert same_angles(found["swaying_extremes_at_deg"], [45, 225])


def test_no_wheel_diameter(exercise):
    found = exercise("no-wheel-diameter")
    assert masses(found["corrections"]) == near([105.4, 105.4])
    assert pick(found, "hammer_blow_n", "tractive_variation_n", "swaying_couple_nm") == near(
        [27720, 25120, 8790]
    )


def test_unknown_wheel_diameter(exercise):
    assert exercise("locomotive-unknown-diameter")["wheel_diameter_m"] == near(1.166)


@pytest.mark.parametrize("line", ['speed = "96.5 km/h"', 'wheel_diameter = "1.8 m"'])
@pytest.mark.parametrize("asked", [True, False])
def test_a_hammer_blow_limit_finds_the_speed_or_the_wheels(cli, line, asked):
    question = f'{line.split()[0]} = "?"' if asked else ""
    found = answer(cli, example("locomotive", (line, question), (LIMIT, f"{LIMIT}\nfraction = 0.7514")))
    assert pick(found, "speed_kmh", "wheel_diameter_m", "hammer_blow_n") == near([96.5, 1.8, 46000])


@pytest.mark.parametrize(
    ("name", "removed", "kept", "lost"),
    [
        ("rotor", 'speed = "1450 rpm"', "corrections", "bearings"),
        ("engine-counterweight", 'rod = "600 mm"', "counterweights", "peak_force_n"),
        ("engine-counterweight", 'speed = "240 rpm"', "counterweights", "peak_force_n"),
        ("engine-counterweight", 'radius = "400 mm"', "peak_force_balanced_n", None),
        ("engine-pistons", 'rod = "200 mm"', "pistons", "peak_couple_nm"),
        ("locomotive", 'radius = "650 mm"', "fraction", None),
        ("locomotive-coupled", 'wheel_diameter = "1.8 m"', "corrections", "hammer_blow_n"),
        ("fourbar", 'speed = "500 rpm"', "counterweights", "peak_force_n"),
    ],
)
def test_what_only_some_results_need_may_be_left_out(cli, name, removed, kept, lost):
    whole, found = answer(cli, example(name)), answer(cli, example(name, (removed, "")))
    sizes = masses if isinstance(whole[kept], list) else float
    assert sizes(found[kept]) == pytest.approx(sizes(whole[kept]))
    assert lost is None or (whole[lost] and found.get(lost) is None)
    (note,) = found["left_out"]
    assert whole["left_out"] == [] and note.startswith(f"With no {removed.split()[0]}")
    assert note in cli("design", write(example(name, (removed, "")))).out


def test_a_weight_with_no_radius_is_only_an_m_r(cli):
    (weight,) = answer(cli, example("engine-counterweight", ('radius = "400 mm"', "")))["counterweights"]
    assert pick(weight, "mass_kg", "radius_m", "mr_kg_m") == [None, None, near(10.55)]
    assert "10.55 kg m at 180.0 deg" in cli("design", "case.toml").out


@pytest.mark.parametrize(
    ("name", "changes", "key"),
    [
        ("engine-counterweight", [NO_ROD, ("series =", "orders = 2\nseries =")], "rod"),
        ("engine-counterweight", [(FRACTION, f'{FRACTION}\nmass = "9 kg"')], "counterweight.mass"),
        ("engine-pistons", [('z = "0 mm"', 'z = "0 mm"\norder = 4')], "piston 1, order"),
        ("engine-offset", [("radius = ", 'radius = ["1 m", "2 m", "3 m"] #')], "plane 1, radius"),
        ("locomotive", [('"96.5 km/h"', '"?"'), ('"1.8 m"', '"?"')], "wheel_diameter"),
        ("rotor", [("[[bearing]]", '[[bearing]]\nload = "5 N"')], "mass"),
    ],
)
def test_what_cannot_be_answered_names_its_key(cli, name, changes, key):
    assert refusal(cli, example(name, *changes))["message"].startswith(f"case.toml: {key}: ")
