"""Copying the example files out of the package."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from balancer.errors import BalancerError
from drivers.storage import atomic_write

_PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class WrittenExamples:
    files: tuple[Path, ...]  # written now, or already there and the same
    kept: tuple[Path, ...]  # the user's own, under an example's name


def write_examples(folder: Path) -> WrittenExamples:
    """Nothing that is in the folder already is replaced."""
    # A wheel carries the examples inside the package; a checkout has them beside it.
    source = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"
    files: list[Path] = []
    kept: list[Path] = []
    for example in sorted(source.rglob("*.*")):
        if not example.is_file() or "__pycache__" in example.parts:
            continue
        target, content = folder / example.relative_to(source), example.read_bytes()
        if not os.path.lexists(target):
            _write(target, content)
        (files if _holds(target, content) else kept).append(target)
    return WrittenExamples(tuple(files), tuple(kept))


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BalancerError(
            "cannot_write",
            f"Cannot make the folder {path.parent}: {error.strerror}.",
            "Choose a folder that can be written, and whose name is not that of a file.",
        ) from error
    with atomic_write(path) as file:
        file.write(content)
