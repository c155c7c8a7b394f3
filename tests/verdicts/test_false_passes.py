"""Each way in which a wrong OK could get through, tried as a user would."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from balancer.errors import BalancerError
from balancer.files.calibrations import save_calibration
from balancer.records import Records, Status
from balancer.station import Station
from balancer.station.job import Job
from balancer.station.job_simulation import fit_plan
from balancer.verdicts import Grade, centring
from balancer.verdicts.dimensions import Reach, unlikely_dimensions
from balancer.weights import MODES, Rim, Wheel
from calibration import Unbalance
from drivers.recordings import write_recording
from simulator import Mass, Rotor, SimulatedRig, random_wheel
from tests.jobs.bench import WHEEL, calibration, measured, sample

RIM = ("--rim", "16x7", "--distance", "100mm")
CALIBRATED = ("--calibration", "cal.json", "--json")
ARMATURE = ("--plane", "90mm:30mm", "--plane", "290mm:30mm")


def record(*masses, name="wheel.npz"):
    rig = SimulatedRig(seed=3)
    rig.mount(Rotor(masses) if masses else random_wheel(1))
    write_recording(name, rig.record(6))
    save_calibration(calibration(), "cal.json")
    return name


def certificate(cli):
    assert cli("report", "--out", "job.pdf").status == 0
    return " ".join(PdfReader("job.pdf").pages[0].extract_text().split())


def test_a_plain_wheel_has_no_warning_and_its_certificate_says_what_was_not_measured(cli):
    for ran in (cli("balance", *RIM, "--json"), cli("check", "--json"), cli("history", 1, "--json")):
        assert ran.status == 0 and ran.json["warnings"] == []
    assert "A balanced wheel may still be out of round" in certificate(cli)


class TestCentring:
    OWN = Unbalance(force=0.008j, moment=0.001)

    def remounted(self, force=0j, moment=0j, turned=math.pi, against=None):
        turn = cmath.rect(1, turned)
        second = Unbalance(force=self.OWN.force * turn + force, moment=self.OWN.moment * turn + moment)
        return centring(self.OWN, second, WHEEL, turned, against)

    def test_20_kg_that_is_remounted_a_tenth_off_centre_fails(self):
        found = self.remounted(20 * 1e-4, 20 * 1e-4 * 0.192)
        static, couple = found.criteria
        assert static.value == pytest.approx(9.84e-3, rel=0.01) and not static.passed and couple.passed
        assert found.shift(20) == pytest.approx(1e-4) and "0.100 mm" in found.off_centre(20)

    def test_a_wheel_that_tilts_is_judged_by_its_couple(self):
        per_gram = 1e-3 * WHEEL.radius * (WHEEL.planes[1].z - WHEEL.planes[0].z)
        assert self.remounted(moment=15 * per_gram).passed
        assert not self.remounted(moment=25 * per_gram).passed

    @given(st.floats(45, 315), st.sampled_from([0.9, 1.1]))
    def test_one_eccentricity_has_one_verdict_at_any_turn(self, degrees, share):
        turned, error = math.radians(degrees), share * 3.5e-3 * WHEEL.radius
        change = error * (1 - cmath.rect(1, turned))
        assert self.remounted(change, change * 0.192, turned).passed == (share < 1)

    def test_a_graded_rotor_is_held_to_its_grade(self):
        assert self.remounted(3e-4, 3e-4 * 0.192).passed
        assert not self.remounted(3e-4, 3e-4 * 0.192, against=Grade(2.5, 20, 300)).passed

    def test_a_wheel_that_was_not_turned_is_told_so(self):
        assert "not turned" in centring(self.OWN, self.OWN, WHEEL).advice

    def test_failing_it_takes_back_the_pass_of_a_check(self):
        rig = SimulatedRig(seed=2)
        job = measured(rig, Records())
        fit_plan(rig, job.record)
        job.check(sample(rig))
        assert job.record.status is Status.PASS
        rig.remount(math.pi)
        rig.fit(Mass(0.012, 0.2, 0.19))
        job.centring(sample(rig))
        assert next(Records().list()).status is Status.FAIL

    def test_the_jobs_own_mass_gives_the_distance(self, cli):
        first = record(Mass(0.03, 0.2, 0.19))
        second = record(Mass(0.02, 0.2, 0.19, math.pi), name="turned.npz")
        cli("balance", first, *RIM, "--wheel-mass", "20kg", *CALIBRATED)
        ran = cli("centring", second, "--json")
        assert ran.status == 1 and ran.json["shift_mm"] == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize("mode", ["static", "motorcycle"])
def test_static_balancing_says_what_couple_it_leaves(cli, mode):
    def couple(mass):
        return record(Mass(mass, 0.2032, 0.1), Mass(mass, 0.2032, 0.2778, math.pi))

    assert cli("balance", couple(0.015), *RIM, "--mode", mode, *CALIBRATED).json["warnings"] == []
    (warning,) = cli("balance", couple(0.06), *RIM, "--mode", mode, *CALIBRATED).json["warnings"]
    assert float(warning.split("couple of ")[1].split()[0]) == pytest.approx(60, abs=1)
    assert cli("history", 2, "--json").json["warnings"] == [warning]
    assert "cannot remove a couple" in certificate(cli)
    assert cli("check", "wheel.npz", "--couple-limit", "70g", "--json").json["warnings"] == []


class TestMatch:
    def test_a_tyre_that_was_not_turned_is_refused_and_may_then_be_turned(self):
        rig = SimulatedRig(seed=45)
        job = measured(rig)
        with pytest.raises(BalancerError) as refusal:
            job.match(sample(rig))
        assert refusal.value.code == "tyre_not_turned"
        rig.turn_tyre(math.pi)
        assert abs(job.match(sample(rig)).tyre) > 0.02 and not job.warnings

    def test_turning_the_whole_wheel_is_warned_of(self):
        rig = SimulatedRig(seed=45)
        job = measured(rig)
        rig.remount(math.pi)
        job.match(sample(rig))
        assert "whole wheel" in job.warnings[0]


class TestDimensions:
    @pytest.mark.parametrize(
        ("wheel", "slip"),
        [
            (("--rim", "16x7", "--distance", "900mm"), "90 mm"),
            (("--rim", "16x7", "--distance", "100in"), "100 mm"),
            (("--rim", "61x7", "--distance", "100mm"), "16 in"),
            (("--rim", "40.6x7", "--distance", "100mm"), "40.6 cm"),
            (("--rim", "17x17", "--distance", "100mm"), "17 cm"),
            (("--plane", "90mm:200mm", "--plane", "2900mm:200mm"), "290 mm"),
            (("--plane", "90mm:406mm", "--plane", "290mm:410mm"), "diameter"),
        ],
    )
    def test_the_likely_slip_is_suggested(self, cli, wheel, slip):
        assert slip in cli("balance", record(), *wheel, *CALIBRATED).json["warnings"][0]

    def test_typed_needs_and_a_new_plan_are_doubted_too(self, cli):
        needs = ("--need", "30g@0", "--need", "20g@90")
        assert "16 in" in cli("weights", *needs, "--rim", "61x7", "--distance", "1mm", "--json").out
        cli("balance", record(), *RIM, *CALIBRATED)
        assert "90 mm" in cli("balance", "--replan", "--distance", "900mm", "--json").json["warnings"][0]

    @given(
        st.floats(10, 26), st.floats(0.2, 0.6), st.floats(0, 0.35), st.sampled_from(["clip-clip", "static"])
    )
    def test_no_usual_rim_is_doubted(self, diameter, width, distance, mode):
        wheel = Wheel.from_rim(Rim(diameter * 0.0254, diameter * width * 0.0254, distance), MODES[mode])
        assert unlikely_dimensions(wheel, Reach(0.09, 0.29, 0.2)) == ()

    def test_a_machine_that_was_calibrated_large_holds_more(self):
        tractor = Wheel.from_rim(Rim(38 * 0.0254, 0.4, 0.5))
        assert len(unlikely_dimensions(tractor, Reach(0.09, 0.29, 0.2))) == 2
        assert unlikely_dimensions(tractor, Reach(0.5, 0.9, 0.4)) == ()


class TestAnArmature:
    @pytest.fixture
    def spin(self):
        return record(Mass(0.003, 0.03, 0.09))

    @pytest.mark.parametrize("shop", ["", '[limits]\nstatic = "5 g"\ncouple = "15 g"'])
    def test_has_no_pass_by_a_cars_limits(self, cli, spin, shop):
        Path("shop.toml").write_text(shop)
        first = cli("balance", spin, *ARMATURE, "--shop", "shop.toml", *CALIBRATED).json
        assert first["verdict"] is None and "--grade" in first["warnings"][0]
        assert cli("check", spin, "--json").json["passed"] is None
        assert cli("history", "--json").json["status"] == "open"
        assert cli("centring", spin, "--json").json["error"]["code"] == "no_tolerance"
        typed = cli("weights", "--need", "2g@0", "--need", "1g@0", *ARMATURE, "--json").json
        assert typed["weights_needed"] and not typed["within_limits"] and typed["warnings"]

    def test_is_judged_once_it_has_a_limit_and_the_couple_follows_that(self, cli, spin):
        first = cli("balance", spin, *ARMATURE, "--static-limit", "5g", *CALIBRATED).json
        assert [each["limit_g"] for each in first["verdict"]["criteria"]] == pytest.approx([5, 15])
        assert first["warnings"] == []


def test_a_check_of_the_bare_shaft_is_doubted():
    with Station(rig=SimulatedRig(replace(SimulatedRig().config, shaft_inertia=0.45))) as station:
        job = Job(measured(SimulatedRig()).record)
        job.start_over()
        job.spin(station)
        station.simulator.mount(None)
        assert job.spin(station).verdict.passed
    assert any("bare shaft" in warning for warning in job.warnings)


class TestAFailedMachine:
    def warned(self, cli, *options):
        return " ".join(cli("balance", *options, *RIM, "--json").json["warnings"])

    def test_a_failed_check_stands_on_every_result_until_one_passes(self, cli):
        spin, named = record(), ("--calibration", "cal.json")
        assert cli("calibrate", "check", *named, "--fault", "gain-drift").status == 1
        assert self.warned(cli, *named).count("failed its last check") == 1
        assert "failed its last check" in self.warned(cli, spin, *named)
        assert "failed its last check" in certificate(cli)
        assert self.warned(cli) == ""  # another calibration
        assert cli("calibrate", "check", *named).status == 0
        assert self.warned(cli, spin, *named) == ""

    def test_a_failed_proof_is_cleared_only_by_its_own_test_or_a_calibration(self, cli):
        def prove(test, *fault):
            return cli("calibrate", "prove", "--test", test, "--out", "proof.png", "--json", *fault)

        assert cli("calibrate", "run", "--yes").status == 0
        assert prove("separation", "--fault", "gain-drift").status == 1
        other = prove("repeatability")
        assert other.status == 0 and "Plane separation" in other.json["warnings"][0]
        assert cli("calibrate", "check").status == 0
        assert self.warned(cli).count("failed its last proof") == 1
        assert cli("calibrate", "run", "--yes").status == 0
        assert self.warned(cli) == ""

    def test_a_memory_of_version_1_is_read(self, cli):
        spin, kept = record(), Path("data/machine-tests") / f"{calibration().id}.json"
        kept.parent.mkdir(parents=True)
        kept.write_bytes((Path(__file__).parent / "machine-tests-1.json").read_bytes())
        warned = self.warned(cli, spin, "--calibration", "cal.json")
        assert "force2 reads 10.0% high." in warned and "Plane separation was 38.50 %" in warned

    def test_a_damaged_memory_is_no_pass(self, cli):
        spin, kept = record(), Path("data/machine-tests") / f"{calibration().id}.json"
        kept.parent.mkdir(parents=True)
        kept.write_text("{")
        assert "cannot be read" in self.warned(cli, spin, "--calibration", "cal.json")
