"""A rim's size and its place on the shaft."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from balancer.errors import BalancerError, Remedy
from balancer.solver import Plane
from balancer.units import INCH, LENGTH, MM, parse_number, parse_quantity

FLANGES = 6 * MM  # what the two flanges add to the nominal width
_LIP = 1 * INCH  # how far a weight can stand beyond the nominal rim

_OFFSET = re.compile(r"[\s,]*et\s*([+-]?\d+(?:[.,]\d+)?)\s*(?:mm)?$")
_HUMP = re.compile(r"\s*(?:[efc]?h2?\+?)$")
# A motorcycle profile or an R, the figure, a flange letter, and a unit.
_SIZE = re.compile(r"(?:mt|r)?\s*([\d.][^a-z]*?|[¼-¾⅐-⅞])\s*(jj|jk|[b-gj-l](?![a-z]))?\s*([a-z\"”']*)")


@dataclass(frozen=True)
class Rim:
    """In metres. From the gauge's zero, `distance` reaches the inner edge and `face` the mounting face."""

    diameter: float
    width: float
    distance: float
    face: float | None = None

    def __post_init__(self) -> None:
        sizes = {"diameter": (self.diameter, 4, 63), "width": (self.width, 1, 44)}
        if wrong := [
            f"Its {name} must be from {least} to {most} in."
            for name, (size, least, most) in sizes.items()
            if not least * INCH <= size <= most * INCH
        ]:
            raise BalancerError(
                "bad_rim",
                f"A rim {self.diameter / INCH:g} in across and {self.width / INCH:g} in wide is impossible.",
                *wrong,
                Remedy("Give {} as diameter x width, as in 16x7 or 406x178mm.", "rim"),
            )
        if not (math.isfinite(self.distance) and self.distance >= 0):
            raise BalancerError(
                "bad_rim", "The distance to the inner rim edge cannot be negative. Read the gauge again."
            )
        if self.face is not None and not self._spans(self.face):
            raise BalancerError(
                "plane_outside_rim",
                f"The mounting face at {self.face / MM:g} mm is outside the rim, {self._extent()}. "
                "Measure it from the same zero as the distance.",
            )

    def __str__(self) -> str:
        return f"{self.diameter / INCH:.4g}x{self.width / INCH:.4g}"

    def require_on_rim(self, plane: Plane) -> None:
        if not self._spans(plane.z) or plane.radius > self.diameter / 2 + _LIP:
            raise BalancerError(
                "plane_outside_rim",
                f"The plane at {plane.z / MM:.0f} mm with a radius of {plane.radius / MM:.0f} mm is outside "
                f"the rim, {self._extent()} and has a radius of {self.diameter / 2 / MM:.0f} mm. "
                "Check the plane, the rim size and the distance.",
            )

    def _spans(self, z: float) -> bool:
        return self.distance - _LIP / 2 <= z <= self.distance + self.width + _LIP

    def _extent(self) -> str:
        return f"which runs from {self.distance / MM:.0f} to {(self.distance + self.width) / MM:.0f} mm"


def parse_rim(text: str, distance: float, face: float | None = None) -> Rim:
    """`16x7`, `7Jx16`, `7.5J x 17 H2 ET45` or `406x178mm`. An ET offset gives the mounting face."""
    size = text.strip().lower()
    offset = _OFFSET.search(size)
    parts = re.split("[x×*]", _HUMP.sub("", size[: offset.start()] if offset else size))
    first, second = (_SIZE.fullmatch(part.strip()) for part in parts) if len(parts) == 2 else (None, None)
    if first is None or second is None:
        raise BalancerError(
            "bad_rim", f'"{text}" is not a rim size. Write it as in 16x7, 7Jx16 or 406x178mm.'
        )
    # A flange letter marks a width in inches, even beside a diameter in millimetres.
    lengths = [
        parse_quantity(f"{part[1]} {part[3] or ('in' if part[2] else second[3] or 'in')}", LENGTH)
        for part in (first, second)
    ]
    width_first = bool(first[2]) or (not second[2] and lengths[0] < lengths[1])
    width, diameter = lengths if width_first else lengths[::-1]
    if face is None and offset:
        face = distance + (width + FLANGES) / 2 + parse_number(offset[1]) * MM
    return Rim(diameter, width, distance, face)
