"""The log, the refused spins and the support file."""

import io
import json
import logging
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from balancer.files import log
from balancer.files.calibrations import load_calibration
from balancer.files.folders import data_folder
from balancer.files.log_names import hide_file
from balancer.files.machine import load_machine
from balancer.station import Station
from balancer.station.expecting import expect_wheel
from balancer.station.support.replaying import replay_spins
from balancer.station.trace import load_kept_spin
from calibration import Adapter, Unbalance
from simulator.fan import SimulatedFan
from tests.station.bench import PLANES, refusal_of, sound_calibration, station_on

BALANCE = ["balance", "--plane", "90mm:200mm", "--plane", "290mm:200mm", "--json"]


def unpacked(data):
    """Every member of an archive and of the archives in it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            content = archive.read(name)
            yield name, content
            if content.startswith(b"PK"):
                yield from unpacked(content)


def test_the_library_installs_no_handler_prints_nothing_and_keeps_nothing():
    script = """
import logging
from balancer import REFUSALS
from balancer.station import Station
from simulator import SimulatedRig
try:
    Station(rig=SimulatedRig(faults=["clipping"])).spin(turns=3)
except REFUSALS:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    print([handler for logger in loggers for handler in getattr(logger, "handlers", ())])
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("[]\n", "") and not data_folder().exists()


def test_a_command_logs_to_the_data_folder_and_verbose_shows_it(cli):
    handlers = list(logging.root.handlers)
    quiet, loud = cli(*BALANCE, "--fault", "stall"), cli("--verbose", *BALANCE, "--fault", "stall")
    assert quiet.json == loud.json and "INFO" not in quiet.err and "refused as stall" in loud.err
    assert log.log_files()[0].read_text().count("--plane 290mm:200mm --fault stall") == 2
    assert logging.root.handlers == handlers


def test_the_log_and_the_spins_stay_within_their_bounds(monkeypatch):
    monkeypatch.setattr(log, "LOG_BYTES", 2000)
    monkeypatch.setattr(log, "SPIN_BYTES", 1000)
    logger = logging.getLogger("balancer.test")
    with log.keeping_log():
        for number in range(100):
            logger.info("Spin %d.", number, extra={"refused_spin": lambda n=number: bytes([n])})
        assert [path.read_bytes()[0] for path in log.refused_spins()] == list(range(90, 100))
        for size in (400, 401, 402, 1001):
            logger.info("Large.", extra={"refused_spin": lambda size=size: bytes(size)})
    assert [path.stat().st_size for path in log.refused_spins()] == [401, 402]
    sizes = [path.stat().st_size for path in log.log_files()]
    assert len(sizes) == 4 and max(sizes) <= 2000 and "too long" in log.log_files()[-1].read_text()


def test_a_data_folder_that_cannot_be_written_stops_nothing(cli):
    data_folder().mkdir()
    for name in ("logs", "refused"):
        (data_folder() / name).write_text("in the way")
    ran = cli(*BALANCE, "--fault", "clipping")
    assert ran.json["error"]["code"] == "clipped" and "Traceback" not in ran.err
    assert cli("support", "--out", "s.zip").status == 0


@pytest.mark.parametrize("fault", ["clipping", "no-index", "slipping", "overspeed", "wrong-direction"])
def test_a_spin_from_the_archive_replays_to_the_same_refusal(cli, monkeypatch, fault):
    refused = cli(*BALANCE, "--fault", fault).json["error"]
    listing = cli("support", "--out", "s.zip", "--json").json
    monkeypatch.setenv("BALANCER_DATA", "elsewhere")
    (spin,) = cli("support", "--replay", "s.zip", "--json").json["spins"]
    assert spin["same"] and spin["replayed"]["code"] == refused["code"]
    assert spin["replayed"]["message"][:100] == refused["message"][:100]  # the rest may name a flag
    with zipfile.ZipFile("s.zip") as archive:
        assert {part["name"] for part in listing["contents"]} == set(archive.namelist()) - {"contents.txt"}
        recording = archive.extract(spin["name"])
    assert cli("measure", recording, "--json").json["error"]["code"] == refused["code"]
    assert not log.refused_spins()


def test_a_refused_recording_is_kept_and_measure_refuses_the_copy_alike(cli):
    cli("simulate", "--calibration-set", "set", "--fault", "dead-channel", "--turns", "4")
    for fault in ("clipping", "slipping"):
        cli("simulate", "--out", f"{fault}.csv", "--fault", fault)
    commands = (
        ["measure", "clipping.csv", "--json"],
        [*BALANCE, "slipping.csv"],
        ["calibrate", "fit", "set/runs.toml", "--out", "cal.json", "--json"],
    )
    codes = [cli(*command).json["error"]["code"] for command in commands]
    assert codes == ["clipped", "slipping", "dead_channel"]
    cli("support", "--out", "s.zip")
    with zipfile.ZipFile("s.zip") as archive:
        copies = [archive.extract(name) for name in archive.namelist() if name.endswith(".npz")]
    assert [cli("measure", copy, "--json").json["error"]["code"] for copy in copies] == codes
    assert cli("measure", copies[0], "--channels", "1,2", "--json").status == 1
    assert len(log.refused_spins()) == 3  # a copy crowds out no other spin


