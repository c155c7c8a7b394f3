"""Finding where the first order jumped, as it does when a wheel slips once: a change-point search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit
from balancer.dsp.terms import Model

_SETTLING = 1.3  # turns at the start: what moves then has still to settle, and ends where the rest is
_SHORTEST = 0.3  # turns after a jump; less cannot be told from a knock
_EDGE = 0.08  # turns either side of a jump
_PLACES = 24  # tried at once, and then as many again round the best


class Jump(NamedTuple):
    terms: Floats  # the first order from the jump onward
    edge: Floats  # a term for each block at its edge, which takes that block out of a fit
    gain: float  # the misfit that it removes

    def beside(self, fit: Fit) -> Fit:
        """Its size from the turns before and after it. The edge alone could be that of a knock."""
        return fit.extended(np.concatenate((self.terms, self.edge)))


def likeliest_jump(blocks: Blocks, model: Model, fit: Fit, keep: Flags, scale: Floats) -> Jump | None:
    kept, numbers = np.flatnonzero(keep), np.arange(len(blocks))
    earliest = max(round(_SETTLING * blocks.per_turn), 3)
    latest = len(kept) - max(round(_SHORTEST * blocks.per_turn), 3)
    if latest <= earliest:
        return None

    def best_of(first: float, last: float) -> tuple[int, float]:
        places: Integers = np.unique(np.linspace(first, last, _PLACES).clip(earliest, latest).astype(int))
        gains = fit.gains(model.terms[:2] * (numbers >= kept[places, None, None]), scale)
        return int(places[gains.argmax()]), float(gains.max())

    place, reach = best_of(earliest, latest)[0], len(kept) / _PLACES
    place, gain = best_of(place - reach, place + reach)
    edge = np.flatnonzero(np.abs(numbers - kept[place] + 0.5) <= max(_EDGE * blocks.per_turn, 1))
    return Jump(model.terms[:2] * (numbers >= kept[place]), 1.0 * (numbers == edge[:, None]), gain)
