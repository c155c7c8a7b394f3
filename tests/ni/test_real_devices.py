"""What particular NI products do, after NI's documents. The fake acts them out; none was seen on hardware."""

import math
import time

import numpy as np
import pytest

from balancer.conformance.suite import read_for
from drivers import Drive
from drivers.ni import NiRig
from tests.ni.fake import FILTER_WIDTHS, wired
from tests.ni.hardware import ETHERNET, IEPE, MULTIPLEXED, USB_4431, USB_6009, X_SERIES
from tests.ni.test_ni import bench, coast, phase_errors, refusal_of

ON_A_6009 = {"input": "voltage", "encoder": "none", "encoder_b": None, "sample_rate": 10_000}


def filter_widths(fake):
    settings = [item for task in fake.tasks.values() for item in task.attributes.items()]
    return [width for (_, attribute), width in settings if attribute in FILTER_WIDTHS]


@pytest.mark.parametrize("mode", ["encoder", "counter"])
def test_counters_are_clocked_on_a_device_that_does_not_name_its_sample_clock(mode):
    with bench(mode, MULTIPLEXED, input="voltage") as (rig, machine, fake):
        rig.open()
        assert fake.task("ci").source == "/Dev1/ai/SampleClock"
        assert np.abs(phase_errors(coast(rig, machine), machine)).max() < 0.2


@pytest.mark.parametrize(
    ("mode", "product", "wanted", "widths"),
    [
        ("encoder", X_SERIES, 10e-6, [10e-6]),
        ("counter", MULTIPLEXED, 10e-6, [6.425e-6] * 3),
        ("counter", MULTIPLEXED, 5e-6, [125e-9] * 3),
        ("encoder", MULTIPLEXED, 10e-6, []),
    ],
)
def test_the_filter_is_the_widest_that_the_device_has_and_that_passes_the_pulse(
    mode, product, wanted, widths
):
    with bench(mode, product, input="voltage", clock_filter=wanted) as (rig, _, fake):
        rig.open()
        assert filter_widths(fake) == widths
        assert ['mode = "counter"' in text for text in rig.read().spin.warnings] == [True] * (not widths)


@pytest.mark.parametrize(("wanted", "words"), [(2.56e-3, "swallow"), (50e-9, "no filter")])
def test_a_filter_that_cannot_work_is_refused(wanted, words):
    with bench("counter", MULTIPLEXED, input="voltage", clock_filter=wanted) as (rig, _, _):
        assert words in refusal_of(rig.open).message


@pytest.mark.parametrize("names", [{}, {"device": "cDAQ1", "channels": ("Dev1/ai0", "Dev1/ai1")}])
def test_counters_and_terminals_default_to_the_chassis_and_a_9401_is_shared(names):
    with bench("counter", IEPE, **names) as (rig, machine, fake):
        rig.open()
        assert fake.task("ci").names == ["cDAQ1/_ctr0", "/cDAQ1/PFI0", "/cDAQ1Mod2/PFI2"]
        assert sum(any("Mod2" in name for name in task.names) for task in fake.tasks.values()) == 4
        assert np.abs(phase_errors(coast(rig, machine), machine)).max() < 0.2


def test_a_device_with_four_inputs_and_nothing_else_is_led_to_the_mode_that_works():
    with bench("counter", USB_4431) as (rig, _, _):
        assert 'mode = "analog"' in refusal_of(rig.open).message
    with bench("analog", USB_4431) as (rig, machine, _):
        info = rig.open()
        assert not (info.has_motor or info.has_guard or info.senses_direction)
        assert np.abs(phase_errors(coast(rig, machine), machine)).max() < 0.2


def test_a_guard_on_a_pulled_up_line_is_not_trusted_until_its_wiring_is_stated():
    with bench("analog", USB_6009, **ON_A_6009) as (rig, machine, fake):
        machine.guard_closed = False
        assert fake.hardware.guard_level()
        refusal = refusal_of(rig.open)
    assert refusal.code == "unsafe_guard" and "guard_active_low = true" in refusal.message


