"""Taking electrical spikes out of the raw samples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Floats, extremes, median, steps, thinned

_THRESHOLD = 6.5  # standard deviations of the step from row to row
_REACH = 7  # rows either side, so spikes up to this wide go
_FEWEST_ROWS_PER_TURN = 120  # with fewer, a real shock looks like a spike
_MOST_SUSPECT = 0.05


class Cleaned(NamedTuple):
    samples: Floats
    row_noise: Floats  # each channel's white noise
    spikes: tuple[int, ...]  # for each channel


def remove_spikes(samples: Floats, rows_per_turn: float) -> Cleaned:
    every, spikes = steps(samples), [0] * len(samples)
    sigmas = SIGMA_PER_MEDIAN * median(np.abs(thinned(every)))
    for channel, (jumps, sigma) in enumerate(zip(every, sigmas.tolist(), strict=True)):
        fall, rise = extremes(jumps)
        if rows_per_turn >= _FEWEST_ROWS_PER_TURN and max(rise, -fall) > _THRESHOLD * sigma:
            samples, jumps = samples if any(spikes) else samples.copy(), np.abs(jumps)
            # In a coarsely quantised signal most steps are zero.
            limit = _THRESHOLD * max(sigma, jumps[jumps > 0].min())
            spikes[channel] = _replace_spikes(samples[channel], jumps, limit)
    return Cleaned(samples, sigmas * 0.5**0.5, tuple(spikes))


def _replace_spikes(signal: Floats, jumps: Floats, limit: float) -> int:
    """Put the local median, which keeps a true step, in place of each spike. Returns how many there were."""
    suspects = np.flatnonzero(jumps > limit)
    if not 0 < len(suspects) <= _MOST_SUSPECT * len(signal):
        return 0
    around = np.arange(-_REACH, _REACH + 1)
    rows = np.unique(np.clip(suspects[:, None] + around, 0, len(signal) - 1))
    centres = np.clip(rows, _REACH, len(signal) - 1 - _REACH)
    local = median(signal[centres[:, None] + around])
    wild = np.abs(signal[rows] - local) > 0.7 * limit
    signal[rows[wild]] = local[wild]
    return int(np.count_nonzero(np.diff(rows[wild], prepend=-2) > 1))
