"""What is particular to NI hardware, through the real `nidaqmx` package and a fake of its C library."""

import cmath
import math
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from balancer.conformance.suite import read_for
from balancer.dsp import measure
from balancer.errors import BalancerError
from balancer.solver import Plane, solve
from balancer.station import Station
from drivers import Drive, DriverError, Spin
from drivers.ni import NiDevice, NiRig, NiSettings, list_devices
from simulator import RigConfig, SimulatedRig
from tests.ni.fake import AC, COUPLING, EXCITATION, fake_ni, product_for, wired
from tests.ni.hardware import HEARTBEAT, IEPE, MULTIPLEXED, X_SERIES

RPM = math.pi / 30
MODES = ["encoder", "counter", "analog"]
PLANES = [Plane(0.09, 0.2), Plane(0.29, 0.2)]


@contextmanager
def bench(mode, product=None, config=None, **changes):
    machine = SimulatedRig(config or RigConfig(), seed=3)
    with (
        fake_ni(machine, product or product_for(mode)) as fake,
        closing(NiRig(wired(mode, product, **changes))) as rig,
    ):
        yield rig, machine, fake


def coast(rig, machine, seconds=1.5, rpm=200):
    machine.push(rpm * RPM)
    read_for(rig, 0.4)
    return Spin.join([block.spin for block in read_for(rig, seconds)])


def phase_errors(spin, machine):
    reading = measure(spin)
    return np.degrees(np.angle(reading.phasors / machine.true_phasors(reading.rpm)))


def refusal_of(attempt):
    with pytest.raises(DriverError) as refusal:
        attempt()
    return refusal.value


def test_the_granted_rate_is_used_and_not_the_one_asked_for():
    with bench("counter", sample_rate=10_000) as (rig, machine, _):
        assert rig.open().sample_rate == 10_240
        machine.push(200 * RPM)
        assert read_for(rig, 0.5)[-1].speed == pytest.approx(machine.speed, rel=0.005)


@pytest.mark.parametrize(
    ("product", "changes"),
    [
        (IEPE, {}),
        (replace(IEPE, tells_delay=False), {}),
        (replace(IEPE, name="Other", tells_delay=False), {"filter_delay": 40 / 10_240}),
    ],
    ids=["from-the-device", "from-the-data-sheet", "from-the-setting"],
)
def test_the_filter_delay_is_taken_out_of_the_phase(product, changes):
    with bench("counter", product, **changes) as (rig, machine, _):
        rig.open()
        spin = coast(rig, machine)
    assert not spin.warnings
    assert np.abs(phase_errors(spin, machine)).max() < 0.2
    assert phase_errors(replace(spin, delays=()), machine) == pytest.approx([4.6, 4.6], abs=0.3)


def test_a_filter_delay_that_nobody_knows_is_warned_of():
    with bench("counter", replace(IEPE, name="Other", tells_delay=False)) as (rig, _, _):
        rig.open()
        assert "filter_delay" in rig.read().spin.warnings[0]


@pytest.mark.parametrize("mode", MODES)
def test_the_multiplexer_delay_is_taken_out_of_the_phase(mode):
    slow = replace(X_SERIES, convert_rate=1000.0)  # exaggerated, to stand out of the noise
    with bench(mode, slow, input="voltage") as (rig, machine, _):
        rig.open()
        spin = coast(rig, machine)
    assert np.abs(phase_errors(spin, machine)).max() < 0.2
    assert phase_errors(replace(spin, delays=()), machine)[1] < -1


@pytest.mark.parametrize("mode", MODES)
def test_short_reads_give_the_same_samples_as_whole_ones(mode):
    spins = []
    for most_rows in (None, 97):
        with bench(mode) as (rig, machine, fake):
            rig.open()
            machine.push(200 * RPM)
            fake.idle(0.5)
            fake.most_rows = most_rows
            spins.append(Spin.join([rig.read().spin for _ in range(7)])[:600])
    whole, short = spins
    assert len(whole) == 600
    for track in ("samples", "time", "index", "count"):
        assert np.array_equal(getattr(whole, track), getattr(short, track))


def test_encoder_clocked_rows_start_at_the_index():
    with bench("encoder") as (rig, machine, _):
        rig.open()
        machine.push(200 * RPM)
        spin = Spin.join([block.spin for block in read_for(rig, 1)])
    assert list(np.flatnonzero(spin.index)[:3]) == [0, 1024, 2048]