@pytest.mark.parametrize("pulled_up", [False, True])
def test_the_documented_wiring_reads_an_open_or_unplugged_guard_as_open(pulled_up):
    low = {**ON_A_6009, "guard_active_low": True, "outputs_active_low": True}
    with bench("analog", USB_6009, **low) if pulled_up else bench("encoder") as (rig, machine, fake):
        fake.hardware.guard_to_ground = fake.hardware.active_low = pulled_up
        assert not rig.open().hazards
        for closed, plugged_in in ((True, True), (False, True), (True, False)):
            machine.guard_closed, fake.hardware.guard_plugged_in = closed, plugged_in
            assert rig.read().guard_closed == (closed and plugged_in)


def test_relays_that_close_at_plug_in_are_a_hazard():
    with bench("analog", USB_6009, **ON_A_6009, guard=None) as (rig, _, _):
        motor, brake = rig.open().hazards
    assert "motor's relay closes" in motor and "outputs_active_low = true" in brake


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize(("mode", "product"), [("encoder", X_SERIES), ("analog", ETHERNET)])
def test_the_device_s_watchdog_drops_the_motor_of_a_dead_program(mode, product, active_low):
    with bench(mode, product, outputs_active_low=active_low) as (rig, machine, fake):
        fake.hardware.active_low = active_low
        assert rig.open().has_watchdog
        rig.set_drive(Drive.MOTOR)
        read_for(rig, 1.3)
        assert machine.drive is Drive.MOTOR
        fake.idle(1.1)  # no thread of the program runs in this time
        assert machine.drive is Drive.OFF
        assert refusal_of(rig.read).code == "drive_cut"
        assert rig.open().has_watchdog
        rig.set_drive(Drive.MOTOR)
        assert refusal_of(NiRig(wired(mode, product)).open).code == "device_busy"
        assert machine.drive is Drive.MOTOR and fake.hardware.watchdog_due < math.inf
    assert fake.hardware.watchdog_due == math.inf and not fake.tasks


def test_a_rig_that_stands_idle_keeps_its_watchdog_fed(monkeypatch):
    with bench("encoder", X_SERIES) as (rig, _, fake), monkeypatch.context() as hasty:
        hasty.setattr("drivers.ni.watchdog._FEED", 0.001)
        rig.open()
        for _ in range(3):
            fake.idle(0.6)
            give_up = time.monotonic() + 30
            while fake.hardware.watchdog_due < fake.hardware.clock + 0.99 and time.monotonic() < give_up:
                time.sleep(0.002)
        assert not fake.hardware.expired


@pytest.mark.parametrize("heartbeat", [None, "port1/line2"])
def test_a_device_with_no_watchdog_has_one_only_by_its_heartbeat(heartbeat):
    with bench("encoder", heartbeat=heartbeat) as (rig, _, _):
        assert rig.open().has_watchdog is (heartbeat is not None)


def test_too_high_a_rate_for_the_channels_names_the_rate():
    with bench("analog", USB_6009, input="voltage", guard=None) as (rig, _, _):
        refusal = refusal_of(rig.open)
    assert "-200081" in refusal.message and "Lower sample_rate" in refusal.message


@pytest.mark.parametrize(
    ("number", "code", "words"),
    [
        (-200332, "bad_setting", "Lower sample_rate"),
        (-200141, "overflow", "A counter"),
        (-201314, "overflow", "A counter"),
        (-201133, "device_busy", "9401"),
        (-200587, "device_busy", "reserved"),
    ],
)
def test_a_common_error_has_its_own_remedy(number, code, words):
    with bench("encoder") as (rig, _, fake):
        fake.failures["StartTask"] = number
        refusal = refusal_of(rig.open)
    assert refusal.code == code and words in refusal.message and "Test it in" not in refusal.message
