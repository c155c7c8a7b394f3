"""`balancer inspect`: what a recording holds, and which column would be taken for what."""

from __future__ import annotations

import argparse
from typing import Any

from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.output import Output
from drivers.recordings import ColumnSummary, Inspection, inspect_recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording in any known format")
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    columns = columns_from(args)

    def show(file: str) -> None:
        found = inspect_recording(file, columns)
        _describe(file, found, out)
        out.result(_as_json(file, found, out), found.warnings)
        if len(args.files) > 1:
            out.say()

    out.each(args.files, show)


def _describe(file: str, found: Inspection, out: Output) -> None:
    out.say(f"{file}: {found.format}{' (simulated)' if found.simulated else ''}")
    timing = f"{_hertz(found.rate)}, {found.duration:.6g} s" if found.rate else "rate unknown"
    out.say(f"{found.rows:,} rows, {timing}")
    grouped = len({column.group for column in found.columns}) > 1
    signals = [column for column in found.columns if column.span]
    mixed = len({c.rows for c in signals}) > 1 or len({c.rate for c in signals if c.rate}) > 1
    out.table(
        ["", "name", "unit", "taken as", "lowest", "highest", *(["rows", "rate"] if mixed else [])],
        [_row(column, grouped, mixed) for column in found.columns],
        left=4,
    )
    for note in found.notes:
        out.say(note)
    for problem in found.problems:
        out.say(f"Cannot be measured yet: {out.worded(problem.message)}")


def _row(column: ColumnSummary, grouped: bool, mixed: bool) -> list[str]:
    name = f"{column.group}/{column.name}" if grouped and column.group else column.name
    return [
        str(column.number),
        name or "(no name)",
        column.unit,
        column.role or f"unused: {column.unused_because}",
        *([f"{value:.6g}" for value in column.span] if column.span else ["", ""]),
        *([f"{column.rows:,}", _hertz(column.rate) if column.rate else ""] if mixed else []),
    ]


def _hertz(rate: float) -> str:
    return f"{rate:,.0f} Hz" if rate >= 1e5 else f"{rate:,.6g} Hz"


def _as_json(file: str, found: Inspection, out: Output) -> dict[str, Any]:
    return {
        "file": file,
        "format": found.format,
        "rows": found.rows,
        "rate_hz": found.rate,
        "duration_s": found.duration,
        "simulated": found.simulated,
        "columns": [
            {
                "number": column.number,
                "name": column.name,
                "group": column.group,
                "unit": column.unit,
                "role": column.role,
                "unused_because": column.unused_because or None,
                "rows": column.rows,
                "rate_hz": column.rate,
                "lowest": column.span and column.span[0],
                "highest": column.span and column.span[1],
            }
            for column in found.columns
        ],
        "notes": [out.worded(note) for note in found.notes],
        "problems": [
            {"code": problem.code, "message": out.worded(problem.message)} for problem in found.problems
        ],
    }
