"""What a moving linkage does to its frame, its pins and its drive. Gravity and friction are left out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balancer.design.linkage import Body, Fourbar, Frame, Linkage, Motion, cross
from calibration.values import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Cycle:
    """Loads at each crank angle. `force`, and `moment` about the crank's pivot, shake the frame."""

    force: Complexes
    moment: Floats
    torque: Floats
    pins: dict[str, Complexes]


def peak_of(values: ArrayLike) -> float:
    return float(np.abs(values).max())


def rms_of(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def cycle(linkage: Linkage, motion: Motion, added: Mapping[str, Body], flywheel: float = 0.0) -> Cycle:
    """The loads with `added` fixed to the named links and a `flywheel` geared at -1 to the rocker."""
    frames = motion.crank, motion.coupler, motion.output
    bodies = [body + added.get(name, Body()) for name, body in linkage.bodies.items()]
    forces, moments = zip(*map(_to_accelerate, bodies, frames), strict=True)
    geared = flywheel * motion.output.acceleration

    # The force on the coupler's far end has a known moment about each of two points.
    coupler = motion.joint - motion.coupler.pivot
    lever: Complexes | complex
    if isinstance(linkage, Fourbar):
        lever, turning = motion.joint - motion.output.pivot, -(moments[2] + geared)
    else:
        lever, turning = -1j, -forces[2].real  # a slider is a rocker with its pivot infinitely far away
    joint = (moments[1] * lever - turning * coupler) / cross(coupler, lever)
    crank_pin = forces[1] - joint
    pins = forces[0] + crank_pin, crank_pin, joint, forces[2] + joint

    levered = [cross(frame.pivot, force) for frame, force in zip(frames, forces, strict=True)]
    return Cycle(
        force=-_sum(forces),
        moment=_sum((geared, *(-moment for moment in (*moments, *levered)))).real,
        torque=_sum((moments[0], cross(motion.coupler.pivot, crank_pin))).real,
        pins=dict(zip(linkage.pins, pins, strict=True)),
    )


def _to_accelerate(body: Body, frame: Frame) -> tuple[Complexes, Floats]:
    """The force, and the moment about its pivot, that give a link its motion."""
    mr = body.mr * frame.direction
    force = body.mass * frame.pivot_acceleration + mr * (1j * frame.acceleration - frame.speed**2)
    return np.asarray(force), body.inertia * frame.acceleration + cross(mr, frame.pivot_acceleration)


def _sum(terms: tuple[Complexes | Floats | float, ...]) -> Complexes:
    """A sum that is exactly zero where only rounding is left."""
    whole = np.asarray(sum(terms))
    return np.where(np.abs(whole) > 1e-11 * max(np.abs(term).max() for term in terms), whole, 0)
