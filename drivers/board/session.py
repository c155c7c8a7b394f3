"""One connection to a board: its drive, and its reports as blocks."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from drivers.board.link import Link
from drivers.board.protocol import CODES, HOST_TIMEOUT, SPARE_PINS, Greeting, State
from drivers.board.stream import Losses, ReportStream, Rows
from drivers.errors import DriverError
from drivers.messages import Message
from drivers.rig import Block, Drive, RigInfo, SpareSamples
from drivers.shaft import ShaftTracker
from drivers.spin import Spin

_SHORTEST_BLOCK = 0.03
_ROCKING_TIME = 1.0  # seconds in which a quarter turn's pulses that lead nowhere are no mere rocking
_FEWEST_ROCKING_PULSES = 16
_LOST = "Some samples were lost on the serial line and are left out."
_LOST_ON_CABLE = Message(
    _LOST, "If this keeps happening, use a short USB cable, away from the motor's wiring."
)
_LOST_IN_BRIDGE = Message(
    _LOST,
    "The result holds. To be rid of this, use a board with an FTDI or CH340 bridge.",
    cause="The 16U2 USB bridge of an Uno damages some bytes when both ends talk at once.",
)


class BoardSession:
    """From the board's greeting until it is closed or lost."""

    def __init__(self, link: Link, greeting: Greeting, info: RigInfo, pulses_per_rev: int) -> None:
        self.link = link
        self._greeting = greeting
        self._tick = greeting.tick_ns * 1e-9
        self._volts_per_code = greeting.span_mv * 1e-3 / CODES
        self._info = info
        self._pulses_per_rev = pulses_per_rev
        self._stream = ReportStream()
        self._tracker = ShaftTracker(pulses_per_rev)
        self._drive = Drive.OFF
        self._block_end = -math.inf
        self._warned = Losses()
        self._last_index = self._last_position = self._rocking_count = 0
        self._rocking_since, self._rocking_at = -math.inf, 0

    @property
    def losses(self) -> Losses:
        return replace(self._stream.losses, noise_bytes=self.link.noise_bytes)

    @property
    def _clock(self) -> float:
        return self._stream.ticks * self._tick

    def set_drive(self, drive: Drive) -> None:
        fitted = {Drive.OFF: True, Drive.MOTOR: self._info.has_motor, Drive.BRAKE: self._info.has_brake}
        self._drive = drive if fitted[drive] else Drive.OFF
        self._exchange(-math.inf)

    def read(self) -> Block:
        self._exchange(self._block_end + _SHORTEST_BLOCK)
        state = self._stream.state
        if state & (State.CUT_BY_GUARD | State.CUT_BY_SILENCE):
            self.set_drive(Drive.OFF)  # which lets the next request for the motor through
        if State.CUT_BY_SILENCE in state:
            raise DriverError(
                "drive_cut",
                f"The board cut the motor because this computer did not speak to it for {HOST_TIMEOUT} s. "
                "Close programs that keep the computer busy, and spin again.",
            )
        self._block_end = self._clock
        rows = self._stream.take()
        spin = self._spin(rows)
        speed, angle = self._follow(rows)
        return Block(
            spin=spin,
            clock=self._clock,
            speed=speed,
            angle=angle,
            guard_closed=not state & (State.GUARD_OPEN | State.CUT_BY_GUARD),
            spare=self._take_spare(),
        )

    def _take_spare(self) -> dict[str, SpareSamples]:
        reports, self.link.spare_reports = self.link.spare_reports, []
        if not reports:
            return {}
        ticks = np.concatenate([self._stream.unwrapped(each.ticks) - each.ages for each in reports])
        pins = np.concatenate([each.pins for each in reports])
        volts = (np.concatenate([each.codes for each in reports]) - CODES / 2) * self._volts_per_code
        rows = {name: pins == SPARE_PINS.index(name.upper()) for name in self._info.spare}
        return {name: SpareSamples(ticks[own] * self._tick, volts[own]) for name, own in rows.items()}

    def _exchange(self, until: float) -> None:
        """Waiting for the answer drains any backlog, so the state that follows is never an old one."""
        for sequence, report, answered in self.link.command(self._drive):
            self._stream.add(sequence, report)
            if self._stream.phantoms:
                raise DriverError(
                    "old_firmware",
                    f"{self._info.device} sends samples that no encoder pulse asked for.",
                    "Flash it again with the firmware that came with this program.",
                    cause="The firmware of release 1.0.0 does that, by sleeping with its converter on.",
                )
            if answered and self._clock >= until:
                return

    def _spin(self, rows: Rows) -> Spin:
        greeting, width = self._greeting, len(self._info.channels)
        volts_per_code = self._volts_per_code
        return Spin(
            samples=(rows.codes[:width] - CODES / 2) * volts_per_code,
            time=rows.ticks.astype(np.float64) * self._tick,
            index=rows.index.astype(np.float64),
            count=rows.count.astype(np.float64),
            pulses_per_rev=self._pulses_per_rev,
            channels=self._info.channels,
            units=("V",) * width,
            delays=tuple(-delay * 1e-6 for delay in greeting.delays_us[:width]),
            input_range=(-CODES / 2 * volts_per_code, (CODES / 2 - 1) * volts_per_code),
            driver=self._info.driver,
            simulated=self._info.simulated,
            warnings=self._warnings(),
        )

    def _warnings(self) -> tuple[str, ...]:
        # With no figures in them, the warnings of a spin's many blocks merge into one each.
        before, now = self._warned, self._stream.losses
        self._warned = now
        warnings: list[str] = []
        if now.frames > before.frames and now.rows > before.rows:
            warnings.append(_LOST_IN_BRIDGE if self.link.through_16u2 else _LOST_ON_CABLE)
        if now.overruns > before.overruns:
            warnings.append(
                "Some encoder pulses came too fast for the board to sample and are left out. "
                "Spin more slowly, and check the encoder's cable for noise."
            )
        return tuple(warnings)

    def _follow(self, rows: Rows) -> tuple[float, float | None]:
        stream, directed = self._stream, self._info.senses_direction
        if directed:
            self._check_direction_track(rows)
        tracks = np.stack([rows.ticks, rows.index, rows.position if directed else rows.count])
        if tracks.size:
            _, self._last_index, self._last_position = tracks[:, -1].tolist()
        now = stream.position if directed else stream.count
        if stream.caught_up and abs(now - self._last_position) > 1:
            # The last rows of a movement are missing, but the board's own counter says where it ended.
            self._last_position = now
            tracks = np.column_stack([tracks, [stream.ticks, self._last_index, now]])
        ticks, index, position = tracks.astype(np.float64)
        spin = Spin(samples=np.empty((0, len(ticks))), time=ticks * self._tick, index=index)
        return self._tracker.update(spin, self._clock, position=position)

    def _check_direction_track(self, rows: Rows) -> None:
        """Without track B, a turning shaft would seem to rock on the spot."""
        moved = bool(np.any(np.abs(rows.position - self._rocking_at) > 1))
        if moved or self._clock - self._rocking_since > _ROCKING_TIME:
            self._rocking_since, self._rocking_at, self._rocking_count = self._clock, self._stream.position, 0
            return
        self._rocking_count += len(rows.count)
        if self._rocking_count >= max(self._pulses_per_rev // 4, _FEWEST_ROCKING_PULSES):
            self._rocking_since = -math.inf
            self.set_drive(Drive.OFF)
            raise DriverError(
                "no_direction",
                "Encoder track A pulses but track B does not, so the shaft's direction is unknown. Check "
                "the wire from B to pin D4, or set senses_direction = false if the encoder has none.",
            )


Session = BoardSession  # its first name, which programs may use
