"""Whatever goes wrong, the motor ends up off and no wrong weight is on show."""

import gc
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from balancer.files.machine import Machine
from balancer.records import Records, Status
from balancer.station import Station
from drivers import Drive
from simulator import RigConfig, SimulatedRig
from simulator.board import VirtualBoard

NOTHING = ["––", "––"]


class Disguised:
    """A rig that the screen must take for a real one."""

    def __init__(self):
        self.rig = SimulatedRig()
        self.set_drive, self.close = self.rig.set_drive, self.rig.close

    def open(self):
        return replace(self.rig.open(), driver="serial", simulated=False)

    def read(self):
        block = self.rig.read()
        return replace(block, spin=replace(block.spin, driver="serial", simulated=False))


def start_motor(person):
    person.rig.paced = True
    person.press("F9", wait=False)
    person.wait(lambda: person.rig.drive is Drive.MOTOR and person.rig.speed > 1)


def test_an_open_guard_refuses_the_spin(person):
    person.press("F6")
    person.tap("open guard")
    person.press("Esc", "F9")
    assert person.dialog.title == "Close the guard"
    assert (person.rig.speed, person.rig.drive) == (0, Drive.OFF)
    person.press("Return", "Return", "F6", "A", "Esc")
    assert not list(Records().list())
    person.press("F9")
    assert person.flow.plan.weights


@pytest.mark.parametrize(
    ("fault", "words"), [("dead-channel", "force2"), ("stall", "motor"), ("no-index", "index")]
)
def test_a_refused_spin_says_why_and_leaves_no_old_weights_on_show(person, fault, words):
    person.press("F9")
    person.rig.faults = [fault]
    person.press("F8")
    assert words in person.dialog.text
    assert "--" not in person.dialog.text and person.dialog.title != "Refused"
    person.press("Return")
    assert person.figures() == NOTHING
    assert person.rig.drive is Drive.OFF


@pytest.mark.parametrize(
    "keys", [(), ("F2",), ("F6",), ("F4", "S")], ids=["page", "plots", "dialog", "typing"]
)
@pytest.mark.parametrize("by_key", [True, False], ids=["Esc", "button"])
def test_stop_cuts_the_motor_and_brakes_from_anywhere(person, keys, by_key):
    start_motor(person)
    person.press(*keys, wait=False)
    person.press("Esc") if by_key else person.tap("■ STOP")
    assert person.rig.drive is Drive.OFF
    assert abs(person.rig.speed) < 0.4
    assert not person.flow.record.steps
    assert person.notice == "Stopped."


def test_a_stop_at_rest_does_not_refuse_the_next_spin(person):
    person.press("Esc", "F9")
    assert person.flow.plan.weights


def test_stop_ends_a_run_of_steps(person):
    person.press("F3", "P")
    person.press("R", wait=False)
    procedure = person.window.calibrate.procedure
    person.wait(lambda: len(procedure.runs) > 1)
    person.press("Esc")
    assert procedure.step is not None
    assert person.rig.drive is Drive.OFF


def test_a_held_key_starts_no_spin(person):
    held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_F9, Qt.KeyboardModifier.NoModifier, autorep=True)
    QApplication.sendEvent(person.window, held)
    assert not person.session.spinning


def test_a_double_tap_starts_no_spin(person):
    person.press("F9", "T")
    (cancel,) = (button for button in person.buttons() if button.label == "Cancel match")
    place = cancel.mapTo(person.window, cancel.rect().center())
    QTest.mouseDClick(person.window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)
    assert cancel.label == "Measure again"
    assert not person.session.spinning and person.flow.record.number == 1


def test_closing_in_mid_spin_switches_the_motor_off(person):
    start_motor(person)
    person.window.close()
    assert person.rig.drive is Drive.OFF
    assert not person.session.station.connected
    assert "rig" not in [thread.name for thread in threading.enumerate()]


