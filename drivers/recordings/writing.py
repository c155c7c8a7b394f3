"""Saving a spin."""

from __future__ import annotations

import csv
import io
import os
from pathlib import Path
from typing import BinaryIO

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.archive import sheet_of, spin_to_bytes
from drivers.recordings.names import split_heading, track_named
from drivers.recordings.sheet import Column
from drivers.recordings.tags import tag_for
from drivers.spin import Spin
from drivers.storage import atomic_write


def write_recording(path: str | os.PathLike[str], spin: Spin) -> None:
    """Save as .csv, which any tool opens, or as .npz, which is smaller and keeps every bit."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".npz"):
        raise DriverError("unknown_format", f"Cannot tell how to write {path}. End the name in .csv or .npz.")
    with atomic_write(path) as file:
        if suffix == ".npz":
            file.write(spin_to_bytes(spin))
        else:
            _write_csv(file, spin)


def _write_csv(file: BinaryIO, spin: Spin) -> None:
    sheet = sheet_of(spin)
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(
        _heading(column) + tag_for(column, sheet) for column in sheet.columns
    )
    file.write(header.getvalue().encode())
    rows = np.column_stack([np.degrees(c.values) if c.role == "angle" else c.values for c in sheet.columns])
    digits = ["%.15g" if column.role in ("time", "count", "angle") else "%.9g" for column in sheet.columns]
    np.savetxt(file, rows, fmt=digits, delimiter=",")


def _heading(column: Column) -> str:
    if column.role != "channel":
        return "angle_deg" if column.role == "angle" else column.name
    name = " ".join(column.name.split())
    # Such a name would be read back as a track or a number, or run by a spreadsheet as a formula.
    if track_named(name) or not name[:1].isalpha():
        name = f"channel {name}"
    return name if split_heading(name) == (name, column.unit) else f"{name} ({column.unit})"
