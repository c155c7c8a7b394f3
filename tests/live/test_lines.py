"""The `lines` driver, on what sketches really print."""

import cmath
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balancer.dsp import measure
from balancer.station import Station
from balancer.station.live import LiveRotor
from drivers.lines import LinesRig
from drivers.lines.stream import RowStream
from drivers.recordings import Columns
from tests.live.devices import printing_board, rotor

TRUTH = cmath.rect(120, math.radians(70))


def rows(form="{us},{a},{tach}", phasor=TRUTH, start=0, seconds=4):
    time, (signal,), tach = rotor(seconds, 1000, 1187, [phasor], noise=2)
    return [
        form.format(
            us=(start + round(t * 1e6)) % 2**32, ms=round(t * 1e3), s=t, a=round(512 + a), tach=int(p)
        )
        for t, a, p in zip(time, signal, tach, strict=True)
    ]


def damaged(lines):
    lines = list(lines)
    lines[300] = lines[300][:-3] + lines.pop(301)  # a lost line end
    lines[700] = lines[700][2:]  # a time that lost digits
    lines[1100] = "\xff\xfe" + lines[1100]
    lines[1500] = lines[1500].partition(",")[0]
    lines[1900] = "9" + lines[1900]
    lines[2300] = lines[2300].replace(",", ",nan,", 1)
    lines.insert(2600, "battery low")
    return lines


def read(lines, chunk=997, **columns):
    stream, data = RowStream(Columns(**columns)), "\r\n".join([*lines, ""]).encode("latin-1")
    for start in range(0, len(data), chunk):
        stream.feed(data[start : start + chunk])
    assert stream.layout, stream.why_not()
    return stream.take(math.inf)


NAMES = "time_us,accel,tach"
SKETCHES = {
    "names": ([NAMES, *rows()], {}),
    "greeting": (["Balancer v1.2", "MPU6050 found at 0x68", "", NAMES, *rows()], {}),
    "greeting of three words": (["Fan balancer ready", *rows()], {}),
    "cut first line": (["12,0", *rows(start=5_000_000)], {"time": 1, "time_unit": "us", "index": 3}),
    "reset on opening": ([*rows(start=9 * 10**8)[:40], "\xf8\x00boot", NAMES, *rows()], {}),
    "silent reset": ([*rows(start=9 * 10**8)[:40], *rows()], {}),
    "micros wraps": ([NAMES, *rows(start=2**32 - 1_500_000)], {}),
    "micros wraps at once": (rows(start=2**32 - 50_000), {}),
    "damaged rows": ([NAMES, *damaged(rows(start=3_000_000))], {}),
    "millis and tabs": (["millis\taccel\ttach", *rows("{ms}\t{a}\t{tach}")], {"time": "millis"}),
    "seconds and spaces": (rows("{s:.4f} {a} {tach}"), {}),
    "plotter labels": (rows("time_us:{us} accel:{a} tach:{tach}"), {}),
    "no time": (rows("{tach};{a}"), {"rate": 1000, "index": 1}),
}


@pytest.mark.parametrize("sketch", SKETCHES)
def test_what_a_sketch_prints_gives_the_true_reading(sketch):
    lines, columns = SKETCHES[sketch]
    reading = measure(read(lines, **columns))
    assert reading.rpm == pytest.approx(1187, rel=1e-3)
    assert abs(reading.phasors[0] - TRUTH) < 2


@given(st.integers(1, 3000))
def test_the_rows_do_not_depend_on_how_the_bytes_arrive(chunk):
    lines = [NAMES, *rows(seconds=0.4, start=2**32 - 200_000)]
    spin = read(lines, chunk)
    assert np.diff(spin.time) == pytest.approx(0.001)
    assert spin.samples[0].tolist() == [float(line.split(",")[1]) for line in lines[2:-1]]


def test_saved_live_runs_give_the_correction(cli, tmp_path):
    unbalance, gain = cmath.rect(14, math.radians(40)), cmath.rect(9, 1.0)
    for name, grams in (("found", unbalance), ("trial", unbalance + 10)):
        lines = ["7,1", "Hello", NAMES, *damaged(rows(phasor=gain * grams, start=2**32 - 10**6, seconds=6))]
        with printing_board("\r\n".join(lines)) as port:
            live = cli("measure", "--driver", "lines", "--port", port, "--save", f"{name}.npz", "--json").json
        assert live["channels"] == cli("measure", f"{name}.npz", "--json").json["channels"]
    (tmp_path / "job.toml").write_text(
        '[[run]]\nrecording = "found.npz"\n[[run]]\nrecording = "trial.npz"\n'
        '[[run.weight]]\nplane = 1\nmass = "10 g"\nangle = "0 deg"\n'
    )
    (correction,) = cli("field", "job.toml", "--json").json["corrections"]
    assert abs(cmath.rect(correction["mass_g"], math.radians(correction["angle_deg"])) + unbalance) < 0.5


def test_a_wrong_baud_rate_is_named(cli):
    with printing_board("\xe6\x98\x80\xf8\n" * 7000) as port:
        ran = cli("measure", "--driver", "lines", "--port", port, "--json")
    assert ran.status == 1 and "--baud" in json.dumps(ran.json["error"])


def test_the_machine_file_holds_the_columns_and_an_option_overrides_one(cli, tmp_path):
    with printing_board("\n".join(rows("{a},{tach},{ms},0", seconds=6))) as port:
        (tmp_path / "machine.toml").write_text(
            f'driver = "lines"\n[lines]\nport = "{port}"\n'
            'time = 3\ntime_unit = "s"\nindex = 2\nchannels = [1]\n'
        )
        result = cli("measure", "--time-unit", "ms", "--json").json
    assert result["rpm"] == pytest.approx(1187, rel=1e-3) and result["warnings"] == []


def test_a_board_that_prints_for_only_a_second_gives_its_reading():
    text = "\n".join([NAMES, *rows(seconds=1), ""])
    with printing_board(text) as port, Station(rig=LinesRig(port, timeout=1)) as station:
        reading = LiveRotor(station).measure().reading
    assert abs(reading.phasors[0] - TRUTH) < 3 and "short stretch" in reading.warnings[0]
