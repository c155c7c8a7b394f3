"""Telling a fresh closing of the guard, which alone may start a spin, from a guard that is merely shut."""

from __future__ import annotations

import math
import threading
import time

from balancer.units import RPM
from drivers import Block

_OPEN_FOR = 0.3  # seconds; shorter is a loose contact or a knock on the guard
_SHUT_FOR = 0.12  # seconds in which the switch stops bouncing
_UNWATCHED = 0.5  # seconds between blocks in which anything may have happened
_HAND_SPEED = 60 * RPM  # faster, the guard was lifted on a running wheel and not to work on it
_FRESH_FOR = 2.0  # seconds of real time; a spin that starts later would surprise the operator


class GuardStart:
    """The guard must be seen open on a slow wheel and then shut, with no `forget` in between.

    One thread feeds it, and any may ask.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._taken_at = -math.inf
        self._spoilt = False
        self._clock: float | None = None
        self._armed = False
        self._opened = self._shut = math.inf  # on the rig's clock
        self._closed_at = -math.inf

    def feed(self, block: Block) -> None:
        with self._lock:
            last, self._clock = self._clock, block.clock
            if last is None or not 0 <= block.clock - last <= _UNWATCHED or abs(block.speed) > _HAND_SPEED:
                self._start_over()
            elif not block.guard_closed:
                self._opened = min(self._opened, block.clock)
                self._armed |= block.clock - self._opened >= _OPEN_FOR
                self._shut, self._closed_at = math.inf, -math.inf
            else:
                self._opened, self._shut = math.inf, min(self._shut, block.clock)
                if self._armed and block.clock - self._shut >= _SHUT_FOR:
                    self._armed, self._closed_at = False, time.monotonic()

    def take(self) -> bool:
        """True once for each fresh closing. The caller then starts the spin."""
        with self._lock:
            if time.monotonic() - self._closed_at > _FRESH_FOR:
                return False
            self._closed_at, self._taken_at, self._spoilt = -math.inf, time.monotonic(), False
            return True

    def forget(self) -> None:
        """After a spin, a fault or a stop, and while no spin may start: the guard must be opened anew."""
        with self._lock:
            self._start_over()

    def disconnected(self) -> None:
        with self._lock:
            self._start_over()
            self._clock, self._spoilt = None, time.monotonic() - self._taken_at <= _FRESH_FOR or self._spoilt

    def may_spin(self) -> bool:
        """False, once, if the rig was lost between a closing and the spin that it called for."""
        with self._lock:
            spoilt, self._spoilt, self._taken_at = self._spoilt, False, -math.inf
            self._start_over()
            return not spoilt

    def _start_over(self) -> None:
        self._armed, self._opened, self._shut, self._closed_at = False, math.inf, math.inf, -math.inf
