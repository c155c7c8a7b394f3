"""What the frames carry. docs/serial-protocol.md is the specification; the firmware is the other end."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

from drivers.rig import Drive

Ints = NDArray[np.int64]

VERSION = 1
BAUD = 500_000
HOST_TIMEOUT = 0.5  # seconds without a command after which a board switches off
MAX_ROWS = 32
CODES = 1024  # of the converter
ROW_TIME_SPAN = 1 << 16
DRIVES = (Drive.OFF, Drive.MOTOR, Drive.BRAKE)  # in the order of their numbers on the wire
SPARE_PINS = ("A2", "A3", "A4", "A5", "A6", "A7")  # likewise; only a Nano has the last two
MAX_SPARE_SAMPLES = 16

_GREETING = struct.Struct("<BBHHHH")
_STATUS = struct.Struct("<IIIHHB")
_ROW = np.dtype([("time", "<u2"), ("low", "<u2"), ("high", "u1")])
_SPARE_HEAD = struct.Struct("<IB")


class Kind(IntEnum):
    HELLO = 0x01
    DRIVE = 0x02
    SELECT = 0x03
    GREETING = 0x81
    REPORT = 0x82
    RESTARTED = 0x83
    SPARE = 0x84


class Feature(IntFlag):
    MOTOR = 1
    BRAKE = 2
    DIRECTION = 4
    SIMULATED = 8
    SPARE = 16


class State(IntFlag):
    GUARD_OPEN = 1
    CUT_BY_GUARD = 2
    CUT_BY_SILENCE = 4
    RESUMED = 8  # the first report after the host was silent


@dataclass(frozen=True, kw_only=True)
class Greeting:
    features: Feature
    tick_ns: int
    span_mv: int  # of the converter
    delays_us: tuple[int, int]  # from an encoder pulse until each channel is sampled
    name: str

    def encode(self) -> bytes:
        fixed = _GREETING.pack(VERSION, self.features, self.tick_ns, self.span_mv, *self.delays_us)
        return fixed + self.name.encode("ascii")

    @staticmethod
    def decode(payload: bytes) -> Greeting | None:
        """None if the payload is not a greeting of this version."""
        if len(payload) < _GREETING.size:
            return None
        version, features, tick_ns, span_mv, first, second = _GREETING.unpack_from(payload)
        if version != VERSION or not tick_ns or not span_mv:
            return None
        return Greeting(
            features=Feature(features),
            tick_ns=tick_ns,
            span_mv=span_mv,
            delays_us=(first, second),
            name="".join(chr(byte) for byte in payload[_GREETING.size :] if 32 <= byte < 127),
        )


@dataclass(frozen=True, kw_only=True)
class Report:
    """The board's state and the rows of consecutive pulses. The counters wrap on the wire."""

    ticks: int
    count: int  # pulses so far at the first row, or now if there is none
    position: int  # likewise, but counted down when the shaft turns backward
    overruns: int  # pulses that got no row
    answers: int  # the sequence number of the last command obeyed
    state: State
    rows: bytes = b""

    @property
    def row_count(self) -> int:
        return len(self.rows) // _ROW.itemsize

    def encode(self) -> bytes:
        long = (value % (1 << 32) for value in (self.ticks, self.count, self.position))
        return _STATUS.pack(*long, self.overruns % (1 << 16), self.answers, self.state) + self.rows

    @staticmethod
    def decode(payload: bytes) -> Report | None:
        """None if the payload has a length that no report has."""
        rows = payload[_STATUS.size :]
        if len(payload) < _STATUS.size or len(rows) % _ROW.itemsize:
            return None
        ticks, count, position, overruns, answers, state = _STATUS.unpack_from(payload)
        return Report(
            ticks=ticks,
            count=count,
            position=position,
            overruns=overruns,
            answers=answers,
            state=State(state),
            rows=rows,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class SpareReport:
    """Samples of the spare inputs. Each was taken less than `ROW_TIME_SPAN` ticks before `ticks`."""

    ticks: int
    selected: int  # a bit for each of `SPARE_PINS`
    ages: Ints  # ticks before `ticks`
    pins: Ints
    codes: Ints

    def encode(self) -> bytes:
        words = np.column_stack([(self.ticks - self.ages) % ROW_TIME_SPAN, self.codes | self.pins << 10])
        return _SPARE_HEAD.pack(self.ticks % (1 << 32), self.selected) + words.astype("<u2").tobytes()

    @staticmethod
    def decode(payload: bytes) -> SpareReport | None:
        """None if the payload has a length that no such report has."""
        if len(payload) < _SPARE_HEAD.size or (len(payload) - _SPARE_HEAD.size) % 4:
            return None
        ticks, selected = _SPARE_HEAD.unpack_from(payload)
        times, words = np.frombuffer(payload[_SPARE_HEAD.size :], "<u2").astype(np.int64).reshape(-1, 2).T
        ages = (ticks - times) % ROW_TIME_SPAN
        return SpareReport(ticks=ticks, selected=selected, ages=ages, pins=words >> 10, codes=words % CODES)


def pack_rows(ticks: Ints, codes: Ints, index: Ints, position: Ints) -> bytes:
    bits = codes[0] | codes[1] << 10 | index << 20 | (position & 3) << 21
    rows = np.empty(len(ticks), _ROW)
    rows["time"], rows["low"], rows["high"] = ticks % ROW_TIME_SPAN, bits & 0xFFFF, bits >> 16
    return rows.tobytes()


def unpack_rows(data: bytes) -> tuple[Ints, Ints, Ints, Ints]:
    """The low 16 bits of each row's time, the two channels' codes, the index, the low 2 bits of position."""
    rows = np.frombuffer(data, _ROW)
    bits = rows["low"].astype(np.int64) | rows["high"].astype(np.int64) << 16
    codes = np.stack([bits, bits >> 10]) % CODES
    return rows["time"].astype(np.int64), codes, bits >> 20 & 1, bits >> 21 & 3
