"""What `doctor` finds of the guard, the wiring and the watchdog."""

import io
from contextlib import closing
from dataclasses import replace

import pytest

from balancer.station import Station
from balancer.station.doctor import Status, examine
from balancer.station.doctor.safety import GUARD_STEPS
from drivers import Drive
from drivers.ni import NiRig
from simulator import SimulatedRig
from simulator.board import VirtualBoard
from tests.ni.fake import fake_ni, wired
from tests.ni.hardware import MULTIPLEXED, USB_6009, X_SERIES
from tests.station.bench import station_on

SLOW = {"input": "voltage", "encoder": "none", "encoder_b": None, "sample_rate": 3000}


def findings_on(product, *, to_ground=False, spin=True, **keys):
    """A technician does each step on the fake's real switch and plug, and takes 11 s over one of them."""
    machine, spun = SimulatedRig(), []
    station = Station(rig=NiRig(wired("analog", product, **SLOW, **keys)))
    with fake_ni(machine, product) as fake, closing(station):
        fake.hardware.guard_to_ground = to_ground
        fake.hardware.active_low = keys.get("outputs_active_low", False)

        def technician(step):
            machine.guard_closed = not step.instruction.startswith("Open")
            fake.hardware.guard_plugged_in = "pull" not in step.instruction
            fake.idle(11 * (not product.watchdog and step is GUARD_STEPS[1]))
            assert machine.drive is Drive.OFF
            return True

        findings = examine(station, spin=spin, ask=technician, before_spin=lambda: spun.append(True))
    return {finding.name: finding for finding in findings}, bool(spun)


def test_a_guard_that_is_wired_as_documented_is_proved():
    found, spun = findings_on(USB_6009, to_ground=True, guard_active_low=True, outputs_active_low=True)
    assert found["guard"].status is Status.OK and "Proved" in found["guard"].seen
    assert spun and found["drive"].status is Status.OK and "wiring" not in found


@pytest.mark.parametrize(
    ("product", "keys", "words"),
    [
        (USB_6009, {"guard_active_low": False, "outputs_active_low": True}, "open guard reads as closed"),
        (MULTIPLEXED, {"to_ground": True}, "closed guard reads as open"),
    ],
)
def test_a_miswired_guard_fails_its_proof_and_nothing_spins(product, keys, words):
    found, spun = findings_on(product, **keys)
    assert found["guard"].status is Status.FAILED and words in found["guard"].seen and not spun


def test_a_guard_that_works_until_its_wire_breaks_fails_at_the_plug():
    station, step_now = station_on(), []
    station.rig.alter = lambda block: replace(block, guard_closed=step_now[-1:] != [GUARD_STEPS[0]])
    guard = examine(station, ask=lambda step: not step_now.append(step))[1]
    assert guard.status is Status.FAILED and "plug out" in guard.seen
    assert station.rig.drives == [Drive.OFF]


def test_relays_that_close_at_plug_in_fail_and_a_motor_with_no_guard_warns():
    found, spun = findings_on(USB_6009, guard=None)
    assert found["wiring"].status is Status.FAILED and "outputs_active_low" in found["wiring"].remedy
    assert found["guard"].status is Status.WARNING and not spun


@pytest.mark.parametrize(("product", "status"), [(X_SERIES, Status.OK), (MULTIPLEXED, Status.WARNING)])
def test_doctor_says_where_nothing_stops_the_motor_after_a_kill(product, status):
    watchdog = findings_on(product, spin=False)[0]["watchdog"]
    assert watchdog.status is status
    assert ("Nothing stops" in watchdog.seen and "heartbeat" in watchdog.remedy) == (status is Status.WARNING)


@pytest.mark.parametrize(
    ("typed", "status", "words"),
    [("\n" * 4, 1, "open guard reads as closed"), ("s\n", 0, "--prove-guard"), ("", 0, "--prove-guard")],
    ids=["nobody-opens-it", "skipped", "no-keyboard"],
)
def test_the_command_line_leads_through_the_proof(cli, monkeypatch, typed, status, words):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    with VirtualBoard(SimulatedRig(), paced=False) as board:
        ran = cli("doctor", "--port", board.port, "--prove-guard", "--no-spin", "--json")
    guard = ran.json["checks"][1]
    assert ran.status == status and words in guard["seen"] + guard["remedy"] and "Open the guard" in ran.err
