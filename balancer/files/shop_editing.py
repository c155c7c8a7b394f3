"""Changing the shop's files without losing what people typed in them."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from balancer.errors import BalancerError
from balancer.files.typed import Table, read_table, read_text
from drivers.storage import atomic_write

T = TypeVar("T")
Value = str | float | bool | list[str] | dict[str, Any] | None


def edit(path: Path, changes: Mapping[tuple[str, ...], Value], read: Callable[[Table], T]) -> T:
    """Set nested keys, or remove them with None, if `read` accepts the file both before and after."""
    import tomlkit

    if path.exists():
        read(read_table(path))
    document = tomlkit.parse(read_text(path) if path.exists() else "version = 1\n")
    for (*tables, key), value in changes.items():
        table: Any = document
        for name in tables:
            table = table.setdefault(name, tomlkit.table(is_super_table=isinstance(value, dict)))
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    text = tomlkit.dumps(document).encode(errors="replace")
    result = read(Table(tomllib.loads(text.decode()), path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BalancerError("cannot_write", f"Cannot make {path.parent}: {error.strerror}.") from error
    with atomic_write(path) as file:
        file.write(text)
    return result
