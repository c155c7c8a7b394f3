"""Readings and angles as instruments and people write them: polar, I and Q, or clock positions."""

from __future__ import annotations

import cmath
import math
import re
from typing import Any

from balancer.errors import BalancerError
from balancer.units import ANGLE, parse_number, parse_quantity, parse_vector

_OCLOCK = r"\s*(?:o['\u2019 ]?\s*clock|uhr|h)"
_CLOCK = re.compile(rf"(\d+)\s*[:h]\s*(\d+)(?::00)?(?:{_OCLOCK})?|(\d+(?:[.,]\d+)?){_OCLOCK}", re.IGNORECASE)
_FIGURE = r"(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?"
_CARTESIAN = (
    re.compile(rf"(?P<i>[+-]?{_FIGURE})(?P<sign>[+-]+)(?P<q>{_FIGURE})\*?[ij]"),
    re.compile(rf"(?P<i>[+-]?{_FIGURE})(?P<sign>[+-]+)[ij]\*?(?P<q>{_FIGURE})"),
    re.compile(rf"(?P<i>)(?P<sign>[+-]?)(?P<q>{_FIGURE})[ij]"),
    re.compile(rf"i[=:](?P<i>[+-]?{_FIGURE}?)[,;]?q[=:](?P<sign>[+-]?)(?P<q>{_FIGURE})"),
)


def is_clock(text: str) -> bool:
    """Whether an angle, or the angle of a vector, is written as a clock position."""
    return _CLOCK.fullmatch(re.split("[@∠]", text)[-1].strip()) is not None


def parse_angle(text: str) -> float:
    """`30 deg`, or a clock position such as `4:30`: 12 o'clock is 0 and an hour is 30 deg."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return parse_quantity(text, ANGLE)
    hours, minutes = parse_number(match[1] or match[3]), parse_number(match[2] or "0")
    if hours >= 13 or minutes >= 60 or (match[2] and len(match[2]) != 2):
        raise BalancerError(
            "bad_quantity", f'"{text}" is not a clock position.', "Write one from 0:00 to 12:59, as in 4:30."
        )
    return (hours + minutes / 60) % 12 / 12 * math.tau


def format_clock(angle: float) -> str:
    hours, minutes = divmod(round(angle / math.tau * 720) % 720, 60)
    return f"{hours or 12}:{minutes:02}"


def parse_phasor(text: str) -> complex | None:
    """`3.4 @ 116`, `0.57 @ 4:30` or `-47.2+22.7i`. None for text with no phase in it."""
    if len(parts := re.split("[@∠]", text)) > 1:
        if len(parts) == 2 and is_clock(text):
            return parse_vector(f"{parts[0]}@ 0") * cmath.rect(1, parse_angle(parts[1]))
        return parse_vector(text)
    plain = "".join(text.lower().replace("−", "-").split()).removeprefix("(").removesuffix(")")
    for form in _CARTESIAN:
        if match := form.fullmatch(plain):
            sign = (-1) ** match["sign"].count("-")
            return complex(parse_number(match["i"].rstrip(",") or "0"), sign * parse_number(match["q"]))
    return None


def as_text(reading: Any) -> Any:
    """A table such as `{ i = 3, q = -4 }` as the text that means the same; anything else as it is."""
    if isinstance(reading, dict) and sorted(map(str.lower, reading)) == ["i", "q"]:
        return " ".join(f"{key}={reading[key]}" for key in sorted(reading, key=str.lower))
    if isinstance(reading, list) and len(reading) == 2:
        raise BalancerError(
            "bad_vector",
            f"{reading} could be I and Q, or a size and a phase.",
            f'Write {{ i = {reading[0]}, q = {reading[1]} }} or "{reading[0]} @ {reading[1]}".',
        )
    return reading
