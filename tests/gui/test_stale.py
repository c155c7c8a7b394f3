"""What the screen shows must be true of the wheel as it is now."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor

from balancer.gui.kit import theme
from balancer.records import Records, Status
from balancer.station import Station
from simulator import Mass, Rotor, SimulatedRig

NOTHING = ["––", "––"]


def true_static(person):
    return abs(person.rig.true_unbalance()[0]) / 0.2032


def fail_a_check(person):
    """The planned weights are on, and so is one that nobody planned."""
    person.press("F9", "F")
    person.rig.fit(Mass(0.03, 0.2, 0.1, 2.0))
    person.press("F9")
    assert "FAIL" in person.words()


def drawn_bearing(dial):
    """Of the blue on the dial's rim, clockwise from the top."""
    image, blue = dial.grab().toImage(), QColor(theme.BLUE).rgb()
    radius = (dial.height() - 24) / 2
    centre = complex(dial.width() / 2, dial.height() / 2 + 9)
    spots = [
        complex(x, y) - centre
        for x in range(image.width())
        for y in range(image.height())
        if image.pixel(x, y) == blue
    ]
    middle = np.mean([spot for spot in spots if abs(spot) < 0.8 * radius])
    return math.degrees(math.atan2(middle.real, -middle.imag))


@pytest.mark.parametrize(("short_by", "way"), [(70, "↻ Forward"), (-110, "↺ Back")])
def test_the_dial_leads_to_the_side_opposite_the_hidden_mass(person, short_by, way):
    person.rig.mount(Rotor((Mass(0.04, 0.2032, 0.09, 1.0),)))
    person.press("F9")
    shaft = (1.0 + math.pi - math.radians(short_by)) % math.tau
    person.rig.turn_to(shaft)
    card = person.window.balance.cards[0]
    person.wait(lambda: person.session.feed.block.angle == pytest.approx(shaft, abs=0.01))
    card.frame()
    words, degrees = card.advice.text.rstrip("°").rsplit(" ", 1)
    assert (words, float(degrees)) == (way, pytest.approx(abs(short_by), abs=2))
    assert drawn_bearing(card.dial) == pytest.approx(-short_by, abs=4)
    person.rig.fit(Mass(0.04, 0.2032, 0.09, shaft + math.copysign(math.radians(float(degrees)), short_by)))
    assert true_static(person) < 0.002


def test_a_rig_that_senses_no_direction_is_turned_forward_only(open_screen):
    class OneWay(SimulatedRig):
        def open(self):
            return replace(super().open(), senses_direction=False)

    person = open_screen(Station(rig=OneWay()))
    person.press("F9")
    assert all(card.advice.text.startswith("↻ Forward only") for card in person.window.balance.cards)


def test_corrections_that_are_too_uncertain_give_no_weight_and_no_check(person):
    person.press("F9")
    (step,) = person.flow.record.steps
    vague = replace(step.unbalance, covariance=step.unbalance.covariance * 1e6)
    person.flow.job.record = replace(person.flow.record, steps=(replace(step, unbalance=vague),))
    person.press("D")
    person.enter("17")
    assert person.figures() == NOTHING
    assert "No plan" in person.words() and "too uncertain" in person.notice
    assert person.window.start.label == "▶ START"
    person.press("V")
    assert "NO PLAN Fit nothing" in person.words()
    assert "too uncertain" in person.window.balance.outcome.advice.text
    person.press("F9")
    assert person.figures() != NOTHING


def test_a_wheel_beyond_the_stock_gets_no_plan_at_once(person):
    person.press("F5", "W")
    person.enter("1g")
    person.press("F1", "F9")
    assert "NO PLAN" in person.words()
    person.press("W")
    assert person.figures() == NOTHING


def test_the_order_to_take_weights_off_outlasts_further_changes(person):
    fail_a_check(person)
    person.press("L", "D")
    person.enter("17")
    person.press("B")
    person.enter("8")
    person.press("F4", "F1")
    assert "Take off what you fitted" in person.notice


def test_a_first_spin_cannot_pass_a_wheel_that_has_since_failed(person):
    person.rig.mount(Rotor((Mass(0.04, 0.2, 0.09, 1.0), Mass(0.04, 0.2, 0.28, 1.0 + math.pi))))
    fail_a_check(person)
    person.press("L", "M")
    person.tap("static")
    assert person.window.start.label == "▶ CHECK"
    person.press("V")
    assert "PASS" not in person.words()


@pytest.mark.parametrize("keys", [("U",), ("M", "Down", "Return")], ids=["units", "mode"])
def test_a_top_up_is_planned_again_for_the_wheel_with_its_weights_on(person, keys):
    fail_a_check(person)
    person.press("T")
    before, fitted = person.flow.plan, person.rig.weights
    person.press(*keys)
    assert person.flow.plan.weights != before.weights
    assert "ADD INNER" in person.words() and "Leave its weights on" in person.notice
    person.press("F", "F9")
    assert "PASS" in person.words() and true_static(person) < 0.005
    assert set(fitted) < set(person.rig.weights)


def test_entering_the_same_size_again_changes_nothing(person):
    fail_a_check(person)
    person.press("T", "D", "Return")
    assert [job.status for job in Records().list()] == [Status.FAIL]


def test_a_pass_does_not_outlive_its_limits(person):
    person.press("F9", "F", "F9", "F5", "M", "M", "F1")
    assert "PASS" in person.words()
    person.press("F5", "S")
    person.enter("0.1")
    person.press("F1")
    assert "PASS" not in person.words()
    assert Records().load().status is Status.PASS


def test_a_check_after_a_fail_is_judged_by_the_limits_now_in_force(person):
    fail_a_check(person)
    person.press("F5", "S")
    person.enter("50")
    person.press("F1")
    assert "PASS" in person.words() and "50.0 g" in person.words()


def test_a_wheel_that_slipped_loses_its_plan(person):
    person.press("F9")
    person.rig.faults = ["slipping"]
    person.press("F9")
    assert person.dialog.title == "Tighten the wheel"
    person.press("Return")
    assert person.figures() == NOTHING


def test_a_cancelled_match_keeps_the_plan_only_if_the_tyre_may_not_have_moved(person):
    person.press("F9", "T", "C", "U")
    assert "have not moved" in person.notice
    person.rig.faults = ["stall"]
    person.press("T", "Z", "F9", "Return", "C")
    assert person.figures() == NOTHING


def test_match_mounting_voids_the_spokes_and_the_first_plan(person):
    person.press("F6", "B", "F9", "K")
    person.enter("5")
    person.press("T", "Z", "F9", "Z", "F9")
    assert "Spokes off" in person.words()
    person.press("F4")
    person.tap("Job 1")
    assert "void" in person.words() and ": fit" not in person.words()


def test_a_spin_that_never_measured_leaves_no_old_reading_on_signals(person):
    person.press("F2", "F9")
    person.wait(lambda: "sound" in person.notice and person.window.signals.analysis.reading.revolutions > 8.5)
    person.rig.faults = ["stall"]
    person.press("F9", "Return")
    person.wait(lambda: person.window.signals.analysis is None)
    assert "sound" not in person.notice and "Save this spin" not in person.words()


def test_the_drawing_says_how_far_in_tape_goes(person):
    person.press("M", "Down", "Return")
    shown = list(person.window.balance.wheel.drawing.distances.values())
    assert shown == [f"{plane.z * 1000:.0f} mm" for plane in person.flow.record.wheel.planes]
