"""Signals that must unwind as Ctrl-C does, so that the motor is switched off."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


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
