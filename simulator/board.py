"""A simulated rig behind the serial protocol, so that the real driver can be run with no board."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers import Block, Drive, DriverError, Spin
from drivers.board.frames import Frame
from drivers.board.protocol import (
    CODES,
    DRIVES,
    HOST_TIMEOUT,
    MAX_ROWS,
    MAX_SPARE_SAMPLES,
    SPARE_PINS,
    VERSION,
    Feature,
    Greeting,
    Ints,
    Kind,
    Report,
    SpareReport,
    State,
    pack_rows,
)
from drivers.spin import Floats
from simulator.board_server import BoardServer
from simulator.errors import require
from simulator.rig import SimulatedRig
from simulator.spare import SIGNALS, SpareInput

__all__ = ["VirtualBoard"]

_TICK_NS = 4000
_SPAN_MV = 5000
_LONGEST_REPORT = 0.1  # seconds; rows carry only the low bits of their time
_SPARE_STRIDE = 4  # of the rig's samples: about as many as the firmware takes


class VirtualBoard(BoardServer):
    """Within `with`, serves `rig` at `.port` to one client after another.

    It follows the wall clock if `paced`. Otherwise the rig advances by one block for each command of the
    driver, which is faster and the same every time. `loopback` chooses a socket over a pseudo-terminal.
    `link` is a name for the pseudo-terminal that stays the same when the board is plugged in again.
    A rig with nothing on its spare inputs gets a gauge arm and four runout sensors, on A2 to A7.
    """

    def __init__(
        self,
        rig: SimulatedRig,
        *,
        paced: bool = True,
        loopback: bool | None = None,
        link: Path | None = None,
    ) -> None:
        width = len(rig.config.channels)
        require(width == 2, f"The board has two inputs, but the rig has {width} channels. Give it two.")
        if not rig.spare.inputs:
            rig.spare = replace(rig.spare, inputs=tuple(map(SpareInput, SPARE_PINS, SIGNALS)))
        super().__init__(_Board(rig), paced=paced, loopback=loopback, link=link)


class _Board:
    """Does what the firmware does, with an ideal converter that never overruns."""

    def __init__(self, rig: SimulatedRig) -> None:
        self._rig = rig
        self._reset()

    def _reset(self) -> None:
        self.clock = self._heard_at = 0.0
        self._count = self._position = self._sequence = self._obeyed = self._answers = self._selected = 0
        self._greeted = self._reporting = self._resumed = False
        self._cut_by = State(0)
        self._sent: list[bytes] = []

    def power_up(self) -> None:
        self._rig.config = replace(self._rig.config, clock="encoder")
        self._rig.open()
        self._reset()
        self.clock = self._rig.read().clock

    def power_down(self) -> None:
        self._rig.close()

    def receive(self, command: Frame) -> None:
        if len(command.payload) != 1:
            return
        (value,) = command.payload
        if command.kind == Kind.HELLO:
            self._obey(Drive.OFF)
            self._greeted, self._reporting, self._answers = value == VERSION, False, command.sequence
            self._selected = 0
            self._send(Kind.GREETING, self._greeting().encode())
        elif command.kind == Kind.SELECT and self._greeted:
            self._selected = value % (1 << len(SPARE_PINS))
            self._send_spare(*np.empty((3, 0), np.int64))
        elif command.kind == Kind.DRIVE and not self._greeted:
            self._send(Kind.RESTARTED, b"")
        elif command.kind == Kind.DRIVE:
            self._obey(DRIVES[value] if value < len(DRIVES) else Drive.OFF)
            self._resumed |= not self._reporting
            self._reporting, self._heard_at, self._obeyed = True, self.clock, command.sequence

    def step(self) -> bytes:
        self._protect()
        block = self._rig.read()
        self.clock = block.clock
        pulses, way = len(block.spin), self._rig.direction if self._rig.config.senses_direction else 1
        if self._reporting:
            self._report_rows(block.spin, way)
            self._report_spare(block)
        self._count += pulses
        self._position += way * pulses
        if self._reporting:
            # Only a step's last report answers, so that in lock step the board rests once the driver returns.
            self._answers = self._obeyed
            self._report(self.clock, self._count, self._position)
        sent, self._sent = self._sent, []
        return b"".join(sent)

    def _greeting(self) -> Greeting:
        config = self._rig.config
        fitted = {
            Feature.MOTOR: config.has_motor,
            Feature.BRAKE: config.has_brake,
            Feature.DIRECTION: config.senses_direction,
            Feature.SIMULATED: True,
            Feature.SPARE: True,
        }
        features = Feature(sum(feature for feature, present in fitted.items() if present))
        return Greeting(
            features=features, tick_ns=_TICK_NS, span_mv=_SPAN_MV, delays_us=(0, 0), name="virtual board"
        )

    def _obey(self, drive: Drive) -> None:
        if drive is not Drive.MOTOR:
            self._cut_by = State(0)
        elif not self._rig.guard_closed:
            self._cut_by = State.CUT_BY_GUARD
        self._switch(Drive.OFF if self._cut_by else drive)

    def _protect(self) -> None:
        silent = self._reporting and self.clock - self._heard_at >= HOST_TIMEOUT
        if self._rig.drive is Drive.MOTOR and (silent or not self._rig.guard_closed):
            self._cut_by = State.CUT_BY_SILENCE if silent else State.CUT_BY_GUARD
        if silent or self._cut_by:
            self._switch(Drive.OFF)
        self._reporting &= not silent

    def _switch(self, drive: Drive) -> None:
        with suppress(DriverError):  # unplugged: the next step finds that out
            self._rig.set_drive(drive)

    def _report_rows(self, spin: Spin, way: int) -> None:
        assert spin.time is not None
        assert spin.index is not None
        codes, ticks, index = _codes(spin.samples), _ticks(spin.time), spin.index.astype(np.int64)
        # Backward, a pulse begins half a cycle before the edge that counts it.
        position = self._position + way * np.arange(len(spin)) + (way > 0)
        first = 0
        while first < len(spin):
            end = min(first + MAX_ROWS, int(np.searchsorted(spin.time, spin.time[first] + _LONGEST_REPORT)))
            rows = pack_rows(ticks[first:end], codes[:, first:end], index[first:end], position[first:end])
            self._report(spin.time[end - 1], self._count + first + 1, int(position[first]), rows)
            first = end

    def _report_spare(self, block: Block) -> None:
        stride = _SPARE_STRIDE * self._selected.bit_count()
        for name, (time, volts) in block.spare.items():
            pin = SPARE_PINS.index(name.upper()) if name.upper() in SPARE_PINS else None
            if pin is not None and self._selected >> pin & 1:
                ticks, codes = _ticks(time[::stride]), _codes(volts[::stride])
                for first in range(0, len(ticks), MAX_SPARE_SAMPLES):
                    part = slice(first, first + MAX_SPARE_SAMPLES)
                    self._send_spare(ticks[part], np.full(len(ticks[part]), pin), codes[part])

    def _send_spare(self, ticks: Ints, pins: Ints, codes: Ints) -> None:
        now = int(ticks[-1]) if len(ticks) else round(self.clock * 1e9 / _TICK_NS)
        report = SpareReport(ticks=now, selected=self._selected, ages=now - ticks, pins=pins, codes=codes)
        self._sent.append(Frame(Kind.SPARE, 0, report.encode()).encode())

    def _report(self, time: float, count: int, position: int, rows: bytes = b"") -> None:
        state = self._cut_by
        if not self._rig.guard_closed:
            state |= State.GUARD_OPEN
        if self._resumed:
            state |= State.RESUMED
        self._resumed = False
        report = Report(
            ticks=round(time * 1e9 / _TICK_NS),
            count=count,
            position=position,
            overruns=0,
            answers=self._answers,
            state=state,
            rows=rows,
        )
        self._send(Kind.REPORT, report.encode())

    def _send(self, kind: Kind, payload: bytes) -> None:
        self._sent.append(Frame(kind, self._sequence, payload).encode())
        self._sequence += 1


def _codes(volts: Floats) -> Ints:
    volts = np.nan_to_num(volts)  # a converter has no code for "not a number"
    return np.clip(np.round((volts * 1000 / _SPAN_MV + 0.5) * CODES), 0, CODES - 1).astype(np.int64)


def _ticks(time: Floats) -> Ints:
    return np.round(time * 1e9 / _TICK_NS).astype(np.int64)
