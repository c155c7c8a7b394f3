"""The API, the command line and the screen are three views of one job."""

import math

import pytest

from balancer.records import Records, Status
from balancer.station import Station
from balancer.station.job_simulation import mount_as_left
from balancer.station.job_state import state_of
from calibration import Adapter, Unbalance
from simulator import SimulatedRig
from tests.workflow.scenarios import SCENARIOS
from tests.workflow.views import CommandLine, Python, Screen


def true_needs(record):
    """From the simulator's hidden masses, of the wheel as the job left it."""
    rig = SimulatedRig()
    mount_as_left(rig, record)
    return rig.true_corrections([(plane.z, plane.radius) for plane in record.wheel.planes])


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_view_ends_in_the_same_state_plan_and_verdict(name, cli, open_screen, tmp_path, monkeypatch):
    scenario, endings, angles = SCENARIOS[name], [], []
    for n, make in enumerate((Python, lambda: CommandLine(cli), lambda: Screen(open_screen))):
        monkeypatch.setenv("BALANCER_DATA", str(tmp_path / f"view-{n}"))
        Station().calibrations.save_adapter(
            Adapter("cone", Unbalance(force=1e-3, moment=1e-4, simulated=True))
        )
        view = make()
        for step in scenario.steps.split():
            getattr(view, step)()
        record = Records().load()
        state = state_of(record)
        assert (record.number, state.stage, record.status) == (scenario.job, scenario.stage, scenario.status)
        assert tuple(view.refused) == scenario.refused
        assert scenario.void in record.plan_void if scenario.void else record.plan_void is None
        if record.status is Status.PASS:
            assert max(map(abs, true_needs(record))) < 0.007
        elif state.plan:
            assert state.plan.needs == pytest.approx(true_needs(record), abs=0.001)
        pieces = [(weight.plane, weight.mass) for weight in record.plan.weights]
        endings.append((view.shown(), state.actions, record.plan_void, record.wheel.planes, pieces))
        angles.append([weight.angle for weight in record.plan.weights])
    assert endings[0] == endings[1] == endings[2]
    grams, _ = endings[0][0]
    assert bool(grams) == (state.plan is not None)
    for first, *others in zip(*angles, strict=True):  # each view's spins have their own noise
        assert all(abs(math.remainder(angle - first, math.tau)) < math.radians(4) for angle in others)


def test_a_job_begun_on_the_screen_is_checked_from_the_command_line(person, cli):
    person.press("F9", "F")
    assert cli("check", "--json").json["passed"]
    person.wait(lambda: "PASS Balanced" in person.words())


def test_the_command_line_checks_the_wheel_as_the_screen_left_it(person, cli):
    person.press("F9", "I")
    person.wait(lambda: person.window.balance.cards[0].arrived)
    person.press("H")
    (finding,) = cli("check", "--json").json["findings"]
    assert (finding["cause"], finding["plane"]) == ("missing", 2)


def test_a_job_begun_on_the_command_line_is_checked_on_the_screen(cli, open_screen):
    planned = cli("balance", "--rim", "17x8", "--distance", "100mm", "--seed", 5, "--json").json
    person = open_screen()
    assert person.figures() == ["––", "––"]
    for name in ("History", "Job 1", "Go on with it"):
        person.tap(name)
    assert person.figures() == [f"{weight['mass_g']:g} g" for weight in planned["weights"]]
    assert "Diameter 17 in" in person.words() and "have not moved" in person.notice
    person.press("F", "F9")
    assert cli("history", 1, "--json").json["status"] == "pass"


def test_a_plan_that_another_program_voids_leaves_the_screen(person, cli):
    person.press("F9")
    cli("centring")
    person.wait(lambda: "CENTRED" in person.words())
    assert person.flow.plan is None and person.window.start.label == "▶ START"
