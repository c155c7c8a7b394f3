"""Saving and finding jobs."""

from __future__ import annotations

import dataclasses
import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from balancer.errors import BalancerError, Remedy
from balancer.files.folders import data_folder
from balancer.records import codec
from balancer.records.database import damaged, reading, writing
from balancer.records.entries import JobRecord, JobStep, Status, Summary
from balancer.verdicts.weight_test import WeightTest
from calibration import Calibration
from drivers import Spin
from drivers.recordings import spin_from_bytes, spin_to_bytes

FILE_NAME = "records.sqlite"
MAX_KEPT_SAMPLES = 2_000_000  # a longer recording is named in the record, not copied into it

_COLUMNS = [field.name for field in dataclasses.fields(Summary)]
_LARGEST_NUMBER = 2**63 - 1


@dataclass(frozen=True, eq=False)
class Evidence:
    """What it takes to work a step out again. `spin` is None where it was too long to keep."""

    spin: Spin | None
    calibration: Calibration


@dataclass(frozen=True)
class TestedJob:
    number: int
    checked: datetime
    test: WeightTest


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which jobs to list. `text` is sought in the label, serial, wheel and operator, in any letter case."""

    text: str | None = None
    operator: str | None = None
    status: Status | None = None
    since: datetime | None = None
    before: datetime | None = None
    limit: int | None = None


class Records:
    """The records file. Each call has its own connection, so any thread or program may use it at any time."""

    def __init__(self, path: str | os.PathLike[str] | None = None, patience: float = 5.0) -> None:
        self.path = data_folder() / FILE_NAME if path is None else Path(path)
        self.patience = patience  # seconds to wait for another writer

    def save(self, record: JobRecord, new_steps: Mapping[int, Evidence]) -> int:
        """Add or update a job with the steps at these positions, all or nothing, and give its number."""
        spins = {position: _packed(evidence.spin) for position, evidence in new_steps.items()}
        calibrations = {evidence.calibration.id: evidence.calibration for evidence in new_steps.values()}
        with writing(self.path, self.patience) as connection:
            self._upgrade(connection)
            if record.number is not None:
                saved = min(new_steps, default=len(record.steps))
                _require_unchanged(connection, record, saved)
                if saved == 1:  # until it has a second, another set-up or mass works the first spin out anew
                    connection.execute(
                        "UPDATE steps SET document = :step WHERE job = :job AND document != :step",
                        {"step": codec.dumps(record.steps[0]), "job": record.number},
                    )
            number = _save_summary(connection, record)
            details = codec.dumps(replace(record, number=None, steps=()))
            connection.execute("REPLACE INTO details VALUES (?, ?)", (number, details))
            for position, spin in spins.items():
                step = codec.dumps(record.steps[position])
                connection.execute("INSERT INTO steps VALUES (?, ?, ?, ?)", (number, position, step, spin))
            for key, calibration in calibrations.items():
                if not connection.execute("SELECT 1 FROM calibrations WHERE id = ?", (key,)).fetchone():
                    connection.execute("INSERT INTO calibrations VALUES (?, ?)", (key, calibration.to_json()))
        return number

    def load(self, number: int | None = None) -> JobRecord:
        """A job by its number, or the last one."""
        with reading(self.path, self.patience) as connection:
            return self._read(connection, number)

    def calibration_of(self, record: JobRecord) -> Calibration | None:
        """The one that a rotor's certificate describes: its first spin's."""
        return (
            self.evidence(record.number, 0).calibration if record.number and record.wheel.pedestals else None
        )

    def evidence(self, number: int, position: int) -> Evidence:
        """The raw spin and the calibration of a job's step, counted from 0."""
        with reading(self.path, self.patience) as connection:
            found = connection.execute(
                "SELECT spin, calibrations.document FROM steps JOIN calibrations "
                "ON id = json_extract(steps.document, '$.calibration') WHERE job = ? AND position = ?",
                (number, position),
            ).fetchone()
        if found is None:
            raise BalancerError("unknown_job", f"Job {number} has no spin {position + 1}.")
        return Evidence(
            None if found[0] is None else spin_from_bytes(found[0]), Calibration.from_json(found[1])
        )

    def tested_jobs(
        self,
        calibration: str,
        since: datetime | None,
        most: int,
        work_out: Callable[[JobRecord], WeightTest | None],
    ) -> Iterator[TestedJob]:
        """The newest jobs that had a check. Version 1 kept no test, so it takes `work_out`."""
        query = """
            SELECT job, json_extract(document, '$.when'), json_extract(document, '$.weight_test'),
                json_type(document, '$.weight_test') IS NULL
            FROM steps WHERE position = 1 AND job IN (
                SELECT number FROM jobs WHERE calibration = ? AND static_after IS NOT NULL
                ORDER BY number DESC LIMIT ?)
            AND json_valid(document) AND json_extract(document, '$.kind') = 'check' ORDER BY job DESC"""
        with reading(self.path, self.patience) as connection:
            for number, when, kept, is_old in connection.execute(query, (calibration, most)).fetchall():
                with suppress(ValueError, TypeError, KeyError, BalancerError):  # a damaged job is left out
                    checked = datetime.fromisoformat(when)
                    if since and checked < since:
                        continue
                    old = work_out(self._read(connection, number)) if is_old else None
                    if test := codec.loads(WeightTest, kept) if kept else old:
                        yield TestedJob(number, checked, test)

    def heavy_jobs(self, calibration: str, most: int, need: float) -> Iterator[JobRecord]:
        """Of a calibration's `most` newest jobs, those whose static and couple came to `need` kg or more."""
        query = """
            SELECT number FROM (SELECT * FROM jobs WHERE calibration = ? ORDER BY number DESC LIMIT ?)
            WHERE static_before + couple_before >= ?"""
        with reading(self.path, self.patience) as connection:
            for (number,) in connection.execute(query, (calibration, most, need)).fetchall():
                with suppress(BalancerError):  # a damaged job is left out
                    yield self._read(connection, number)

    def list(self, selection: Selection | None = None) -> Iterator[Summary]:
        """The newest first, read as they are used."""
        chosen = selection or Selection()
        tests = {
            "instr(folded_words, ?)": chosen.text and _folded(chosen.text),
            "folded_operator = ?": chosen.operator and _folded(chosen.operator),
            "status = ?": chosen.status,
            "started >= ?": chosen.since and _stamp(chosen.since),
            "started < ?": chosen.before and _stamp(chosen.before),
        }
        given = {test: value for test, value in tests.items() if value is not None}
        query = (
            f"SELECT {', '.join(_COLUMNS)} FROM jobs WHERE {' AND '.join(given) or 1} ORDER BY number DESC"
        )
        limit = -1 if chosen.limit is None else min(chosen.limit, _LARGEST_NUMBER)
        with reading(self.path, self.patience) as connection:
            self._upgrade(connection, in_place=False)
            for row in connection.execute(f"{query} LIMIT ?", (*given.values(), limit)):
                try:
                    yield _read_summary(row)
                except (ValueError, TypeError) as error:
                    raise damaged(self.path, f"job {row[0]} cannot be read") from error

    def _read(self, connection: sqlite3.Connection, number: int | None) -> JobRecord:
        found = connection.execute(
            "SELECT job, document FROM details WHERE job = coalesce(?, (SELECT max(job) FROM details))",
            (None if number is None else max(0, min(number, _LARGEST_NUMBER)),),
        ).fetchone()
        if found is None:
            raise BalancerError(
                "unknown_job",
                "No job is recorded yet." if number is None else f"There is no job {number}.",
                Remedy("Start one with {}.", action="balance"),
                Remedy("See the jobs with {}.", action="history"),
            )
        steps = connection.execute("SELECT document FROM steps WHERE job = ? ORDER BY position", found[:1])
        try:
            loaded = tuple(codec.loads(JobStep, step) for (step,) in steps.fetchall())
            record = replace(codec.loads(JobRecord, found[1]), number=found[0], steps=loaded)
        except (ValueError, TypeError, KeyError, BalancerError) as error:
            raise damaged(self.path, f"job {found[0]} cannot be read") from error
        if not loaded:
            raise damaged(self.path, f"job {found[0]} has no spin")
        return record

    def _upgrade(self, connection: sqlite3.Connection, in_place: bool = True) -> None:
        """Version 1 lists a void plan as if it held, even as a pass. A reader mends a copy of the list."""
        if any(column[1] == "plan_void" for column in connection.execute("PRAGMA table_info(jobs)")):
            return
        if not in_place:
            connection.execute("CREATE TEMP TABLE jobs AS SELECT * FROM main.jobs")
            connection.execute("CREATE INDEX temp.by_number ON jobs (number)")
        connection.execute("ALTER TABLE jobs ADD COLUMN plan_void TEXT")
        connection.execute("ALTER TABLE jobs ADD COLUMN serial TEXT NOT NULL DEFAULT ''")
        moved = "SELECT DISTINCT job FROM steps WHERE position > 0 AND document NOT LIKE ?"
        for (number,) in connection.execute(moved, ('{"kind":"check"%',)).fetchall():
            with suppress(BalancerError):  # one damaged job must not close the whole history
                job = self._read(connection, number).summary()
                connection.execute(
                    "UPDATE jobs SET status = ?, static_after = ?, couple_after = ?, plan_void = ? "
                    "WHERE number = ?",
                    (job.status, job.static_after, job.couple_after, job.plan_void, number),
                )


