"""Case files for tests."""

from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "design"


def write(text):
    Path("case.toml").write_text(text)
    return "case.toml"


def example(name, *changes):
    """An example with each (old, new) text replaced."""
    return changed((EXAMPLES / f"{name}.toml").read_text(), *changes)


def changed(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def answer(cli, text):
    ran = cli("design", write(text), "--json")
    assert ran.status == 0, ran.out
    return ran.json


def refusal(cli, text):
    ran = cli("design", write(text), "--json")
    assert ran.status == 1, ran.out
    return ran.json["error"]


def near(value):
    return pytest.approx(value, rel=0.002)


def same_angles(found, wanted, tolerance=0.1):
    return all(abs((a - b + 180) % 360 - 180) <= tolerance for a, b in zip(found, wanted, strict=True))


def angles(entries):
    return [entry["angle_deg"] for entry in entries]


def masses(entries):
    return [entry["mass_kg"] for entry in entries]


def assert_weights(entries, key, *wanted):
    """Each of `wanted` is a size and an angle."""
    assert [entry[key] for entry in entries] == near([size for size, _ in wanted])
    assert same_angles(angles(entries), [angle for _, angle in wanted])


def pick(found, *keys):
    return [found[key] for key in keys]
