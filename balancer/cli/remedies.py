"""Wording a remedy as a flag or a command."""

from __future__ import annotations

import argparse
from collections.abc import Collection

from balancer.errors import Remedy, plain_name


def flags_of(parser: argparse.ArgumentParser) -> set[str]:
    """The flags of a command and of its subcommands."""
    flags: set[str] = set()
    for action in parser._actions:
        flags.update(action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            flags.update(*map(flags_of, action.choices.values()))
    return flags


def as_typed(remedy: Remedy, flags: Collection[str]) -> str:
    """The command, or the flag if this command has it, or else the key in a file."""
    flag = "--" + remedy.setting.rpartition(".")[2].replace("_", "-")
    if remedy.action and remedy.setting:
        return f"`balancer {remedy.action} {flag} {remedy.value}".rstrip() + "`"
    if remedy.action:
        return f"`balancer {remedy.action} {remedy.value}".rstrip() + "`"
    if flag in flags and not remedy.setting.startswith("machine."):
        return f"{flag} {remedy.value}".rstrip()
    return plain_name(remedy)
