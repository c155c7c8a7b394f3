"""Balance tolerances, after ISO 21940-11, API 617 and MIL-STD-167-1.

    ISO    U = G m / speed for the whole rotor, shared by the lever rule
    API    U = 4 W / N oz in for each journal, where W is its load in lb and N is in rpm
    MIL    U = 0.177 W up to 150 rpm, 4000 W / N^2 up to 1000 rpm, then 4 W / N, for each plane of a rotor
           of W lb

ISO and API mean their limits for the bearings. Where those are known, the correction planes' limits are
scaled down until residuals at any angles leave both bearings within theirs.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from balancer.errors import BalancerError
from balancer.units import INCH, MM, OUNCE, POUND, RPM, parse_number
from balancer.weights import Limits, Wheel
from balancer.weights.limits import ROUNDING

_LEAST_SHARE = 0.3
_MOST_SHARE_BETWEEN = 0.7
_MOST_SHARE_OVERHUNG = 1.3
_LEAST_JOURNAL_LOAD = 0.05  # of the rotor's weight: an unloaded journal would have a limit of zero
_MOST_BEYOND = 1.0  # lengths of the rotor, from its last plane or bearing to its centre of mass
_OZ_IN_PER_LB = OUNCE * INCH / POUND


class Standard(StrEnum):
    ISO = "ISO"
    API = "API"
    MIL = "MIL"
    STATED = "stated"  # on a drawing, or by the customer


@dataclass(frozen=True)
class Grade:
    """`number` is 6.3 for G6.3; the rotor's `mass` and service `speed` are in SI.

    The tolerance holds at the service `bearings`, or else at the correction planes. The `centre` of mass is
    taken midway between them unless given. Another `standard` has a `number` of 0. A `stated` limit is in
    kg m for each plane, and there `mass` and `speed` may be 0 for unknown.
    """

    number: float
    mass: float
    speed: float
    centre: float | None = None
    bearings: tuple[float, ...] = ()
    standard: Standard = Standard.ISO
    stated: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.standard is Standard.STATED:
            if len(self.stated) not in (1, 2) or not all(0 < limit < math.inf for limit in self.stated):
                raise BalancerError("bad_grade", "Give one limit above zero, or one for each plane.")
        elif not all(
            0 < value < math.inf
            for value in (self.number if self.standard is Standard.ISO else 1, self.mass, self.speed)
        ):
            raise BalancerError("bad_grade", "The grade, rotor mass and service speed must be above zero.")
        if self.bearings and (len(self.bearings) != 2 or abs(self.bearings[0] - self.bearings[1]) < MM):
            raise BalancerError("bad_grade", "Give the positions of two bearings, at least 1 mm apart.")

    def __str__(self) -> str:
        if self.standard is Standard.STATED:
            return "the stated limit"
        name = {
            Standard.ISO: f"G{self.number:g} after ISO 21940-11",
            Standard.API: "4W/N after API 617",
            Standard.MIL: "the limit after MIL-STD-167-1",
        }[self.standard]
        return f"{name}, for {float(f'{self.mass:.4g}'):g} kg at {self.speed / RPM:.0f} rpm"

    @property
    def permissible(self) -> float:
        """The whole rotor's, in kg m; after MIL-STD-167-1, and where stated, that of two planes together."""
        if self.standard is Standard.ISO:
            return self.number * MM * self.mass / self.speed  # the grade is the centre of mass's mm/s
        if self.standard is Standard.STATED:
            return self.stated[0] + self.stated[-1]
        rpm = self.speed / RPM
        if self.standard is Standard.API:
            return 4 / rpm * self.mass * _OZ_IN_PER_LB
        per_pound = 0.177 if rpm <= 150 * ROUNDING else 4000 / rpm**2 if rpm <= 1000 else 4 / rpm
        return 2 * per_pound * self.mass * _OZ_IN_PER_LB

    @property
    def at_bearings(self) -> bool:
        """Whether a rotor is judged at its service bearings, and not at its correction planes."""
        return bool(self.bearings) and not self._for_each_plane

    def shares(self, wheel: Wheel) -> tuple[tuple[float, float], ...]:
        """Each tolerance plane's position and permissible unbalance."""
        if self.at_bearings and not wheel.static:
            return tuple(zip(self.bearings, self.shared_between(self.bearings), strict=True))
        return tuple(zip((plane.z for plane in wheel.planes), self.plane_limits(wheel), strict=True))

    def plane_limits(self, wheel: Wheel) -> tuple[float, ...]:
        """The permissible unbalance in each of the wheel's correction planes."""
        bearings: tuple[float, ...] = (0.0, wheel.pedestals.span) if wheel.pedestals else ()
        if self.bearings and (wheel.pedestals or not wheel.static):
            bearings = self.bearings
        return self.limits_at([plane.z for plane in wheel.planes], bearings)

    def limits_at(self, planes: Sequence[float], bearings: Sequence[float] = ()) -> tuple[float, ...]:
        """The same for one or two planes at these positions, on bearings at those."""
        if len(self.stated) > len(planes):
            raise BalancerError("bad_grade", "Two limits are stated for one plane.", "Give one.")
        if bearings and not self.bearings:  # on pedestals
            self._require_centre_near([*planes, *bearings])
        limits = self.shared_between(planes)
        if not bearings or self._for_each_plane:
            return limits
        midway = sum(self.bearings or planes) / len(self.bearings or planes)
        room = 1.0
        for limit, (own, other) in zip(
            self.shared_between(bearings, midway), (bearings, bearings[::-1]), strict=True
        ):
            worst = sum(
                each * abs((z - other) / (own - other)) for each, z in zip(limits, planes, strict=True)
            )
            room = min(room, limit / worst) if worst else room
        return tuple(limit * room for limit in limits)

    def shared_between(self, places: Sequence[float], midway: float | None = None) -> tuple[float, ...]:
        """The standard's own share for each of one or two places. `midway` stands in for no `centre`."""
        if self.standard is Standard.STATED:
            return (self.stated[0], self.stated[-1])[: len(places)]
        if self.standard is Standard.MIL:
            return (self.permissible / 2,) * len(places)
        if len(places) == 1:
            return (self.permissible,)
        centre = midway if self.centre is None else self.centre
        along = 0.5 if centre is None else (centre - places[0]) / (places[1] - places[0])
        least, most = _LEAST_SHARE, _MOST_SHARE_BETWEEN if 0 <= along <= 1 else _MOST_SHARE_OVERHUNG
        if self.standard is Standard.API:
            least, most = _LEAST_JOURNAL_LOAD, math.inf
        return tuple(self.permissible * min(max(abs(lever), least), most) for lever in (1 - along, along))

    def reached(self, wheel: Wheel, unbalances: Sequence[float]) -> float | None:
        """The finest ISO grade number that allows these unbalances (kg m) in the wheel's tolerance planes."""
        if not (self.mass and self.speed):
            return None
        bearings = self.bearings if self.at_bearings else ()
        unit = Grade(1.0, self.mass, self.speed, self.centre, bearings).shares(wheel)
        return max(unbalance / limit for unbalance, (_, limit) in zip(unbalances, unit, strict=True))

    def limits(self, wheel: Wheel) -> Limits:
        """Static and couple limits to plan for: a wheel within both is within the grade."""
        if wheel.static:
            ((_, whole),) = self.shares(wheel)
            return Limits(whole / wheel.radius, whole / wheel.radius)
        (first, at_first), (second, at_second) = self.shares(wheel)
        inner, outer = (plane.z for plane in wheel.planes)
        along = ((inner + outer) / 2 - first) / (second - first)
        # Static and couple may each use half of a tolerance plane's share.
        static = 0.5 / max(abs(1 - along) / at_first, abs(along) / at_second)
        couple = 0.5 * min(at_first, at_second) * abs((second - first) / (outer - inner))
        return Limits(static / wheel.radius, couple / wheel.radius)

    def _require_centre_near(self, places: Sequence[float]) -> None:
        """The further out it is, the wider the limits, so a slip of unit would pass a bad rotor."""
        beyond = _MOST_BEYOND * (max(places) - min(places))
        if self.centre is not None and not min(places) - beyond <= self.centre <= max(places) + beyond:
            raise BalancerError(
                "bad_grade",
                f"A centre of mass at {self.centre / MM:g} mm is far outside a rotor whose planes and "
                f"bearings lie from {min(places) / MM:g} to {max(places) / MM:g} mm.",
                "Check its unit, and measure it from the left bearing.",
            )

    @property
    def _for_each_plane(self) -> bool:
        return self.standard in (Standard.MIL, Standard.STATED)


def parse_grade(text: str) -> tuple[Standard, float]:
    """`G6.3`, `API` or `MIL`, as a standard and a grade's number."""
    if named := re.fullmatch(r"\s*(api|mil)(?:[ -]*(?:std|617|167|1))*\s*", text, re.IGNORECASE):
        return Standard(named[1].upper()), 0.0
    if re.match(r"\s*[gG]?\s*[\d.,]", text) and (number := parse_number(text.strip().lstrip("gG"))) > 0:
        return Standard.ISO, number
    raise BalancerError("bad_grade", f'"{text}" is not a grade.', "Write it as in G6.3, or API, or MIL.")
