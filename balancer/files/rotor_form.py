"""A type of rotor as people describe it, and the set-up that a job takes from that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from balancer.errors import BalancerError, Remedy
from balancer.verdicts.grade import Grade, Standard
from balancer.weights import Drill, Preferences, Stock, Wheel
from balancer.weights.pedestals import Dimensions, Keyway, Tooling


@dataclass(frozen=True, kw_only=True)
class RotorForm:
    """In SI. What is not known yet is None or empty.

    The tolerance is a `standard`, with a `number` for an ISO grade, or `stated` limits. With no `drill`,
    `grind` or `stock`, masses are cut to size and added.
    """

    name: str = ""
    abc: Dimensions | None = None
    radii: tuple[float, ...] = ()
    holes: tuple[float, ...] = ()
    keyways: tuple[Keyway, ...] = ()
    tooling: Tooling | None = None
    mass: float | None = None
    speed: float | None = None
    centre: float | None = None
    bearings: tuple[float, ...] = ()
    standard: Standard | None = None
    number: float = 0.0
    stated: tuple[float, ...] = ()
    drill: Drill | None = None
    grind: bool = False
    stock: tuple[float, ...] = ()

    def changed(self, **changes: Any) -> RotorForm:
        """A copy, which drops the tooling if that no longer holds."""
        new = replace(self, **changes)
        return new if "tooling" in changes or new.takes_tooling_of(self) else replace(new, tooling=None)

    def takes_tooling_of(self, other: RotorForm) -> bool:
        """Tooling holds the arbor's eccentricity times the rotor's mass, as these planes feel it."""
        pairs = [*zip(self.abc or (), other.abc or (), strict=False), (self.mass, other.mass)]
        return all(
            math.isclose(own, its, abs_tol=1e-6) for own, its in pairs if own is not None and its is not None
        )

    def wheel(self) -> Wheel:
        if self.abc is None or not self.radii:
            raise BalancerError(
                "bad_dimensions",
                "The rotor's dimensions are not complete.",
                Remedy("Give {}.", "abc") if self.abc is None else Remedy("Give {}.", "radius"),
            )
        wheel = Wheel.on_pedestals(self.abc, self.radii, self.keyways, self.tooling, self.mass)
        return replace(wheel.with_holes(self.holes), name=self.name)

    def grade(self) -> Grade | None:
        if self.standard is None:
            return None
        if self.standard is not Standard.STATED and not (self.mass and self.speed):
            raise BalancerError(
                "bad_grade",
                "A grade needs the rotor's mass and its service speed.",
                *(
                    Remedy("Give {}.", setting)
                    for setting, value in (("rotor_mass", self.mass), ("service_speed", self.speed))
                    if not value
                ),
            )
        mass, speed = self.mass or 0.0, self.speed or 0.0
        return Grade(self.number, mass, speed, self.centre, self.bearings, self.standard, self.stated)

    def preferences(self) -> Preferences:
        """Nothing here comes from the shop's wheel weights."""
        if self.stock:
            return Preferences(stock=Stock(self.stock))
        return Preferences(drill=self.drill, grind=self.grind, exact=True)

    def set_up(self) -> dict[str, Any]:
        """What a job's record takes from it."""
        return {"wheel": self.checked().wheel(), "preferences": self.preferences(), "grade": self.grade()}

    def checked(self) -> RotorForm:
        """Refuse now what a job could not use."""
        wheel = self.wheel()
        if grade := self.grade():
            grade.plane_limits(wheel)
        if sum(map(bool, (self.drill, self.grind, self.stock))) > 1:
            raise BalancerError(
                "bad_value",
                "A rotor is corrected in one way.",
                "Choose drilling, milling, grinding or stock.",
            )
        return self

    @staticmethod
    def of_job(wheel: Wheel, preferences: Preferences, grade: Grade | None) -> RotorForm:
        """The form that gives this set-up."""
        assert wheel.pedestals
        cut_to_size = preferences.exact or preferences.drill or preferences.grind
        form = RotorForm(
            name=wheel.name,
            abc=wheel.abc,
            radii=tuple(plane.radius for plane in wheel.planes),
            holes=wheel.seats[0].places,
            keyways=wheel.pedestals.keyways,
            tooling=wheel.pedestals.tooling,
            mass=wheel.pedestals.mass,
            drill=preferences.drill,
            grind=preferences.grind,
            stock=() if cut_to_size else preferences.stock.masses,
        )
        return form.with_grade(grade)

    def with_grade(self, grade: Grade | None) -> RotorForm:
        if grade is None:
            return replace(self, standard=None, number=0.0, stated=())
        return self.changed(
            mass=grade.mass or self.mass,
            speed=grade.speed or self.speed,
            centre=grade.centre,
            bearings=grade.bearings,
            standard=grade.standard,
            number=grade.number,
            stated=grade.stated,
        )
