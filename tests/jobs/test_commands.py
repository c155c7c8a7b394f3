import cmath
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

from balancer.files.calibrations import save_calibration
from balancer.files.shop import load_shop, save_shop
from balancer.files.wheels import load_wheel
from balancer.station import Station
from balancer.units import OUNCE
from calibration import Adapter, Unbalance
from drivers.recordings import write_recording
from simulator import Mass, Rotor, SimulatedRig
from tests.jobs.bench import calibration

PLANES = ("--plane", "90mm:200mm", "--plane", "290mm:180mm")
RIM = ("--rim", "16x7", "--distance", "100mm")
NEEDS = ("--need", "37.2g@112", "--need", "18g@300")
CALIBRATED = ("--calibration", "cal.json")


def vector(fields):
    return cmath.rect(fields["mass_g"], math.radians(fields["angle_deg"]))


def data_file(name, text):
    path = Path(os.environ["BALANCER_DATA"]) / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture
def rig():
    """A simulated rig whose calibration is in cal.json and whose wheel is in wheel.npz."""
    rig = SimulatedRig(seed=7)
    save_calibration(calibration(), "cal.json")
    write_recording("wheel.npz", rig.record())
    return rig


def test_the_residuals_follow_from_the_weights_listed(cli):
    found = cli("weights", "--need", "137.2g@112", "--need", "18g@300", *PLANES, "--json").json
    left = [cmath.rect(137.2, math.radians(112)), cmath.rect(18, math.radians(300))]
    for weight in found["weights"]:
        assert weight["mass_g"] in range(5, 65, 5)
        left[weight["plane"] - 1] -= vector(weight)
    assert found["residual_static_g"] == pytest.approx(abs(left[0] * 200 + left[1] * 180) / 190)
    assert found["residual_couple_g"] == pytest.approx(abs(left[0] * 200 - left[1] * 180) / 380)
    assert found["warnings"] == []


def test_no_weights_needed(cli):
    ran = cli("weights", "--need", "3g@0", "--need", "2g@90", *PLANES)
    assert ran.status == 0 and "no weights needed" in ran.out and "3.0 g" in ran.out
    assert "7.0 g static, 21.0 g couple" in ran.out and "--fine" in ran.out


def test_ounces_bring_their_own_stock(cli):
    ran = cli("weights", *NEEDS, *RIM, "--mode", "clip-tape", "--mass-unit", "oz", "--length-unit", "in")
    assert "fit 1.25 oz clip" in ran.out and "3.94 in" in ran.out and "segments" in ran.out


def test_a_stock_list_binds_tape_and_is_shown_as_marked(cli):
    ran = cli("weights", *NEEDS, *RIM, "--mode", "tape-tape", "--stock", "0.25oz,0.5oz,...,2oz")
    assert "fit 1.25 oz of tape (5 segments)" in ran.out


def test_drilling(cli):
    found = cli(
        "weights", "--need", "3g@20", "--plane", "0mm:80mm", "--drill", "8mm", "--fine", "--json"
    ).json
    (cut,) = found["removals"]
    assert (cut["angle_deg"], cut["mass_g"], found["weights"]) == (pytest.approx(200), pytest.approx(3), [])


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ((*NEEDS, *PLANES, "--stock", ""), "no_stock"),
        ((*NEEDS, *PLANES, "--stock", "5g,-10g"), "bad_stock"),
        ((*NEEDS, *PLANES, "--stock", "5,10"), "missing_unit"),
        (("--need", "-5g@0", "--plane", "0mm:80mm"), "bad_vector"),
        (("--need", "5g@0", *PLANES), "plane_count"),
        ((*NEEDS, *RIM, "--plane", "100mm:200mm", "--plane", "500mm:200mm"), "plane_outside_rim"),
        ((*NEEDS, *RIM, "--mode", "glue"), "unknown_mode"),
        ((*NEEDS, "--rim", "16x7"), "usage"),
        ((*NEEDS, *PLANES, "--grade", "G6.3"), "usage"),
        ((*NEEDS, "--wheel", "van"), "unknown_wheel"),
        (NEEDS, "usage"),
    ],
)
def test_impossible_input(cli, words, code):
    ran = cli("weights", *words, "--json")
    assert ran.status != 0 and ran.json["error"]["code"] == code


def test_balance_gives_the_hidden_unbalance_and_goes_on_past_a_bad_file(cli, rig):
    ran = cli("balance", "absent.csv", "wheel.npz", *CALIBRATED, *PLANES, "--json")
    refused, found = ran.lines
    assert ran.status == 1 and refused["file"] == "absent.csv" and "error" in refused
    truth = rig.true_corrections([(0.09, 0.2), (0.29, 0.18)])
    assert [vector(c) / 1000 for c in found["corrections"]] == pytest.approx(truth, abs=0.0006)
    assert (found["file"], found["job"], found["simulated"], found["warnings"]) == ("wheel.npz", 1, True, [])


