import codecs
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DriverError
from tests.recordings.samples import (
    HEADER,
    LEFT,
    RATE,
    ROWS,
    TABLE,
    TIME,
    UNTIMED,
    assert_is_the_spin,
    read,
    refusal,
    text,
)

PLAIN = text(HEADER)
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
IN_MILLI = [f"{1e3 * t:.4f},{1e3 * a:.2f},{1e3 * b:.2f},{5000 * i:.0f}" for t, a, b, i in TABLE]
NUMBERED = [f"{n},{row}," for n, row in enumerate(UNTIMED)]
BANNER = "=~=~=~=~= PuTTY log 2024.01.02 11:03:16 =~=~=~=~="
LABELLED = [f"time: {1e3 * t:.4f}ms, Left: {a:.5f} V, Right: {b:.5f}V, tach: {i:.0f}" for t, a, b, i in TABLE]

SAME = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "semicolons and decimal commas": GERMAN,
    "tabs": PLAIN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "spaces with units": text("time (s) left (V) right (V) index", rows=ROWS).replace(",", " "),
    "comma and space": PLAIN.replace(",", ", "),
    "comma and tab": PLAIN.replace(",", ",\t"),
    "bars": PLAIN.replace(",", "|"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "byte-order mark": codecs.BOM_UTF8 + PLAIN.encode(),
    "code page": text("Prüfstand, 20 °C", "time (s),links (V),rechts (V),index").encode("cp1252"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "titles": text("Wheel 17,,,", "Operator,Kim", "Date,2024-01-02", "Samples,2700", "", HEADER),
    "separator hint": "sep=;\n" + GERMAN,
    "banner": text(BANNER, "\0\0Balancer v1.2 ready", HEADER),
    "header as a comment": text("# rig 3", "# " + HEADER),
    "header with another separator": text("# time left right index"),
    "ruled header": text(HEADER, "-----,-----,-----,-----"),
    "units row": text(HEADER, "ms,mV,mV,mV", rows=IN_MILLI),
    "units row with a hole": text(HEADER, "ms,mV,mV,", rows=IN_MILLI),
    "units row in brackets": text("Frequenz,A,B,Tacho", "(ms),(mV),(mV),(V)", "", rows=IN_MILLI),
    "units row in capitals": text(HEADER, "[MS],[MV],[MV],[-]", rows=IN_MILLI),
    "units in brackets": text("Time [ms],A (mV),B (mV),Trigger (mV)", rows=IN_MILLI),
    "unit suffixes": text("TIME_MS,A_MV,B_MV,KEYPHASOR_MV", rows=IN_MILLI),
    "other unit suffixes": text("timeMs,A/mV,B in mV,tach mV", rows=IN_MILLI),
    "arduino names": text("millis,a_mV,b_mV,tach", rows=IN_MILLI),
    "empty rows": PLAIN.replace("1\n", "1\n\n,,,\n") + "\n\n",
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "trailing separators on rows only": text(HEADER, rows=[row + "," for row in ROWS]),
    "leading separators": text("," + HEADER, rows=["," + row for row in ROWS]),
    "closing words": PLAIN + "Done.\n\x1a",
    "row numbers": text("," + HEADER, rows=[f"{n},{row}" for n, row in enumerate(ROWS)]),
    "row numbers called index": text("index,time,a,b,tach", rows=[f"{n},{r}" for n, r in enumerate(ROWS)]),
    "a column of words": text(HEADER + ",state", rows=[row + ',"ok, running"' for row in ROWS]),
    "rare comments": text(HEADER + ",Comment", rows=[ROWS[0] + ",go", *ROWS[1:]]),
    "true and false": PLAIN.replace(",0\n", ",False\n").replace(",1\n", ",True\n"),
    "a point among decimal commas": GERMAN.replace(";0\n", ";0.0\n"),
    "wide brackets": text("Time\uff08ms\uff09,A (m V),B (mV),tach", rows=IN_MILLI),
    "long minus": PLAIN.replace("-", "−"),
    "clock times": text(HEADER, rows=["2024-01-02 11:03:0" + row for row in ROWS]),
    "start and increment": text(
        "X,A,B,Tach,Start,Increment,", f"Sequence,Volt,Volt,Volt,-0.1,{1 / RATE}", rows=NUMBERED
    ),
    "start and increment in the first row": text(
        "A,B,Tach,Start,Increment", rows=[f"{UNTIMED[0]},0,{1 / RATE}", *UNTIMED[1:]]
    ),
    "increment above the header": text("Start,0", f"Increment,{1 / RATE}", "a,b,index", rows=UNTIMED),
    "increment above sample numbers": text("Start,0", f"Increment,{1 / RATE}", "X,a,b,index", rows=NUMBERED),
    "rate above the header": text("# Sample rate: 5.12 kHz", "a,b,index", rows=UNTIMED),
    "labelled values": text(BANNER, "ready", rows=LABELLED),
}


@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_same_spin(tmp_path, form):
    assert_is_the_spin(read(tmp_path, SAME[form]))


@pytest.mark.parametrize("above", [(), ("0,1,2,3",), ("Wheel 17",), (BANNER, "ready")])
def test_columns_without_names_go_by_number(tmp_path, above):
    spin = read(tmp_path, text(*above), time=1, index=4)
    assert_is_the_spin(spin)
    assert spin.channels == ("channel2", "channel3")


def test_a_missing_row_stays_a_gap(tmp_path):
    kept = np.r_[:1000, 1300 : len(ROWS)]
    assert_is_the_spin(read(tmp_path, text(HEADER, rows=[ROWS[n] for n in kept])), kept)
    for above in (
        ("X,A,B,Tach,Start,Increment", f"Sequence,V,V,V,0,{1 / RATE}"),
        (f"Increment,{1 / RATE}", "X,A,B,Tach"),
    ):
        assert_is_the_spin(read(tmp_path, text(*above, rows=[NUMBERED[n] for n in kept])), kept)


@pytest.mark.parametrize("cell", ["nan", "inf", "-Infinity", "OVER", "", "#N/A", "1_0", "9.9e37", "1.2.3"])
@pytest.mark.parametrize("row", [0, 1, 1500])
@pytest.mark.parametrize("column", [0, 2])
def test_a_cell_that_is_no_number_is_refused_with_its_place(tmp_path, cell, row, column):
    cells = ROWS[row].split(",")
    cells[column] = cell
    error = refusal(tmp_path, text(HEADER, "", rows=[*ROWS[:row], ",".join(cells), *ROWS[row + 1 :]]))
    assert error.code == "not_a_number"
    assert f"line {row + 3}, column {column + 1}" in error.message


def test_a_channel_of_nothing_but_nan_is_refused_not_dropped(tmp_path):
    content = text(HEADER + ",third", rows=[row + ",nan" for row in ROWS])
    assert refusal(tmp_path, content).code == "not_a_number"
    assert_is_the_spin(read(tmp_path, content, channels=("left", "right")))


def test_a_channel_with_its_unit_in_every_cell_is_refused_not_dropped(tmp_path):
    error = refusal(tmp_path, text(HEADER + ",third", rows=[row + ",12.5 mV" for row in ROWS]))
    assert 'line 2, column 5 ("third"): "12.5 mV"' in error.message


def test_an_index_of_words_is_named_as_the_cause(tmp_path):
    error = refusal(tmp_path, PLAIN.replace(",0\n", ",dark\n").replace(",1\n", ",lit\n"))
    assert '("index"), cannot be used (text)' in error.message


def test_an_empty_column_is_left_out_with_a_warning(tmp_path):
    assert_is_the_spin(read(tmp_path, text(HEADER + ",count", rows=[r + "," for r in ROWS])), warnings=1)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("Brownout", "not_a_number"),
        (HEADER, "not_a_number"),
        ("0.1,0.2", "not_a_number"),
        (ROWS[9] * 2, "bad_row"),
    ],
)
def test_a_broken_line_among_the_rows_is_refused(tmp_path, line, code):
    error = refusal(tmp_path, text(HEADER, rows=[*ROWS[:100], line, *ROWS[100:]]))
    assert error.code == code
    assert "line 102" in error.message.lower()


