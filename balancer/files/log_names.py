"""What the stored log has in place of text that could be somebody's name.

Whoever learns of a typed text or a file tells this module. It listens only while a log is kept.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import NamedTuple

_QUOTED = re.compile(r'"[^"\n]*"')
_NAME_LIKE = re.compile(r"[^\W\d_]{2}")
_SUFFIX = re.compile(r"\.[a-z]{3,4}$")


class _Hidden(NamedTuple):
    text: str
    pattern: str  # in which `{}` stands for the text
    stand_in: str


_listeners: list[set[_Hidden]] = []


@contextmanager
def hiding() -> Iterator[None]:
    _listeners.append(set())
    try:
        yield
    finally:
        _listeners.pop()


def hide_text(text: str, stand_in: str = "<text>") -> None:
    _hide(text, r"(?<![\w<-]){}(?!\w)", stand_in)


def hide_file(path: str | os.PathLike[str]) -> None:
    """Its name, the names that are made from it, and each of its folders, however the path is written."""
    file = PurePath(path)
    for whole in (os.fspath(path), str(file), file.name):
        hide_text(whole, stand_in_for(whole))
    _hide(file.stem, r"(?<![^\W_])(?<!<){}[\w-]*(?=\.(?!py\b)[a-z]{{2,4}}\b(?!\())", "<file>")
    for folder in file.parts[:-1]:
        _hide(folder, r"(?<=[/\\]){0}(?!\w)|(?<![\w<]){0}(?=[/\\])", "<folder>")


def stand_in_for(text: str) -> str:
    suffix = _SUFFIX.search(text)
    return f"<file{suffix[0]}>" if suffix else "<text>"


def without_hidden(text: str) -> str:
    folded = text.casefold()
    found = [each for hidden in _listeners for each in tuple(hidden) if each.text.casefold() in folded]
    for each in sorted(found, key=lambda each: (-len(each.text), each)):
        text = re.sub(each.pattern.format(re.escape(each.text)), each.stand_in, text, flags=re.IGNORECASE)
    return text


def without_quoted(message: str) -> str:
    """A message has in quotes what the user wrote, such as the name of a run. Figures stay."""
    return _QUOTED.sub(lambda found: '"<text>"' if _NAME_LIKE.search(found[0]) else found[0], message)


def _hide(text: str, pattern: str, stand_in: str) -> None:
    if _listeners and sum(map(str.isalpha, text)) >= 2:
        _listeners[-1].add(_Hidden(text, pattern, stand_in))
