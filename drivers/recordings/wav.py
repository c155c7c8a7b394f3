"""WAV files, integer and float."""

from __future__ import annotations

import io
import warnings

import numpy as np
from scipy.io import wavfile

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import Columns
from drivers.recordings.limits import check_shape
from drivers.recordings.sheet import Column, Sheet, array_column

FULL_SCALE = "FS"  # the unit of integer samples until the user says how many volts that is


def read(raw: bytes, wanted: Columns) -> Sheet:
    whole, cut = _whole_frames(raw)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of chunks that hold no sound
        try:
            rate, frames = wavfile.read(io.BytesIO(whole))
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            raise DriverError(
                "unknown_format", "The WAV file is compressed. Save it as PCM or float."
            ) from error
    tracks = np.atleast_2d(frames.T)
    check_shape(len(tracks), tracks.size)
    is_float = tracks.dtype.kind == "f"
    # scipy puts 24 bits at the top of 32, and gives 8 bits without a sign.
    top = 1.0 if is_float else 2.0 ** (8 * tracks.itemsize - 1)
    middle = top if tracks.dtype.kind == "u" else 0.0
    unit = "V" if wanted.full_scale else "" if is_float else FULL_SCALE
    columns = [array_column("", unit, track, step=1 / rate) for track in tracks]
    for column in columns:
        column.values = (column.values - middle) * ((wanted.full_scale or 1.0) / top)
    sheet = Sheet(f"WAV, {'float' if is_float else 'integer'}", columns)
    if unit == FULL_SCALE:
        sheet.notes.append(
            Message(
                "Samples are fractions of full scale.",
                Remedy("Give {} to have them in volts.", "columns.full_scale"),
            )
        )
    if not unit and _may_be_normalised(columns):
        sheet.warnings.append(
            Message(
                "No sample of the WAV file is beyond 1, so these may be fractions of full scale and not "
                "volts. The calibration must be to the same scale.",
                Remedy("If they are volts, give {}.", "columns.full_scale", "1V"),
            )
        )
    if cut:
        sheet.warnings.append("The WAV file is cut short. The samples that are there were used.")
    return sheet


def _may_be_normalised(columns: list[Column]) -> bool:
    """Sound software keeps floats within 1. A track of bare 0 and 1 is a sign that a script wrote them."""
    return all(
        np.all(np.abs(column.values) <= 1) and np.unique(column.values).tolist() != [0, 1]
        for column in columns
    )


def _whole_frames(raw: bytes) -> tuple[bytes, bool]:
    """A recorder that was stopped abruptly leaves part of a frame, or a length it never filled in."""
    if not raw.startswith(b"RIFF"):
        return raw, False
    at, frame = 12, 1
    while at + 8 <= len(raw):
        name, size, body = raw[at : at + 4], int.from_bytes(raw[at + 4 : at + 8], "little"), at + 8
        if name == b"fmt ":
            frame = int.from_bytes(raw[body + 12 : body + 14], "little") or 1
        elif name == b"data":
            unknown = size in (0, 0xFFFFFFFF)
            if body + size <= len(raw) and not unknown:
                break
            size = (len(raw) - body) // frame * frame
            head = b"RIFF" + (body + size - 8).to_bytes(4, "little") + raw[8 : at + 4]
            return head + size.to_bytes(4, "little") + raw[body : body + size], not unknown
        at = body + size + size % 2
    return raw, False
