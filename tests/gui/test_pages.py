"""Signals, Calibrate, History and Settings."""

import csv
import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtPrintSupport import QPrinter

from balancer.files.machine import Machine, load_machine
from balancer.files.shop import load_shop
from balancer.gui import history, reporting
from balancer.station import Station
from drivers.recordings import read_recording, write_recording
from simulator import Mass, SimulatedRig


def label(person, text):
    person.press("J", "L")
    person.enter(text)
    person.press("Esc")


def test_signals_plots_the_true_reading_and_saves_the_spin(person, tmp_path):
    person.rig.faults = ["missed-pulses"]
    person.press("F2", "F9")
    page = person.window.signals
    person.wait(lambda: page.analysis and page.analysis.reading.revolutions > 8.5)
    truth = person.rig.true_phasors(page.analysis.reading.rpm)[0]
    angles, first_order = page.cycle.curves["first", 0].getData()
    assert first_order == pytest.approx(abs(truth) * np.cos(np.radians(angles) - np.angle(truth)), abs=0.01)
    orders, amplitudes = page.spectrum.curves["orders", 0].getData()
    assert orders[amplitudes.argmax()] == pytest.approx(1)
    across, up = page.polar.curves["circle", 0].getData()
    assert complex(up.mean(), across.mean()) == pytest.approx(truth, abs=0.01)
    assert "Missed pulses ⚠" in person.words()
    assert page.traces.curves["trace", 1].isVisible()
    person.press("S", "S")
    person.wait(lambda: "Saved" in person.notice)
    assert read_recording(tmp_path / "spin.csv").simulated


def test_signals_opens_a_recording_and_refuses_a_bad_one(person, tmp_path):
    (tmp_path / "spins").mkdir()
    write_recording(tmp_path / "spins" / "good.csv", SimulatedRig().record(rpm=150))
    write_recording(tmp_path / "dead.csv", SimulatedRig(faults=["dead-channel"]).record())
    (tmp_path / "empty.csv").write_text("")
    for name in ("Signals", "Open recording", "▸ spins", "good.csv"):
        person.tap(name)
    person.wait(lambda: person.notice == "good.csv: The signals are sound.")
    assert "150 rpm" in person.words()
    person.press("O", "T")
    person.enter("../dead.csv")
    person.wait(lambda: "force2" in person.notice)
    assert person.window.signals.analysis is None
    person.press("O")
    person.tap("empty.csv")
    person.wait(lambda: person.dialog)
    assert "empty" in person.dialog.text


def test_signals_names_the_option_that_a_recording_lacks_and_takes_it(person, tmp_path):
    rows = [f"{math.cos(n * math.tau / 49.7):.3f},{int(n % 49.7 < 5)}" for n in range(1000)]
    (tmp_path / "bare.csv").write_text("\n".join(rows) + "\n")
    for name in ("Signals", "Open recording", "bare.csv"):
        person.tap(name)
    person.wait(lambda: person.dialog)
    assert '"index 2" in Reading options' in person.dialog.text
    person.press("Return")
    person.tap("Reading options")
    person.enter("index 2 rate 497Hz")
    person.wait(lambda: "600 rpm" in person.words())
    assert "zero to peak" in person.words()


def test_a_calibration_step_shows_where_its_weight_goes_and_can_be_given_up(person):
    person.press("F9", "F3", "W")
    person.enter("80")
    person.press("U", "C", *["F9"] * 6)
    inner, outer = person.window.calibrate.steps.cards
    assert (inner.target, outer.target.figure) == (None, "80")
    assert "286.5 mm" in outer.detail.text
    person.press("B")
    assert (inner.target.figure, outer.target) == ("80", None)
    person.press("F1", "F9")
    assert person.figures() == ["––", "––"]
    person.press("F3", "X", "G")
    assert person.session.station.calibrations.current() is None
    assert person.rig.weights == ()


def test_a_failed_daily_check_names_the_channel_and_warns_the_operator(person):
    person.press("F3", "C", "R", "A", "D", "R")
    assert "PASS Daily check" in person.words()
    person.rig.faults = ["gain-drift"]
    person.press("D", "D", "R")
    assert "FAIL Daily check" in person.words()
    assert "force2" in person.window.calibrate.outcome.advice.text
    person.press("D", "F1")
    assert "failed its last check" in person.notice


def test_proving_writes_its_certificate(person, tmp_path):
    person.press("F3", "P", "R", "S", "T")
    person.enter("proof")
    person.wait(lambda: "Saved" in person.notice)
    text = PdfReader(tmp_path / "proof.pdf").pages[0].extract_text()
    assert "PASS" in text and "Umar" in text


