"""Whole jobs, judged against the simulator's hidden unbalance."""

import cmath
import math
import re

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from balancer.files.wheels import WheelForm, save_wheel, saved_wheels
from balancer.gui.section import Place
from balancer.records import Records, Status
from balancer.solver import Plane
from simulator import Mass, Rotor


def true_static(person, radius=0.2):
    return abs(person.rig.true_unbalance()[0]) / radius


def bring_to_mark(person, side):
    card = person.window.balance.cards[side]
    earlier = card.target if card.arrived else None
    person.press("IO"[side])
    person.wait(lambda: card.arrived and (card.target != earlier or len(card.targets) == 1))
    return card


def test_a_whole_job_by_touch_alone(person, tmp_path):
    for name in ("Calibrate", "Four set-ups, each spun twice", *["▶ START"] * 8, "Accept", "Balance"):
        person.tap(name)
    calibration = person.session.station.calibrations.current()
    for field, digits in (("Distance", "100"), ("Width", "7"), ("Diameter", "17")):
        for name in (field, *digits, "OK"):
            person.tap(name)
    for name in ("Job details", "Label", "⇧", "A", "⇧", "b", "space", "1", "OK", "Close", "▶ START"):
        person.tap(name)

    needs = person.rig.true_corrections([(0.1, 0.2159), (0.2838, 0.2159)])
    for card, need in zip(person.window.balance.cards, needs, strict=True):
        assert float(card.figure.shown[0]) == pytest.approx(abs(need) * 1000, abs=5)
        to_mark, fit_here = (b for b in person.buttons() if card.isAncestorOf(b))
        person.click(to_mark)
        person.wait(lambda card=card: card.arrived)
        assert card.advice.text == "✓ FIT HERE"
        assert abs(math.remainder(person.rig.angle - cmath.phase(need), math.tau)) < math.radians(8)
        person.click(fit_here)
    person.tap("▶ CHECK")
    assert person.window.balance.outcome.stamp.word == "PASS"
    assert true_static(person) < 0.003

    for name in ("Report", "Save PDF", "Save here"):
        person.tap(name)
    person.wait(lambda: "Saved" in person.notice)
    text = PdfReader(tmp_path / "job-1.pdf").pages[0].extract_text()
    assert all(words in text for words in ("PASS", "Ab 1", "17x7", "SIMULATED", calibration.id))


def test_a_whole_job_by_keys_alone(person):
    person.press("F3", "C", "R", "A", "F1", "A")
    person.enter("9.5 cm")
    person.press("M", "Down", "Return", "F9", "F", "F9")
    record = Records().load()
    assert (record.status, record.wheel.mode) == (Status.PASS, "tape-tape")
    assert record.wheel.rim.distance == pytest.approx(0.095)
    assert true_static(person) < 0.003
    person.press("N")
    assert person.figures() == ["––", "––"]
    assert true_static(person) > 0.007


def test_every_change_plans_again_with_no_new_spin(person):
    person.press("F9")
    (spin,), plans = person.flow.record.steps, [person.flow.plan]
    changes = [("D", "14"), ("B", "5"), ("A", "120"), ("K", "5"), ("U", None)]
    for key, text in changes:
        person.press(key)
        if text:
            person.enter(text)
        assert person.flow.plan.weights != plans[-1].weights, key
        plans.append(person.flow.plan)
    assert person.flow.record.steps == (spin,)
    assert all(figure.endswith("oz") for figure in person.figures())
    wheel = Records().load().wheel
    assert (wheel.rim.diameter, len(wheel.seats[1].places)) == (pytest.approx(0.3556), 5)
    person.press("G")
    assert person.flow.plan.mass < plans[-1].mass


def test_tapping_the_drawing_picks_the_mode(person):
    places = person.window.balance.wheel.drawing.places
    taps = {Place.OUTER_TAPE: "clip-tape", Place.INNER_TAPE: "tape-tape", Place.CENTRE: "static"}
    for place, mode in (taps | {Place.INNER_CLIP: "clip-clip"}).items():
        person.click(places[place])
        assert person.flow.record.wheel.mode == mode
    person.click(places[Place.HIDDEN])
    assert person.dialog.title == "Face (mm)"
    person.enter("900")
    assert "outside the rim" in person.dialog.hint.text
    person.enter("240")
    assert person.flow.record.wheel.mode == "clip-hidden"


