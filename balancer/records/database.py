"""Opening the records file, and turning SQLite's errors into advice."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from balancer.errors import BalancerError

# Version 2 adds fields that have defaults, so the documents of version 1 read as they are, and a column.
VERSION = 2
_APPLICATION = int.from_bytes(b"BLNC")

# `jobs` holds only what a listing shows, so that a scan of it never wades through plans or samples.
_SCHEMA = (
    """CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT, started TEXT NOT NULL, label TEXT NOT NULL,
        operator TEXT NOT NULL, wheel TEXT NOT NULL, calibration TEXT NOT NULL, simulated INTEGER NOT NULL,
        status TEXT NOT NULL, static_before REAL NOT NULL, couple_before REAL, static_after REAL,
        couple_after REAL, weights REAL NOT NULL,
        folded_operator TEXT NOT NULL, folded_words TEXT NOT NULL, plan_void TEXT,
        serial TEXT NOT NULL DEFAULT '')""",
    "CREATE TABLE details (job INTEGER PRIMARY KEY REFERENCES jobs, document TEXT NOT NULL)",
    """CREATE TABLE steps (
        job INTEGER NOT NULL REFERENCES jobs, position INTEGER NOT NULL, document TEXT NOT NULL, spin BLOB,
        PRIMARY KEY (job, position))""",
    "CREATE TABLE calibrations (id TEXT PRIMARY KEY, document TEXT NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION}",
)


@contextmanager
def writing(path: Path, patience: float) -> Iterator[sqlite3.Connection]:
    """One transaction, on the disk when the block ends. A missing file is made."""
    with _advice(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=patience, isolation_level=None)) as connection:
            _has_tables(connection, path)  # refuses before anything is changed
            _use_log(connection, patience)
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("BEGIN IMMEDIATE")
            if not _has_tables(connection, path):
                for statement in _SCHEMA:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {VERSION}")
            yield connection
            connection.execute("COMMIT")


@contextmanager
def reading(path: Path, patience: float) -> Iterator[sqlite3.Connection]:
    """One consistent view. Where there are no records yet it is of empty tables, and no file is made."""
    with _advice(path):
        if path.exists():
            with closing(sqlite3.connect(path, timeout=patience, isolation_level=None)) as connection:
                connection.execute("BEGIN")
                if _has_tables(connection, path):
                    yield connection
                    return
        with closing(sqlite3.connect(":memory:")) as empty:
            empty.executescript(";".join(_SCHEMA))
            yield empty


def damaged(path: Path, seen: object) -> BalancerError:
    return BalancerError(
        "damaged_file",
        f"{path} is damaged or is not a records file ({seen}). It is left as it is.",
        "Restore it from a backup, or move it away to start a new one.",
    )


def _has_tables(connection: sqlite3.Connection, path: Path) -> bool:
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if (application, version, tables) == (0, 0, 0):
        return False
    if application != _APPLICATION:
        raise damaged(path, "it belongs to another program")
    if version > VERSION:
        raise BalancerError(
            "newer_version", f"{path} is from a newer release, and is left as it is.", "Upgrade balancer."
        )
    return True


def _use_log(connection: sqlite3.Connection, patience: float) -> None:
    """With a write-ahead log a long export does not hold up the machine."""
    deadline = time.monotonic() + patience
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # This one switch does not wait its turn when two programs make the file at once.
            if _primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _primary_code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def _advice(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        code = _primary_code(error)
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise BalancerError(
                "records_busy", f"Another program is holding {path}.", "Let it finish, or close it."
            ) from error
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise damaged(path, error) from error
        raise BalancerError(
            "records_unavailable",
            f"Cannot use {path}: {getattr(error, 'strerror', None) or error}.",
            "Check that its folder is writable and has room.",
        ) from error
