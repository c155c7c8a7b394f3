"""Recordings as instruments and people save them, to and from a `Spin`."""

from drivers.recordings.archive import spin_from_bytes, spin_to_bytes
from drivers.recordings.columns import Columns
from drivers.recordings.inspection import ColumnSummary, Inspection, inspect_recording
from drivers.recordings.reading import read_recording
from drivers.recordings.writing import write_recording

__all__ = [
    "ColumnSummary",
    "Columns",
    "Inspection",
    "inspect_recording",
    "read_recording",
    "spin_from_bytes",
    "spin_to_bytes",
    "write_recording",
]
