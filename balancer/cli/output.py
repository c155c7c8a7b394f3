"""Printing results and refusals, for people or as JSON lines."""

from __future__ import annotations

import json
import logging
import os
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from balancer.cli.remedies import as_typed
from balancer.errors import REFUSALS, BalancerError, Message, Refusal
from balancer.files.log import log_refusal

_UNSAFE_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")

_log = logging.getLogger(__name__)


class UsageError(Exception):
    """The command line itself is wrong: exit status 2."""

    def __init__(self, message: str, code: str = "usage") -> None:
        super().__init__(message)
        self.code = code


class Output:
    """In JSON mode `say` and `table` print nothing, so a command calls them and `result` alike."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.failed = False  # a command sets this for a failed check, to exit with status 1
        self.flags: set[str] = set()  # those of the command that is running
        self._refused_file: str | None = None

    def worded(self, text: str) -> str:
        """A message with its remedies as flags and commands. Other text is unchanged."""
        return Message(text).worded(lambda remedy: as_typed(remedy, self.flags))

    def say(self, text: str = "") -> None:
        if not self.as_json:
            print(self.worded(text).translate(_UNSAFE_CONTROLS), flush=True)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
        """An indented table whose first `left` columns are words and the rest figures."""
        lines = [header, *rows]
        widths = [max(_columns(line[n]) for line in lines) for n in range(len(header))]
        for line in lines:
            gaps = [" " * (widths[n] - _columns(cell)) for n, cell in enumerate(line)]
            cells = [cell + gaps[n] if n < left else gaps[n] + cell for n, cell in enumerate(line)]
            self.say(("  " + "   ".join(cells)).rstrip())

    def result(self, fields: dict[str, Any], warnings: Iterable[str] = ()) -> None:
        """End one result: its JSON object, or for people its warnings."""
        distinct = list(dict.fromkeys(map(self.worded, warnings)))
        if self.as_json:
            print(json.dumps({**fields, "warnings": distinct}, allow_nan=False), flush=True)
        for warning in distinct:
            self.say(f"Warning: {warning}")

    def refuse(self, refusal: Refusal, file: str | None = None) -> None:
        self.failed, file = True, file or self._refused_file
        message = self.worded(refusal.message)
        log_refusal(refusal)
        if self.as_json:
            print(
                json.dumps({"file": file, "error": {"code": refusal.code, "message": message}}),
                flush=True,
            )
        if not self.as_json or file is None:
            named = "" if file is None or file in message else f"{file}: "
            print(f"Error: {named}{message}".translate(_UNSAFE_CONTROLS), file=sys.stderr, flush=True)

    def refuse_unexpected(self, error: Exception, file: str | None = None) -> None:
        _log.error("An unexpected error.", exc_info=error)
        if os.environ.get("BALANCER_DEBUG"):
            raise error
        if isinstance(error, OSError):
            self.refuse(BalancerError("system_error", f"The system refused: {error}."), file)
            return
        message = (
            f"balancer failed unexpectedly ({type(error).__name__}: {error}). "
            "Please report it, with the file from `balancer support --out FILE.zip`. "
            "Set BALANCER_DEBUG=1 to see where."
        )
        self.refuse(BalancerError("internal_error", message), file)

    @contextmanager
    def reading(self, file: str) -> Iterator[None]:
        """Round an input that the command cannot go on without, so that its refusal names it."""
        try:
            yield
        except REFUSALS:
            self._refused_file = file
            raise

    def each(self, files: Iterable[str], handle: Callable[[str], None]) -> None:
        """Handle every input in order; one that is refused does not stop the others."""
        for file in files:
            try:
                handle(file)
            except REFUSALS as refusal:
                self.refuse(refusal, file)
            except BrokenPipeError:
                raise
            except Exception as error:
                self.refuse_unexpected(error, file)


def _columns(text: str) -> int:
    """A terminal gives two columns to a Chinese, Japanese or Korean letter, and none to a combining mark."""
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1 for letter in letters)
