"""MATLAB files of every version."""

from __future__ import annotations

import subprocess
import sys

from drivers.errors import DriverError
from drivers.recordings import mat_to_npz
from drivers.recordings.archive import load_arrays
from drivers.recordings.columns import Columns
from drivers.recordings.limits import MAX_VALUES, too_many_values
from drivers.recordings.sheet import Sheet
from drivers.recordings.variables import sheet_of_variables


def read(raw: bytes, wanted: Columns) -> Sheet:
    # -P keeps the script's own folder, with its module names, off the import path.
    command = [sys.executable, "-P", mat_to_npz.__file__, str(MAX_VALUES)]
    done = subprocess.run(command, input=raw, capture_output=True, check=False)
    if done.returncode == mat_to_npz.TOO_LARGE:
        raise too_many_values()
    if done.returncode:
        raise ValueError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "unreadable")
    variables = {name[1:]: array for name, array in load_arrays(done.stdout).items() if name.startswith("/")}
    sheet = sheet_of_variables("MATLAB MAT", variables)
    if all(column.unusable for column in sheet.columns):
        raise DriverError(
            "no_samples",
            "The MAT file holds no vector or matrix of numbers. Only MATLAB can open a table or "
            "a timeseries: save its columns as plain variables, or export it with writetable.",
        )
    return sheet
