"""The arm and the runout sensors on a fake NI device, a virtual board and the emulator."""

import math
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from balancer.dsp import measure
from balancer.files.aids import save_arm
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.arm_simulation import calibrate_twin
from balancer.station.job_runout import live_runout
from balancer.station.rigs import make_rig, make_simulator
from drivers.ni import NiRig
from tests.board.emulator import RELEASED
from tests.board.rigs import coast, emulated_board, joined, virtual_board
from tests.floor.bench import ARM, RUNOUT, machine_with, out_of_round
from tests.ni.fake import fake_ni, wired
from tests.ni.hardware import X_SERIES
from tests.station.bench import refusal_of

RADIAL = RUNOUT.rpartition("rim_radial")[0]
PINS = ("A2", "A3", "A4")
TIP = Plane(0.113, 0.216)


@contextmanager
def ni(simulated, mode):
    settings = wired(mode, X_SERIES, spare=("ai5", "ai6", "ai7"), input="voltage", sample_rate=25_600)
    with fake_ni(simulated, X_SERIES), closing(NiRig(settings)) as rig:
        yield rig


RIGS = {
    "virtual board": lambda simulated: virtual_board(simulated, spare=PINS),
    "firmware": lambda simulated: emulated_board(simulated, spare=PINS),
    "ni counter": lambda simulated: ni(simulated, "counter"),
    "ni encoder": lambda simulated: ni(simulated, "encoder"),
}


@pytest.mark.parametrize("name", RIGS)
def test_arm_and_laser_read_true(name):
    machine = machine_with(ARM, RADIAL)
    simulated = make_simulator(machine)
    simulated.mount(out_of_round())
    calibration = calibrate_twin(simulated, machine.arm)
    if name.startswith("ni"):
        machine = machine_with(ARM.replace("A2", "ai5").replace("A3", "ai6"), RADIAL.replace("A4", "ai7"))
    with RIGS[name](simulated) as rig, Station(machine, rig=rig) as station:
        save_arm(station.calibrations.folder, calibration)
        if name == "ni encoder":
            assert 'mode = "counter"' in station.aids.troubles[0] and not station.aids.has_arm
        else:
            station.aids.use_arm(calibration)
            [station.follow() for _ in range(3)]
            simulated.arm_tip = (TIP.z, TIP.radius)
            [station.follow() for _ in range(22)]
            (held,) = station.aids.arm.stroke.holds
            assert abs(held.z - TIP.z) < 0.001 and 2 * abs(held.radius - TIP.radius) < 0.001
        blocks = coast(rig, simulated, 300, 26)[6:]
    found = live_runout(blocks, machine.runout).tracks[0].profile
    assert found.first_harmonic == pytest.approx(1.294e-3, abs=0.03e-3)
    assert math.degrees(found.high_spot) == pytest.approx(64.4, abs=2)
    # The transducers lose nothing by it.
    spin = joined(blocks)
    reading = measure(spin)
    assert not spin.warnings and (name == "ni counter" or set(np.diff(spin.count)) == {1})
    np.testing.assert_allclose(abs(reading.phasors), abs(simulated.true_phasors(reading.rpm)), atol=0.005)


def test_a_released_board_balances_as_before_and_is_told_to_be_flashed():
    machine = machine_with(ARM, RADIAL)
    simulated = make_simulator(machine)
    board = emulated_board(simulated, firmware=RELEASED, converts_on_sleep=False, spare=PINS)
    with board as rig, Station(machine, rig=rig) as station:
        reading = measure(joined(coast(rig, simulated, 250, 22)))
        assert refusal_of(lambda: station.aids.require_runout(station.info)).code == "no_spare_input"
    assert all("Flash it" in trouble for trouble in station.aids.troubles) and len(station.aids.troubles) == 2
    np.testing.assert_allclose(reading.phasors, simulated.true_phasors(reading.rpm), atol=0.004)


def test_the_machine_file_names_the_inputs_to_the_driver():
    machine = machine_with('driver = "nidaqmx"', RADIAL.replace("A4", "ai7"))
    assert make_rig(machine).settings.spare == ("ai7",)
    serial = replace(machine, driver="serial", serial={"port": "unopened"})
    assert "A2 to A7" in refusal_of(lambda: make_rig(serial)).message
    assert "named twice" in refusal_of(lambda: machine_with(ARM, RADIAL.replace("A4", "a2"))).message


def test_the_doctor_names_a_part_that_cannot_work(cli):
    machine_with("[spin]\nstart_on_guard = true", "[simulator]\nhas_motor = false")
    ran = cli("doctor", "--no-spin")
    assert ran.status == 0 and "start_on_guard has no effect" in ran.out
