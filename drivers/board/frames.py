"""The envelope of every message to or from a board. It is the same in every protocol version."""

from __future__ import annotations

import struct
from binascii import crc_hqx
from dataclasses import dataclass

SYNC = b"\xa5\x5a"
SEQUENCE_SPAN = 1 << 16

_HEAD = struct.Struct("<2sBHB")  # sync, kind, sequence number, payload length
_CRC_SIZE = 2


@dataclass(frozen=True)
class Frame:
    kind: int
    sequence: int
    payload: bytes = b""

    def encode(self) -> bytes:
        body = _HEAD.pack(SYNC, self.kind, self.sequence % SEQUENCE_SPAN, len(self.payload)) + self.payload
        return body + _crc(body)


def _crc(body: bytes) -> bytes:
    return crc_hqx(body[len(SYNC) :], 0xFFFF).to_bytes(_CRC_SIZE, "little")


class FrameParser:
    """Finds the whole frames in a byte stream, however it is cut up and whatever lies between them."""

    def __init__(self) -> None:
        self.skipped = 0  # bytes that belonged to no whole frame
        self._held = b""

    def feed(self, data: bytes) -> list[Frame]:
        stream = self._held + data
        frames = []
        at = framed = 0
        while (start := stream.find(SYNC, at)) >= 0 and start + _HEAD.size <= len(stream):
            _, kind, sequence, length = _HEAD.unpack_from(stream, start)
            end = start + _HEAD.size + length
            if end + _CRC_SIZE > len(stream):
                break
            if stream[end : end + _CRC_SIZE] == _crc(stream[start:end]):
                frames.append(Frame(kind, sequence, stream[start + _HEAD.size : end]))
                at = end + _CRC_SIZE
                framed += at - start
            else:
                at = start + 1  # the length may be the damaged part, so it cannot say where to go on
        if start < 0:
            start = max(at, len(stream) - stream.endswith(SYNC[:1]))
        self.skipped += start - framed
        self._held = stream[start:]
        return frames
