"""Textbook problems and a published one, run from case files."""

import math

import pytest

from tests.design.cases import angles, answer, example, masses, near, same_angles

TWO_TERM = 'kind = "engine"\nseries = "two-term"\n'


def mirrored(values):
    return [-value for value in values]


def assert_mirror_pair(solutions, wanted):
    assert len(solutions) == 2
    for each in (wanted, mirrored(wanted)):
        assert any(same_angles(found, each) for found in solutions)


def test_angles_of_a_balanced_disc(cli):
    found = answer(cli, example("rotor-unknown-angles"))
    assert_mirror_pair([angles(each["masses"]) for each in found["solutions"]], [0, 227.4, 79.0])


def test_partial_balance(cli):
    found = answer(cli, example("engine-counterweight"))
    assert masses(found["counterweights"]) == near([26.375])
    assert same_angles(angles(found["counterweights"]), [180])
    assert found["at"][1]["shaft_angle_deg"] == near(60)
    assert found["at"][1]["primary_force_balanced_n"] == near(2847)
    assert found["best_fraction"] == near(0.5)


def test_balance_pistons(cli):
    found = answer(cli, example("engine-pistons"))
    assert masses(found["pistons"]) == near([0.5217, 0.5670])
    assert same_angles(angles(found["pistons"]), [203.9, 240.5])
    primary, secondary = found["orders_balanced"]
    assert primary["force_max_n"] == primary["couple_max_nm"] == 0
    pistons = [(0.5, 0), (0.75, 70), (0.5217, 203.9), (0.5670, 240.5)]
    left = abs(sum(mass * math.e ** (2j * math.radians(angle)) for mass, angle in pistons))
    assert secondary["force_max_n"] == near(left * 0.05 * 0.25 * (30 * math.pi) ** 2)


def test_unknown_mass_and_angles(cli):
    text = """speed = "100 rpm"
        crank = "100 mm"
        rod = "400 mm"
        conditions = ["primary force", "primary couple"]
        cylinder = [
            { z = "-400 mm", reciprocating = "50 kg" },
            { z = "-200 mm", reciprocating = "60 kg", angle = "?" },
            { z = "0 mm", reciprocating = "?", angle = "?" },
            { z = "200 mm", reciprocating = "50 kg", angle = "?" },
        ]"""
    solutions = [each["cylinders"] for each in answer(cli, TWO_TERM + text)["solutions"]]
    assert_mirror_pair([angles(each) for each in solutions], [0, 157.67, 229.46, 27.13])
    assert [each[2]["reciprocating_kg"] for each in solutions] == near([60, 60])


def test_unknown_inner_cranks(cli):
    text = """speed = "240 rpm"
        crank = "300 mm"
        rod = "1.2 m"
        conditions = ["primary force", "primary couple"]
        cylinder = [
            { z = "0 mm", reciprocating = "400 kg" },
            { z = "450 mm", reciprocating = "?", angle = "?" },
            { z = "1200 mm", reciprocating = "?", angle = "?" },
            { z = "1800 mm", reciprocating = "400 kg", angle = "120 deg" },
        ]"""
    (only,) = answer(cli, TWO_TERM + text)["solutions"]
    assert [each["reciprocating_kg"] for each in only["cylinders"]] == near([400, 846.6, 865.3, 400])
    assert same_angles(angles(only["cylinders"]), [0, 160.9, 313.9, 120])
    assert only["orders"][1]["force_max_n"] == near(91.15e3)


@pytest.mark.parametrize("inner", ["?inner", "?"])
@pytest.mark.parametrize("first", ["0 deg", "?"])
def test_symmetric_four(cli, inner, first):
    text = example("engine-unknowns", ('"0 deg"', f'"{first}"')).replace("?inner", inner)
    solutions = answer(cli, text)["solutions"]
    wanted = [angle - 31.53 for angle in (31.53, 234.08, 125.92, 328.47)]
    assert_mirror_pair([angles(each["cylinders"]) for each in solutions], wanted)
    for each in solutions:
        assert [part["reciprocating_kg"] for part in each["cylinders"]] == near([2000, 2906, 2906, 2000])
        assert each["orders"][1]["couple_max_nm"] == near(269.6e3)


def test_best_crank_order(cli):
    found = answer(cli, example("engine-crank-order"))
    best = [each for each in found["crank_orders"] if each["best"]]
    assert sorted(each["order"] for each in best) == [[1, 3, 2, 4], [1, 4, 2, 3]]
    assert best[0]["primary_couple_nm"] == near(45.79e3)
    assert found["orders"][0]["couple_max_nm"] == near(45.79e3)


@pytest.mark.parametrize(
    ("order", "strokes", "wanted"),
    [
        ('"1-4-2-6-3-5"', 4, [0, 240, 120, 120, 240, 0]),
        ("[1, 4, 5, 2, 3, 6]", 2, [0, 180, 240, 60, 120, 300]),
    ],
)
def test_firing_order(cli, order, strokes, wanted):
    text = (
        f"""speed = "300 rpm"
        crank = "50 mm"
        rod = "200 mm"
        reciprocating = "1 kg"
        firing_order = {order}
        strokes = {strokes}
        """
        + "[[cylinder]]\n" * 6
    )
    # A crank that fires later is behind, since the shaft turns toward positive angles.
    assert same_angles(angles(answer(cli, TWO_TERM + text)["cylinders"]), mirrored(wanted))


def test_fraction_for_a_hammer_blow_limit(cli):
    found = answer(cli, example("locomotive"))
    assert found["fraction"] == near(0.7514)
    assert found["hammer_blow_n"] == near(46e3)
    assert found["tractive_variation_n"] == near(28.07e3)
    assert found["swaying_couple_nm"] == near(9.12e3)


def test_coupled_wheels(cli):
    found = answer(cli, example("locomotive-coupled"))
    driving, trailing = (axle["corrections"] for axle in found["axles"])
    assert found["corrections"] == driving
    assert masses(driving + trailing) == near([66.0, 66.0, 27.1, 27.1])
    assert same_angles(angles(driving + trailing), [224.8, 225.2, 319.4, 130.6])
    assert found["hammer_blow_n"] == near(30.56e3)


def test_offset_slider_crank_of_arakelian_and_makhsudyan(cli):
    whole_rod = 'reciprocating = "3 kg"\nrod_mass = "2 kg"\nrod_cg = "100 mm"'
    split = answer(cli, example("engine-offset", ('reciprocating = "4 kg"', whole_rod)))["cylinders"][0]
    assert (split["reciprocating_kg"], split["rotating_kg"]) == near((4, 1))

    found = answer(cli, example("engine-offset", ("orders = 4", 'series = "two-term"')))
    first, first_back, second, second_back = found["balancers"]
    assert first["mr_kg_m"] + first_back["mr_kg_m"] == near(0.2016)
    assert same_angles(angles([first, first_back]), [180 - 7.125, 180 + 7.125], 0.001)
    assert second["mr_kg_m"] + second_back["mr_kg_m"] == near(0.0125)
    assert found["removed"][0]["force_share"] == pytest.approx(0.977, abs=0.0005)


@pytest.mark.parametrize(("orders", "share", "digit"), [(2, 0.988, 1e-3), (4, 0.9996, 1e-4)])
def test_offset_slider_crank_from_exact_harmonics(cli, orders, share, digit):
    found = answer(cli, example("engine-offset", ("orders = 4", f"orders = {orders}")))
    assert found["removed"][0]["force_share"] == pytest.approx(share, abs=digit / 2)
