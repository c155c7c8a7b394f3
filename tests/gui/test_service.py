"""Settings: another package's driver, proving the guard, and the support file."""

import zipfile
from dataclasses import replace
from pathlib import Path

from balancer.files.log import keeping_log, log_files
from balancer.files.machine import load_machine
from balancer.station.support.replaying import replay_spins
from drivers import Drive
from tests.station.bench import station_on

PLUG_IN = """
from simulator import SimulatedRig
tables = []
def make_rig(table):
    tables.append(table)
    return SimulatedRig(seed=2)
"""


def test_another_package_s_driver_is_chosen_and_a_broken_one_is_named(install, person):
    install("works_daq", PLUG_IN, "works = works_daq:make_rig")
    install("fails_daq", "import no_such_library", "fails = fails_daq:make_rig")
    person.press("F5", "D")
    person.tap("fails")
    assert "no_such_library" in person.dialog.text
    person.press("Esc", "D")
    person.tap("works")
    person.press("T")
    person.enter("bench-3")
    assert __import__("works_daq").tables == [{"port": "bench-3"}]
    assert (load_machine().driver, load_machine().settings_of("works")) == ("works", {"port": "bench-3"})
    person.press("F1", "F9")
    assert person.flow.job.state.plan is not None


def test_the_guard_is_proved_step_by_step_and_a_bridged_switch_fails(open_screen):
    station = station_on()
    person = open_screen(station)
    person.press("F5", "V", "D", "D")
    assert "pull the plug" in person.dialog.text
    person.press("D", "D")
    assert person.dialog.title == "The guard works"
    station.rig.alter = lambda block: replace(block, guard_closed=True)
    person.press("Esc", "V", "D")
    assert person.dialog.title == "The rig is not safe" and "open guard reads as closed" in person.dialog.text
    assert station.rig.drives == [Drive.OFF]


def test_the_support_file_holds_the_spin_that_the_screen_refused(open_screen):
    with keeping_log():
        person = open_screen(station_on("dead-channel"))
        person.press("F9", "Esc", "F5", "F", "S")
        person.wait(lambda: person.dialog is not None)
    assert "a spin refused as dead_channel" in person.dialog.text
    assert [replay.same for replay in replay_spins("support.zip")] == [True]
    with zipfile.ZipFile("support.zip") as archive:
        assert b"Refused as dead_channel" in archive.read("logs/balancer.log")


def test_a_file_that_is_chosen_on_the_screen_is_not_named_in_the_log(open_screen):
    Path("Van Houten.csv").write_text("no samples\n")
    with keeping_log():
        person = open_screen(station_on())
        person.press("F2", "O")
        person.tap("Van Houten.csv")
        person.wait(lambda: log_files() and "Refused as" in log_files()[0].read_text())
    assert "<file.csv>: " in (text := log_files()[0].read_text()) and "Houten" not in text
