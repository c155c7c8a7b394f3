"""Runout from recordings, against the shapes that they were made from."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest

from balancer.dsp.runout import Profile
from balancer.verdicts.runout import Runout, Surface, Track
from balancer.weights import Units
from benchmarks.treads import TREADS, Tread, survey

SPOT = math.radians(137)
TIME = np.arange(9000) / 5000
ANGLE = 1.0 + 15 * TIME - 0.3 * TIME**2
INDEX = 5.0 * (ANGLE % math.tau < 0.04)


def tread(angle=ANGLE):
    return Tread().heights(angle, SPOT, np.random.default_rng(1))


def write(columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt("wheel.csv", rows, fmt="%.9g", delimiter=",", header=",".join(columns), comments="")
    return "wheel.csv"


def assert_right(ran, spot=137):
    assert ran.status == 0, ran.out
    assert ran.json["first_harmonic_mm"] == pytest.approx(0.90, abs=0.02)
    assert ran.json["high_spot_deg"] == pytest.approx(spot, abs=1.5)
    assert ran.json["total_mm"] == pytest.approx(Tread().truth(SPOT)[2], abs=0.03)
    assert ran.json["warnings"] == [] and "not force under load" in ran.json["note"]


@pytest.mark.parametrize("name", TREADS)
def test_grooves_do_not_bias_the_first_harmonic(name):
    first, turn, total, _ = survey(TREADS[name], 2).max(axis=0)
    assert first < 0.05 and turn < 4 and total < 0.08


def test_a_plain_mean_would_be_misled_by_that_tread():
    angle = np.linspace(0, math.tau, 20000, endpoint=False)
    assert abs(4 * np.mean(tread(angle) * np.exp(1j * angle)) - cmath.rect(0.90, SPOT)) > 0.5


@pytest.mark.parametrize(
    ("heading", "size", "options"),
    [
        ("laser_mm", 1, ()),
        ("Radius (um)", 1000, ()),
        ("runout [in]", 1 / 25.4, ()),
        ("height_m", 1e-3, ()),
        ("probe (mV)", 500, ("--scale", "2 mm/V")),
        ("distance_mm", -1, ("--scale", "-1mm")),
        ("laser", 1, ("--scale", "1mm")),
    ],
)
def test_any_unit(cli, heading, size, options):
    assert_right(
        cli("runout", write({"time": TIME, heading: tread() * size, "tach": INDEX}), *options, "--json")
    )


def test_any_tach(cli):
    by_hand = 1.0 + 3 * TIME + 4 * TIME**2 + 0.3 * np.sin(5 * TIME)
    clocked = np.arange(300, 3500) * math.tau / 1024
    once = np.radians(np.arange(0, 360, 0.25))
    for angle, tracks in [
        (ANGLE, {"time": TIME, "angle": np.degrees(ANGLE) % 360}),
        (once, {"angle_deg": np.degrees(once)}),
        (ANGLE, {"index": INDEX}),
        (clocked, {"index": np.arange(300, 3500) % 1024 == 0, "count": np.arange(3200)}),
        (by_hand, {"time": TIME, "index": by_hand % math.tau < 0.04, "count": by_hand // (math.tau / 1024)}),
    ]:
        assert_right(cli("runout", write({"laser_mm": tread(angle), **tracks}), "--json"))


@pytest.mark.parametrize("cell", ["nan", "", "999.9"])
def test_a_laser_may_lose_its_echo_in_the_grooves(cli, cell):
    file = Path(write({"time": TIME, "laser_mm": np.where(tread() < 314, np.nan, tread()), "index": INDEX}))
    file.write_text(file.read_text().replace("nan", cell))
    assert_right(cli("runout", file, "--json"))


def test_hum_that_keeps_step_with_the_wheel_is_no_part_of_the_total(cli):
    angle = 1 + math.tau * 50 / 15 * TIME
    heights = tread(angle) + 0.15 * np.sin(math.tau * 50 * TIME)
    assert_right(
        cli("runout", write({"time": TIME, "laser_mm": heights, "angle": np.degrees(angle)}), "--json")
    )


def test_one_turn_between_two_index_pulses_is_read_with_a_warning(cli):
    file = write({"time": TIME[:4600], "laser_mm": tread()[:4600], "index": INDEX[:4600]})
    found = cli("runout", file, "--json").json
    assert found["high_spot_deg"] == pytest.approx(137, abs=4) and "only one turn" in found["warnings"][0]


def test_an_encoder_needs_only_one_index_pulse(cli):
    rows = slice(2400)
    columns = {"time": TIME, "laser_mm": tread(), "index": INDEX, "count": ANGLE // (math.tau / 1024)}
    found = cli("runout", write({name: column[rows] for name, column in columns.items()}), "--json").json
    assert found["high_spot_deg"] == pytest.approx(137, abs=1.5) and "one pulse" in found["warnings"][0]


def test_a_scalloped_tread_keeps_its_total(cli):
    file = write({"time": TIME, "outside_mm": tread() + 0.9 * np.cos(8 * ANGLE), "index": INDEX})
    found = cli("runout", file, "--json").json
    total = np.ptp(Tread().smooth(ANGLE, SPOT) + 0.9 * np.cos(8 * ANGLE))
    assert found["total_mm"] == pytest.approx(total, abs=0.03) and not found["passed"]
    assert found["tracks"][0]["surface"] == "radial"


@pytest.mark.parametrize("height", [-3, 3])
def test_a_step_that_is_left_out_is_named_with_its_place(cli, height):
    step = height * (np.abs(np.degrees(ANGLE) % 360 - 200) < 7)
    file = write({"time": TIME, "rim_mm": 0.2 * np.cos(ANGLE) + step, "index": INDEX})
    (warning,) = cli("runout", file, "--sensor-angle", "90", "--json").json["warnings"]
    assert "sharp step in the surface near 110 deg" in warning


def test_the_sensor_s_place_is_allowed_for_and_forces_are_left_out(cli):
    file = write({"time": TIME, "force_V": np.sin(ANGLE), "laser_mm": tread(), "index": INDEX})
    assert_right(cli("runout", file, "--sensor-angle", "90", "--json"), spot=47)


def test_tyre_is_told_from_rim_and_plotted(cli):
    rim, wobble = 0.25 * np.cos(ANGLE - SPOT - 0.5), 1.2 * np.cos(ANGLE - 1)
    file = write({"time": TIME, "lateral_mm": wobble, "rim_mm": rim, "tread_mm": tread(), "index": INDEX})
    ran = cli("runout", file, "--first-harmonic-limit", "0.5mm", "--plot", "wheel.png", "--json")
    tyre = cmath.rect(0.9, SPOT) - cmath.rect(0.5, SPOT + 0.5)
    found = ran.json
    assert ran.status == 1 and not found["passed"] and found["turning_helps"]
    assert [track["surface"] for track in found["tracks"]] == ["radial", "lateral", "rim_radial"]
    assert found["tracks"][1]["total_mm"] == pytest.approx(2.4, abs=0.01) and "wobble" in found["advice"]
    assert found["tyre"]["tyre_mark_deg"] == pytest.approx(math.degrees(cmath.phase(tyre)), abs=1)
    assert found["tyre"]["rim_mark_deg"] == pytest.approx(math.degrees(SPOT + 0.5) + 180, abs=1)
    assert found["tyre"]["gain_mm"] == pytest.approx(0.9 - abs(abs(tyre) - 0.5), abs=0.02)
    assert Path("wheel.png").stat().st_size > 10_000


@pytest.mark.parametrize(("harmonics", "rim"), [((0.8e-3,), 0.05e-3), ((0.2e-3, 0.9e-3), 0.1e-3)])
def test_it_says_when_neither_match_can_help(harmonics, rim):
    tracks = (
        Track(Surface.RADIAL, Profile(harmonics=harmonics)),
        Track(Surface.RIM_RADIAL, Profile(harmonics=(rim,))),
    )
    runout = Runout(tracks=tracks)
    assert not runout.turning_helps and "Neither kind of match mounting" in runout.advice(Units())


def test_a_true_wheel_is_told_what_turning_would_gain():
    tread, rim = Profile(harmonics=(0.45e-3,)), Profile(harmonics=(0.2e-3,))
    runout = Runout(tracks=(Track(Surface.RADIAL, tread), Track(Surface.RIM_RADIAL, rim)))
    assert runout.passed and not runout.turning_helps
    assert "180 deg" in runout.advice(Units()) and "from 0.90 mm to 0.10 mm" in runout.advice(Units())


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"time": TIME, "laser_V": tread(), "index": INDEX}, "no_scale"),
        ({"time": TIME, "laser_mm": 0 * TIME + 3, "index": INDEX}, "dead_channel"),
        ({"time": TIME, "laser_mm": tread(ANGLE / 6), "angle": np.degrees(ANGLE / 6)}, "not_all_round"),
        ({"time": TIME, "laser_mm": tread(), "index": 0 * TIME}, "no_index"),
    ],
)
def test_refusals(cli, columns, code):
    ran = cli("runout", write(columns), "--json")
    assert (ran.status, ran.json["error"]["code"]) == (1, code)


@pytest.mark.parametrize(
    ("heights", "word"), [(-tread(), "negative scale"), (tread().clip(max=316.2), "cut off")]
)
def test_a_reversed_or_clipped_sensor_is_doubted(cli, heights, word):
    (warning,) = cli("runout", write({"time": TIME, "laser_mm": heights, "index": INDEX}), "--json").json[
        "warnings"
    ]
    assert word in warning
