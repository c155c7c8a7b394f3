"""Masses, angles and positions that make chosen forces and couples vanish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from balancer.design import checks
from balancer.design.cylinder import Cylinder, Series
from balancer.design.roots import Roots, find_roots
from balancer.design.vectors import Mass
from balancer.errors import BalancerError
from calibration.values import Complexes, Floats

# Each condition's order, and whether it is a couple.
CONDITIONS = {
    "primary force": (1, False),
    "primary couple": (1, True),
    "secondary force": (2, False),
    "secondary couple": (2, True),
}
UNKNOWN_KEYS = {Mass: ("mass", "radius", "angle", "z"), Cylinder: ("reciprocating", "rotating", "angle", "z")}

Part = TypeVar("Part", Mass, Cylinder)


@dataclass(frozen=True)
class Unknown:
    """One value to find: the field `key` of the parts at these indexes, which count from 0."""

    key: str
    parts: tuple[int, ...]


@dataclass(frozen=True)
class Solutions(Generic[Part]):
    """The parts as completed by each distinct solution."""

    unknowns: tuple[Unknown, ...]
    found: tuple[tuple[Part, ...], ...]
    warnings: tuple[str, ...]


def solve_unknowns(
    parts: Sequence[Part], unknowns: Sequence[Unknown], conditions: Sequence[str], series: Series = "exact"
) -> Solutions[Part]:
    """Every distinct solution, mirror images included. Refuses if there is none, or no end of them.

    What `parts` hold in the unknown fields is ignored. If every angle is unknown, the first is taken as 0.
    """
    check_conditions(conditions)
    _check_unknowns(parts, unknowns)
    cleared = _filled(parts, unknowns, [0.0] * len(unknowns))
    angles = [unknown for unknown in unknowns if unknown.key == "angle"]
    datum = angles[0] if len({n for angle in angles for n in angle.parts}) == len(parts) else None
    free = [unknown for unknown in unknowns if unknown is not datum]
    if not free:
        raise _underdetermined("Turning the whole shaft changes nothing, so give one angle.")
    equations = _Equations(cleared, free, conditions, series)
    roots = find_roots(equations.evaluate, equations.is_angle, equations.is_size)
    _refuse_unless_isolated(roots, cleared)
    found = tuple(_filled(cleared, free, (root * equations.units).tolist()) for root in roots.points)
    unsure = ("The search was still finding new solutions when it stopped, so there may be more.",)
    return Solutions(tuple(unknowns), found, () if roots.settled else unsure)


def check_conditions(conditions: Sequence[str]) -> None:
    if not conditions or not set(conditions) <= set(CONDITIONS):
        raise BalancerError("bad_value", f"Give one or more conditions out of: {', '.join(CONDITIONS)}.")


class _Equations:
    """The conditions as functions of the unknowns, scaled so that both are of about size 1."""

    def __init__(
        self, parts: Sequence[Part], unknowns: Sequence[Unknown], conditions: Sequence[str], series: Series
    ) -> None:
        rows = [(sign * CONDITIONS[name][0], CONDITIONS[name][1]) for name in conditions for sign in (1, -1)]
        self._orders = np.array([order for order, _ in rows])[:, None]
        self._is_couple = np.array([is_couple for _, is_couple in rows])[:, None]
        keys = np.array([unknown.key for unknown in unknowns])
        self.is_angle, is_z = keys == "angle", keys == "z"
        self.is_size = ~(self.is_angle | is_z)

        def sizes(of: Sequence[Part]) -> Complexes:
            return np.array([[_mr(part, order, series) for part in of] for order, _ in rows])

        # An m r is linear in a mass or a radius, so its value at 0 and at 1 give it everywhere.
        known = sizes(parts)
        slopes = np.array([sizes(_filled(parts, [unknown], [1.0])) - known for unknown in unknowns])
        if not known.any():
            raise _underdetermined("The conditions fix only the ratios of the masses, so give one of them.")
        length = max(abs(part.z) for part in parts) or 1.0
        self.units = np.where(is_z, length, 1.0)
        steepest = np.abs(slopes[self.is_size]).max(axis=(1, 2))
        self.units[self.is_size] = np.abs(known).max() / np.where(steepest > 0, steepest, 1)
        slopes *= self.units[:, None, None]
        largest = np.maximum(np.abs(known), np.abs(slopes).max(axis=0)).max(axis=1, keepdims=True)
        largest[largest == 0] = 1
        self._known, self._slopes = known / largest, slopes / largest
        holds = np.array([[n in unknown.parts for n in range(len(parts))] for unknown in unknowns], float)
        self._turns, self._slides = holds * self.is_angle[:, None], holds * is_z[:, None]
        self._angle = np.array([part.angle for part in parts])
        self._z = np.array([part.z for part in parts]) / length

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """What is left of each condition at each point, and its derivatives."""
        turn = np.exp(1j * self._orders * (self._angle + points @ self._turns)[:, None, :])
        lever = np.where(self._is_couple, (self._z + points @ self._slides)[:, None, :], 1)
        forces = (self._known + np.tensordot(points, self._slopes, 1)) * turn
        left = (forces * lever).sum(axis=2)
        slopes = (
            np.einsum("prn,urn->pru", turn * lever, self._slopes)
            + (1j * self._orders * forces * lever) @ self._turns.T
            + (self._is_couple * forces) @ self._slides.T
        )
        return np.hstack([left.real, left.imag]), np.hstack([slopes.real, slopes.imag])


def _mr(part: Mass | Cylinder, order: int, series: Series) -> complex:
    """A part's vector of this order with its angle at 0."""
    if isinstance(part, Cylinder):
        return replace(part, angle=0.0).vector(order, series).mr
    return part.mass * part.radius if order == 1 else 0j


