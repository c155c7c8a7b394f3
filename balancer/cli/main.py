"""The `balancer` command: picks the subcommand and turns every way out into an exit status."""

from __future__ import annotations

import argparse
import importlib
import io
import logging
import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from balancer import __version__
from balancer.cli.interrupts import terminations_unwind
from balancer.cli.logged import without_free_text
from balancer.cli.output import Output, UsageError
from balancer.cli.remedies import flags_of
from balancer.errors import REFUSALS, BalancerError
from balancer.files.log import keeping_log
from balancer.files.log_names import hide_file

# Only the chosen command's module is imported, which keeps start-up short.
COMMANDS = {
    "demo": "calibrate the simulated rig, balance a wheel and check it",
    "gui": "open the operator's screen",
    "balance": "find the corrections and weights for a wheel or rotor, from recordings or a spin",
    "check": "judge a check spin, and say why it failed",
    "match": "find how to turn a tyre on its rim so that it needs less weight",
    "centring": "check that a wheel sits true, by mounting it twice",
    "runout": "measure how far a wheel is from round and true, live or from recordings",
    "weights": "plan stock weights for typed needs",
    "wheels": "save, list and remove wheels that come often",
    "rotors": "save, list and remove types of rotor for a machine with pedestals",
    "tolerance": "find what each plane of a rotor may keep, after ISO, API or MIL",
    "indexing": "find an arbor's own unbalance, by turning the rotor on it",
    "residual": "prove a balanced rotor's residual with a trial mass, after API 617",
    "history": "list, filter, replay and export recorded jobs",
    "report": "write a job's certificate",
    "calibrate": "calibrate, check and prove the machine",
    "init": "write a commented machine file",
    "doctor": "list devices and check the rig",
    "support": "pack the log, the set-up and the last refused spins, to report a problem",
    "measure": "read speed, amplitude and phase, live or from recordings",
    "vibration": "say how hard a machine vibrates, why, and whether balancing will help",
    "inspect": "show what a recording holds",
    "field": "balance a rotor in its own bearings",
    "guide": "lead a live field job, from the first run to the report",
    "design": "balance a rotor, engine, locomotive or linkage on the drawing board",
    "simulate": "write a simulated spin, or serve a virtual board",
    "examples": "write the example files to a folder",
}

_log = logging.getLogger(__name__)


class _Help(argparse.HelpFormatter):
    def add_usage(
        self, usage: str | None, actions: Iterable[argparse.Action], groups: Any, prefix: str | None = None
    ) -> None:
        """Fifty flags in the usage line would bury the list that explains them."""
        shown = [action for action in actions if action.required or not action.option_strings]
        others = [argparse.Action(["options"], dest="", nargs=0)] if prefix is None else []
        super().add_usage(usage, others + shown, [], prefix)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would break as soon as a later release adds a similar flag.
        super().__init__(**{"allow_abbrev": False, "formatter_class": _Help, **options})
        self.add_argument("--json", action="store_true", help="print one JSON object a line and nothing else")
        self.add_argument("--verbose", action="store_true", help="show the log on standard error")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nSee `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    words = _attach_negative_values(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a name outside the console's code page must not be fatal
    out = Output(as_json="--json" in words)
    rest = [word for word in words if word not in ("--json", "--verbose")]
    # The demo and the help promise to leave nothing behind.
    stored = bool(rest) and rest[0] in COMMANDS.keys() - {"demo"} and not {"-h", "--help"} & set(rest)
    with keeping_log("--verbose" in words, stored=stored):
        status = _run(rest, out)
        _log.debug("Exit status %d.", status)
    return status


def _run(words: list[str], out: Output) -> int:
    try:
        with terminations_unwind():
            _dispatch(words, out)
    except UsageError as wrong:
        out.refuse(BalancerError(wrong.code, wrong.args[0]))
        return 2
    except REFUSALS as refusal:
        out.refuse(refusal)
    except KeyboardInterrupt:
        out.refuse(BalancerError("interrupted", "Interrupted."))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit complains
        return 1
    except Exception as error:
        out.refuse_unexpected(error)
    return 1 if out.failed else 0


def _dispatch(words: list[str], out: Output) -> None:
    parser = _Parser(prog="balancer", description="Two-plane dynamic balancing. Start with `balancer demo`.")
    parser.add_argument("--version", action="version", version=f"balancer {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=text, description=text) for name, text in COMMANDS.items()
    }
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words)
        raise UsageError(parser.format_help())
    module = importlib.import_module(f"balancer.cli.{words[0]}")
    command = parsers[words[0]]
    module.configure(command)
    out.flags = flags_of(command)
    line, typed = without_free_text(words[1:], command)
    _log.info("balancer %s: %s %s", __version__, words[0], line)
    for text in typed:  # for the messages that quote it
        hide_file(text)
    module.run(command.parse_args(words[1:]), out)


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes the value in `--plane -90mm:200mm` for a flag unless it is joined with `=`."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-[.,]?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
