"""`balancer design` as a user meets it."""

import os
import subprocess
import sys

import pytest

from balancer.files.design import solve_case
from balancer.reports.design import draw
from tests.design.cases import EXAMPLES, angles, answer, example, masses, near, refusal, same_angles, write

ALL = sorted(EXAMPLES.glob("*.toml"))


@pytest.mark.parametrize("path", ALL, ids=lambda path: path.stem)
def test_every_example_prints_its_hand_table_and_no_stray_warning(cli, path):
    ran = cli("design", path)
    assert (ran.status, ran.err) == (0, "")
    assert "m r kg m" in ran.out
    partial = path.stem in ("linkage-press", "linkage-scotch-yoke")
    assert ran.out.count("Warning") == ran.out.count("Warning: Full force balance is impossible") == partial


def test_the_hand_table_of_a_rotor(cli):
    rows = [" ".join(line.split()) for line in cli("design", EXAMPLES / "rotor.toml").out.splitlines()]
    assert "Mass 1 0.1200 90 20.0 120 0.01080 @ 20.0 0.001296 @ 20.0" in rows
    assert "Left 0 0" in rows


def test_a_refused_case_does_not_stop_the_others(cli):
    ran = cli("design", EXAMPLES / "rotor.toml", "absent.toml", EXAMPLES / "fourbar.toml", "--json")
    assert ran.status == 1
    assert [line.get("kind") or line["error"]["code"] for line in ran.lines] == [
        "rotor",
        "file_not_found",
        "fourbar",
    ]


def test_other_units_give_the_same_answer(cli):
    changes = [
        ('"96.5 km/h"', '"284.42 rpm"'),
        ('"1.8 m"', '"70.866 in"'),
        ('"46 kN"', '"10341 lbf"'),
        ('"300 kg"', '"661.39 lb"'),
        ('"90 deg"', '"1.5708 rad"'),
    ]
    usual, other = answer(cli, example("locomotive")), answer(cli, example("locomotive", *changes))
    assert masses(other["corrections"]) == near(masses(usual["corrections"]))
    assert same_angles(angles(other["corrections"]), angles(usual["corrections"]))
    assert other["lift_off_speed_kmh"] == near(usual["lift_off_speed_kmh"])


def test_a_solution_can_be_chosen(cli):
    found = answer(cli, example("engine-unknowns", ("solution = 1", "solution = 2")))
    assert found["cylinders"] == found["solutions"][1]["cylinders"] != found["solutions"][0]["cylinders"]


def test_a_bob_weight_leaves_out_the_crank(cli):
    found = answer(cli, example("engine-v8"))
    big_end = 0.6 * (1 - 42 / 145)
    assert masses(found["bob_weights"]) == near([2 * (big_end + 0.045) + 0.68 + 0.6 - big_end] * 4)
    assert found["peak_couple_balanced_nm"] == 0


def test_only_the_orders_asked_for_are_balanced(cli):
    found = answer(cli, example("engine-lanchester"))
    assert [(each["order"], each["direction"]) for each in found["balancers"]] == [
        (2, "forward"),
        (2, "reverse"),
    ]
    assert [each["order"] for each in found["orders_balanced"] if each["force_max_n"]] == [4, 6]


def test_weights_that_make_it_worse_are_warned_of(cli):
    # A piston on so short a rod brings more secondary force than it takes primary.
    text = example("engine-pistons", ('z = "0 mm"', 'z = "0 mm"\nrod = "51 mm"'))
    (warning,) = answer(cli, text)["warnings"]
    assert "peak force rises" in warning


def test_close_planes_are_warned_of_in_an_engine_too(cli):
    text = example("engine-offset", ("[[plane]]", 'z = "1 m"\n' + SECOND_PLANE.format("2 mm")))
    (warning,) = answer(cli, text)["warnings"]
    assert "2.0 mm apart" in warning


def fired(order, banks):
    """A four-stroke engine with two cylinders at each z."""
    cylinders = [f'[[cylinder]]\nz = "{n // 2} m"\nbank = {bank}\n' for n, bank in enumerate(banks)]
    parts = example("engine-offset").partition("[[cylinder]]")[0]
    return f"{parts}firing_order = {order}\nstrokes = 4\n{''.join(cylinders)}"


