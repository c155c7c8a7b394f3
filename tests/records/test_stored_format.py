"""Records are stored under the field names of their classes, so those names may never change."""

import dataclasses
import enum
import json
import sqlite3
import typing
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from balancer.records import JobRecord, Records, Status, Summary, codec, database
from balancer.verdicts import Cause
from simulator.mounting import Mounting

HERE = Path(__file__).parent
FIRST_NAMES = {"JobStep": "Step"}  # the name of a class is not stored


def type_name(hint):
    origin, members = typing.get_origin(hint), typing.get_args(hint)
    if origin is np.ndarray or getattr(origin, "__name__", "") == "NDArray":
        return "array"
    if origin is tuple:
        return f"{type_name(members[0])}[]"
    return f"{type_name(members[0])}?" if origin else FIRST_NAMES.get(hint.__name__, hint.__name__)


def layout(hint):
    """A line for every field and every enumerated value that can be stored within `hint`."""
    if isinstance(hint, enum.EnumType):
        return {f"{hint.__name__} = {member.value}" for member in hint}
    if not dataclasses.is_dataclass(hint):
        return set().union(*map(layout, typing.get_args(hint)))
    hints = typing.get_type_hints(hint)
    own = {f"{type_name(hint)}.{name}: {type_name(inner)}" for name, inner in hints.items()}
    return own.union(*map(layout, hints.values()))


def cut_to(new, old):
    """A document without the keys that the old one lacks."""
    if isinstance(old, dict):
        return {key: cut_to(new[key], value) for key, value in old.items()}
    return [cut_to(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


def old_file(script="", version=1):
    with closing(sqlite3.connect("old.sqlite")) as connection:
        connection.executescript((HERE / f"version-{version}.sql").read_text() + script)
    return Records("old.sqlite")


def test_the_stored_names_are_those_of_version_1_and_what_version_2_adds():
    lines = [line for n in (1, 2) for line in (HERE / f"layout-{n}.txt").read_text().splitlines()]
    pinned = {line for line in lines if not line.startswith("#")}
    assert layout(JobRecord) | layout(Summary) | layout(Mounting) == pinned, (
        "This changes the records file. Keep the stored name, or raise database.VERSION, "
        "convert the old documents as they are read, and pin the new layout in a file of its own."
    )


def test_a_file_of_version_1_still_opens(cli):
    record = old_file().load()
    assert (record.label, record.status, str(record.wheel)) == ("Sample", Status.FAIL, "16x7 clip-tape")
    assert [weight.segments is None for weight in record.plan.weights] == [True, False]
    assert record.checks[0].findings[0].cause is Cause.MISSING
    assert cli("history", 1, "--records", "old.sqlite").status == 0


def test_a_file_of_version_2_still_opens(cli):
    rotor, wheel = map(old_file(version=2).load, (2, 1))
    assert (wheel.wheel_mass, len(wheel.runout.tracks), "slipped" in wheel.plan_void) == (20, 4, True)
    assert (rotor.serial, rotor.status, len(rotor.residual_tests)) == ("A-17", Status.PASS, 1)
    assert [cli("history", job, "--records", "old.sqlite").status for job in (1, 2)] == [0, 0]


@pytest.mark.parametrize("version", [1, 2])
def test_no_value_is_lost_in_reading(version):
    records = old_file(version=version)
    jobs = [records.load(job.number) for job in records.list()][::-1]
    details = [dataclasses.replace(job, number=None, steps=()) for job in jobs]
    for table, read in (("steps", [step for job in jobs for step in job.steps]), ("details", details)):
        with closing(sqlite3.connect("old.sqlite")) as connection:
            rows = connection.execute(f"SELECT document FROM {table} ORDER BY job, rowid").fetchall()
        stored = [json.loads(text) for (text,) in rows]
        assert cut_to([json.loads(codec.dumps(each)) for each in read], stored) == stored


def test_a_file_of_version_1_becomes_version_2_only_when_it_is_written():
    def version():
        with closing(sqlite3.connect("old.sqlite")) as connection:
            return connection.execute("PRAGMA user_version").fetchone()[0]

    old_file().load()
    assert version() == 1
    with database.writing(Path("old.sqlite"), 1.0):
        pass
    assert version() == 2
    assert Records("old.sqlite").load().label == "Sample"


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE details SET document = replace(document, '\"label\"', '\"title\"');", [1]),
        ("UPDATE details SET document = replace(document, '\"radius\":0.2', '\"radius\":-0.2');", [1]),
        ("UPDATE steps SET document = '[1]';", [1]),
        ("DELETE FROM steps;", [1]),
        ("UPDATE jobs SET status = 'lost';", []),
    ],
)
def test_a_job_that_does_not_match_the_layout_is_reported(cli, script, words):
    old_file(script)
    found = cli("history", *words, "--records", "old.sqlite", "--json").json
    assert found["error"]["code"] == "damaged_file"


def test_a_pass_that_version_1_gave_a_void_plan_is_no_longer_listed(cli):
    records = old_file(
        "UPDATE steps SET position = 2 WHERE position = 1;"
        "INSERT INTO steps SELECT job, 1, replace(document, '\"measure\"', '\"match\"'), spin FROM steps "
        "WHERE position = 0; UPDATE jobs SET status = 'pass';"
    )
    before = Path("old.sqlite").read_bytes()
    (read,) = records.list()
    assert (read.status, "tyre" in read.plan_void) == (Status.OPEN, True)
    assert Path("old.sqlite").read_bytes() == before
    assert "does not count" in cli("history", 1, "--records", "old.sqlite").out
    records.save(records.load(), {})
    assert list(records.list()) == [read]
