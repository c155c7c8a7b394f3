from balancer.files.machine_tests import DAILY, note_tests
from balancer.solver import Plane
from balancer.station import Station
from balancer.weights import Wheel
from tests.jobs.bench import calibration
from tests.verdicts.test_health import work


def finish(person):
    for name in ("▶ START", "Fit all", "▶ CHECK"):
        person.tap(name)


def test_a_suspect_machine_shows_on_the_next_wheel_and_in_the_trend(open_screen):
    person = open_screen(Station(calibration=calibration()))
    work((1, 1.1), 5, person.session.records)
    person.tap("▶ START")
    assert "suspect" in person.notice and "Calibrate page" in person.notice
    person.press("F3")
    person.tap("Trend")
    assert "force2 has its gain 10 % high" in person.words()


def test_a_pass_on_a_failed_machine_is_not_green(person):
    finish(person)
    assert "Balanced" in person.words() and "not yet known" in person.words()
    note_tests(person.session.rig.calibration.id, {DAILY: "force2 reads high."})
    person.tap("Next wheel")
    finish(person)
    assert "read the warning" in person.words() and person.notice.count("failed its last check") == 1


def test_an_armature_is_not_judged_by_a_cars_limits(person):
    person.flow.revise(wheel=Wheel.from_planes([Plane(0.09, 0.08), Plane(0.29, 0.08)]))
    finish(person)
    assert "NO LIMITS" in person.words() and "Limits in Job details" in person.notice
