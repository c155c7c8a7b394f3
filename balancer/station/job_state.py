"""The rules of a job: from its record to what may be done now, what to fit, and what to tell the operator."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

from balancer.errors import BalancerError, Message, Remedy
from balancer.records import Disturbance, JobRecord, JobStep, Stage, Status
from balancer.records.doubts import doubts_of
from balancer.records.entries import Caveat
from balancer.reports.rotor_text import couple_doubts
from balancer.solver import solve
from balancer.station.job_planning import offer_to_match, tolerance_of
from balancer.verdicts.runout import RUNOUT_FIRST
from balancer.verdicts.scope import no_limits
from balancer.weights import Plan, Units


class JobAction(StrEnum):
    """The first four take a spin."""

    MEASURE = "measure"
    CHECK = "check"
    MATCH = "match"
    CENTRING = "centring"
    REPLAN = "replan"
    TOP_UP = "top_up"
    RESIDUAL = "residual"  # the test of a rotor on pedestals with a trial mass
    RUNOUT = "runout"  # a spin that reads no forces, or a recording
    MATCH_RUNOUT = "match_runout"


MEASURE_AFRESH = Remedy("Measure afresh with {}.", action="balance")
# The stage at which the operator prepares the wheel for a spin, and what that does to the wheel.
PREPARATIONS = {
    JobAction.MATCH: (Stage.TURN_TYRE, Disturbance.TYRE_TURNED),
    JobAction.CENTRING: (Stage.TURN_WHEEL, Disturbance.WHEEL_TURNED),
}
# The stages that the operator may go to, and the action that must be allowed for each.
WAYS_IN = {
    Stage.WEIGHTS: JobAction.CHECK,
    Stage.VERDICT: JobAction.CHECK,
    Stage.TOP_UP: JobAction.TOP_UP,
    Stage.TURN_TYRE: JobAction.MATCH,
    Stage.TURN_WHEEL: JobAction.CENTRING,
    Stage.RUNOUT_MARKS: JobAction.MATCH_RUNOUT,
}
_PREPARED = {stage: action for action, (stage, _) in PREPARATIONS.items()}
_FITTING = (Stage.WEIGHTS, Stage.VERDICT, Stage.TOP_UP)
_CAVEATS = {
    Caveat.TAKE_OFF: Message("This plan is for the wheel as it came.", "Take off what you fitted."),
    Caveat.LEAVE_ON: Message(
        "This plan is for the wheel as last spun.", "Leave its weights on, and ADD these."
    ),
    Caveat.UNMOVED: Message(
        "These weights hold only if wheel and tyre have not moved.",
        Remedy("If they have, use {}.", action="balance"),
    ),
}
_ROTOR_CAVEATS = {
    Caveat.TAKE_OFF: Message("This plan is for the rotor as it came.", "Undo your corrections first."),
    Caveat.LEAVE_ON: Message(
        "This plan is for the rotor as last spun.", "Keep its corrections, and ADD these."
    ),
    Caveat.UNMOVED: Message(
        "This plan holds only if the index mark and any arbor have not moved on the rotor.",
        Remedy("If they have, use {}.", action="balance"),
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class JobState:
    """All that a front end needs to know of a job. `warnings` cast doubt on a result; `notes` advise."""

    stage: Stage
    refusals: Mapping[JobAction, BalancerError]  # for each action that is not allowed now
    next_spin: JobAction
    plan: Plan | None  # to fit now
    planned_from: JobStep | None
    adds: bool  # the plan goes on top of weights that are on
    no_plan: str | None  # why the job has no plan that could be fitted
    finished: bool
    blocked: bool  # the wheel was measured, but no weights can be given for it
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    match_offer: str | None
    runout_notice: str | None = None  # for a wheel that does not run true

    @property
    def actions(self) -> frozenset[JobAction]:
        return frozenset(JobAction).difference(self.refusals)

    def may_go(self, stage: Stage) -> bool:
        return WAYS_IN.get(stage) in self.actions

    def require(self, action: JobAction) -> None:
        if refusal := self.refusals.get(action):
            raise refusal.with_traceback(None)


def state_of(record: JobRecord, units: Units | None = None) -> JobState:
    refusals = dict(_refusals(record))
    finished = record.status is Status.PASS and bool(record.checks or not record.has_work)
    blocked = record.obstacle is not None and not (finished or record.voiding)
    stage = _stage(record, settled=finished or blocked)
    plan, planned_from = _plan_to_fit(record, stage)
    checks_next = stage in _FITTING and not (finished or blocked)
    may_match = stage in _FITTING and JobAction.MATCH not in refusals
    match_offer = offer_to_match(record, units or Units()) if may_match else None
    return JobState(
        stage=stage,
        refusals=refusals,
        next_spin=_PREPARED.get(stage, JobAction.CHECK if checks_next else JobAction.MEASURE),
        plan=plan,
        planned_from=planned_from,
        adds=plan is not None and (stage is Stage.TOP_UP or record.caveat is Caveat.LEAVE_ON),
        no_plan=refusals[JobAction.CHECK].message if JobAction.CHECK in refusals else record.obstacle,
        finished=finished,
        blocked=blocked,
        warnings=tuple(dict.fromkeys(_warnings(record, stage, units or Units()))),
        notes=tuple(_notes(record, plan)),
        match_offer=match_offer,
        runout_notice=_runout_notice(record, match_offer, units or Units()) if stage in _FITTING else None,
    )


def _refusals(record: JobRecord) -> Iterator[tuple[JobAction, BalancerError]]:
    """Of two refusals of one action, the later stands."""
    if not (record.checks and record.checks[-1].top_up):
        seen = "There is no top-up. It is planned after a failed check, where the stock can make one."
        yield JobAction.TOP_UP, BalancerError("no_top_up", seen)
    if record.checks or record.caveat in (Caveat.TAKE_OFF, Caveat.LEAVE_ON):
        seen = "This job's weights are already on, and would count as part of the rim."
        yield JobAction.MATCH, BalancerError("weights_fitted", seen, "Take them off.", MEASURE_AFRESH)
    if tolerance_of(record) is None:
        seen = no_limits(record.wheel, Units(), "its centring cannot be judged")
        yield JobAction.CENTRING, BalancerError("no_tolerance", seen)
    if not (record.runout and record.runout.turning_helps):
        seen = "Turning the tyre is advised only where the runout of tread and rim shows that it helps."
        yield JobAction.MATCH_RUNOUT, BalancerError("no_runout_match", seen)
    yield from _rotor_refusals(record)
    if not record.steps:
        refusal = BalancerError("not_measured", "This job has no measurement yet.", "Do the first spin.")
        yield from ((action, refusal) for action in JobAction if action is not JobAction.MEASURE)
    elif record.plan_void:
        refusal = BalancerError("plan_void", record.plan_void, "Fit none of its weights.", MEASURE_AFRESH)
        # A second spin is compared with the last one, so it needs only that nothing else has moved since.
        comparable = [
            action
            for action, (_, move) in PREPARATIONS.items()
            if record.disturbed is None or record.disturbed.cause is move
        ]
        yield from ((a, refusal) for a in JobAction if a not in (JobAction.MEASURE, *comparable))


def _rotor_refusals(record: JobRecord) -> Iterator[tuple[JobAction, BalancerError]]:
    if not record.wheel.pedestals:
        seen = "The residual test is for a rotor on pedestals, and this job is a wheel's."
        yield JobAction.RESIDUAL, BalancerError("not_a_rotor", seen)
        return
    seen = "Match mounting and the centring check are for wheels."
    refusal = BalancerError("not_a_wheel", seen, Remedy("Test an arbor with {}.", action="indexing"))
    yield from ((action, refusal) for action in PREPARATIONS)
    yield (
        JobAction.RUNOUT,
        BalancerError("not_a_wheel", "Runout is recorded with a wheel's job, not a rotor's."),
    )
    if record.grade is None:
        seen = "The rotor has no tolerance, and the residual test's trial mass follows from that."
        yield JobAction.RESIDUAL, BalancerError("no_tolerance", seen, Remedy("State one with {}.", "grade"))
    elif record.has_work and not record.checks:
        seen = "The residual test is for a rotor that has been corrected and checked."
        yield JobAction.RESIDUAL, BalancerError("not_checked", seen, Remedy("First use {}.", action="check"))


def _stage(record: JobRecord, settled: bool) -> Stage:
    if not record.steps:
        return Stage.READY
    if record.stage in _PREPARED or record.stage is Stage.RUNOUT_MARKS:
        return record.stage
    if record.voiding:
        last = record.steps[-1]
        if record.disturbed or not (last.match or last.centring):
            return Stage.VOID
        return Stage.MARKS if last.match else Stage.CENTRING
    if record.stage in (Stage.WEIGHTS, Stage.TOP_UP):
        return record.stage
    return Stage.VERDICT if record.checks or record.residual_tests or settled else Stage.WEIGHTS


def _plan_to_fit(record: JobRecord, stage: Stage) -> tuple[Plan | None, JobStep | None]:
    if stage is Stage.TOP_UP:
        return record.checks[-1].top_up, record.checks[-1]
    return (record.plan, record.steps[0]) if stage is Stage.WEIGHTS else (None, None)


def _warnings(record: JobRecord, stage: Stage, units: Units) -> Iterator[str]:
    if not record.steps:
        return
    if record.caveat and record.plan and stage is Stage.WEIGHTS:
        yield (_ROTOR_CAVEATS if record.wheel.pedestals else _CAVEATS)[record.caveat]
    yield from doubts_of(record, units)
    # Those of each spin that what is on show rests on.
    earlier = {
        Stage.WEIGHTS: record.steps[:1],
        Stage.MARKS: record.steps[-2:],
        Stage.CENTRING: record.steps[-2:],
    }
    for step in (*earlier.get(stage, ()), record.steps[-1]):
        yield from solve(step.unbalance, record.wheel.planes).warnings
    yield from couple_doubts(record, units)
    yield from record.runout.warnings if record.runout else ()
    yield from (warning for test in record.residual_tests for warning in test.warnings)


def _runout_notice(record: JobRecord, match_offer: str | None, units: Units) -> str | None:
    if (runout := record.runout) is None or runout.passed:
        return None
    both = f" {RUNOUT_FIRST}" * bool(match_offer and runout.turning_helps)
    return f"{runout.verdict(units)} {runout.advice(units)}{both}"


def _notes(record: JobRecord, plan: Plan | None) -> Iterator[str]:
    if record.wheel.pedestals and record.steps and not (record.grade or record.final_verdict):
        yield Message("No tolerance is stated, so no pass is claimed.", Remedy("State one with {}.", "grade"))
    yield from plan.notes if plan else ()
