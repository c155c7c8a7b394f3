"""Indexing: telling an arbor's unbalance from the rotor's, by turning the rotor on it.

With the rotor at place k of n even places, each plane reads

    reading[k] = tooling + rotor * exp(2j * pi * k / n) + error[k]

So the tooling is the readings' mean. What neither term explains is how well the rotor remounts.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from balancer.errors import BalancerError, Message, Remedy
from balancer.solver import Plane, solve
from balancer.weights.pedestals import Tooling
from calibration.values import Complexes, Floats, Unbalance

MAX_PLACES = 12
_CLEARLY_MOVED = 2.0  # circles of noise


@dataclass(frozen=True)
class Indexed:
    """The tooling, and the `rotor`'s own unbalance in each plane as it stood at the first place, in kg m."""

    tooling: Tooling
    rotor: tuple[complex, ...]
    places: int
    warnings: tuple[str, ...] = ()


def index(spins: Sequence[Unbalance], planes: Sequence[Plane]) -> Indexed:
    """One spin at each of two or more even places, in order, either way round."""
    count = check_places(len(spins))
    readings, noises = plane_readings(spins, planes)
    tooling = readings.mean(axis=0)
    fits = []
    for direction in (1, -1):
        turns = np.exp(direction * 1j * math.tau * np.arange(count) / count)[:, None]
        rotor = (readings * turns.conj()).mean(axis=0)
        fits.append((rotor, (np.abs(readings - tooling - rotor * turns) ** 2).sum(axis=0)))
    rotor, squares = min(fits, key=lambda fit: fit[1].sum())

    noise = np.sqrt((noises**2).mean(axis=0))
    warnings: list[str] = [warning for spin in spins for warning in spin.warnings]
    circles = noise / math.sqrt(count)
    remount: tuple[float, ...] = ()
    if freedom := count - 2:
        scatter = np.sqrt(squares / freedom)
        remount = tuple(scatter.tolist())
        # The next mounting errs as these did, and their mean by a share of it.
        circles = np.maximum(circles, scatter * circle_over_scatter(freedom) * math.sqrt(1 + 1 / count))
    else:
        warnings.append(
            Message(
                "Two places cannot show how well the rotor remounts, so the uncertainty leaves that out.",
                Remedy("Index at four with {}.", "places", "4"),
            )
        )
    if (np.abs(readings - tooling) < _CLEARLY_MOVED * noise).all():
        raise BalancerError(
            "not_turned",
            "The spins all read the same, so the rotor's unbalance cannot be told from the arbor's.",
            "Turn the rotor on the arbor between spins, and leave the arbor and its index mark as they are.",
            "If the rotor is balanced already, fix a weight to it while you index it.",
            cause="The rotor was probably not turned.",
        )
    found = Tooling(tuple(tooling.tolist()), tuple(circles.tolist()), remount)
    return Indexed(found, tuple(rotor.tolist()), count, tuple(dict.fromkeys(warnings)))


def check_places(count: int) -> int:
    if not 2 <= count <= MAX_PLACES:
        raise BalancerError(
            "bad_places",
            f"Indexing takes a spin at each of 2 to {MAX_PLACES} even places, not {count}.",
            "Use four, 90 deg apart.",
        )
    return count


def plane_readings(spins: Sequence[Unbalance], planes: Sequence[Plane]) -> tuple[Complexes, Floats]:
    """A row for each spin: each plane's unbalance, and the 95 % circle of the spin's own noise, in kg m."""
    solved = [solve(replace(spin, covariance=spin.spin_covariance), planes) for spin in spins]
    return (
        np.array([[-each.vector * each.plane.radius for each in row] for row in solved]),
        np.array([[each.uncertainty * each.plane.radius for each in row] for row in solved]),
    )


def circle_over_scatter(freedom: int) -> float:
    """The 95 % circle of an error whose rms was found from `freedom` complex residuals: F(2, 2 freedom)."""
    return math.sqrt(freedom * (20 ** (1 / freedom) - 1))
