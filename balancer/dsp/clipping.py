"""Clipping: in the converter, where samples pile up on one value, or ahead of the noise, as a flat peak."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Flags, Floats, extremes, median, runs, widened
from balancer.dsp.blocks import Blocks
from balancer.dsp.channels import dead_channel
from balancer.dsp.estimate import Estimate
from balancer.dsp.rails import blurred_pile, piles_up
from balancer.dsp.spikes import Cleaned
from balancer.dsp.terms import Model
from balancer.errors import BalancerError

_FEWEST_BLURRED = 40
_BLURRED_PER_TURN = 6  # fewer may be samples that keep step with the shaft, and so repeat their values
# Of the rows' noise: so near the extreme a sound channel has few samples. It spans a coarse converter's step.
_REACH = 0.96
_BAND = 5.5  # standard deviations of a block's white noise, which a flat peak stays within
_FLAT_SHARE = 0.15  # of a turn within that band of the peak; a sine has 0.1 at most
# A peak that hum and tones no longer move is known by less: by this share, and so many blocks at least.
_STILL_SHARE, _STILL_BLOCKS = 0.05, 14
_ROUGH = 2.0  # hum and tones over the white noise, from which an unclipped peak is never still
_FLATTER = 1.5  # times as long as a round peak stays within the band
_CROWDED = 3.0  # blocks in the outermost band against the next


def check_levels(
    cleaned: Cleaned, names: tuple[str, ...], input_range: tuple[float, float] | None, blocks: Blocks
) -> Flags:
    """Refuse a flat channel, and clipping that comes again a turn later. Returns the blocks of one short
    burst of clipping, which is a knock, to be left out."""
    flags = np.zeros(len(blocks), dtype=bool)
    for name, signal, noise in zip(names, cleaned.samples, cleaned.row_noise.tolist(), strict=True):
        low, high = extremes(signal)
        if low == high:
            raise dead_channel(name, "its value never changes")
        reach = _REACH * noise or high - low  # most steps are zero on a very coarse converter
        pile = max(5, len(signal) // 1000)
        for side, extreme in enumerate((low, high)):
            near = np.count_nonzero(signal >= high - reach if side else signal <= low + reach)
            on_rail = input_range is not None and (
                (extreme - input_range[side]) * (2 * side - 1) >= -1e-3 * (input_range[1] - input_range[0])
            )
            if near < (2 if on_rail else pile):
                continue
            rows = (signal == extreme).nonzero()[0]
            if len(rows) == 1 or not (on_rail or (len(rows) >= pile and piles_up(np.abs(signal - extreme)))):
                if near < max(_FEWEST_BLURRED, len(signal) // 250):
                    continue
                fewest = max(_FEWEST_BLURRED, _BLURRED_PER_TURN * blocks.revolutions)
                rows = blurred_pile(np.abs(signal - extreme), noise, fewest)
            if not len(rows):
                continue
            where = np.minimum(rows // blocks.rows, len(blocks) - 1)
            if blocks.revolutions < 2 or where[-1] - where[0] > 0.8 * blocks.per_turn:
                raise _clipped(name, f"{len(rows)} samples sit at {extreme:.4g}")
            flags[where] = True
    return widened(flags, 2, 2) if np.count_nonzero(flags) else flags


def check_peaks(
    blocks: Blocks, model: Model, found: Estimate, row_noise: Floats, names: tuple[str, ...]
) -> None:
    """Refuse a channel that saturates under its noise."""
    ordered = blocks.values.compress(found.kept, axis=1)
    ordered.sort()
    count = ordered.shape[1]
    flat, still = int(_FLAT_SHARE * count), max(int(_STILL_SHARE * count), _STILL_BLOCKS)
    for n, (phasor, noise) in enumerate(zip(found.fit.phasors.tolist(), row_noise.tolist(), strict=True)):
        amplitude, band = abs(phasor), _BAND * noise / blocks.rows**0.5
        if flat and _depth(ordered[n], flat) < max(0.003 * amplitude, band) < 0.05 * amplitude:
            pairs = found.fit.coefficients[n, model.harmonics]
            if _has_corners(np.hypot(pairs[0::2], pairs[1::2]).tolist(), amplitude):
                raise _clipped(names[n], "its peaks are flat")
        if 3 * still < count and _depth(ordered[n], still) < band < amplitude / 2:
            values = blocks.values[n]
            rough = _unrepeated(blocks, found.plain.residual[n]) > _ROUGH * band / _BAND
            # Slow noise leaves a round peak in the band as long as ever, and may level a few by chance.
            jagged = _jaggedness(found.plain.residual[n]) > _ROUGH * band / _BAND
            round_peak = math.acos(1 - band / amplitude) / math.pi * blocks.per_turn
            stretch = 3 if jagged else max(3, _FLATTER * round_peak)
            if rough and any(_is_still(side, found.kept, band, still, stretch) for side in (values, -values)):
                raise _clipped(names[n], "its peaks are flat")


def _depth(ordered: Floats, count: int) -> float:
    """How far so many values reach from the highest or the lowest, whichever is less."""
    return min(ordered.item(count) - ordered.item(0), ordered.item(-1) - ordered.item(-1 - count))


def _unrepeated(blocks: Blocks, residual: Floats) -> float:
    """The size of what differs from one turn to the next. A harmonic does not, and may flatten a peak."""
    later = blocks.turns >= blocks.turns[0] + 1
    changes = residual[later] - np.interp(blocks.turns[later] - 1, blocks.turns, residual)
    return SIGMA_PER_MEDIAN * float(median(np.abs(changes))) / 2**0.5 if len(changes) else 0.0


def _jaggedness(residual: Floats) -> float:
    """The size of what differs from one block to the next."""
    return SIGMA_PER_MEDIAN * float(median(np.abs(np.diff(residual)))) / 2**0.5


def _has_corners(harmonics: list[float], amplitude: float) -> bool:
    """A second or third order can flatten a peak too, but only a corner gives the higher ones."""
    return len(harmonics) < 4 or max(harmonics[2:]) >= max(0.03 * max(harmonics[:2]), 0.004 * amplitude)


def _is_still(values: Floats, kept: Flags, band: float, fewest: int, stretch: float) -> bool:
    """Whether the highest values crowd into a band of the noise's width, for stretches at a time."""
    below = values[kept].max() - values
    top = kept & (below < band)
    count = np.count_nonzero(top)
    beneath = np.count_nonzero(kept & (below < 2 * band)) - count
    lasting = sum(stop - start for start, stop in runs(top) if stop - start >= stretch)
    return bool(lasting >= fewest and _CROWDED * beneath <= count < 0.6 * np.count_nonzero(kept))


def _clipped(name: str, seen: str) -> BalancerError:
    return BalancerError(
        "clipped",
        f"Channel {name} is clipping: {seen}. Lower the amplifier's gain or widen the input range and "
        "calibrate again, or spin more slowly.",
    )
