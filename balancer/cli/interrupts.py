"""Signals that must unwind as Ctrl-C does, so that the motor is switched off."""

from __future__ import annotations

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

_TERMINATIONS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")
_CONSOLE_ENDS = (2, 5, 6)  # Windows: the console is closed, the user logs off, the computer shuts down
_GRACE = 4.5  # seconds; Windows allows five


def signals_named(*names: str) -> list[int]:
    """Those that this system has. Only the main thread may handle any."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


@contextmanager
def as_interrupt(numbers: Iterable[int]) -> Iterator[None]:
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def terminations_unwind() -> Iterator[None]:
    """A `kill` or a closed terminal, unless the caller has its own use for the signal, as nohup has."""
    numbers = [each for each in signals_named(*_TERMINATIONS) if signal.getsignal(each) is signal.SIG_DFL]
    unwound = threading.Event()

    def hold_open(event: int) -> bool:
        """Windows calls this on a thread of its own, and ends the process as soon as it returns."""
        if event not in _CONSOLE_ENDS:
            return False
        _thread.interrupt_main(signal.SIGTERM)
        unwound.wait(_GRACE)
        return True

    with ExitStack() as leaving:
        leaving.enter_context(as_interrupt(numbers))
        leaving.enter_context(_console_handler(hold_open))
        leaving.callback(unwound.set)  # first: taking a handler away waits for it to return
        yield


@contextmanager
def _console_handler(handler: Callable[[int], bool]) -> Iterator[None]:
    if sys.platform == "win32":
        import ctypes

        callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, False)
    else:
        yield
