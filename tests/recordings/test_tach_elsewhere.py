"""The tach in a second file or in event lines, and channels that alternate in one column."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import signal
from scipy.io import wavfile

from balancer.dsp import measure
from balancer.dsp.tach import tach_edges
from balancer.solver import circle95
from drivers.recordings import Columns, inspect_recording
from drivers.recordings.tach_elsewhere import pulse_track
from tests.recordings.samples import (
    INDEX,
    LEFT,
    RATE,
    RIGHT,
    TIME,
    assert_is_the_spin,
    assert_measures_as_the_spin,
    read,
    refusal,
    saved,
    text,
)

PULSES = (np.arange(-2, 8) + 1 / (2 * np.pi)) / 10  # seconds: some fall before and after the samples
PAIRS = [f"{a:.5f},{b:.5f}" for a, b in zip(LEFT, RIGHT, strict=True)]
UNTIMED = text("left,right", rows=PAIRS)
FAST = np.arange(20_000) / 40_000 + 0.004
NEAR_THE_END = 2**32 - 500_000


def timed(heading, stamps):
    return text(f"{heading},left,right", rows=[f"{t},{pair}" for t, pair in zip(stamps, PAIRS, strict=True)])


def listed(heading, form, *columns):
    return text(*filter(None, [heading]), rows=[form.format(*row) for row in zip(*columns, strict=True)])


def ticks(seconds, start=10**8):
    return (np.round(seconds * 50e6).astype(int) + start) % 2**32


TIMED = timed("time", TIME)
EDGES = np.sort([*PULSES, *(PULSES + 0.01)])
SECOND_FILES = {
    "seconds": (TIMED, listed("", "{:.6f}", PULSES), {}),
    "seconds and a rate": (UNTIMED, listed("pulse", "{:.6f}", PULSES), {"rate": RATE}),
    "a unit of their own": (TIMED, listed("n,t (ms)", "{},{:.3f}", range(10), PULSES * 1e3), {}),
    "the samples' unit": (timed("micros", TIME * 1e6), listed("", "{:.0f}", PULSES * 1e6), {}),
    "row numbers": (UNTIMED, listed("sample", "{:.0f}", PULSES * RATE), {"rate": RATE}),
    "ticks": (
        timed("ticks", ticks(TIME)),
        listed("n;ticks", "{};{}", range(10), ticks(PULSES)),
        {"tick_rate": 50e6},
    ),
    "ticks beside seconds": (TIMED, listed("", "{}", ticks(PULSES[2:], 0)), {"tick_rate": 50e6}),
    "ticks that wrap": (
        timed("ticks", ticks(TIME, NEAR_THE_END)),
        listed("ticks", "{}", ticks(PULSES[2:], NEAR_THE_END)),
        {"tick_rate": 50e6},
    ),
    "with the speed": (TIMED, listed("time,rpm", "{:.6f},{:.1f}", PULSES, 600 + np.arange(10) % 3 / 10), {}),
    "a logic analyser's edges": (TIMED, listed("Time [s],Channel 0", "{:.6f},{}", EDGES, [1, 0] * 10), {}),
    "a track": (UNTIMED, listed("", "{:.0f}", INDEX), {"rate": RATE}),
    "a turn counter": (TIMED, listed("", "{:.0f}", PULSES.searchsorted(TIME)), {}),
    "a chosen track": (TIMED, listed("a,b", "{:.3f},{:.0f}", LEFT, INDEX), {"index": "b"}),
    "a faster track": (TIMED, listed("time,v", "{:.6f},{:d}", FAST, (FAST - PULSES[0]) % 0.1 < 0.01), {}),
    "slivers between samples": (
        TIMED,
        listed("t,v", "{:.6f},{:d}", FAST, (FAST - PULSES[0]) % 0.1 < 1e-4),
        {},
    ),
}


@pytest.mark.parametrize("form", SECOND_FILES)
def test_a_tach_in_a_second_file(tmp_path, form):
    samples, tach, options = SECOND_FILES[form]
    saved(tmp_path, tach, "spin-tach.txt")
    spin = read(tmp_path, samples, index_file=str(tmp_path / "{stem}-tach.txt"), **options)
    assert_measures_as_the_spin(spin, degrees=0.4)


def test_a_tach_in_a_sound_file_of_another_rate(tmp_path):
    wavfile.write(
        tmp_path / "tach.wav", 8000, (9000 * ((np.arange(4000) / 8000 - PULSES[0]) % 0.1 < 0.02)).astype("i2")
    )
    assert_measures_as_the_spin(read(tmp_path, TIMED, index_file=str(tmp_path / "tach.wav")), degrees=0.4)


@pytest.mark.parametrize(
    ("tach", "code", "named"),
    [
        (listed("", "{:.1f}", PULSES * 1e3), "tach_elsewhere", "--tick-rate"),
        (listed("", "{:.6f}", PULSES + 60), "tach_elsewhere", "one run"),
        (listed("", "{:.0f}", INDEX[::2]), "unequal_columns", "--interleaved 2"),
        (listed("a,b", "{:.3f},{:.0f}", LEFT, INDEX), "ambiguous_column", "--index"),
        ("nothing here", "no_samples", "tach.txt"),
    ],
)
def test_a_second_file_that_does_not_fit_is_refused_with_what_settles_it(
    tmp_path, as_flags, tach, code, named
):
    error = refusal(tmp_path, TIMED, index_file=str(saved(tmp_path, tach, "tach.txt")))
    assert (error.code, named in as_flags(error.message)) == (code, True)


def test_one_tach_file_never_serves_several_runs(cli, tmp_path):
    files = saved(tmp_path, TIMED), saved(tmp_path, TIMED, "other.csv")
    assert cli("measure", *files, "--index-file", "tach.txt").status == 2


def test_each_run_of_a_job_names_its_own_tach(cli, tmp_path):
    saved(tmp_path, TIMED)
    runs = ""
    for name, late in (("found", 0), ("trial", -0.025)):  # the trial turns the phases by 90 deg
        saved(tmp_path, listed("", "{:.6f}", PULSES + late), f"{name}.txt")
        runs += f'[[run]]\nrecording = "spin.csv"\nindex_file = "{name}.txt"\n'
    job = saved(tmp_path, runs + 'weight = [{plane = 1, mass = "10 g", angle = 0}]', "job.toml")
    (correction,) = cli("field", job, "--json").json["corrections"]
    assert (correction["mass_g"], correction["angle_deg"]) == pytest.approx((50**0.5, 45), abs=0.1)


@given(st.floats(5, 300), st.floats(0, 1))
@example(12.048, 0.0)
@example(9.5, 0.0)
@example(16.0324, 0.0)
def test_a_pulse_time_survives_as_a_track_to_a_fraction_of_a_row(rows_apart, first):
    rows = 3 + first + rows_apart * np.arange(50)
    track = pulse_track(rows, int(rows[-1]) + 9)
    assert tach_edges(track, np.arange(len(track), dtype=float)).times == pytest.approx(rows, abs=1e-6)


def log(row, event, above=("Ready",), late=0.0):
    """Rows and events as a sketch prints them, with times in microseconds."""
    lines = [
        (t, row.format(round(t * 1e6) + 7000, f"{a:.5f}", f"{b:.5f}"))
        for t, a, b in zip(TIME, LEFT, RIGHT, strict=True)
    ]
    lines += [(t + late, event.format(round(t * 1e6) + 7000, n)) for n, t in enumerate(PULSES[2:-2])]
    return text(*above, rows=[line for _, line in sorted(lines)])


US = {"time_unit": "us"}
LOGS = {
    "tags against the numbers": (log("Data@{}\t{}\t{}", "Rotate@{}"), US),
    "printed late": (log("{},{},{}", "PULSE {}", ("micros,left,right",), late=0.004), {}),
    "a column of tags": (log("S,{},{},{}", "T,{}"), {"index": "T", **US}),
    "as wide as a row": (log("ACC,{},{},{}", "PULSE,{},1,600"), US),
    "a banner": (log("{},{},{}", "--- new revolution ---", ("micros,a,b",)), {}),
    "numbered pulses": (log("{};{};{}", "IDX;{1};{0}"), US),
    "the time first": (log("{},{},{}", "{},TACH", ("time_us,left,right",)), {}),
    "empty cells": (log("{},{},{}", "{},hall,"), US),
    "a bare word": (log("{1} {2}", "TACH"), {"rate": RATE}),
    "a star": (log("{1},{2}", "*"), {"rate": RATE, "index": "*"}),
    "a comment": (log("{},{},{}", "# index at {}"), US),
    "brackets": (log("<{},{},{}>", "<rev {}>"), US),
    "labelled values": (log("micros:{} left:{} right:{}", "trigger:{}"), {}),
    "any word, once named": (log("{},{},{}", "Umlauf={}"), {"index": "umlauf", **US}),
}


@pytest.mark.parametrize("form", LOGS)
def test_event_lines_among_the_samples(tmp_path, form):
    content, options = LOGS[form]
    assert_measures_as_the_spin(read(tmp_path, content, **options), degrees=0.4)
    notes = inspect_recording(tmp_path / "spin.csv", Columns(**options)).notes
    assert any("The index is the 6 lines" in note for note in notes)


def test_pulses_stamped_by_millis_are_not_early(tmp_path):
    lines = [(ms, f"{ms},{np.cos(2 * np.pi * ms / 61.37 - 1):.3f}") for ms in range(0, 3000, 4)]
    lines += [(ms, f"TACH {int(ms)}") for ms in 61.37 * np.arange(1, 48)]
    reading = measure(read(tmp_path, text("millis,x", rows=[line for _, line in sorted(lines)])))
    assert np.angle(reading.phasors[0]) == pytest.approx(1, abs=0.01)  # half a count is 0.05


def test_a_mere_letter_is_taken_for_the_tach_with_a_warning(tmp_path):
    assert_measures_as_the_spin(read(tmp_path, log("S{} {} {}", "R{}"), **US), warnings=1)


@pytest.mark.parametrize("idle", ["", ","])
def test_a_word_after_a_row_marks_it_and_loses_no_sample(tmp_path, idle):
    rows = [pair + (",TACH" if high else idle) for pair, high in zip(PAIRS, INDEX, strict=True)]
    spin = read(tmp_path, text(rows=rows), rate=RATE)
    assert len(spin) == len(TIME)
    assert_measures_as_the_spin(spin)


def test_a_status_line_is_not_taken_for_the_tach(tmp_path, as_flags):
    error = refusal(tmp_path, log("{},{},{}", "battery {1}", ("micros,left,right",)))
    assert (error.code, "--index battery" in as_flags(error.message)) == ("no_index", True)


def test_pulse_times_fix_the_phase_more_finely_than_the_samples_do(tmp_path):
    time = np.arange(600) / 100
    samples = np.cos(2 * np.pi * 8.3 * time - 1) + np.random.default_rng(0).normal(0, 0.02, len(time))
    tach = saved(tmp_path, listed("", "{:.5f}", np.arange(1, 50) / 8.3), "tach.txt")
    reading = measure(read(tmp_path, listed("time,x", "{:.2f},{:.4f}", time, samples), index_file=str(tach)))
    assert abs(reading.phasors[0] - np.exp(1j)) < circle95(reading.covariance) < 0.03


def test_two_forces_whose_noise_is_a_high_band_are_not_one_signal(tmp_path):
    random, angle = np.random.default_rng(1), 2 * np.pi * np.arange(12_000) / 1314.3
    ringing = signal.lfilter(*signal.butter(4, (0.1, 0.16), "band"), random.normal(0, 6, (2, len(angle))))
    ringing += 0.3 * np.cos(3 * angle) + 0.3 * np.cos(7.3 * angle)  # the frame shakes both alike
    forces = (
        ringing + 0.07 * np.cos(angle - np.radians([[154], [182]])) + random.normal(0, 0.3, ringing.shape)
    )
    content = listed("", "{:.3f}", np.vstack([forces, angle % (2 * np.pi) < 1]).T.ravel())
    reading = measure(read(tmp_path, content, interleaved=3, index=3, rate=51_200))
    assert reading.phasors == pytest.approx(0.07 * np.exp(1j * np.radians([154, 182])), abs=0.015)


def test_channels_that_alternate_in_one_column(tmp_path, as_flags):
    content = listed("", "{:.5f}", np.column_stack([LEFT, RIGHT, INDEX]).ravel())
    assert_is_the_spin(read(tmp_path, content, interleaved=3, index=3, rate=RATE))
    (warning,) = inspect_recording(tmp_path / "spin.csv").warnings
    assert "--interleaved 3" in as_flags(warning)


def test_a_column_that_names_the_channel_needs_no_option_and_the_skew_is_taken_out(tmp_path):
    time = np.arange(1, 1000) / 2000  # the log begins in the middle of a round
    angle, which = 20 * np.pi * time - 1, np.arange(1, 1000) % 2
    values = np.where(which, 0.3 * np.cos(angle - np.radians(250)), 0.8 * np.cos(angle - np.radians(40)))
    values += np.random.default_rng(0).normal(0, 0.002, len(time))
    content = listed("time,channel,value", "{:.4f},{},{:.5f}", time, which, values)
    tach = str(saved(tmp_path, listed("", "{:.6f}", PULSES), "tach.txt"))
    assert_measures_as_the_spin(read(tmp_path, content, index_file=tach))
    lines = content.split("\n")
    assert refusal(tmp_path, "\n".join(lines[:600] + lines[601:]), index_file=tach).code == "bad_row"
