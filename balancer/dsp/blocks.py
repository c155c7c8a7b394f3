"""Samples reduced to a few dozen means a turn, which keeps the first order and makes the rest cheap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from balancer.dsp.arrays import Flags, Floats, block_means, greatest, median, runs, steps
from balancer.dsp.motion import Motion
from balancer.dsp.wording import too_few_turns
from balancer.errors import BalancerError

# Orders beside this one fold faintly onto the first. Near 200 rpm no harmonic of the mains lies there.
_PER_TURN = 40
_FEWEST_ROWS_PER_TURN = 6
_SKIP = 1.2  # times the usual advance from block to block, which slowing alone can give
_WIDEST = 2  # times the usual advance: such a block straddles a gap


@dataclass(eq=False, slots=True)
class Blocks:
    values: Floats  # one row for each channel
    times: Floats
    turns: Floats
    gain: Floats  # of the first order in each block, against its size at `frequency`
    shrink: float  # the part of `gain` that comes from taking a mean over an arc
    usable: Flags
    rows: int  # in each block
    per_turn: float
    revolutions: float
    frequency: float  # mean turns in unit time
    slowing: float  # share of the speed lost from first block to last
    gaps: int
    row_times: Floats  # a row for each block
    resolution: float  # as `Motion` has it
    # Past `Motion.vouched`. Those blocks are still used, or a slip in them would go unseen.
    ends_unvouched: bool

    def __len__(self) -> int:
        return len(self.times)


def reduce_to_blocks(
    samples: Floats, time: Floats, motion: Motion, first: float, last: float, tachless: bool = False
) -> Blocks:
    """`first` and `last` are the turns at the two ends. With no tach, the rate has been checked already."""
    if last - first < 0.8:
        raise too_few_turns(f"the rotor ran freely for {last - first:.1f}")
    rows_per_turn = (len(time) - 1) / (last - first)
    if rows_per_turn < _FEWEST_ROWS_PER_TURN and not tachless:
        raise BalancerError(
            "too_few_samples",
            f"There are only {rows_per_turn:.1f} samples a turn, and at least {_FEWEST_ROWS_PER_TURN} are "
            "needed. Raise the sample rate, and check that the index column is the once-a-turn pulse.",
        )
    rows = max(1, round(rows_per_turn / _PER_TURN))
    times = block_means(time, rows)
    turns = np.interp(times, motion.times, motion.turns)
    frequency = (last - first) / (time.item(-1) - time.item(0))
    speeds = _speeds(turns, motion, first, last, frequency)
    advances = steps(turns)
    advance = float(median(advances))
    skip = (_SKIP + 1.5 / rows) * advance + 0.5 / _PER_TURN
    gaps = len(runs(advances > skip)) if greatest(advances) > skip else 0
    usable = ~np.zeros(len(times), dtype=bool)
    if gaps:
        spans = (time[rows - 1 :: rows] - time[: len(times) * rows : rows]) * speeds
        usable = spans <= _WIDEST * advance
    # A mean over an arc is smaller than the value at its middle.
    shrink = 1 - (np.pi * advance) ** 2 / 6 * (1 - 1 / rows**2)
    for start, stop in motion.doubtful:
        usable &= (turns < start) | (turns > stop)
    per_turn = 1 / advance if gaps else rows_per_turn / rows
    return Blocks(
        values=block_means(samples, rows),
        times=times,
        turns=turns,
        gain=speeds**2 * (shrink / frequency**2),
        shrink=shrink,
        usable=usable,
        rows=rows,
        per_turn=per_turn,
        revolutions=len(times) / per_turn,
        frequency=frequency,
        slowing=(speeds.item(0) - speeds.item(-1)) / frequency,
        gaps=gaps,
        row_times=time[: len(times) * rows].reshape(-1, rows),
        resolution=motion.resolution,
        ends_unvouched=turns.item(-1) > motion.vouched and usable.item(-1),
    )


def _speeds(turns: Floats, motion: Motion, first: float, last: float, mean: float) -> Floats:
    """Speed over whole turns, in which an eccentric encoder disc cancels; carried on straight at the ends."""
    if last - first < 2 or not motion.timed:
        return np.full(len(turns), mean)
    spacing = (last - first - 1) / int(last - first)
    centres = [first + 0.5 + spacing * n for n in range(int(last - first) + 1)]
    bounds = [centre + side for centre in centres for side in (-0.5, 0.5)]
    ends = np.interp(bounds, motion.turns, motion.times)
    speeds = np.reciprocal(ends[1::2] - ends[0::2]).tolist()
    reach = 0.5 / spacing
    start, end = speeds[0] + (speeds[0] - speeds[1]) * reach, speeds[-1] + (speeds[-1] - speeds[-2]) * reach
    return np.interp(turns, [first, *centres, last], [start, *speeds, end])