@pytest.mark.parametrize("form", ["{t:.7f},{i:.0f},{a:.5f},{b:.5f}", "{t:.7f},{i:.0f},{a:.6e},{b:.6e}"])
def test_a_last_line_cut_anywhere_is_left_out_with_a_warning(tmp_path, form):
    rows = [form.format(t=t, a=a, b=b, i=i) for t, a, b, i in TABLE[:200]]
    for kept in range(1, len(rows[-1])):
        spin = read(tmp_path, text("time,index,a,b", rows=rows[:-1]) + rows[-1][:kept])
        assert_is_the_spin(spin, slice(199), warnings=1)
        assert "line 201" in spin.warnings[0]


def test_a_last_line_cut_inside_its_count_is_left_out(tmp_path):
    whole = text(HEADER + ",count", rows=[f"{row},{n}" for n, row in enumerate(ROWS)])
    assert_is_the_spin(read(tmp_path, whole[:-1]))
    assert_is_the_spin(read(tmp_path, whole[:-2]), slice(-1), warnings=1)


def test_a_log_that_begins_inside_a_line_loses_only_that_line(tmp_path):
    spin = read(tmp_path, text(BANNER, rows=[ROWS[0][12:], *ROWS[1:]]), time=1, index=4)
    assert_is_the_spin(spin, slice(1, None), warnings=1)


