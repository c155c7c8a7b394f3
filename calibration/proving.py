"""The sums of the machine tests, after ISO 21940-21.

Readings and loads are arrays of equivalent masses in kg: a row for each spin, a column for each plane.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from calibration.errors import Message, Remedy
from calibration.model import Calibration
from calibration.values import Complexes, Floats

TESTS = ("repeatability", "umar", "reduction", "separation")
UMAR_MULTIPLE = 10
UMAR_PLACES = 12
UMAR_BAND = 0.12
_UMAR_SIZE_ERROR = 0.25


@dataclass(frozen=True, kw_only=True)
class Claims:
    """What the machine is held to. Masses are in kg at the test planes' radius."""

    repeatability: float = 1.4e-3
    umar: float = 1e-3
    reduction: float = 0.95
    separation: float = 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """One test. `value` is the worst of `figures`, which has a column for each plane."""

    test: str
    value: float
    limit: float
    passed: bool
    figures: Floats
    advice: str  # what to do if it failed


@dataclass(frozen=True, eq=False, kw_only=True)
class Proof:
    """The tests of one machine, and the conditions they ran under."""

    calibration: Calibration
    device: str
    planes: tuple[tuple[float, float], ...]  # z and radius
    mass: float
    claims: Claims
    outcomes: tuple[Outcome, ...]
    rpm: float
    turns: int
    simulated: bool
    created: datetime
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(outcome.passed for outcome in self.outcomes)


def repeatability(readings: Complexes, limit: float) -> Outcome:
    """The largest difference between two spins of an untouched rotor, in kg."""
    furthest = np.abs(readings[:, None] - readings[None, :]).max(axis=1)
    value = float(furthest.max())
    return Outcome(
        test="repeatability",
        value=value,
        limit=limit,
        passed=value <= limit,
        figures=furthest,
        advice="Look for a loose clamp, machine foot or cable, and for vibration from the floor. If there is "
        "none, raise the amplifiers' gain and calibrate again.",
    )


def smallest_residual(readings: Complexes, test_mass: float) -> Outcome:
    """Umar: how far the reading of a small mass, taken round a balanced rotor, strays from its mean."""
    sizes = np.abs(readings)
    means = sizes.mean(axis=0)
    value = float(np.abs(sizes / means - 1).max())
    # A large steady reading would also stay near its mean, without showing the test mass at all.
    saw_mass = bool((np.abs(means / test_mass - 1) <= _UMAR_SIZE_ERROR).all())
    return Outcome(
        test="umar",
        value=value,
        limit=UMAR_BAND,
        passed=value <= UMAR_BAND and saw_mass,
        figures=sizes / means,
        advice="The machine cannot resolve the claimed Umar. Reduce its noise, or claim a larger one."
        if saw_mass
        else "The mean reading is not the test mass. Balance the rotor better, or calibrate again.",
    )


def reduction_ratio(readings: Complexes, loads: Complexes, claim: float) -> Outcome:
    """The share of each known load that a correction by its reading would remove."""
    ratios = 1 - np.abs(readings - loads) / np.abs(loads)
    value = float(ratios.min())
    return Outcome(
        test="reduction",
        value=value,
        limit=claim,
        passed=value >= claim,
        figures=ratios,
        advice=Message(
            "Size or angle reads wrong.", Remedy("Find the channel with {}.", action="calibrate check")
        ),
    )


def separation(readings: Complexes, mass: float, limit: float) -> Outcome:
    """The share of a mass in one plane that shows in the other. Row n has the mass in plane n."""
    leaks = np.abs(readings[::-1].diagonal())[None, :] / mass
    value = float(leaks.max())
    return Outcome(
        test="separation",
        value=value,
        limit=limit,
        passed=value <= limit,
        figures=leaks,
        advice="Check the positions given for the planes, then calibrate again.",
    )
