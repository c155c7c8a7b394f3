"""The `soundcard` driver: real PortAudio fed from a file, and a fake of it for the faults."""

import cmath
import ctypes.util
import json
import math
import sys

import numpy as np
import pytest

from tests.live.devices import alsa_file_card, fake_sounddevice, rotor, run_balancer

TRUTH = cmath.rect(0.3, math.radians(125))
LIVE = ("measure", "--driver", "soundcard", "--rate", 8000, "--json")


def phasor(result):
    (channel,) = result["channels"]
    return cmath.rect(channel["amplitude"], math.radians(channel["phase_deg"]))


@pytest.fixture
def play(monkeypatch):
    def plug_in(signal, tach, lost_at=None):
        frames = np.clip(np.column_stack([signal, 0.6 * tach]) * 32768, -32768, 32767).astype(np.int16)
        place = [0]

        def source(rows):
            start, place[0] = place[0], place[0] + rows
            block = frames[start : start + rows]
            return np.pad(block, ((0, rows - len(block)), (0, 0))), start == lost_at

        monkeypatch.setitem(sys.modules, "sounddevice", fake_sounddevice(source))

    return plug_in


@pytest.mark.skipif(
    sys.platform != "linux" or not ctypes.util.find_library("portaudio"), reason="needs PortAudio on ALSA"
)
def test_real_portaudio_gives_the_speed_amplitude_and_phase(tmp_path):
    _, (signal,), tach = rotor(2.5, 48000, 1480, [TRUTH])
    card = alsa_file_card(tmp_path, [signal, 0.6 * tach])
    result = json.loads(run_balancer(card, "measure", "--driver", "soundcard", "--port", "rig").stdout)
    assert result["rpm"] == pytest.approx(1480, rel=1e-4)
    assert abs(phasor(result) - TRUTH) < 0.001 and result["warnings"] == []
    refusal = json.loads(run_balancer(card, "measure", "--driver", "soundcard", "--port", "absent").stdout)
    assert refusal["error"]["code"] == "no_device" and "rig" in refusal["error"]["message"]


def test_clipping_is_refused_and_shows_in_the_levels(cli, play):
    _, (signal,), tach = rotor(6, 8000, 1480, [1.2])
    play(signal, tach)
    assert cli(*LIVE).json["error"]["code"] == "clipped"
    play(signal, tach)
    levels = cli(*LIVE, "--levels").json
    assert [level["clips"] for level in levels["levels"]] == [True, False]
    assert levels["levels"][1]["share_of_full_scale"] == pytest.approx(0.6, abs=0.001)
    assert levels["rpm"] == pytest.approx(1480, rel=0.002)


@pytest.mark.parametrize("flagged", [True, False])
@pytest.mark.parametrize("lost", [40, 130, 500])
def test_lost_samples_are_caught_with_or_without_the_flag(cli, play, flagged, lost):
    _, (signal,), tach = rotor(12, 8000, 1480, [TRUTH])
    gone = slice(12000, 12000 + lost)
    play(np.delete(signal, gone), np.delete(tach, gone), 12000 if flagged else None)
    result = cli(*LIVE).json
    assert abs(phasor(result) - TRUTH) < 0.002 and result["rpm"] == pytest.approx(1480, rel=2e-4)
    assert any("lost" in warning for warning in result["warnings"])


def test_an_ac_coupled_inverted_tach_serves(cli, play):
    from scipy.signal import butter, lfilter

    _, (signal,), tach = rotor(8, 8000, 900, [TRUTH])
    play(signal, lfilter(*butter(1, 20, "high", fs=8000), -tach))
    result = cli(*LIVE).json
    # The edge that rises is then the mark's end, a tenth of a turn on.
    assert abs(phasor(result) - TRUTH * cmath.rect(1, -0.1 * math.tau)) < 0.003


def test_without_portaudio_the_driver_says_what_to_install_and_the_rest_works(cli, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text('raise OSError("PortAudio library not found")')
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr("drivers.soundcard.sys", type("System", (), {"platform": "linux"}))
    error = cli(*LIVE).json["error"]
    assert error["code"] == "no_portaudio" and "libportaudio2" in error["message"]
    assert cli("doctor", "--no-spin").status == 0


def test_doctor_lists_and_checks_the_card(cli, play):
    _, (signal,), tach = rotor(3, 48000, 1480, [TRUTH])
    play(signal, tach)
    result = cli("doctor", "--driver", "soundcard", "--json").json
    assert result["ok"] and "USB Audio" in [device["name"] for device in result["devices"]]
