import cmath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer import BalancerError, KnownWeight, Plane, Run, Unbalance, fit, measure, solve
from balancer.solver import circle95
from simulator import Mass, Rotor, SimulatedRig

PLANES = [Plane(0.09, 0.2), Plane(0.27, 0.18)]
vectors = st.complex_numbers(max_magnitude=1)


@given(vectors, vectors, st.floats(-1, 1), st.floats(0.05, 1), st.floats(0.01, 1), st.floats(0.01, 1))
def test_the_corrections_cancel_force_and_moment(force, moment, z, span, first, second):
    found = solve(Unbalance(force=force, moment=moment), [Plane(z + span, first), Plane(z, second)])
    added = [(one.vector * one.plane.radius, one.plane.z) for one in found]
    assert force + sum(mr for mr, _ in added) == pytest.approx(0, abs=1e-10)
    assert moment + sum(mr * z for mr, z in added) == pytest.approx(0, abs=1e-10)


def test_static_and_couple_parts_and_one_plane():
    # 30 g in the inner plane and 10 g opposite it in the outer, both at 200 mm.
    unbalance = Unbalance(force=0.004j, moment=0.006j * 0.1 - 0.002j * 0.3)
    both = solve(unbalance, [Plane(0.1, 0.2), Plane(0.3, 0.2)])
    assert (both.static, both.couple) == pytest.approx((0.02, 0.02))
    (only,) = single = solve(unbalance, [Plane(0.2, 0.1)])
    assert (only.mass, only.angle, single.couple) == (pytest.approx(0.04), pytest.approx(1.5 * np.pi), None)


@pytest.mark.parametrize("ratio", [0, 0.3, 0.7, 1])
def test_the_circle_holds_95_percent_of_draws(ratio):
    shape = np.array([[0.8, -0.6], [0.6, 0.8]]) * [2, 2 * ratio]
    draws = shape @ np.random.default_rng(0).normal(size=(2, 200_000))
    assert np.mean(np.hypot(*draws) < circle95(shape @ shape.T)) == pytest.approx(0.95, abs=0.002)


@pytest.mark.parametrize(
    ("places", "code"),
    [
        ([0.1, 0.1], "planes_coincide"),
        ([0.1, 0.1005], "planes_coincide"),
        ([], "plane_count"),
        ([0, 1, 2], "plane_count"),
    ],
)
def test_impossible_planes(places, code):
    with pytest.raises(BalancerError) as raised:
        solve(Unbalance(force=1, moment=1), [Plane(z, 0.2) for z in places])
    assert raised.value.code == code


def test_close_planes_warn():
    assert (
        "10.0 mm apart"
        in solve(Unbalance(force=1, moment=1), [Plane(0.1, 0.2), Plane(0.11, 0.2)]).warnings[0]
    )


def corrections(masses, unit=1.0):
    """The whole chain on the simulator, with every signal multiplied by `unit`."""
    rig = SimulatedRig(seed=4)

    def read(rotor, turns):
        rig.mount(Rotor(rotor) if rotor else None)
        spin = rig.record(turns)
        return measure(
            type(spin)(samples=spin.samples * unit, time=spin.time, index=spin.index, count=spin.count)
        )

    runs = [Run(read([], 20))]
    runs += [Run(read([Mass(0.1, 0.2, z, 0)], 20), (KnownWeight(0.1, 0.2, z, 0),)) for z in (0.09, 0.29)]
    return np.array([one.vector for one in solve(fit(runs).unbalance(read(masses, 9)), PLANES)])


def wheel(scale=1.0, turn=0.0):
    return [Mass(0.03 * scale, 0.2, 0.09, 1 + turn), Mass(0.02 * scale, 0.18, 0.27, 4 + turn)]


@given(st.floats(0, 6.28), st.floats(0.01, 4))
def test_turning_or_scaling_the_unbalance_turns_or_scales_the_answer(turn, scale):
    expected = -np.array([cmath.rect(0.03, 1), cmath.rect(0.02, 4)]) * cmath.rect(scale, turn)
    assert corrections(wheel(scale, turn)) == pytest.approx(expected, abs=0.0007)


@given(st.floats(-9, 9))
def test_the_answer_does_not_depend_on_the_signals_unit(exponent):
    assert corrections(wheel(), 10.0**exponent) == pytest.approx(corrections(wheel()), abs=1e-8)
