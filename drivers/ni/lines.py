"""The motor, brake and guard lines."""

from __future__ import annotations

from contextlib import ExitStack

import nidaqmx
from nidaqmx.constants import LineGrouping

from drivers.ni.settings import NiSettings
from drivers.rig import Drive


class Lines:
    """Starts with the drive off, and switches it off again when `cleanup` unwinds."""

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        self.drive = Drive.OFF
        self._active_low = settings.outputs_active_low
        # A task for each line, because one task cannot span modules of every kind.
        self._outputs = {}
        for drive, line in ((Drive.MOTOR, settings.motor), (Drive.BRAKE, settings.brake)):
            if line is not None:
                task = self._outputs[drive] = cleanup.enter_context(nidaqmx.Task())
                task.do_channels.add_do_chan(settings.channel(line), line_grouping=LineGrouping.CHAN_PER_LINE)
                cleanup.callback(self._write, drive, False)
                self._write(drive, False)
                task.start()  # holds the line, so that no other program can take it
        self._guard = None
        if settings.guard is not None:
            self._guard = cleanup.enter_context(nidaqmx.Task())
            self._guard.di_channels.add_di_chan(
                settings.channel(settings.guard), line_grouping=LineGrouping.CHAN_PER_LINE
            )
            self._guard.start()

    def set(self, drive: Drive) -> None:
        # Break before make: motor and brake are never on together.
        for other in self._outputs:
            if other is not drive:
                self._write(other, False)
        if drive in self._outputs:
            self._write(drive, True)
        self.drive = drive

    def guard_closed(self) -> bool:
        return self._guard is None or bool(self._guard.read())

    def _write(self, drive: Drive, on: bool) -> None:
        self._outputs[drive].write(on != self._active_low)
