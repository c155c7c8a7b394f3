"""The command line as the log has it: with no text that could be somebody's name."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from balancer.files.log_names import stand_in_for

_OF_THE_RIG = ("--driver", "--port", "--device", "--fault", "--build", "--mode")
_PERSONAL = ("--label", "--operator", "--search", "--serial")
_FLAG = re.compile(r"--?[a-z][a-z-]*")
_FIGURE = re.compile(r"([-+.,\d]++ ?+([a-zA-Z]{1,3}+|°)?+[ :@/]*+)+")


def without_free_text(words: Sequence[str], parser: argparse.ArgumentParser) -> tuple[str, list[str]]:
    """The line, and each typed text that it leaves out."""
    choices = _choices_of(parser)
    shown, typed, flag = [], [], ""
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
            shown.append("<text>" if flag in _PERSONAL else stand_in_for(word))
            typed.append(word)
        flag = ""
    return " ".join(shown), typed


def _choices_of(parser: argparse.ArgumentParser) -> set[str]:
    choices: set[str] = set()
    for action in parser._actions:
        choices.update(map(str, action.choices or ()))
        if isinstance(action, argparse._SubParsersAction):
            choices.update(*map(_choices_of, action.choices.values()))
    return choices
