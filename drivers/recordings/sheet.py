"""What every format is read into: columns as the file has them, before any is given a job."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.spin import Floats

_LARGEST = 1e30  # instruments write 9.9e37 for an overload


@dataclass(eq=False)
class Column:
    name: str  # "" where the file gives none
    unit: str
    values: Floats  # NaN for a cell that holds no number
    step: float | None = None  # seconds between samples, where the file states it
    start: float = 0.0  # when the first was taken
    delay: float = 0.0
    group: str = ""
    role: str | None = None  # where the format settles it
    unusable: str = ""  # why it is no signal
    first_bad_cell: str | None = None
    name_is_made_up: bool = False  # such as arr_0: it tells nothing of what was wired

    def __len__(self) -> int:
        return len(self.values)


@dataclass(eq=False)
class Sheet:
    format: str
    columns: list[Column]
    lines: NDArray[np.int64] | None = None  # the line of a text file that each row stands on
    stated: dict[str, Any] = field(default_factory=dict)  # `Spin` fields that the file gives
    speed: float | None = None  # rad/s, where a line above the table gives it
    rows_a_turn: float | None = None  # where a line above the table gives that
    events: dict[str, Floats] = field(default_factory=dict)  # lines among the rows: where each kind stands
    tach_file: Sheet | None = None
    rate_doubt: str = ""  # a warning if the columns' step is used
    phase_doubt: str = ""  # a warning if `rows_a_turn` is used
    notes: list[str] = field(default_factory=list)  # how the file was taken, for `inspect`
    warnings: list[str] = field(default_factory=list)

    def number(self, column: Column) -> int:
        return self.columns.index(column) + 1

    def label(self, column: Column) -> str:
        return f"column {self.number(column)}" + (f' ("{column.name}")' if column.name else "")

    def place(self, row: int) -> str:
        return f"sample {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def listing(self) -> str:
        """The columns in a few words, for an error."""
        if not any(column.name for column in self.columns):
            return f"The file has {len(self.columns)} columns, without names."
        names = [f"{n} {column.name or '(no name)'}" for n, column in enumerate(self.columns[:12], 1)]
        return f"The columns are {', '.join(names)}{', ...' if len(self.columns) > 12 else '.'}"

    def check_numbers(self, columns: list[Column]) -> None:
        """Refuse the first cell of these columns that holds no measured number."""
        faults = [
            (int(np.argmin(good)), n)
            for n, column in enumerate(columns)
            if not (good := np.abs(column.values) < _LARGEST).all()
        ]
        if not faults:
            return
        row, n = min(faults)
        value, cell = columns[n].values[row], columns[n].first_bad_cell
        shown = cell if cell is not None and np.isnan(value) else f"{value:g}"
        seen = f'"{shown[:40]}" is not a measured number' if shown else "the cell is empty"
        raise DriverError(
            "not_a_number",
            f"At {self.place(row)}, {self.label(columns[n])}: {seen}.",
            Remedy(
                "Record again, or leave the column out with {} if it is no transducer.", "columns.channels"
            ),
            cause="A sample was lost or overloaded.",
        )


def array_column(name: str, unit: str, values: Any, **known: Any) -> Column:
    """A column from an array of any type; only real numbers are usable."""
    array = np.asarray(values)
    if array.size and array.dtype.kind in "biuf":
        with np.errstate(invalid="ignore", over="ignore"):  # a damaged value is reported by its place later
            return Column(name, unit, array.astype(np.float64, copy=False), **known)
    why = "empty" if not array.size else "complex numbers" if array.dtype.kind == "c" else "not numbers"
    return Column(name, unit, np.broadcast_to(np.nan, array.size), unusable=why, **known)
