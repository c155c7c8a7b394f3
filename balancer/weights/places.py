"""Spokes, holes and blades: the only angles at which some rotors take a weight."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Sequence

from balancer.errors import BalancerError
from balancer.units import ANGLE, format_angle, parse_quantity

MAX_PLACES = 1000
_SAME_ANGLE = 1e-9


def even_places(count: int, first: float = 0.0) -> tuple[float, ...]:
    """The angles of `count` evenly spaced places."""
    if not 3 <= count <= MAX_PLACES:
        raise BalancerError(
            "bad_places",
            f"{count} evenly spaced places cannot be used: it takes 3 to reach every angle, "
            f"and the limit is {MAX_PLACES}.",
        )
    return tuple((first + n * math.tau / count) % math.tau for n in range(count))


def parse_places(text: str) -> tuple[float, ...]:
    """`5` places from 0 deg, `5@20` from 20 deg, or a list of angles such as `0,100,180,280`."""
    if even := re.fullmatch(r"\s*(\d{1,9})\s*(?:@(.+))?", text):
        return even_places(int(even[1]), parse_quantity(even[2] or "0", ANGLE))
    words = re.split(";" if ";" in text else ",", text)
    if not 2 <= len(words) <= MAX_PLACES:
        raise BalancerError(
            "bad_places",
            f'"{text[:60]}" gives no places. Write a count and the angle of one, as in 5@20, '
            f"or up to {MAX_PLACES} angles, as in 0,100,180,280.",
        )
    return tuple(parse_quantity(word, ANGLE) % math.tau for word in words)


def neighbours(angle: float, places: Sequence[float]) -> tuple[float, float]:
    """The nearest place at or before `angle`, and the next one after it."""
    if len(places) == 0:
        raise BalancerError("bad_places", "There are no places to put a weight. Give their angles.")
    behind = sorted(places, key=lambda place: (angle - place + _SAME_ANGLE) % math.tau)
    return behind[0] % math.tau, behind[-1] % math.tau


def split(need: complex, places: Sequence[float]) -> tuple[tuple[float, float], ...]:
    """The exact `(mass, angle)` on one or two neighbouring places that add up to `need`.

    No other split is lighter. The masses are in the unit of `need`.
    """
    if need == 0:
        return ()
    angle = cmath.phase(need)
    before, after = neighbours(angle, places)
    if abs(math.remainder(angle - before, math.tau)) <= 2 * _SAME_ANGLE:
        return ((abs(need), before),)
    gap = (after - before) % math.tau
    if not _SAME_ANGLE < gap < math.pi - _SAME_ANGLE:
        raise BalancerError(
            "places_too_far_apart",
            f"A weight is needed at {format_angle(angle)}, but the places on either side, at "
            f"{format_angle(before)} and {format_angle(after)}, are half a turn or more apart. "
            "Add a place between them.",
        )
    scale = abs(need) / math.sin(gap)
    return (scale * math.sin(after - angle), before), (scale * math.sin(angle - before), after)
