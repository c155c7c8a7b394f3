"""The optional parts on the screen, worked by the operator's hands on guard, arm and wheel."""

import re

from PySide6.QtTest import QTest

from balancer.records import Records, Stage, Status
from balancer.station import Station, job_simulation, point_to
from balancer.station.job_gauging import AT_PLANE
from simulator import Fault
from simulator.spare import ARM_AT_REST
from tests.floor.bench import ARM, GUARD_AND_STOP, RUNOUT, machine_with, out_of_round


def pause(person, seconds=1.0):
    """On the rig's clock, and for some frames of the screen's."""
    feed = person.session.feed
    until = feed.block.clock + seconds
    person.wait(lambda: feed.block.clock > until)
    QTest.qWait(60)


def close_guard(person):
    steps = person.flow.record.steps
    person.rig.guard_closed = True
    person.wait(lambda: person.flow.record.steps not in (steps, ()))
    person.settle()


def open_guard(person):
    person.rig.guard_closed = False
    pause(person)


def hold(person, *tips):
    for tip in tips:
        person.rig.arm_tip = tip
        pause(person, 1.2)


def test_a_wheel_goes_from_mounting_to_a_pass_with_no_key_but_next_wheel(open_screen):
    person = open_screen(
        Station(machine_with(GUARD_AND_STOP, ARM, RUNOUT, '[simulator]\nbuild = "ordinary"'))
    )
    rig, flow, page = person.rig, person.flow, person.window.balance
    open_guard(person)
    hold(person, (0.095, 0.2159), (0.118, 0.2), (0.265, 0.195), ARM_AT_REST)
    assert flow.record.wheel.mode == "tape-tape" and len(flow.record.gauged) == 4
    assert page.wheel.drawing.fields["distance"].label.endswith("mm ✓")
    assert page.wheel.drawing.fields["width"].label == "7.5 in"

    close_guard(person)
    weights = flow.plan.weights
    assert abs(point_to(weights[0].angle, rig.angle).turn) < 0.17
    open_guard(person)
    for plane, angle in dict.fromkeys((weight.plane, weight.angle) for weight in weights):
        rig.turn_to(angle)
        z = flow.record.wheel.planes[plane - 1].z
        hold(person, (z - 10 * AT_PLANE, 0.19))
        assert "move the arm" in page.wheel.leaves.text and page.wheel.leaves.text.endswith("out")
        hold(person, (z, 0.19))
        assert "tape goes at the arm's tip" in page.wheel.leaves.text and page.cards[plane - 1].arrived
        job_simulation.fit_at_mark(rig, flow.record, plane, angle)
    hold(person, ARM_AT_REST)

    close_guard(person)
    stored = Records().load()
    assert stored.status is Status.PASS and len(stored.checks) == 1 and stored.runout.passed
    person.press("N")
    assert flow.state.stage is Stage.READY and "✓" not in page.wheel.drawing.fields["distance"].label


def test_a_closing_behind_a_dialog_another_page_or_a_cleared_fault_starts_nothing(open_screen):
    person = open_screen(Station(machine_with(GUARD_AND_STOP)))
    for away, back in (("J", "Esc"), ("F4", "F1")):
        open_guard(person)
        person.press(away)
        person.rig.guard_closed = True
        pause(person)
        person.press(back)
        pause(person)
    person.press("F6")
    person.rig.faults = [Fault.OPEN_GUARD]
    pause(person)
    person.tap("All faults off")
    pause(person)
    person.tap("Close")
    pause(person)
    assert not person.flow.record.steps and not person.session.spinning and person.rig.speed == 0


def test_the_screen_leads_from_a_wheel_that_is_not_round_to_one_that_is(open_screen):
    person = open_screen(Station(machine_with(RUNOUT)))
    person.rig.mount(out_of_round())
    person.press("F9")
    assert "does not run true" in person.notice
    person.press("F", "F9")
    assert "NOT TRUE" in person.words()
    person.press("R")
    assert "not force under load" in person.words()
    person.press("F8", "T")
    assert person.figures() == ["RIM", "TYRE"] and re.search(r"will become 0\.(29|30|31) mm", person.words())
    person.press("Z", "F9")
    assert person.flow.record.runout.passed and "lessen the runout" in Records().load(1).plan_void


def test_the_arm_is_calibrated_on_the_screen(open_screen):
    person = open_screen(Station(machine_with(ARM)))
    person.press("F3", "G")
    person.press("B")
    assert "meets every point within" in person.notice
    assert (person.session.station.calibrations.folder / "arm.json").exists()


def test_a_plain_rig_shows_none_of_it(person):
    seen = person.words()
    for key in ("F9", "F3"):
        person.press(key)
        seen += person.words()
    assert not any(word in seen.lower() for word in ("runout", " arm", "shut guard"))


def test_the_jobs_details_stay_within_reach_beside_the_runout(open_screen):
    person = open_screen(Station(machine_with(RUNOUT)))
    person.press("F9")
    assert {"Match mount", "Fit all", "Runout"} <= {button.label for button in person.buttons()}
    for name in ("More", "Job details", "Centring check"):
        person.tap(name)
    assert person.flow.state.stage is Stage.TURN_WHEEL
