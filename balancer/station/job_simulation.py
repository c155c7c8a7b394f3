"""An operator's hands on the simulated rig, so that a whole job can be seen through without a machine."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from balancer.errors import BalancerError, Remedy
from balancer.records import JobRecord, Step, codec
from balancer.units import DEGREE
from balancer.verdicts import Cause
from balancer.weights import Weight
from simulator import Mass, Rotor, SimulatedRig

_SLIP = 25 * DEGREE


def fit_plan(rig: SimulatedRig, record: JobRecord, mistake: Cause | None = None) -> None:
    """Fit or drill a job's plan. A `mistake` befalls its heaviest weight."""
    if record.plan is None:
        return
    weights = sorted(record.plan.weights, key=lambda weight: -weight.mass)
    if mistake:
        weights[:1] = _mistaken(weights[:1], mistake, record)
    for weight in weights:
        for mass in _as_laid(weight, record):
            rig.fit(mass)
    drill = record.preferences.drill
    for cut, seat in zip(record.plan.removals, record.wheel.seats, strict=False):
        for hole in cut.holes:
            sunk = drill.cut(cut.depth)[1] if drill and drill.radial else 0.0
            rig.fit(Mass(-cut.mass / len(cut.holes), seat.plane.radius - sunk, seat.plane.z, hole))


def describe_rotor(rig: SimulatedRig, turned: float = 0.0) -> str:
    """What is on the shaft, mounted at `turned`, as text that `mount_again` takes from a step."""
    rotor = rig.rotor or Rotor()
    masses, tyre = (tuple(mass.turned(turned) for mass in part) for part in (rotor.masses, rotor.tyre))
    return codec.dumps(replace(rotor, masses=masses + rig.weights, tyre=tyre))


def mount_again(rig: SimulatedRig, step: Step) -> None:
    if step.simulated_rotor is None:
        raise BalancerError(
            "not_simulated",
            "The rig is the simulator, but this job's wheel was not spun on it from the command line.",
            Remedy("Give a recording of the spin, or name the real machine with {}.", "machine"),
        )
    rig.mount(codec.loads(Rotor, step.simulated_rotor))


def design_masses(step: Step) -> tuple[Mass, ...]:
    """The masses of a design case's rotor, which unlike the simulator's own wheels has no tyre."""
    rotor = codec.loads(Rotor, step.simulated_rotor or "{}")
    return () if rotor.tyre else rotor.masses


def _mistaken(weights: list[Weight], mistake: Cause, record: JobRecord) -> list[Weight]:
    if not weights or (mistake is Cause.WRONG_PLANE and record.wheel.static):
        raise BalancerError("bad_mistake", "This job's plan leaves no room for that mistake. Leave it out.")
    (weight,) = weights
    return {
        Cause.MIRRORED: [replace(weight, angle=-weight.angle)],
        Cause.WRONG_PLANE: [replace(weight, plane=3 - weight.plane)],
        Cause.OFF_ANGLE: [replace(weight, angle=weight.angle + _SLIP)],
        Cause.MISSING: [],
    }[mistake]


def _as_laid(weight: Weight, record: JobRecord) -> Iterator[Mass]:
    """Tape goes on segment by segment, so the plan's allowance for its arc is put to the test."""
    plane, count = record.wheel.seats[weight.plane - 1].plane, weight.segments or 1
    pitch = record.preferences.stock.segment_length / plane.radius
    for n in range(count):
        angle = weight.angle + (n - (count - 1) / 2) * pitch
        yield Mass(weight.mass / count, plane.radius, plane.z, angle % math.tau)
