"""Saying what was taken out of the samples, or followed in them."""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import Flags, runs
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import SETTLING, Estimate
from balancer.dsp.expectation import Expectation
from balancer.dsp.spikes import Cleaned
from balancer.dsp.sweep import LEAST_SWEEP
from balancer.units import counted
from drivers.spin import Spin


def repair_warnings(
    spin: Spin, cleaned: Cleaned, blocks: Blocks, found: Estimate, clipped: Flags, expectation: Expectation
) -> tuple[str, ...]:
    warnings = [
        f"Took {counted(spikes, 'electrical spike')} out of {name}. Check its cable's shield and earth."
        for name, spikes in zip(spin.channels, cleaned.spikes, strict=True)
        if spikes
    ]
    knocked, pushed = found.knocked | clipped, found.pushed
    disturbed = np.count_nonzero(knocked) or np.count_nonzero(pushed)
    warnings += _disturbance(spin, blocks, knocked, pushed, expectation) if disturbed else ()
    if blocks.gaps:
        warnings.append(
            f"The samples have {counted(blocks.gaps, 'gap')}, which the fit went round. "
            "Check the encoder and the link for dropouts."
        )
    return tuple(warnings)


def _disturbance(
    spin: Spin, blocks: Blocks, knocked: Flags, pushed: Flags, expectation: Expectation
) -> tuple[str, ...]:
    # The drive has just let go, on a balancing machine or where its turns were cut off. A coast hints at it.
    let_go = expectation.wheel is not None or (
        spin.time is not None and spin.time[0] < blocks.row_times[0, 0]
    )
    if let_go:
        knocked = _after_settling(knocked, blocks)
    if let_go or blocks.slowing > LEAST_SWEEP:
        pushed = _after_settling(pushed, blocks)
    if np.count_nonzero(knocked):
        return (
            f"Left out {np.count_nonzero(knocked) / blocks.per_turn:.1f} turns round "
            f"{counted(len(runs(knocked)), 'knock')} on the machine. Keep clear of it while it measures.",
        )
    if np.count_nonzero(pushed):
        return (
            "A push or a soft knock moved the signals, as when someone leans on the machine. The fit "
            "followed it, and the uncertainty allows for it. Keep clear of the machine while it measures.",
        )
    return ()


def _after_settling(flags: Flags, blocks: Blocks) -> Flags:
    """Without a disturbance that was there at the start and soon died away."""
    if not np.count_nonzero(flags):
        return flags
    start, stop = runs(flags)[0]
    settled = start < 0.2 * blocks.per_turn and stop < SETTLING * blocks.per_turn
    return flags & (np.arange(len(flags)) >= stop) if settled else flags
