"""The shaft angle of a wheel that may turn at any speed, even by hand: a shape does not depend on that."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats
from balancer.dsp.index import find_index
from balancer.dsp.intake import checked_time
from balancer.dsp.marks import Mark
from balancer.dsp.motion import Motion, motion_from_encoder, motion_from_index
from balancer.dsp.pulses import pulse_train
from balancer.dsp.shaft import track_shaft
from balancer.dsp.tach import tach_edges
from balancer.errors import BalancerError, Message
from drivers.spin import Spin

_AGREEMENT = 1 / 360  # turns
_ONE_TURN = Message(
    "The index marks only one turn, so the speed is taken to be steady within it.",
    "Record four turns to be sure of the high spot.",
)
_ONE_MARK = Message(
    "The index gave one pulse, so the encoder's pulses a turn could not be checked.",
    "Record two turns to be sure of them.",
)
_ONLY_BAD_FOR_FORCES = ("speed_not_steady", "too_few_turns")


class Turning(NamedTuple):
    time: Floats
    angle: Floats  # not wrapped; not a number where it is unsure
    located: bool  # whether one mark on the shaft fixes angle zero
    warnings: tuple[str, ...] = ()

    @property
    def speed(self) -> float:
        """On average, in rad/s if the time is in seconds."""
        known = np.isfinite(self.angle)
        return float(np.ptp(self.angle[known]) / np.ptp(self.time[known])) if known.sum() > 1 else 0.0

    def at(self, times: Floats) -> Floats:
        return np.interp(times, self.time, self.angle, left=np.nan, right=np.nan)


def follow_turning(spin: Spin) -> Turning:
    """The angle of each row."""
    time = checked_time(spin)
    if spin.angle is not None:
        return Turning(time, np.unwrap(spin.angle), True)
    if counted := _as_counted(spin, time):
        return counted
    try:
        shaft = track_shaft(spin, time)
        motion, mark, warnings, steady_time = shaft.motion, shaft.mark, shaft.mark.warnings, shaft.time
    except BalancerError as refusal:
        if refusal.code not in _ONLY_BAD_FOR_FORCES or spin.index is None:
            raise
        if len(pulses := _few_pulses(spin, spin.index, time)) == 2:
            angle = np.interp(time, pulses, [0, math.tau], left=np.nan, right=np.nan)
            return Turning(time, angle, True, (_ONE_TURN,))
        motion, mark = _at_any_speed(spin, spin.index, time)
        warnings, steady_time = mark.warnings, time
    turns = np.interp(steady_time, motion.times, motion.turns, left=np.nan, right=np.nan)
    for first, last in (*motion.doubtful, (motion.vouched, math.inf)):
        turns[(turns > first) & (turns < last)] = np.nan
    if motion.resolution:  # with no encoder, the angle beyond the pulses is a guess
        turns[(turns > motion.turns[-1] - 1) | (turns < motion.turns[0] + 1)] = np.nan
    return Turning(time, turns * math.tau, mark.choices == 1, warnings)


def _as_counted(spin: Spin, time: Floats) -> Turning | None:
    """From the encoder's own count, if every index agrees with it.

    The repair of missed pulses expects a smooth speed, and would take a hand's jerks for faults.
    """
    count, index = spin.count, spin.index
    if count is None and spin.encoder is not None:
        high = spin.encoder > spin.encoder.mean()
        count = np.cumsum(high & np.diff(high, prepend=True), dtype=float)
    if count is None or index is None or spin.index_per_rev != 1 or not (np.ptp(index) and np.ptp(count)):
        return None
    steps = np.flatnonzero(np.diff(count)) + 1
    count = np.interp(time, time[steps], count[steps])
    try:
        marks = count[tach_edges(index, time).rows]
    except BalancerError:
        return None
    zeros = marks / spin.pulses_per_rev - np.arange(len(marks))
    if not len(marks) or np.ptp(zeros) > _AGREEMENT:
        return None
    angle = math.tau * (count / spin.pulses_per_rev - zeros.mean())
    return Turning(time, angle, True, (_ONE_MARK,) * (len(marks) == 1))


def _few_pulses(spin: Spin, track: Floats, time: Floats) -> Floats:
    """Their times, where the index is all there is."""
    alone = spin.count is None and spin.encoder is None and spin.index_per_rev == 1
    return tach_edges(track, time).times if alone else np.empty(0)


def _at_any_speed(spin: Spin, track: Floats, time: Floats) -> tuple[Motion, Mark]:
    train, step = pulse_train(spin, time), float(np.median(np.diff(time)))
    index = find_index(track, time, train, spin.pulses_per_rev, spin.index_per_rev)
    if train is None:
        return motion_from_index(index.places, index.turns, step), index.mark
    resolution = 0.0 if train.clocks_samples else step
    motion = motion_from_encoder(train, index.places, index.turns, spin.pulses_per_rev, resolution, True)
    return motion, index.mark
