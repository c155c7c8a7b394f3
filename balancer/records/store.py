"""Saving and finding jobs."""

from __future__ import annotations

import dataclasses
import os
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from balancer.errors import BalancerError, Remedy
from balancer.files.folders import data_folder
from balancer.records import codec
from balancer.records.database import damaged, reading, writing
from balancer.records.entries import JobRecord, Status, Step, Summary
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


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which jobs to list. `text` is sought in the label, wheel and operator. Letter case never matters."""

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
            if record.number is not None and _step_count(connection, record.number) != min(
                new_steps, default=len(record.steps)
            ):
                raise BalancerError(
                    "job_changed", f"Job {record.number} was changed by another program. Open it again."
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
            found = connection.execute(
                "SELECT job, document FROM details WHERE job = coalesce(?, (SELECT max(job) FROM details))",
                (None if number is None else max(0, min(number, _LARGEST_NUMBER)),),
            ).fetchone()
            if found is None:
                missing = "No job is recorded yet" if number is None else f"There is no job {number}"
                raise BalancerError(
                    "unknown_job",
                    f"{missing}.",
                    Remedy("Start one with {}.", action="balance"),
                    Remedy("See the jobs with {}.", action="history"),
                )
            steps = connection.execute(
                "SELECT document FROM steps WHERE job = ? ORDER BY position", found[:1]
            ).fetchall()
        try:
            loaded = tuple(codec.loads(Step, step) for (step,) in steps)
            record = replace(codec.loads(JobRecord, found[1]), number=found[0], steps=loaded)
        except (ValueError, TypeError, KeyError, BalancerError) as error:
            raise damaged(self.path, f"job {found[0]} cannot be read") from error
        if not loaded:
            raise damaged(self.path, f"job {found[0]} has no spin")
        return record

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
            for row in connection.execute(f"{query} LIMIT ?", (*given.values(), limit)):
                try:
                    yield _read_summary(row)
                except (ValueError, TypeError) as error:
                    raise damaged(self.path, f"job {row[0]} cannot be read") from error


def _read_summary(row: tuple[Any, ...]) -> Summary:
    fields = dict(zip(_COLUMNS, row, strict=True))
    fields["started"] = datetime.fromisoformat(fields["started"])
    fields["status"], fields["simulated"] = Status(fields["status"]), bool(fields["simulated"])
    return Summary(**fields)


def _step_count(connection: sqlite3.Connection, number: int) -> int:
    return connection.execute("SELECT count(*) FROM steps WHERE job = ?", (number,)).fetchone()[0]


def _save_summary(connection: sqlite3.Connection, record: JobRecord) -> int:
    summary = record.summary()
    row: dict[str, Any] = dataclasses.asdict(summary) | {
        "number": record.number,
        "started": _stamp(summary.started),
        "folded_operator": _folded(summary.operator),
        "folded_words": _folded("\n".join((summary.label, summary.wheel, summary.operator))),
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