@pytest.mark.parametrize("damage", [{"constant": []}, {"order": [9, 9]}, {"tolerance": 0}])
def test_a_kept_recording_with_a_damaged_expectation_is_refused_as_damaged(cli, damage):
    cli("simulate", "--out", "spin.csv", "--turns", "3", "--fault", "clipping")
    cli(*BALANCE, "spin.csv")
    with zipfile.ZipFile(log.refused_spins()[0]) as kept, zipfile.ZipFile("damaged.npz", "w") as copy:
        cycle = json.loads(kept.read("cycle.json"))
        cycle["goal"] |= damage
        for name in kept.namelist():
            copy.writestr(name, json.dumps(cycle) if name == "cycle.json" else kept.read(name))
    assert cli("measure", "damaged.npz", "--json").json["error"]["code"] == "damaged_file"


def test_a_column_option_reads_a_kept_spin_afresh(cli):
    assert cli(*BALANCE, "--fault", "wrong-pulses-per-rev").status == 1
    (kept,) = map(str, log.refused_spins())
    assert cli("measure", kept, "--json").json["error"]["code"] == "wrong_pulses_per_rev"
    read = cli("measure", kept, "--pulses-per-rev", "1000", "--json").json
    assert 180 < read["rpm"] < 220 and "Fit no weight" in read["warnings"][0]


def test_a_spin_of_set_length_keeps_all_that_was_expected_of_it():
    station = station_on()
    expected = expect_wheel(sound_calibration(), station.info.channels, PLANES, 0.002)
    station.rig.faults = ["clipping"]
    with log.keeping_log():
        refusal_of(lambda: station.spin(turns=3, expectation=expected))
    (path,) = log.refused_spins()
    kept = load_kept_spin(path.read_bytes()).trace.goal.expectation
    change = np.array([0.01, 0.02j])
    assert kept.wheel and kept.tolerance(change, 21.0) == pytest.approx(expected.tolerance(change, 21.0))


def test_quoted_text_is_left_out_of_the_log_and_a_traceback_still_names_our_files():
    with log.keeping_log():
        hide_file("test_support.csv")
        try:
            raise OSError("test_support-tach.csv is gone")
        except OSError:
            logging.getLogger("balancer.test").exception('The adapter "Okonkwo" is "16x".')
    text = log.log_files()[0].read_text()
    assert 'The adapter "<text>" is "16x".' in text and "OSError: <file>.csv is gone" in text
    assert 'test_support.py", line' in text


def test_no_part_of_a_file_s_name_or_of_a_run_s_is_in_the_log(cli):
    cli("simulate", "--out", "Van Houten.csv", "--turns", "3")
    Path("runs.toml").write_text('[[run]]\nrecording = "Mrs Abara/Lindqvist front.csv"\n')
    Path("job.toml").write_text('[[run]]\nreadings = ["Szabo wrote this"]\n')
    for command in (
        ["measure", "./Van Houten.csv", "--index-file", "{stem}-tach.csv"],
        ["calibrate", "fit", "runs.toml", "--out", "cal.json"],
        ["calibrate", "fit", "job.toml", "--out", "cal.json"],
        ["simulate", "--out", "./Delacroix//Obuya.csv", "--turns", "3"],
    ):
        assert cli(*command).status == 1
    text = log.log_files()[0].read_text()
    assert [n for n in ("Houten", "Abara", "Lindqvist", "Szabo", "Delacroix", "Obuya") if n in text] == []
    assert text.count("Refused as file_not_found") == 2 and "The file does not exist" in text


def test_a_refusal_that_depends_on_the_calibration_replays_and_a_lost_device_is_not_made_up():
    other = sound_calibration()
    station = station_on()
    station.calibration = replace(other, source=replace(other.source, units=("N", "N")))
    unplugged = station_on()
    with log.keeping_log():
        code = refusal_of(lambda: station.measure(PLANES)).code
        pull = lambda progress: progress.turns > 1 and setattr(unplugged.rig, "faults", ["unplugged"])  # noqa: E731
        refusal_of(lambda: unplugged.spin(on_progress=pull))
    first, second = (replay for path in log.refused_spins() for replay in replay_spins(path))
    assert first.same and first.code == code
    assert (second.code, second.device_failed, second.refusal) == ("device_lost", True, None)


def test_a_live_rotor_s_refused_samples_are_kept_too(cli, monkeypatch):
    read = SimulatedFan.read

    def with_a_dead_sensor(fan):
        block = read(fan)
        block.spin.samples[0] = 0.0
        return block

    monkeypatch.setattr(SimulatedFan, "read", with_a_dead_sensor)
    Path("machine.toml").write_text('kind = "field"\n')
    assert cli("measure", "--driver", "simulator", "--json").json["error"]["code"] == "dead_channel"
    assert [replay.same for path in log.refused_spins() for replay in replay_spins(path)] == [True]


