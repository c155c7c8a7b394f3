"""Whether a wheel is round, and what turning its tyre on the rim would gain.

As first harmonics, tyre = assembly - rim. With the tyre's high spot on the rim's low spot, the assembly keeps
only the difference of their sizes.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from balancer.dsp.runout import Profile
from balancer.units import INCH, MM, format_angle
from balancer.verdicts.judging import Criterion
from balancer.weights import Units

NOT_UNDER_LOAD = (
    "This is free runout, not force under load. A round tyre with a stiff spot passes, and may still shake."
)
RUNOUT_FIRST = "Match by runout rather than by weight, since weights can cure the rest."
_WORTH_GAINING = 0.1 * MM


class Surface(StrEnum):
    """Where a sensor looks."""

    RADIAL = "radial"  # the tread
    LATERAL = "lateral"  # the sidewall
    RIM_RADIAL = "rim_radial"
    RIM_LATERAL = "rim_lateral"

    @property
    def words(self) -> str:
        return self.value.replace("_", " ")


RIM_LIMITS = {"steel": (0.61 * MM, 0.76 * MM), "alloy": (0.36 * MM, 0.51 * MM)}  # radial, lateral


@dataclass(frozen=True, kw_only=True)
class RunoutLimits:
    """Peak to peak, in metres: one for each surface's total, and one for the radial first harmonic."""

    radial: float = 1.5 * MM
    first_harmonic: float = 1.02 * MM
    lateral: float = 2.0 * MM
    rim_radial: float = RIM_LIMITS["steel"][0]
    rim_lateral: float = RIM_LIMITS["steel"][1]

    def for_rim(self, kind: str) -> RunoutLimits:
        return replace(self, rim_radial=RIM_LIMITS[kind][0], rim_lateral=RIM_LIMITS[kind][1])


@dataclass(frozen=True)
class Track:
    surface: Surface
    profile: Profile


@dataclass(frozen=True)
class TyreTurn:
    """The radial first harmonics of rim and tyre: peak to peak, at their high spots."""

    rim: complex
    tyre: complex
    uncertainty: float

    @property
    def rim_mark(self) -> float:
        """The rim's low spot."""
        return cmath.phase(-self.rim) % math.tau

    @property
    def tyre_mark(self) -> float:
        """The tyre's high spot."""
        return cmath.phase(self.tyre) % math.tau

    @property
    def turn(self) -> float:
        """What to add to the tyre's angle to bring the marks together."""
        return (self.rim_mark - self.tyre_mark) % math.tau

    @property
    def after(self) -> float:
        return abs(abs(self.tyre) - abs(self.rim))

    @property
    def gain(self) -> float:
        return abs(self.rim + self.tyre) - self.after

    @property
    def worthwhile(self) -> bool:
        return self.gain >= max(_WORTH_GAINING, 2 * self.uncertainty)


@dataclass(frozen=True, kw_only=True)
class Runout:
    """What the sensors saw of one wheel. The first track is the tread's, if that was measured."""

    tracks: tuple[Track, ...]
    limits: RunoutLimits = RunoutLimits()
    located: bool = True  # False where no single mark fixes the angles
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    def profile(self, surface: Surface) -> Profile | None:
        return next((track.profile for track in self.tracks if track.surface is surface), None)

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return tuple(criterion for track in self.tracks for criterion in self.criteria_of(track))

    def criteria_of(self, track: Track) -> Iterator[Criterion]:
        name, found = track.surface.words, track.profile
        yield Criterion(
            f"{name} total", found.total, found.total_uncertainty, getattr(self.limits, track.surface)
        )
        if track.surface is Surface.RADIAL:
            limit = self.limits.first_harmonic
            yield Criterion(f"{name} first harmonic", found.first_harmonic, found.uncertainty, limit)

    @property
    def passed(self) -> bool:
        return all(criterion.passed for criterion in self.criteria)

    @property
    def tyre_turn(self) -> TyreTurn | None:
        """None unless both tread and rim were measured."""
        whole, rim = self.profile(Surface.RADIAL), self.profile(Surface.RIM_RADIAL)
        if whole is None or rim is None:
            return None
        of_whole, of_rim = 2 * whole.harmonics[0], 2 * rim.harmonics[0]
        return TyreTurn(of_rim, of_whole - of_rim, math.hypot(whole.uncertainty, rim.uncertainty))

    @property
    def turning_helps(self) -> bool:
        """The tread is over a limit, and turning the tyre would bring it within."""
        turn, whole = self.tyre_turn, self.profile(Surface.RADIAL)
        if not (turn and whole and self.located and turn.worthwhile and self._fails(Surface.RADIAL)):
            return False
        after = (turn.rim + turn.tyre * cmath.rect(1, turn.turn)) / 2
        # The higher orders are taken to be the tyre's, and to turn with it.
        total = Profile(harmonics=(after, *whole.turned(turn.turn).harmonics[1:])).total
        return turn.after <= self.limits.first_harmonic and total <= self.limits.radial

    def verdict(self, units: Units) -> str:
        over = [
            f"{each.name} {runout_text(each.value, units)} (limit {runout_text(each.limit, units)})"
            for each in self.criteria
            if not each.passed
        ]
        return f"The wheel does not run true: {', '.join(over)}." if over else "Runout is within its limits."

    def advice(self, units: Units) -> str:
        """What to do about it; empty for a true wheel that nothing would improve."""
        sentences = [self._radial_advice(units)]
        if self._fails(Surface.RIM_RADIAL) or self._fails(Surface.RIM_LATERAL):
            sentences.append("The rim is over its limit: check its centring, then repair or replace it.")
        elif self._fails(Surface.LATERAL):
            sentences.append("No weight or match mounting cures a wobble: check the mounting and the beads.")
        return " ".join(filter(None, sentences))

    def _fails(self, surface: Surface) -> bool:
        tracks = (track for track in self.tracks if track.surface is surface)
        return not all(criterion.passed for track in tracks for criterion in self.criteria_of(track))

    def _radial_advice(self, units: Units) -> str:
        turn, fails = self.tyre_turn, self._fails(Surface.RADIAL)
        if turn is None:
            return "No weight cures that. Measure the rim too, to see if turning the tyre would." * fails
        gain = f"from {runout_text(abs(turn.rim + turn.tyre), units)} to {runout_text(turn.after, units)}"
        how_far = f"{format_angle(turn.turn, 0)} against the running direction"
        if self.turning_helps:
            return (
                f"Mark the rim at {format_angle(turn.rim_mark, 0)} and the tyre at "
                f"{format_angle(turn.tyre_mark, 0)}, and turn the tyre {how_far}, until the marks meet. "
                f"That takes the first harmonic {gain}. Then balance the wheel afresh."
            )
        if not fails:
            words = f"The tyre may stay as it is. Turning it {how_far} would take the first harmonic {gain}."
            return words * (turn.worthwhile and self.located)
        if not self.located:
            return "With no single index mark, it cannot be said where to turn the tyre."
        part = "rim" if abs(turn.rim) > abs(turn.tyre) and self._fails(Surface.RIM_RADIAL) else "tyre"
        return (
            "Neither kind of match mounting can help: turning the tyre takes the first harmonic only "
            f"{gain}, and matching by weight does nothing for the shape. Seat the beads again, or replace "
            f"the {part}."
        )


def runout_text(length: float, units: Units) -> str:
    return f"{length / INCH:.3f} in" if units.length_unit == "in" else f"{length / MM:.2f} mm"