def test_the_rig_is_never_touched_on_the_screens_thread(open_screen):
    threads = set()

    class Watched(SimulatedRig):
        def __getattribute__(self, name):
            if name in ("open", "read", "set_drive", "close"):
                threads.add(threading.current_thread().name)
            return super().__getattribute__(name)

    person = open_screen(Station(rig=Watched()))
    person.press("F9", "F2", "F9", "F3", "D", "R", "F5", "Esc")
    person.window.close()
    assert threads == {"rig"}


def test_garbage_is_collected_and_only_on_the_screens_thread(person):
    threads = set()
    gc.callbacks.append(lambda *_: threads.add(threading.current_thread()))
    try:
        person.press("F2", "F9")
        person.session.errand(lambda: [[] for _ in range(100_000)], len)
        person.wait(lambda: threads and person.window.signals.analysis)
    finally:
        gc.callbacks.pop()
    assert threads == {threading.main_thread()}


@pytest.mark.parametrize("in_mid_spin", [False, True])
def test_unplugging_keeps_the_job_for_a_reconnection(person, in_mid_spin):
    person.press("F9", "F")
    figures = person.figures()
    if in_mid_spin:
        start_motor(person)
    person.rig.faults, person.rig.paced = ["unplugged"], False
    person.wait(lambda: person.dialog)
    assert person.dialog.title == "Rig not connected"
    person.tap("Reconnect")
    assert "unplugged" in person.dialog.text
    person.rig.faults = []
    person.tap("Not now")
    assert not person.window.start.isEnabled()
    person.tap("Reconnect")
    assert person.figures() == figures
    person.press("F9")
    assert [(job.number, job.status) for job in Records().list()] == [(1, Status.PASS)]


def test_a_board_that_comes_back_on_another_port_keeps_the_job(open_screen):
    rig = SimulatedRig(RigConfig(acceleration=60, braking=80))
    with VirtualBoard(rig) as board:
        person = open_screen(Station(Machine(driver="serial", serial={"port": board.port})))
        assert "SIMULATED RIG" in person.words()
        person.press("F9")
        figures = person.figures()
        assert figures != NOTHING
    person.wait(lambda: person.dialog)
    with VirtualBoard(rig) as board:
        person.press("F5", "P", "T")
        person.enter(board.port)
        person.press("F1")
        assert person.figures() == figures
        assert person.window.start.label == "▶ CHECK"
        person.window.close()


def test_a_rig_that_is_missing_at_the_start_leaves_the_screen_usable(open_screen, tmp_path):
    person = open_screen(Station(Machine(driver="serial", serial={"port": str(tmp_path / "ttyNone")})))
    assert "ttyNone" in person.dialog.text
    person.press("F2", "F3", "F4", "F5", "D")
    person.tap("simulator")
    person.press("F1", "F9")
    assert person.flow.plan.weights


def test_a_real_rig_gives_no_weights_until_it_is_calibrated(open_screen):
    person = open_screen(Station(rig=Disguised()))
    assert "SIMULATED" not in person.words() and "Fit here" not in person.words()
    assert "Calibrate page" in person.notice
    person.press("F9")
    assert person.dialog.title == "Not calibrated"
    person.press("Return")
    assert person.window.page is person.window.calibrate


def test_no_hand_is_invited_to_a_wheel_that_still_runs(open_screen):
    person = open_screen(Station(Machine(simulator={"has_brake": False, "has_motor": False})))
    person.press("F9")
    person.rig.paced = True
    person.rig.push(20)
    person.wait(lambda: person.window.balance.cards[0].advice.text == "Wait until it stops")


def test_a_job_that_cannot_be_recorded_goes_on_with_a_warning(person):
    path = person.session.records.path
    path.parent.mkdir()
    path.write_bytes(b"not a database" * 100)
    person.press("F9")
    assert person.figures() != NOTHING
    assert "not recorded" in person.notice
    person.press("F4")
    assert path.name in person.notice


def test_a_wrong_pulse_setting_is_explained_without_a_command_line_flag(person):
    person.rig.faults = ["wrong-pulses-per-rev"]
    person.press("F9")
    assert "pulses in Settings (F5) to 1000" in person.dialog.text and "--" not in person.dialog.text
    person.press("E")
    assert "Encoder pulses a turn" in person.words()
