"""`balance REC` and `check REC` on the machine model that is integrated in time, and with 10,000 jobs."""

import argparse
import cmath
import os
import resource
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from balancer.records import Records
from balancer.units import DEGREE
from benchmarks.drift import JOBS, WHEEL, as_fitted
from benchmarks.machine_trials import Tally, Workshop, _run
from benchmarks.real_machines import BUILDS
from drivers.recordings import write_recording

PLANES = [f"--plane={plane.z}m:{plane.radius}m" for plane in WHEEL.planes]
# Each channel's gain, the encoder's turn, and the jobs within which it must show.
DRIFTS = {
    "gain, one": ((1, 1.06), 0.0, 8),
    "gain, both": ((1.06, 1.06), 0.0, 8),
    "phase 6": ((1, 1), 6 * DEGREE, 8),
    "encoder 15": ((1, 1), 15 * DEGREE, 8),
    "reversed": ((1, -1), 0.0, 4),
}
MANY, MOST_SLOWER = 10_000, 0.1  # seconds


class Garage(Workshop):
    def calibrate(self) -> bool:
        self.folder, tally = Path(self._folder.name), Tally()
        self.recorded(0, tally)
        return not tally.refused_calibrations

    def statuses(self, name: str, jobs: int, gains=(1, 1), turn: float = 0.0) -> Iterator[str]:
        """Of each job that is checked, in a records file of its own."""
        records = self.folder / f"{name}.sqlite"

        def spin(wheel, *words):
            self.mount(replace(wheel, spots=[(spot * cmath.rect(1, turn), z) for spot, z in wheel.spots]))
            raw = self._record()
            write_recording(self.folder / "spin.npz", replace(raw, samples=raw.samples * np.c_[list(gains)]))
            return _run(*words, self.folder / "spin.npz", "--records", records)

        for _ in range(jobs):
            wheel = self.random_wheel()
            if not spin(wheel, "balance", *PLANES, "--calibration", self.folder / "cal.json").get("weights"):
                continue
            masses = as_fitted(Records(records).load(), self._random)
            fitted = [(cmath.rect(each.mass * each.radius, each.angle), each.z) for each in masses]
            if machine := spin(replace(wheel, spots=[*wheel.spots, *fitted]), "check").get("machine"):
                yield machine["status"]


def check_seconds(garage: Garage, jobs: int) -> float:
    """The least CPU time of a whole `check`, in a file of that many copies of the sound machine's jobs."""
    path = garage.folder / f"{jobs}.sqlite"
    with closing(sqlite3.connect(garage.folder / "sound.sqlite")) as source:
        source.execute("VACUUM INTO ?", (str(path),))
    with closing(sqlite3.connect(path)) as connection, connection:
        (made,) = connection.execute("SELECT max(number) FROM jobs").fetchone()
        for table, key in (("jobs", "number"), ("details", "job"), ("steps", "job")):
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            copied = ", ".join({key: f"{key} + :shift", "spin": "NULL"}.get(name, name) for name in names)
            for shift in range(made, jobs, made):
                query = f"INSERT INTO {table} SELECT {copied} FROM {table} WHERE {key} <= :made"
                connection.execute(query, {"shift": shift, "made": made})
            connection.execute(f"DELETE FROM {table} WHERE {key} > ?", (jobs,))
    times = []
    for _ in range(7):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        words = ["check", garage.folder / "spin.npz", "--records", path, "--json"]
        ran = subprocess.run([sys.executable, "-m", "balancer", *words], capture_output=True, text=True)
        assert '"machine"' in ran.stdout, ran
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="*", default=["ideal", "frame-14Hz", "mixture"])
    parser.add_argument("--machines", type=int, default=2)
    args = parser.parse_args()
    missed, timed = False, None
    for name in args.builds:
        for seed in range(args.machines):
            garage = Garage(BUILDS[name][0], seed)
            if not garage.calibrate():
                print(f"{name} {seed}: the calibration was refused")
                missed = True
                continue
            sound = list(garage.statuses("sound", JOBS))
            line = f"{name} {seed}: {sound.count('suspect')} of {len(sound)} suspect, ends {sound[-1]}"
            missed |= "suspect" in sound or sound[-1] != "sound"
            for drift, (gains, turn, within) in DRIFTS.items():
                statuses = enumerate(garage.statuses(drift, 2 * within, gains, turn), 1)
                at = next((n for n, status in statuses if status == "suspect"), None)
                line += f"; {drift} at {at}"
                missed |= at is None or at > within
            print(line, flush=True)
            timed = timed or garage
    if timed:
        few, many = check_seconds(timed, 10), check_seconds(timed, MANY)
        print(f"check takes {few:.3f} s with 10 jobs, and {many:.3f} s with {MANY}")
        missed |= many - few > MOST_SLOWER
    return int(missed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALANCER_DATA"] = folder
        sys.exit(main())
