"""The weights that a shop keeps."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from balancer.errors import BalancerError
from balancer.units import GRAM, MASS, MM, OUNCE, parse_quantity

MAX_SIZES = 1000
CLIP_LENGTH_PER_MASS = 1.5 * MM / GRAM  # a 60 g clip weight takes about 90 mm of flange


@dataclass(frozen=True)
class Stock:
    """Single weights of these `masses`, and tape in strips of up to `strip` segments. In kg and metres."""

    masses: tuple[float, ...] = tuple(5 * n * GRAM for n in range(1, 13))
    segment: float = 5 * GRAM
    segment_length: float = 12 * MM
    strip: int = 12

    def __post_init__(self) -> None:
        if len(self.masses) == 0:
            raise BalancerError("no_stock", "The stock is empty. List the weights at hand, as in 5g,10g,15g.")
        if max(len(self.masses), self.strip) > MAX_SIZES:
            raise BalancerError(
                "over_limit", f"The stock has more than {MAX_SIZES} sizes. List only the ones in use."
            )
        for mass in (*self.masses, self.segment):
            if not 0 < mass < math.inf:
                raise BalancerError(
                    "bad_stock", f"A stock weight of {mass / GRAM:g} g is impossible. Give masses above zero."
                )
        if not (0 < self.segment_length < math.inf and self.strip >= 1):
            raise BalancerError(
                "bad_stock", "Tape needs a segment length above zero and a strip of 1 or more."
            )
        object.__setattr__(self, "masses", tuple(sorted(set(self.masses))))

    def strip_effect(self, mass: float, radius: float) -> float:
        """The mass that a strip acts as: it wraps round an arc 2h, which leaves sin(h)/h of it."""
        half = mass / self.segment * self.segment_length / radius / 2
        return mass * math.sin(half) / half


OUNCE_STOCK = Stock(tuple(n * OUNCE / 4 for n in range(1, 9)), OUNCE / 4, 17 * MM, 8)


def parse_stock(text: str) -> tuple[float, ...]:
    """`5g,10g,15g`, or `5g,10g,...,60g` for even steps. With decimal commas, separate by semicolons."""
    words = [word.strip() for word in re.split(";" if ";" in text else ",", text) if word.strip()]
    masses: list[float] = []
    for n, word in enumerate(words):
        if word in ("...", "…"):
            masses += _steps(masses, words[n + 1 : n + 2], text)
        else:
            masses.append(parse_quantity(word, MASS))
    return Stock(tuple(masses)).masses


def _steps(before: list[float], after: list[str], text: str) -> list[float]:
    step = before[-1] - before[-2] if len(before) > 1 else 0.0
    if step <= 0 or not after:
        raise BalancerError(
            "bad_stock", f'"{text}" does not show its step and its end. Write it as in 5g,10g,...,60g.'
        )
    count = math.ceil((parse_quantity(after[0], MASS) - before[-1]) / step - 1e-6)
    return [before[-1] + n * step for n in range(1, min(count, MAX_SIZES + 1))]
