"""The conversation with a board: the greeting, then commands that its reports answer."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from drivers.board.frames import SEQUENCE_SPAN, Frame, FrameParser
from drivers.board.ports import Line
from drivers.board.protocol import DRIVES, VERSION, Feature, Greeting, Kind, Report, SpareReport
from drivers.errors import DriverError
from drivers.rig import Drive

_RESET_TIME = 3.0  # opening the port resets an Arduino, and its bootloader runs first
_REPEAT = 0.1  # a command that noise destroyed is sent again after this long
_FAREWELL = 0.25  # of the timeout: how long closing waits for the board to confirm
_SIMULATED_PATIENCE = 5  # a virtual board waits its turn for the processor


class Link:
    """One connection, from `greet` to `close`.

    Nothing is sent from a thread or a timer, so a program that hangs falls silent and the board stops.
    """

    def __init__(self, line: Line, timeout: float) -> None:
        self._line = line
        self._timeout = timeout
        self._parser = FrameParser()
        self._frames: deque[Frame] = deque()
        self._sequence = 0
        self._noise_before_greeting = 0
        self.spare_reports: list[SpareReport] = []  # since the session last took them

    @property
    def noise_bytes(self) -> int:
        return self._parser.skipped - self._noise_before_greeting

    @property
    def through_16u2(self) -> bool:
        return self._line.through_16u2

    def greet(self) -> Greeting:
        for frame in self._ask(Kind.HELLO, VERSION, _RESET_TIME + self._timeout):
            if frame.kind == Kind.GREETING:
                return self._accept(frame.payload)
        heard = (
            "sends data, but not this protocol: it runs another program or another baud rate"
            if self._parser.skipped
            else "does not answer: it may be another device, or a board without the firmware"
        )
        raise DriverError(
            "no_answer", f"The device on {self._line.name} {heard}. Check the port, and flash the firmware."
        )

    def _accept(self, payload: bytes) -> Greeting:
        greeting = Greeting.decode(payload)
        if greeting is None:
            version = payload[0] if payload else VERSION
            seen = "sent a faulty greeting" if version == VERSION else f"speaks protocol version {version}"
            raise DriverError(
                "wrong_version",
                f"The board on {self._line.name} {seen}, and this program speaks version {VERSION}. "
                "Flash the firmware that came with this program.",
            )
        self._noise_before_greeting = self._parser.skipped
        if Feature.SIMULATED in greeting.features:
            self._timeout *= _SIMULATED_PATIENCE
        return greeting

    def select(self, pins: int) -> None:
        """Have the board sample these spare inputs: a bit for each."""
        for frame in self._ask(Kind.SELECT, pins, self._timeout):
            report = SpareReport.decode(frame.payload) if frame.kind == Kind.SPARE else None
            if report and report.selected == pins:
                return
        raise self._silent()

    def command(self, drive: Drive) -> Iterator[tuple[int, Report, bool]]:
        """Send the drive's state. Yields each report with its sequence number and whether it answers this."""
        for frame in self._ask(Kind.DRIVE, DRIVES.index(drive), self._timeout):
            if frame.kind == Kind.RESTARTED:
                raise DriverError(
                    "board_restarted",
                    f"The board on {self._line.name} restarted, which switches the motor off. Its supply "
                    "may dip when the motor or brake switches: check it and the relay wiring, and try again.",
                )
            if frame.kind == Kind.REPORT and (report := Report.decode(frame.payload)):
                yield frame.sequence, report, report.answers == self._sequence
            elif frame.kind == Kind.SPARE and (spare := SpareReport.decode(frame.payload)):
                self.spare_reports.append(spare)
        raise self._silent()

    def _silent(self) -> DriverError:
        return DriverError(
            "board_silent",
            f"The board on {self._line.name} has not answered for {self._timeout:g} s. "
            "Check its USB cable and power, keep the cable away from the motor's, and try again.",
        )

    def close(self) -> None:
        """Switch off. If that does not get through, the silence that follows does it."""
        self._timeout *= _FAREWELL
        try:
            with suppress(DriverError):
                next(report for _, report, answered in self.command(Drive.OFF) if answered)
        finally:
            self._line.close()

    def _ask(self, kind: Kind, value: int, patience: float) -> Iterator[Frame]:
        """Send one command, and again from time to time; yield what arrives until patience runs out."""
        self._sequence = (self._sequence + 1) % SEQUENCE_SPAN
        command = Frame(kind, self._sequence, bytes([value])).encode()
        # Counting tries, not reading the clock, keeps a pause of this process from looking like the board's.
        for _ in range(max(1, round(patience / _REPEAT))):
            self._line.write(command)
            repeat_at = time.monotonic() + _REPEAT
            while time.monotonic() < repeat_at:
                if not self._frames:
                    self._frames.extend(self._parser.feed(self._line.read()))
                while self._frames:
                    yield self._frames.popleft()