def test_a_weight_split_behind_spokes_is_fitted_place_by_place(person):
    person.rig.mount(Rotor((Mass(0.05, 0.2, 0.28, 2.0),)))
    person.press("F9")
    person.rig.turn_to(2.0 + math.pi + math.radians(36))
    person.wait(lambda: person.session.feed.block.angle == pytest.approx(2.0 + math.pi + math.radians(36)))
    person.press("K")
    person.enter("5")
    assert person.window.balance.cards[1].detail.text.startswith("⚠ 2 places")
    for _ in range(2):
        bring_to_mark(person, 1)
        person.press("Y")
    assert true_static(person) < 0.004


def test_a_misplaced_weight_fails_with_its_diagnosis_and_can_be_topped_up(person):
    person.press("F9")
    bring_to_mark(person, 1)
    person.press("Y")
    card = bring_to_mark(person, 0)
    person.press("Shift+Right")
    person.wait(lambda: card.advice.text == "↺ Back 20°")
    person.press("H", "F9")
    outcome = person.window.balance.outcome
    assert outcome.stamp.word == "FAIL"
    assert "inner plane is 20° off" in outcome.advice.text
    person.press("T", "F", "F", "F9")
    assert outcome.stamp.word == "PASS"


def test_dragging_a_dial_turns_the_simulated_wheel(person):
    dial, before = person.window.balance.cards[0].dial, person.rig.angle
    centre = dial.rect().center()
    QTest.mousePress(dial, Qt.MouseButton.LeftButton, pos=centre + QPoint(0, -50))
    for offset in (QPoint(35, -35), QPoint(50, 0)):
        QTest.mouseMove(dial, centre + offset)
    QTest.mouseRelease(dial, Qt.MouseButton.LeftButton)
    person.wait(lambda: (person.rig.angle - before) % math.tau == pytest.approx(math.pi / 2))


def test_match_mounting_is_guided_and_saves_what_it_promises(person):
    person.press("F6", "B", "F9")
    assert "Match mount" in person.notice
    person.press("T")
    assert person.figures() == ["––", "––"]
    person.press("Z", "F9")
    assert person.figures() == ["RIM", "TYRE"]
    promised = person.flow.record.steps[-1].match.static_after
    person.press("Z", "F9")
    assert true_static(person, 0.2032) == pytest.approx(promised, abs=0.001)
    assert promised < 0.025
    assert person.flow.plan.weights


def test_the_next_wheels_size_leaves_the_last_job_alone(person):
    person.press("F9", "F", "F9", "N", "D")
    person.enter("18")
    assert person.figures() == ["––", "––"]
    (job,) = Records().list()
    assert (job.status, job.wheel) == (Status.PASS, "16x7.5 clip-clip")


def test_a_balanced_wheel_passes_at_once(person):
    person.rig.mount(Rotor((Mass(0.005, 0.2, 0.1, 1.0),)))
    person.press("F9")
    assert "PASS No weights needed" in person.words()
    person.press("B")
    assert person.figures() == ["5 g", "0"]
    assert person.window.start.label == "▶ CHECK"


def test_saved_wheels_are_one_tap_away(person):
    person.press("D")
    person.enter("19")
    person.press("W", "S")
    person.enter("<b>R&D</b>")
    person.press("D")
    person.enter("15")
    person.tap("<b>R&D</b>")
    assert person.flow.record.wheel.rim.diameter == pytest.approx(19 * 0.0254)
    person.press("W", "R", "Return")
    assert saved_wheels() == {}


def test_a_saved_rotor_with_its_own_planes_can_be_balanced(open_screen):
    save_wheel(WheelForm(planes=(Plane(0.09, 0.2), Plane(0.29, 0.2)), name="Fan"))
    person = open_screen()
    person.press("1", "F9", "F", "F9")
    assert "PASS Balanced" in person.words()
    assert true_static(person) < 0.003


def test_the_screen_says_what_the_plan_will_leave(person):
    person.press("F9")
    promised = float(re.search(r"leaves ([\d.]+) g static", person.words())[1])
    person.press("F")
    assert 1e3 * true_static(person) == pytest.approx(promised, abs=0.7)
