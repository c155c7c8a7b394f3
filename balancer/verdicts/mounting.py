"""What a second spin shows, once the tyre has been turned on the rim or the wheel on the shaft."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

from balancer.errors import BalancerError, Message
from balancer.solver import solve
from balancer.units import DEGREE, GRAM, MM, format_angle
from balancer.verdicts.grade import Grade
from balancer.verdicts.judging import Criterion, judge
from balancer.weights import Limits, Units, Wheel
from calibration.values import Unbalance

MATCH_ABOVE = 85 * GRAM
_WORTH_SAVING = 5 * GRAM
_LEAST_TURN = 45 * DEGREE
_REMOUNT = Limits()  # a sound cone repeats within this, so a smaller change may be the mounting's alone


@dataclass(frozen=True)
class Match:
    """Static unbalances in kg at the mean radius, as they stand during the second spin.

    `weight_before` and `weight_after` are the correction masses of all planes together.
    """

    rim: complex
    tyre: complex
    static_before: float
    static_after: float
    weight_before: float
    weight_after: float

    @property
    def rim_mark(self) -> float:
        """The rim's heavy spot."""
        return cmath.phase(self.rim) % math.tau

    @property
    def tyre_mark(self) -> float:
        """The tyre's light spot."""
        return cmath.phase(-self.tyre) % math.tau

    @property
    def turn(self) -> float:
        """What to add to the tyre's angle to bring the marks together."""
        return (self.rim_mark - self.tyre_mark) % math.tau

    @property
    def saving(self) -> float:
        return self.static_before - self.static_after

    @property
    def worthwhile(self) -> bool:
        """Whether turning the tyre again, from where it is now, saves enough."""
        return abs(self.rim + self.tyre) - self.static_after >= _WORTH_SAVING

    def advice(self, units: Units) -> str:
        if not self.worthwhile:
            now = abs(self.rim + self.tyre)
            return (
                f"The tyre is now near its best place, at {units.mass(now)} static. "
                "Leave it there, and balance the wheel afresh: the earlier plan no longer holds."
            )
        return (
            f"Mark the rim at {format_angle(self.rim_mark, 0)} and the tyre at "
            f"{format_angle(self.tyre_mark, 0)}. Turn the tyre on the rim until the marks meet, then balance "
            f"the wheel afresh. That saves {units.mass(self.saving, _WORTH_SAVING)} static on the first spin."
        )


def match_offer(static: float, units: Units) -> str | None:
    """The saving can only be bounded until a second spin tells rim from tyre."""
    if static <= MATCH_ABOVE:
        return None
    return (
        f"Match mounting could save up to {units.mass(static)} of static weight. Turn the tyre 180 deg on "
        "the rim, mount the wheel at the same angle as now, and spin again to see how much."
    )


def require_turned_tyre(first: Unbalance, second: Unbalance, wheel: Wheel) -> None:
    if _follows(first, second, wheel, 1):
        raise BalancerError(
            "tyre_not_turned",
            "The second spin reads like the first.",
            "Turn the tyre 180 deg on the rim, and spin again.",
            "If you did, match mounting can save nothing: balance the wheel afresh.",
            cause="The tyre was not turned, or has next to no unbalance of its own.",
        )


def match_doubts(first: Unbalance, second: Unbalance, wheel: Wheel) -> tuple[str, ...]:
    if not _follows(first, second, wheel, -1, share=0.5):
        return ()
    return (
        Message(
            "All of the unbalance went round with the tyre.",
            "Unless the rim stood at the same angle on the shaft in both spins, these marks mean nothing.",
            cause="The whole wheel may have been turned.",
        ),
    )


def _change(first: Unbalance, second: Unbalance, turn: complex) -> Unbalance:
    """The calibration's error is the same in both spins and turns with the wheel, so only noise counts."""
    return Unbalance(
        force=second.force - turn * first.force,
        moment=second.moment - turn * first.moment,
        covariance=first.spin_covariance + second.spin_covariance,
    )


def _follows(first: Unbalance, second: Unbalance, wheel: Wheel, turn: complex, share: float = 1.0) -> bool:
    """Whether the second spin is the first one turned, as nearly as a remount and the noise allow."""
    criteria = judge(_change(first, second, turn), wheel, _REMOUNT).criteria
    return all(each.value <= max(share * each.limit, 1.5 * each.uncertainty) for each in criteria)


