"""Named arrays, as MATLAB and NumPy save them, laid out as columns."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.recordings.limits import check_shape
from drivers.recordings.names import fold, split_heading
from drivers.recordings.sheet import Column, Sheet, array_column

_RATES = {"fs", "sr", "rate", "samplerate", "samplingrate", "samplingfrequency", "samplefrequency"}
_STEPS = {"dt", "tinterval", "increment", "sampleinterval"}
_NAMES = {
    "names",
    "columns",
    "channels",
    "labels",
    "header",
    "headers",
    "colheaders",
    "colnames",
    "channelnames",
}
_MADE_UP = re.compile(r"(arr_|data|samples|signals|values)\d*", re.IGNORECASE)


def sheet_of_variables(kind: str, variables: Mapping[str, Any]) -> Sheet:
    """A vector is a column and a matrix several. A single figure may give the rate or the pulses a turn."""
    arrays = {name: np.squeeze(value) for name, value in variables.items()}
    headings = next(
        (
            [heading.strip() for heading in array.astype(str)]
            for name, array in arrays.items()
            if _key(name) in _NAMES and array.dtype.kind in "US" and array.ndim == 1
        ),
        [],
    )
    sheet = Sheet(kind, [])
    signals = {name: array for name, array in arrays.items() if array.ndim and array.dtype.kind not in "US"}
    for name, array in signals.items():
        sheet.columns += _columns(name, array, headings)
        check_shape(len(sheet.columns))
    is_bare_matrix = [array.ndim for array in signals.values()] == [2] and not headings
    for column in sheet.columns:
        column.name_is_made_up = is_bare_matrix or bool(_MADE_UP.fullmatch(column.name))
    for name, array in arrays.items():
        if not array.ndim and array.dtype.kind in "iuf" and 0 < array < math.inf:
            _apply_figure(name, float(array), sheet)
    return sheet


def _key(name: str) -> str:
    return fold(name).rpartition("/")[2].replace("_", "").removesuffix("hz")


def _columns(path: str, array: Any, headings: list[str]) -> list[Column]:
    group, _, name = path.rpartition("/")
    if array.ndim > 2:
        return [Column(name, "", np.empty(0), group=group, unusable="more than two dimensions")]
    if array.dtype.names:
        check_shape(len(array.dtype.names))
        return [
            c
            for field in array.dtype.names
            for c in _columns(f"{path}/{field}".lstrip("/"), array[field], [])
        ]
    if array.ndim == 1:
        return [array_column(*split_heading(name), array, group=group)]
    tracks = array.T if array.shape[0] >= array.shape[1] else array  # there are more samples than signals
    check_shape(len(tracks))
    if len(headings) == len(tracks):
        labels = [split_heading(heading) for heading in headings]
    else:
        labels = [(name and f"{name}{n + 1}", split_heading(name)[1]) for n in range(len(tracks))]
    return [array_column(*label, track, group=group) for label, track in zip(labels, tracks, strict=True)]


def _apply_figure(name: str, value: float, sheet: Sheet) -> None:
    key = _key(name)
    if key in _RATES | _STEPS:
        for column in sheet.columns:
            column.step = 1 / value if key in _RATES else value
    elif key in ("pulsesperrev", "ppr") and value.is_integer():
        sheet.stated["pulses_per_rev"] = int(value)
