"""argparse types for quantities, planes and file names."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from balancer.cli.output import UsageError
from balancer.errors import REFUSALS, BalancerError
from balancer.solver import Plane
from balancer.units import LENGTH, Kind, parse_quantity

T = TypeVar("T")


def argument(parse: Callable[[str], T]) -> Callable[[str], T]:
    """An argparse type from a parser whose refusals then count as wrong usage."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except REFUSALS as refusal:
            raise UsageError(refusal.message, refusal.code) from refusal

    return convert


def quantity(kind: Kind, positive: bool = True) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = parse_quantity(text, kind)
        if positive and value <= 0:
            raise BalancerError("bad_value", f'"{text}" is impossible: the {kind.name} must be above zero.')
        return value

    return argument(parse)


@argument
def plane(text: str) -> Plane:
    parts = text.split(":")
    if len(parts) != 2:
        raise BalancerError("bad_plane", f'"{text}" is not a plane. Write position:radius, as in 90mm:200mm.')
    return Plane(parse_quantity(parts[0], LENGTH), parse_quantity(parts[1], LENGTH))


def output_file(*suffixes: str) -> Callable[[str], str]:
    """A name to write to, checked before the work and not after it."""

    def check(text: str) -> str:
        if Path(text).suffix.lower() not in suffixes:
            endings = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
            raise UsageError(f'Cannot write "{text}". Give a name that ends in {endings}.', "unknown_format")
        return text

    return check
