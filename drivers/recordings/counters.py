"""Binary counters that start again at their end, as a board's clock does."""

from __future__ import annotations

import numpy as np

from drivers.spin import Floats


def counter_span(values: Floats) -> float:
    """2^16, 2^24 or 2^32, if every step back is one past that end; else 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values)
    back = steps < 0
    if not back.any() or back.mean() > 0.5 or not np.all(np.abs(values) <= 2.0**32) or np.any(values % 1):
        return 0.0
    longest = 3 * steps.max()
    for span in (2.0**16, 2.0**24, 2.0**32):
        if np.ptp(values) < span and (steps[back] + span <= longest).all():
            return span
    return 0.0


def carried_on(values: Floats) -> Floats:
    """The count as if it had no end. Values that go back in any other way are left as they are."""
    span = counter_span(values)
    return values + span * np.cumsum(np.diff(values, prepend=values[0]) < 0) if span else values
