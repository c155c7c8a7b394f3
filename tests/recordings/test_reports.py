"""Nineteen inputs that people brought. A synthetic twin of each stands with the tests of its kind."""

import cmath
import math

import pytest

SECOND = "forces.csv --index-file photocell.csv --interleaved 2 --rate 51.2kHz"
# Arguments, rpm, each channel's amplitude and phase, the share it may be off, and what a warning must say.
READINGS = {
    "soundcard-tach-called-noise": ("spin.wav --index 2", 900, [(0.2, 75)], 0.01, None),
    "two-marks": ("run.csv --index-per-rev 2", 2400, [(0.5, None)], 0.01, "ambiguous"),
    "turn-counter": ("counter.csv --index count", 444, [(0.02, 130)], 0.03, None),
    "turn-counter/": ("m73.mat --index 2", 444, [(0.02, 130)], 0.01, None),
    "tach-in-second-file": (SECOND, 2337, [(0.067, 154), (0.069, 182)], 0.05, None),
    "pulse-times-file": (
        "samples.csv --index-file pulses.csv --tick-rate 50MHz",
        1744,
        [(288, 40.6)],
        0.01,
        None,
    ),
    "pulse-event-lines": ("serial.log --time-unit ms", 498, [(400, 57)], 0.01, None),
    "angle-counts-down": ("serial.txt --angle 2 --rate 76.92 --reverse", 113, [(300, None)], 0.01, None),
    "rpm-column-no-tach": (
        "run.csv --rate 4096 --no-index --channels 3,4",
        1500,
        [(0.01, None), (0.006, None)],
        0.02,
        None,
    ),
    "keyphasor-waveform": ("waveform.csv", 14049, [(25, 80)], 0.01, None),
    "sheet-with-totals": ("sheet.csv --channels 2 --rpm 1500", 1500, [(6.144, 116.2)], 0.01, "drift"),
    "small-drift-called-slip": ("turns.csv --rpm 1500", 1500, [(6.144, 116.2)], 0.01, "drift"),
}
JOBS = {
    "soundcard-tach-phase": [(10.0, 235)],
    "phone-no-tach": [(61.85, 41.4)],
    "field-grade": [(5.48, 74.7)],
    "iq-readings": [(0.003, 319.2), (0.0034, 221.6)],
    "clock-angles": [(11.92, 301.4)],
    "two-trial-method": [(17.7, 102.8), (17.7, -102.8)],
}


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


@pytest.mark.parametrize("case", READINGS)
def test_readings(cli, shared, monkeypatch, case):
    arguments, rpm, channels, share, warning = READINGS[case]
    monkeypatch.chdir(shared / "reports" / case)
    result = cli("measure", *arguments.split(), "--json").json
    assert result["rpm"] == pytest.approx(rpm, rel=1e-3)
    for n, (amplitude, phase) in enumerate(channels):
        found = result["channels"][n]
        off = 0 if phase is None else found["phase_deg"] - phase
        assert polar(found["amplitude"], off) == pytest.approx(amplitude, rel=share)
    assert warning is None or warning in " ".join(result["warnings"])


@pytest.mark.parametrize("case", JOBS)
def test_corrections(cli, shared, case):
    result = cli("field", shared / "reports" / case / "job.toml", "--json").json
    found = [one for answer in result["candidates"] or [result] for one in answer["corrections"]]
    right = pytest.approx([polar(*one) for one in JOBS[case]], rel=0.01)
    assert [polar(one["mass_g"], one["angle_deg"]) for one in found] == right


@pytest.mark.parametrize(("case", "found"), [("four-run-as-found", 0.4069), ("check-barely-better", 18.4)])
def test_checks_that_must_fail(cli, shared, case, found):
    ran = cli("field", shared / "reports" / case / "job.toml", "--json")
    assert (ran.status, ran.json["check"]["passed"]) == (1, False)
    assert ran.json["initial"][0]["amplitude"] == pytest.approx(found)
