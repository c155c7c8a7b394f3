"""The log and the last refused spins, which the command and the screen keep in the data folder.

The library only logs. A record that carries `refused_spin`, a function that gives the bytes of a spin's file,
has that file kept beside the log. No failure here ever stops the work in hand.
"""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path

from balancer.errors import Refusal
from balancer.files.folders import data_folder
from balancer.files.log_names import hide_text, hiding, without_hidden, without_quoted
from drivers.storage import atomic_write

LOG_BYTES = 1_000_000  # of each file
OLDER_LOGS = 3
MOST_SPINS = 10
SPIN_BYTES = 40_000_000  # of all together

_PACKAGES = ("balancer", "calibration", "drivers", "simulator")
_CONTROLS = dict.fromkeys([*range(10), *range(11, 32), *range(127, 160)], "?")

_log = logging.getLogger(__name__)


def log_files() -> list[Path]:
    """Oldest first."""
    return sorted((data_folder() / "logs").glob("balancer.log*"), reverse=True)


def refused_spins() -> list[Path]:
    """Oldest first."""
    return sorted((data_folder() / "refused").glob("refused-*.npz"))


def log_refusal(refusal: Refusal) -> None:
    """One that a front end shows."""
    # A usage error may quote any word that was typed, before it is known which are names.
    _log.info("Refused as %s. %s", refusal.code, "" if refusal.code == "usage" else refusal.message)


@contextmanager
def keeping_log(verbose: bool = False, *, stored: bool = True) -> Iterator[None]:
    """Within this, all is logged; `verbose` shows it on standard error, and `stored` keeps it."""
    file = _LogFile(data_folder() / "logs" / "balancer.log")
    file.setFormatter(_NamelessLines("%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s"))
    handlers: list[logging.Handler] = [file, _SpinKeeper()] if stored else [logging.NullHandler()]
    if verbose:
        handlers.append(logging.StreamHandler(sys.stderr))
        handlers[-1].setFormatter(_Lines("%(levelname)s %(name)s: %(message)s"))
    with ExitStack() as restore, hiding():
        with suppress(OSError):  # the working folder may be gone
            for folder in (data_folder(), Path.cwd()):
                hide_text(str(folder), "<folder>")
        for logger in map(logging.getLogger, _PACKAGES):
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.DEBUG)
        for handler in handlers:  # on the root, to hear the warnings of other packages' drivers too
            logging.root.addHandler(handler)
            restore.callback(_quietly_close, handler)
            restore.callback(logging.root.removeHandler, handler)
        yield


def _quietly_close(handler: logging.Handler) -> None:
    with suppress(OSError):  # a full disk
        handler.close()


class _Lines(logging.Formatter):
    """Only a record's first line starts at the margin, so no text can pass for a record of its own."""

    def format(self, record: logging.LogRecord) -> str:
        return super().format(record).translate(_CONTROLS).replace("\n", "\n    ")


class _NamelessLines(_Lines):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return without_quoted(super().formatMessage(record))  # not a traceback, which quotes our own files

    def format(self, record: logging.LogRecord) -> str:
        head, colon, text = super().format(record).partition(": ")
        return head + colon + without_hidden(text)


class _LogFile(RotatingFileHandler):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "a", LOG_BYTES, OLDER_LOGS, "utf-8", delay=True, errors="backslashreplace")

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            if self.stream is None:
                Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
            super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(sys.exception(), OSError):
            super().handleError(record)


class _SpinKeeper(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (pack := getattr(record, "refused_spin", None)) is not None:
            try:
                _keep(pack())
            except Exception:
                _log.warning("The refused spin could not be kept.", exc_info=True)


def _keep(data: bytes) -> None:
    if len(data) > SPIN_BYTES:
        _log.info("The refused spin is too long to keep: %d bytes.", len(data))
        return
    path = data_folder() / "refused" / f"refused-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.npz"
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(data)
    _log.info("Kept its samples as %s.", path.name)
    room = SPIN_BYTES - len(data)
    for count, older in enumerate((each for each in reversed(refused_spins()) if each != path), 2):
        with suppress(FileNotFoundError):  # another program has removed it
            room -= older.stat().st_size
            if count > MOST_SPINS or room < 0:
                older.unlink()
