"""An operator's hands on the simulated rig, so that a whole job can be seen through without a machine."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import replace

from balancer.errors import BalancerError, Remedy
from balancer.records import JobRecord, JobStep, Stage, Status, codec
from balancer.records.entries import Caveat
from balancer.solver import Plane
from balancer.station.job_state import JobAction, state_of
from balancer.station.rotor_simulation import set_pedestals
from balancer.units import DEGREE
from balancer.verdicts import Cause
from balancer.weights import Drill, Weight, Wheel
from balancer.weights.drilling import Cut
from simulator import Mass, Rotor, SimulatedRig
from simulator.mounting import Mounting

_SLIP = 25 * DEGREE
_SLICES = 12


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
    for removal, seat in zip(record.plan.removals, record.wheel.seats, strict=False):
        for cut in removal.cuts:
            for mass in _as_cut(cut, seat.plane, record.preferences.drill):
                rig.fit(mass)


def fit_at_mark(rig: SimulatedRig, record: JobRecord, plane: int, place: float) -> None:
    """Do what the plan has for one place, but at 12 o'clock, whether or not the place stands there."""
    plan, slip = record.plan, rig.angle - place
    assert plan is not None

    def is_here(n: int, angle: float, arc: float = 0.0) -> bool:
        return n == plane and abs(math.remainder(angle - place, math.tau)) < arc / 2 + 1e-5

    weights = tuple(replace(w, angle=w.angle + slip) for w in plan.weights if is_here(w.plane, w.angle))
    removals = []
    for n, removal in enumerate(plan.removals, 1):
        cuts = tuple(replace(c, angle=c.angle + slip) for c in removal.cuts if is_here(n, c.angle, c.arc))
        removals.append(replace(removal, holes=tuple(cut.angle for cut in cuts), unlike=cuts))
    fit_plan(rig, replace(record, plan=replace(plan, weights=weights, removals=tuple(removals))))


def fit_as_planned(rig: SimulatedRig, record: JobRecord, mistake: Cause | None = None) -> None:
    """Fit the plan or the chosen top-up, in place of all that was fitted since the spin that it came from."""
    state = state_of(record)
    state.require(JobAction.CHECK)
    step = state.planned_from or record.steps[0]
    _mount(rig, step.simulated_rotor)
    fit_plan(rig, replace(record, plan=state.plan or record.plan), mistake)


def fitted_by_hand(record: JobRecord) -> bool:
    """The operator has put weights on the simulated wheel, or moved some, since its last spin."""
    left, spun = record.simulated_wheel, record.steps[-1].simulated_rotor
    if not (left and spun) or record.caveat is Caveat.TAKE_OFF:
        return False
    return _mounting(left).weights not in ((), _mounting(spun).weights)


def turn_tyre(rig: SimulatedRig, record: JobRecord) -> None:
    """Half a turn from the last spin, or after a match until the marks meet. Doing it twice does no harm."""
    last = record.steps[-1]
    _mount(rig, last.simulated_rotor)
    if record.stage is Stage.RUNOUT_MARKS and record.runout and (turn := record.runout.tyre_turn):
        rig.remove_weights()
        rig.turn_tyre(turn.turn)
        return
    marked = last.match if state_of(record).stage is Stage.MARKS else None
    rig.turn_tyre(marked.turn * marked.worthwhile if marked else math.pi)


def turn_wheel(rig: SimulatedRig, record: JobRecord, turned: float = math.pi) -> None:
    """Mount it again `turned` further round than at the last spin."""
    rig.remount(_mount(rig, record.steps[-1].simulated_rotor).turned + turned)


def describe_wheel(rig: SimulatedRig) -> str:
    """The wheel with its weights, just as it sits on the shaft, as text for the record."""
    return codec.dumps(rig.mounting)


def mount_as_left(rig: SimulatedRig, record: JobRecord) -> None:
    _mount(rig, record.simulated_wheel or record.steps[-1].simulated_rotor)
    if record.wheel.pedestals:
        set_pedestals(rig, record.wheel)


def still_mounted(last: JobRecord, wheel: Wheel) -> bool:
    """The next job is on the last one's simulated wheel, which was worked on and is not done."""
    if wheel.pedestals or last.wheel.pedestals or not last.steps[-1].simulated_rotor:
        return False
    worked_on = bool(last.steps[1:] or last.simulated_wheel)
    done = last.status is Status.PASS and not last.voiding
    another_rotor = design_masses(last.steps[0]) and wheel.planes != last.wheel.planes
    return worked_on and not (done or another_rotor)


def design_masses(step: JobStep) -> tuple[Mass, ...]:
    """The masses of a design case's rotor, which unlike the simulator's own wheels has no tyre."""
    rotor = _mounting(step.simulated_rotor or "{}").rotor
    return () if rotor is None or rotor.tyre or step.at_bearings else rotor.masses


def _mounting(text: str) -> Mounting:
    """Version 1 of the records holds the rotor alone."""
    return codec.loads(Mounting, text) if "rotor" in json.loads(text) else Mounting(codec.loads(Rotor, text))


def _mount(rig: SimulatedRig, text: str | None) -> Mounting:
    if text is None:
        raise BalancerError(
            "not_simulated",
            "The rig is the simulator, but this job was not measured on it.",
            Remedy("Give a recording of the spin, or name the real machine with {}.", "machine"),
        )
    rig.mounting = mounting = _mounting(text)
    return mounting


def _mistaken(weights: list[Weight], mistake: Cause, record: JobRecord) -> list[Weight]:
    if not weights or (mistake is Cause.WRONG_PLANE and record.wheel.static):
        raise BalancerError(
            "bad_mistake", "This job's plan leaves no room for that mistake.", "Leave it out."
        )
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


def _as_cut(cut: Cut, plane: Plane, drill: Drill | None) -> Iterator[Mass]:
    """A slot is half a plunge at each end and even slices between them."""
    radius = plane.radius - (drill.cut(cut.depth)[1] if drill and drill.radial else 0.0)
    ends = drill.cut(cut.depth)[0] if drill and cut.arc else cut.mass
    parts = [(ends / 2, side) for side in (-0.5, 0.5)] if cut.arc else [(ends, 0.0)]
    if cut.arc:
        parts += [((cut.mass - ends) / _SLICES, (n + 0.5) / _SLICES - 0.5) for n in range(_SLICES)]
    for mass, along in parts:
        yield Mass(-mass, radius, plane.z, (cut.angle + along * cut.arc) % math.tau)
