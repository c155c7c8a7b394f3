"""What a column's values look like, whatever it is called."""

from __future__ import annotations

import numpy as np

from drivers.recordings.sheet import Column

_ROWS_TO_JUDGE = 64  # a shorter column can look like anything by chance


def numbers_rows(column: Column) -> bool:
    """Up by one a row, but for the odd jump where samples were lost."""
    if column.role or len(column) < 3 or not float(column.values[1]).is_integer():
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(column.values)
    return bool(np.all(steps >= 1) and np.mean(steps == 1) > 0.9)


def only_rises(column: Column) -> bool:
    values = column.values
    rises = int(np.count_nonzero(values[1:] > values[:-1]))
    return column.role is None and rises > _ROWS_TO_JUDGE and not np.any(values[1:] < values[:-1])


def may_count_turns(column: Column) -> bool:
    steps = np.diff(column.values)
    moves = np.count_nonzero(steps)
    return bool(3 <= moves <= len(steps) / 6 and np.count_nonzero(steps == 1) > 0.9 * moves)


def is_sparse(column: Column) -> bool:
    """A sheet's results, beside its table."""
    return column.first_bad_cell == "" and 10 * int(np.count_nonzero(~np.isnan(column.values))) < len(column)


def is_magnitude(column: Column, axes: list[Column]) -> bool:
    """A phone saves the size of the acceleration beside its three axes."""
    if len(axes) < 3 or column.role or len(column) < _ROWS_TO_JUDGE:
        return False
    x, y, z, size = (one.values[:_ROWS_TO_JUDGE] for one in (*axes, column))
    return bool(np.allclose(np.hypot(np.hypot(x, y), z), size, rtol=0.01, atol=0))


def looks_like_pulses(column: Column) -> bool:
    """Two levels, and few changes between them."""
    values = column.values
    if len(values) < _ROWS_TO_JUDGE or not np.all(np.abs(values) < 1e100) or not np.ptp(values):
        return False
    level = (values - values.min()) / np.ptp(values)
    changes = np.count_nonzero(np.diff(level > 0.5))
    return bool(np.mean(np.abs(level - 0.5) < 0.3) < 0.02 and 3 <= changes < len(values) / 8)
