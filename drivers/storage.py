"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from drivers.errors import DriverError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only if the block ends without an error."""
    target = Path(path).resolve()  # through a link, to the file it names
    if target.exists() and not target.is_file():
        raise DriverError("cannot_write", f"{path} is not an ordinary file. Give a file name.")
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise DriverError(
            "cannot_write",
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that the folder exists, is writable and has room.",
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
