"""Opening a recording: its format is told from its content, whatever the file is called."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drivers.errors import DriverError
from drivers.messages import Message
from drivers.recordings.archive import damaged
from drivers.recordings.assembly import assemble
from drivers.recordings.columns import Columns
from drivers.recordings.delimited import read_delimited
from drivers.recordings.interleaved import deal_out
from drivers.recordings.limits import MAX_BYTES, check_shape, check_size
from drivers.recordings.roles import assign_roles
from drivers.recordings.rows import no_samples
from drivers.recordings.serial_log import split_log
from drivers.recordings.sheet import Sheet
from drivers.spin import Spin
from drivers.text import decode_text

# Each module is imported only for its own files, since the libraries behind them are slow to load.
_BINARY = (
    (rb"(RIFF|RIFX|RF64)....WAVE", "WAV", "wav"),
    (rb"TDS[mh]", "TDMS", "tdms"),
    (rb"MATLAB \d\.\d MAT-file|.{124}(\x00\x01IM|\x01\x00MI)", "MAT", "mat"),
    (rb"\x93NUMPY|PK\x03\x04", "NumPy", "npy"),
    (rb"(\xef\xbb\xbf)?\s*    -1 *\r?\n +\d+", "UFF", "uff"),
)
AS_FOUND = Columns()


def read_recording(path: str | os.PathLike[str], columns: Columns = AS_FOUND) -> Spin:
    """The spin in a file of any known format. `columns` says what the file leaves unclear."""
    with naming(path):
        sheet = read_sheet(Path(path), columns)
        return assemble(sheet, assign_roles(sheet, columns), columns)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of any refusal."""
    try:
        yield
    except DriverError as error:
        raise DriverError(error.code, error.message.within(f"{path}: ")) from error


def read_sheet(path: Path, wanted: Columns) -> Sheet:
    """The recording's columns, with those of the tach's file if there is one."""
    sheet = _read_file(path, wanted)
    deal_out(sheet, wanted)
    if wanted.index_file:
        other = wanted.index_file.replace("{stem}", path.stem)
        with naming(f"the tach's file {other}"):
            sheet.tach_file = _read_file(Path(other), replace(wanted, sheet=None))
        sheet.warnings += [Message(one).within("In the tach's file: ") for one in sheet.tach_file.warnings]
    return sheet


def _read_file(path: Path, wanted: Columns) -> Sheet:
    raw = _read_bytes(path)
    if binary := _binary_format(raw, path):
        sheet = _read_binary(*binary, raw, wanted)
    else:
        text = _as_text(raw)
        del raw  # a large file is not held twice
        sheet = read_text_sheet(text, wanted)
    check_shape(len(sheet.columns))
    if all(column.unusable for column in sheet.columns):
        raise no_samples()
    return sheet


def _read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(MAX_BYTES + 1)  # a pipe states no size
    except FileNotFoundError as error:
        raise DriverError("file_not_found", "The file does not exist. Check the name and folder.") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DriverError(
            "cannot_read", f"Cannot read it: {reason}. Give a file that you may read."
        ) from error
    check_size(len(raw))
    return raw


def _binary_format(raw: bytes, path: Path) -> tuple[str, str] | None:
    if raw.startswith(b"PK") and re.search(rb"xl/work(book\.xml|sheets/)", raw[:4096] + raw[-(2**16) :]):
        return "Excel", "workbook"
    for signature, kind, module in _BINARY:
        if re.match(signature, raw[:256], re.DOTALL):
            return kind, module
    if path.suffix.lower() == ".mat" and b"\0" in raw[:4]:  # version 4 has no signature
        return "MAT", "mat"
    return None


def _read_binary(kind: str, module: str, raw: bytes, wanted: Columns) -> Sheet:
    reader = importlib.import_module(f"drivers.recordings.{module}")
    try:
        return reader.read(raw, wanted)
    except DriverError:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file happens to trip
        raise damaged(f"{kind} file", error) from error


def _as_text(raw: bytes) -> str:
    text = decode_text(raw)
    head = text[:4096].replace("\0", "")
    if len(re.findall(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]", head)) > 0.03 * len(head) + 1:
        raise DriverError(
            "unknown_format",
            "This is not a known kind of recording. "
            "Export it as CSV or other text, XLSX, WAV, TDMS, LVM, MAT, NumPy or UFF 58.",
        )
    # Terminals log NUL at a reset, DOS ends a file with Ctrl-Z, and word processors type a long minus.
    for odd, plain in (("\0", ""), ("\x1a", ""), ("\ufeff", ""), ("−", "-")):
        text = text.replace(odd, plain)
    return text


def read_text_sheet(text: str, wanted: Columns) -> Sheet:
    if text[:64].lstrip().startswith("LabVIEW Measurement"):
        from drivers.recordings.lvm import read_lvm

        return read_lvm(text, wanted.decimal)
    log = split_log(text)
    sheet = _read_table(log.table, wanted)
    log.add_to(sheet)
    return sheet


def _read_table(text: str, wanted: Columns) -> Sheet:
    if len(re.findall("[:=]", text[-1024:])) > 2:
        from drivers.recordings.labelled import read_labelled

        if sheet := read_labelled(text):
            return sheet
    return read_delimited(text, wanted.decimal)
