import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from calibration import CalibrationError, check, drift, fit, plane_separation, proving, transducers
from tests.calibration.statics import INNER, OUTER, WHEEL, Statics, grams


def degrees(angle):
    return cmath.rect(1, math.radians(angle))


def test_transducers_are_reported_as_built():
    rig = Statics(mix=((0.05 * degrees(4), 0), (0, -0.03 * degrees(-7))), noise=1e-9)
    left, right = transducers(fit(rig.usual_runs()))
    assert (left.sensitivity, right.sensitivity) == pytest.approx((0.05, 0.03))
    assert (left.phase, right.phase) == pytest.approx(np.radians([4, -7]))
    assert (left.polarity, right.polarity) == (1, -1)
    assert (left.bearing, right.bearing) == pytest.approx(rig.bearings)
    assert left.linearity is None


def test_known_bearings_give_the_cross_talk():
    rig = Statics(mix=((0.05, 0.002), (0.001, 0.04)), noise=1e-9)
    found = transducers(fit(rig.usual_runs(), rig.bearings))
    assert [each.sensitivity for each in found] == pytest.approx([0.05, 0.04])
    assert [each.cross_talk for each in found] == pytest.approx([0.04, 0.025], rel=1e-4)


def test_linearity_finds_the_channel_that_bends():
    rig = Statics(noise=1e-6)
    runs = [rig.run(), *(rig.run(grams(mass, z)) for mass in (50, 100, 150) for z in (0.09, 0.29))]
    for run in runs:
        run.reading.phasors[1] *= 1 - 0.02 * abs(run.reading.phasors[1]) ** 2
    left, right = transducers(fit(runs))
    assert left.linearity < 1e-4
    assert 0.005 < right.linearity < 0.03


def test_plane_separation_follows_the_noise():
    quiet, noisy = (plane_separation(fit(Statics(noise=noise).usual_runs())) for noise in (1e-5, 1e-4))
    assert noisy == pytest.approx(10 * quiet, rel=0.02)


def test_drift_between_calibrations():
    before = fit(Statics(noise=1e-9).usual_runs())
    after = fit(Statics(mix=((0.055, 0), (0, 0.05 * degrees(3))), noise=1e-9).usual_runs())
    left, right = drift(before, after)
    assert (left.gain, left.phase, right.gain, right.phase) == pytest.approx(
        (0.1, 0, 0, math.radians(3)), abs=1e-6
    )
    rig = Statics(mix=((0.05, 0),))
    assert drift(before, fit([rig.run(), rig.run(INNER)])) is None


def checked(mix, noise=1e-4, bearings=(-0.22, -0.04)):
    rig = Statics(mix=mix, noise=noise, bearings=bearings)
    base, *loaded = (rig.run(*weights, hidden=WHEEL, rpm=204) for weights in ([], [INNER], [OUTER]))
    return check(fit(Statics(bearings=bearings).usual_runs()), base, loaded)


@pytest.mark.parametrize("bearings", [(-0.22, -0.04), (0.0, 0.38)])
@pytest.mark.parametrize(
    ("mix", "expected"),
    [
        (((0.0505, 0), (0, 0.051 * degrees(0.3))), []),
        (((0.055, 0), (0, 0.05)), [("gain", "left")]),
        (((0.05, 0), (0, 0.045)), [("gain", "right")]),
        (((0.05, 0), (0, 0.05 * degrees(-5))), [("phase", "right")]),
        (((-0.05, 0), (0, 0.05)), [("reversed", "left")]),
        (((-0.05, 0), (0, -0.05)), [("reversed", "left"), ("reversed", "right")]),
        (((0, 0.05), (0.05, 0)), [("swapped", "left", "right")]),
        (((0.05, 0), (0, 0)), [("dead", "right")]),
    ],
)
def test_the_check_names_the_fault(mix, expected, bearings):
    result = checked(mix, bearings=bearings)
    assert [(finding.kind, *finding.channels) for finding in result.findings] == expected
    assert result.passed == (not expected)


def test_a_weight_in_the_wrong_plane_is_not_blamed_on_a_gain():
    rig = Statics()
    misplaced = replace(rig.run(grams(100, 0.16)), weights=[INNER])
    result = check(fit(rig.usual_runs()), rig.run(), [misplaced, rig.run(OUTER)])
    assert {finding.kind for finding in result.findings} == {"planes"}


def test_a_small_drift_fails_where_the_levers_magnify_it():
    mix = ((0.05, 0), (0, 0.0513))
    assert [(each.kind, *each.channels) for each in checked(mix).findings] == [("weight", "right")]
    assert checked(mix, bearings=(0.0, 0.38)).passed


def test_a_check_drowned_in_noise_is_refused():
    with pytest.raises(CalibrationError, match="Noise"):
        checked(((0.05, 0), (0, 0.05)), noise=0.02)


@pytest.mark.parametrize(("residual", "passed"), [(1.1, True), (1.3, False), (200, False)])
def test_umar_passes_a_residual_of_up_to_twelve_per_cent(residual, passed):
    readings = 10 * np.exp(1j * np.radians(np.arange(0, 360, 30)))[:, None] + residual
    assert proving.smallest_residual(readings, 10).passed == passed


def test_a_reduction_ratio_of_95_per_cent_allows_2_87_degrees():
    loads = np.array([[0.1, 0.1j]])
    assert proving.reduction_ratio(loads * degrees(2.865), loads, 0.9).value == pytest.approx(0.95, abs=1e-4)