def test_pulse_times_carry_on_when_the_timebase_wraps_at_a_standstill(monkeypatch):
    with bench("encoder") as (rig, machine, fake):
        rig.open()
        coast(rig, machine, 0.1)
        machine.push(0.0)
        with monkeypatch.context() as longer:
            longer.setattr("simulator.motion.STEP", 2.0)
            longer.setattr("drivers.ni.acquisition._BLOCK", 2.0)
            read_for(rig, 216)
        assert coast(rig, machine, 0.1).time[-1] == pytest.approx(fake.hardware.clock, abs=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_a_late_read_catches_up_at_once(mode):
    with bench(mode) as (rig, machine, fake):
        rig.open()
        rig.set_drive(Drive.MOTOR)
        fake.idle(2)
        assert rig.read().speed == pytest.approx(machine.speed, rel=0.05)


def test_iepe_current_goes_to_the_transducers_and_never_to_a_pulse_track():
    with bench("analog", iepe_settling=0.5) as (rig, _, fake):
        rig.open()
        set_up = fake.task("ai").attributes
        assert rig.read().spin.time[0] >= 0.5
    assert {key[0]: amps for key, amps in set_up.items() if key[1] == EXCITATION} == {
        "Dev1/ai0": 0.002,
        "Dev1/ai1": 0.002,
    }
    assert [key[0] for key, value in set_up.items() if (key[1], value) == (COUPLING, AC)] == [
        "Dev1/ai0",
        "Dev1/ai1",
    ]


def test_an_overload_ahead_of_the_filter_is_refused_as_clipping():
    with bench("counter") as (rig, machine, fake):
        rig.open()
        machine.push(200 * RPM)
        blocks = []
        for number in range(30):
            fake.overloaded = ["Dev1/ai1"] * (number % 3 == 0)
            blocks.append(rig.read().spin)
    spin = Spin.join(blocks)
    assert spin.warnings == ("The input of force2 was overloaded. Raise input_range or lower the gain.",)
    with pytest.raises(BalancerError) as refusal:
        measure(spin)
    assert refusal.value.code == "clipped"


@pytest.mark.parametrize(
    ("mode", "changes"),
    [
        ("encoder", {"encoder_b": None, "clock_edge": "rising"}),
        ("encoder", {"clock_edge": "rising"}),
        ("counter", {"encoder_b": None}),
        ("analog", {"encoder_b": None, "sample_rate": 25_600}),
        ("analog", {"encoder_b": None, "encoder": "none", "sample_rate": 10_240}),
    ],
)
def test_a_wheel_is_balanced_with_other_wiring(mode, changes):
    with bench(mode, **changes) as (rig, machine, _), Station(rig=rig) as station:
        corrections = solve(station.measure(PLANES).unbalance, PLANES)
    truth = machine.true_corrections([(plane.z, plane.radius) for plane in PLANES])
    assert [correction.vector for correction in corrections] == pytest.approx(truth, abs=0.001)


@pytest.mark.parametrize(
    ("mode", "keys"),
    [
        ("encoder", ""),
        ("counter", 'input = "iepe"\niepe_current = "2 mA"\niepe_settling = "0.1 s"\nsample_rate = "10 kHz"'),
        ("analog", 'encoder_b = "cDAQ1Mod3/ai0"\nsample_rate = "51.2 kHz"'),
    ],
)
def test_the_command_line_balances_a_wheel_from_a_machine_file(cli, mode, keys):
    lines = "\n".join(f'{key} = "{getattr(wired(mode), key)}"' for key in ("motor", "brake", "guard"))
    Path("machine.toml").write_text(f'driver = "nidaqmx"\n[nidaqmx]\nmode = "{mode}"\n{lines}\n{keys}\n')
    machine = SimulatedRig(seed=3)
    with fake_ni(machine, product_for(mode)):
        found = cli("balance", "--plane", "90mm:200mm", "--plane", "290mm:200mm", "--json").json
    vectors = [
        cmath.rect(each["mass_g"] / 1000, math.radians(each["angle_deg"])) for each in found["corrections"]
    ]
    assert vectors == pytest.approx(machine.true_corrections([(0.09, 0.2), (0.29, 0.2)]), abs=0.001)
    assert found["simulated"]


def test_an_analog_encoder_track_that_is_too_fast_for_the_rate_stops_the_motor():
    with bench("analog", sample_rate=5120, encoder_b=None) as (rig, machine, _):
        rig.open()
        rig.set_drive(Drive.MOTOR)
        assert refusal_of(lambda: read_for(rig, 3)).code == "rate_too_low"
        assert machine.drive is Drive.OFF and machine.speed < 150 * RPM


@pytest.mark.parametrize("active_low", [False, True])
def test_motor_and_brake_start_off_and_are_never_on_together(active_low):
    with bench("encoder", outputs_active_low=active_low) as (rig, machine, fake):
        fake.hardware.active_low = active_low
        fake.hardware.lines["port1/line0"] = True  # as a killed program leaves it
        rig.open()
        assert machine.drive is Drive.OFF
        for drive in (Drive.MOTOR, Drive.BRAKE, Drive.MOTOR, Drive.OFF):
            rig.set_drive(drive)
            assert machine.drive is drive
        assert not fake.hardware.both_were_on


@pytest.mark.parametrize("drive", [Drive.MOTOR, Drive.BRAKE])
def test_the_drive_is_cut_when_the_program_stops_reading(monkeypatch, drive):
    with bench("counter") as (rig, machine, _), monkeypatch.context() as hasty:
        hasty.setattr("drivers.ni.lines._TICK", 0.001)
        rig.open()
        rig.set_drive(drive)
        give_up = time.monotonic() + 30
        while machine.drive is drive and time.monotonic() < give_up:
            time.sleep(0.005)
        assert machine.drive is Drive.OFF
        assert refusal_of(rig.read).code == "drive_cut"


def test_the_heartbeat_changes_level_only_with_a_read():
    with bench("encoder", heartbeat=HEARTBEAT) as (rig, _, fake):
        rig.open()
        rig.set_drive(Drive.MOTOR)
        for _ in range(3):
            rig.read()
        fake.idle(1)
        assert fake.hardware.beats == [False, True, False, True]
    assert fake.hardware.beats[-1] is False


@pytest.mark.parametrize("mode", MODES)
def test_a_dead_index_is_named_and_the_motor_never_runs_unseen_past_its_speed(mode):
    speeds = []
    with bench(mode) as (rig, machine, _), Station(rig=rig) as station:
        machine.faults = ["no-index"]
        with pytest.raises(BalancerError) as refusal:
            station.spin(on_progress=lambda _: speeds.append(machine.speed))
        assert abs(machine.speed) < 1
    assert refusal.value.code == "no_index" and max(speeds) < 220 * RPM


def test_a_heavy_wheel_whose_first_index_comes_late_is_measured_all_the_same():
    with bench("encoder", config=RigConfig(acceleration=2.0)) as (rig, machine, fake):
        machine.turn_to(0.1)
        with Station(rig=rig) as station:
            station.follow()
            corrections = solve(station.measure(PLANES).unbalance, PLANES)
            assert not fake.task("ai").trigger
    truth = machine.true_corrections([(plane.z, plane.radius) for plane in PLANES])
    assert [correction.vector for correction in corrections] == pytest.approx(truth, abs=0.001)
    assert not corrections.warnings


def test_a_rig_with_no_lines_named_drives_nothing():
    with bench("encoder", motor=None, brake=None, guard=None) as (rig, machine, _):
        info = rig.open()
        machine.guard_closed = False
        rig.set_drive(Drive.MOTOR)
        assert not (info.has_motor or info.has_brake) and machine.drive is Drive.OFF
        assert rig.read().guard_closed


@pytest.mark.parametrize(
    ("number", "code", "words"),
    [
        (-200279, "overflow", "overwritten"),
        (-200361, "overflow", "hub"),
        (-200019, "clock_glitch", "clock_filter"),
        (-50405, "device_lost", "unplugged"),
        (-123456, "device_error", "NI MAX"),
    ],
)
def test_a_failed_read_says_why_and_leaves_the_motor_off(number, code, words):
    with bench("encoder") as (rig, machine, fake):
        rig.open()
        rig.set_drive(Drive.MOTOR)
        fake.failures["ReadAnalogF64"] = number
        refusal = refusal_of(rig.read)
        assert machine.drive is Drive.OFF and not fake.tasks
        rig.open()
    assert refusal.code == code and words in refusal.message and str(number) in refusal.message


def test_a_station_that_was_left_waiting_recovers_from_the_overflow():
    with bench("counter") as (rig, _, fake), Station(rig=rig) as station:
        fake.idle(11)
        assert station.spin(turns=3).reading.revolutions > 2.5
        fake.idle(11)
        assert refusal_of(rig.read).code == "overflow"


@pytest.mark.parametrize(
    ("mode", "product", "changes", "code", "words"),
    [
        ("encoder", MULTIPLEXED, {"device": "Dev7"}, "no_device", "Dev7"),
        ("encoder", MULTIPLEXED, {"channels": ("ai0", "ai9")}, "no_channel", "pinout"),
        ("encoder", MULTIPLEXED, {"index": "PFI9"}, "bad_route", "index"),
        ("encoder", IEPE, {}, "bad_route", 'mode = "counter"'),
        ("encoder", MULTIPLEXED, {"input": "iepe"}, "bad_setting", "no IEPE current"),
        ("counter", IEPE, {"iepe_current": 0.004}, "bad_setting", "iepe_current"),
        ("counter", IEPE, {"input_range": 10.0}, "bad_setting", "input_range"),
    ],
)
def test_a_failed_open_says_why_and_leaves_no_task_behind(mode, product, changes, code, words):
    with bench(mode, product, **changes) as (rig, _, fake):
        refusal = refusal_of(rig.open)
        assert not fake.tasks
    assert refusal.code == code and words in refusal.message


def test_a_second_program_is_refused_and_does_not_disturb_the_first():
    with bench("encoder") as (rig, machine, _):
        rig.open()
        rig.set_drive(Drive.MOTOR)
        assert refusal_of(NiRig(wired("encoder")).open).code == "device_busy"
        assert machine.drive is Drive.MOTOR and read_for(rig, 1.5)[-1].speed > 10


def test_it_opens_again_after_being_plugged_back_in():
    with bench("counter") as (rig, machine, fake):
        rig.open()
        machine.faults = ["unplugged"]
        assert refusal_of(rig.read).code == "device_lost"
        assert not fake.tasks and list_devices() == []
        machine.faults = []
        assert list_devices()[0] == NiDevice("Dev1", "NI 9234", simulated=True)
        rig.open()
        assert np.abs(phase_errors(coast(rig, machine), machine)).max() < 0.2


def test_a_missing_driver_is_named(monkeypatch):
    from nidaqmx import _lib

    if not sys.platform.startswith("linux"):
        pytest.skip("hides the library as Linux looks for it")
    monkeypatch.setattr(_lib, "find_library", lambda name: None)
    for attempt in (list_devices, NiRig(NiSettings()).open):
        refusal = refusal_of(attempt)
        assert refusal.code == "no_driver" and "not installed" in refusal.message


def test_settings_can_be_made_without_loading_nidaqmx():
    code = "import sys, drivers.ni as ni; ni.NiRig(ni.NiSettings()); sys.exit('nidaqmx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_names_are_on_the_device_unless_they_name_another():
    settings = NiSettings(device="cDAQ1")
    assert settings.channel("port1/line0") == "cDAQ1/port1/line0"
    assert settings.channel("/cDAQ1Mod2/ai0") == "cDAQ1Mod2/ai0"
    assert settings.terminal("PFI0") == settings.terminal("/cDAQ1/PFI0") == "/cDAQ1/PFI0"


@pytest.mark.parametrize(
    "changes",
    [
        {"mode": "digital"},
        {"channels": ()},
        {"channels": ("ai0:1",)},
        {"channels": ("ai0", "Dev1/AI0")},
        {"mode": "analog", "channels": ("ai1", "ai2")},
        {"motor": "port1/line0", "brake": "port1/line0"},
        {"motor": "port1"},
        {"encoder": "none"},
        {"mode": "analog", "index": "PFI1"},
        {"encoder_b": "PFI2"},
        {"mode": "counter", "index": "ai2"},
        {"counters": ("ctr0",)},
        {"sample_rate": math.nan},
        {"input_range": 0.0},
        {"filter_delay": -1.0},
    ],
)
def test_impossible_settings_are_refused_before_any_device_is_touched(changes):
    assert refusal_of(lambda: NiSettings(**changes)).code == "bad_setting"
