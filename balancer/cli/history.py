"""`balancer history`: list, export, show and replay recorded jobs."""

from __future__ import annotations

import argparse
from datetime import date, datetime, time, timedelta
from pathlib import Path

from balancer.cli.job import options
from balancer.cli.job.history import show_job
from balancer.cli.output import Output, UsageError
from balancer.errors import BalancerError
from balancer.records import Records, Selection, Status, Summary, export_csv
from balancer.records.export import summary_fields
from balancer.units import counted
from balancer.weights import Units

_PAGE = 20
_FILTERS = ("search", "operator", "status", "since", "until", "limit", "all", "csv")


def configure(parser: argparse.ArgumentParser) -> None:
    number = options.whole_number
    parser.add_argument("job", nargs="?", type=number, metavar="JOB", help="show this job in full")
    add = parser.add_argument_group("listing, newest first").add_argument
    add("--search", metavar="TEXT", help="text to find in the label, the serial, the size or the operator")
    add("--operator", metavar="NAME", help="only this person's jobs")
    add("--status", choices=[status.value for status in Status], help="open means not checked yet")
    add("--since", type=_day, metavar="DATE", help="from this day, as in 2026-03-01")
    add("--until", type=_day, metavar="DATE", help="up to and including this day")
    add("--limit", type=number, metavar="N", help=f"at most this many (default: {_PAGE}, or all with --csv)")
    add("--all", action="store_true", default=None, help="every job that matches")
    add("--csv", metavar="FILE", help="export them to a spreadsheet")
    add = parser.add_argument_group("one job").add_argument
    add("--replay", action="store_true", help="work its raw spins out again")
    add("--calibration", metavar="CAL.json", help="replay with this one, not the job's own")
    add("--save-spins", type=Path, metavar="FOLDER", help="write its raw spins and calibration there")
    options.add_records_option(parser.add_argument)
    options.add_shop_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    records, units = Records(args.records), options.shop_from(args).units
    if args.job or args.replay or args.calibration or args.save_spins:
        if any(getattr(args, name) is not None for name in _FILTERS):
            raise UsageError("Filters and --csv are for the list, not for one job.")
        show_job(args, out, records, units)
        return
    selection = Selection(
        text=args.search,
        operator=args.operator,
        status=args.status and Status(args.status),
        since=args.since,
        before=args.until and args.until + timedelta(days=1),
        limit=args.limit or (None if args.all or args.csv else _PAGE),
    )
    if args.csv:
        _export(records, selection, args.csv, out)
    elif out.as_json:
        for summary in records.list(selection):
            out.result(summary_fields(summary))
    else:
        _list(list(records.list(selection)), selection, out, units)


def _export(records: Records, selection: Selection, path: str, out: Output) -> None:
    if Path(path).resolve() == records.path.resolve():
        raise BalancerError(
            "will_not_overwrite", f"{path} is the records file itself.", "Choose another name."
        )
    if Path(path).is_file() and Path(path).stat().st_size and Path(path).suffix.lower() != ".csv":
        raise BalancerError(
            "will_not_overwrite", f"{path} exists and is not a CSV file.", "Give a name that ends in .csv."
        )
    count = export_csv(records.list(selection), path)
    out.say(f"Wrote {counted(count, 'job')} to {path}.")
    out.result({"file": path, "jobs": count})


def _list(summaries: list[Summary], selection: Selection, out: Output, units: Units) -> None:
    if not summaries:
        out.say("No job is recorded that matches.")
        return
    header = ["job", "started", "label", "operator", "size", "status", "static before", "after", "weights"]
    out.table(header, [_row(summary, units) for summary in summaries], left=6)
    if len(summaries) == selection.limit:
        out.say(f"These are the newest {selection.limit}; --all lists every one.")


def _row(summary: Summary, units: Units) -> list[str]:
    return [
        str(summary.number),
        f"{summary.started.astimezone():%Y-%m-%d %H:%M}",
        *map(_one_line, (f"{summary.label} {summary.serial}", summary.operator, summary.wheel)),
        f"{summary.status}{', plan void' * bool(summary.plan_void)}{' (simulated)' * summary.simulated}",
        units.mass(summary.static_before),
        "" if summary.static_after is None else units.mass(summary.static_after, summary.static_before),
        "" if summary.plan_void and summary.static_after is None else units.piece(summary.weights),
    ]


def _one_line(text: str, most: int = 36) -> str:
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most - 3]}..."


def _day(text: str) -> datetime:
    """Its first moment, in local time."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1971 <= day.year <= 3000:
        raise UsageError(f'"{text}" is not a usable date. Write it as in 2026-03-01.', "bad_date")
    return datetime.combine(day, time())
