"""One wheel's job: the actions that change its record. `job_state` has the rules for what they lead to."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any

from balancer.errors import REFUSALS, BalancerError, Message
from balancer.records import Disturbance, JobRecord, JobStep, Records, Stage, StepKind
from balancer.records.entries import Caveat, Voiding
from balancer.solver import Corrections, solve
from balancer.station.job_changes import (
    as_usual,
    begun_with,
    for_next_wheel,
    planned_from,
    still_failed,
    with_step,
    without_spins,
)
from balancer.station.job_health import wheel_gone, with_health
from balancer.station.job_planning import (
    checked,
    offer_to_match,
    planned,
    still_gauged,
    tolerance_of,
)
from balancer.station.job_samples import JobSpin, Sample, SpinOrder, simulated_wheel
from balancer.station.job_state import MEASURE_AFRESH, PREPARATIONS, WAYS_IN, JobAction, JobState, state_of
from balancer.station.job_steps import (
    adapter_name,
    require_both_or_neither_simulated,
    reweighed,
    step_of,
    warned_of_other_calibration,
)
from balancer.station.job_storage import JobStorage
from balancer.station.progress import OnProgress
from balancer.station.station import Station
from balancer.verdicts import Centring, Grade, Match, centring, match
from balancer.verdicts.mounting import require_enough_turn, require_turned_tyre
from balancer.verdicts.residual import ResidualTest
from balancer.verdicts.runout import Runout
from balancer.verdicts.silence import require_still_alive
from balancer.weights import Limits, Preferences, Units

__all__ = ["Job", "JobAction", "JobSpin", "JobState", "Sample"]

_LEAVE_THE_PLAN = {"label", "serial", "operator", "wheel_mass", "gauged"}


class Job:
    """`record` is all there is to a job: a frozen value, replaced by each action. `state` follows from it.

    Each step is saved to `records`, if given. Where that fails the job goes on and `unsaved` says why.
    """

    def __init__(self, record: JobRecord, records: Records | None = None, units: Units | None = None) -> None:
        """Start from `JobRecord(wheel=...)`, or take up a job from `records.load()`."""
        self.record = record
        self.records = records
        self.earlier_jobs = records  # read for what they say of the machine
        self.units = units or Units()
        self.unsaved: str | None = None
        self.adapter = adapter_name(record.steps[0]) if record.steps else None  # for the next spin
        self._storage = JobStorage(record)
        self._new_wheel = not record.steps
        self._earlier: Job | None = None  # of the same wheel, while that is being measured again
        self._state: tuple[JobRecord, Units, JobState] | None = None

    @property
    def state(self) -> JobState:
        if self._state is None or self._state[:2] != (self.record, self.units):
            self._state = self.record, self.units, state_of(self.record, self.units)
        return self._state[2]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.state.warnings, *filter(None, [self.unsaved]))

    @property
    def corrections(self) -> Corrections:
        """The exact masses that the first spin calls for."""
        return solve(self._first_step().unbalance, self.record.wheel.planes)

    @property
    def match_offer(self) -> str | None:
        """Advice where the static unbalance is large, and the rotor may have a tyre."""
        self._first_step()
        return offer_to_match(self.record, self.units)

    # Taking a spin

    def spin(
        self,
        station: Station,
        action: JobAction | None = None,
        *,
        on_progress: OnProgress | None = None,
        against: Limits | Grade | None = None,
        turned: float = math.pi,
    ) -> JobStep:
        """Spin the rig for `action`, by default the one that comes next."""
        require_enough_turn(turned)
        order = self.begin(action, station.info.simulated)
        with self.watching(station):
            spin = order.run(station, on_progress)
        return self.take(order.action, spin, against=against, turned=turned)

    def begin(self, action: JobAction | None = None, simulated: bool | None = None) -> SpinOrder:
        """Allow a spin, before the motor starts. What was done to the wheel for it holds even if it fails."""
        if action in (None, JobAction.MEASURE):
            self.leave_marks()
        if action is None:
            action = self.state.next_spin
            if action is JobAction.MEASURE and self.state.finished and not self.record.voiding:
                self.next_wheel()
        if action is JobAction.MEASURE:
            earlier = copy(self) if self.record.steps and not self.state.finished else self._earlier
            self.start_over()
            self._earlier = earlier
        else:
            self._allow(action, self.adapter, simulated)
        if action in PREPARATIONS:
            stage, move = PREPARATIONS[action]
            self._change(stage=stage, disturbed=Voiding(move))
        return SpinOrder(action, self.record, self.adapter, self._new_wheel)

    @contextmanager
    def watching(self, station: Station | None = None) -> Iterator[None]:
        """Round the measuring of a spin, so that the job hears if it is refused."""
        try:
            yield
        except REFUSALS as refusal:
            self.spin_refused(refusal, station)
            if refusal.code == "slipping" and self.record.steps:
                afresh = MEASURE_AFRESH._replace(text="This voids the plan: measure afresh with {}.")
                raise BalancerError("slipping", refusal.message, afresh) from refusal
            raise

    def spin_refused(self, error: Exception, station: Station | None = None) -> None:
        """A wheel that slipped has left behind every angle that was measured on it."""
        if isinstance(error, REFUSALS) and error.code == "slipping":
            (self._earlier or self).void(Disturbance.SLIPPED)
        if station:
            self.note_simulated_wheel(station)

    def take(
        self,
        action: JobAction,
        spin: JobSpin,
        *,
        against: Limits | Grade | None = None,
        turned: float = math.pi,
    ) -> JobStep:
        """The step that a measured spin makes."""
        if action is JobAction.MEASURE:
            self.measure(spin)
        elif action is JobAction.CHECK:
            self.check(spin, against)
        elif action is JobAction.MATCH:
            self.match(spin)
        elif action is JobAction.CENTRING:
            self.centring(spin, turned)
        else:
            raise ValueError(f"{action} takes no spin")
        return self.record.steps[-1]

    def measure(self, sample: JobSpin) -> Corrections:
        """The first spin. On a job that has one already, this starts the next wheel under a new number."""
        step = step_of(StepKind.MEASURE, sample, self.record.wheel)
        step = with_health(step, replace(self.record, steps=()), sample.calibration, self.earlier_jobs)
        self.record = begun_with(self.record, step, sample.runout)
        self.adapter, self._new_wheel = adapter_name(step), False
        self._earlier = None
        self._storage.start(sample.evidence)
        self.save()
        return self.corrections

    def check(self, sample: JobSpin, against: Limits | Grade | None = None) -> JobStep:
        """Judge a spin with the weights on. A failed one says why, and how to put it right."""
        step = self._later_step(StepKind.CHECK, sample)
        step = replace(step, doubts=wheel_gone(self.record.steps[0], step, sample.calibration) + step.doubts)
        step = with_health(step, self.record, sample.calibration, self.earlier_jobs)
        step = checked(step, self.record, against, self.units)
        self._add(step, sample)
        return step

    def add_runout(self, runout: Runout) -> None:
        """From `measure_runout`, or from a recording. It takes the place of any earlier one."""
        self.refresh()
        self.state.require(JobAction.RUNOUT)
        require_both_or_neither_simulated(self.record.steps[0], runout.simulated)
        marking = self.record.stage is Stage.RUNOUT_MARKS
        self._change(runout=runout, stage=None if marking else self.record.stage)

    def add_residual_tests(self, tests: Sequence[ResidualTest]) -> None:
        """Each takes the place of its plane's last one."""
        self.refresh()
        self.state.require(JobAction.RESIDUAL)
        latest = {test.plane: test for test in (*self.record.residual_tests, *tests)}
        record = replace(self.record, stage=None, residual_tests=tuple(latest[n] for n in sorted(latest)))
        self.record = planned(record) if self.record.unheard else record  # the trial mass was heard
        self.save()

    def match(self, sample: JobSpin) -> Match:
        """A spin with the tyre turned half a turn on the rim since the last one."""
        step = self._later_step(StepKind.MATCH, sample)
        require_turned_tyre(self.record.steps[-1].unbalance, step.unbalance, self.record.wheel)
        found = match(self.record.steps[-1].unbalance, step.unbalance, self.record.wheel)
        self._add(replace(step, match=found), sample)
        return found

    def centring(self, sample: JobSpin, turned: float = math.pi) -> Centring:
        """A spin with the whole wheel turned on the shaft since the last one."""
        step = self._later_step(StepKind.CENTRING, sample)
        record = self.record
        found = centring(
            record.steps[-1].unbalance, step.unbalance, record.wheel, turned, tolerance_of(record)
        )
        self._add(replace(step, centring=found), sample)
        return found

    # Planning again

    def replan(self, **changes: Any) -> None:
        """Change `wheel`, `preferences`, `grade`, `label`, `serial` or `operator`, with no new spin.

        The change is stored with the next step or `save`. A checked job's plan is history, so planning it
        again makes a new job from the same first spin.
        """
        if "wheel" in changes and "gauged" not in changes:
            changes["gauged"] = still_gauged(self.record, changes["wheel"])
        record = replace(self.record, **changes)
        unchecked = self._reweighed(record, 0) if len(record.steps) == 1 and not record.voiding else record
        if unchecked is record and (not record.steps or changes.keys() <= _LEAVE_THE_PLAN):
            self.record = record
        elif record.checks:
            self._plan_from(0, record, Caveat.TAKE_OFF)
        else:
            self.record = planned(replace(unchecked, residual_tests=still_failed(self.record, record)))

    def revise(self, **changes: Any) -> None:
        """The same for the wheel as the operator has it before them, stored at once.

        At a check's verdict or top-up that is the wheel with its weights on. A void job is left as history.
        """
        self.refresh()
        if "wheel" in changes:
            changes.setdefault("gauged", still_gauged(self.record, changes["wheel"]))
        gauged = changes.get("gauged", self.record.gauged)
        changes = {name: value for name, value in changes.items() if getattr(self.record, name) != value}
        changes |= {"gauged": gauged} if "wheel" in changes else {}
        stage, record = self.state.stage, self.record
        if changes.keys() <= _LEAVE_THE_PLAN:
            self.replan(**changes)
        elif stage is Stage.VOID or (record.voiding and record.checks):
            self.start_over()
            self.replan(**changes)
        elif record.checks and stage is not Stage.WEIGHTS:
            self._plan_from(len(record.steps) - 1, replace(record, **changes), Caveat.LEAVE_ON)
        else:
            self.replan(**changes)
            self.record = replace(self.record, stage=None if stage is Stage.VERDICT else stage)
        if changes:
            self.save()

    def adopt(self, usual: Preferences) -> None:
        """Follow the shop's settings. A job that passed its check is history: other limits end it."""
        own = self.record.preferences
        if self.record.wheel.pedestals:
            return
        if not (self.state.finished and self.record.checks):
            self.revise(preferences=as_usual(own, usual))
        elif usual.limits != own.limits and self.record.grade is None:
            self.next_wheel(usual)

    # What the operator does between spins

    def go(self, stage: Stage) -> None:
        """To the weights, the verdict or the top-up, or to the turning of the tyre or the wheel."""
        self.refresh()
        self.state.require(WAYS_IN[stage])
        turning = stage in (Stage.TURN_TYRE, Stage.TURN_WHEEL, Stage.RUNOUT_MARKS)
        self._change(stage=stage, caveat=self.record.caveat or (Caveat.UNMOVED if turning else None))

    def cancel(self) -> None:
        """Leave match mounting or centring. Once its spin was begun the plan stays void."""
        self._change(stage=None)

    def leave_marks(self) -> None:
        """Go on from the marks for runout, with the tyre turned."""
        if self.record.stage is Stage.RUNOUT_MARKS:
            self.void(Disturbance.TYRE_RESET)

    def resume(self, record: JobRecord, simulated: bool | None = None) -> None:
        """Go on with a stored job, whose wheel may have been moved in the meantime."""
        require_both_or_neither_simulated(record.steps[0], simulated)
        self._take_up(record)
        self.record = replace(record, caveat=record.caveat or Caveat.UNMOVED)

    def use_adapter(self, name: str | None) -> None:
        """For the spins to come. The wheel has to come off for a change, which voids an unfinished plan."""
        self.adapter = name
        if self.record.steps and not self.state.finished:
            self._void_if_other_adapter(name)

    def void(self, cause: Disturbance, detail: str = "") -> None:
        """The wheel no longer sits as it was measured."""
        self.refresh()
        if self.record.steps:
            self._change(stage=None, disturbed=Voiding(cause, detail))

    def note_machine_changed(self) -> None:
        """The wheel comes off for a calibration, and another driver or encoder has other angles."""
        if not self.state.finished:
            self.void(Disturbance.MACHINE_CHANGED)

    def start_over(self) -> None:
        """Leave the spins so far to the history."""
        self.record = without_spins(self.record)
        self.unsaved, self._storage = None, JobStorage(self.record)

    def next_wheel(self, usual: Preferences | None = None) -> None:
        """Its size, grade, drill and operator are likely the same. `usual` is the shop's preferences."""
        self.start_over()
        self.record = for_next_wheel(self.record, usual)
        self._new_wheel, self._earlier = True, None

    def note_simulated_wheel(self, station: Station) -> None:
        """Record the simulated wheel as the operator has left it, for a later program to mount."""
        if station.simulator and self.record.steps and self.record.steps[-1].simulated_rotor:
            self._change(simulated_wheel=simulated_wheel(station))

    # The records

    def save(self) -> None:
        """Store the job as it stands, with any steps that an earlier attempt could not."""
        if self.records is None or not self.record.steps:
            return
        try:
            self.record, self.unsaved = self._storage.save(self.records, self.record), None
        except REFUSALS as refusal:
            self.unsaved = Message(refusal.message).within("The job was not recorded. ")

    def refresh(self) -> bool:
        """Take over what another program has done to this job. True if there was anything."""
        newer = self._storage.newer(self.records, self.record) if self.records else None
        if newer:
            self._take_up(newer)
        return newer is not None

    def _take_up(self, record: JobRecord) -> None:
        self.record, self.unsaved, self._storage = record, None, JobStorage(record)
        self.adapter, self._new_wheel = adapter_name(record.steps[0]), False
        self._earlier = None

    def _first_step(self) -> JobStep:
        if not self.record.steps:
            self.state.require(JobAction.CHECK)
        return self.record.steps[0]

    def _allow(self, action: JobAction, adapter: str | None, simulated: bool | None) -> None:
        self.refresh()
        require_both_or_neither_simulated(self._first_step(), simulated)
        self._void_if_other_adapter(adapter)
        self.state.require(action)

    def _void_if_other_adapter(self, name: str | None) -> None:
        first = adapter_name(self.record.steps[0])
        if name != first:
            before, after = ("none" if each is None else f'"{each}"' for each in (first, name))
            self.void(Disturbance.OTHER_ADAPTER, f"from {before} to {after}")

    def _later_step(self, kind: StepKind, sample: JobSpin) -> JobStep:
        step = step_of(kind, sample, self.record.wheel)
        self._allow(JobAction(kind), adapter_name(step), step.unbalance.simulated)
        require_still_alive(step.reading, self.record.steps[0].reading, sample.calibration)
        return warned_of_other_calibration(step, self.record.steps[0])

    def _plan_from(self, position: int, record: JobRecord, caveat: Caveat) -> None:
        evidence = self._storage.evidence(self.records, self.record, position)
        fresh = planned_from(self._reweighed(record, position), position, caveat)
        self.record = replace(fresh, residual_tests=still_failed(self.record, record))
        self._storage.start(evidence)

    def _reweighed(self, record: JobRecord, position: int) -> JobRecord:
        """`record` itself, unless it has another mass for a spin that the mass matters to."""
        before, after = (each.wheel.pedestals for each in (self.record, record))
        if before and after:
            changed = before.mass != after.mass
        else:
            changed = before is after and self.record.known_mass != record.known_mass
        if not changed or not self._storage.has_evidence(self.records, self.record, position):
            return record
        calibration = self._storage.evidence(self.records, self.record, position).calibration
        if not (after or calibration.frame_gives):
            return record
        steps = list(record.steps)
        steps[position] = reweighed(steps[position], self.record, record, calibration)
        return replace(record, steps=tuple(steps))

    def _add(self, step: JobStep, sample: JobSpin) -> None:
        self._storage.add(len(self.record.steps), sample.evidence)
        self.record = with_step(self.record, step, sample.runout)
        self.save()

    def _change(self, **changes: Any) -> None:
        self.record = replace(self.record, **changes)
        self.save()
