import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer import BalancerError, Unbalance, solve
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import load_rotor, remove_rotor, save_rotor, saved_rotors
from balancer.verdicts.grade import Standard
from balancer.weights import Drill, Preferences, Wheel, even_places, plan, removal
from balancer.weights.pedestals import Dimensions, Tooling, parse_dimensions, parse_keyway


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("100mm:600mm:200mm", "both planes between the bearings"),
        ("-100mm:600mm:400mm", "plane 1 overhung left, plane 2 between the bearings"),
        ("400mm:600mm:-100mm", "plane 1 between the bearings, plane 2 overhung right"),
        ("-100mm:1.1m:-100mm", "plane 1 overhung left, plane 2 overhung right"),
        ("-300mm:200mm:1m", "both planes overhung left"),
        ("1m:200mm:-300mm", "both planes overhung right"),
    ],
)
def test_the_planes_carry_what_the_lever_rule_says(text, layout):
    a, b, c = abc = parse_dimensions(text)
    left, right = 3e-4 + 1e-4j, -2e-4j
    found = solve(Unbalance(force=left + right, moment=right * 0.9), abc.planes([0.1, 0.2]))
    assert (abc.span, abc.layout) == (pytest.approx(0.9), layout)
    assert -found[0].vector * 0.1 == pytest.approx(((a + b) * left - c * right) / b)
    assert -found[1].vector * 0.2 == pytest.approx(((b + c) * right - a * left) / b)


@pytest.mark.parametrize(
    ("text", "radii"),
    [
        ("100mm:-50mm:200mm", 2),
        ("-300mm:400mm:-100mm", 2),
        ("-300mm:400mm:-300mm", 2),
        ("100m:400mm:100mm", 2),
        ("5m:100mm:-5m", 2),
        ("100mm:0:100mm", 2),
        ("100mm:100mm:100mm", 3),
        ("100mm", 1),
    ],
)
def test_impossible_dimensions_are_refused(text, radii):
    with pytest.raises(BalancerError) as refusal:
        parse_dimensions(text).planes([0.1] * radii)
    assert refusal.value.code == "bad_dimensions"


def test_a_half_key_fills_the_keyway_in_the_sums():
    keyway = parse_keyway("12mm:5mm:60mm:40mm:-80mm@90")
    wheel = Wheel.on_pedestals((0.1, 0.4, 0.1), [0.1], [keyway])
    missing = -0.02826 * 0.0175j  # 3600 mm3 of steel, 17.5 mm from the axis
    found = wheel.pedestals.compensated(Unbalance(force=missing, moment=missing * -0.08), wheel.planes)
    assert (found.force, found.moment) == pytest.approx((0, 0), abs=1e-12)


def metal_in(cut, radius, drill):
    """The mass and m r of a flat-ended cut, by counting cells."""
    half, cells = drill.diameter / 2, (np.arange(600) + 0.5) / 600
    if drill.radial:  # seen from outside, with the rim unrolled at the cut's middle depth
        middle = radius - cut.depth / 2
        along, across = np.meshgrid((2 * cells - 1) * (middle * cut.arc / 2 + half), (2 * cells - 1) * half)
        inside = np.hypot(np.maximum(abs(along) - middle * cut.arc / 2, 0), across) < half
        places, area = middle * np.exp(1j * along / middle), np.ptp(along) * np.ptp(across)
    else:
        x, y = np.meshgrid((radius + half) * cells, (radius + half) * (2 * cells - 1))
        places, area = x + 1j * y, 2 * (radius + half) ** 2
        nearest = radius * np.exp(1j * np.clip(np.angle(places), -cut.arc / 2, cut.arc / 2))
        inside = abs(places - nearest) < half
    each = drill.density * cut.depth * area / inside.size
    return each * inside.sum(), each * places[inside].sum() * cmath.rect(1, cut.angle)


