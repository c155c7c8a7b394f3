"""The motor, brake, guard and heartbeat lines."""

from __future__ import annotations

import atexit
import threading
from contextlib import ExitStack, suppress

import nidaqmx
from nidaqmx.constants import LineGrouping

from drivers.errors import DriverError
from drivers.ni.settings import NiSettings
from drivers.rig import Drive

_TICK = 0.1  # seconds
_MOST_SILENT_TICKS = 10


class Lines:
    """Starts with the drive off, and switches it off again when `cleanup` unwinds.

    NI outputs hold their state, so a thread cuts the drive when the program stops calling `keep_alive`.
    Only a relay on the heartbeat line can do that for a program that is killed.
    """

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        self.drive = Drive.OFF
        self._settings, self._cleanup = settings, cleanup
        self._lock = threading.RLock()
        self._silent_ticks = 0
        self._was_cut = self._beat = False
        self._outputs = {}
        for drive, line in ((Drive.MOTOR, settings.motor), (Drive.BRAKE, settings.brake)):
            if line is not None:
                self._outputs[drive] = self._output(line, settings.outputs_active_low)
        self._heartbeat = self._output(settings.heartbeat, False) if settings.heartbeat else None
        self._guard = self._input(settings.guard) if settings.guard else None
        if self._outputs:
            self._start_watching()

    def set(self, drive: Drive) -> None:
        with self._lock:
            # Break before make: motor and brake are never on together.
            for other in self._outputs:
                if other is not drive:
                    self._write(other, False)
            self.drive, self._silent_ticks = drive, 0
            if drive in self._outputs:
                self._write(drive, True)

    def keep_alive(self) -> None:
        self._silent_ticks = 0
        if self._was_cut:
            raise DriverError(
                "drive_cut",
                f"The drive was cut because {self._settings.device} was not read for "
                f"{_TICK * _MOST_SILENT_TICKS:g} s. "
                "Close programs that keep the computer busy, and spin again.",
            )
        if self._heartbeat is not None:
            self._beat = not self._beat
            self._heartbeat.write(self._beat)

    def guard_closed(self) -> bool:
        return self._guard is None or bool(self._guard.read())

    def _write(self, drive: Drive, on: bool) -> None:
        self._outputs[drive].write(on != self._settings.outputs_active_low)

    def _output(self, line: str, at_rest: bool) -> nidaqmx.Task:
        # A task for each line, because one task cannot span modules of every kind.
        task = self._cleanup.enter_context(nidaqmx.Task())
        task.do_channels.add_do_chan(self._settings.channel(line), line_grouping=LineGrouping.CHAN_PER_LINE)
        self._cleanup.callback(task.write, at_rest)
        task.write(at_rest)
        task.start()  # holds the line, so that no other program can take it
        return task

    def _input(self, line: str) -> nidaqmx.Task:
        task = self._cleanup.enter_context(nidaqmx.Task())
        task.di_channels.add_di_chan(self._settings.channel(line), line_grouping=LineGrouping.CHAN_PER_LINE)
        task.start()
        return task

    def _start_watching(self) -> None:
        closing = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(closing,), name="NI drive watch", daemon=True)
        watcher.start()
        atexit.register(self._cut)  # for a program that ends without closing the rig
        self._cleanup.callback(atexit.unregister, self._cut)
        self._cleanup.callback(watcher.join)
        self._cleanup.callback(closing.set)
        self._cleanup.callback(self._cut)

    def _watch(self, closing: threading.Event) -> None:
        while not closing.wait(_TICK):
            with self._lock:
                self._silent_ticks += 1
                if self.drive is not Drive.OFF and self._silent_ticks > _MOST_SILENT_TICKS:
                    self._cut()

    def _cut(self) -> None:
        self._was_cut = True
        with suppress(nidaqmx.errors.Error):  # a lost device shows in the next read
            self.set(Drive.OFF)
