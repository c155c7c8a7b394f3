import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

from balancer.files.drivers import board, ni, simulated
from balancer.files.drivers.registry import BUILT_IN
from balancer.files.machine import Machine, SpinSettings, load_machine
from balancer.files.machine_saving import save_machine
from balancer.station import Station
from balancer.units import OUNCE, RPM
from drivers.ni import NiSettings
from tests.station.bench import refusal_of


def written(text, name="machine.toml", encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding)
    return path


@pytest.mark.parametrize("driver", BUILT_IN)
def test_init_writes_the_defaults_and_every_commented_line_works(cli, driver):
    assert cli("init", "--driver", driver, "--json").json["driver"] == driver
    machine = load_machine()
    assert replace(machine, path=None, serial={}, nidaqmx={}, simulator={}, tables={}) == Machine(
        driver=driver
    )
    written(re.sub(r"^# (\w+ = )", r"\1", machine.path.read_text(), flags=re.M))
    assert Station(load_machine()).machine.transducers.bearings == (-0.22, -0.04)


def test_init_replaces_only_a_sound_file_and_only_when_forced(cli):
    cli("init", "--port", r"\\.\COM10")
    assert cli("init", "--json").json["error"]["code"] == "will_not_overwrite"
    assert load_machine().serial["port"] == r"\\.\COM10"
    assert cli("init", "--force").status == 0 and load_machine().driver == "simulator"
    path = written("version = 2")
    assert cli("init", "--force").status == 1 and path.read_text() == "version = 2"
    assert cli("init", "--driver", "nidaqmx", "--port", "COM3").status == 2


def test_the_search_order(monkeypatch):
    assert load_machine() == Machine()
    for pulses, name in enumerate(("data/machine.toml", "machine.toml", "other.toml"), 1):
        written(f"pulses_per_rev = {pulses}", name)
        if name == "other.toml":
            monkeypatch.setenv("BALANCER_MACHINE", name)
        assert load_machine().pulses_per_rev == pulses
    Path("other.toml").unlink()
    assert refusal_of(load_machine).code == "file_not_found"


def test_values_reach_the_rig_in_si_units():
    text = """driver = "NIDAQmx"
pulses_per_rev = 500
spin = { speed = "3,5 Hz", target_uncertainty = "0.1 OZ" }
calibration = { folder = "kept" }
nidaqmx = { mode = "Analog", input = "IEPE", iepe_current = "2 mA", sample_rate = "51.2 kHz" }
"""
    station = Station(load_machine(written(text, "shop/rig.toml", "utf-16")))
    assert station.machine.spin.speed == pytest.approx(210 * RPM)
    assert station.machine.spin.target_uncertainty == pytest.approx(0.1 * OUNCE)
    assert station.calibrations.folder == Path("shop/kept/nidaqmx").absolute()
    assert station.rig.settings == NiSettings(
        mode="analog", input="iepe", iepe_current=0.002, sample_rate=51200, pulses_per_rev=500
    )


@pytest.mark.parametrize(
    ("text", "code", "says"),
    [
        ("", "missing_key", "driver"),
        ("version = 2", "newer_version", "version"),
        ('[spin]\nsped = "200 rpm"', "unknown_key", '"speed"'),
        ("[spin]\ntarget_uncertainty = 1", "missing_unit", "spin.target_uncertainty"),
        ('[spin]\nspeed = "340 rpm"', "bad_speed", "max_speed"),
        ("[spin]\nmin_turns = 50", "bad_turns", "max_turns"),
        ('[serial]\nport = "COM3"', "missing_key", "driver"),
        ('driver = "nidaqmx"\n[nidaqmx]\nmode = "fast"', "bad_setting", "mode"),
        ('[simulator]\nfaults = ["gremlins"]', "unknown_fault", "simulator.faults"),
        ('[transducers]\nsensitivities = ["50 mV/N", "50 mV/N"]', "missing_key", "bearings"),
        ('[transducers]\nsensitivities = ["0 V/N", "1 V/N"]', "bad_value", "sensitivities"),
        ('[transducers]\nsensitivities = ["1 V/N", "1 V/N"]\nangles = ["0 deg"]', "bad_value", "angles"),
    ],
)
def test_a_mistake_is_refused_with_the_file_and_key(text, code, says):
    refusal = refusal_of(lambda: load_machine(written(text)))
    assert refusal.code == code and says in refusal.message and "machine.toml" in refusal.message


def test_saving_keeps_comments_and_other_keys():
    path = written('# Bay 2\n[spin]\nspeed = "200 rpm"  # belt slips above\nmax_turns = 20\nmin_turns = 5\n')
    changes = {"driver": "serial", "serial.port": "COM3", "spin.speed": "180 rpm", "spin.min_turns": None}
    saved = save_machine(load_machine(), changes)
    assert saved == load_machine()
    assert (saved.driver, saved.serial) == ("serial", {"port": "COM3"})
    assert saved.spin == SpinSettings(speed=180 * RPM, max_turns=20)
    assert "# Bay 2" in path.read_text() and '"180 rpm"  # belt slips above' in path.read_text()


def test_saving_writes_nothing_when_the_change_or_the_file_is_bad():
    machine = save_machine(Machine(), {"spin.speed": "150 rpm"})
    assert load_machine() == machine
    before = machine.path.read_text()
    assert refusal_of(lambda: save_machine(machine, {"spin.speed": "fast"})).code == "bad_quantity"
    assert machine.path.read_text() == before
    machine.path.write_text("[spin")
    assert refusal_of(lambda: save_machine(machine, {"spin.speed": "160 rpm"})).code == "bad_toml"
    assert machine.path.read_text() == "[spin"


def test_every_setting_has_a_key_and_the_manual_names_it():
    assert {field.name for field in fields(NiSettings)} == {*ni.KEYS, "pulses_per_rev", "spare"}
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text("utf-8") for page in ("hardware.md", "simulator.md"))
    keys = [*ni.KEYS, *board.KEYS, *simulated.KEYS]
    assert [key for key in keys + [f.name for f in fields(SpinSettings)] if f"`{key}`" not in manual] == []