def test_a_measured_adapter_is_taken_off_the_wheel(person):
    person.rig.adapter = (Mass(0.03, 0.1, 0.05, 1.0),)
    person.press("F3", "E")
    person.enter("Flange")
    person.press("R", "A", "F1", "J", "A")
    person.tap("Flange")
    person.press("Esc", "F9", "F", "F9")
    assert abs(person.rig.true_unbalance()[0]) / 0.2 < 0.003


def test_history_searches_opens_exports_and_never_replaces_a_file_unasked(person, tmp_path):
    for name in ("<i>Okafor</i>", "Lindqvist"):
        label(person, name)
        person.press("F9", "N")
    person.press("F4", "S")
    person.enter("OKA")
    assert "1 job," in person.notice
    (tmp_path / "job-1.pdf").write_text("precious")
    person.tap("Job 1")
    assert "<i>Okafor</i>" in person.words()
    person.press("S", "S")
    assert (person.dialog.title, (tmp_path / "job-1.pdf").read_text()) == ("Replace the file?", "precious")
    person.press("R")
    person.wait(lambda: "Saved" in person.notice)
    assert "<i>Okafor</i>" in PdfReader(tmp_path / "job-1.pdf").pages[0].extract_text()
    person.press("A", "E", "S")
    person.wait(lambda: "Saved" in person.notice)
    with (tmp_path / "history.csv").open(encoding="utf-8-sig") as file:
        assert [line["label"] for line in csv.DictReader(file)] == ["Lindqvist", "<i>Okafor</i>"]


def test_printing_sends_one_page_or_says_there_is_no_printer(person, tmp_path, monkeypatch):
    def to_file(name):
        printer = QPrinter()
        printer.setOutputFileName(str(tmp_path / f"{name}.pdf"))
        return printer

    printers = []
    monkeypatch.setattr(reporting, "printer_names", lambda: printers)
    monkeypatch.setattr(reporting, "printer_called", to_file)
    person.press("F9", "F", "F9", "P", "P")
    person.wait(lambda: person.dialog)
    assert "No printer" in person.dialog.text
    printers.append("Office")
    person.press("Esc", "P", "P")
    person.wait(lambda: person.dialog)
    person.tap("Office")
    person.wait(lambda: "Sent" in person.notice)
    (page,) = PdfReader(tmp_path / "Office.pdf").pages
    assert page["/Resources"]["/XObject"]


def test_settings_are_saved_and_plan_again(person):
    person.press("F9", "F5", "W")
    person.enter("7g, 14g, ..., 70g")
    person.press("S")
    person.enter("0")
    assert person.dialog.hint.text.startswith("✕")
    person.enter("9")
    person.press("R")
    person.enter("900")
    assert "max_speed" in person.dialog.hint.text
    person.enter("180")
    person.press("L", "F1")
    assert [int(figure.split()[0]) % 7 for figure in person.figures()] == [0, 0]
    assert "Distance 3.54 in" in person.words()
    assert load_shop().preferences.limits.static == pytest.approx(0.009)
    assert load_machine().spin.speed == pytest.approx(180 * math.pi / 30)
    person.press("F8")
    assert person.flow.record.steps[0].reading.rpm == pytest.approx(180, abs=10)


def test_a_setting_does_not_swap_a_simulator_chosen_on_the_command_line_for_the_real_rig(
    open_screen, tmp_path
):
    path = tmp_path / "machine.toml"
    path.write_text('driver = "serial"\n[serial]\nport = "ttyNone"\n')
    person = open_screen(Station(Machine(path=path)))
    person.press("F5", "E")
    person.enter("1000")
    assert person.rig.config.pulses_per_rev == 1000
    assert (load_machine(path).driver, load_machine(path).pulses_per_rev) == ("serial", 1000)


def test_history_reaches_every_job_by_page_number_or_day(person, monkeypatch):
    monkeypatch.setattr(history, "_AT_A_TIME", 4)
    person.press("F9")
    record, records = person.flow.record, person.session.records
    evidence = records.evidence(1, 0)
    for day in range(2, 21):
        step = replace(record.steps[0], when=datetime(2020, 3, day, 23, 30).astimezone(UTC))
        records.save(replace(record, number=None, steps=(step,)), {0: evidence})

    def listed():
        return [int(line.cells[0][4:]) for line in person.window.history.list.lines if line.isVisible()]

    person.press("F4")
    seen = listed()
    for _ in range(3):
        person.press("PgDown")
        seen += listed()
    assert seen == list(range(20, 0, -1)) and "Page 4 of 4" in person.words()
    person.press("S")
    person.enter("job 3")
    assert listed() == [3]
    person.press("A", "D")
    person.enter("March")
    assert person.dialog.hint.text.startswith("✕")
    person.enter("2020-03-04")
    assert listed() == [4, 3, 2]