def _read_summary(row: tuple[Any, ...]) -> Summary:
    fields = dict(zip(_COLUMNS, row, strict=True))
    fields["started"] = datetime.fromisoformat(fields["started"])
    fields["status"], fields["simulated"] = Status(fields["status"]), bool(fields["simulated"])
    return Summary(**fields)


def _require_unchanged(connection: sqlite3.Connection, record: JobRecord, steps_saved: int) -> None:
    """Neither another program's steps nor its word that the plan is void may be written over."""
    steps, void = connection.execute(
        "SELECT count(*), (SELECT plan_void FROM jobs WHERE number = :job) FROM steps WHERE job = :job",
        {"job": record.number},
    ).fetchone()
    if steps != steps_saved or (void and not record.voiding):
        raise BalancerError(
            "job_changed", f"Job {record.number} was changed by another program.", "Open it again."
        )


def _save_summary(connection: sqlite3.Connection, record: JobRecord) -> int:
    summary = record.summary()
    row: dict[str, Any] = dataclasses.asdict(summary) | {
        "number": record.number,
        "started": _stamp(summary.started),
        "folded_operator": _folded(summary.operator),
        "folded_words": _folded("\n".join((summary.label, record.serial, summary.wheel, summary.operator))),
    }
    values = [_storable(value) if isinstance(value, str) else value for value in row.values()]
    query = f"REPLACE INTO jobs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return connection.execute(query, values).lastrowid or 0


def _packed(spin: Spin | None) -> bytes | None:
    return None if spin is None or spin.samples.size > MAX_KEPT_SAMPLES else spin_to_bytes(spin)


def _stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def _folded(text: str) -> str:
    """SQLite itself ignores the case of ASCII letters only."""
    return _storable(text).casefold()


def _storable(text: str) -> str:
    """A name typed in another encoding arrives with lone surrogates, which SQLite refuses."""
    return text.encode(errors="replace").decode()
