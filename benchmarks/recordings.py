"""Reading a long CSV: time beside numpy's, growth with length, and the memory of the whole process."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from drivers.recordings import read_recording

ROWS = 1_000_000
MOST_OVER_NUMPY = 2.5
MOST_GROWTH = 12.0  # for ten times the rows, with room for the scatter of two timings
MOST_MB = 250  # half of what the whole of `balancer balance` may use

# ru_maxrss would count the parent's memory too, from before the fork.
_PEAK = """
import re, sys
from pathlib import Path
from drivers.recordings import read_recording
read_recording(sys.argv[1])
print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""


def write_spin(path: Path, rows: int) -> Path:
    count = np.arange(rows)
    forces = np.random.default_rng(0).normal(0, 0.3, (2, rows))
    table = np.column_stack([count / 3413, *forces, count % 1024 == 0, count])
    np.savetxt(path, table, "%.7f,%.5f,%.5f,%d,%d", header="time,force1,force2,index,count", comments="")
    return path


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        short, long = write_spin(Path(folder, "a.csv"), ROWS // 10), write_spin(Path(folder, "b.csv"), ROWS)
        ours = best_seconds(lambda: read_recording(long), 3)
        tenth = best_seconds(lambda: read_recording(short), 3)
        numpys = best_seconds(lambda: np.loadtxt(long, delimiter=",", skiprows=1), 3)
        figures = [
            ("times np.loadtxt", ours / numpys, MOST_OVER_NUMPY),
            ("times as long as a tenth of the rows", ours / tenth, MOST_GROWTH),
        ]
        if sys.platform == "linux":
            peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, long])) / 1024
            figures.append(("MB at the peak, whole process", peak, MOST_MB))
    print(f"{ROWS:,} rows of five columns are read in {ours:.2f} s")
    for what, figure, most in figures:
        print(f"  {figure:6.1f} {what} (at most {most:g}){'' if figure <= most else ': MISSED'}")
    return int(any(figure > most for _, figure, most in figures))


if __name__ == "__main__":
    sys.exit(main())
