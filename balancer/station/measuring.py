"""The measuring part of a spin: blocks go in until the goal is reached or out of reach."""

from __future__ import annotations

import math
from dataclasses import dataclass

from balancer.dsp import Meter, measure
from balancer.errors import REFUSALS, BalancerError
from balancer.station.goals import BRIEF, RESTLESS, Goal
from balancer.station.watch import Lasting
from calibration.values import Reading
from drivers import Block, Spin

_BENEFIT_OF_DOUBT = 8  # turns: a lost index pulse or a knock can spoil a shorter reading
_SHORT, _LEAST_STEP = 4.2, 0.25  # turns
_CURED_BY_TURNS = ("tone_too_close",)
# An early look this much noisier than usual has met a transient, whose tail a brief spin would hide.
_SHAKEN = 2.2
_SLOW_FOR = 0.3  # seconds


@dataclass(frozen=True, eq=False)
class Spun:
    """The freewheeling samples of one spin, and what they read."""

    spin: Spin
    reading: Reading


class Measurement:
    """Blocks that begin before `settled` serve for one early look only, which must find nothing amiss."""

    def __init__(self, goal: Goal, min_speed: float, start: float, settled: float = -math.inf) -> None:
        self.turns = 0.0
        self.reading: Reading | None = None
        self.standing = goal.at_first()
        self._goal = goal
        self._min_speed = min_speed
        self._clock = start
        self._settled = settled
        self._early: list[Spin] = []
        self._early_turns = 0.0
        self._meter = Meter(goal.expectation)
        self._slow = Lasting(_SLOW_FOR)
        calibrating = goal.expectation is not None and goal.expectation.calibrating
        self._next_look = goal.most_turns if calibrating else goal.first_look

    @property
    def fraction(self) -> float:
        return self.turns / self.standing.expected_turns

    def add(self, block: Block) -> Spun | None:
        """The result once the goal is reached. Raises when it cannot be."""
        began, self._clock = self._clock, block.clock
        turned = block.speed * (block.clock - began) / math.tau
        if began < self._settled:
            self._early.append(block.spin)
            self._early_turns += turned
            return None
        self._meter.feed(block.spin)
        self.turns += turned
        due = self._early and self.turns + self._early_turns >= self._goal.first_look > self.turns
        if due and (spun := self._early_look()):
            return spun
        last = self._slow(block.speed < self._min_speed, block) or self.turns >= self._goal.most_turns
        if self.turns >= self._next_look or (last and self.turns >= self._goal.first_look):
            self._look(last)
        if self.reading is not None and (self.standing.reached or (last and self.standing.usable)):
            return Spun(self._meter.spin, self.reading)
        if last:
            raise self._goal.missed(self.standing, self.turns)
        return None

    def _early_look(self) -> Spun | None:
        spin, turns = Spin.join([*self._early, self._meter.spin]), self.turns + self._early_turns
        self._early = []
        try:
            reading = measure(spin, self._goal.expectation)
            standing = self._goal.judge(reading, turns)
        except REFUSALS:  # the later looks will say so, if the drive was not the cause
            return None
        if standing.noise is None:
            return None
        if standing.noise > _SHAKEN:
            self._next_look = max(self._next_look, BRIEF)
        if not standing.reached or standing.noise > RESTLESS or reading.warnings != spin.warnings:
            return None
        self.reading, self.standing, self.turns = reading, standing, turns
        return Spun(spin, reading)

    def _look(self, last: bool) -> None:
        # Each look reads the whole spin again, so a long one is looked at ever more rarely.
        self._next_look = self.turns + (_LEAST_STEP if self.turns < _SHORT else 0.2 * self.turns)
        try:
            self.reading = self._meter.reading()
        except BalancerError as refusal:
            doubted = self.turns < max(_BENEFIT_OF_DOUBT, self._goal.first_look + 2)
            if last or not (doubted or refusal.code in _CURED_BY_TURNS):
                raise
        else:
            self.standing = self._goal.judge(self.reading, self.turns)
