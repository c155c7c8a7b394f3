"""`balancer balance` as a whole process: start-up beside numpy's, growth with length, and memory."""

from __future__ import annotations

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from balancer import save_calibration
from benchmarks.reference import calibrate, verdict
from simulator import RigConfig

BALANCER = (sys.executable, "-m", "balancer")
PLANES = ("--plane", "90mm:200mm", "--plane", "290mm:200mm")
LOAD = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"
# The last line of the child's own output. ru_maxrss would count this process's memory too.
PEAK = """
import re, sys
from pathlib import Path
from balancer.cli.main import main
assert main(sys.argv[1:]) == 0
print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""


def seconds(commands: list[list[str]], repeats: int) -> list[float]:
    """Each command's median time. They take turns, so that a busy machine slows all alike."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, taken in zip(commands, times, strict=True):
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken) for taken in times]


def main() -> int:
    root = Path(__file__).resolve().parents[1]
    for package in ("balancer", "calibration", "drivers"):  # as an install does
        compileall.compile_dir(root / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALANCER_DATA"] = folder
        save_calibration(calibrate(RigConfig(), 0), f"{folder}/cal.json")
        balance = {}
        for turns in (9, 90, 900):
            spin = f"{folder}/{turns}.csv"
            simulate = ["simulate", "--out", spin, "--turns", str(turns), "--profile", "steady"]
            subprocess.run([*BALANCER, *simulate], check=True, stdout=subprocess.DEVNULL)
            balance[turns] = ["balance", spin, "--calibration", f"{folder}/cal.json", *PLANES, "--json"]
        ours, numpys = seconds(
            [[*BALANCER, *balance[9]], [sys.executable, "-c", LOAD, f"{folder}/9.csv"]], 15
        )
        short, long = seconds([[*BALANCER, *balance[90]], [*BALANCER, *balance[900]]], 3)
        print(f"Turns: 9 in {ours:.2f} s (numpy {numpys:.2f} s), 90 in {short:.2f} s, 900 in {long:.2f} s")
        figures = [
            ("times a process that only loads the file", ours / numpys, 0.0, 4.0),
            ("times as long for ten times the turns", long / short, 0.0, 10.0),
        ]
        if sys.platform == "linux":
            peak = subprocess.check_output([sys.executable, "-c", PEAK, *balance[900]]).split()[-1]
            figures.append(("MB at the peak for 900 turns", int(peak) / 1024, 0.0, 500.0))
    return verdict(figures)


if __name__ == "__main__":
    sys.exit(main())
