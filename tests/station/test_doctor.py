from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from balancer.station.doctor import Status, examine
from drivers import Drive
from simulator import BUILDS
from tests.station.bench import sound_calibration, station_on


def titles(findings, status):
    return [finding.title for finding in findings if finding.status is status]


def test_a_sound_rig_passes_every_check(cli):
    ran = cli("doctor", "--driver", "simulator", "--json")
    assert ran.status == 0 and ran.json["ok"] and ran.json["simulated"] and ran.json["warnings"] == []
    assert {check["status"] for check in ran.json["checks"]} == {"ok"}
    names = "connection guard drive direction brake pulses_per_rev index level noise hum clipping reading"
    assert {check["name"] for check in ran.json["checks"]} == {*names.split(), "calibration"}


@pytest.mark.parametrize(("bare", "shaft_inertia"), [(False, 0.5), (True, 0.5), (True, 0.2)])
def test_an_ordinary_machine_draws_no_warning_with_a_wheel_or_without(bare, shaft_inertia):
    with station_on(**vars(BUILDS["ordinary"]) | {"shaft_inertia": shaft_inertia}) as station:
        if bare:
            station.simulator.mount(None)
        findings = examine(station)
    assert titles(findings, Status.WARNING) + titles(findings, Status.FAILED) == []
    assert "reading" in titles(findings, Status.OK)


def test_a_dragging_brake_does_not_pass_for_a_bare_shaft():
    with station_on("too-few-turns") as station:
        assert titles(examine(station), Status.FAILED) == ["drive"]


@pytest.mark.parametrize(
    ("faults", "config", "failed"),
    [
        (["unplugged"], {}, ["connection"]),
        (["open-guard"], {}, ["guard"]),
        (["stall"], {}, ["drive"]),
        (["overspeed"], {}, ["drive"]),
        (["wrong-direction"], {}, ["direction"]),
        ([], {"braking": 0.6}, ["brake"]),
        (["wrong-pulses-per-rev"], {}, ["pulses per rev"]),
        (["missed-pulses"], {}, ["pulses per rev"]),
        (["no-index"], {}, ["index"]),
        (["noisy-index"], {}, ["index"]),
        (["missing-index"], {}, ["index"]),
        (["dead-channel"], {}, ["force2 level"]),
        (["not-a-number"], {}, ["force2 level"]),
        (["noisy"], {}, ["force1 noise", "force2 noise"]),
        ([], {"hum": 0.6, "mains": 60.0}, ["force1 hum", "force2 hum"]),
        (["clipping"], {}, ["force1 clipping", "force2 clipping"]),
        (["same-signal"], {}, ["reading"]),
        (["slipping"], {}, ["reading"]),
        (["dead-channel", "wrong-pulses-per-rev"], {}, ["pulses per rev", "force2 level"]),
    ],
)
def test_each_fault_fails_its_own_check_with_a_remedy(faults, config, failed):
    station = station_on(*faults, **config)
    findings = examine(station)
    assert titles(findings, Status.FAILED) == failed
    assert all(finding.remedy for finding in findings if finding.status is Status.FAILED)
    assert station.rig.drive is Drive.OFF


def test_noise_and_hum_are_measured_not_only_graded():
    seen = {finding.title: finding.seen for finding in examine(station_on(noise=0.04, hum=0.1, mains=60.0))}
    assert float(seen["force1 noise"].split()[0]) == pytest.approx(40, rel=0.2)
    assert float(seen["force1 hum"].split()[0]) == pytest.approx(100, rel=0.03)
    assert "60 Hz" in seen["force1 hum"]


def test_a_signal_near_the_rail_is_a_warning():
    findings = examine(station_on(input_range=(-10.0, 0.7)))
    assert titles(findings, Status.FAILED) == []
    assert titles(findings, Status.WARNING) == ["force1 clipping", "force2 clipping"]


def test_an_old_or_damaged_calibration_fails_with_no_spin():
    station = station_on()
    old = replace(sound_calibration(), created=datetime.now(UTC) - timedelta(days=120))
    path = station.calibrations.save(old)
    for expected in ("120 days", path.name):
        station.calibration = None
        last = examine(station, spin=False)[-1]
        assert last.status is Status.FAILED and expected in last.seen
        path.write_text("{")
    assert station.rig.drives == [Drive.OFF]


def test_an_absent_port_or_a_bad_machine_file_is_a_failed_check(cli, tmp_path):
    absent = cli("doctor", "--driver", "serial", "--port", tmp_path / "absent", "--json")
    unnamed = cli("doctor", "--driver", "serial", "--json")
    (tmp_path / "machine.toml").write_text("drivr = 1")
    for ran, name in ((absent, "connection"), (unnamed, "connection"), (cli("doctor", "--json"), "settings")):
        first = ran.json["checks"][0]
        assert (ran.status, ran.json["ok"], first["name"], first["ok"]) == (1, False, name, False)
        assert first["remedy"]


def test_an_absent_ni_device_or_driver_is_a_failed_check(cli):
    cli("init", "--device", "NoSuchDevice")
    ran = cli("doctor", "--json")
    assert ran.status == 1 and not ran.json["ok"] and ran.json["checks"][0]["status"] == "failed"
