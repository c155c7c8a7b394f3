"""Why a check spin failed.

The change between the two spins is what was really fitted. Each usual mistake predicts a change; the one
that predicts it best, with a penalty for being far-fetched, is named.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from balancer.solver import Corrections, cancel, solve
from balancer.units import DEGREE, format_angle
from balancer.weights import Limits, Plan, Units, Weight, Wheel
from balancer.weights.limits import static_and_couple
from balancer.weights.search import AIM
from calibration.values import Unbalance


class Cause(StrEnum):
    MIRRORED = "mirrored"
    WRONG_PLANE = "wrong_plane"
    OFF_ANGLE = "off_angle"
    MISSING = "missing"
    WRONG_MASS = "wrong_mass"
    AS_PLANNED = "as_planned"
    UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Finding:
    """A likely cause and what to do. The weight belongs in `plane`; `turn` is the move that it needs."""

    cause: Cause
    advice: str
    plane: int | None = None
    turn: float | None = None


# In squared tolerances. A guess with a free angle or size fits anything better, so it has to earn more.
_PENALTIES = {
    Cause.AS_PLANNED: 0,
    Cause.MISSING: 4,
    Cause.MIRRORED: 4,
    Cause.WRONG_PLANE: 4,
    Cause.OFF_ANGLE: 7,
    Cause.WRONG_MASS: 8,
}
_EXPLAINED = 9.0
_CARE = 0.02  # how well a hand places a weight, as a share of it
_FLOOR = 0.1  # of the static limit: a misfit too small to matter
_AS_LIKELY = 2.0
_MOST_PIECES_SINGLY = 16
_NUDGE = 45 * DEGREE


@dataclass(frozen=True)
class _Guess:
    """What may have become of some `pieces`, and the `change` that makes to each plane's effect."""

    cause: Cause
    pieces: tuple[Weight, ...]
    change: tuple[complex, ...]
    factor: complex = 1  # what was fitted over what was planned


def diagnose(
    before: Unbalance, after: Unbalance, plan: Plan, wheel: Wheel, limits: Limits, units: Units | None = None
) -> tuple[Finding, ...]:
    """Compare a failed check with the plan that was made from `before`."""
    if not plan.weights:
        return (_without_weights(plan, wheel),)
    first, second = solve(before, wheel.planes), solve(after, wheel.planes)
    planned = _effect(plan.weights, wheel)
    surprise = [a.vector - b.vector - w for a, b, w in zip(first, second, planned, strict=True)]
    tolerances = [
        math.hypot(a.uncertainty, b.uncertainty) + _FLOOR * limits.static + _CARE * abs(w)
        for a, b, w in zip(first, second, planned, strict=True)
    ]

    def misfit(guesses: Sequence[_Guess]) -> float:
        return sum(
            (abs(surprise[n] - sum(guess.change[n] for guess in guesses)) / tolerance) ** 2
            for n, tolerance in enumerate(tolerances)
        )

    # A plan that came close to the limits needs no mistake to fail.
    if misfit(()) <= (1 if limits.hold(plan.static, plan.couple, AIM) else _EXPLAINED / 2):
        return (Finding(Cause.AS_PLANNED, "The weights are where the plan put them, but are not enough."),)
    groups = [tuple(w for w in plan.weights if wheel.static or w.plane == n + 1) for n in range(len(planned))]
    choices = [list(_guesses(group, surprise[n], n, wheel)) for n, group in enumerate(groups) if group]
    stories = [[g for g in story if g.cause is not Cause.AS_PLANNED] for story in itertools.product(*choices)]
    scored = [(misfit(story) + _penalty(story), story) for story in stories if story]
    least, best = min(scored, key=lambda entry: entry[0])
    if misfit(best) > _EXPLAINED or (misfit(best) > 1 and _is_idle(best, second, plan, wheel, limits)):
        return (_unexplained(wheel),)
    rivals = [story for score, story in scored if score < least + _AS_LIKELY]
    return _findings(best, rivals, wheel, units or Units())


def _unexplained(wheel: Wheel) -> Finding:
    suspects = (
        "the index mark and any arbor have not moved, that nothing is loose, and that A, B, C and the radii"
        if wheel.pedestals
        else "the wheel is clamped and has not moved, that nothing is loose in the tyre, and that the rim "
        "size, distance and mode"
    )
    return Finding(Cause.UNEXPLAINED, f"No misplaced weight explains this. Check that {suspects} are right.")


def _without_weights(plan: Plan, wheel: Wheel) -> Finding:
    if plan.removals:
        return Finding(Cause.UNEXPLAINED, "Check the holes' angle and depth, and the metal's density.")
    if plan.within_limits:
        return _unexplained(wheel)
    return Finding(Cause.AS_PLANNED, "The plan had no weight to fit.")


def _is_idle(story: Sequence[_Guess], after: Corrections, plan: Plan, wheel: Wheel, limits: Limits) -> bool:
    """A free angle or size half fits most faults, so it is named only if putting it right would do."""
    if not plan.within_limits or not any(g.cause in (Cause.OFF_ANGLE, Cause.WRONG_MASS) for g in story):
        return False
    left = [need.vector + sum(guess.change[n] for guess in story) for n, need in enumerate(after)]
    return not limits.hold(*static_and_couple(left, Wheel.from_planes(wheel.planes)))


