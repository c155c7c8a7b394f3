"""What is kept of a job.

Field names here, and in the values they hold, are the stored format. tests/records/layout-1.txt pins them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum

from balancer.solver import solve
from balancer.verdicts import Centring, Finding, Grade, Match, Verdict
from balancer.weights import Plan, Preferences, Wheel
from calibration.values import Adapter, Reading, Unbalance


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


class StepKind(StrEnum):
    MEASURE = "measure"
    CHECK = "check"
    MATCH = "match"
    CENTRING = "centring"


class Status(StrEnum):
    OPEN = "open"  # not within limits at first, and not checked since
    PASS = "pass"
    FAIL = "fail"


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """One spin and its outcome. A failed check has `findings`, and a `top_up` plan as a last resort."""

    kind: StepKind
    reading: Reading
    unbalance: Unbalance
    calibration: str  # its id
    adapter: Adapter | None = None
    source: str = ""  # the recording, or the rig's driver
    when: datetime = field(default_factory=_now)
    verdict: Verdict | None = None
    findings: tuple[Finding, ...] = ()
    top_up: Plan | None = None
    match: Match | None = None
    centring: Centring | None = None
    simulated_rotor: str | None = None  # lets a later command mount the same wheel on the simulator


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A line of the history. Masses are in kg."""

    number: int
    started: datetime
    label: str
    operator: str
    wheel: str
    calibration: str
    simulated: bool
    status: Status
    static_before: float
    couple_before: float | None
    static_after: float | None
    couple_after: float | None
    weights: float


@dataclass(frozen=True, eq=False, kw_only=True)
class JobRecord:
    """`plan` was made from the first step. Where none could be, `obstacle` says why."""

    wheel: Wheel
    preferences: Preferences = field(default_factory=Preferences)
    grade: Grade | None = None
    label: str = ""
    operator: str = ""
    number: int | None = None
    steps: tuple[Step, ...] = ()
    verdict: Verdict | None = None  # on the wheel as it came
    plan: Plan | None = None
    obstacle: str | None = None

    @property
    def checks(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.kind is StepKind.CHECK)

    @property
    def moved(self) -> bool:
        """The wheel or its tyre was turned after the first spin, which voids that spin's plan."""
        return any(step.kind in (StepKind.MATCH, StepKind.CENTRING) for step in self.steps)

    @property
    def simulated(self) -> bool:
        return any(step.unbalance.simulated for step in self.steps)

    @property
    def final_verdict(self) -> Verdict | None:
        return self.checks[-1].verdict if self.checks else self.verdict

    @property
    def status(self) -> Status:
        if self.final_verdict and self.final_verdict.passed:
            return Status.PASS
        return Status.FAIL if self.checks else Status.OPEN

    def summary(self) -> Summary:
        first = self.steps[0]
        before = solve(first.unbalance, self.wheel.planes)
        after = solve(self.checks[-1].unbalance, self.wheel.planes) if self.checks else None
        return Summary(
            number=self.number or 0,
            started=first.when,
            label=self.label,
            operator=self.operator,
            wheel=str(self.wheel),
            calibration=first.calibration,
            simulated=self.simulated,
            status=self.status,
            static_before=before.static,
            couple_before=before.couple,
            static_after=after.static if after else None,
            couple_after=after.couple if after else None,
            weights=self.plan.mass if self.plan else 0.0,
        )
