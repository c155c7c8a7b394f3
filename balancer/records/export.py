"""The history as a spreadsheet."""

from __future__ import annotations

import codecs
import csv
import os
from collections.abc import Iterable
from typing import Any

from balancer.records.entries import Summary
from balancer.units import GRAM
from drivers.storage import atomic_write

_WORDS = ("label", "operator", "wheel", "calibration", "status")
_MASSES = ("static_before", "couple_before", "static_after", "couple_after", "weights")
_HEADER = ("job", "started", *_WORDS, "simulated", *(f"{name}_g" for name in _MASSES), "plan_void", "serial")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")  # noqa: RUF001  (the full-width forms count in East Asian locales)


def summary_fields(summary: Summary) -> dict[str, Any]:
    """The columns of the CSV file, which are also the JSON keys."""
    masses = (getattr(summary, name) for name in _MASSES)
    values = (
        summary.number,
        summary.started.astimezone().isoformat(),
        *(getattr(summary, name) for name in _WORDS),
        summary.simulated,
        *(None if mass is None else float(f"{mass / GRAM:.6g}") for mass in masses),
        summary.plan_void,
        summary.serial,
    )
    return dict(zip(_HEADER, values, strict=True))


def export_csv(summaries: Iterable[Summary], path: str | os.PathLike[str]) -> int:
    """Write the file, and give the number of jobs in it."""
    count = 0
    with atomic_write(path) as file:
        file.write(codecs.BOM_UTF8)  # or a spreadsheet guesses the encoding
        writer = csv.writer(codecs.getwriter("utf-8")(file))
        writer.writerow(_HEADER)
        for summary in summaries:
            writer.writerow(map(_inert, summary_fields(summary).values()))
            count += 1
    return count


def _inert(value: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value
