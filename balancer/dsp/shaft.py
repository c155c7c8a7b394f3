"""The shaft's angle against time, from whichever tracks a spin has."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats, differences, greatest, interpolate, longest_run, median, steps
from balancer.dsp.freewheel import WHOLE_COAST, Coast, Stretch, find_freewheel
from balancer.dsp.health import EncoderHealth, health_warnings
from balancer.dsp.index import find_index
from balancer.dsp.marks import Mark
from balancer.dsp.motion import (
    Motion,
    motion_from_angle,
    motion_from_encoder,
    motion_from_index,
    refuse_hidden_index,
)
from balancer.dsp.pulses import clock_jumps, pulse_train
from balancer.dsp.speed_checks import check_stated_speed
from balancer.dsp.tachless import motion_from_vibration
from balancer.dsp.wording import MIN_TURNS, no_index, too_few_turns
from balancer.errors import BalancerError
from balancer.units import counted
from drivers.spin import Spin

_CELLS_PER_TURN = 8
_GAP_STEPS = 5  # a step in time this many times the usual one is a gap
_SAMPLES_PER_PULSE = 2.2  # fewer cannot resolve a raw encoder track
SWEEPS_WIDELY = (
    "The speed sweeps widely, so the recording has no one steady answer: this reading is for one "
    "part of it only. Record at one speed."
)


class Shaft(NamedTuple):
    """The motion, the rows of the spin in which the rotor runs freely, and what was repaired."""

    motion: Motion
    time: Floats  # of every row, with any jump of the clock closed
    rows: slice
    health: EncoderHealth
    warnings: tuple[str, ...]
    mark: Mark = Mark()
    sweeps: bool = False  # the rows are one part of a run-up or a coast-down


def track_shaft(spin: Spin, time: Floats, calibrating: bool = False) -> Shaft:
    if spin.tachless:
        motion, warnings = motion_from_vibration(spin, time)
        motion = motion._replace(resolution=math.inf)
        return Shaft(motion, time, slice(0, len(time)), EncoderHealth(), warnings, Mark(choices=0))
    shaft = _by_tracks(spin, time, WHOLE_COAST if calibrating else Coast())
    warnings = shaft.mark.warnings + check_stated_speed(spin, shaft.motion, shaft.time[shaft.rows])
    return shaft._replace(warnings=shaft.warnings + warnings) if warnings else shaft


def _by_tracks(spin: Spin, time: Floats, coast: Coast) -> Shaft:
    stride = len(time) // 50 + 1
    step = float(median(steps(time[::stride]))) / stride
    if spin.angle is not None:
        motion = motion_from_angle(spin.angle, time)
        return _shaft(motion, _freewheel(motion, step / 10, coast), time, EncoderHealth(), (), Mark())
    if spin.index is None:
        raise no_index("The spin has no index track")
    train = pulse_train(spin, time)
    if train is None:
        unused = spin.count is not None or spin.encoder is not None
        return _by_index(
            spin.index, spin.index_per_rev, time, step, coast, "gave no pulses" if unused else None
        )
    warnings: tuple[str, ...] = ()
    if jumps := clock_jumps(train, spin.index, time, spin.pulses_per_rev):
        time = time - sum(lag * (time > moment) for moment, lag in jumps)
        train = pulse_train(spin, time) or train
        warnings = (
            f"The recording has {counted(len(jumps), 'gap')} in time but none in the encoder's count, "
            "which was followed. Check the logger's clock.",
        )
    timed = spin.time is not None or not train.clocks_samples
    turns = (train.positions[-1] - train.positions[0]) / spin.pulses_per_rev
    try:
        index = find_index(spin.index, time, train, spin.pulses_per_rev, spin.index_per_rev)
        resolution = 0.0 if train.clocks_samples else step
        motion = motion_from_encoder(train, index.places, index.turns, spin.pulses_per_rev, resolution, timed)
    except BalancerError as refusal:
        if spin.count is None and _undersampled(spin, time):
            return _by_index(
                spin.index, spin.index_per_rev, time, step, coast, "pulses too fast for the sample rate"
            )
        if refusal.code == "no_index" and spin.index.min() == spin.index.max() and train.clocks_samples:
            refuse_hidden_index(train, spin.pulses_per_rev)
        if turns < MIN_TURNS and refusal.code != "wrong_pulses_per_rev":
            raise too_few_turns(f"the spin has {turns:.1f}") from refusal
        raise
    health = replace(index.health, pulses_per_rev=spin.pulses_per_rev)
    stretch = _freewheel(motion, resolution / 2, coast) if timed else Stretch()
    return _shaft(motion, stretch, time, health, warnings, index.mark)


def _undersampled(spin: Spin, time: Floats) -> bool:
    assert spin.index is not None
    try:
        index = find_index(spin.index, time, None, spin.pulses_per_rev, spin.index_per_rev)
    except BalancerError:
        return False
    rows = np.searchsorted(time, index.places)
    return bool(median(np.diff(rows) / steps(index.turns)) < _SAMPLES_PER_PULSE * spin.pulses_per_rev)


def _by_index(
    track: Floats, per_rev: float, time: Floats, step: float, coast: Coast, encoder_fault: str | None
) -> Shaft:
    warnings: tuple[str, ...] = ()
    if encoder_fault:
        warnings += (
            f"The encoder {encoder_fault}, so the angle comes from the index alone. Check its track.",
        )
    # Nothing tells how far the shaft turned in a gap, so only the longest unbroken part can be used.
    spans, longest = (
        steps(time),
        max(_GAP_STEPS * step, min((time.item(-1) - time.item(0)) / 2000, 20 * step)),
    )
    start, stop = 0, len(spans)
    if greatest(spans) > longest:
        gaps = spans > longest
        start, stop = longest_run(~gaps)
        warnings += (
            f"The recording has {counted(int(gaps.sum()), 'gap')} in time, so only the part from "
            f"{time[start]:g} s to {time[stop]:g} s was used. Check the logger for dropped samples.",
        )
    try:
        index = find_index(track[start : stop + 1], time[start : stop + 1], None, 0, per_rev)
        every_turn = index.places
        if index.turns[-1] + 1 != len(every_turn):
            every_turn = np.interp(np.arange(index.turns[-1] + 1), index.turns, index.places)
        stretch = find_freewheel(every_turn, 1, step / 2, coast)
        turns = index.turns.tolist()
        free = slice(bisect_left(turns, stretch.first - 0.5), bisect_right(turns, stretch.last + 0.5))
        motion = motion_from_index(index.places[free], index.turns[free], step, index.soft)
    except BalancerError as refusal:
        raise BalancerError(refusal.code, refusal.message, *warnings) from refusal
    # A hair outside the end rows, so that rounding cannot decide whether they are used.
    begin, end = time.item(start), time.item(stop)
    first = interpolate(begin - step / 100, motion.times, motion.turns)
    last = interpolate(end + step / 100, motion.times, motion.turns)
    health = index.health
    # Where it runs freely throughout, a long wait at either end is a pulse missing.
    if stretch == Stretch() and not index.mark.warnings:
        earliest, latest = index.places.item(0), index.places.item(-1)
        period = (latest - earliest) / turns[-1] * min(differences(turns))
        waits = (earliest - begin, end - latest)
        if overdue := sum(1.2 * period < wait < 2.2 * period for wait in waits):
            health = replace(health, index_missing=health.index_missing + overdue)
    stretch = Stretch(max(stretch.first, first), min(stretch.last, last), stretch.sweeps)
    return _shaft(motion, stretch, time, health, warnings, index.mark)


def _freewheel(motion: Motion, resolution: float, coast: Coast) -> Stretch:
    start = float(motion.turns[0])
    cells = start + np.arange(math.floor((motion.turns[-1] - start) * _CELLS_PER_TURN) + 1) / _CELLS_PER_TURN
    stretch = find_freewheel(np.interp(cells, motion.turns, motion.times), _CELLS_PER_TURN, resolution, coast)
    return stretch._replace(first=stretch.first + start, last=stretch.last + start)


def _shaft(
    motion: Motion,
    stretch: Stretch,
    time: Floats,
    health: EncoderHealth,
    warnings: tuple[str, ...],
    mark: Mark,
) -> Shaft:
    begin = interpolate(stretch.first, motion.turns, motion.times)
    end = interpolate(stretch.last, motion.turns, motion.times)
    rows = slice(int(time.searchsorted(begin)), int(time.searchsorted(end, side="right")))
    if motion.repairs:
        lost = [repair.lost for repair in motion.repairs if begin <= repair.start and repair.stop <= end]
        # Under drive and brake a repair may be mistaken, and then the index undoes it: count the net.
        lost.append(sum(repair.lost for repair in motion.repairs) - sum(lost))
        health = replace(health, missed=sum(n for n in lost if n > 0), extra=-sum(n for n in lost if n < 0))
    if stretch.sweeps:
        warnings += (SWEEPS_WIDELY,)
    return Shaft(motion, time, rows, health, warnings + health_warnings(health), mark, stretch.sweeps)
