"""A script that turns a MAT file on standard input into a .npz on standard output.

One damaged byte can crash the interpreter inside scipy's reader, so it runs in a process of its own.
"""

from __future__ import annotations

import io
import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

TOO_LARGE = 3  # exit status


def _convert(raw: bytes, most_values: int) -> bytes:
    from scipy.io import loadmat, whosmat

    warnings.filterwarnings("error", "Unreadable variable")  # or a channel would be lost unseen
    if sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(raw))) > most_values:
        sys.exit(TOO_LARGE)
    loaded = loadmat(io.BytesIO(raw), simplify_cells=True)
    arrays = dict(
        _flattened({name: value for name, value in loaded.items() if not name.startswith("__")}, "/")
    )
    packed = io.BytesIO()
    np.savez(packed, np.empty(0), **arrays)  # never empty, which would not count as a .npz
    return packed.getvalue()


def _flattened(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """The fields of a struct and the cells of a cell array, as variables of their own."""
    for name, value in variables.items():
        is_cells = isinstance(value, np.ndarray) and value.dtype == object and value.ndim
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}/")
        elif is_cells or isinstance(value, list):
            if all(isinstance(cell, str) for cell in value):
                yield prefix + name, np.array(list(value), dtype=str)
            elif all(isinstance(cell, dict) and all(map(np.isscalar, cell.values())) for cell in value):
                fields = {field: np.array([cell[field] for cell in value]) for field in value[0]}
                yield from _flattened(fields, f"{prefix}{name}/")  # a struct array with one element a sample
            else:
                yield from _flattened({f"{name}{n}": cell for n, cell in enumerate(value, 1)}, prefix)
        elif not np.asarray(value).dtype.hasobject:
            yield prefix + name, value


if __name__ == "__main__":
    sys.stdout.buffer.write(_convert(sys.stdin.buffer.read(), int(sys.argv[1])))
