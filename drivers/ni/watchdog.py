"""The timer in X Series devices and some CompactDAQ chassis that switches lines off for a dead program."""

from __future__ import annotations

import logging
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from nidaqmx.constants import Level
from nidaqmx.errors import DaqError, DaqFunctionNotSupportedError, Error
from nidaqmx.system import Device
from nidaqmx.system.watchdog import WatchdogTask
from nidaqmx.types import DOExpirationState

from drivers.ni.errors import CHASSIS_EXPIRED
from drivers.ni.names import chassis_of, device_of
from drivers.ni.settings import NiSettings

TIMEOUT = 1.0  # seconds
_FEED = 0.1  # seconds

_log = logging.getLogger(__name__)


def start_watchdog(settings: NiSettings, cleanup: ExitStack) -> WatchdogTask | None:
    """None on a device that has none. A chassis starts it only while no other task is reserved."""
    lines = [settings.channel(line) for line in (settings.motor, settings.brake) if line]
    if not lines:
        return None
    host = chassis_of(device_of(lines[0])) or device_of(lines[0])
    off = Level.HIGH if settings.outputs_active_low else Level.LOW
    states = [DOExpirationState(line, off) for line in lines]
    try:
        try:
            return _start(host, states, cleanup)
        except DaqError as error:
            if error.error_code != CHASSIS_EXPIRED:
                raise
        _log.info("The watchdog of %s had expired, so the chassis is reset.", host)
        Device(host).reset_device()
        return _start(host, states, cleanup)
    except (DaqError, DaqFunctionNotSupportedError) as error:
        # A fault of the device or the lines shows again when they are opened.
        _log.info("%s runs without a watchdog: %s", host, error)
        return None


def _start(host: str, states: Sequence[DOExpirationState], cleanup: ExitStack) -> WatchdogTask:
    with ExitStack() as undo:
        task = undo.enter_context(WatchdogTask(host, timeout=TIMEOUT))
        task.cfg_watchdog_do_expir_states(states)
        if task.expired:  # left so by a killed program; until it is cleared, writes are ignored
            task.clear_expiration()
        task.start()
        undo.callback(task.stop)
        closing = threading.Event()
        feeder = threading.Thread(target=_feed, args=(task, closing), name="NI watchdog", daemon=True)
        feeder.start()
        undo.callback(feeder.join)
        undo.callback(closing.set)
        cleanup.enter_context(undo.pop_all())
    return task


def _feed(task: WatchdogTask, closing: threading.Event) -> None:
    """An idle rig, or one that is slow to open, must not expire. `Lines` sees to a program that hangs."""
    while not closing.wait(_FEED):
        with suppress(Error):  # it shows in the next read
            task.reset_timer()
