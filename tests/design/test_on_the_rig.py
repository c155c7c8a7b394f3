"""A rotor case, mounted on the simulated rig, needs the corrections that the drawing board gave."""

import cmath
import math

import pytest

from tests.design.cases import EXAMPLES


def assert_rig_agrees(cli, case, share):
    designed = cli("design", case, "--json").json["corrections"]
    planes = [f"--plane={each['z_m']}m:{each['radius_m']}m" for each in designed]
    ran = cli("balance", "--rotor", case, *planes, "--json")
    assert ran.status == 0, ran.out
    for wanted, found in zip(designed, ran.json["corrections"], strict=True):
        grams = 1000 * wanted["mass_kg"]
        error = cmath.rect(found["mass_g"], math.radians(found["angle_deg"] - wanted["angle_deg"])) - grams
        assert abs(error) < min(share * grams, 1.5 * found["uncertainty_g"])


def test_a_rotor_the_size_of_a_wheel(cli):
    assert_rig_agrees(cli, EXAMPLES / "rotor.toml", share=0.02)


@pytest.mark.parametrize("name", ["shaft", "static-disc", "static-link", "three-masses"])
def test_a_rotor_far_too_big_for_a_wheel_balancer(cli, shared, name):
    assert_rig_agrees(cli, shared / "design" / f"rotor-{name}.toml", share=0.002)


def test_only_a_rotor_can_be_mounted(cli):
    ran = cli("balance", "--rotor", EXAMPLES / "fourbar.toml", "--plane", "90mm:200mm", "--json")
    assert ran.status == 1
    assert "kind: only a" in ran.json["error"]["message"]
