"""The screen on a machine whose frame gives."""

import pytest

from balancer.files.machine import Machine, load_machine
from balancer.station import Station
from balancer.station.calibration_choice import calibration_store, training_machine


def test_training_is_on_the_ordinary_build_unless_something_else_was_chosen(tmp_path):
    assert training_machine(Machine()).simulator["build"] == "ordinary"
    for chosen in (Machine(simulator={"build": "poor"}), Machine(path=tmp_path), Machine(driver="serial")):
        assert training_machine(chosen) is chosen
    calibration_store(Machine()).save(Station().calibration)
    assert "build" not in training_machine(Machine()).simulator


def test_a_wheel_is_balanced_on_the_ordinary_build_with_its_mass_and_no_warning(open_screen):
    person = open_screen(Station(training_machine(Machine())))
    person.press("J", "M")
    person.enter(20)
    person.press("Escape", "F9")
    assert person.flow.record.wheel_mass == 20 and person.flow.job.warnings == ()
    planes = person.flow.record.wheel.planes
    truth = person.rig.true_corrections([(plane.z, plane.radius) for plane in planes])
    assert [each.vector for each in person.flow.job.corrections] == pytest.approx(truth, abs=0.001)
    person.press("N")
    assert person.flow.record.wheel_mass is None


def test_another_build_shows_its_resonance_and_outlasts_a_saved_setting(person):
    person.press("F6", "M")
    person.tap("poor")
    person.press("F3")
    assert "Frame: resonance at 1" in person.words()
    person.press("F5")
    person.tap("Spin speed")
    person.enter(170)
    assert load_machine().simulator["build"] == "poor"
