"""Serial logs that name every value on every line, as in `time: 12ms, left: 0.31V, tach: 0`."""

from __future__ import annotations

import re
from array import array
from collections import Counter

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.delimited import head_lines
from drivers.recordings.limits import check_shape
from drivers.recordings.names import plain_unit, split_heading
from drivers.recordings.rows import cut_short, is_cut_number
from drivers.recordings.sheet import Column, Sheet

_FIELD = re.compile(
    r"[\s,;|]*([^\W\d][^:=,;|\t]{0,40}?) *[:=] *"
    r"([+-]?(?:\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+|nan|inf))"
    r"( ?[^\s\d,;|:=.][^\s,;|:=]{0,11}(?= *(?:[,;|\t]|$))|[^\s\d,;|:=.][^\s,;|:=]{0,11}(?= ))?"
)
_LONGEST_LINE = 2**13

Labels = tuple[tuple[str, str], ...]  # the name and unit of each value


def read_labelled(text: str) -> Sheet | None:
    """None if most lines are not of this kind."""
    sample = [line for line in head_lines(text)[-24:] if line.strip()]
    usual = Counter(_fields(line)[0] for line in sample).most_common(1)
    if not usual or len(usual[0][0]) < 2 or 2 * usual[0][1] <= len(sample):
        return None
    labels = usual[0][0]
    values, numbers, warnings = _read_lines(text, labels)
    table = np.array(values).reshape(-1, len(labels))
    columns = []
    for (heading, unit), column in zip(labels, table.T, strict=True):
        name, named_unit = split_heading(heading)
        columns.append(Column(name, plain_unit(unit) or named_unit, column))
    return Sheet("text with labelled values", columns, np.array(numbers), warnings=warnings)


def _read_lines(text: str, labels: Labels) -> tuple[array[float], array[int], list[str]]:
    values, numbers = array("d"), array("q")
    lines = text.split("\n")
    stray: tuple[int, str] | None = None  # a line of another kind: harmless only before or after the samples
    for number, line in enumerate(lines, 1):
        found, cells = _fields(line)
        if found != labels:
            if numbers and line.strip():
                stray = stray or (number, line.strip())
            continue
        if stray:
            raise DriverError(
                "not_a_number",
                f'Line {stray[0]}, "{stray[1][:60]}", does not hold the values and units of the other lines. '
                "Record again, or remove the line if no sample is missing.",
            )
        if number == len(lines) > 1 and numbers:
            above = [_fields(lines[n - 1])[1][-1] for n in numbers[-24:]]
            if is_cut_number(cells[-1], above):
                return values, numbers, [cut_short(number)]
        values.extend(map(float, cells))
        numbers.append(number)
        check_shape(len(labels), len(values))
    cut = stray and stray[1][:2] == labels[0][0][:2]
    return values, numbers, [cut_short(stray[0])] if stray and cut else []


def _fields(line: str) -> tuple[Labels, list[str]]:
    labels, cells, at = [], [], 0
    line = line.rstrip(" \t,;|")
    while at < len(line):
        if len(line) > _LONGEST_LINE or not (match := _FIELD.match(line, at)):
            return (), []
        labels.append((match[1], (match[3] or "").strip()))
        cells.append(match[2])
        at = match.end()
    return tuple(labels), cells
