"""Changing a machine file without losing its owner's comments."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from balancer.files.editing import nested, write_changed
from balancer.files.folders import data_folder
from balancer.files.machine import FILE_NAME, Machine, load_machine, read_machine
from balancer.files.machine_template import template
from balancer.files.typed import read_text

Value = str | float | bool | list[str] | None


def save_machine(machine: Machine, changes: Mapping[str, Value]) -> Machine:
    """Apply `{"driver": "serial", "spin.speed": "220 rpm"}` to the machine's file, and read it back.

    Values are as a person would type them; None removes a key. A machine with no file gets one in the data
    folder. Nothing is written if the file is damaged or the result would be refused.
    """
    path = machine.path or data_folder() / FILE_NAME
    if path.exists():
        load_machine(path)
        text = read_text(path)
    else:
        text = template(str(changes.get("driver") or machine.driver))
    return write_machine(path, text, changes)


def write_machine(path: Path, text: str, changes: Mapping[str, Value]) -> Machine:
    """Write `text`, with `changes`, if it is then a sound machine file."""
    return write_changed(path, text, nested(changes), read_machine)