def match(first: Unbalance, second: Unbalance, wheel: Wheel) -> Match:
    """`second` has the tyre half a turn round on the rim, and the rim at the same angle on the shaft."""
    rim = Unbalance(force=(first.force + second.force) / 2, moment=(first.moment + second.moment) / 2)
    tyre = Unbalance(force=second.force - rim.force, moment=second.moment - rim.moment)
    turn = cmath.rect(1, cmath.phase(rim.force) - cmath.phase(-tyre.force))
    matched = Unbalance(force=rim.force + turn * tyre.force, moment=rim.moment + turn * tyre.moment)
    before, after = solve(first, wheel.planes), solve(matched, wheel.planes)
    return Match(
        complex(rim.force) / wheel.radius,
        complex(tyre.force) / wheel.radius,
        before.static,
        after.static,
        sum(correction.mass for correction in before),
        sum(correction.mass for correction in after),
    )


@dataclass(frozen=True)
class Centring:
    """How far the reading failed to follow the wheel round, and what stayed with the shaft.

    `errors` are in kg, one for each plane. `static_error` and `static_change` are in kg m.
    """

    criteria: tuple[Criterion, ...]
    errors: tuple[complex, ...]
    static_error: complex
    static_change: float | None = None
    unmoved: bool = False  # the two spins read alike

    @property
    def passed(self) -> bool:
        return all(criterion.passed for criterion in self.criteria)

    def eccentricity(self, wheel_mass: float) -> float:
        """How far off centre a wheel of this mass would have to sit, in both mountings, to give the error."""
        return abs(self.static_error) / wheel_mass

    def shift(self, wheel_mass: float) -> float:
        """The same if only one of the mountings was off centre."""
        return (2 * abs(self.static_error) if self.static_change is None else self.static_change) / wheel_mass

    def off_centre(self, wheel_mass: float) -> str:
        return (
            f"That is as if the wheel sat {self.shift(wheel_mass) / MM:.3f} mm off centre in one mounting, "
            f"or {self.eccentricity(wheel_mass) / MM:.3f} mm in both."
        )

    def mounting_error(self, wheel: Wheel, units: Units) -> str:
        limit = self.criteria[0].limit
        each = [
            f"{units.mass(abs(error), beside=limit)} at {format_angle(cmath.phase(error), 0)}"
            + ("" if wheel.static else f" ({wheel.label(n)})")
            for n, error in enumerate(self.errors, 1)
        ]
        return f"Mounting error: {', '.join(each)}."

    @property
    def advice(self) -> str:
        if self.passed:
            return (
                "The wheel sits true. It now stands at another angle on the shaft, "
                "so measure it afresh before you fit any weight."
            )
        if self.unmoved:
            return (
                "The reading stayed where it was. If the wheel was not turned on the shaft, start again and "
                "turn it. If it was, the unbalance is the adapter's or the shaft's: compensate the adapter."
            )
        if all(each.value <= each.limit for each in self.criteria):
            return "The spins are too uncertain to show that the wheel sits true. Repeat the check."
        return (
            "The reading does not follow the wheel. Clean the hub, flange and cone, check the cone's fit, "
            "then mount and measure it afresh. If the error stays at the same angle, compensate the adapter."
        )


def require_enough_turn(turned: float) -> float:
    """The angle between two mountings, the shorter way round."""
    swing = abs(math.remainder(turned, math.tau))
    if swing < _LEAST_TURN - 1e-9:
        raise BalancerError(
            "turned_too_little",
            f"A remount {swing / DEGREE:.0f} deg round cannot tell the wheel from its mounting. "
            "Turn it by 180 deg.",
        )
    return swing


def centring(
    first: Unbalance,
    second: Unbalance,
    wheel: Wheel,
    turned: float = math.pi,
    against: Limits | Grade | None = None,
) -> Centring:
    """`second` has the whole wheel remounted so that every place on it stands `turned` further round.

    The change is judged as the wheel is. A smaller turn shows less of an error, so its limits shrink alike.
    """
    require_enough_turn(turned)
    turn = cmath.rect(1, turned)
    change, shown = _change(first, second, turn), abs(1 - turn) / 2
    criteria = judge(change, wheel, against or Limits()).criteria
    return Centring(
        tuple(replace(each, limit=each.limit * shown) for each in criteria),
        tuple(-each.vector / (1 - turn) for each in solve(change, wheel.planes)),
        complex(change.force) / (1 - turn),
        abs(change.force),
        _follows(first, second, wheel, 1, share=0.25),
    )
