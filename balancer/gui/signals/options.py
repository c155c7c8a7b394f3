"""How to read a recording, typed on the Signals page."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from balancer.errors import Message, Remedy
from balancer.files.columns import parse_columns
from balancer.gui.kit.entry import Entry
from drivers.recordings import Columns

TITLE, KEY = "Reading options", "R"
_HINT = "Each name, then its value, as in: index 2 rate 8kHz. Or: no-index rpm 1500."


def options_entry(typed: str, folder: Path, chosen: Callable[[str, Columns], object]) -> Entry:
    return Entry(TITLE, _HINT, typed, lambda text: chosen(text, parse_columns(text, folder)))


def with_options(text: str) -> Message:
    """The message, with each remedy that is a column option worded as what to type here."""

    def worded(remedy: Remedy) -> Remedy:
        place, _, key = remedy.setting.partition(".")
        if place != "columns":
            return remedy
        before, _, after = remedy.text.rpartition("{}")
        typed = f"{key.replace('_', '-')} {remedy.value}".strip()
        return Remedy(f'{before}"{typed}" in {TITLE}{after}')

    message = Message(text)
    return Message(message.seen, *map(worded, message.remedies), cause=message.cause)
