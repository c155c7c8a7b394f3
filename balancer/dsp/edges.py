"""Rising edges of a pulse track of any level and width."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers, median, thinned

_HYSTERESIS = 0.15  # of the swing, either side of the middle
MOST_UNDECIDED = 0.35  # a triangle wave has 0.3, and normal noise twice that


@dataclass(eq=False, slots=True)
class Edges:
    rows: Integers  # the first row that is high
    times: Floats  # when the level was crossed
    low_rows: Integers  # how long the track had been low
    undecided: float  # share of the rows that are neither high nor low
    high_rows: Integers | None  # how long it stayed high; the last is unknown, and a counter has none

    def __len__(self) -> int:
        return len(self.rows)


def rising_edges(track: Floats, time: Floats, low: float, high: float) -> Edges:
    """Edges through a Schmitt trigger set between the track's two levels."""
    middle, band = (low + high) / 2, (high - low) * _HYSTERESIS
    above, below = track > middle + band, track < middle - band
    undecided = 1 - int(np.count_nonzero(above) + np.count_nonzero(below)) / len(track)
    if not undecided:
        return _sharp_edges(track, time, above, middle)
    entries = ((above[1:] > above[:-1]) | (below[1:] > below[:-1])).nonzero()[0] + 1
    is_high = above[entries]
    flips = is_high != np.concatenate(([track[0] > middle], is_high[:-1]))
    entries, is_high = entries[flips], is_high[flips]
    low_rows = (entries - np.concatenate(([-len(track)], entries[:-1])))[is_high]
    rows = entries[is_high]
    high_rows = (np.concatenate((entries[1:], [len(track)])) - entries)[is_high]
    # A slow edge crossed the middle some rows before it cleared the band.
    while np.count_nonzero(late := (rows > 1) & ((before := track[rows - 1]) > middle)):
        rows = rows - late
    after, earlier = track[rows], time[rows - 1]
    before = np.minimum(before, middle)  # only in the track's first row can it be higher
    share = (middle - before) / (after - before)
    return Edges(rows, earlier + share * (time[rows] - earlier), low_rows, undecided, high_rows)


def _sharp_edges(track: Floats, time: Floats, above: Flags, middle: float) -> Edges:
    """Of a track with no row between its levels, so that rises and falls take turns."""
    changes = (above[1:] != above[:-1]).nonzero()[0]
    first = int(above[0])  # of the changes, the first that is a rise
    bounds = np.empty(len(changes) + 2, dtype=np.intp)
    bounds[0], bounds[1:-1], bounds[-1] = -len(track) - 1, changes, len(track) - 1
    lengths = bounds[1:] - bounds[:-1]
    lows = changes[first::2]
    rows, before, earlier = lows + 1, track[lows], time[lows]
    times = earlier + (middle - before) / (track[rows] - before) * (time[rows] - earlier)
    return Edges(rows, times, lengths[first:-1:2], 0.0, lengths[first + 1 :: 2])


def levels_without_spikes(track: Floats, low: float, high: float) -> tuple[float, float]:
    """The levels that are left without the rarer of the excursions above and below the idle level."""
    idle = float(median(thinned(track)))
    tall, deep = track > (idle + high) / 2, track < (idle + low) / 2
    up, down = high - idle, idle - low
    # An excursion far smaller than the other is the idle level's own noise.
    if up > 5 * down or (down <= 5 * up and np.count_nonzero(tall) < np.count_nonzero(deep)):
        return low, float(track[~tall].max())
    return float(track[~deep].min()), high
