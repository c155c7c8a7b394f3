"""Measuring a spin that arrives block by block."""

from __future__ import annotations

import numpy as np

from balancer.dsp.expectation import Expectation
from balancer.dsp.numbering import first_of_each_bounce
from balancer.dsp.pipeline import measure
from balancer.dsp.tach import tach_edges
from balancer.dsp.wording import too_few_turns
from calibration.values import Reading
from drivers.spin import Spin


class Meter:
    """Feed it consecutive blocks; `reading` is at any time what `measure` gives for all of them."""

    def __init__(self, expectation: Expectation | None = None) -> None:
        self._expectation = expectation
        self._blocks: list[Spin] = []

    def feed(self, block: Spin) -> None:
        self._blocks.append(block)

    @property
    def spin(self) -> Spin:
        """Everything fed so far."""
        if len(self._blocks) != 1:
            self._blocks = [Spin.join(self._blocks)]
        return self._blocks[0]

    @property
    def turns(self) -> float:
        """About how many turns have been fed: for a progress bar, since no fault is repaired here."""
        filled = [block for block in self._blocks if len(block)]
        if not filled:
            return 0.0
        first, last = filled[0], filled[-1]
        if first.count is not None and last.count is not None:
            return abs(float(last.count[-1] - first.count[0])) / first.pulses_per_rev
        spin = self.spin
        if spin.angle is not None:
            return float(np.ptp(np.unwrap(spin.angle))) / (2 * np.pi)
        if spin.index is None or np.ptp(spin.index) == 0:
            return 0.0
        edges = tach_edges(spin.index, np.arange(len(spin), dtype=float))
        rows = edges.rows[first_of_each_bounce(edges)]
        # Until the first pulse the trigger sits in the noise, and fires every few rows.
        period = float(np.median(np.diff(rows))) if len(rows) > 1 else 0.0
        return len(spin) / period / spin.index_per_rev if period > 50 else 0.0

    def reading(self) -> Reading:
        """Raises `BalancerError` with the code `too_few_turns` until there is enough."""
        if not self._blocks:
            raise too_few_turns("no samples have arrived")
        return measure(self.spin, self._expectation)
