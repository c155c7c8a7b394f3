"""Deciding when a live stream holds enough steady running for a reading."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from balancer.dsp.steady_speed import SPEED_WINDOW, SteadyStretch, lost_samples_refusal, unbroken_part
from balancer.dsp.tach import tach_edges
from balancer.errors import Message
from drivers import Spin
from drivers.spin import Floats

LONGEST = 10.0  # seconds of a reading

_SHORTEST = 2.0
_SHORTEST_FLAT = 1.5  # where the speed hardly moves at all
_SHORTEST_CUT = 0.7  # of a signal that breaks off
_FEWEST_TURNS = 10
_FLAT = 0.002  # of the speed, between the halves of such a signal
_GROWTH = 1.3  # of the stretch, between one reading and the next
_LOST = Message(
    "Samples were lost on the way, so only an unbroken stretch was used.",
    "If it happens again, close other programs or sample more slowly.",
)
_CUT = Message(
    "The signal ended or samples were lost, so the reading is of a short stretch.",
    "Check the cable and the tach, and measure again to be sure that the speed had settled.",
)

Offer = tuple[Spin, bool]  # a steady spin, and whether it can grow no more


class SteadySpins:
    """Feed it blocks, and it offers ever longer steady spins. `hold` is a speed that they must be near."""

    def __init__(self, hold: float | None) -> None:
        self.stretch = SteadyStretch(LONGEST, hold)
        self._hold = hold
        self._due = 0.0  # the stretch's length at the next offer
        self._lost = False
        self._spare: Spin | None = None  # to fall back on, should the stretch end
        self._latest: deque[Spin] = deque()  # blocks, however the stretch judged them

    @property
    def fraction(self) -> float:
        """How far the usual reading has come."""
        return self.stretch.is_steady * min(self.stretch.seconds / (2 * self._least), 0.95)

    def feed(self, block: Spin) -> Iterator[Offer]:
        stretch, restarts = self.stretch, self.stretch.restarts
        looked = stretch.feed(block)
        if stretch.restarts != restarts:
            yield from self._restarted()
        self._keep(block)
        if looked and stretch.is_steady and stretch.seconds >= max(0.95 * self._least, self._due):
            yield from self._grown()

    def ended(self) -> Iterator[Offer]:
        """What is left when the rig sends no more."""
        if self.stretch.is_flat:
            yield unbroken_part(self.stretch.spin()), True
        else:
            yield from self._cut_short(broke_off=True)

    @property
    def _least(self) -> float:
        stretch = self.stretch
        turns = _FEWEST_TURNS * math.tau / stretch.speed if stretch.speed else 0
        return min(max(_SHORTEST_FLAT if stretch.is_flat else _SHORTEST, turns), 0.8 * LONGEST)

    def _keep(self, block: Spin) -> None:
        if len(block):
            self._latest.append(block)
            while _times(self._latest[0])[-1] < _times(block)[-1] - _SHORTEST:
                self._latest.popleft()

    def _restarted(self) -> Iterator[Offer]:
        obstacle, spare = self.stretch.obstacle, self._spare
        gap = obstacle is not None and obstacle.code == "lost_samples"
        self._due, self._spare, self._lost = 0.0, None, self._lost or gap
        if spare is not None:
            yield spare, True
        else:
            yield from self._cut_short(broke_off=gap)
        if gap:
            self._latest.clear()

    def _grown(self) -> Iterator[Offer]:
        stretch, whole = self.stretch, self.stretch.spin()
        spin, self._due = unbroken_part(whole), min(_GROWTH * stretch.seconds, 0.93 * LONGEST)
        if broken := len(spin) < len(whole):
            self._lost, stretch.obstacle = True, lost_samples_refusal()
        if seconds_of(spin) < 0.9 * self._least:
            yield from self._cut_short(broke_off=False)
            return
        spin = replace(spin, warnings=(*spin.warnings, *[_LOST] * self._lost))
        self._spare = spin if stretch.is_flat else self._spare
        yield spin, broken

    def _cut_short(self, broke_off: bool) -> Iterator[Offer]:
        """The latest blocks, if their tach ran evenly and then fell silent or out of step."""
        if not self._latest or self._latest[0].index is None:
            return
        whole = Spin.join(list(self._latest))
        spin = unbroken_part(whole)
        pulses = _even_pulses(spin)
        if pulses is None:
            return
        period = float(np.diff(pulses).mean())
        speed = math.tau / (period * spin.index_per_rev)
        broke_off |= _times(whole)[-1] > pulses[-1] + 2 * period
        if broke_off and abs(speed / (self._hold or speed) - 1) <= SPEED_WINDOW:
            spin = spin[: int(_times(spin).searchsorted(pulses[-1] + period / 4))]
            yield replace(spin, warnings=(*spin.warnings, _CUT)), True


def seconds_of(spin: Spin) -> float:
    return float(np.ptp(_times(spin))) if len(spin) else 0.0


def _even_pulses(spin: Spin) -> Floats | None:
    """The times of the tach's pulses, if they are enough for a reading and keep one speed."""
    if spin.index is None or not len(spin) or not np.ptp(spin.index):
        return None
    pulses = tach_edges(spin.index, _times(spin)).times
    if len(pulses) <= _FEWEST_TURNS * spin.index_per_rev or np.ptp(pulses) < _SHORTEST_CUT:
        return None
    half, step = (len(pulses) - 1) // 2, seconds_of(spin) / len(spin)
    first, second = pulses[half] - pulses[0], pulses[-1] - pulses[-1 - half]
    periods = np.diff(pulses)
    regular = np.ptp(periods) < 0.1 * periods.mean() + 2 * step
    return pulses if regular and abs(first - second) <= _FLAT * first + 2 * step else None


def _times(spin: Spin) -> Floats:
    assert spin.time is not None
    return spin.time
