"""A rotor on pedestals, by touch and keys alone."""

import pytest
from PySide6.QtTest import QTest

from balancer.files.machine import Machine
from balancer.files.rotors import load_rotor
from balancer.gui.rotor.drawing import RotorDrawing
from balancer.records import Records
from balancer.station import Station


@pytest.fixture
def person(open_screen):
    return open_screen(Station(Machine(stated_kind="rotor")))


def give(person, *pairs):
    for caption, text in pairs:
        person.tap(caption)
        person.enter(text)


def set_up_armature(person):
    give(person, ("A, mm", 150), ("B, mm", 300), ("C, mm", 200), ("R1, mm", 70), ("R2, mm", 70))
    person.tap("Tolerance")
    person.tap("Judge by")
    person.tap("By kind of rotor")
    while not any(button.label.startswith("motor ") for button in person.buttons()):
        person.press("PgDown")
    person.tap("motor ")
    give(person, ("Rotor mass", 40), ("Service speed", 2950))
    assert "G2.5. The planes may keep 161.9 g mm" in person.words()
    person.tap("Use")


def test_the_drawing_follows_each_key_and_leads_past_an_impossible_step(person):
    person.tap("A, mm")
    drawing = person.dialog.findChild(RotorDrawing)
    QTest.keyClicks(person.dialog.field, "-30")
    assert drawing.abc.a == pytest.approx(-0.03) and "plane 1 overhung left" in person.words().lower()
    QTest.keyClicks(person.dialog.field, "0")
    assert "No rotor has these dimensions" in person.words()
    person.press("Return")
    person.wait(lambda: person.dialog)
    person.enter(200)
    person.wait(lambda: person.dialog)
    assert person.flow.record.wheel.abc.a == pytest.approx(0.1)
    person.enter(100)
    assert "impossible" in person.dialog.hint.text
    person.enter(1000)
    assert person.flow.record.wheel.abc == pytest.approx((-0.3, 0.2, 1.0))

    person.press("F9")
    truth = person.rig.true_corrections([(-0.3, 0.1), (-0.1, 0.1)])
    shown = [float(figure.split()[0]) for figure in person.figures()]
    assert shown == pytest.approx([abs(each) * 1000 for each in truth], abs=0.3)
    person.tap("Fit all")
    person.press("F9")
    assert "No tolerance is stated" in person.words() and "PASS" not in person.words()


def test_an_armature_goes_from_set_up_to_its_residual_test(person, cli):
    set_up_armature(person)
    person.tap("Correct by")
    person.tap("Method")
    person.tap("drilling")
    person.press("Escape")
    person.tap("Tooling")
    person.tap("Empty keyway 1")
    give(person, ("Width", 12), ("Depth", 5), ("Length", 60), ("Shaft diameter", 42), ("Position", -90))
    person.tap("Use")
    assert "523 g mm at 0" in person.words()
    person.press("Escape")
    person.tap("Saved rotors")
    person.tap("Save this rotor")
    person.enter("Armature")
    person.tap("Job details")
    give(person, ("Serial", "A-1042"))
    person.press("Escape", "F9")
    assert "wheel" not in person.words().lower()
    by_command = cli("balance", "--rotor-type", "armature", "--no-record", "--json").json["removals"]
    depths = [float(figure.split()[0]) for figure in person.figures()]
    assert depths == pytest.approx([each["depth_mm"] for each in by_command], abs=0.4)

    person.tap("Cut all")
    person.press("F9")
    assert "PASS" in person.words() and "Grade reached" in person.words()
    person.tap("Residual test")
    person.tap("Plane 2")
    person.enter(4)
    person.tap("Run all steps")
    person.wait(lambda: not person.session.calibrating)
    record = Records().load()
    assert (record.serial, record.status, len(record.residual_tests)) == ("A-1042", "pass", 1)
    assert "trial mass off" in person.notice and "wheel" not in person.words().lower()


def test_an_indexed_arbor_is_saved_with_the_rotor_type(person, cli):
    cli("rotors", "save", "Fan", "--abc", "500mm:120mm:-220mm", "--radius", "200mm", "--limit", "200gmm")
    person.press("F4", "F1")
    person.tap("Fan")
    person.tap("Tooling")
    person.tap("Arbor")
    person.tap("3 places")
    person.tap("Run all steps")
    person.wait(lambda: person.window.balance.procedures.indexed)
    person.settle()
    person.tap("Accept")
    assert len(load_rotor("Fan").tooling.remount) == 2
    person.press("F9")
    truth = person.rig.true_corrections([(0.5, 0.2), (0.62, 0.2)])
    assert [each.vector for each in person.flow.job.corrections] == pytest.approx(truth, abs=1e-4)


def test_the_machine_is_calibrated_at_a_typed_span(person):
    person.press("F3")
    give(person, ("Bearing span", 600))
    person.tap("Three set-ups, each spun twice")
    person.press("F9", "F9")
    person.tap("Run all steps")
    person.wait(lambda: person.window.calibrate.result)
    person.settle()
    person.tap("Accept")
    assert person.session.station.calibrations.current().bearings == (0.0, 0.6)
    person.press("F1", "F9")
    truth = person.rig.true_corrections([(0.1, 0.1), (0.3, 0.1)])
    assert [each.vector for each in person.flow.job.corrections] == pytest.approx(truth, abs=3e-4)


def test_the_kind_of_machine_chooses_the_set_up(open_screen):
    person = open_screen()
    person.press("F9", "F5")
    person.tap("Kind of machine")
    person.tap("rotor")
    person.press("F1")
    assert "Saved rotors" in person.words() and "Go on with job" not in person.words()
    person.press("F9")
    assert Records().load().wheel.pedestals
