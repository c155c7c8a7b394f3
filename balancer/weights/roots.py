"""Root finding without scipy, which takes longer to import than a wheel takes to balance."""

from collections.abc import Callable


def bisect(enough: Callable[[float], bool], low: float, high: float) -> float:
    """The value between `low` and `high` at which `enough` turns true."""
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
