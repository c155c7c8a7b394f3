import math

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.solver import Plane
from balancer.units import INCH
from balancer.weights import MODES, Drill, Wheel, parse_rim, parse_stock, removal
from tests.weights.helpers import grams_at


@pytest.mark.parametrize(
    ("text", "diameter", "width"),
    [
        ("16x7", 16, 7),
        ("7Jx16", 16, 7),
        ("16 X 7J", 16, 7),
        ("7x16", 16, 7),
        ("7,5J × 17 H2", 17, 7.5),
        ("7½Jx17", 17, 7.5),
        ("22.5x8.25", 22.5, 8.25),
        ('16" x 7"', 16, 7),
        ("406.4x177.8mm", 16, 7),
        ("12Jx10", 10, 12),
        ("MT3.50x17", 17, 3.5),
        ("17xMT3.50", 17, 3.5),
        ("5.50Fx16", 16, 5.5),
        ("R16x7", 16, 7),
        ("40.64x17.78cm", 16, 7),
    ],
)
def test_rims_as_people_write_them(text, diameter, width):
    rim = parse_rim(text, 0.1)
    assert (rim.diameter / INCH, rim.width / INCH) == pytest.approx((diameter, width))


@pytest.mark.parametrize("text", ["", "16", "16x", "16x7x2", "0x7", "-16x7", "406x178", "205/55R16", "axb"])
def test_what_is_not_a_rim_is_refused(text):
    with pytest.raises(BalancerError):
        parse_rim(text, 0.1)


def test_the_offset_gives_the_mounting_face():
    assert parse_rim("7Jx16 ET35", 0.1).face == pytest.approx(0.1 + (0.1778 + 0.006) / 2 + 0.035)


@pytest.mark.parametrize(
    ("mode", "inner", "spacing", "diameters"),
    [
        ("clip-clip", 4, 7 + 6 / 25.4, (16, 16)),
        ("tape-tape", 4.75, 5.5, (15, 15)),
        ("tape-hidden", 4.75, 3.75, (15, 13.5)),
        ("clip-hidden", 4, 4.5, (16, 13.5)),
        ("clip-tape", 4, 6.25, (16, 15)),
    ],
)
def test_presets_in_inches(mode, inner, spacing, diameters):
    first, second = Wheel.from_rim(parse_rim("16x7", 4 * INCH, 9 * INCH), MODES[mode]).planes
    found = np.array([first.z, second.z - first.z, 2 * first.radius, 2 * second.radius]) / INCH
    assert found == pytest.approx([inner, spacing, *diameters])


@pytest.mark.parametrize("outer", [Plane(0.5, 0.2), Plane(0.25, 0.3), Plane(0.02, 0.2)])
def test_a_plane_outside_the_rim_is_refused(outer):
    with pytest.raises(BalancerError, match="outside the rim"):
        Wheel.from_rim(parse_rim("16x7", 0.1), planes=[Plane(0.1, 0.2), outer])


def test_hidden_tape_has_one_place_whatever_the_inner_weight():
    rim = parse_rim("7Jx16 ET35", 0.1)
    taped, clipped = (Wheel.from_rim(rim, MODES[mode]).planes[1] for mode in ("tape-hidden", "clip-hidden"))
    assert taped == clipped and taped.z < rim.face


def test_planes_given_outer_first_keep_their_fixing_and_spokes():
    planes = [Plane(0.25, 0.18), Plane(0.1, 0.2)]
    outer, inner = Wheel.from_rim(parse_rim("16x7", 0.1), MODES["clip-tape"], planes).with_spokes([1.0]).seats
    assert (outer.fixing, outer.places, inner.fixing, inner.places) == ("tape", (1.0,), "clip", ())


def test_hidden_tape_needs_the_face():
    with pytest.raises(BalancerError, match="mounting face"):
        Wheel.from_rim(parse_rim("16x7", 0.1), MODES["clip-hidden"])


def test_stock_lists():
    assert parse_stock("5g,10g,...,25g") == pytest.approx([0.005, 0.01, 0.015, 0.02, 0.025])
    assert parse_stock("7,5 g; 1/4 oz") == pytest.approx([0.00708738, 0.0075])


def test_a_flat_hole_is_a_cylinder():
    cut = removal(grams_at(5, 30), 0.1, Drill(0.01, point_angle=math.pi))
    assert cut.depth == pytest.approx(0.005 / 7850 / (math.pi * 0.005**2))
    assert cut.holes == pytest.approx([math.radians(210)])


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("mass", [0.05, 3, 30])
def test_the_metal_drilled_out_cancels_the_need(mass, radial):
    drill, need = Drill(0.008, radial=radial), grams_at(mass, 75)
    cut = removal(need, 0.1, drill)
    depths = (np.arange(20_000) + 0.5) / 20_000 * cut.depth
    bore = np.minimum(0.004, (cut.depth - depths) * math.tan(math.radians(59)))
    slices = 7850 * math.pi * bore**2 * cut.depth / len(depths)
    taken = (slices * (0.1 - depths * radial)).sum() * np.exp(1j * np.array(cut.holes)).sum()
    assert -taken == pytest.approx(need * 0.1, rel=1e-5)
    assert cut.mass == pytest.approx(slices.sum() * len(cut.holes), rel=1e-5)
    assert cut.depth <= 0.016
    assert len(cut.holes) == 1 or cut.depth > 0.016 * (1 - 1 / len(cut.holes)) * 0.8


def test_too_much_to_drill_is_refused():
    with pytest.raises(BalancerError, match="larger drill"):
        removal(1.0, 0.05, Drill(0.003))