def _filled(parts: Sequence[Part], unknowns: Sequence[Unknown], values: Sequence[float]) -> tuple[Part, ...]:
    filled = list(parts)
    for unknown, value in zip(unknowns, values, strict=True):
        change: dict[str, Any] = {unknown.key: value % math.tau if unknown.key == "angle" else value}
        for n in unknown.parts:
            filled[n] = replace(filled[n], **change)
    return tuple(filled)


def _check_unknowns(parts: Sequence[Part], unknowns: Sequence[Unknown]) -> None:
    checks.count(parts, "parts in a problem with unknowns", checks.MAX_CYLINDERS)
    checks.count(unknowns, "unknowns", checks.MAX_UNKNOWNS)
    keys = UNKNOWN_KEYS[type(parts[0])]
    fields = [(unknown.key, n) for unknown in unknowns for n in unknown.parts]
    for key, n in fields:
        if key not in keys or not 0 <= n < len(parts) or fields.count((key, n)) > 1:
            raise BalancerError(
                "bad_value", f"An unknown is one of {', '.join(keys)}, of a part that exists, named once."
            )
        if key == "mass" and ("radius", n) in fields:
            raise _underdetermined(
                f"Only the m r of mass {n + 1} can be found, so give its mass or its radius."
            )


def _refuse_unless_isolated(roots: Roots, parts: Sequence[Part]) -> None:
    if roots.freedoms:
        raise _underdetermined(f"Give a value to {roots.freedoms} more of the unknowns, or add a condition.")
    if len(roots.points):
        return
    nearest = (
        "They are met only by a negative mass or radius."
        if roots.only_negative
        else f"At best {100 * roots.nearest:.2g} % of the largest part's effect is left."
    )
    remedy = "Free another value, or drop a condition."
    if any(isinstance(part, Cylinder) and part.all_rotating for part in parts):
        remedy += " The rotating masses count too: leave them out if counterweights will cancel them."
    raise BalancerError("no_solution", f"There is no solution that meets the conditions. {nearest} {remedy}")


def _underdetermined(remedy: str) -> BalancerError:
    return BalancerError("underdetermined", f"There is no end of solutions: more must be fixed. {remedy}")
