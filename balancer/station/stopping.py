"""Braking so that a place on the wheel comes to rest at the mark, with a brake that is only on or off.

It is bang-bang control with feedback. At each block the place of rest under full braking is foretold, as
angle + speed^2 / (2 deceleration), and the brake is let off while that falls short of the mark. The motor is
never used. Friction and brake slow a wheel in the same inverse proportion to its inertia, so earlier stops
give their ratio, and the freewheeling of this spin then gives this wheel's deceleration.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

from balancer.files.aids import BrakeLesson
from balancer.units import DEGREE
from calibration import Reading
from drivers import Block
from drivers.spin import Floats

_TRIAL = 0.2  # seconds of braking that tell a deceleration
_TRUST = 0.04  # seconds of this stop that the earlier ones count as
# Shares of the braking distance to keep in hand, before and after this stop has shown the brake's strength.
_EARLY_MARGIN, _MARGIN = 0.12, 0.03
_NEAR_ENOUGH = 4 * DEGREE
_CRAWL = 0.4  # rad/s; slower, the last few degrees would take too long
_WELL_TURNING = 1.5  # rad/s; slower, the wheel may have stopped within the block
_WORTH_A_TURN = 6.0  # rad/s from which a missed mark is aimed at again
_LAGS = np.arange(0, 0.3, 0.005)  # seconds


class Approach:
    """One stop. `brakes` takes each block, and says whether the brake is to be on for the next."""

    def __init__(self, place: float, coasting: float, lessons: Sequence[BrakeLesson]) -> None:
        self._place, self._coasting = place, coasting
        self._expected = coasting * median(each.ratio for each in lessons) if lessons else 0.0
        self._lag = median(each.lag for each in lessons) if lessons else 0.0
        self._times: list[float] = []
        self._angles: list[float] = []
        self._switches: list[float] = []  # when the brake was told to go on, off, on, ...
        self._first_speed = 0.0
        self._target: float | None = None
        self._lost = False

    def brakes(self, block: Block) -> bool:
        self._follow(block)
        on = self._lost or self._decide()
        if on != len(self._switches) % 2:
            self._switches.append(block.clock)
        return on

    def lesson(self) -> BrakeLesson | None:
        """The lag and the deceleration that explain the speeds of this stop best."""
        if self._lost or self._coasting <= 0:
            return None
        fits = []
        for lag in _LAGS.tolist():
            shares, losses = self._evidence(lag)
            slowing = float(shares @ losses) / max(float(shares @ shares), 1e-12)
            fits.append((float(np.square(losses - slowing * shares).sum()), lag, slowing, len(shares)))
        _, lag, slowing, blocks = min(fits)
        return BrakeLesson(slowing / self._coasting, lag) if slowing > self._coasting and blocks > 3 else None

    def _evidence(self, lag: float) -> tuple[Floats, Floats]:
        """From the middle of each block to the next: the seconds of braking, and the speed they took."""
        times = np.array(self._times)
        steps = np.diff(times)
        speeds, braked = np.diff(self._angles) / steps, np.diff(self._braked_twice(times - lag)) / steps
        shares, turning = np.diff(braked), speeds[1:] > _WELL_TURNING
        friction = self._coasting * speeds[1:] / self._first_speed * ((steps[1:] + steps[:-1]) / 2 - shares)
        return shares[turning], (-np.diff(speeds) - friction)[turning]

    def _follow(self, block: Block) -> None:
        if block.angle is None:
            self._lost = True
        elif not self._times:
            self._times, self._angles, self._first_speed = [block.clock], [block.angle], block.speed
        elif block.clock > self._times[-1]:
            guess = self._angles[-1] + block.speed * (block.clock - self._times[-1])
            self._angles.append(guess + math.remainder(block.angle - guess, math.tau))
            self._times.append(block.clock)

    def _decide(self) -> bool:
        # An order given now bites one lag later, so all is foretold for that moment.
        now, lag, on = self._times[-1], self._lag, len(self._switches) % 2
        if len(self._times) < 2:
            return not self._expected
        before = self._times[-2]
        twice_before, twice, twice_ahead = self._braked_twice(np.array([before - lag, now - lag, now]))
        braked = (twice - twice_before) / (now - before)  # on average, over the last block
        shares, losses = self._evidence(lag)
        if not self._expected and shares.sum() < _TRIAL:
            return True
        mean_speed = (self._angles[-1] - self._angles[-2]) / (now - before)
        trust = _TRUST * (now - before) if self._expected else 0.0
        slowing = max(float(shares @ losses + trust * self._expected) / float(shares @ shares + trust), 1e-3)
        speed = mean_speed - slowing * (self._braked(now) - braked)
        if speed < _CRAWL:
            return True
        angle = self._angles[-1] + (mean_speed + slowing * braked) * lag - slowing * (twice_ahead - twice)
        distance = speed**2 / (2 * slowing)
        margin = distance * (_MARGIN if braked > _TRIAL else _EARLY_MARGIN)
        rest = angle + distance
        if self._target is None or (rest - self._target > 3 * _NEAR_ENOUGH and speed > _WORTH_A_TURN):
            self._target = rest + margin + (self._place - rest - margin) % math.tau
        # One more block of coasting moves the place of rest on by this much.
        step = speed * self._next_block(switching=bool(on))
        needed = step - min(step / 2, _NEAR_ENOUGH) + margin * (1 + on)  # the hysteresis spares the relay
        return self._target - rest < needed

    def _next_block(self, *, switching: bool) -> float:
        """Its seconds, at the most. A board takes longer over the block in which it answers a switch."""
        steps = np.diff(self._times)
        after_switches = steps[np.isin(self._times[:-1], self._switches)] if switching else ()
        return float(max([*steps[-3:], *after_switches[-3:]]))

    def _braked(self, time: float) -> float:
        """Seconds for which the brake had been told to be on by `time`."""
        return sum((-1) ** n * max(time - since, 0.0) for n, since in enumerate(self._switches))

    def _braked_twice(self, times: Floats) -> Floats:
        """The integral of that: times the deceleration, it is the angle that braking has cost."""
        since = np.maximum(times[:, None] - np.array(self._switches), 0.0)
        return np.square(since) / 2 @ (-1.0) ** np.arange(len(self._switches))


class WeightStop:
    """What a cycle needs to stop at a weight. `place_of` gives None where there is nothing to fit."""

    def __init__(self, place_of: Callable[[Reading], float | None], lessons: Sequence[BrakeLesson]) -> None:
        self._place_of, self._lessons = place_of, lessons
        self.approach: Approach | None = None

    def aim(self, reading: Reading, coast: Sequence[Block]) -> Approach | None:
        if len(coast) < 2 or (place := self._place_of(reading)) is None:
            return None
        slope, _ = np.polyfit([block.clock for block in coast], [block.speed for block in coast], 1)
        self.approach = Approach(place, -float(slope), self._lessons if slope < 0 else ())
        return self.approach
