"""Changing a machine file without losing its owner's comments."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path

import tomlkit

from balancer.errors import BalancerError
from balancer.files.folders import data_folder
from balancer.files.machine import FILE_NAME, Machine, load_machine, read_machine
from balancer.files.machine_template import template
from balancer.files.typed import Table, read_text
from drivers.storage import atomic_write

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
    document = tomlkit.parse(text)
    for dotted, value in changes.items():
        name, _, key = dotted.rpartition(".")
        if value is not None:
            (document.setdefault(name, tomlkit.table()) if name else document)[key] = value
        else:
            (document.get(name, {}) if name else document).pop(key, None)
    changed = tomlkit.dumps(document)
    machine = read_machine(Table(tomllib.loads(changed), path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BalancerError("cannot_write", f"Cannot make {path.parent}: {error.strerror}.") from error
    with atomic_write(path) as file:
        file.write(changed.encode())
    return machine
