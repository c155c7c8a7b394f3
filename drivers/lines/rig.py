"""A board that prints rows of numbers to a serial port, as a rig."""

from __future__ import annotations

import time
from dataclasses import replace

from drivers.board.ports import Line
from drivers.errors import DriverError
from drivers.lines.stream import RowStream
from drivers.recordings.columns import Columns
from drivers.recordings.reading import AS_FOUND
from drivers.rig import Block, Drive, RigInfo
from drivers.tach_speed import TachSpeed

DRIVER = "lines"
USUAL_BAUD = 115_200

_BLOCK = 0.05  # seconds


class LinesRig:
    """A `Rig` with no motor. `columns` says which column is which, as for a recording.

    `timeout` is how many seconds the board may take to start printing, or pause later on.
    """

    def __init__(
        self, port: str, columns: Columns = AS_FOUND, *, baud: int = USUAL_BAUD, timeout: float = 8.0
    ) -> None:
        self._line = Line(port, baud)
        self._columns, self._timeout = columns, timeout
        self._stream: RowStream | None = None

    def open(self) -> RigInfo:
        self.close()
        stream = RowStream(self._columns)
        try:
            self._line.open()
            give_up = time.monotonic() + self._timeout
            while stream.layout is None and not stream.is_stuck and time.monotonic() < give_up:
                stream.feed(self._receive())
            if stream.layout is None:
                stream.learn()
            if stream.layout is None:
                problem = stream.why_not()
                raise DriverError(problem.code, problem.message.within(f"{self._line.name}: "))
        except BaseException:
            self._line.close()
            raise
        self._stream, self._rate = stream, stream.layout.rate
        self._tach = TachSpeed()
        self._clock, self._heard = 0.0, time.monotonic()
        return RigInfo(
            driver=DRIVER,
            device=f"rows of numbers on {self._line.name}",
            channels=stream.layout.empty.channels,
            sample_rate=self._rate,
            has_motor=False,
            has_brake=False,
            senses_direction=False,
            simulated=False,
            has_guard=False,
            listens_only=True,
        )

    def read(self) -> Block:
        stream = self._require_open()
        due = time.monotonic() + 2 * _BLOCK
        while stream.waiting < _BLOCK and time.monotonic() < due:
            stream.feed(self._receive())
        spin = replace(stream.take(_BLOCK), driver=DRIVER, sample_rate=self._rate, warnings=stream.warnings())
        assert spin.time is not None
        if len(spin):
            self._clock, self._heard = float(spin.time[-1]), time.monotonic()
        elif time.monotonic() > self._heard + self._timeout:
            self.close()
            raise DriverError(
                "device_lost",
                f"The board on {self._line.name} stopped printing rows.",
                "Reset it, and have its sketch print without end.",
            )
        return Block(
            spin=spin,
            clock=self._clock,
            speed=self._tach.follow(spin, self._clock),
            angle=None,
            guard_closed=True,
        )

    def set_drive(self, drive: Drive) -> None:
        self._require_open()
        if drive is not Drive.OFF:
            raise DriverError("no_motor", "This board cannot switch a motor.", "Run the rotor by hand.")

    def close(self) -> None:
        self._stream = None
        self._line.close()

    def _require_open(self) -> RowStream:
        if self._stream is None:
            raise DriverError("not_open", f"The board on {self._line.name} is not open. Call open() first.")
        return self._stream

    def _receive(self) -> bytes:
        try:
            return self._line.read()
        except DriverError as error:  # its own words promise that the motor stops
            self.close()
            raise DriverError(
                error.code,
                f"The board on {self._line.name} is gone.",
                "Plug it in and try again.",
                cause="Its USB cable is out, or it lost power.",
            ) from error
