"""When a spin has measured enough.

A turn tells of the unbalance in proportion to the fourth power of its speed, and a coast loses about as much
of its speed squared in every turn. So the spin so far foretells what the rest of it can add.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError, Message, Remedy
from balancer.solver import Plane, solve
from balancer.units import GRAM
from calibration import Adapter, Calibration, Reading, Unbalance
from calibration.algebra import variances
from calibration.values import Floats

# A calibration whose own circle fills this much of the target leaves no room that more turns could reach.
_NO_ROOM = 0.9
_WORTH_WAITING = (
    0.9  # the rest of the spin must shrink the circle to this share, unless it reaches the target
)
# A brief spin that is so many times noisier than the calibration's has a transient or a tone, which it is too
# short to tell well from the first order.
BRIEF, RESTLESS = 3.6, 1.5  # turns; variance
_TELLS_NOTHING = 10.0  # times the target: a circle this wide that also holds "no weight at all"
# A calibration's run is repeated until its error is this share of its reading. The bare shaft, which is the
# zero of every later result and has the shortest and slowest coast, takes the most.
_FINE_ENOUGH, _MOST_COASTS = 0.0005, 10
_WHOLE_COASTS = 3.5  # no more is begun past so many times the turns of one; a light shaft's are far shorter
_NOISE_REMEDIES = (
    "Tighten the wheel or rotor, keep clear of the machine and stop what shakes the floor.",
    Remedy("Look for a noisy channel with {}.", action="doctor"),
    Remedy("On a small rim or close planes, raise {}.", "machine.speed"),
    Remedy("Or raise {}.", "machine.target_uncertainty"),
)


@dataclass(frozen=True)
class Standing:
    """How far a reading is toward a goal."""

    reached: bool
    expected_turns: float  # in all
    uncertainty: float | None = None
    usable: bool = False  # it will do, if the spin can go no further
    noise: float | None = None  # as `Calibration.relative_noise` has it


class Goal(Protocol):
    @property
    def first_look(self) -> float:
        """The turns before which no reading is worth making."""

    @property
    def most_turns(self) -> float:
        """The turns after which the spin ends."""

    @property
    def expectation(self) -> Expectation | None: ...

    @property
    def hurries(self) -> bool:
        """Whether a quiet reading may end the spin, though it began before the drive had settled."""

    def coasts_again(self, pooled: Reading, coasts: int) -> bool:
        """Whether a motor is to bring the shaft up to speed again, for one more reading to pool."""

    def at_first(self) -> Standing:
        """The standing before any reading."""

    def judge(self, reading: Reading, turns: float) -> Standing: ...

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        """The refusal for a spin that ended with no usable reading."""


@dataclass(frozen=True)
class Turns:
    """A set number of turns. A light rotor that slows down sooner has to give only the `fewest`."""

    first_look: float
    most_turns: float
    expectation: Expectation | None = None
    fewest: float = math.inf
    hurries: ClassVar[bool] = False

    def coasts_again(self, pooled: Reading, coasts: int) -> bool:
        if not (self.expectation and self.expectation.calibrating) or coasts >= _MOST_COASTS:
            return False
        if pooled.revolutions > _WHOLE_COASTS * self.most_turns:
            return False
        return bool(np.sqrt(variances(pooled.covariance).max()) > _FINE_ENOUGH * np.abs(pooled.phasors).max())

    def at_first(self) -> Standing:
        return Standing(False, self.most_turns)

    def judge(self, reading: Reading, turns: float) -> Standing:
        return Standing(turns >= self.most_turns, self.most_turns, usable=turns >= self.fewest)

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        return slowed_early(turns, min(self.most_turns, self.fewest))


@dataclass(frozen=True)
class Certainty:
    """Corrections known to within `target` kg, or as well as the calibration and the noise allow."""

    first_look: float
    most_turns: float
    target: float
    planes: Sequence[Plane]
    calibration: Calibration
    adapter: Adapter | None
    expectation: Expectation | None = None
    wheel_mass: float | None = None
    min_speed: float = 0.0
    aim: float = math.inf  # a finer circle to go on toward; missing it is no fault
    hurries: ClassVar[bool] = True

    def unbalance(self, reading: Reading) -> Unbalance:
        """The unbalance, with a warning that says what keeps it from the target."""
        unbalance = self.calibration.unbalance(reading, self.adapter, self.wheel_mass)
        totals = self._circles(unbalance, unbalance.covariance)
        if totals.max() <= self.target or self.calibration.is_nominal:  # which has a warning of its own
            return unbalance
        spin, frame = (
            self._circles(unbalance, part)[totals.argmax()] ** 2
            for part in (unbalance.spin_covariance, unbalance.mass_covariance)
        )
        own = totals.max() ** 2 - spin - frame
        seen = f"The corrections are certain to {totals.max() / GRAM:.1f} g, not {self.target / GRAM:g} g"
        if spin > max(frame, own, self.target**2):
            warning = Message(
                f"{seen}: the spin was noisy, and more turns would add little.", *_NOISE_REMEDIES
            )
        elif frame > own and self.calibration.frame_gives:
            warning = Message(
                f"{seen}: the frame gives, by an amount that depends on the mass that is mounted.",
                "Fit the weights and spin again.",
                *[Remedy("It helps to give {}.", "wheel_mass")] * (self.wheel_mass is None),
            )
        else:
            warning = Message(
                f"{seen}: the calibration's own error allows little better for this unbalance at this speed.",
                "Fit the weights and spin again, or calibrate with more runs or heavier weights.",
            )
        return replace(unbalance, warnings=(*unbalance.warnings, warning))

    def coasts_again(self, pooled: Reading, coasts: int) -> bool:
        return False

    def at_first(self) -> Standing:
        return Standing(False, self.first_look)

    def judge(self, reading: Reading, turns: float) -> Standing:
        unbalance = self.calibration.unbalance(reading, self.adapter, self.wheel_mass)
        totals = self._circles(unbalance, unbalance.covariance)
        spins = self._circles(unbalance, unbalance.spin_covariance)
        floors = self._circles(unbalance, unbalance.covariance - unbalance.spin_covariance)
        largest = max(correction.mass for correction in solve(unbalance, self.planes))
        usable = bool(spins.max() < max(_TELLS_NOTHING * self.target, largest))

        aim = min(self.aim, self.target)
        met = (totals <= aim) | ((spins <= aim) & (floors >= _NO_ROOM * aim))
        at_best = np.sqrt(floors**2 + spins**2 / self._information_to_come(reading, turns))
        no_use = at_best > np.maximum(aim, _WORTH_WAITING * totals)
        reached = bool(met.all() or (usable and (met | no_use).all()))
        noise = self.calibration.relative_noise(reading)
        reached &= noise is None or noise <= RESTLESS or turns >= BRIEF
        # The spin's share shrinks with the square root of the turns.
        expected = turns if reached else turns * max(1.1, (spins.max() / aim) ** 2)
        return Standing(reached, min(expected, self.most_turns), float(totals.max()), usable, noise)

    def missed(self, standing: Standing, turns: float) -> BalancerError:
        if standing.uncertainty is None:
            return slowed_early(turns, self.first_look)
        return BalancerError(
            "not_settled",
            f"After {turns:.0f} turns the corrections are certain to only {standing.uncertainty / GRAM:.1f} "
            f"g, which is more than the weights themselves. {self.target / GRAM:g} g is wanted.",
            *_NOISE_REMEDIES,
        )

    def _information_to_come(self, reading: Reading, turns: float) -> float:
        """What the whole spin can tell, as a multiple of what it has told."""
        longer = max(self.most_turns / turns, 1.0)
        lost = 1 - (reading.sweep.last_speed / reading.sweep.first_speed) ** 2 if reading.sweep else 0.0
        if reading.sweep is None or lost < 1e-3:
            return longer
        at_end = max(1 - lost * longer, (self.min_speed / reading.sweep.first_speed) ** 2)
        return max((1 - at_end**3) / (1 - (1 - lost) ** 3), 1.0)

    def _circles(self, unbalance: Unbalance, covariance: Floats) -> Floats:
        corrections = solve(replace(unbalance, covariance=covariance), self.planes)
        return np.array([correction.uncertainty for correction in corrections])


def slowed_early(turns: float, wanted: float) -> BalancerError:
    return BalancerError(
        "too_few_turns",
        f"The shaft slowed down after {turns:.1f} of {wanted:g} turns. Check that nothing rubs and that "
        "the brake lets go; or raise speed or lower min_speed in the machine file.",
    )
