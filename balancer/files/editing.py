"""Changing a TOML file without losing its owner's comments and layout."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from balancer.files.folders import make_folder
from balancer.files.typed import Table, parse_table, read_toml
from drivers.storage import atomic_write

T = TypeVar("T")
Value = str | float | bool | list[str] | dict[str, Any] | None
Changes = Mapping[tuple[str, ...], Value]


def edit(path: Path, changes: Changes, read: Callable[[Table], T], blank: str = "version = 1\n") -> T:
    """Change a file that `read` accepts both before and after. One that does not exist starts as `blank`."""
    if not path.exists():
        return write_changed(path, blank, changes, read)
    text = read_toml(path)
    read(parse_table(text, path))
    return write_changed(path, text, changes, read)


def write_changed(path: Path, text: str, changes: Changes, read: Callable[[Table], T]) -> T:
    """Write `text` with nested keys set, or removed by None, provided that `read` accepts the result."""
    import tomlkit

    document = tomlkit.parse(text)
    for (*tables, key), value in changes.items():
        table: Any = document
        if value is None:
            for name in tables:
                table = table.get(name, {})
            table.pop(key, None)
        else:
            for name in tables:
                table = table.setdefault(name, tomlkit.table(is_super_table=isinstance(value, dict)))
            table[key] = value
    changed = tomlkit.dumps(document).encode(errors="replace")
    result = read(Table(tomllib.loads(changed.decode()), path))
    make_folder(path.parent)
    with atomic_write(path) as file:
        file.write(changed)
    return result


def nested(changes: Mapping[str, Value]) -> Changes:
    """From keys such as `spin.speed`."""
    return {tuple(dotted.split(".")): value for dotted, value in changes.items()}
