"""A script that turns a MAT file on standard input into a .npz on standard output.

One damaged byte can crash the interpreter inside scipy's or HDF5's reader, so this is a process of its own.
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
_DEEPEST = 16  # structs within structs, which in HDF5 may hold themselves
_LEAST_COST = 2000  # values that an object counts for, since even an empty one takes time


def _convert(raw: bytes, most_values: int) -> bytes:
    load = _load_hdf5 if raw.startswith(b"MATLAB 7.3") else _load_classic
    packed = io.BytesIO()
    arrays = dict(_flattened(load(raw, most_values), "/"))
    np.savez(packed, np.empty(0), **arrays)  # never empty, which would not count as a .npz
    return packed.getvalue()


def _load_classic(raw: bytes, most_values: int) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    warnings.filterwarnings("error", "Unreadable variable")  # or a channel would be lost unseen
    if sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(raw))) > most_values:
        sys.exit(TOO_LARGE)
    loaded = loadmat(io.BytesIO(raw), simplify_cells=True)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _load_hdf5(raw: bytes, most_values: int) -> dict[str, Any]:
    """Version 7.3, in the forms that scipy gives for the others. Links to other files are never followed."""
    import h5py

    room = most_values

    def value_of(node: Any, depth: int) -> Any:
        nonlocal room
        is_group = isinstance(node, h5py.Group)
        # A chunk is unpacked whole, however little of it is used.
        size = 0 if is_group else max(node.size or 0, math.prod(node.chunks or ()))
        room -= max(size * (1 if is_group else math.ceil(node.dtype.itemsize / 8)), _LEAST_COST)
        if room < 0:
            sys.exit(TOO_LARGE)
        if depth > _DEEPEST or "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            return None
        if is_group:
            names = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            return {name: value_of(node[name], depth + 1) for name in names if not name.startswith("#")}
        if node.external or node.is_virtual or node.attrs.get("MATLAB_empty"):
            return None
        array = np.asarray(node[()]).T  # MATLAB stores by columns
        if h5py.check_ref_dtype(node.dtype):
            return [value_of(node.file[cell], depth + 1) for cell in array.ravel()]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            lines = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(array)
            ]
            return lines[0] if len(lines) == 1 else lines
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        return np.squeeze(array)[()]

    with h5py.File(io.BytesIO(raw), "r") as file:
        return dict(value_of(file, 0))


def _flattened(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """The fields of a struct and the cells of a cell array, as variables of their own."""
    for name, value in variables.items():
        is_cells = isinstance(value, np.ndarray) and value.dtype == object and value.ndim
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}/")
        elif is_cells or isinstance(value, list):
            if all(isinstance(cell, str) for cell in value):
                yield prefix + name, np.array(list(value), dtype=str)
            elif all(isinstance(cell, np.number) for cell in value):
                yield prefix + name, np.array(list(value))
            elif all(isinstance(cell, dict) and all(map(np.isscalar, cell.values())) for cell in value):
                fields = {field: np.array([cell[field] for cell in value]) for field in value[0]}
                yield from _flattened(fields, f"{prefix}{name}/")  # a struct array with one element a sample
            else:
                yield from _flattened({f"{name}{n}": cell for n, cell in enumerate(value, 1)}, prefix)
        elif not np.asarray(value).dtype.hasobject:
            yield prefix + name, value


if __name__ == "__main__":
    sys.stdout.buffer.write(_convert(sys.stdin.buffer.read(), int(sys.argv[1])))