def test_labelled_values_cut_short_or_interrupted(tmp_path):
    assert_is_the_spin(read(tmp_path, text(rows=LABELLED)[:-12]), slice(-1), warnings=1)
    other_unit = [*LABELLED[:50], LABELLED[50].replace(" V", " mV"), *LABELLED[51:]]
    assert "Line 51" in refusal(tmp_path, text(rows=other_unit)).message


def test_time_that_goes_back_is_refused(tmp_path):
    error = refusal(tmp_path, text(HEADER, rows=ROWS + ROWS))
    assert error.code == "time_backward"
    assert f"line {len(ROWS) + 2}" in error.message


def test_a_mark_that_could_be_thousands_needs_the_option(tmp_path, as_flags):
    content = text("a;index", rows=["1,500;0", "2,250;1", "1,125;0"])
    error = refusal(tmp_path, content, rate=10)
    assert error.code == "ambiguous_number"
    assert "--decimal" in as_flags(error.message)
    assert read(tmp_path, content, rate=10, decimal="comma").samples.tolist() == [[1.5, 2.25, 1.125]]
    assert read(tmp_path, content, rate=10, decimal="point").samples.tolist() == [[1500, 2250, 1125]]


def test_a_count_with_thousands_points_is_not_read_as_a_fraction(tmp_path):
    content = text("a;index;count", rows=["0,5;0;999", "0,25;1;1.000", "0,75;0;1.001"])
    assert read(tmp_path, content, rate=10).count.tolist() == [999, 1000, 1001]
    unclear = content.replace("999", "0")
    assert "line 3, column 3" in refusal(tmp_path, unclear, rate=10).message
    assert read(tmp_path, unclear, rate=10, decimal="comma").count.tolist() == [0, 1000, 1001]


def test_commas_both_between_and_inside_numbers_are_refused(tmp_path):
    assert refusal(tmp_path, PLAIN.replace(".", ",")).code == "ambiguous_number"


def test_names_that_do_not_fit_the_rows_are_not_used(tmp_path):
    spin = read(tmp_path, text("left,right,index"), time=1, index=4)
    assert_is_the_spin(spin, warnings=1)


@pytest.mark.parametrize("content", ["", "\n\n", HEADER, "Dear diary,\ntoday we balanced wheels.\n"])
def test_a_file_without_numbers_is_refused(tmp_path, content):
    assert refusal(tmp_path, content).code == "no_samples"


def test_a_long_file_keeps_its_line_numbers(tmp_path):
    rows = [f"{n / RATE:.7f},{LEFT[n % len(TIME)]:.5f},0" for n in range(40_000)]
    rows[100] += "\n"
    rows[-5] = rows[-5].replace(",0", ",x", 1).replace(",-", ",x", 1)
    assert "line 39998" in refusal(tmp_path, text("time,a,index", rows=rows)).message


@given(
    st.lists(st.tuples(st.integers(0, 1200), st.text('0123456789,;.\t\n"#-e{}(): ', max_size=6)), max_size=6)
)
def test_any_edit_is_read_or_refused(tmp_path, edits):
    content = text(HEADER, "s,V,V,V", rows=ROWS[:40])
    for at, new in edits:
        content = content[:at] + new + content[at + 2 :]
    try:
        spin = read(tmp_path, content)
    except DriverError as error:
        assert "spin.csv" in error.message
    else:
        assert np.isfinite(spin.samples).all()
        assert (np.diff(spin.time) >= 0).all()


@pytest.mark.parametrize("title", ["Speed,200", "2025-03-01 11:03:16", "2025-03-01 11:03:16,,,"])
def test_a_title_over_rows_with_no_header_is_only_a_title(tmp_path, title):
    assert_is_the_spin(read(tmp_path, text(title), time=1, index=4))


def test_a_pandas_duration_is_a_time(tmp_path):
    assert_is_the_spin(read(tmp_path, text(HEADER, rows=[f"0 days 00:00:0{row}" for row in ROWS])))


@pytest.mark.parametrize("name", ["tach_TTL", "Index signal", "tachV"])
def test_an_index_with_a_suffix_is_found_if_it_pulses(tmp_path, name):
    assert_is_the_spin(read(tmp_path, text(f"time,left,right,{name}")))
    assert refusal(tmp_path, text(f"time,left,{name},mark")).code == "no_index"


def test_too_many_values_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.recordings.limits.MAX_VALUES", 10_000)
    rows = [*ROWS[:50], "1,2,3,4,5,6", *ROWS[50:]]
    assert refusal(tmp_path, text(HEADER, rows=rows)).code == "file_too_large"