@pytest.mark.parametrize("radius", ["0.5mm", "500m"])
def test_a_tiny_or_huge_rotor_still_gets_its_corrections(cli, rig, radius):
    ran = cli("balance", "wheel.npz", *CALIBRATED, "--plane", f"90mm:{radius}", "--json")
    assert ran.status == 0 and "car wheel's limits" in ran.json["warnings"][-1] and not ran.json["weights"]
    assert ran.json["corrections"][0]["mass_g"] == pytest.approx(ran.json["static_g"])


def test_records_that_cannot_be_written_cost_one_warning(cli, rig):
    Path("file").touch()
    ran = cli("balance", "wheel.npz", *CALIBRATED, *PLANES, "--records", "file/records.sqlite", "--json")
    (warning,) = ran.json["warnings"]
    assert ran.status == 0 and ran.json["job"] is None and ran.json["weights"] and "not recorded" in warning


def test_balancing_a_recording_imports_nothing_slow(rig):
    script = (
        "import sys; from balancer.cli.main import main; status = main(sys.argv[1:]); "
        "slow = {'scipy', 'matplotlib', 'tomlkit', 'PySide6', 'nidaqmx', 'simulator'} & set(sys.modules); "
        "sys.exit(status or (slow and str(slow)) or 0)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, "balance", "wheel.npz", *CALIBRATED, *PLANES], capture_output=True
    )
    assert ran.returncode == 0, ran.stderr


def test_a_whole_job_on_the_simulator(cli):
    name = "<b>$x^$ =1+1"
    assert "(simulated)" in cli("balance", *RIM, "--label", name, "--operator", "Zoë").out
    assert cli("report", "--json").json["warnings"]
    assert "NOT CHECKED" in PdfReader("job-1.pdf").pages[0].extract_text()
    failed = cli("check", "--mistake", "off-angle", "--json")
    assert failed.status == 1 and [found["cause"] for found in failed.json["findings"]] == ["off_angle"]
    assert failed.json["findings"][0]["turn_deg"] == pytest.approx(-25, abs=2)
    assert cli("check", "--job", 1).status == 0
    assert cli("check", "--grade", "G0.4", "--rotor-mass", "20kg", "--service-speed", "3000rpm").status == 1
    assert cli("check").status == 0
    assert cli("centring", "--turned", 90, "--json").json["passed"]
    assert cli("report", 1, "--out", "sheet.pdf").status == 0
    (page,) = PdfReader("sheet.pdf").pages
    assert all(word in page.extract_text() for word in (name, "Zoë", "PASS", "SIMULATED", "Before", "After"))


def test_a_check_from_a_recording_uses_the_jobs_calibration(cli, rig):
    plan = cli("balance", "wheel.npz", *CALIBRATED, *PLANES, "--json").json["weights"]
    for weight in plan:
        z, radius = [(0.09, 0.2), (0.29, 0.18)][weight["plane"] - 1]
        rig.fit(Mass(weight["mass_g"] / 1000, radius, z, math.radians(weight["angle_deg"])))
    write_recording("after.npz", rig.record())
    Path("cal.json").unlink()
    found = cli("check", "after.npz", "--json").json
    assert found["passed"] and found["calibration"] == calibration().id
    assert cli("check", "--json").json["error"]["code"] == "not_simulated"
    assert cli("check", "--job", 9, "--json").json["error"]["code"] == "unknown_job"


def test_replay_and_the_exported_spin_give_the_same_corrections(cli):
    first = cli("balance", *RIM, "--json").json
    (step,) = cli("history", 1, "--replay", "--save-spins", "out", "--json").json["steps"]
    spin, kept = step["files"]
    again = cli("balance", spin, "--calibration", kept, *RIM, "--no-record", "--json").json
    for found in (step, step["replayed"], again):
        assert list(map(vector, found["corrections"])) == pytest.approx(
            list(map(vector, first["corrections"])), abs=0.1
        )
    assert len(cli("history", "--json").lines) == 1


def test_match_from_two_recordings(cli, rig):
    rig.mount(Rotor((Mass(0.04, 0.2, 0.19, 1.0),), tyre=(Mass(0.06, 0.2, 0.19, 1.0),)))
    write_recording("first.npz", rig.record())
    rig.turn_tyre(math.pi)
    write_recording("second.npz", rig.record())
    assert cli("balance", "first.npz", *CALIBRATED, *RIM, "--json").json["match_advised"]
    found = cli("match", "first.npz", "second.npz", *CALIBRATED, *RIM, "--json").json
    assert found["saving_g"] == pytest.approx(80 * 200 / 203.2, abs=1)


