"""Excel workbooks. A sheet is turned into text, so that its table is found as in any other file."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.recordings.cells import trimmed
from drivers.recordings.columns import Columns
from drivers.recordings.delimited import read_delimited
from drivers.recordings.limits import MAX_COLUMNS, check_shape, check_size
from drivers.recordings.names import fold
from drivers.recordings.rows import no_samples
from drivers.recordings.sheet import Sheet

_MOST_ROWS = 2**20  # Excel's own limit
_HEAD_ROWS = 300
_FEWEST_ROWS = 30  # of figures, in a sheet that is a recording and not a page of settings
_HELD_WHOLE = 16  # styles and strings are loaded at once, and take about this many times their size


def read(raw: bytes, wanted: Columns) -> Sheet:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
        check_size(sum(member.file_size for member in members))
        streamed = re.compile(r"xl/(worksheets/[^/]*\.xml|media/.*|calcChain\.xml|charts/.*)")
        check_size(
            _HELD_WHOLE * sum(one.file_size for one in members if not streamed.fullmatch(one.filename))
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which are not needed
        book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
        page = _chosen(book.worksheets, wanted.sheet)
        text = "\n".join(_lines(page)) + "\n"
    sheet = read_delimited(text, wanted.decimal)
    sheet.format = f'Excel workbook, sheet "{page.title}"'
    return sheet


def _chosen(pages: list[Any], name: str | int | None) -> Any:
    listing = ", ".join(f'{n} "{page.title}"' for n, page in enumerate(pages[:12], 1))
    choose = Remedy("Choose one with {}.", "columns.sheet")
    if name is not None:
        found = [page for page in pages if fold(page.title) == fold(str(name))]
        found += [page for n, page in enumerate(pages, 1) if str(n) == str(name)]
        if not found:
            raise DriverError(
                "no_such_sheet", f'There is no sheet "{name}". The sheets are {listing}.', choose
            )
        return found[0]
    tables = pages if len(pages) == 1 else [page for page in pages if _holds_a_table(page)]
    if len(tables) > 1:
        raise DriverError(
            "ambiguous_sheet", f"Several sheets hold a table. The sheets are {listing}.", choose
        )
    if not tables:
        raise no_samples()
    return tables[0]


def _holds_a_table(page: Any) -> bool:
    starts = (re.match(r'\s*"?[+-]?\d', line) for line in islice(_lines(page), _HEAD_ROWS))
    return sum(map(bool, starts)) >= _FEWEST_ROWS


def _lines(page: Any) -> Iterator[str]:
    page.reset_dimensions()  # some programs state a wrong size
    values = size = 0
    for row in islice(page.iter_rows(values_only=True), _MOST_ROWS):
        # An empty cell far to the right costs as much to pass over as a value.
        check_shape(0, values := values + len(row))
        cells = trimmed([_text(value) for value in row[: MAX_COLUMNS + 1]])
        check_shape(len(cells))
        line = "\t".join(cells)
        check_size(size := size + len(line))  # one long string may stand in every cell
        yield line


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return " ".join(str(value).split()).replace("−", "-")
