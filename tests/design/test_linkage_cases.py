"""Linkage files as a user meets them."""

import math

import numpy as np
import pytest
from PIL import Image

from balancer.files.design import solve_case
from balancer.reports.design import draw
from tests.design.cases import (
    EXAMPLES,
    answer,
    assert_weights,
    example,
    near,
    pick,
    refusal,
    same_angles,
    write,
)

PEAKS = "peak_force_n", "peak_moment_nm", "peak_torque_nm"
LEVER = 'joints = ["O6", "D"]'


def test_six_bar(exercise):
    found = exercise("six-bar")
    assert_weights(
        found["counterweights"], "mr_kg_m", (0.12939, 179.11), (0.46317, 175.31), (0.31419, 180.01)
    )
    assert [weight["link"] for weight in found["counterweights"]] == ["crank", "rocker", "lever"]
    assert pick(found, "peak_force_n", "peak_force_balanced_n") == [near(1431.2), 0]
    assert set(found) >= set(exercise("pivot-force-direction"))


def test_crossed_circuit(exercise):
    assert pick(exercise("crossed-circuit"), *PEAKS) == near([962.4, 95.61, 29.37])
    changes = [
        ('"crossed"', '"open"'),
        ('"20 deg', '"-20 deg'),
        ('"35 deg', '"-35 deg'),
        ('"-15 deg', '"15 deg'),
    ]
    assert pick(exercise("crossed-circuit", *changes), *PEAKS) == near([962.4, 95.61, 29.37])


def test_drive_flywheel(exercise):
    keys = "energy_j", "inertia_kg_m2", "energy_balanced_j", "inertia_balanced_kg_m2"
    assert pick(exercise("drive-flywheel")["flywheel"], *keys) == near([39.62, 0.3136, 52.75, 0.4175])


def test_moment_balance_off_line(exercise):
    found = exercise("moment-balance-off-line")
    assert pick(found["coupler"], "mass_kg", "extension_m") == near([1.8994, 0.12745])
    assert_weights(found["counterweights"], "mr_kg_m", (0.13326, 185.9), (0.41392, 173.5))
    assert found["flywheels"][1] == {"link": "rocker", "inertia_kg_m2": near(0.14492)}
    assert max(pick(found, "peak_force_balanced_n", "peak_moment_balanced_nm")) < 1e-8


def test_pivot_force_direction(exercise):
    at_30 = exercise("pivot-force-direction")["cycle"][1]
    assert at_30["shaft_angle_deg"] == near(30)
    assert pick(at_30["after"], "crank_pivot_n", "rocker_pivot_n") == near([1258.5, 1258.5])
    assert same_angles(pick(at_30["after"], "crank_pivot_angle_deg", "rocker_pivot_angle_deg"), [51.6, 231.6])


def test_parallelogram(exercise):
    found = exercise("parallelogram")
    assert_weights(found["counterweights"], "mr_kg_m", (0.15, 180), (0.15, 180))
    assert found["peak_force_n"] == near(0.3 * (16 * math.pi) ** 2)
    assert found["warnings"] == []


def test_rocking_input(exercise):
    found = exercise("rocking-input")
    assert_weights(found["counterweights"], "mr_kg_m", (0.3, 180), (0.385, 180))
    lock = math.degrees(math.acos((200**2 + 400**2 - 470**2) / (2 * 200 * 400)))
    assert same_angles(found["locks_at_deg"], [-lock, lock], 1e-3)
    assert found["assumed_swing"] and f"{lock:.1f} deg" in found["warnings"][0]


def test_a_swing_past_a_lock_is_refused_with_its_angle(cli):
    lock = math.degrees(math.acos((80**2 + 400**2 - 460**2) / (2 * 80 * 400)))
    assert answer(cli, example("fourbar", ('"300 mm"', '"400 mm"\nswing = [-30, 100]')))["warnings"] == []
    error = refusal(cli, example("fourbar", ('"300 mm"', '"400 mm"\nswing = [-30, 140]')))
    assert error["code"] == "cannot_turn" and f"to {lock:.1f} deg" in error["message"]


def test_a_weight_is_given_about_its_links_first_joint(cli):
    usual = answer(cli, example("linkage-six-bar"))["counterweights"][2]
    found = answer(cli, example("linkage-six-bar", (LEVER, 'joints = ["D", "O6"]')))["counterweights"][2]
    first, second = 0.5 + 0.37j, 0.56 + 0.12j
    arm = found["mr_kg_m"] / found["mass_kg"] * np.exp(1j * math.radians(found["angle_deg"]))
    assert first + arm * (second - first) / abs(second - first) == pytest.approx(complex(*usual["centre_m"]))
    assert found["mass_kg"] == pytest.approx(usual["mass_kg"])


