"""The command line as the log has it: with no text that could be somebody's name."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

_OF_THE_RIG = ("--driver", "--port", "--device", "--fault", "--build", "--mode")
_PERSONAL = ("--label", "--operator", "--search", "--serial")
_FLAG = re.compile(r"--?[a-z][a-z-]*")
_FIGURE = re.compile(r"([-+.,\d]++ ?+([a-zA-Z]{1,3}+|°)?+[ :@/]*+)+")


def without_free_text(words: Sequence[str], parser: argparse.ArgumentParser) -> tuple[str, dict[str, str]]:
    """The line, and the stand-in for each typed text, for the messages that quote it."""
    choices = _choices_of(parser)
    shown, hidden, flag = [], {}, ""
    for word in words:
        head, equals, value = word.partition("=")
        if _FLAG.fullmatch(head):
            shown.append(flag := head)
            if not equals:
                continue
            word = value
        figure = _FIGURE.fullmatch(word) and not re.search(r"\.[a-z]{3}$", word)
        if flag not in _PERSONAL and (flag in _OF_THE_RIG or word in choices or figure):
            shown.append(word)
        else:
            suffix = None if flag in _PERSONAL else re.search(r"\.[a-z]{3,4}$", word)
            shown.append(f"<file{suffix[0]}>" if suffix else "<text>")
            if sum(map(str.isalpha, word)) >= 2:
                hidden[word] = shown[-1]
        flag = ""
    return " ".join(shown), hidden


def _choices_of(parser: argparse.ArgumentParser) -> set[str]:
    choices: set[str] = set()
    for action in parser._actions:
        choices.update(map(str, action.choices or ()))
        if isinstance(action, argparse._SubParsersAction):
            choices.update(*map(_choices_of, action.choices.values()))
    return choices