@pytest.mark.parametrize(
    ("wheel", "advised"),
    [
        (PLANES, True),
        ((*PLANES, "--holes", "12"), False),
        ((*PLANES, "--drill", "20mm"), False),
        (("--plane", "190mm:60mm"), False),
    ],
)
def test_match_mounting_is_offered_only_for_what_may_have_a_tyre(cli, rig, wheel, advised):
    rig.mount(Rotor((Mass(0.1, 0.2, 0.19),)))
    write_recording("heavy.npz", rig.record())
    found = cli("balance", "heavy.npz", *CALIBRATED, *wheel, "--json").json
    assert found["static_g"] > 85
    assert found["match_advised"] == any("tyre" in note for note in found["notes"]) == advised


def test_a_design_rotor_has_no_tyre_and_is_checked_on_the_rig_sized_for_it(cli):
    mass = '[[mass]]\nmass = "500 g"\nradius = "200 mm"\nz = "{} mm"\nangle = "{} deg"\n'
    plane = '[[plane]]\nz = "{} mm"\nradius = "200 mm"\n'
    parts = mass.format(600, 0), mass.format(800, 120), plane.format(600), plane.format(800)
    Path("rotor.toml").write_text('kind = "rotor"\n' + "".join(parts))
    planes = ("--plane", "600mm:200mm", "--plane", "800mm:200mm")
    first = cli("balance", "--rotor", "rotor.toml", *planes, "--json").json
    assert first["static_g"] == pytest.approx(500, abs=1) and not first["match_advised"]
    check = cli("check", "--json").json
    assert check["passed"] and check["calibration"] == first["calibration"]


def test_a_remounted_wheel_is_not_left_with_the_old_angles(cli):
    cli("balance", *RIM)
    assert "measure it afresh" in cli("centring", "--json").json["advice"]


def test_a_live_rig_subtracts_the_adapter_and_counts_wheels(cli):
    Path("machine.toml").write_text("[calibration]\ndue_after_wheels = 2\n")
    store = Station().calibrations
    store.save(calibration())
    store.save_adapter(Adapter("cone", Unbalance(force=0.002, moment=0.002 * 0.09)))
    plain = cli("balance", *PLANES, "--json").json
    less = cli("balance", *PLANES, "--adapter", "cone", "--json").json
    assert vector(less["corrections"][0]) - vector(plain["corrections"][0]) == pytest.approx(10, abs=0.5)
    assert plain["warnings"] == less["warnings"] == []
    assert "calibrate check" in cli("balance", *PLANES, "--json").json["warnings"][0]


def test_a_saved_wheel_is_found_by_name_and_moves_with_the_distance(cli):
    name = 'Van "3.5 t" [rear]'
    assert (
        cli(
            "wheels", "save", name, "--rim", "7Jx16 ET35", "--distance", "100mm", "--mode", "clip-hidden"
        ).status
        == 0
    )
    assert cli("wheels", "save", "fan", "--plane", "0mm:300mm", "--holes", "16@0").status == 0
    here, there = (
        cli("weights", *NEEDS, "--wheel", name.upper(), *more, "--json").json["needs"]
        for more in ((), ("--distance", "120mm"))
    )
    assert [b["z_mm"] - a["z_mm"] for a, b in zip(here, there, strict=True)] == pytest.approx([20, 20])
    assert len(load_wheel("fan").holes) == 16
    assert cli("wheels", "remove", "FAN").status == 0
    assert [wheel["name"] for wheel in cli("wheels", "--json").json["wheels"]] == [name]


@pytest.mark.parametrize("text", ["version = 2\n", "[wheel\n"])
def test_a_newer_or_damaged_wheels_file_is_left_alone(cli, text):
    path = data_file("wheels.toml", text)
    assert cli("wheels", "save", "van", *RIM).status == 1
    assert path.read_text() == text


def test_the_shop_file_sets_stock_limits_and_presets(cli):
    path = data_file(
        "shop.toml",
        '# ours\nstock = ["20 g", "40 g"]\n[limits]\nstatic = "4 g"\n'
        '[mode.clip-clip.outer]\noffset = "10 mm"\n',
    )
    found = cli("weights", *NEEDS, *RIM, "--json").json
    assert [weight["mass_g"] for weight in found["weights"]] == [40, 20]
    assert found["needs"][1]["z_mm"] == pytest.approx(287.8)
    save_shop({"mass_unit": "oz", "stock": None, "tape.strip": 6})
    preferences = load_shop().preferences
    assert (preferences.stock.masses[0], preferences.stock.strip) == (pytest.approx(OUNCE / 4), 6)
    assert preferences.limits.static == pytest.approx(0.004) and "# ours" in path.read_text()
