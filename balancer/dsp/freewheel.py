"""Finding the turns in which the rotor freewheels or runs steadily, between drive and brake."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Floats, differences, extremes, longest_run, median, middle
from balancer.dsp.wording import MIN_TURNS
from balancer.errors import BalancerError

# Rates are the share of the speed that is gained in one turn.
_STEADY = 0.003
_WANDER = 0.012
_EVEN = 0.1  # of a period: the most that it changes over three turns of a coast
_DRIVE_AND_BRAKE_TURNS = 40  # more than this at other speeds is a run-up or a coast-down
_MARGIN = 0.5  # turns: how far a gentle drive or brake can reach into a window unseen


class Coast(NamedTuple):
    """What still counts as a coast."""

    steepest: float = -0.08
    steepening: float = 1.5  # times the gentlest rate: the same friction takes more of a slower turn
    slowest: float = 0.7  # of the top speed; filters shift the phase too much over a wider range


# A calibration models the filters, and learns the constant force from the bare shaft's quick coast.
WHOLE_COAST = Coast(-0.3, 3.5, 0.5)


class Stretch(NamedTuple):
    """In turns. An end is infinite where the recording itself ends there."""

    first: float = -math.inf
    last: float = math.inf
    sweeps: bool = False  # much of the recording is at quite other speeds


def find_freewheel(times: Floats, per_turn: int, resolution: float, coast: Coast) -> Stretch:
    """`times` are those of every 1/`per_turn` of a turn, each known to `resolution` seconds."""
    if len(times) <= 2 * per_turn:
        return Stretch()
    rates, noise, window = _rates(times, per_turn, resolution)
    reach = 2 * window / per_turn
    start, stop = _quiet_windows(
        rates, noise, max(1, math.ceil((MIN_TURNS - reach) * per_turn)), window, coast
    )
    if _ends_braked(times, per_turn, resolution, coast):
        stop = max(min(stop, len(rates) - 1), start)
    if start == stop:
        raise BalancerError(
            "speed_not_steady",
            "The rotor is speeding up or braking all through the spin, which disturbs the forces. "
            "Record at least 4 turns while it freewheels or runs steadily.",
        )
    if (
        stop - start == len(rates)
        and (times[-1] - times[-1 - window]) * coast.slowest < times[window] - times[0]
    ):
        return Stretch()
    durations = times[start + window : stop + 2 * window] - times[start : stop + window]
    fast = int(np.count_nonzero(np.maximum.accumulate(durations) * coast.slowest <= durations[0]))
    coasts_on = fast < len(durations)
    if coasts_on:
        stop = start + max(fast - window, 1)
    relative = (times[window:] - times[:-window]) / median(durations)
    elsewhere = np.count_nonzero(np.abs(relative - 1) > 1 - coast.slowest) / per_turn
    sweeps = coasts_on or bool(elsewhere > max(_DRIVE_AND_BRAKE_TURNS, (stop - start) / per_turn / 4))
    return Stretch(
        start / per_turn + _MARGIN if start else -math.inf,
        (stop - 1) / per_turn + reach - _MARGIN if stop < len(rates) else math.inf,
        sweeps,
    )


def _ends_braked(times: Floats, per_turn: int, resolution: float, coast: Coast) -> bool:
    """A light shaft stops in less than a turn, which only its last part shows, against a turn before."""
    if per_turn == 1:
        return False
    last = times.item(-1) - times.item(-2)
    before = times.item(-1 - per_turn) - times.item(-2 - per_turn)
    return last - 4 * resolution > before * math.exp(-1.5 * coast.steepest)


def _rates(times: Floats, per_turn: int, resolution: float) -> tuple[Floats, float, int]:
    """The rate over each pair of windows, its noise, and the window: whole turns, so ripple cancels."""
    periods = differences(times[::per_turn].tolist())
    # Turns under drive or brake say nothing of the jitter, and beside a short coast they are the most.
    each = zip(periods, periods[1:], periods[2:], strict=False)
    bends = [abs(a - 2 * b + c) for a, b, c in each if abs(a - b) + abs(b - c) < _EVEN * b + 8 * resolution]
    jitter = resolution
    if len(bends) > 5:
        jitter = max(jitter, 2 * SIGMA_PER_MEDIAN * middle(bends) / math.sqrt(20))
    one_turn_noise = 3 * jitter / middle(periods)
    turns = max(1, min(round(math.sqrt(one_turn_noise / _STEADY)), len(periods) // 4))
    window = turns * per_turn
    logs = np.log(np.maximum(times[window:] - times[:-window], 1e-12))
    return (logs[:-window] - logs[window:]) / turns, one_turn_noise / turns**2, window


def _quiet_windows(rates: Floats, noise: float, fewest: int, window: int, coast: Coast) -> tuple[int, int]:
    """A coast is free of the drive's forces, so it is preferred to a steady run unless far shorter."""
    steepest, gentlest = extremes(rates)
    if gentlest < -_STEADY and steepest > max(coast.steepening * gentlest - _WANDER - noise, coast.steepest):
        return 0, len(rates)
    steady = np.abs(rates) <= _STEADY + noise
    slowing = (rates < -_STEADY) & (rates > coast.steepest)
    start, stop = longest_run(slowing)
    if stop - start >= fewest and rates[start:stop].mean() < -_STEADY - noise:
        # The gentle quarter of the run is friction; the brake is steeper.
        friction = float(np.quantile(rates[start : min(stop, start + 8 * window)], 0.75))
        start, stop = longest_run(slowing & (rates >= coast.steepening * friction - _WANDER - noise))
        if stop - start >= max(fewest, np.count_nonzero(steady) / 3):
            return start, stop
    return longest_run((rates <= 2 * _STEADY + noise) & (rates >= -_WANDER - noise))
