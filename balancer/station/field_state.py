"""Where a guided field job stands, worked out from its file alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from balancer.errors import BalancerError, Message
from balancer.field import (
    Correction,
    Fitting,
    Job,
    Placement,
    Solution,
    Weight,
    balance,
    place,
    suggest_trial,
)
from balancer.field.readings import vibration
from balancer.field.response import WEAK_CHANGE, change_share, judge_change
from balancer.files.field.guided import GuidedFile
from balancer.units import DEGREE
from balancer.vibration.diagnosis import Diagnosis, diagnose_surveys, worst_zone

MOVED_SENSOR = ("bearing 1", "bearing 2")  # the names of its two places

_MOST_GROWTH = 3.0  # of a trial weight, from one try to the next
_ANGLES = "Count angles from the tach's mark, against the rotation."
_MIRRORED = (
    "The check shows that your angles turn the other way from the phases. That is allowed for from here "
    "on, so keep counting as you did."
)


class FieldStage(StrEnum):
    FIRST_RUN = "first run"
    VERDICT = "verdict"
    TRIAL = "trial"
    CORRECTION = "correction"
    TRIM = "trim"
    DONE = "done"


class FieldAction(StrEnum):
    SET_UP = "set up"
    MEASURE = "measure"
    CARRY_ON = "carry on"
    SET_WEIGHT = "set a weight"
    KEEP_TRIAL = "keep the trial"
    BACK = "go back"
    FINISH = "finish"
    REPORT = "report"


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldState:
    stage: FieldStage
    title: str  # also the name of the run that is next
    instruction: str
    actions: frozenset[FieldAction]
    to_fit: tuple[Placement, ...] = ()  # before the next run
    stay_on: tuple[Weight, ...] = ()  # already on the rotor, and left there
    open_planes: tuple[int, ...] = ()  # those whose weight may be set
    needs: tuple[Correction, ...] = ()  # the corrections or the trim as solved, with their circles
    repeats: bool = False  # the next run takes the place of the last, a trial that was too small
    diagnosis: Diagnosis | None = None
    zone: str | None = None  # of the latest run that was no trial
    solution: Solution | None = None
    warnings: tuple[str, ...] = ()

    @property
    def weights(self) -> tuple[Weight, ...]:
        """All that is on the rotor in the next run. Mass taken off counts as mass added opposite."""
        added = (Weight(each.plane, each.mass, each.angle + math.pi * each.remove) for each in self.to_fit)
        return (*self.stay_on, *added)


def state_of(job: GuidedFile) -> FieldState:
    state = _step(job)
    actions = state.actions | ({FieldAction.BACK} if job.runs or job.half else set())
    if job.half:
        move = "Move the sensor to bearing 2, pointing the same way. Leave the weights and the tach alone."
        state, actions = replace(state, instruction=move), frozenset({FieldAction.MEASURE, FieldAction.BACK})
    elif moves_sensor(job) and FieldAction.MEASURE in actions:
        state = replace(state, instruction=f"{state.instruction} Put the sensor back on bearing 1.")
    if not job.runs:
        return replace(state, actions=actions)
    found, machine_class = job.runs[0], job.setup.machine_class
    latest = job.runs[-1] if len(job.runs) > job.setup.planes + 1 else found
    return replace(
        state,
        actions=actions,
        diagnosis=diagnose_surveys(found.surveys, machine_class),
        zone=worst_zone(latest.surveys, machine_class),
        warnings=tuple(dict.fromkeys((*state.warnings, *job.runs[-1].run.warnings))),
    )


def moves_sensor(job: GuidedFile) -> bool:
    return job.file is not None and job.file.sensors == MOVED_SENSOR


def _step(job: GuidedFile) -> FieldState:
    planes, taken = job.setup.planes, len(job.runs)
    if job.file is None:
        where = "the bearing" if planes == 1 else "each bearing (or your only one on bearing 1)"
        return FieldState(
            stage=FieldStage.FIRST_RUN,
            title="First run",
            instruction=f"Fix a sensor on {where}, aim the tach at one mark on the rotor, and run the "
            "machine at its usual speed. Keep sensors, tach and gains as they are from then on.",
            actions=frozenset({FieldAction.MEASURE, FieldAction.SET_UP}),
        )
    if taken == 1 and not job.carry_on:
        return FieldState(
            stage=FieldStage.VERDICT,
            title="Will balancing help?",
            instruction=diagnose_surveys(job.runs[0].surveys, job.setup.machine_class).advice,
            actions=frozenset({FieldAction.CARRY_ON}),
        )
    if 1 < taken <= planes + 1 and not job.runs[-1].kept and (again := _weak_trial(job, job.file.job)):
        return again
    if taken <= planes:
        earlier = job.runs[-1].run.weights
        return _trial(job, taken, *((earlier[0].mass, ()) if earlier else _suggestion(job)))
    return _correction(job)


def _suggestion(job: GuidedFile) -> tuple[float | None, tuple[str, ...]]:
    mass, radius = job.setup.rotor_mass, job.setup.radius
    try:
        return suggest_trial(mass, job.runs[0].run.speeds[0], radius) if mass and radius else None, ()
    except BalancerError as refusal:
        return None, (refusal.message,)


def _trial(
    job: GuidedFile, plane: int, mass: float | None, warnings: tuple[str, ...], angle: float = 0.0
) -> FieldState:
    proposed = (Placement(plane, float(f"{mass:.2g}"), angle),) if mass else ()
    to_fit = _as_chosen(job, proposed)
    off = " Take the last one off." * (len(job.runs) > 1)
    if to_fit:
        instruction = f"Stop and lock out the machine, and fix this trial weight firmly.{off} {_ANGLES}"
    else:
        instruction = "Choose a trial weight. To suggest one takes the rotor's mass and the weights' radius."
    return FieldState(
        stage=FieldStage.TRIAL,
        title=f"Trial in plane {plane}",
        instruction=instruction,
        actions=frozenset({FieldAction.SET_WEIGHT, *[FieldAction.MEASURE] * bool(to_fit)}),
        to_fit=to_fit,
        open_planes=(plane,),
        warnings=warnings,
    )


def _weak_trial(job: GuidedFile, runs: Job) -> FieldState | None:
    """The last trial again with more mass, if it was too small."""
    found, trial = runs.runs[0], runs.runs[-1]
    (weight,) = trial.weights
    initial = vibration(runs, found)
    change = np.abs(vibration(runs, trial) - initial)
    # Half as much again as the circles, so that what may be kept is never refused by the solver.
    significant = bool((change > 1.5 * np.hypot(found.errors, trial.errors)).any())
    try:
        if not (warnings := judge_change(runs, weight.plane, change, np.abs(initial), significant)):
            return None
    except BalancerError as refusal:
        # Not heavier: most often the weight was not on at all.
        return replace(_trial(job, weight.plane, weight.mass, (refusal.message,), weight.angle), repeats=True)
    growth = min(1.5 * WEAK_CHANGE / change_share(runs, change, np.abs(initial)), _MOST_GROWTH)
    state = _trial(job, weight.plane, weight.mass * growth, tuple(warnings), weight.angle)
    return replace(state, repeats=True, actions=state.actions | {FieldAction.KEEP_TRIAL})


def _correction(job: GuidedFile) -> FieldState:
    assert job.file is not None
    checks = len(job.runs) - job.setup.planes - 1
    stage = FieldStage.TRIM if checks else FieldStage.CORRECTION
    title = f"Trim {checks}" if checks else "Correction"
    try:
        solution = balance(job.file.job)
        needs = solution.check.trim if solution.check else solution.corrections
        proposed = tuple(piece for need in needs for piece in place(need, job.file.fittings[need.plane - 1]))
    except BalancerError as refusal:
        instruction = Message(refusal.message, "Go back and repeat the last run.")
        return FieldState(stage=stage, title=title, instruction=instruction, actions=frozenset())
    to_fit = _as_chosen(
        job, tuple(_as_shown(piece, job.file.fittings[piece.plane - 1]) for piece in proposed)
    )
    state = FieldState(
        stage=stage,
        title=title,
        instruction="Stop and lock out the machine, take the trial weight off, and make these corrections. "
        "Then run it again for the check.",
        actions=frozenset({FieldAction.SET_WEIGHT, *[FieldAction.MEASURE] * bool(to_fit)}),
        to_fit=to_fit,
        open_planes=tuple(range(1, job.setup.planes + 1)),
        needs=needs,
        solution=solution,
        warnings=(*[_MIRRORED] * job.runs[-1].mirrored, *job.file.warnings, *solution.warnings),
    )
    if (check := solution.check) is None:
        return state
    before, after = (max(abs(getattr(each, when)) for each in check.sensors) for when in ("before", "after"))
    outcome = (
        f"The worst first order is {'down' if after <= before else 'UP'} by "
        f"{100 * abs(1 - after / before):.1f} %, which {'meets' if check.passed else 'does not meet'} "
        f"{check.target}."
    )
    state = replace(state, stay_on=tuple(job.runs[-1].run.weights))
    if job.finished:
        actions = frozenset({FieldAction.REPORT})
        done = f"{outcome} Fix the weights for good."
        return replace(
            state, stage=FieldStage.DONE, title="Done", instruction=done, actions=actions, to_fit=()
        )
    trim = "stop and lock out the machine, leave the weights on, and add these."
    return replace(
        state,
        instruction=f"{outcome} {'Finish here, or to trim: ' if check.passed else 'To trim, '}{trim}",
        actions=state.actions | {FieldAction.FINISH, FieldAction.REPORT},
    )


def _as_shown(piece: Placement, fitting: Fitting) -> Placement:
    """The run must record what a person reads and fits, not the unrounded answer."""
    angle = piece.angle if fitting.places else round(piece.angle / DEGREE) * DEGREE
    return replace(piece, mass=float(f"{piece.mass:.3g}"), angle=angle)


def _as_chosen(job: GuidedFile, proposed: tuple[Placement, ...]) -> tuple[Placement, ...]:
    """The user's own weights take the place of those proposed for their planes, and come off if those do."""
    cut = {piece.plane for piece in proposed if piece.remove}
    chosen = [Placement(each.plane, each.mass, each.angle, each.plane in cut) for each in job.next_weights]
    others = [piece for piece in proposed if piece.plane not in {each.plane for each in chosen}]
    return tuple(sorted([*chosen, *others], key=lambda piece: piece.plane))
