"""A fault of wiring, from first spins alone: a wheel that calls for more than its rim holds gets no check.

On an overhung shaft the bearings of any wheel pull against each other. With a channel reversed or the cables
swapped they do not, which reads as a large couple that goes when the fault is undone.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from balancer.errors import DAILY_CHECK, Message
from balancer.solver import solve
from balancer.units import GRAM
from balancer.verdicts.health import MachineFinding
from balancer.weights import Wheel
from calibration import Reading, Unbalance
from calibration.values import Complexes

RECENT_JOBS = 5
LARGE_NEED = 120 * GRAM
_WITNESSES = 3
_SMALLER = 2.5  # times, with the fault undone
_SAME_WHEEL = 0.03  # needs this close are taken for one wheel that was spun again


@dataclass(frozen=True)
class OddWheel:
    """One that calls for `need` kg, and for far less if any of these `kinds` of fault is undone."""

    need: float
    kinds: dict[str, float]  # each with the need that it leaves


def odd_wheel(reading: Reading, wheel: Wheel, read: Callable[[Reading], Unbalance]) -> OddWheel | None:
    """Typed planes may be any rotor's, so only a rim counts."""
    if wheel.rim is None or wheel.static or len(reading.channels) != 2:
        return None

    def need(phasors: Complexes) -> float:
        return max(each.mass for each in solve(read(replace(reading, phasors=phasors)), wheel.planes))

    if (found := need(reading.phasors)) < LARGE_NEED:
        return None
    undone = {
        "reversed": min(need(reading.phasors * signs) for signs in np.array([[1, -1], [-1, 1]])),
        "swapped": need(reading.phasors[::-1]),
    }
    kinds = {kind: left for kind, left in undone.items() if _SMALLER * left < found}
    return OddWheel(found, kinds) if kinds else None


def wiring_findings(wheels: Sequence[OddWheel], channels: Sequence[str]) -> tuple[MachineFinding, ...]:
    """From the odd ones among the recent jobs. Only a known weight can tell which channel is reversed."""
    pairs = itertools.pairwise([OddWheel(0.0, {}), *sorted(wheels, key=lambda each: each.need)])
    distinct = [wheel for lesser, wheel in pairs if wheel.need > (1 + _SAME_WHEEL) * lesser.need]
    witnessed = [
        kind for kind in ("reversed", "swapped") if sum(kind in each.kinds for each in distinct) >= _WITNESSES
    ]
    if not witnessed:
        return ()
    witnessed.sort(key=lambda kind: math.prod(each.kinds.get(kind, each.need) for each in distinct))
    message = f"They would be ordinary if {_faults(witnessed, channels)}."
    return (MachineFinding(witnessed[0], tuple(channels), message),)


def odd_doubt(wheel: OddWheel, channels: Sequence[str]) -> Message:
    """One wheel says nothing of the machine, but its own weights may be wrong."""
    cause = f"They would be ordinary if {_faults(list(wheel.kinds), channels)}."
    daily = DAILY_CHECK._replace(
        text="If the wiring was touched, do the daily check with {} before you fit them."
    )
    return Message("This wheel calls for very large weights.", daily, cause=cause)


def _faults(kinds: Sequence[str], channels: Sequence[str]) -> str:
    faults = {
        "reversed": f"{' or '.join(channels)} had its polarity reversed",
        "swapped": f"{' and '.join(channels)} were swapped",
    }
    return ", or if ".join(faults[kind] for kind in kinds)
