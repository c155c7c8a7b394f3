"""Saving, listing and exporting with 100,000 jobs in the records file."""

import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from balancer.records import JobRecord, Records, Selection, Status, export_csv
from balancer.station import Station
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.weights import Wheel, parse_rim

JOBS = 100_000
TARGET_MS = 200


def multiply(path: Path) -> None:
    """Copies of job 1, less its raw spin: no listing reads that, and it would take gigabytes."""
    numbers = f"WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < {JOBS})"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"""
            {numbers} INSERT INTO jobs SELECT i, started, 'Car ' || i, 'Op' || (i % 9), wheel, calibration,
                simulated, status, static_before, couple_before, static_after, couple_after, weights,
                'op' || (i % 9), 'car ' || i || folded_words, plan_void, serial
                FROM n, jobs WHERE number = 1;
            {numbers} INSERT INTO details SELECT i, document FROM n, details WHERE job = 1;
            {numbers} INSERT INTO steps SELECT i, 0, document, NULL FROM n, steps WHERE job = 1;
        """)


def timed(name: str, work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    taken = (time.perf_counter() - start) * 1000
    print(f"{name:36}{taken:8.1f} ms")
    return taken


def main() -> int:
    wheel = Wheel.from_rim(parse_rim("16x7", 0.1))
    with Station() as station:
        sample = Sample.from_station(station, wheel.planes)
    with tempfile.TemporaryDirectory() as folder:
        records = Records(Path(folder) / "records.sqlite")
        job = Job(JobRecord(wheel=wheel, label="The very first"), records)
        job.measure(sample)
        print(f"A file of one job takes {records.path.stat().st_size / 1000:.0f} kB")
        multiply(records.path)
        selections = {
            "newest 20": Selection(limit=20),
            "search that finds only the oldest": Selection(text="very first", limit=20),
            "operator and status, none found": Selection(operator="op3", status=Status.FAIL, limit=20),
            "dates, none found": Selection(before=datetime(2000, 1, 1, tzinfo=UTC), limit=20),
        }
        times = [timed(name, lambda s=chosen: list(records.list(s))) for name, chosen in selections.items()]
        times.append(timed("open one job", lambda: records.load(JOBS // 2)))
        times.append(timed("plan and save a job", lambda: job.measure(sample)))
        timed("export all to CSV", lambda: export_csv(records.list(), Path(folder) / "jobs.csv"))
    print(f"Slowest but the export {max(times):.1f} ms with {JOBS} jobs (target {TARGET_MS} ms)")
    return int(max(times) >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
