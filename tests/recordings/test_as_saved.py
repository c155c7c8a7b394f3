"""Files as monitors, terminals, spreadsheets and MATLAB save them."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

from drivers.recordings import Columns, inspect_recording
from tests.recordings.samples import (
    AMPLITUDES,
    HEADER,
    LAGS_DEG,
    RATE,
    ROWS,
    TABLE,
    TIME,
    UNTIMED,
    assert_is_the_spin,
    assert_measures_as_the_spin,
    read,
    refusal,
    saved,
    text,
)

STAMPS = {
    "Arduino": "14:02:{:06.3f} -> ",
    "PlatformIO": "14:02:{:06.3f} > ",
    "Tera Term": "[2025-03-01 14:02:{:06.3f}] ",
    "CoolTerm": "2025-03-01 14:02:{:06.3f}\t",
    "twelve hours": "[2:02:{:06.3f} PM] ",
    "elapsed": "[{:.6f}] ",
}


def stamped(form, lines):
    """A terminal gets its lines in bursts."""
    return text(rows=[form.format(11 + n // 64 * 64 / RATE) + line for n, line in enumerate(lines)])


@pytest.mark.parametrize("terminal", STAMPS)
def test_a_terminal_s_time_stamps_are_no_column(tmp_path, terminal):
    assert_is_the_spin(read(tmp_path, stamped(STAMPS[terminal], ["ready", HEADER, *ROWS])))
    assert_is_the_spin(read(tmp_path, stamped(STAMPS[terminal], UNTIMED), index=3, rate=RATE))


def test_stamps_alone_give_the_rate_with_a_warning(tmp_path):
    spin = read(tmp_path, stamped(STAMPS["Arduino"], ["a b tach", *(r.replace(",", " ") for r in UNTIMED)]))
    assert_measures_as_the_spin(spin, warnings=1)
    assert "time stamps" in spin.warnings[0]


SUMS = ",".join(f"{total:.4f}" for total in TABLE.sum(axis=0))
FOOTERS = {
    "unlabelled cells": [",,-244.03,", ",a=,-2.7115,"],
    "labels": ["Total,1.5,2.5,90", "Average,0.1,0.2,0.03", "Max,0.8,0.3,1"],
    "after a gap": [",,,", "", "Result", "amplitude,0.8,V", "phase,40,deg", "12,13,14,15"],
    "a long report": ["", *(f"figure {n},{n}" for n in range(30))],
    "bare results": [",,,", "0.803,40.1,,", "0.3,250,,"],
    "a title over a whole row": ["Sum,,,", "0.1,2,3,4"],
    "bare sums": [SUMS],
    "bare sums and means": ["", SUMS, ",".join(f"{mean:.6f}" for mean in TABLE.mean(axis=0))],
    "wider than the table": ["Sum,1,2,3,checked by,Kim"],
}


@pytest.mark.parametrize("footer", FOOTERS)
def test_totals_beneath_a_table_are_no_samples(tmp_path, footer):
    assert_is_the_spin(read(tmp_path, text(HEADER, rows=ROWS + FOOTERS[footer])))
    assert "totals" in inspect_recording(tmp_path / "spin.csv").notes[0]


def test_totals_labelled_in_a_margin_and_results_beside_the_table(tmp_path):
    assert_is_the_spin(read(tmp_path, text("," + HEADER, rows=[*("," + row for row in ROWS), "Max,1,2,3,4"])))
    for fill in ("", ",,,"):
        rows = [row + (f",,a{n}=,2.5" if n in (1, 2) else fill) for n, row in enumerate(ROWS)]
        assert_is_the_spin(read(tmp_path, text(HEADER + fill, rows=rows)))


def test_a_lost_sample_near_the_end_is_not_called_a_total(tmp_path):
    rows = [*ROWS[:-3], "," + UNTIMED[-3], *ROWS[-2:]]
    assert refusal(tmp_path, text(HEADER, rows=rows)).code == "not_a_number"


def test_a_tach_that_is_marked_only_where_it_pulses(tmp_path):
    assert_is_the_spin(read(tmp_path, text(HEADER, rows=[row.removesuffix("0") for row in ROWS])))


def waveform(*above, separator=",", rows_a_turn=64):
    angle = 2 * np.pi * np.arange(8 * rows_a_turn) / rows_a_turn
    waves = [a * np.cos(angle - np.radians(lag)) for a, lag in zip(AMPLITUDES, LAGS_DEG, strict=True)]
    table = np.column_stack([angle / (20 * np.pi) * 1e3, *waves])
    table[:, 1:] += np.random.default_rng(0).normal(0, 0.002, (len(angle), 2))
    return text(*above, rows=["{:.3f},{:.4f},{:.4f}".format(*row) for row in table]).replace(",", separator)


UNITS, NAMES = (
    ("X-Axis Unit,ms", "Y-Axis Unit,mil"),
    ("Timestamp,1/1/2026 8:00:00 PM,UTC", "X-Axis Value,X,Y"),
)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("said", "warnings"),
    [
        (["Variable,Disp Wf(64X/8revs).KPH"], 0),
        (["Samples per Rev: 64", "Trigger,Keyphasor"], 0),
        (["Number of Revs,8"], 1),
    ],
)
def test_a_monitor_s_synchronous_waveform(tmp_path, separator, said, warnings):
    content = waveform("Machine Name,Fan 3", *UNITS, *said, *NAMES, separator=separator)
    assert_measures_as_the_spin(read(tmp_path, content), warnings=warnings)
    found = inspect_recording(tmp_path / "spin.csv")
    assert [(c.name, c.unit) for c in found.columns] == [("X-Axis Value", "ms"), ("X", "mil"), ("Y", "mil")]
    assert found.rate == pytest.approx(640, rel=1e-5)


def test_rows_by_angle_take_the_speed_from_the_preamble(tmp_path):
    rows = [row.partition(",")[2] for row in waveform().splitlines()]
    assert_measures_as_the_spin(read(tmp_path, text("Speed,600 rpm", "a,b", rows=rows), samples_per_rev=64))


@pytest.mark.parametrize(("line", "unit"), [("Units,mm/s", "mm/s"), ("[Data]", "")])
def test_a_setting_above_the_names_is_no_row_of_units(tmp_path, line, unit):
    assert read(tmp_path, text("SampleRate=5120", line, "A,B,KPH", rows=UNTIMED)).units == (unit, unit)


def test_a_phone_s_two_clocks(tmp_path):
    rows = [f"{17 * 10**17 + round(t * 1e9)},{row}" for t, row in zip(TIME, ROWS, strict=True)]
    assert_is_the_spin(read(tmp_path, text("time,seconds_elapsed,x,y,tach", rows=rows)))


def test_inspect_shows_no_rate_that_measure_would_not_use(tmp_path):
    path = saved(tmp_path, text(HEADER, rows=[f"{n * 2},{row}" for n, row in enumerate(UNTIMED)]))
    assert inspect_recording(path).rate is None
    found = inspect_recording(path, Columns(time_unit="ms"))
    assert (found.rate, found.columns[0].unit) == (pytest.approx(500), "ms")


def workbook(**pages):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file)
    return file.getvalue()


SHORT = slice(400)
PAGE = [
    ["Fan 3"],
    [],
    [None, *HEADER.split(",")],
    *([None, *row] for row in TABLE[SHORT].tolist()),
    [],
    [None, "Sum", 3, 4],
]


def test_a_workbook_s_table_is_found_as_in_text(tmp_path, as_flags):
    assert_is_the_spin(read(tmp_path, workbook(Notes=[["rpm", 600]], Data=PAGE)), SHORT)
    two = workbook(Found=PAGE[:200], Trial=PAGE)
    assert "--sheet" in as_flags(refusal(tmp_path, two).message)
    for name in ("trial", 2):
        assert_is_the_spin(read(tmp_path, two, sheet=name), SHORT)
    assert refusal(tmp_path, two, sheet="Check").code == "no_such_sheet"
    assert refusal(tmp_path, two[:-30]).code == "damaged_file"


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    padded = io.BytesIO(workbook(Data=PAGE))
    with zipfile.ZipFile(padded, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2**21)
    monkeypatch.setattr("drivers.recordings.limits.MAX_BYTES", 2**20)
    assert refusal(tmp_path, padded.getvalue()).code == "file_too_large"
    assert refusal(tmp_path, workbook(Data=[["x" * 30_000] * 40])).code == "file_too_large"


def mat_73(tmp_path, fill):
    with h5py.File(tmp_path / "made.mat", "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + (tmp_path / "made.mat").read_bytes()[512:]


def test_mat_73_with_a_struct_a_rate_and_a_cell_of_names(tmp_path):
    def fill(file):
        file["rec/data"], file["rec/fs"] = TABLE[:, 1:].T, [[float(RATE)]]
        for name in ("left", "right", "tach"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        names = [[file[f"#refs#/{name}"].ref] for name in ("left", "right", "tach")]
        file.create_dataset("rec/names", data=names, dtype=h5py.ref_dtype)
        file["elsewhere"] = h5py.ExternalLink(tmp_path / "other.h5", "/x")

    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["x"] = TIME
    spin = read(tmp_path, mat_73(tmp_path, fill))
    assert_is_the_spin(spin)
    assert spin.channels == ("left", "right")


def test_mat_73_that_is_huge_or_damaged(tmp_path):
    huge = mat_73(tmp_path, lambda file: file.create_dataset("x", (4, 10**9), "f8", chunks=(1, 1000)))
    assert refusal(tmp_path, huge).code == "file_too_large"
    assert refusal(tmp_path, huge[:700]).code == "damaged_file"
