"""One spin in closed form, for tests to save in many ways."""

import numpy as np
import pytest

from balancer.dsp import measure
from drivers import DriverError
from drivers.recordings import Columns, read_recording

RATE = 5120
RPM = 600
TIME = np.arange(2700) / RATE
ANGLE = 2 * np.pi * RPM / 60 * TIME - 1.0
AMPLITUDES, LAGS_DEG = (0.8, 0.3), (40.0, 250.0)
_NOISE = np.random.default_rng(0).normal(0, 0.002, (2, len(TIME)))
LEFT, RIGHT = (
    amplitude * np.cos(ANGLE - np.radians(lag)) + noise
    for amplitude, lag, noise in zip(AMPLITUDES, LAGS_DEG, _NOISE, strict=True)
)
INDEX = (ANGLE % (2 * np.pi) < 0.2).astype(float)
TABLE = np.column_stack([TIME, LEFT, RIGHT, INDEX])

HEADER = "time,left,right,index"
ROWS = [f"{t:.7f},{a:.5f},{b:.5f},{i:.0f}" for t, a, b, i in TABLE]
UNTIMED = [row.partition(",")[2] for row in ROWS]


def text(*above, rows=ROWS):
    return "\n".join([*above, *rows]) + "\n"


def saved(tmp_path, content, name="spin.csv"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(tmp_path, content, **columns):
    return read_recording(saved(tmp_path, content), Columns(**columns))


def refusal(tmp_path, content, **columns):
    with pytest.raises(DriverError) as raised:
        read(tmp_path, content, **columns)
    return raised.value


def assert_is_the_spin(spin, rows=slice(None), volts=1e-5, warnings=0):
    np.testing.assert_allclose(spin.samples, [LEFT[rows], RIGHT[rows]], atol=volts)
    np.testing.assert_allclose(spin.time - spin.time[0], TIME[rows] - TIME[rows][0], atol=2e-6)
    np.testing.assert_array_equal(spin.index > spin.index.max() / 2, INDEX[rows] > 0)
    assert len(spin.warnings) == warnings, spin.warnings


def assert_measures_as_the_spin(spin, degrees=0.3, warnings=0):
    reading = measure(spin)
    assert reading.rpm == pytest.approx(RPM, rel=2e-3)
    np.testing.assert_allclose(np.abs(reading.phasors), AMPLITUDES, rtol=0.01)
    np.testing.assert_allclose(np.angle(reading.phasors, deg=True) % 360, LAGS_DEG, atol=degrees)
    assert len(reading.warnings) == warnings, reading.warnings
