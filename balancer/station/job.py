"""One wheel's steps, from the first spin to the verdict, for the command line and the screen alike."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from balancer.errors import REFUSALS, BalancerError
from balancer.records import Evidence, JobRecord, Records, Step, StepKind
from balancer.solver import Corrections, solve
from balancer.station.job_samples import Sample
from balancer.units import INCH
from balancer.verdicts import (
    Cause,
    Centring,
    Finding,
    Grade,
    Match,
    centring,
    diagnose,
    judge,
    match,
)
from balancer.verdicts.mounting import match_offer
from balancer.weights import Limits, Plan, Preferences, Units, plan
from calibration import Unbalance

__all__ = ["Job", "Sample"]

_MOST_DOUBT = 0.5  # of the larger need: past this a weight may do more harm than good
_MOVED = Finding(Cause.UNEXPLAINED, "The wheel or its tyre was turned after the plan, so the plan is void.")


class Job:
    """`record` is the whole state: a frozen value, replaced at each step and unchanged by a step that fails.

    Each step is saved to `records`, if given. Where that fails the job goes on and `unsaved` says why.
    """

    def __init__(self, record: JobRecord, records: Records | None = None, units: Units | None = None) -> None:
        """Start from `JobRecord(wheel=...)`, or take up a job from `records.load()`."""
        self.record = record
        self.records = records
        self.units = units or Units()
        self.unsaved: str | None = None
        self._evidence: dict[int, Evidence] = {}
        self._steps_saved = len(record.steps) if record.number else 0

    @property
    def corrections(self) -> Corrections:
        """The exact masses that the first spin calls for."""
        return solve(self._steps()[0].unbalance, self.record.wheel.planes)

    @property
    def match_offer(self) -> str | None:
        """Advice where the static unbalance is large, and the rotor may have a tyre."""
        return match_offer(self.corrections.static, self.units) if _may_have_tyre(self.record) else None

    def measure(self, sample: Sample) -> Corrections:
        """The first spin. On a job that has one already, this starts the next wheel under a new number."""
        steps = (_step(StepKind.MEASURE, sample),)
        self.record = _planned(replace(self.record, number=None, steps=steps))
        self._evidence, self._steps_saved = {0: Evidence(sample.spin, sample.calibration)}, 0
        self.save()
        return self.corrections

    def replan(self, **changes: Any) -> None:
        """Change `wheel`, `preferences`, `grade`, `label` or `operator`, with no new spin and no disk access.

        The change is stored with the next step or `save`. A checked job's plan is history, so planning it
        again makes a new job from the same first spin.
        """
        record = replace(self.record, **changes)
        if not record.steps or changes.keys() <= {"label", "operator"}:
            self.record = record
        elif not record.checks:
            self.record = _planned(record)
        else:
            first = self._evidence.get(0) or self._stored_evidence()
            self.record = _planned(replace(record, number=None, steps=record.steps[:1]))
            self._evidence, self._steps_saved = {0: first}, 0

    def check(self, sample: Sample, against: Limits | Grade | None = None) -> Step:
        """Judge a spin with the weights on. A failed one says why, and how to put it right."""
        record = self._comparable(sample)
        if against:
            grade = against if isinstance(against, Grade) else None
            limits = against if isinstance(against, Limits) else record.preferences.limits
            record = replace(record, grade=grade, preferences=replace(record.preferences, limits=limits))
        verdict = judge(sample.unbalance, record.wheel, record.grade or record.preferences.limits)
        step = replace(_step(StepKind.CHECK, sample), verdict=verdict)
        if not verdict.passed:
            top_up, _ = _plan_for(sample.unbalance, record, passes=False)
            step = replace(step, findings=self._findings(sample.unbalance, record), top_up=top_up)
        self._add(step, sample)
        return step

    def match(self, sample: Sample) -> Match:
        """A spin with the tyre turned half a turn on the rim since the last one."""
        record = self._comparable(sample)
        if record.checks:
            raise BalancerError(
                "weights_fitted",
                "This job's weights are already on, and would count as part of the rim. "
                "Take them off and measure the wheel again before turning its tyre.",
            )
        found = match(record.steps[-1].unbalance, sample.unbalance, record.wheel)
        self._add(replace(_step(StepKind.MATCH, sample), match=found), sample)
        return found

    def centring(self, sample: Sample, turned: float = math.pi) -> Centring:
        """A spin with the whole wheel turned on the shaft since the last one."""
        record = self._comparable(sample)
        found = centring(record.steps[-1].unbalance, sample.unbalance, record.wheel, turned)
        self._add(replace(_step(StepKind.CENTRING, sample), centring=found), sample)
        return found

    def save(self) -> None:
        """Store the job as it stands, with any steps that an earlier attempt could not."""
        if self.records is None or not self.record.steps:
            return
        pending = {n: evidence for n, evidence in self._evidence.items() if n >= self._steps_saved}
        try:
            number = self.records.save(self.record, pending)
        except REFUSALS as refusal:
            self.unsaved = f"The job was not recorded. {refusal.message}"
        else:
            self.record = replace(self.record, number=number)
            self._steps_saved, self.unsaved = len(self.record.steps), None

    def _steps(self) -> tuple[Step, ...]:
        if not self.record.steps:
            raise BalancerError("not_measured", "This wheel has not been measured yet. Spin it first.")
        return self.record.steps

    def _comparable(self, sample: Sample) -> JobRecord:
        if sample.unbalance.simulated != self._steps()[0].unbalance.simulated:
            raise BalancerError(
                "simulated_mismatch",
                "Of this spin and the job's first, only one is simulated, so they are not of the same wheel. "
                "Check the job number and the machine file.",
            )
        return self.record

    def _stored_evidence(self) -> Evidence:
        if self.records is None or self.record.number is None:
            raise BalancerError("not_measured", "The first spin of this job is not at hand. Spin it again.")
        return self.records.evidence(self.record.number, 0)

    def _add(self, step: Step, sample: Sample) -> None:
        self._evidence[len(self.record.steps)] = Evidence(sample.spin, sample.calibration)
        self.record = replace(self.record, steps=(*self.record.steps, step))
        self.save()

    def _findings(self, after: Unbalance, record: JobRecord) -> tuple[Finding, ...]:
        """Since the last check the operator may have moved the planned weights, or added its top-up."""
        last = record.steps[-1]
        attempts = [(record.steps[0], None if record.moved else record.plan), (last, last.top_up)]
        limits = _preferences(record).limits
        explanations = [
            diagnose(step.unbalance, after, fitted, record.wheel, limits, self.units)
            for step, fitted in attempts
            if fitted
        ]
        explained = (found for found in explanations if found[0].cause is not Cause.UNEXPLAINED)
        return next(explained, explanations[0] if explanations else (_MOVED,) if record.moved else ())


def _step(kind: StepKind, sample: Sample) -> Step:
    return Step(
        kind=kind,
        reading=sample.reading,
        unbalance=sample.unbalance,
        calibration=sample.calibration.id,
        adapter=sample.adapter,
        source=sample.source,
        simulated_rotor=sample.simulated_rotor,
    )


def _may_have_tyre(record: JobRecord) -> bool:
    """Typed planes count as a wheel's if they are of a rim's size and take ordinary weights."""
    wheel = record.wheel
    if wheel.rim:
        return True
    special = record.preferences.drill or record.grade or all(seat.places for seat in wheel.seats)
    return record.plan is not None and not special and 10 * INCH <= 2 * wheel.radius <= 26 * INCH


def _preferences(record: JobRecord) -> Preferences:
    if record.grade is None:
        return record.preferences
    return replace(record.preferences, limits=record.grade.limits(record.wheel))


def _planned(record: JobRecord) -> JobRecord:
    unbalance = record.steps[0].unbalance
    verdict = judge(unbalance, record.wheel, record.grade or record.preferences.limits)
    made, obstacle = _plan_for(unbalance, record, verdict.passed)
    return replace(record, verdict=verdict, plan=made, obstacle=obstacle)


def _plan_for(unbalance: Unbalance, record: JobRecord, passes: bool) -> tuple[Plan | None, str | None]:
    """The exact corrections stand even where the stock cannot make them, so that is no refusal."""
    corrections, preferences = solve(unbalance, record.wheel.planes), _preferences(record)
    needs = [correction.vector for correction in corrections]
    doubt = max(correction.uncertainty for correction in corrections)
    if doubt > max(preferences.limits.static, _MOST_DOUBT * max(map(abs, needs))):
        return None, (
            "The corrections are too uncertain to fit weights by. See the warnings; "
            "calibrate the machine, or spin for longer."
        )
    try:
        return plan(needs, record.wheel, preferences, passes), None
    except BalancerError as obstacle:
        return None, obstacle.message