def test_a_firing_order_that_splits_crank_pins_is_warned_of(cli):
    shared = answer(cli, fired(18436572, [45, -45] * 4))
    assert same_angles(angles(shared["cylinders"]), [45, 45, 135, 135, 315, 315, 225, 225])
    assert shared["warnings"] == answer(cli, fired('"1-2"', [0, 180]))["warnings"] == []
    (warning,) = answer(cli, fired(18436572, [-45, 45] * 4))["warnings"]
    assert "cylinders 1 and 2, at one z, on crank pins 180 deg apart" in warning


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("engine-lanchester", '"1-3-4-2"', '"1342"'),
        ("rotor-unknown-angles", '["primary force"]', '"Primary force"'),
        (
            "engine-crank-order",
            '["primary couple", "secondary couple"]',
            '"primary couple, secondary couple"',
        ),
    ],
)
def test_other_ways_to_type_the_same(cli, name, old, new):
    assert answer(cli, example(name, (old, new))) == answer(cli, example(name))


def test_a_wheel_load_in_tonnes(cli):
    found = answer(cli, example("locomotive", ('"70 kN"', '"7 t"')))
    assert found["lift_off_speed_kmh"] == near(96.5 * (68.65 / 46) ** 0.5)


@pytest.mark.parametrize(
    ("name", "old", "new", "remedy"),
    [
        ("engine-offset", "crank =", "stroke =", "half the stroke"),
        ("engine-lanchester", "strokes = 4", "", "four-stroke"),
        ("engine-counterweight", 'fraction = "2/3"', "", '"?" for the best'),
        ("engine-offset", "orders = 4", 'crank_order = "?"', "Give each crank its z"),
        ("engine-unknowns", "solution = 1", 'rotating = "1 t"', "rotating masses count too"),
        ("locomotive", 'hammer_blow_limit = "46 kN"', "", "or a hammer_blow_limit"),
    ],
)
def test_an_error_gives_the_remedy(cli, name, old, new, remedy):
    assert remedy in refusal(cli, example(name, (old, new)))["message"]


def test_a_guessed_inertia_is_named(cli):
    assert answer(cli, example("fourbar"))["assumed_inertia"] == []
    assert answer(cli, example("fourbar", ('gyration = "58 mm"', "")))["assumed_inertia"] == ["rocker"]


