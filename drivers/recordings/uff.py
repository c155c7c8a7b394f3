"""Universal files: each dataset 58 or 58b is one column."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyuff

from drivers.errors import DriverError
from drivers.recordings.columns import Columns
from drivers.recordings.limits import check_shape
from drivers.recordings.names import SECONDS, plain_unit, split_heading, track_named
from drivers.recordings.sheet import Column, Sheet, array_column

_TIME_RESPONSES = (0, 1)  # function types: not stated, time response
_TIME_AXES = (0, 1, 17)  # abscissa types: unknown, general, time
_NAME_FIELDS = ("id1", "rsp_ent_name", "ordinate_axis_lab", "id2")


def read(raw: bytes, wanted: Columns) -> Sheet:
    # pyuff passes over a last dataset that has no end, which would lose a channel unseen.
    if not raw.rstrip(b" \r\n\x1a").endswith(b"    -1"):
        raise ValueError("its last dataset has no end")
    functions = _functions(raw)
    histories = [function for function in functions if _is_time_history(function)]
    if not histories:
        raise DriverError(
            "not_a_time_history",
            "The universal file holds no signal against time. Export the time responses as dataset 58.",
        )
    names = _names(histories)
    columns = [_column(name, history) for name, history in zip(names, histories, strict=True)]
    uneven = [history for history in histories if not history["abscissa_spacing"]]
    if uneven:
        if len(uneven) < len(histories) or any(not np.array_equal(h["x"], uneven[0]["x"]) for h in uneven):
            raise DriverError(
                "unequal_columns", "The datasets have different sample times. Export ones sampled together."
            )
        columns.append(Column("time", _time_unit(uneven[0]), uneven[0]["x"], role="time"))
    return Sheet("UFF 58b" if histories[0]["binary"] else "UFF 58", columns)


def _functions(raw: bytes) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:  # pyuff reads only from a named file
        copy = Path(folder, "recording.uff")
        copy.write_bytes(raw.rstrip(b" \r\n\x1a") + b"\n")
        file = pyuff.UFF(str(copy))
        numbers = [n for n, kind in enumerate(file.get_set_types()) if kind == 58]
        check_shape(len(numbers))
        return [file.read_sets(n) for n in numbers]


def _is_time_history(function: dict[str, Any]) -> bool:
    return (
        function["func_type"] in _TIME_RESPONSES
        and function["abscissa_spec_data_type"] in _TIME_AXES
        and _time_unit(function) in SECONDS
    )


def _time_unit(function: dict[str, Any]) -> str:
    return plain_unit(function.get("abscissa_axis_units_lab", "")) or "s"


def _names(histories: list[dict[str, Any]]) -> list[str]:
    """Writers differ in where they put the channel's name: take the field that tells the channels apart."""

    def merit(names: list[str]) -> tuple[bool, int]:
        return any(track_named(split_heading(name)[0]) == "index" for name in names), len(set(names) - {""})

    fields = [[history.get(field, "").strip() for history in histories] for field in _NAME_FIELDS]
    return max((["" if name == "NONE" else name for name in names] for names in fields), key=merit)


def _column(heading: str, history: dict[str, Any]) -> Column:
    values, stated = history["data"], history["num_pts"]
    if len(values) < stated:
        raise ValueError(f"a dataset has {len(values)} of its {stated} values")
    name, unit = split_heading(heading)
    column = array_column(
        name, plain_unit(history.get("ordinate_axis_units_lab", "")) or unit, values[:stated]
    )
    if history["abscissa_spacing"] and 0 < history["abscissa_inc"] < np.inf:
        seconds = SECONDS[_time_unit(history)]
        column.step, column.start = history["abscissa_inc"] * seconds, history["abscissa_min"] * seconds
    return column
