"""What a job can do beyond a plain wheel, judged against the simulator's hidden unbalance."""

import math
import re

import pytest

from balancer.records import Records
from simulator import Mass, Rotor


def true_needs(person):
    planes = [(plane.z, plane.radius) for plane in person.flow.record.wheel.planes]
    return [abs(need) for need in person.rig.true_corrections(planes)]


def touch(person, *names):
    for name in names:
        person.tap(name)


@pytest.mark.parametrize(
    ("method", "words"), [("drilling", "hole at"), ("milling", "slot"), ("grinding", "grind at")]
)
def test_metal_is_taken_off_place_by_place(person, method, words):
    person.rig.mount(Rotor((Mass(0.02, 0.2032, 0.09, 1.0), Mass(0.008, 0.2032, 0.2865, 3.0))))
    touch(person, "▶ START", "Job details", "Correct by", "Method", method, "Close", "Close")
    for card, cut in zip(person.window.balance.cards, "HY", strict=True):
        assert words in card.heading.text
        for target in card.targets[:: 2 if method == "milling" else 1]:
            person.rig.turn_to(target.angle)
            person.wait(lambda card=card, target=target: card.arrived and card.target == target)
            assert card.advice.text == "✓ CUT HERE"
            person.press(cut)
    assert max(true_needs(person)) < 0.001
    person.press("F9")
    assert "PASS" in person.words()


def test_a_grade_is_entered_by_touch_and_judges_the_check(person):
    touch(person, "Job details", "Limits", "Judge by", "G16", "Use")
    assert "mass and its service speed" in person.dialog.text
    touch(person, "OK", "Rotor mass", "4", "4", "lb", "OK", "Service speed", "1", "0", "0", "0", "OK")
    each = 9549 * 16 * 44 * 0.45359 / 1000 / 2
    assert float(re.search(r"keep (\d+) g mm", person.words())[1]) == pytest.approx(each, abs=1)
    touch(person, "Use", "Close")
    assert "G16" in person.notice
    person.press("F9", "F", "F9")
    assert "PASS" in person.words() and "Judged by G16" in person.words()
    assert Records().load().checks[-1].verdict.grade.number == 16


def test_measured_planes_take_the_place_of_the_presets(person):
    touch(person, "Job details", "Planes", "Plane 2 position", "9", "0", "OK", "Use")
    assert person.dialog.title == "Refused"
    touch(person, "OK", "Plane 2 position", "2", "5", "cm", "OK", "Use", "Close")
    person.press("F9", "F", "F9")
    assert [plane.z for plane in Records().load().wheel.planes] == pytest.approx([0.09, 0.25])
    assert "PASS" in person.words() and max(true_needs(person)) < 0.005


def test_the_centring_check_finds_a_wheel_that_sits_off_centre(person):
    person.press("F9", "J", "C", "T")
    person.enter("10")
    assert "Turn it by 180" in person.dialog.hint.text
    person.enter("180")
    person.press("Z")
    person.rig.fit(Mass(0.04, 0.2, 0.19, 1.0))  # twice 20 kg x 0.2 mm, as half a turn shows the error twice
    person.press("F9", "M")
    person.enter("20")
    assert "OFF CENTRE" in person.words()
    distances = re.search(r"([\d.]+) mm off centre in one mounting, or ([\d.]+) mm in both", person.words())
    assert [float(mm) for mm in distances.groups()] == pytest.approx([0.4, 0.2], abs=0.01)


def test_a_warning_leaves_the_line_that_says_what_the_plan_leaves(person):
    person.press("F6", "B", "F9")
    assert "Match mount" in person.notice and "The plan leaves" in person.words()


def test_a_split_weight_shows_its_exact_need(person):
    person.rig.mount(Rotor((Mass(0.05, 0.2032, 0.2865, 2.0),)))
    person.press("F9", "K")
    person.enter(", ".join(f"{math.degrees(2.0) + 216 + 72 * n:.1f}" for n in range(5)))
    found = re.search(
        r"2 places.*\nexact ([\d.]+) g.*, ([\d.]+) g here", person.window.balance.cards[1].detail.text
    )
    assert (float(found[1]), float(found[2])) == pytest.approx((50, 25 / math.cos(math.pi / 5)), abs=0.7)


def test_the_keypad_has_keys_for_units_and_words_its_own_refusal(person):
    touch(person, "Width", "mm")
    assert (person.dialog.title, person.dialog.field.text()) == ("Width (mm)", "190.5")
    touch(person, "7", "OK")
    assert (
        "width must be from 1 to 44 in" in person.dialog.hint.text and "16x7" not in person.dialog.hint.text
    )
    touch(person, "in", "OK")
    assert person.flow.record.wheel.rim.width == pytest.approx(7 * 0.0254)
