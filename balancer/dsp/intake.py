"""Checking that a spin holds numbers and a time that rises, before any stage relies on them."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Floats, energy
from balancer.dsp.wording import too_few_turns
from balancer.errors import BalancerError, Remedy
from balancer.units import counted
from drivers.spin import Spin

FEWEST_ROWS = 16
_LARGEST = 1e60  # squares of squares must stay finite


def checked_time(spin: Spin) -> Floats:
    """The rows' times, or their numbers where the speed is stated instead."""
    if len(spin) < FEWEST_ROWS:
        raise too_few_turns(f"the spin has {counted(len(spin), 'sample')}")
    if not spin.channels:
        raise BalancerError(
            "no_channels",
            "The spin has no transducer channel.",
            Remedy("Name one with {}.", "columns.channels"),
        )
    rises = spin.time is not None and np.count_nonzero(spin.time[1:] > spin.time[:-1]) == len(spin) - 1
    # A time that rises throughout has no NaN, and is largest at an end.
    times = spin.time[:: len(spin) - 1] if spin.time is not None and rises else spin.time
    for values in (spin.samples, times, spin.index, spin.count, spin.encoder, spin.angle):
        if values is not None and not energy(values) < _LARGEST**2:
            _refuse_damaged_rows(spin)
    if spin.pulses_per_rev < 1:
        raise BalancerError("bad_value", "The pulses a turn must be 1 or more.")
    if spin.time is None:
        if spin.speed is None or not 0 < spin.speed < math.inf:
            raise BalancerError(
                "no_time",
                "The spin has no time, so its speed is unknown.",
                Remedy("Name the time column with {}.", "columns.time"),
                Remedy("Or give the samples a second with {}.", "columns.rate"),
                Remedy("Or give the speed with {}.", "columns.rpm"),
            )
        return np.arange(len(spin), dtype=float)
    if rises:
        return spin.time
    standing = np.count_nonzero(spin.time[1:] <= spin.time[:-1])
    backward = spin.time[1:] < spin.time[:-1]
    if backward.any() or spin.time[-1] == spin.time[0]:
        raise BalancerError(
            "bad_time",
            f"Time does not rise at sample {int(backward.argmax()) + 2}. "
            "Check the time column, and that the file holds one spin only.",
        )
    return _between_ticks(spin.time) if standing > 0.1 * len(spin) else spin.time


def _refuse_damaged_rows(spin: Spin) -> None:
    tracks = {name: getattr(spin, name) for name in ("time", "index", "count", "encoder", "angle")}
    for name, values in (*zip(spin.channels, spin.samples, strict=True), *tracks.items()):
        if values is not None and not energy(values) < _LARGEST**2:
            row = int(np.argmax(np.nan_to_num(np.abs(values), nan=np.inf)))
            raise BalancerError(
                "not_a_number",
                f"Sample {row + 1} of {name} is {values[row]:g}, not a number that was measured. "
                "Record again, or cut the damaged rows off.",
            )


def _between_ticks(time: Floats) -> Floats:
    """Spread out the rows that a coarse clock, or too few decimals, gave the same time."""
    ticks, first, counts = np.unique(time, return_index=True, return_counts=True)
    rows = np.concatenate(([-0.5], first + (counts - 1) / 2, [len(time) - 0.5]))
    ends = ticks[[0, -1]] + np.diff(ticks).min() * np.array([-0.5, 0.5])
    return np.interp(np.arange(len(time)), rows, np.concatenate((ends[:1], ticks, ends[1:])))
