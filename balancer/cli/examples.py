"""`balancer examples`: write the example files."""

from __future__ import annotations

import argparse
from pathlib import Path

from balancer.cli.output import Output
from balancer.files.examples import write_examples


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", default="examples", metavar="FOLDER", help="where to write them (default: %(default)s)"
    )


def run(args: argparse.Namespace, out: Output) -> None:
    written = write_examples(Path(args.out))
    for path in written.files:
        out.say(f"  {path}")
    out.say(f"{len(written.files)} examples are in {args.out}. Each says at its top what it shows.")
    out.result(
        {"files": [str(path) for path in written.files]},
        [f"{path} differs from the example of that name, and was left as it is." for path in written.kept],
    )
