"""Changing the shop file and the saved wheels, which need not exist yet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from balancer.files.editing import write_changed
from balancer.files.typed import Table, read_table, read_text

T = TypeVar("T")
Value = str | float | bool | list[str] | dict[str, Any] | None


def edit(path: Path, changes: Mapping[tuple[str, ...], Value], read: Callable[[Table], T]) -> T:
    """Set nested keys, or remove them with None, if `read` accepts the file both before and after."""
    if not path.exists():
        return write_changed(path, "version = 1\n", changes, read)
    read(read_table(path))
    return write_changed(path, read_text(path), changes, read)
