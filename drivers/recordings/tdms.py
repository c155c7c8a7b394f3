"""NI TDMS files. The channels of every group are listed together, each with its own clock."""

from __future__ import annotations

import io
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from drivers.errors import DriverError
from drivers.recordings.columns import Columns
from drivers.recordings.limits import check_shape
from drivers.recordings.names import SECONDS, plain_unit, split_heading
from drivers.recordings.sheet import Column, Sheet, array_column


def read(raw: bytes, wanted: Columns) -> Sheet:
    if raw.startswith(b"TDSh"):
        raise DriverError(
            "no_samples", "This is only the index of a TDMS file. Give the .tdms file beside it."
        )
    with _complaints() as complaints, TdmsFile.open(io.BytesIO(raw)) as file:
        channels = [channel for group in file.groups() for channel in group.channels() if len(channel)]
        check_shape(len(channels), sum(map(len, channels)))
        sheet = Sheet("NI TDMS", [_column(channel) for channel in channels])
        cut = file.file_status.incomplete_final_segment
    if cut:
        _even_out(sheet.columns)
        sheet.warnings.append("The TDMS file is cut short. The samples that all channels have were used.")
    elif complaints:
        sheet.warnings.append(f"The TDMS file is not quite in order: {complaints[0]}")
    _refer_starts(sheet.columns, channels)
    return sheet


def _column(channel: Any) -> Column:
    said = {key.lower(): value for key, value in channel.properties.items()}
    name, unit = split_heading(channel.name)
    stated_unit = plain_unit(str(said.get("unit_string") or said.get("ni_unitdescription") or ""))
    if stated_unit and stated_unit != unit:
        name, unit = channel.name, stated_unit
    values = channel[:]
    if values.dtype.kind == "M":
        values, unit = (values - values[0]) / np.timedelta64(1, "s"), "s"
    column = array_column(name, unit, values, group=channel.group_name)
    seconds = SECONDS.get(plain_unit(str(said.get("wf_xunit_string", ""))) or "s", 0.0)
    step, start = float(said.get("wf_increment", 0.0)) * seconds, float(said.get("wf_start_offset", 0.0))
    # LabVIEW writes an increment of 1 for data that has no timing.
    if 0 < step < math.inf and step != 1 and math.isfinite(start):
        column.step, column.start = step, start * seconds
    return column


def _refer_starts(columns: list[Column], channels: list[Any]) -> None:
    """Two tasks that began at different moments were not sampled together, though length and rate agree."""
    began = {
        column: moment
        for column, channel in zip(columns, channels, strict=True)
        # An unset time is LabVIEW's zero, in 1904.
        if isinstance(moment := channel.properties.get("wf_start_time"), np.datetime64)
        and moment > np.datetime64("1980")
    }
    for column, moment in began.items():
        column.start += float((moment - min(began.values())) / np.timedelta64(1, "s"))


def _even_out(columns: list[Column]) -> None:
    shortest: dict[tuple[str, float | None], int] = {}
    for column in columns:
        clock = column.group, column.step
        shortest[clock] = min(shortest.get(clock, len(column)), len(column))
    for column in columns:
        column.values = column.values[: shortest[column.group, column.step]]


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """What npTDMS would print on the console."""
    heard: list[str] = []

    def hear(record: logging.LogRecord) -> bool:
        heard.append(record.getMessage())
        return False

    log_manager.console_handler.addFilter(hear)
    try:
        yield heard
    finally:
        log_manager.console_handler.removeFilter(hear)
