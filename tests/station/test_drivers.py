"""The whole cycle through the real drivers, on their fakes."""

import math
from dataclasses import replace

import pytest

from balancer.files.machine import Machine, Transducers
from balancer.station import Station
from balancer.station.calibration_choice import calibration_store
from balancer.station.doctor import Status, examine
from drivers import Drive
from drivers.ni import NiRig
from simulator import Channel, RigConfig, SimulatedRig
from tests.board.rigs import virtual_board
from tests.ni.fake import fake_ni, product_for, wired
from tests.station.bench import PLANES, assert_right, errors_and_circles, refusal_of, sound_calibration

NI_RIGS = {
    "encoder": ("encoder", {}),
    "counter": ("counter", {}),
    "analog": ("analog", {}),
    "index only": ("analog", {"encoder": "none", "encoder_b": None, "sample_rate": 10_000}),
}


def test_a_virtual_board_needs_no_stored_calibration_and_keeps_its_own_store():
    wheel, machine = SimulatedRig(seed=4), Machine(driver="serial")
    with virtual_board(wheel) as board, Station(machine, rig=board) as station:
        assert_right(wheel, station.measure(PLANES))
        assert {finding.status for finding in examine(station)} == {Status.OK}
        assert station.simulated and station.simulator is None
        folders = {station.calibrations.folder, *(calibration_store(m).folder for m in (machine, Machine()))}
    assert len(folders) == 3


@pytest.mark.parametrize(("mode", "wiring"), NI_RIGS.values(), ids=NI_RIGS)
def test_an_ni_rig_passes_the_doctor_and_balances_the_wheel(mode, wiring):
    wheel = SimulatedRig()
    with fake_ni(wheel, product_for(mode)), Station(rig=NiRig(wired(mode, **wiring))) as station:
        findings = examine(station)
        assert_right(wheel, station.measure(PLANES), within=1.5e-3)
    assert [f.name for f in findings if f.status in (Status.FAILED, Status.WARNING)] == ["watchdog"]
    assert [f.status for f in findings if f.name in ("drive", "brake", "reading")] == [Status.OK] * 3


class RealRig:
    """A rig that does not say that it is simulated."""

    def __init__(self, wheel):
        self._wheel = wheel
        self.read, self.set_drive, self.close = wheel.read, wheel.set_drive, wheel.close

    def open(self):
        return replace(self._wheel.open(), driver="serial", simulated=False)


def test_real_hardware_never_uses_a_simulated_calibration():
    wheel = SimulatedRig()
    for machine in (Machine(), Machine(driver="serial")):
        calibration_store(machine, simulated=True).save(sound_calibration())
    with Station(rig=RealRig(wheel)) as station:
        assert examine(station, spin=False)[-1].status is Status.FAILED
        assert refusal_of(lambda: station.measure(PLANES)).code == "no_calibration"
        station.calibration = sound_calibration()
        assert refusal_of(lambda: station.measure(PLANES)).code == "simulated_calibration"
        assert wheel.speed == 0 and wheel.drive is Drive.OFF


def test_a_real_machine_s_calibration_on_a_simulated_rig_is_warned_of():
    sound = sound_calibration()
    station = Station(calibration=replace(sound, source=replace(sound.source, simulated=False)))
    assert "another machine's" in station.measure(PLANES).unbalance.warnings[0]


def stand_in_on(turned, stated):
    channels = (Channel(bearing=0, phase=turned), Channel(bearing=1, phase=turned, polarity=-1))
    rig = SimulatedRig(RigConfig(channels=channels, shaft_unbalance=()))
    machine = Machine(transducers=Transducers((0.05, -0.05), (-0.22, -0.04), stated))
    measured = Station(machine, rig=rig).measure(PLANES)
    (warning,) = measured.unbalance.warnings
    return warning, errors_and_circles(rig, measured)


@pytest.mark.parametrize("degrees", [0, 90, 200])
def test_transducers_with_their_angles_and_polarity_stand_in_for_a_calibration(degrees):
    warning, pairs = stand_in_on(math.radians(degrees), (math.radians(degrees),) * 2)
    assert "not calibrated" in warning and "angles" not in warning
    assert max(error for error, _ in pairs) < 1e-3


@pytest.mark.parametrize("degrees", [0, 90, 180, 300])
def test_without_their_angles_the_circle_holds_the_truth_however_they_are_turned(degrees):
    warning, pairs = stand_in_on(math.radians(degrees), None)
    assert "not calibrated" in warning and "Set angles" in warning
    assert all(error < circle for error, circle in pairs)


def test_the_stored_calibration_is_used_and_reminds_when_due():
    station = Station(Machine(due_after_wheels=2))
    station.calibrations.save(replace(sound_calibration(), scatter=0.01))
    assert station.calibration.id != sound_calibration().id
    station.calibrations.count_wheel()
    assert station.measure(PLANES).unbalance.warnings == ()
    station.calibrations.count_wheel()
    assert "2 jobs" in station.measure(PLANES).unbalance.warnings[0]