SECOND_PLANE = '[[plane]]\nz = "{}"\nradius = "30 mm"\n[[plane]]'
ELEVEN = ", ".join(f'{{ z = "{n} m" }}' for n in range(2, 9))


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "key"),
    [
        ("engine-counterweight", '"600 mm"', '"100 mm"', "rod_too_short", "rod"),
        ("engine-offset", '"25 mm"', '"-160 mm"', "rod_too_short", "rod"),
        ("engine-pistons", 'z = "700 mm"', 'z = "700 mm"\nrod = "50 mm"', "rod_too_short", "cylinder 2, rod"),
        ("slider-crank", '"200 mm"', '"55 mm"', "rod_too_short", "rod.length"),
        ("fourbar", '"300 mm"', '"600 mm"', "cannot_turn", "crank.length"),
        ("fourbar", '"300 mm"', '"10 mm"', "cannot_turn", "crank.length"),
        ("fourbar", '"300 mm"', '"400 mm"\nswing = [0, 140]', "cannot_turn", "swing"),
        ("rotor", '"290 mm"', '"9 cm"', "planes_coincide", "plane 2, z"),
        ("rotor", '"290 mm"', '"90.1 mm"', "planes_coincide", "plane"),
        ("locomotive", '"1550 mm"', '"0 m"', "planes_coincide", "plane 2, z"),
        ("engine-pistons", '"1000 mm"', '"0 m"', "planes_coincide", "piston 2, z"),
        ("engine-pistons", '"1000 mm"', '"0.1 mm"', "planes_coincide", "piston"),
        ("locomotive", '"1550 mm"', '"1.55 mm"', "planes_coincide", "plane"),
        (
            "engine-offset",
            "[[plane]]",
            'z = "1 m"\n' + SECOND_PLANE.format("0.1 mm"),
            "planes_coincide",
            "plane",
        ),
        ("rotor", '"120 g"', "120", "missing_unit", "mass 1, mass"),
        ("fourbar", '"280 mm"', '"280"', "missing_unit", "coupler.length"),
        ("engine-v8", '"44 mm"', "44", "missing_unit", "crank"),
        ("locomotive", '"96.5 km/h"', "96.5", "missing_unit", "speed"),
        ("rotor", '"120 g"', '"-120 g"', "bad_value", "mass 1, mass"),
        ("rotor", 'radius = "140', 'radios = "140', "unknown_key", "mass 2, radios"),
        ("rotor", 'mass = "40 g"', "", "bad_plane", "plane 2, radius"),
        ("rotor", '"400 mm"', '"0 mm"', "bad_bearings", "bearing"),
        ("rotor", "[[bearing]]", "[[plane]]\nmass = '1 g'", "plane_count", "plane"),
        ("rotor", '"rotor"', '"turbine"\nversion = 2', "newer_version", "version"),
        ("rotor", '"rotor"', '"motor"', "bad_value", "kind"),
        ("rotor", '"20 deg"', '"?"', "missing_key", "conditions"),
        ("rotor-unknown-angles", '"8 kg"', '"80 kg"', "no_solution", "conditions"),
        ("rotor-unknown-angles", '"12 kg"', '"?"', "underdetermined", "conditions"),
        ("rotor-unknown-angles", "primary force", "force", "bad_value", "conditions"),
        ("engine-unknowns", "solution = 1", "solution = 3", "bad_value", "solution"),
        ("engine-unknowns", '"2 m"', '"?"', "bad_quantity", "rod"),
        ("engine-lanchester", "1-3-4-2", "1-3-3-2", "bad_order", "firing_order"),
        ("engine-lanchester", "strokes = 4", "", "missing_key", "strokes"),
        ("engine-lanchester", '"45 mm" }', '"45 mm", angle = 0 }', "bad_value", "cylinder 3, angle"),
        ("engine-offset", "orders = 4", "orders = [65]", "over_limit", "orders"),
        ("engine-offset", "orders = 4", 'orders = 4\nseries = "two-term"', "bad_value", "orders"),
        ("engine-offset", "[[cylinder]]", "[[cylinder]]\n" * 65, "over_limit", "cylinder"),
        ("engine-offset", "[[cylinder]]", "", "missing_key", "cylinder"),
        ("engine-crank-order", '"1.5 m" }', f'"1.5 m" }}, {ELEVEN}', "over_limit", "crank_order"),
        ("engine-counterweight", '"2/3"', "50", "bad_value", "counterweight.fraction"),
        ("engine-v8", '"42 mm"', '"150 mm"', "bad_value", "rod_cg"),
        ("engine-pistons", '"1000 mm"', '"1 m"\nbank = 90', "bad_value", "piston 2, bank"),
        ("locomotive", "crank =", "fraction = 0.5\ncrank =", "bad_value", "hammer_blow_limit"),
        ("locomotive", '"90 deg"', '"?"', "bad_value", "cylinder 2, angle"),
        ("locomotive-coupled", "rod_shares = [1, 1]", "rod_shares = [1]", "bad_value", "rod_shares"),
        ("fourbar-moment", 'width = "30 mm"', 'width = "100 mm"', "bad_value", "moment_balance.width"),
        ("fourbar-compromise", "force = 4", "force = -4", "bad_value", "compromise.force"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_names_its_key(cli, name, old, new, code, key):
    error = refusal(cli, example(name, (old, new)))
    assert error["code"] == code
    assert error["message"].startswith(f"case.toml: {key}: ")


def test_the_version_key_is_optional(cli):
    assert answer(cli, "version = 1\n" + example("rotor")) == answer(cli, example("rotor"))


@pytest.mark.parametrize(
    ("name", "panels"),
    [
        ("rotor", ["Force polygon", "Couple polygon", "Shaking force"]),
        ("engine-pistons", ["direct: force polygon", "reverse: couple polygon", "Shaking force"]),
        ("locomotive-coupled", ["force polygon", "couple polygon", "Shaking force"]),
        ("fourbar", ["Force polygon", "Shaking force", "Input torque"]),
    ],
)
def test_each_kind_is_drawn_before_and_after(name, panels):
    figure = draw(solve_case(EXAMPLES / f"{name}.toml").balance)
    drawn = [next(axes for axes in figure.axes if title in axes.get_title()) for title in panels]
    assert all(axes.lines for axes in drawn)
    before, after = next(axes for axes in drawn if axes.name == "polar").lines
    assert max(after.get_ydata()) < 0.8 * max(before.get_ydata())


def test_a_balanced_disc_is_drawn_with_no_shaking_and_no_couple():
    polygon, polar = draw(solve_case(EXAMPLES / "rotor-unknown-angles.toml").balance).axes
    assert polygon.lines
    assert not polar.lines


def test_a_plot_needs_no_display(tmp_path):
    bare = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY")}
    words = ["design", write(example("rotor")), "--plot", "rotor.PNG"]
    subprocess.run([sys.executable, "-m", "balancer", *words], env=bare, check=True, capture_output=True)
    assert (tmp_path / "rotor.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_plot_that_cannot_be_made(cli):
    case = write(example("rotor"))
    assert cli("design", case, "--plot", "case.toml").status == 2
    assert cli("design", case, case, "--plot", "both.png").status == 2
    assert cli("design", case, "--plot", "absent/a.svg", "--json").json["error"]["code"] == "cannot_write"
