"""Limits, and the checks that every kind of machine shares."""

from __future__ import annotations

import math
from collections.abc import Sized

from balancer.errors import BalancerError

MAX_MASSES = 1000
MAX_CYLINDERS = 64
MAX_PISTONS = 16  # added to balance an engine
MAX_ORDER = 64
MAX_UNKNOWNS = 12
MAX_SEARCHED_CRANKS = 10
MAX_AXLES = 12
MAX_LINKS = 20


def finite(**values: float) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise BalancerError("bad_value", f"{name} is {value}. Give a number.")


def above_zero(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise BalancerError("bad_value", f"{name} is {value:g}. It must be above zero.")


def not_negative(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise BalancerError("bad_value", f"{name} is {value:g}. It must be zero or more.")


def is_fraction(value: float | None) -> None:
    if value is not None and not 0 <= value <= 1:
        raise BalancerError("bad_value", f"A fraction of {value:g} is impossible. Give one from 0 to 1.")


def count(things: Sized, name: str, most: int) -> None:
    if not len(things):
        raise BalancerError("bad_value", f"There are no {name}. Give at least one.")
    if len(things) > most:
        raise BalancerError("over_limit", f"There are {len(things)} {name}, and the limit is {most}.")
