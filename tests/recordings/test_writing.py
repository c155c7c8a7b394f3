import csv
import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DriverError, Spin
from drivers.recordings import Columns, read_recording, spin_from_bytes, spin_to_bytes, write_recording
from tests.recordings.samples import ANGLE, INDEX, LEFT, RATE, RIGHT, TIME, refusal

SPIN = Spin(
    samples=[LEFT, RIGHT],
    time=TIME,
    index=INDEX,
    count=np.arange(len(TIME)) // 3,
    pulses_per_rev=360,
    channels=("inner", "outer"),
    units=("V", "N"),
    delays=(1.5e-3, -2e-5),
    input_range=(-5.0, 5.0),
    driver="nidaqmx",
    sample_rate=RATE,
    simulated=True,
    warnings=("Two frames were lost, and {so on}; 100 %.",),
)
BY_ANGLE = Spin(samples=LEFT, angle=ANGLE, speed=20.5)


def assert_same(spin, original, rtol):
    for field in dataclasses.fields(Spin):
        found, expected = getattr(spin, field.name), getattr(original, field.name)
        if isinstance(expected, np.ndarray):
            np.testing.assert_allclose(found, expected, rtol=rtol)
        else:
            assert found == expected, field.name


@pytest.mark.parametrize("spin", [SPIN, BY_ANGLE])
@pytest.mark.parametrize(("name", "rtol"), [("spin.csv", 1e-8), ("spin.NPZ", 0)])
def test_a_written_spin_reads_back_with_all_it_says_of_its_rig(tmp_path, spin, name, rtol):
    write_recording(tmp_path / name, spin)
    assert_same(read_recording(tmp_path / name), spin, rtol)


# What the files in stored/ hold. Users have files like them, so they are never written again.
STORED = {
    "v1-timed": Spin(
        samples=[[0.5, -0.25, 0.125], [1.5, 2, -3]],
        time=[0, 0.001, 0.0025],
        index=[0, 1, 0],
        count=[7, 8, 9],
        encoder=[0, 5, 0],
        pulses_per_rev=360,
        channels=("inner", "outer"),
        units=("V", "N"),
        delays=(1.5e-3, -2e-5),
        input_range=(-5.0, 5.0),
        driver="nidaqmx",
        sample_rate=5120,
        simulated=True,
        warnings=("Two frames were lost.",),
    ),
    "v1-by-angle": Spin(samples=[0.5, -0.25, 0.125], angle=[0, np.pi / 2, np.pi], speed=20.5),
    "v2-two-marks": Spin(
        samples=[0.5, -0.25, 0.125], time=[0, 0.001, 0.002], index=[0, 1, 0], index_per_rev=2.0
    ),
    "v2-no-tach": Spin(samples=[0.5, -0.25, 0.125], time=[0, 0.001, 0.002], speed=20.5, tachless=True),
}


@pytest.mark.parametrize("name", STORED)
def test_files_of_every_released_version_open_whole(name):
    stem = Path(__file__).parent / "stored" / name
    assert_same(read_recording(stem.with_suffix(".csv")), STORED[name], rtol=1e-15)
    assert_same(read_recording(stem.with_suffix(".npz")), STORED[name], rtol=0)
    assert_same(spin_from_bytes(stem.with_suffix(".npz").read_bytes()), STORED[name], rtol=0)


@pytest.mark.parametrize("name", ["spin.csv", "spin.npz"])
def test_options_apply_to_a_written_spin(tmp_path, name):
    write_recording(tmp_path / name, SPIN)
    spin = read_recording(tmp_path / name, Columns(channels=("outer",), pulses_per_rev=100))
    assert (spin.delays, spin.pulses_per_rev, spin.simulated) == ((-2e-5,), 100, True)


def test_a_written_csv_is_one_header_line_over_numbers(tmp_path):
    write_recording(tmp_path / "spin.csv", SPIN)
    table = np.loadtxt(tmp_path / "spin.csv", delimiter=",", skiprows=1, comments=None)
    assert table.shape == (len(TIME), 5)
    assert len(np.genfromtxt(tmp_path / "spin.csv", delimiter=",", names=True).dtype.names) == 5


@pytest.mark.parametrize(
    "name", ["=SUM(A1)", "index", "time2", "a,b", 'say "x"', "two\nlines", "17", "f (left)"]
)
def test_an_odd_channel_name_stays_a_channel_and_stays_text(tmp_path, name):
    write_recording(tmp_path / "spin.csv", Spin(samples=LEFT, time=TIME, index=INDEX, channels=(name,)))
    assert next(csv.reader((tmp_path / "spin.csv").read_text().splitlines()))[1][0].isalpha()
    spin = read_recording(tmp_path / "spin.csv")
    np.testing.assert_allclose(spin.samples, [LEFT], rtol=1e-8)
    assert spin.units == ("",)


@given(st.lists(st.floats(), min_size=1, max_size=20), st.text('a"\\\0\n力', min_size=1))
def test_bytes_keep_every_bit(values, name):
    spin = Spin(samples=values, index=values, channels=(name,), pulses_per_rev=np.int64(7))
    assert_same(spin_from_bytes(spin_to_bytes(spin)), spin, rtol=0)


def test_damaged_bytes_are_reported():
    whole = spin_to_bytes(SPIN)
    for data in (b"", whole[:-30], whole[:900] + bytes(8) + whole[908:]):
        with pytest.raises(DriverError) as raised:
            spin_from_bytes(data)
        assert raised.value.code == "damaged_file"


def test_a_newer_version_is_reported(tmp_path):
    newer = io.BytesIO()
    np.savez(newer, balancer_spin=json.dumps({"version": 3}))
    assert refusal(tmp_path, newer.getvalue()).code == "newer_version"
    assert refusal(tmp_path, "time,a,index {balancer=3}\n0,0.5,0\n1,0.6,1\n").code == "newer_version"


def test_an_unknown_ending_writes_nothing(tmp_path):
    with pytest.raises(DriverError, match=r"\.csv or \.npz"):
        write_recording(tmp_path / "spin.xlsx", SPIN)
