"""Channels that take turns in one column, as a converter's buffer holds them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import Columns
from drivers.recordings.limits import check_shape
from drivers.recordings.names import fold, track_named
from drivers.recordings.sheet import Column, Sheet
from drivers.recordings.timing import seconds_a_count
from drivers.spin import Floats

_CHANNEL_NAMES = ("channel", "chan", "ch", "sensor", "pin", "kanal")
_MOST_UNSTATED = 8
_ROWS_TO_JUDGE = 240


def deal_out(sheet: Sheet, wanted: Columns) -> None:
    """Give each channel its own column, if they are said to alternate or a column says which is which."""
    labels = next((c for c in sheet.columns if fold(c.name) in _CHANNEL_NAMES and _cycle(c.values)), None)
    count = wanted.interleaved or (_cycle(labels.values) if labels else 1)
    if count == 1:
        sheet.warnings += _alternation_warning(sheet) if wanted.interleaved is None else []
        return
    length = max(map(len, sheet.columns))
    first = int(np.argmin(labels.values[:count])) if labels else 0
    rounds = (length - first) // count
    if not rounds:
        raise DriverError("no_samples", f"There are too few rows for {count} channels to alternate.")
    if labels:
        _check_order(sheet, labels, count)
    check_shape(count * len(sheet.columns))

    def dealt(values: Floats) -> Floats:
        return values[first : first + rounds * count].reshape(rounds, count).T

    whole = [column for column in sheet.columns if column is not labels and len(column) == length]
    clock = next((column for column in whole if _is_time(column, sheet, wanted)), None)
    late = np.zeros(count)  # seconds after the first of its round that each channel is sampled
    if clock:
        late = np.median(dealt(clock.values) - dealt(clock.values)[0], axis=1) * (
            seconds_a_count(clock, wanted) or 0
        )
    columns = []
    for column in whole:
        turns = dealt(column.values)
        if column is clock or column.unusable or track_named(column.name):
            columns.append(replace(column, values=turns[0]))
            continue
        for n, values in enumerate(turns):
            label = f"{labels.values[first + n]:g}" if labels else n + 1
            name = column.name and f"{column.name}{label}"
            columns.append(replace(column, name=name, values=values, delay=-float(late[n])))
    sheet.columns = columns
    sheet.lines = None if sheet.lines is None else sheet.lines[first::count][:rounds]
    sheet.events = {name: (rows - first) / count for name, rows in sheet.events.items()}
    sheet.notes.append(
        f"{count} channels alternate in the rows. Each has a column here, and the rate is each one's."
    )


def _is_time(column: Column, sheet: Sheet, wanted: Columns) -> bool:
    if wanted.time is not None and fold(str(wanted.time)) in (fold(column.name), str(sheet.number(column))):
        return True
    return column.role == "time" or track_named(column.name) == "time"


def _cycle(labels: Floats) -> int:
    """How many different values keep coming in one order; 0 if they do not."""
    head = labels[:_ROWS_TO_JUDGE]
    count = len(np.unique(head))
    repeats = 1 < count <= min(_MOST_UNSTATED, len(head) / 4) and np.mean(head[count:] == head[:-count]) > 0.9
    return count if repeats else 0


def _check_order(sheet: Sheet, labels: Column, count: int) -> None:
    if (broken := labels.values[count:] != labels.values[:-count]).any():
        raise DriverError(
            "bad_row",
            f"At {sheet.place(int(broken.argmax()) + count)} the channels lose their order.",
            "Record again, or keep only the rows before it.",
            cause="A sample was lost.",
        )


def _alternation_warning(sheet: Sheet) -> list[str]:
    """A lone column whose values lie far nearer to those some rows on than to their neighbours."""
    if (
        len(sheet.columns) > 1
        or len(values := sheet.columns[0].values[: 20 * _ROWS_TO_JUDGE]) < _ROWS_TO_JUDGE
    ):
        return []
    with np.errstate(all="ignore"):
        apart = [float(np.mean(np.abs(values[lag:] - values[:-lag]))) for lag in range(1, 5)]
    for count, distance in enumerate(apart[1:], 2):
        if distance < 0.5 * apart[0]:
            seen = f"The values look like {count} channels that alternate in one column."
            return [Message(seen, Remedy("If they are, give {}.", "columns.interleaved", str(count)))]
    return []
