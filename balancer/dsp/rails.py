"""Finding the samples that sit on a rail: the converter's, or that of an amplifier ahead of it."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Floats, Integers, hann, median

_PILE_UP = 4  # samples on an outermost level against the next; an unclipped sine reaches 2.7
# The same for a band of values: a round peak reaches 2.4, and one that a harmonic flattens 5.3. Noise as wide
# as the band leaves no peak flat.
_ROUND_PEAK, _FLAT_PEAK = 2.5, 5.5
_WIDTHS = 2 * 0.75 ** np.arange(18)  # of the bands that are tried, in the rows' noise
_DEVIATIONS = np.arange(0, 6, 0.1)
_TAILS = np.array([math.erfc(z / 2**0.5) / 2 for z in _DEVIATIONS.tolist()])
_SURE_NOISE = 0.9  # of its estimate
_MISSING = 24.0  # in deviance: about five standard deviations


def piles_up(depths: Floats, level: int = 0) -> bool:
    """Whether too many samples for a round peak lie on that level, counted from the extreme."""
    counts = np.unique(depths, return_counts=True)[1]
    # Fewer levels are a quiet signal on a coarse converter.
    return len(counts) > 8 and bool(counts[level] > _PILE_UP * counts[level + 1 : level + 3].mean())


def blurred_pile(depths: Floats, row_noise: float, fewest: float) -> Integers:
    """The rows on an amplifier's rail, which the converter's own noise spreads over a narrow band."""
    ordered = np.sort(depths)
    # On a coarse converter, a rail near the border of two levels may spill over onto the outer one.
    rows = (depths <= ordered[ordered.searchsorted(0, "right")]).nonzero()[0]
    if len(rows) >= fewest and piles_up(depths, 1):
        return rows
    # A steep signal passes for noise in the steps from row to row, but not in their fourth differences.
    noise = SIGMA_PER_MEDIAN * float(median(np.abs(np.diff(depths, 4)))) / 70**0.5
    for width in (row_noise * _WIDTHS).tolist():
        top, second, third = np.diff(ordered.searchsorted(width * np.arange(4))).tolist()
        beneath = max(second, third)
        ratio = _ROUND_PEAK if width <= 1.2 * _WIDTHS[0] * noise else _FLAT_PEAK
        crowded = top >= max(fewest, ratio * (beneath + beneath**0.5))
        # A coarse converter has few levels in a band, and no samples between them.
        if crowded and min(second, third) and len(np.unique(ordered[:top])) >= 3:
            return (depths < width).nonzero()[0]
    rows = (depths <= _sharp_edge(ordered, min(noise, _white(depths)))).nonzero()[0]
    return rows if len(rows) >= fewest else rows[:0]


def _white(signal: Floats) -> float:
    """The noise between the lines of the spectrum, which no tone raises."""
    window = hann.__wrapped__(len(signal))  # too long to cache, and another length at each look
    power = np.square(np.abs(np.fft.rfft((signal - signal.mean()) * window)))
    return math.sqrt(float(median(power)) / math.log(2) / window.dot(window))


def _sharp_edge(ordered: Floats, noise: float) -> float:
    """The depth of a crowded band at the extreme, if the samples end there more sharply than noise allows.

    Whatever the signal, with normal noise s on it: where a share Q(z) of the samples passes one value, at
    least Q(z + d / s) passes a value d farther out. A rail cuts the noise off with the signal.
    """
    step = float(median(np.diff(np.unique(ordered))))
    sigma = _SURE_NOISE * math.sqrt(max(noise**2 - step**2 / 12, 0))
    if sigma < step / 3:  # the converter's rounding then hides how much noise there was
        return -1
    values = ordered[(len(ordered) * _TAILS).astype(int)]
    beyond = ordered.searchsorted(values)
    within, twice = (ordered.searchsorted(ends, "right") for ends in (values, 2 * values + 1.5 * step))
    crowded = 2 * within - twice > 3 * np.sqrt(twice)
    reach = _DEVIATIONS[:, None] + (values[:, None] - values + step) / sigma
    due = len(ordered) * np.interp(reach, _DEVIATIONS, _TAILS)
    missing = 2 * (due - beyond + beyond * np.log(np.maximum(beyond, 1) / due))
    sharp = (np.triu(missing * (due > beyond)).max(axis=1) > _MISSING) & crowded
    return float(values[sharp].min()) if sharp.any() else -1