def _penalty(story: Sequence[_Guess]) -> float:
    """The same mistake made in both planes is hardly less likely than in one."""
    return sum(_PENALTIES[cause] for cause in {guess.cause for guess in story}) + 2 * (len(story) - 1)


def _effect(weights: Sequence[Weight], wheel: Wheel) -> list[complex]:
    """The mass that these weights amount to in each solved plane."""
    seats = [(weight.vector, wheel.seats[weight.plane - 1].plane) for weight in weights]
    force = sum(mass * plane.radius for mass, plane in seats)
    moment = sum(mass * plane.radius * plane.z for mass, plane in seats)
    opposed = cancel(force, moment, [plane.z for plane in wheel.planes])
    return [-share / plane.radius for share, plane in zip(opposed, wheel.planes, strict=True)]


def _guesses(group: tuple[Weight, ...], surprise: complex, plane: int, wheel: Wheel) -> Iterator[_Guess]:
    yield _Guess(Cause.AS_PLANNED, group, (0j,) * len(wheel.planes))
    singly = [(piece,) for piece in group] if 1 < len(group) <= _MOST_PIECES_SINGLY else []
    for pieces in (group, *singly):
        meant = _effect(pieces, wheel)
        found = {Cause.MIRRORED: [replace(piece, angle=-piece.angle) for piece in pieces]}
        if not wheel.static:
            found[Cause.WRONG_PLANE] = [replace(piece, plane=3 - piece.plane) for piece in pieces]
        for cause, weights in found.items():
            yield _Guess(
                cause, pieces, tuple(a - b for a, b in zip(_effect(weights, wheel), meant, strict=True))
            )
        ratio = 1 + surprise / meant[plane]
        factors = {Cause.MISSING: 0j, Cause.OFF_ANGLE: cmath.rect(1, cmath.phase(ratio))}
        if pieces is group and ratio.real > 0:
            factors[Cause.WRONG_MASS] = complex(ratio.real)
        for cause, factor in factors.items():
            yield _Guess(cause, pieces, tuple((factor - 1) * mass for mass in meant), factor)


def _findings(
    best: Sequence[_Guess], rivals: Sequence[Sequence[_Guess]], wheel: Wheel, units: Units
) -> tuple[Finding, ...]:
    """Of two equal and opposite weights, either one in the wrong plane gives the same reading."""
    *others, last = (_finding(guess, wheel, units) for guess in best)
    for rival in rivals:
        if not others and len(rival) == 1 and rival[0].pieces[0].plane != last.plane:
            advice = f"{last.advice} Or, just as likely: {_finding(rival[0], wheel, units).advice}"
            return (replace(last, advice=advice),)
    return (*others, last)


def _finding(guess: _Guess, wheel: Wheel, units: Units) -> Finding:
    pieces, plane = guess.pieces, guess.pieces[0].plane
    sizes = " + ".join(units.piece(piece.mass) for piece in pieces)
    label = "both shoulders" if len({piece.plane for piece in pieces}) > 1 else _named(wheel, plane)
    subject = f"The {sizes} weight for {label}"
    target = " and ".join(dict.fromkeys(format_angle(piece.angle, 0) for piece in pieces))
    direction = cmath.phase(sum(piece.vector for piece in pieces))
    turn = None
    if guess.cause is Cause.MISSING:
        advice = f"{subject} is missing, or has come off. Fit it at {target}."
    elif guess.cause is Cause.WRONG_PLANE:
        advice = f"{subject} is in {_named(wheel, 3 - plane)}. Move it across to {label}, still at {target}."
    elif guess.cause is Cause.WRONG_MASS:
        acts = units.mass(guess.factor.real * sum(piece.mass for piece in pieces))
        where = "its radius" if wheel.pedestals else "the rim diameter"
        advice = f"{subject} acts like {acts}. Check its size and {where}, and swap it if it is wrong."
    elif guess.cause is Cause.MIRRORED:
        turn = math.remainder(2 * direction, math.tau)
        advice = (
            f"{subject} is at the mirrored angle. Move it from {format_angle(-direction, 0)} to {target}. "
            f"Turn the {wheel.noun} until the shaft shows that angle, then fit at 12 o'clock."
        )
    else:
        turn = -cmath.phase(guess.factor)
        along = units.length(abs(turn) * wheel.seats[plane - 1].plane.radius)
        way = "against" if turn > 0 else "with"
        nudge = f", which is {along} {way} the running direction" if abs(turn) < _NUDGE else ""
        advice = (
            f"{subject} is {abs(turn) / DEGREE:.0f} deg off. "
            f"Move it from {format_angle(direction - turn, 0)} to {target}{nudge}."
        )
    return Finding(guess.cause, advice, plane, turn)


def _named(wheel: Wheel, plane: int) -> str:
    label = wheel.label(plane)
    return label if label[-1].isdigit() else f"the {label}"
