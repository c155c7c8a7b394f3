import csv
import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from balancer.errors import BalancerError
from balancer.records import JobRecord, Records, Selection, Status
from balancer.station.job import Job
from balancer.station.job_simulation import fit_plan
from balancer.verdicts import Cause, Grade
from balancer.weights import MODES, Wheel, even_places
from simulator import SimulatedRig
from tests.jobs.bench import RIM, WHEEL, measured, sample

WRITER = """
import sys
from balancer.records import Records
from simulator import SimulatedRig
from tests.jobs.bench import measured, sample
rig = SimulatedRig()
spun, job = sample(rig), measured(rig, label=sys.argv[1])
job.records = Records()
print("ready", flush=True)
sys.stdin.readline()
for _ in range(int(sys.argv[2])):
    job.measure(spun)
    assert not job.unsaved, job.unsaved
    print(job.record.number, flush=True)
"""

DIES_BEFORE_COMMIT = """
import os
from balancer.records import Records
from calibration import Calibration
from simulator import SimulatedRig
from tests.jobs.bench import measured
Calibration.id, Calibration.to_json = "another", lambda self: os._exit(9)  # the last thing that a save writes
measured(SimulatedRig(), Records())
"""


def python(*words):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", *words], env=environment, **pipes)


def start_together(writers):
    for writer in writers:
        assert writer.stdout.readline() == "ready\n"
    for writer in writers:
        writer.stdin.write("\n")
        writer.stdin.flush()


def whole_jobs(records):
    with closing(sqlite3.connect(records.path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    numbers = [summary.number for summary in records.list()]
    assert all(records.load(n).plan and len(records.evidence(n, 0).spin) for n in numbers)
    return numbers


@pytest.mark.parametrize("second", ["check", "match"])
def test_a_job_comes_back_as_it_was_saved(second):
    rig, records = SimulatedRig(), Records()
    wheel = Wheel.from_rim(RIM, MODES["clip-hidden"]).with_spokes(even_places(5))
    job = measured(rig, records, wheel, grade=Grade(40, 20, 100.0), label="a", operator="b")
    fit_plan(rig, job.record, Cause.MISSING)
    last = sample(rig)
    job.check(last, Grade(2.5, 20, 100.0)) if second == "check" else job.match(last)
    job.centring(last)
    loaded = records.load()
    assert vars(replace(loaded, steps=())) == vars(replace(job.record, steps=()))
    for name in ("verdict", "findings", "top_up", "match", "centring", "when"):
        assert [getattr(step, name) for step in loaded.steps] == [getattr(s, name) for s in job.record.steps]
    assert np.array_equal(loaded.steps[1].reading.phasors, last.reading.phasors)
    assert np.array_equal(records.evidence(1, 1).spin.samples, last.spin.samples)


def test_a_death_in_mid_write_leaves_no_half_job():
    records = Records()
    measured(SimulatedRig(), records)
    with python(DIES_BEFORE_COMMIT) as dying:
        assert dying.wait() == 9
    assert whole_jobs(records) == [1]


def test_a_kill_loses_no_finished_job():
    with python(WRITER, "a", "10000") as first, python(WRITER, "b", "10000") as second:
        start_together([first, second])
        finished = []
        for writer in (first, second):
            finished += [int(writer.stdout.readline()) for _ in range(3)]
            time.sleep(0.013)
            writer.kill()
            finished += map(int, writer.stdout.read().split())
    assert set(finished) <= set(whole_jobs(Records()))


def test_two_programs_make_and_share_the_file():
    with python(WRITER, "a", "15") as first, python(WRITER, "b", "15") as second:
        start_together([first, second])
        assert first.wait() == second.wait() == 0
    assert whole_jobs(Records()) == list(range(30, 0, -1))
    assert len(list(Records().list(Selection(text="a")))) == 15


def test_worker_threads_share_one_records_object():
    records, spun = Records(), sample(SimulatedRig())
    jobs = [Job(JobRecord(wheel=WHEEL), records) for _ in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: job.measure(spun), jobs))
    assert sorted(job.record.number for job in jobs) == list(range(1, 9))


def test_steps_that_met_a_busy_file_are_saved_later():
    rig, records = SimulatedRig(), Records(patience=0.01)
    measured(rig, records)
    with closing(sqlite3.connect(records.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        job = measured(rig, records)
        assert "Another program" in job.unsaved and job.record.plan
        assert len(list(records.list())) == 1
    job.check(sample(rig))
    assert job.unsaved is None and len(records.load(2).steps) == 2


def test_a_stale_copy_of_a_job_does_not_overwrite_it():
    rig, records = SimulatedRig(), Records()
    job = measured(rig, records)
    stale = Job(records.load(), records)
    job.check(sample(rig))
    stale.save()
    assert "changed by another program" in stale.unsaved
    assert next(records.list()).status is Status.FAIL


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda path: path.write_text("not a database " * 100), "damaged_file"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged_file"),
        (lambda path: run_sql(path, "PRAGMA application_id = 0"), "damaged_file"),
        (lambda path: run_sql(path, "PRAGMA user_version = 3"), "newer_version"),
    ],
)
def test_a_damaged_or_newer_file_is_never_changed(spoil, code):
    records = Records()
    measured(SimulatedRig(), records)
    spoil(records.path)
    spoiled = records.path.read_bytes()
    assert "left as it is" in measured(SimulatedRig(), records).unsaved
    with pytest.raises(BalancerError) as refusal:
        list(records.list())
    assert refusal.value.code == code and records.path.read_bytes() == spoiled


def test_listing_makes_no_file(cli):
    assert cli("history").status == 0 and not Records().path.exists()


def test_filters():
    rig, records = SimulatedRig(), Records()
    measured(rig, records, label="100% Šárka", operator="Émile").check(sample(rig))
    measured(rig, records, label="100 kg", operator="Sam")

    def found(**chosen):
        return [summary.number for summary in records.list(Selection(**chosen))]

    now, hour = datetime.now(UTC), timedelta(hours=1)
    assert found() == found(since=now - hour, before=now + hour) == found(text="16X7") == [2, 1]
    assert (
        found(text="100%") == found(text="šÁr") == found(operator="éMILE") == found(status=Status.FAIL) == [1]
    )
    assert found(limit=1) == [2]
    assert found(since=now + hour) == found(text="' OR 1=1 --") == found(operator="S") == []


def test_text_stays_text(cli):
    labels = ["=1+1", " @SUM(A1)", "-2", "<b>", "'); DROP TABLE jobs; --", 'a,"b"\nc', "\x1b[2J", "caf\udce9"]
    job = measured(SimulatedRig())
    spun = sample(SimulatedRig(), turns=3)
    for label in labels:
        Job(replace(job.record, label=label), Records()).measure(spun)
    assert [line["label"] for line in cli("history", "--json").lines][:0:-1] == labels[:-1]
    assert "\x1b" not in cli("history").out
    assert cli("history", "--csv", "jobs.csv", "--json").json["jobs"] == len(labels)
    with Path("jobs.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [row["label"] for row in csv.DictReader(file)][::-1]
    assert cells == ["'=1+1", "' @SUM(A1)", "'-2", *labels[3:-1], "caf?"]
    assert cli("history", "--csv", Records().path).status == 1