@pytest.mark.parametrize("radial", [False, True])
@pytest.mark.parametrize("grams", [2, 12, 30])
def test_a_milled_slot_takes_out_the_unbalance(grams, radial):
    need, mill = cmath.rect(grams / 1000, 1.0), Drill(0.01, mill=True, radial=radial)
    (cut,) = removal(need, 0.06, mill).cuts
    mass, taken = metal_in(cut, 0.06, mill)
    assert (cut.arc > 0) == (grams > 2)
    assert (mass, taken) == pytest.approx((cut.mass, -need * 0.06), rel=0.01)


@given(st.floats(0.1, 15), st.floats(0, math.tau), st.sampled_from([None, Drill(0.008, radial=True)]))
def test_cuts_on_fixed_places_add_up_to_the_need(grams, angle, drill):
    need, places = cmath.rect(grams / 1000, angle), even_places(24, 0.1)
    cuts = removal(need, 0.06, drill, places).cuts
    radii = [0.06 - (drill.cut(cut.depth)[1] if drill else 0) for cut in cuts]
    taken = sum(cmath.rect(cut.mass * radius, cut.angle) for cut, radius in zip(cuts, radii, strict=True))
    assert taken == pytest.approx(-need * 0.06)
    assert {cut.angle for cut in cuts} <= set(places) and max(cut.depth for cut in cuts) <= 0.016


@pytest.mark.parametrize(("drill", "places"), [(Drill(0.004, mill=True), ()), (Drill(0.004), even_places(8))])
def test_more_than_the_tool_can_take_is_refused(drill, places):
    with pytest.raises(BalancerError) as refusal:
        removal(0.05 + 0.01j, 0.06, drill, places)
    assert refusal.value.code == "cannot_drill"


def test_exact_masses_are_split_over_blades():
    wheel = Wheel.on_pedestals((0.2, 0, 0.2), [0.3]).with_holes(even_places(16))
    made = plan([cmath.rect(0.0835, math.radians(308.87))], wheel, Preferences(exact=True))
    found = [(weight.mass * 1000, math.degrees(weight.angle)) for weight in made.weights]
    assert np.array(found) == pytest.approx(np.array([(23.30, 292.5), (61.50, 315)]), abs=0.01)


FAN = RotorForm(
    name='Fan "7" ü',
    abc=Dimensions(0.5, 0.125, -0.25),
    radii=(0.25, 0.125),
    holes=(0.0, math.pi / 2, math.pi),
    keyways=(parse_keyway("12mm:5mm:60mm:40mm:-80mm@90"),),
    tooling=Tooling((1e-4 + 0j, 2e-4 + 0j), (1e-6, 2e-6), (1e-6, 1e-6)),
    mass=30.0,
    speed=100 * math.pi,
    centre=0.0,
    standard=Standard.ISO,
    number=6.3,
    drill=Drill(0.008, 2700.0, max_depth=0.004, radial=True, mill=True),
)


def numbers(value):
    if hasattr(value, "__dataclass_fields__"):
        value = tuple(vars(value).values())
    return [each for part in value for each in numbers(part)] if isinstance(value, tuple) else [value]


@pytest.mark.parametrize(
    "form",
    [
        FAN,
        FAN.changed(standard=Standard.STATED, number=0.0, stated=(1e-4, 2e-4), drill=None, grind=True),
        FAN.changed(standard=Standard.MIL, number=0.0, drill=None, stock=(0.001, 0.002)),
        RotorForm(name="disc", abc=Dimensions(0.1, 0.0, 0.1), radii=(0.1,)),
    ],
)
def test_a_saved_rotor_comes_back_whole(form):
    save_rotor(form)
    assert numbers(load_rotor(form.name.upper())) == pytest.approx(numbers(form))
    remove_rotor(form.name)
    assert saved_rotors() == {}


def test_tooling_is_dropped_with_the_dimensions_or_mass_that_it_was_found_for():
    assert FAN.changed(speed=1.0, radii=(0.1,)).tooling == FAN.tooling
    assert FAN.changed(mass=31.0).tooling is FAN.changed(abc=Dimensions(0.1, 0.1, 0.1)).tooling is None
