"""Changing a machine file without losing its owner's comments."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from balancer.files.editing import Value, edit, nested, write_changed
from balancer.files.folders import data_folder
from balancer.files.machine import FILE_NAME, Machine, read_machine
from balancer.files.machine_template import template


def save_machine(machine: Machine, changes: Mapping[str, Value]) -> Machine:
    """Apply `{"driver": "serial", "spin.speed": "220 rpm"}` to the machine's file, and read it back.

    Values are as a person would type them; None removes a key. A machine with no file gets one in the data
    folder. Nothing is written if the file is damaged or the result would be refused.
    """
    blank = template(str(changes.get("driver") or machine.driver))
    return edit(machine.path or data_folder() / FILE_NAME, nested(changes), read_machine, blank)


def write_machine(path: Path, text: str, changes: Mapping[str, Value]) -> Machine:
    """Write `text`, with `changes`, if it is then a sound machine file."""
    return write_changed(path, text, nested(changes), read_machine)