def test_no_name_is_in_the_archive_and_its_calibration_still_loads(cli):
    sound = sound_calibration()
    named = replace(sound, runs=tuple(replace(run, name="By Quentin") for run in sound.runs))
    Path("machine.toml").write_text(
        '# Set up by Ottoline\npulses_per_rev = 1024  # says Ottoline\n[calibration]\nfolder = "Zbigniew"\n'
    )
    data_folder().mkdir()
    (data_folder() / "shop.toml").write_text('name = "Ferreira Tyres"\nmass_unit = "g"\n')
    store = Station(load_machine()).calibrations
    store.save(named)
    store.save_adapter(Adapter("Yusupov flange", Unbalance(force=0j, moment=0j, simulated=True)))
    assert cli(*BALANCE, "--label", "Mrs Müller-Okafor", "--operator", "Zbigniew Nowak").status == 0
    cli(
        *BALANCE,
        "--label=Vandersloot",
        "--operator",
        "Ishikawa",
        "--adapter",
        "Yusupov flange",
        "--fault",
        "clipping",
    )
    cli("measure", "kowalczyk/front.csv")
    cli("history", "--operator", "Abernathy")
    cli("Thistlewood")
    with log.keeping_log():  # as the screen might
        logging.getLogger("balancer.gui").info("Cannot write %s/okafor.pdf.", Path.home())
    assert cli("support", "--out", "s.zip").status == 0

    members = dict(unpacked(Path("s.zip").read_bytes()))
    everything = b"".join(name.encode() + data for name, data in members.items()).lower()
    names = "Quentin Ottoline Ferreira Müller Okafor Zbigniew Nowak Vandersloot Ishikawa Yusupov Kowalczyk"
    names += " Abernathy Thistlewood"
    assert [name for name in names.split() if name.lower().encode() in everything] == []
    assert b"pulses_per_rev = 1024" in members["machine.toml"] and b"numpy" in members["versions.txt"]
    assert b"Cannot write ~/<name>.pdf" in members["logs/balancer.log"]
    Path("sent.json").write_bytes(members["calibrations/simulator/calibration-0001.json"])
    assert load_calibration("sent.json").id == sound.id
    assert json.loads(members["cycle.json"])["refusal"]["code"] == "clipped"
    assert [replay.same for replay in replay_spins("s.zip")] == [True]


def test_it_packs_what_it_can_of_a_broken_set_up_and_replaces_only_a_support_file(cli):
    Path("machine.toml").write_text('driver = "acme\n[acme]\napi_token = "hunter2"\n')
    (data_folder() / "refused").mkdir(parents=True)
    (data_folder() / "refused" / "refused-1.npz").write_text("cut short")
    (data_folder() / "records.sqlite").write_text("not a database")
    for _ in range(2):
        ran = cli("support", "--out", "s.zip", "--json")
        assert ran.status == 0 and ["refused-1" in warning for warning in ran.json["warnings"]] == [True]
    sent = dict(unpacked(Path("s.zip").read_bytes()))["machine.toml"]
    assert b'driver = "acme\n' in sent and b"hunter2" not in sent
    Path("mine.zip").write_text("precious")
    assert cli("support", "--out", "mine.zip", "--json").json["error"]["code"] == "will_not_overwrite"
    assert cli("support", "--replay", "mine.zip", "--json").json["error"]["code"] == "damaged_file"


def test_a_spin_that_was_kept_in_version_1_replays():
    (replay,) = replay_spins(Path(__file__).with_name("refused-1.npz"))
    assert replay.same and replay.code == "wrong_direction"


@pytest.mark.parametrize("spun_before", [False, True])
def test_a_kept_spin_knows_whether_a_channel_was_allowed_to_be_silent(spun_before):
    station = station_on("overspeed")
    with log.keeping_log():
        refusal_of(lambda: station.measure(PLANES, spun_before=spun_before))
    (path,) = log.refused_spins()
    assert load_kept_spin(path.read_bytes()).trace.goal.expectation.spun_before is spun_before


@pytest.mark.parametrize("command", ["residual", "indexing"])
def test_a_recording_that_a_rotor_s_procedure_refuses_is_kept(cli, command):
    rotor = ("--abc", "100mm:200mm:100mm", "--radius", "100mm")
    cli("balance", *rotor, "--grade", "G40", "--rotor-mass", "20kg", "--service-speed", "3000rpm")
    cli("simulate", "--pedestals", "400mm", "--fault", "clipping", "--out", "bad.npz")
    words = rotor if command == "indexing" else ()
    kept = ("--calibration", cli("history", 1, "--save-spins", ".", "--json").json["steps"][0]["files"][1])
    refused = cli(command, "bad.npz", "bad.npz", *words, *kept, "--json").json["error"]
    (replay,) = replay_spins(*log.refused_spins())
    assert replay.same and replay.code == refused["code"]