def test_weights_go_on_the_named_links(cli):
    def on(*links):
        return answer(cli, example("linkage-six-bar") + f"links = {list(links)}")

    found = on("crank", "coupler", "rod")
    assert [weight["link"] for weight in found["counterweights"]] == ["crank", "coupler", "rod"]
    assert pick(found, "peak_force_balanced_n", "warnings") == [0, []]
    found = on("crank")
    assert 0 < found["rms_force_balanced_n"] < found["rms_force_n"]
    assert "For full balance put weights on crank, rocker, lever" in found["warnings"][0]


def test_a_scotch_yoke_is_best_balanced_by_half(cli):
    found = answer(cli, example("linkage-scotch-yoke"))
    assert_weights(found["counterweights"], "mr_kg_m", (0.02 + 2 * 0.05 / 2, 180))
    squared = (20 * math.pi) ** 2
    assert pick(found, "peak_force_n", "peak_force_balanced_n") == near([0.12 * squared, 0.05 * squared])
    assert "Every path from yoke to the ground passes a slide" in found["warnings"][0]


def test_both_caps_hold(cli):
    found = answer(cli, example("linkage-press"))
    assert found["added_mass_kg"] <= 12 and found["peak_pin_force_balanced_n"] <= 1040
    assert found["rms_force_balanced_n"] < 0.75 * found["rms_force_n"]
    error = refusal(cli, example("linkage-press", ('"1040 N"', '"700 N"')))
    assert error["code"] == "cap_too_low" and "lowest peak was 1028" in error["message"]


@pytest.mark.parametrize(
    ("old", "new", "code", "named"),
    [
        (LEVER, 'joints = ["O6", "E"]', "unknown_joint", 'link 5, joints: The joint "E"'),
        ('"O6"]', '"O8"]', "unknown_joint", 'ground: The joint "O8"'),
        ('input = "crank"', 'input = "crnak"', "unknown_link", 'Did you mean "crank"?'),
        ('input = "crank"', 'input = "rod"', "bad_value", '"rod" is not pinned to the ground'),
        (', "O6"]', "]", "wrong_freedoms", "3 degrees of freedom"),
        (LEVER, 'joints = ["O6", "D", "B"]', "wrong_freedoms", "-1 degrees of freedom"),
        ('"500 mm", "370 mm"', '"560 mm", "120 mm"', "zero_length", '"lever" has zero length'),
        ('"500 mm", "370 mm"', '"500 mm"', "bad_value", "joints.D: must be x and y"),
        ('"290 mm", "200 mm"', '"180 mm", "30 mm"', "ambiguous_pose", "input at 56.3 deg"),
        ('name = "rod"', 'name = "lever"', "bad_value", "link 5, name"),
        ('thickness = "30 mm"', 'links = ["arm"]', "unknown_link", 'counterweight.links: The link "arm"'),
    ],
)
def test_a_wrong_linkage_is_named(cli, old, new, code, named):
    error = refusal(cli, example("linkage-six-bar", (old, new)))
    assert error["code"] == code and named in error["message"]


def test_every_load_is_plotted_before_and_after():
    balance = solve_case(EXAMPLES / "linkage-six-bar.toml").balance
    panels = {axes.get_title(): axes for axes in draw(balance).axes}
    for title, load in [
        ("Input torque, N m", lambda c: c.torque),
        ("Force at D, N", lambda c: abs(c.pins["D"])),
    ]:
        for line, loads in zip(panels[title].lines[:2], balance.cycles, strict=True):
            assert line.get_ydata() == pytest.approx(load(loads))
    assert {"Shaking force, N", "Shaking moment, N m"} <= set(panels)


def test_an_animation_moves(cli):
    case = write(example("linkage-scotch-yoke"))
    assert cli("design", case, "--animate", "yoke.gif", "--json").json["animation"] == "yoke.gif"
    with Image.open("yoke.gif") as film:
        first = np.array(film.convert("L"))
        film.seek(30)
        assert film.n_frames == 60
        assert 0.05 < (abs(first - np.array(film.convert("L"), int)) > 20).mean() < 0.6
    ran = cli("design", write(example("rotor")), "--animate", "rotor.gif", "--json")
    assert ran.json["error"]["code"] == "not_a_linkage"
