"""A job as a known-weight test: the change from first spin to check is the answer to the fitted weights."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from balancer.solver import cancel, solve
from balancer.units import DEGREE, MM
from balancer.weights import Plan, Wheel
from calibration import Calibration, Unbalance
from calibration.algebra import propagate, variances
from calibration.values import Complexes, Floats

# Standard deviations of a careful operator's fitting.
_ANGLE, _PLACE, _MASS = 3 * DEGREE, 2 * MM, 0.02
_NOTHING_FITTED = 0.2  # of the expected change


@dataclass(frozen=True, eq=False, kw_only=True)
class WeightTest:
    """On a sound machine `to_planes @ seen` is `fitted`, the m r in each plane.

    `along` and `across` are the standard deviations of that, in the weight's direction and square to it.
    """

    seen: Complexes  # each channel's change, freed of speed
    expected: Complexes
    to_planes: Complexes
    fitted: Complexes
    along: Floats
    across: Floats


def weight_test(
    before: Unbalance,
    after: Unbalance,
    seen: Complexes,
    plan: Plan | None,
    wheel: Wheel,
    calibration: Calibration,
) -> WeightTest | None:
    """None where no weight was fitted. With no plan, an operator has only the exact corrections to go by."""
    if plan:
        pieces = [(weight.vector, wheel.seats[weight.plane - 1].plane) for weight in plan.weights]
    else:
        pieces = [(each.vector, each.plane) for each in solve(before, wheel.planes)]
    force = sum(mass * plane.radius for mass, plane in pieces)
    moment = sum(mass * plane.radius * plane.z for mass, plane in pieces)
    if before.only_plane is not None:
        moment = force * before.only_plane
    expected = calibration.response(force, moment)
    if not pieces or (np.abs(seen) <= _NOTHING_FITTED * np.abs(expected)).all():
        return None

    places = [seat.plane.z for seat in wheel.seats][: len(seen)]
    if len(places) == 1 < len(seen):  # a plane that took no weight tests the machine too
        places.append(places[0] + wheel.radius)
    shares = -np.array([cancel(1, 0, places), cancel(0, 1, places)], dtype=complex).T
    fitted = shares @ np.array([force, moment])
    # Pieces that stand apart partly cancel, but their errors do not.
    sizes = np.abs(fitted)
    for n, z in enumerate(places):
        apart = math.hypot(*(abs(mass) * plane.radius for mass, plane in pieces if plane.z == z))
        sizes[n] = max(sizes[n], apart)
    covariance = calibration.error_of(force, moment) + before.mass_covariance
    noise = variances(propagate(shares, covariance + before.spin_covariance + after.spin_covariance)) / 2
    # A weight that sits beside its plane moves that share of itself into the other.
    leak = _PLACE / abs(places[1] - places[0]) if len(places) == 2 else 0.0
    any_way = noise + (leak * sizes[::-1]) ** 2 / 2 + (_MASS**2 * (sizes**2 - np.abs(fitted) ** 2))
    return WeightTest(
        seen=seen,
        expected=expected,
        to_planes=shares @ _from_channels(calibration),
        fitted=fitted,
        along=np.sqrt(any_way + sizes**2 * (_MASS**2 + (_PLACE / wheel.radius) ** 2 + leak**2)),
        across=np.sqrt(any_way + (sizes * _ANGLE) ** 2),
    )


def _from_channels(calibration: Calibration) -> Complexes:
    """The force and the moment that a unit change of each channel stands for."""
    if calibration.terms.only_plane is not None:
        return np.array([[1], [calibration.terms.only_plane]]) / calibration.influence[0, 0]
    return np.linalg.pinv(calibration.influence / calibration.noise[:, None]) / calibration.noise
