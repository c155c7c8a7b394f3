"""Reading a long CSV: time beside numpy's, and growth with length."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.reference import verdict

ROWS = 1_000_000
MOST_OVER_NUMPY = 2.5

# In a new process each time: a second read of a short file finds its memory ready, and a long one never does.
_TIMED = """
import sys, time, numpy
from drivers.recordings import read_recording
began = time.process_time()
{read}
print(time.process_time() - began)
"""
OURS, NUMPYS = "read_recording(sys.argv[1])", "numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"


def write_spin(path: Path, rows: int) -> Path:
    count = np.arange(rows)
    forces = np.random.default_rng(0).normal(0, 0.3, (2, rows))
    table = np.column_stack([count / 3413, *forces, count % 1024 == 0, count])
    np.savetxt(path, table, "%.7f,%.5f,%.5f,%d,%d", header="time,force1,force2,index,count", comments="")
    return path


def seconds(read: str, path: Path) -> float:
    return float(subprocess.check_output([sys.executable, "-c", _TIMED.format(read=read), path]))


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        short, long = write_spin(Path(folder, "a.csv"), ROWS // 10), write_spin(Path(folder, "b.csv"), ROWS)
        rounds = [
            [seconds(read, path) for read in (OURS, NUMPYS) for path in (short, long)] for _ in range(7)
        ]
        size = long.stat().st_size / short.stat().st_size
    ours_short, ours, numpys_short, numpys = np.median(rounds, axis=0)
    print(f"{ROWS:,} rows of five columns are read in {ours:.2f} s")
    print(
        f"Ten times the rows, {size:.1f} times the bytes, take {ours / ours_short:.1f} times as long; "
        f"np.loadtxt takes {numpys / numpys_short:.1f} times"
    )
    return verdict([("times np.loadtxt", ours / numpys, 0.0, MOST_OVER_NUMPY)])


if __name__ == "__main__":
    sys.exit(main())
