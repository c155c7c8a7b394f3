"""Reading a TOML file that a person typed, with errors that name the file and the key."""

from __future__ import annotations

import difflib
import math
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Literal, TypeVar

from balancer.errors import REFUSALS, BalancerError, Message
from balancer.files.log_names import hide_file
from balancer.units import Kind, parse_number, parse_quantity, parse_vector
from drivers.text import decode_text

MAX_TYPED_BYTES = 4 * 2**20

# In "runs\trial.csv" TOML reads the \t as a tab, which no file name holds.
_SEPARATORS = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})

T = TypeVar("T")
Sign = Literal["any", "positive", "not negative"]


def read_text(path: str | os.PathLike[str], limit: int = MAX_TYPED_BYTES) -> str:
    """The text of a small file in any usual encoding."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(limit + 1)
    except FileNotFoundError as error:
        raise BalancerError("file_not_found", f"{path} does not exist. Check the name and folder.") from error
    except OSError as error:
        raise BalancerError("cannot_read", f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > limit:
        raise BalancerError(
            "file_too_large",
            f"{path} is over the limit of {limit // 2**20} MB. Check that it is the right file.",
        )
    return decode_text(raw)


def read_toml(path: str | os.PathLike[str]) -> str:
    """Text pasted from a web page has no-break spaces, which TOML takes only inside quotes."""
    return re.sub(r"(?m)^[^\"'\n]+", lambda bare: bare[0].replace("\xa0", " "), read_text(path))


def read_table(path: str | os.PathLike[str]) -> Table:
    """The top level of a TOML file."""
    return parse_table(read_toml(path), path)


def parse_table(text: str, path: str | os.PathLike[str]) -> Table:
    try:
        return Table(tomllib.loads(text), Path(path))
    except (ValueError, RecursionError) as error:
        raise BalancerError("bad_toml", f"{path} is not valid TOML: {_toml_fault(error, text)}") from error


def _toml_fault(error: Exception, text: str) -> str:
    """The parser gives only a line's number. The line itself shows the key."""
    place = re.search(r"at line (\d+)", str(error))
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip()
    if "overwrite" in str(error) or "twice" in str(error):
        advice = "Give each key once, and put a table that repeats in double brackets, as in [[run]]."
    elif "\\" in line:
        advice = "Write a path with / between its folders."
    else:
        advice = 'Quantities and words go in straight quotes, as in mass = "100 g".'
    return f"{error}, in `{line[:80]}`. {advice}"


class Table:
    """One table of a typed file. A getter with no default requires its key."""

    def __init__(self, values: dict[str, Any], file: Path, place: str = "") -> None:
        self.values = values
        self.file = file
        self._place = place

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, problem: str, code: str = "bad_value") -> BalancerError:
        return BalancerError(code, Message(problem).within(f"{self.file}: {self._place}{key}: "))

    @contextmanager
    def blame(self, key: str) -> Iterator[None]:
        """Put the file and the key in front of any refusal raised inside."""
        try:
            yield
        except REFUSALS as refusal:
            raise self.error(key, refusal.message, refusal.code) from refusal

    def blame_whole(self) -> AbstractContextManager[None]:
        """The same for a rule among several keys of this table."""
        return Table({}, self.file).blame(self._place.rstrip("., "))

    def allow(self, *keys: str) -> Table:
        """Refuse any other key. `version`, where allowed, must be one that this release reads."""
        if "version" in keys and self.integer("version", 1) > 1:
            raise self.error(
                "version", "the file is from a newer release. Upgrade balancer.", "newer_version"
            )
        for key in self.values:
            if key not in keys:
                raise self.error(key, f"unknown key. {_suggestion(key, keys)}", "unknown_key")
        return self

    def quantity(self, key: str, kind: Kind, default: float | None = None, sign: Sign = "any") -> float:
        return self._get(
            key, default, lambda value: _signed(parse_quantity(_scalar(value), kind), value, sign)
        )

    def quantities(self, key: str, kind: Kind, sign: Sign = "any") -> list[float]:
        return self.items(key, lambda value: _signed(parse_quantity(value, kind), value, sign))

    def number(self, key: str, default: float | None = None, sign: Sign = "any") -> float:
        return self._get(key, default, lambda value: _signed(parse_number(_scalar(value)), value, sign))

    def integer(self, key: str, default: int | None = None, low: int = 1, high: int = 10**9) -> int:
        value = self.number(key, default)
        if value != int(value) or not low <= value <= high:
            raise self.error(key, f"{value:g} is not a whole number from {low} to {high}.")
        return int(value)

    def vector(self, key: str, kind: Kind | None = None) -> complex:
        return self._get(key, None, lambda value: parse_vector(_scalar(value), kind))

    def text(self, key: str, default: str | None = None) -> str:
        return self._get(key, default, _scalar)

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        value = self.text(key, default).strip().lower()
        if value not in choices:
            raise self.error(key, f'"{value}" is not known. {_suggestion(value, choices)}')
        return value

    def flag(self, key: str, default: bool) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self.error(key, "must be true or false, without quotes.")
        return value

    def path(self, key: str) -> Path:
        """A path, relative to this file. Windows separators work everywhere."""
        path = self.file.parent / Path(self.text(key).translate(_SEPARATORS)).expanduser()
        hide_file(path)
        return path

    def items(self, key: str, parse: Callable[[str], T]) -> list[T]:
        """A list of single values, each put through `parse` as text."""
        return self._get(key, None, lambda values: [parse(_scalar(value)) for value in _list(values)])

    def rows(self, key: str, parse: Callable[[str], T]) -> list[list[T]]:
        """A list of such lists."""
        return self._get(
            key, None, lambda rows: [[parse(_scalar(v)) for v in _list(row)] for row in _list(rows)]
        )

    def table(self, key: str) -> Table:
        """A `[key]` table; empty where the file has none."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            raise self.error(key, f"must be a table that starts with [{key}].")
        return Table(values, self.file, f"{self._place}{key}.")

    def tables(self, key: str, most: int = 10_000) -> list[Table]:
        """Every `[[key]]` table; none where the file has none."""
        entries = self.values.get(key, [])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise self.error(key, f"each one must be a table that starts with [[{key}]], in double brackets.")
        if len(entries) > most:
            raise self.error(key, f"there are {len(entries)}, and the limit is {most}.", "over_limit")
        return [Table(entry, self.file, f"{self._place}{key} {n}, ") for n, entry in enumerate(entries, 1)]

    def _get(self, key: str, default: T | None, convert: Callable[[Any], T]) -> T:
        if key not in self.values:
            if default is None:
                raise self.error(key, "this key is missing. Add it.", "missing_key")
            return default
        with self.blame(key):
            return convert(self.values[key])


def _scalar(value: Any) -> str:
    if isinstance(value, bool | list | dict) or (isinstance(value, float) and not math.isfinite(value)):
        raise BalancerError("bad_value", "must be a number, or text in quotes.")
    return str(value)


def _list(values: Any) -> list[Any]:
    if not isinstance(values, list):
        raise BalancerError("bad_value", "must be a list in square brackets.")
    return values


def _signed(value: float, typed: Any, sign: Sign) -> float:
    if sign == "positive" and value <= 0:
        raise BalancerError("bad_value", f'"{typed}" must be above zero.')
    if sign == "not negative" and value < 0:
        raise BalancerError("bad_value", f'"{typed}" must not be negative.')
    return value


def _suggestion(word: str, known: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {', '.join(known)}."
