import math

import pytest

from balancer import BalancerError, units
from balancer.files.shop import save_shop
from balancer.files.typed import read_table
from balancer.units import ANGLE, DENSITY, LENGTH, MASS, SPEED, parse_quantity, parse_vector
from drivers import DriverError
from drivers.storage import atomic_write


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("100 g", MASS, 0.1),
        ("3.5OZ", MASS, 0.0992233),
        ("1,5 kg", MASS, 1.5),
        ("0,125 Kg", MASS, 0.125),
        ("1,234.5 g", MASS, 1.2345),
        ("1.234,5 g", MASS, 1.2345),
        ("1/4 oz", MASS, 0.00708738),
        ("1½ in", LENGTH, 0.0381),
        ('16"', LENGTH, 0.4064),
        ("−40\u00a0MM", LENGTH, -0.04),
        ("1 200 rpm", SPEED, 40 * math.pi),
        ("6 Months", units.TIME, 15778800),
        ("30°", ANGLE, math.pi / 6),
        ("30", ANGLE, math.pi / 6),
        ("7,85 g/cm³", DENSITY, 7850),
    ],
)
def test_quantities_as_people_type_them(text, kind, expected):
    assert parse_quantity(text, kind) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("100", "missing_unit"),
        ("100 mm", "bad_unit"),
        ("1,500 kg", "ambiguous_number"),
        ("1.2.3 g", "bad_quantity"),
        ("nan g", "bad_quantity"),
        ("1e999 g", "bad_quantity"),
        ("", "bad_quantity"),
        ("1 5 g", "bad_unit"),
        ("5 g-", "bad_unit"),
        ("10² g", "bad_unit"),
    ],
)
def test_a_mass_is_never_guessed(text, code):
    with pytest.raises(BalancerError) as raised:
        parse_quantity(text, MASS)
    assert raised.value.code == code


def test_vectors_and_angles():
    assert parse_vector("2 g @ 90°", MASS) == pytest.approx(0.002j)
    assert parse_vector("3,4∠180") == pytest.approx(-3.4)
    assert units.degrees(-1e-17) == 0
    assert units.format_angle(math.radians(359.97)) == "0.0 deg"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_typed_file_in_any_encoding(tmp_path, encoding, newline):
    path = tmp_path / "case.toml"
    path.write_bytes(f'# Größe{newline}angle = "22,5°"{newline}'.encode(encoding))
    assert read_table(path).quantity("angle", ANGLE) == pytest.approx(math.pi / 8)


def test_errors_name_the_file_and_the_key(tmp_path):
    path = tmp_path / "runs.toml"
    path.write_text("[[run]]\n[[run]]\n[[run.weight]]\nmass = 100\nraduis = 1\n")
    (weight,) = read_table(path).tables("run")[1].tables("weight")
    with pytest.raises(BalancerError, match=r"runs\.toml: run 2, weight 1, mass: .*no unit"):
        weight.quantity("mass", MASS)
    with pytest.raises(BalancerError, match=r'raduis: unknown key[.] Did you mean "radius"'):
        weight.allow("mass", "radius")


@pytest.mark.parametrize(
    ("line", "advice"), [("mass = 1,5 kg", "quotes"), (r'file = "C:\data"', "with /"), ("z = 2", "once")]
)
def test_broken_toml_shows_its_key_and_the_remedy(tmp_path, line, advice):
    path = tmp_path / "runs.toml"
    path.write_text(f"z = 1\n{line}\n")
    with pytest.raises(BalancerError, match=advice) as raised:
        read_table(path)
    assert line in raised.value.message


def test_a_windows_path_and_a_no_break_space_are_taken_as_meant(tmp_path):
    path = tmp_path / "runs.toml"
    path.write_text('recording\xa0=\xa0"runs\\trial.csv"', encoding="utf-8")
    assert read_table(path).path("recording") == tmp_path / "runs" / "trial.csv"


def test_a_write_that_fails_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(DriverError, match="No space"), atomic_write(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_file_with_no_break_spaces_can_be_changed_as_well_as_read(tmp_path):
    (path := tmp_path / "shop.toml").write_text('name\xa0=\xa0"A\xa0B"  # ours\n', encoding="utf-8")
    shop = save_shop({"mass_unit": "oz"}, path)
    assert (shop.name, shop.units.mass_unit) == ("A\xa0B", "oz")
    assert "# ours" in path.read_text(encoding="utf-8")
