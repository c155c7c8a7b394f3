"""NumPy's .npy and .npz files, balancer's own among them."""

from __future__ import annotations

from drivers.recordings.archive import DESCRIPTION, load_array, load_arrays, sheet_of, spin_from_arrays
from drivers.recordings.columns import Columns
from drivers.recordings.sheet import Sheet
from drivers.recordings.variables import sheet_of_variables


def read(raw: bytes, wanted: Columns) -> Sheet:
    if not raw.startswith(b"PK"):
        return sheet_of_variables("NumPy .npy", {"": load_array(raw)})
    arrays = load_arrays(raw)
    if DESCRIPTION in arrays:
        return sheet_of(spin_from_arrays(arrays))
    return sheet_of_variables("NumPy .npz", arrays)
