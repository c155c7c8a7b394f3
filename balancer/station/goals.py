"""When a spin has measured enough."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from balancer.errors import BalancerError, Remedy
from balancer.solver import Plane, solve
from balancer.units import GRAM
from calibration import Adapter, Calibration, Reading, Unbalance

# A calibration whose own circle fills this much of the target leaves no room that more turns could reach.
_NO_ROOM = 0.9


@dataclass(frozen=True)
class Standing:
    """How far a reading is toward a goal."""

    reached: bool
    expected_turns: float  # in all
    uncertainty: float | None = None


class Goal(Protocol):
    @property
    def first_look(self) -> float:
        """The turns before which no reading is worth making."""

    @property
    def most_turns(self) -> float:
        """The turns after which the goal is given up."""

    def at_first(self) -> Standing:
        """The standing before any reading."""

    def judge(self, reading: Reading, turns: float) -> Standing: ...

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        """The refusal for a spin that ended short of the goal."""


@dataclass(frozen=True)
class Turns:
    """A set number of turns."""

    first_look: float
    most_turns: float

    def at_first(self) -> Standing:
        return Standing(False, self.most_turns)

    def judge(self, reading: Reading, turns: float) -> Standing:
        return Standing(turns >= self.most_turns, self.most_turns)

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        return slowed_early(turns, self.most_turns)


@dataclass(frozen=True)
class Certainty:
    """Corrections known to within `target` kg, or as well as the calibration allows."""

    first_look: float
    most_turns: float
    target: float
    planes: Sequence[Plane]
    calibration: Calibration
    adapter: Adapter | None

    def unbalance(self, reading: Reading) -> Unbalance:
        """The unbalance, with a warning where the calibration keeps it from the target."""
        unbalance = self.calibration.unbalance(reading, self.adapter)
        widest = max(self._circles(unbalance))
        if widest <= self.target or self.calibration.is_nominal:  # which has a warning of its own
            return unbalance
        warning = (
            f"The corrections are certain to {widest / GRAM:.1f} g, not {self.target / GRAM:g} g: the "
            "calibration's own error allows little better on this wheel and at this speed. "
            "Fit the weights and spin again, or calibrate with more runs or heavier weights."
        )
        return replace(unbalance, warnings=(*unbalance.warnings, warning))

    def at_first(self) -> Standing:
        return Standing(False, self.first_look)

    def judge(self, reading: Reading, turns: float) -> Standing:
        unbalance = self.calibration.unbalance(reading, self.adapter)
        totals = self._circles(unbalance)
        spins = self._circles(replace(unbalance, covariance=unbalance.spin_covariance))
        floors = self._circles(
            replace(unbalance, covariance=unbalance.covariance - unbalance.spin_covariance)
        )
        reached = all(
            total <= self.target or (spin <= self.target and floor >= _NO_ROOM * self.target)
            for total, spin, floor in zip(totals, spins, floors, strict=True)
        )
        # The spin's share shrinks with the square root of the turns.
        expected = turns if reached else turns * max(1.1, (max(spins) / self.target) ** 2)
        return Standing(reached, min(expected, self.most_turns), max(totals))

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        if standing.uncertainty is None:
            return slowed_early(turns, self.first_look)
        return BalancerError(
            "not_settled",
            f"After {turns:.0f} turns the corrections are certain to only {standing.uncertainty / GRAM:.1f} "
            f"g, and {self.target / GRAM:g} g is wanted.",
            "Tighten the wheel, keep clear of the machine and stop what shakes the floor.",
            Remedy("Look for a noisy channel with {}.", action="doctor"),
            Remedy("On a small rim or close planes, raise {}.", "machine.speed"),
            Remedy("Or raise {}.", "machine.target_uncertainty"),
        )

    def _circles(self, unbalance: Unbalance) -> list[float]:
        return [correction.uncertainty for correction in solve(unbalance, self.planes)]


def slowed_early(turns: float, wanted: float) -> BalancerError:
    return BalancerError(
        "too_few_turns",
        f"The wheel slowed down after {turns:.1f} of {wanted:g} turns. Check that nothing rubs and that the "
        "brake lets go; or raise speed or lower min_speed in the machine file.",
    )
