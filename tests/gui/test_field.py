"""The pages for a rotor in its own bearings, on the simulated fan and a fake sound card."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from balancer.files.machine import Machine, load_machine
from balancer.station import Station
from tests.live.devices import fake_sounddevice


def fan_station(**settings):
    return Station(Machine(stated_kind="field", simulator=settings))


def test_a_two_plane_job_cuts_the_vibration_by_95_percent_in_one_correction(open_screen, cli):
    person = open_screen(fan_station(seed=7))
    before = person.session.station.rig.true_velocities()
    person.tap("MEASURE")
    assert "Balancing will help" in person.words() and "Plane 1" not in person.words()
    assert person.window.page.meter.speed.startswith("14")
    person.tap("CARRY ON")
    person.tap("Plane 1")
    person.enter("1.5")
    person.enter("40")
    person.tap("MEASURE")
    assert "weak" in person.notice and "4.50 g at 40°" in person.words()
    person.tap("Plane 1")
    person.enter("8")
    person.enter("40")
    person.tap("MEASURE")
    person.window.close()

    person = open_screen(fan_station(seed=7))
    assert "Trial in plane 2" in person.words()
    person.tap("MEASURE")
    person.tap("CHECK")
    assert (person.session.station.rig.true_velocities() < 0.05 * before).all()
    page = person.window.page
    assert [len(arrows) for arrows in page.plots.arrows.values()] == [4, 4]
    assert all(arrow.scatter > 0 for arrows in page.plots.arrows.values() for arrow in arrows)
    person.tap("Finish")
    person.tap("Save PDF")
    person.tap("Save here")
    person.wait(Path("job-00001.pdf").exists)
    assert cli("field", page.job.file.path, "--json").json["check"]["passed"]
    person.tap("Jobs")
    person.tap("New job")
    assert "First run" in person.words() and page.job.file.path.name == "job-00002.toml"


def test_the_vibration_page_gives_the_verdict_and_the_resonances(open_screen):
    person = open_screen(fan_station())
    person.press("F6")
    person.tap("loose")
    person.press("F2", "F9")
    person.wait(lambda: "looseness" in person.words())
    person.tap("Run-down")
    person.wait(lambda: "Resonances" in person.words())
    assert [each.rpm for each in person.window.page.plot.result.resonances] == pytest.approx(
        [420, 660], rel=0.03
    )
    person.window.grab()


def test_settings_choose_the_pages_and_stop_is_no_motor_switch(person, monkeypatch):
    def silence(rows):
        return np.full((rows, 2), [32767, 0], np.int16), False

    monkeypatch.setitem(sys.modules, "sounddevice", fake_sounddevice(silence))
    monkeypatch.setattr("balancer.station.live.LiveRotor.__init__.__defaults__", (1e9,))
    person.press("F5", "D")
    person.tap("soundcard")
    person.tap("USB Audio")
    assert [page.title for page in person.window.pages] == ["Field job", "Vibration", "Settings"]
    assert load_machine().kind == "field" and "Encoder" not in person.words() and "STOP" not in person.words()
    person.press("F1")
    person.wait(lambda: person.window.page.meter.levels)
    assert [level.clips for level in person.window.page.meter.levels] == [True, False]
    person.press("F9", wait=False)
    person.tap("Stop measuring")
    assert "does not switch the machine off" in person.notice and person.dialog is None
    person.press("F5", "D")
    person.tap("simulator")
    assert person.window.pages[0].title == "Balance" and "STOP" in person.words()


def test_each_piece_of_a_split_correction_can_be_entered(open_screen):
    person = open_screen(fan_station(seed=7))
    job = person.window.page.job
    job.set_up(replace(job.file.setup, places=6))
    for step in ("MEASURE", "CARRY ON", "MEASURE", "MEASURE"):
        person.tap(step)
    person.press("1")
    for text in ("9", "60", "4", "120"):
        person.enter(text)
    pieces = [(1e3 * each.mass, np.degrees(each.angle)) for each in job.state.to_fit if each.plane == 1]
    assert np.allclose(pieces, [(9, 60), (4, 120)])
