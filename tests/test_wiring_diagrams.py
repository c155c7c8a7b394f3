"""The manual's wiring agrees with the firmware's pins, and its machine files work on the fake NI devices."""

import re
from pathlib import Path

import pytest

from balancer.files.machine import load_machine
from balancer.station import Station
from balancer.station.doctor import examine
from simulator import SimulatedRig
from tests.ni.fake import fake_ni
from tests.ni.hardware import MULTIPLEXED, USB_6009

ROOT = Path(__file__).resolve().parents[1]


def test_the_arduino_diagram_has_the_firmware_s_pins():
    header = (ROOT / "drivers" / "firmware" / "pins.h").read_text(encoding="utf-8")
    pins = dict(re.findall(r"#define (\w+) _BV\(P(D\d)\)", header))
    script = (ROOT / "docs" / "make_pictures" / "wiring.py").read_text(encoding="utf-8")
    drawn = script.partition("def arduino")[2].partition("\ndef ")[0]
    for wire in (
        '"track A", "{ENCODER_A}"',
        '"index", "{INDEX}"',
        '"track B, optional", "{ENCODER_B}"',
        '"GND", "{GUARD}"',
        '"{MOTOR}", "Motor',
        '"{BRAKE}", "Brake',
    ):
        assert wire.format(**pins) in drawn


@pytest.mark.parametrize("product", [MULTIPLEXED, USB_6009], ids=lambda product: product.name)
def test_the_machine_file_under_an_ni_diagram_passes_the_doctor(product, tmp_path):
    page = (ROOT / "docs" / "hardware.md").read_text(encoding="utf-8")
    text = re.search(rf"### NI [^\n]*{product.name[-4:]}\n.*?```toml\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "machine.toml").write_text(text, encoding="utf-8")
    rig = SimulatedRig(seed=3)
    with fake_ni(rig, product) as fake, Station(load_machine(tmp_path / "machine.toml")) as station:
        fake.hardware.guard_to_ground = fake.hardware.active_low = product.pulled_up

        def work_the_guard(step):
            unplugged = "pull the plug" in step.instruction
            rig.guard_closed, fake.hardware.guard_plugged_in = step.closed or unplugged, not unplugged
            return True

        findings = {each.name: each for each in examine(station, ask=work_the_guard)}
    assert [name for name, each in findings.items() if each.status.value == "failed"] == []
    assert findings["guard"].seen.startswith("Proved")
    assert {findings[name].status.value for name in ("watchdog", "drive", "brake", "reading")} == {"ok"}
