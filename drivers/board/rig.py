"""A rig whose encoder, transducers and drive are wired to a microcontroller on a serial port."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.board.link import Link
from drivers.board.ports import Line
from drivers.board.protocol import BAUD, SPARE_PINS, Feature, Greeting
from drivers.board.session import BoardSession
from drivers.board.stream import Losses
from drivers.errors import DriverError
from drivers.rig import Block, Drive, RigInfo

DRIVER = "serial"
MAX_PULSES_PER_REV = 65536
MAX_BAUD = 12_000_000

_log = logging.getLogger(__name__)


class SerialRig:
    """A `Rig` for a board that speaks the serial protocol. After any error, `open` connects again.

    `has_motor`, `has_brake` and `senses_direction` (encoder track B) say what is wired to the board.
    `timeout` is how many seconds it may take to answer. `spare` names the spare inputs to sample, which a
    board with older firmware does not have.
    """

    def __init__(
        self,
        port: str,
        *,
        pulses_per_rev: int = 1024,
        channels: tuple[str, ...] = ("force1", "force2"),
        has_motor: bool = True,
        has_brake: bool = True,
        senses_direction: bool = True,
        baud: int = BAUD,
        timeout: float = 1.0,
        spare: tuple[str, ...] = (),
    ) -> None:
        _require(bool(port), "No port is named. Name one such as /dev/ttyACM0 or COM3.")
        _require(
            1 <= pulses_per_rev <= MAX_PULSES_PER_REV,
            f"pulses_per_rev is {pulses_per_rev}. Give 1 to {MAX_PULSES_PER_REV}.",
        )
        _require(len(channels) in (1, 2), f"The board has two inputs, but {len(channels)} are named.")
        _require(0 < baud <= MAX_BAUD, f"baud is {baud}. The firmware uses {BAUD}.")
        _require(0 < timeout < math.inf, f"timeout is {timeout}. Give some seconds, such as 1.")
        for name in spare:
            _require(name.upper() in SPARE_PINS, f'The board has no spare input "{name}". Name A2 to A7.')
        self._spare = tuple(spare)
        self._line = Line(port, baud)
        self._pulses_per_rev = pulses_per_rev
        self._channels = tuple(channels)
        self._wired = (has_motor, has_brake, senses_direction)
        self._timeout = timeout
        self._session: BoardSession | None = None
        self._losses = Losses()

    @property
    def losses(self) -> Losses:
        """What has gone missing since the last `open`."""
        return self._session.losses if self._session else self._losses

    def open(self) -> RigInfo:
        self.close()
        try:
            self._line.open()
            link = Link(self._line, self._timeout)
            greeting = link.greet()
            info = self._describe(greeting)
            if info.spare:
                link.select(sum({1 << SPARE_PINS.index(name.upper()) for name in info.spare}))
        except BaseException:
            self._line.close()
            raise
        _log.info("The board on %s greets with %s.", self._line.name, greeting)
        self._session = BoardSession(link, greeting, info, self._pulses_per_rev)
        return info

    def read(self) -> Block:
        with self._connected() as session:
            return session.read()

    def set_drive(self, drive: Drive) -> None:
        with self._connected() as session:
            session.set_drive(drive)

    def close(self) -> None:
        self._losses = self.losses
        session, self._session = self._session, None
        if session:
            session.link.close()
            _log.info("Closed %s, with %s.", self._line.name, self._losses)

    def _describe(self, greeting: Greeting) -> RigInfo:
        has_motor, has_brake, senses_direction = self._wired
        return RigInfo(
            driver=DRIVER,
            device=f"{greeting.name} on {self._line.name}",
            channels=self._channels,
            sample_rate=None,
            has_motor=has_motor and Feature.MOTOR in greeting.features,
            has_brake=has_brake and Feature.BRAKE in greeting.features,
            senses_direction=senses_direction and Feature.DIRECTION in greeting.features,
            simulated=Feature.SIMULATED in greeting.features,
            has_watchdog=True,
            spare=self._spare if Feature.SPARE in greeting.features else (),
        )

    @contextmanager
    def _connected(self) -> Iterator[BoardSession]:
        if self._session is None:
            raise DriverError("not_open", f"The board on {self._line.name} is not open. Call open() first.")
        try:
            yield self._session
        except DriverError as error:
            if error.code not in ("drive_cut", "no_direction"):
                self.close()
            raise


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise DriverError("bad_setting", message)
