"""A file in the data folder that keeps things by name, in tables such as `[wheel."Golf 16"]`."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from balancer.errors import BalancerError, Remedy
from balancer.files.editing import edit
from balancer.files.folders import data_folder
from balancer.files.typed import Table, read_table

MAX_NAME_LENGTH = 200

T = TypeVar("T")


@dataclass(frozen=True)
class Library(Generic[T]):
    """`noun` names the tables, and its plural the file. Letter case never matters in a name."""

    noun: str
    read_entry: Callable[[str, Table], T]

    def entries(self) -> dict[str, T]:
        return self._read(read_table(self._path)) if os.path.lexists(self._path) else {}

    def load(self, name: str) -> T:
        entries = self.entries()
        return entries[self._saved_name(name, entries)]

    def save(self, name: str, typed: dict[str, Any]) -> None:
        """Add an entry, or replace the one of the same name."""
        name = name.strip()
        if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
            raise BalancerError(
                "bad_name", f"Give the {self.noun} a name of 1 to {MAX_NAME_LENGTH} printable characters."
            )
        same = [key for key in self.entries() if key.casefold() == name.casefold()]
        earlier: dict[tuple[str, ...], None] = {(self.noun, key): None for key in same}
        edit(self._path, {**earlier, (self.noun, name): typed}, self._read)

    def remove(self, name: str) -> None:
        edit(self._path, {(self.noun, self._saved_name(name, self.entries())): None}, self._read)

    @property
    def _path(self) -> Path:
        return data_folder() / f"{self.noun}s.toml"

    def _saved_name(self, name: str, entries: dict[str, T]) -> str:
        names = {saved.casefold(): saved for saved in entries}
        if (key := name.strip().casefold()) not in names:
            near = difflib.get_close_matches(key, names, n=1)
            listed = Remedy(f"See the saved {self.noun}s with {{}}.", action=f"{self.noun}s")
            hint = f'Did you mean "{names[near[0]]}"?' if near else listed
            raise BalancerError(f"unknown_{self.noun}", f'No {self.noun} is saved as "{name}".', hint)
        return names[key]

    def _read(self, top: Table) -> dict[str, T]:
        tables = top.allow("version", self.noun).table(self.noun)
        return {name: self.read_entry(name, tables.table(name)) for name in tables.values}
