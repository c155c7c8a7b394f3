"""Saying what was taken out of the samples, or followed in them."""

from __future__ import annotations

import numpy as np

from balancer.dsp.arrays import Flags, runs
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import Estimate
from balancer.dsp.expectation import Expectation
from balancer.dsp.spikes import Cleaned
from balancer.units import counted
from drivers.spin import Spin

_SETTLING = 2.0  # turns in which a machine may still shake from its drive


def repair_warnings(
    spin: Spin, cleaned: Cleaned, blocks: Blocks, found: Estimate, clipped: Flags, expectation: Expectation
) -> tuple[str, ...]:
    warnings = [
        f"Took {counted(spikes, 'electrical spike')} out of {name}. Check its cable's shield and earth."
        for name, spikes in zip(spin.channels, cleaned.spikes, strict=True)
        if spikes
    ]
    knocked, pushed = found.knocked | clipped, found.pushed
    if expectation.wheel is not None:  # a balancing machine, whose drive has just let go
        knocked, pushed = _after_settling(knocked, blocks), _after_settling(pushed, blocks)
    if np.count_nonzero(knocked):
        warnings.append(
            f"Left out {np.count_nonzero(knocked) / blocks.per_turn:.1f} turns round "
            f"{counted(len(runs(knocked)), 'knock')} on the machine. Keep clear of it while it measures."
        )
    elif np.count_nonzero(pushed):
        warnings.append(
            "A push or a soft knock moved the signals, as when someone leans on the machine. The fit "
            "followed it, and the uncertainty allows for it. Keep clear of the machine while it measures."
        )
    if blocks.gaps:
        warnings.append(
            f"The samples have {counted(blocks.gaps, 'gap')}, which the fit went round. "
            "Check the encoder and the link for dropouts."
        )
    return tuple(warnings)


def _after_settling(flags: Flags, blocks: Blocks) -> Flags:
    """Without a disturbance that was there at the start and soon died away."""
    if not np.count_nonzero(flags):
        return flags
    start, stop = runs(flags)[0]
    settled = start < 0.2 * blocks.per_turn and stop < _SETTLING * blocks.per_turn
    return flags & (np.arange(len(flags)) >= stop) if settled else flags
