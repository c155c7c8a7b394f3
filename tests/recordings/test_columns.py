import math

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.files.columns import read_columns
from balancer.files.typed import read_table
from drivers import DriverError
from drivers.recordings import Columns, limits, read_recording
from tests.recordings.samples import (
    HEADER,
    LEFT,
    RATE,
    RIGHT,
    ROWS,
    TIME,
    UNTIMED,
    assert_is_the_spin,
    read,
    refusal,
    saved,
    text,
)


def with_column(name, values):
    return text(f"{HEADER},{name}", rows=[f"{row},{value}" for row, value in zip(ROWS, values, strict=True)])


def test_columns_go_by_name_in_any_case_or_by_number(tmp_path):
    content = text("Clock (s),Force A (V),force_b_V,Opto")
    spin = read(tmp_path, content, time="clock (s)", index="4", channels=("FORCE_B", "force a"))
    np.testing.assert_allclose(spin.samples, [RIGHT, LEFT], atol=1e-5)
    assert spin.channels == ("force_b_V", "Force A")
    assert spin.units == ("V", "V")


@pytest.mark.parametrize(
    ("content", "columns", "code", "advice"),
    [
        (text("time,a,b,opto"), {}, "no_index", "--index 4"),
        (text("a,b,index", rows=UNTIMED), {}, "no_time", "--rate"),
        (text("time,a,tach,trigger"), {}, "ambiguous_column", "--index"),
        (with_column("time_ms", TIME * 1000), {}, "ambiguous_column", "--time"),
        (text(), {"index": 4, "rate": RATE}, "ambiguous_column", "--time 1"),
        (text(HEADER), {"index": "indx"}, "no_such_column", 'Did you mean "index"'),
        (text(HEADER), {"index": 0}, "no_such_column", "from 1"),
        (text(HEADER), {"index": 5}, "no_such_column", "from 1"),
        (text(HEADER), {"index": 4, "channels": (2, 4)}, "bad_column", "twice"),
        (text(HEADER), {"count": 2, "encoder": 3}, "no_channels", "--channels"),
        (text("time (ticks),a,b,index"), {}, "bad_unit", "--time-unit"),
        (text(HEADER, rows=["0,0.5,0.1,0", "2,0.6,0.2,1"]), {}, "ambiguous_unit", "--time-unit"),
        (text("angle,a", rows=["0,1", "90,2", "180,1"]), {}, "no_time", "--rpm"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_unclear_names_the_option_that_settles_it(tmp_path, as_flags, content, columns, code, advice):
    error = refusal(tmp_path, content, **columns)
    assert error.code == code
    assert advice in as_flags(error.message)


def test_channels_of_one_name_are_told_apart(tmp_path):
    assert read(tmp_path, text("time,volts,volts,index")).channels == ("volts2", "volts3")


def test_a_second_clock_is_no_channel(tmp_path):
    assert_is_the_spin(read(tmp_path, with_column("time_ms", TIME * 1000), time=1))


def test_the_rate_stands_in_for_times_but_never_overrules_them(tmp_path):
    assert_is_the_spin(read(tmp_path, text("a,b,index", rows=UNTIMED), rate=RATE))
    assert_is_the_spin(read(tmp_path, text(HEADER), rate=RATE))
    assert_is_the_spin(read(tmp_path, text(HEADER), rate=1000), warnings=1)


def test_the_time_unit_can_be_given(tmp_path):
    np.testing.assert_allclose(read(tmp_path, text(HEADER), time_unit="ms").time, TIME / 1000, atol=1e-9)


@pytest.mark.parametrize(
    ("heading", "quarter"), [("angle", 90), ("Angle (°)", 90), ("angle_rad", math.pi / 2)]
)
def test_angles_become_radians(tmp_path, heading, quarter):
    spin = read(tmp_path, text(f"{heading},a", rows=[f"{n * quarter},{n % 2}" for n in range(4)]), speed=20.0)
    np.testing.assert_allclose(spin.angle, np.arange(4) * math.pi / 2)
    assert (spin.speed, spin.time) == (20.0, None)


@pytest.mark.parametrize("kind", [np.uint16, np.int16, np.uint32, np.int32])
def test_a_count_that_wraps_is_carried_on(tmp_path, kind):
    steps = 50 * np.arange(len(ROWS))
    spin = read(tmp_path, with_column("count", (np.iinfo(kind).max - 999 + steps).astype(kind)))
    np.testing.assert_array_equal(spin.count - spin.count[0], steps)


def test_a_count_that_jumps_is_left_for_the_analysis_to_judge(tmp_path):
    count = np.arange(len(ROWS)) % 2000
    np.testing.assert_array_equal(read(tmp_path, with_column("count", count)).count, count)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path, code in ((tmp_path / "gone.csv", "file_not_found"), (tmp_path, "cannot_read")):
        with pytest.raises(DriverError) as raised:
            read_recording(path)
        assert raised.value.code == code


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(DriverError) as raised:
        read_recording(tmp_path / "huge.csv")
    assert raised.value.code == "file_too_large"


@pytest.mark.parametrize("width", [limits.MAX_CHANNELS + 1, limits.MAX_COLUMNS + 1, 100_000])
def test_too_many_channels_are_refused(tmp_path, width):
    header = "time,index," + ",".join(f"c{n}" for n in range(width))
    content = text(header, rows=[f"{n},0" + ",0.5" * width for n in range(3)])
    assert refusal(tmp_path, content).code == "too_many_channels"


@pytest.mark.parametrize("wrong", [{"rate": 0}, {"speed": math.nan}, {"channels": "ab"}, {"decimal": "dot"}])
def test_impossible_columns_are_refused(wrong):
    with pytest.raises(DriverError):
        Columns(**wrong)


def test_a_columns_table_takes_the_keys_of_the_command_line(tmp_path):
    content = """
        index = 3
        time = "Clock"
        channels = ["a", 2]
        rate = "5,12 kHz"
        rpm = 60
        pulses_per_rev = 360
        full_scale = "500 mV"
        time_unit = "MS"
        decimal = "comma"
    """
    assert read_columns(read_table(saved(tmp_path, content, "job.toml"))) == Columns(
        index="3",
        time="Clock",
        channels=("a", "2"),
        rate=5120,
        speed=math.tau,
        pulses_per_rev=360,
        full_scale=0.5,
        time_unit="ms",
        decimal="comma",
    )
    assert read_columns(read_table(saved(tmp_path, 'channels = "a, b"', "job.toml"))).channels == ("a", "b")
    with pytest.raises(BalancerError, match=r'job\.toml: chanels.*"channels"'):
        read_columns(read_table(saved(tmp_path, "chanels = [1]", "job.toml")))
