import subprocess
import sys

import pytest

from tests.recordings.samples import HEADER, RATE, ROWS, saved, text

# Rows, rate, the unit of the time column if there is one, and the units of the channels.
EXPORTS = {
    "tdms/raw1.tdms": (2000, 50e3, None, ["V"] * 7),
    "tdms/big_endian.tdms": (3500, 1000, None, ["", ""]),
    "tdms/Digital_Input.tdms": (20000, 2000, None, [""]),
    "tdms/simple_test.tdms": (1000, 1000, None, [""]),
    "tdms/Raw000.tdms": (28800, 11173, "ns", ["V", ""]),
    "lvm/short.lvm": (10, 25600, None, ["N", "m/s2"]),
    "lvm/multi_time_column.lvm": (3, 51200, "s", ["V", "g"]),
    "lvm/long_single_header_multi_ch.lvm": (16384, 1024, None, ["g", "m/s2", "m/s2"]),
    "lvm/no_decimal_separator.lvm": (4, 4000, "s", ["g"] * 3),
    "lvm/with_comments.lvm": (9, 8 / 9.723275, "s", ["MPa", "°C", "ml"]),
    "lvm/with_empty_fields.lvm": (7, 1000, "s", [""] * 3),
    "scope/rigol_DS1054Z_4ch.csv": (1200, 2e9, "s", ["V"] * 4),
    "scope/rigol_DS1074Z_3ch.csv": (1200, 50e3, "s", ["V"] * 3),
    "scope/rigol_DS4024_2ch.csv": (1356, 500e3, "s", ["V"] * 2),
    "scope/rigol_DS1102E_2ch.csv": (600, 500e3, "s", ["V"] * 2),
    "scope/rigol_DS1204B_2ch.csv": (2000, 250e3, "s", ["V"] * 2),
    "scope/siglent_SDS1202X-E.csv": (2000, 500e3, "s", ["V"]),
    "scope/picoscope_2ch.csv": (2000, 390625, "ms", ["V"] * 2),
    "scope/picoscope_1ch.csv": (2000, 781250, "ms", ["V"]),
    "scope/picoscope_german_tab.txt": (50, 381.47, "ms", ["V"] * 2),
    "scope/keysight_style.csv": (2000, 4000, "s", ["V"]),
    "scope/digilent_waveforms.csv": (1000, 1.5873e6, "s", ["V"] * 2),
    "serial/putty_sensor_csv.log": (397, None, None, [""] * 4),
    "serial/putty_labelled_values.log": (99, None, None, ["%", "lbs", "V", "A", "A"]),
    "uff/time_history_short.uff": (13, 20e3, None, ["m/s2"]),
    "uff/Sample_UFF58b_bin.uff": (79292, 65536, None, ["Pa"]),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_real_exports_are_described_rightly(cli, shared, name):
    rows, rate, time_unit, units = EXPORTS[name]
    ran = cli("inspect", shared / "formats" / name, "--json")
    assert (ran.status, ran.err) == (0, "")
    assert ran.json["rows"] == rows
    assert ran.json["rate_hz"] == (rate and pytest.approx(rate, rel=1e-4))
    assert next((c["unit"] for c in ran.json["columns"] if c["role"] == "time"), None) == time_unit
    assert [c["unit"] for c in ran.json["columns"] if c["role"] == "channel"] == units
    assert ran.json["problems"][0]["code"] == "no_index"


def test_a_whole_spin_has_no_problems(cli, tmp_path):
    found = cli("inspect", saved(tmp_path, text(HEADER)), "--json").json
    assert [column["role"] for column in found["columns"]] == ["time", "channel", "channel", "index"]
    assert (found["problems"], found["warnings"], found["notes"]) == ([], [], [])


def test_people_are_shown_what_is_lacking_and_options_take_effect(cli, tmp_path):
    path = saved(tmp_path, text("time,a,b,opto"))
    shown = cli("inspect", path).out
    assert "2,700 rows, 5,120 Hz" in shown
    assert "--index 4" in shown
    settled = cli("inspect", path, "--index", "opto", "--channels", "a").out
    assert "Cannot be measured" not in settled
    assert "unused: not chosen" in settled


def test_a_gap_is_shown_and_does_not_lower_the_rate(cli, tmp_path):
    found = cli("inspect", saved(tmp_path, text(HEADER, rows=ROWS[:500] + ROWS[900:])), "--json").json
    assert found["rate_hz"] == pytest.approx(RATE, rel=1e-4)
    assert "line 502" in found["notes"][0]


def test_a_bad_cell_is_a_problem_and_an_unreadable_file_a_refusal(cli, tmp_path):
    holed = saved(tmp_path, text(HEADER, rows=[*ROWS[:9], "nan,inf,0,0", *ROWS[9:]]))
    ran = cli("inspect", tmp_path / "gone.csv", holed, "--json")
    assert ran.status == 1
    assert ran.lines[0]["error"]["code"] == "file_not_found"
    assert [problem["code"] for problem in ran.lines[1]["problems"]] == ["not_a_number"]


@pytest.mark.parametrize(
    "option", [("--rate", "0"), ("--pulses-per-rev", "1.5"), ("--channels", "a,,b"), ("--time-unit", "days")]
)
def test_an_impossible_option_is_wrong_usage(cli, option):
    assert cli("inspect", "spin.csv", *option).status == 2


def test_reading_a_csv_loads_no_slow_library(tmp_path):
    script = (
        "import sys; from drivers.recordings import read_recording; read_recording(sys.argv[1]); "
        "print(sorted({'scipy', 'nptdms', 'pyuff'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, saved(tmp_path, text(HEADER))]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
