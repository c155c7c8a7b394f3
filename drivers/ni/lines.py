"""The motor, brake, guard and heartbeat lines."""

from __future__ import annotations

import atexit
import logging
import threading
from contextlib import ExitStack, suppress

import nidaqmx
from nidaqmx.constants import LineGrouping, TaskMode
from nidaqmx.system import Device
from nidaqmx.system.watchdog import WatchdogTask

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.ni.names import device_of
from drivers.ni.settings import NiSettings
from drivers.rig import Drive

_TICK = 0.1  # seconds
_MOST_SILENT_TICKS = 10
_PULLED_UP = ("6008", "6009", "6501", "SensorDAQ")  # products with 4.7 kohm from each line to +5 V

_log = logging.getLogger(__name__)


class Lines:
    """Reserves its lines at once. `start` switches the drive off, and so does the unwinding of `cleanup`.

    NI outputs hold their state, so a thread cuts the drive when the program stops calling `keep_alive`.
    For a program that is killed it takes the device's `watchdog`, or a relay on the heartbeat line.
    """

    def __init__(self, settings: NiSettings, cleanup: ExitStack, watchdog: WatchdogTask | None) -> None:
        self.drive = Drive.OFF
        self._settings, self._cleanup, self._watchdog = settings, cleanup, watchdog
        self._lock = threading.RLock()
        self._silent_ticks = 0
        self._was_cut = self._beat = False
        self._at_rest: list[tuple[nidaqmx.Task, bool]] = []
        self._outputs = {}
        for drive, line in ((Drive.MOTOR, settings.motor), (Drive.BRAKE, settings.brake)):
            if line is not None:
                self._outputs[drive] = self._output(line, settings.outputs_active_low)
        self._heartbeat = self._output(settings.heartbeat, False) if settings.heartbeat else None
        self._guard = self._input(settings.guard) if settings.guard else None
        self._check_guard_level()
        if self._outputs:
            self._start_watching()

    def start(self) -> None:
        for task, level in self._at_rest:
            task.write(level)
            task.start()
        if self._guard is not None:
            self._guard.start()

    def hazards(self) -> tuple[str, ...]:
        settings = self._settings
        if settings.outputs_active_low:
            return ()
        return tuple(
            Message(
                f"The {name}'s relay closes when the {product} is plugged in, before any program runs.",
                Remedy(
                    "Fit one that switches on a low, and set {}.",
                    "machine.nidaqmx.outputs_active_low",
                    "true",
                ),
                cause="That device pulls its lines high.",
            )
            for name, line in (("motor", settings.motor), ("brake", settings.brake))
            if (product := self._pulled_up(line))
        )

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
        if self._watchdog is not None:
            self._watchdog.reset_timer()
        if self._heartbeat is not None:
            self._beat = not self._beat
            self._heartbeat.write(self._beat)

    def guard_closed(self) -> bool:
        return self._guard is None or bool(self._guard.read()) != bool(self._settings.guard_active_low)

    def _pulled_up(self, line: str | None) -> str | None:
        """The product's name, if it holds this line high while nothing drives it."""
        product = Device(device_of(self._settings.channel(line))).product_type if line else ""
        return product if any(name in product for name in _PULLED_UP) else None

    def _check_guard_level(self) -> None:
        """Neither level is a safe guess here: the wrong one would read an open guard as closed."""
        if self._settings.guard_active_low is None and (product := self._pulled_up(self._settings.guard)):
            raise DriverError(
                "unsafe_guard",
                f"The {product} pulls its lines high, so an open guard could read as closed.",
                Remedy(
                    "Wire the switch from the line to GND, closed when the guard is, and set {}.",
                    "machine.nidaqmx.guard_active_low",
                    "true",
                ),
            )

    def _write(self, drive: Drive, on: bool) -> None:
        self._outputs[drive].write(on != self._settings.outputs_active_low)

    def _output(self, line: str, at_rest: bool) -> nidaqmx.Task:
        # A task for each line, because one task cannot span modules of every kind.
        task = self._cleanup.enter_context(nidaqmx.Task())
        task.do_channels.add_do_chan(self._settings.channel(line), line_grouping=LineGrouping.CHAN_PER_LINE)
        task.control(TaskMode.TASK_RESERVE)  # no other program can take the line now
        self._cleanup.callback(task.write, at_rest)
        self._at_rest.append((task, at_rest))
        return task

    def _input(self, line: str) -> nidaqmx.Task:
        task = self._cleanup.enter_context(nidaqmx.Task())
        task.di_channels.add_di_chan(self._settings.channel(line), line_grouping=LineGrouping.CHAN_PER_LINE)
        task.control(TaskMode.TASK_RESERVE)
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
                    _log.info("The rig was no longer read, so the drive is cut.")

    def _cut(self) -> None:
        self._was_cut = True
        with suppress(nidaqmx.errors.Error):  # a lost device shows in the next read
            self.set(Drive.OFF)
