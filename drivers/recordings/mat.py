"""MATLAB files up to version 7."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from drivers.errors import DriverError
from drivers.recordings.columns import Columns
from drivers.recordings.limits import check_shape
from drivers.recordings.sheet import Sheet
from drivers.recordings.variables import sheet_of_variables


def read(raw: bytes, wanted: Columns) -> Sheet:
    if raw.startswith(b"MATLAB 7.3"):
        raise DriverError(
            "unknown_format", "MAT version 7.3 is HDF5, which is not read. In MATLAB, save it again with -v7."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # scipy only warns of a variable that it cannot read
        check_shape(0, sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(raw))))
        loaded = loadmat(io.BytesIO(raw), simplify_cells=True)
    variables = dict(_flattened({k: v for k, v in loaded.items() if not k.startswith("__")}))
    sheet = sheet_of_variables("MATLAB MAT", variables)
    if all(column.unusable for column in sheet.columns):
        raise DriverError(
            "no_samples",
            "The MAT file holds no vector or matrix of numbers. Only MATLAB can open a table or "
            "a timeseries: save its columns as plain variables, or export it with writetable.",
        )
    return sheet


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The fields of a struct and the cells of a cell array, as variables of their own."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}/")
        elif isinstance(value, list) or (
            isinstance(value, np.ndarray) and value.dtype == object and value.ndim
        ):
            if all(isinstance(cell, str) for cell in value):
                yield prefix + name, np.array(list(value), dtype=str)
            else:
                yield from _flattened({f"{name}{n}": cell for n, cell in enumerate(value, 1)}, prefix)
        elif not np.asarray(value).dtype.hasobject:
            yield prefix + name, value
