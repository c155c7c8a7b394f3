"""What is kept of a job.

Field names here, and in the values they hold, are the stored format. tests/records/layout-*.txt pin them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from itertools import takewhile

from balancer.solver import solve
from balancer.verdicts import Centring, Finding, Grade, Match, Verdict
from balancer.verdicts.dimensions import Reach
from balancer.verdicts.health import MachineHealth
from balancer.verdicts.residual import ResidualTest
from balancer.verdicts.runout import Runout
from balancer.verdicts.silence import nothing_heard
from balancer.verdicts.weight_test import WeightTest
from balancer.weights import Limits, Plan, Preferences, Wheel
from calibration.values import Adapter, Reading, Unbalance


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


class StepKind(StrEnum):
    MEASURE = "measure"
    CHECK = "check"
    MATCH = "match"
    CENTRING = "centring"


class Status(StrEnum):
    OPEN = "open"  # not shown to be within limits, and not checked
    PASS = "pass"
    FAIL = "fail"


class Stage(StrEnum):
    """Where the operator is in a job."""

    READY = "ready"  # for the first spin
    WEIGHTS = "weights"
    VERDICT = "verdict"
    TOP_UP = "top_up"
    TURN_TYRE = "turn_tyre"  # before the spin of match mounting
    MARKS = "marks"  # after it
    TURN_WHEEL = "turn_wheel"  # before the spin of the centring check
    CENTRING = "centring"  # after it
    VOID = "void"
    RUNOUT_MARKS = "runout_marks"  # the tyre is to be turned on the rim, to make the wheel round


class Caveat(StrEnum):
    """What must be so for the plan to be right. It stands until the next check."""

    TAKE_OFF = "take_off"
    LEAVE_ON = "leave_on"
    UNMOVED = "unmoved"


class Disturbance(StrEnum):
    """What has befallen a wheel since it was spun, so that the angles measured on it no longer hold."""

    TYRE_TURNED = "tyre_turned"
    WHEEL_TURNED = "wheel_turned"
    TYRE_RESET = "tyre_reset"
    SLIPPED = "slipped"
    OTHER_ADAPTER = "other_adapter"
    MACHINE_CHANGED = "machine_changed"


_REASONS = {
    Disturbance.TYRE_TURNED: "The tyre was turned on the rim for match mounting",
    Disturbance.WHEEL_TURNED: "The wheel was turned on the shaft for the centring check",
    Disturbance.TYRE_RESET: "The tyre was turned on the rim to lessen the runout",
    Disturbance.SLIPPED: "The wheel or rotor slipped on the shaft",
    Disturbance.OTHER_ADAPTER: "The adapter was changed",
    Disturbance.MACHINE_CHANGED: "The machine was calibrated, checked or set up anew in mid-job",
}
MOVES = {StepKind.MATCH: Disturbance.TYRE_TURNED, StepKind.CENTRING: Disturbance.WHEEL_TURNED}


@dataclass(frozen=True)
class Voiding:
    """Why a plan is void. `detail` goes on from the cause, as in "from cone to flange"."""

    cause: Disturbance
    detail: str = ""

    def __str__(self) -> str:
        return f"{_REASONS[self.cause]} {self.detail}".rstrip() + ", so the plan is void."


@dataclass(frozen=True, eq=False, kw_only=True)
class JobStep:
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
    at_bearings: Unbalance | None = None  # of a rotor on pedestals: as measured, with z in spans
    reach: Reach | None = None  # of its calibration
    limits: Limits | None = None  # of a check that was given its own
    weight_test: WeightTest | None = None  # of a job's first check
    machine: MachineHealth | None = None  # as it stood at a first spin or a check
    doubts: tuple[str, ...] = ()  # graver than its warnings: a failed machine, or no wheel on the shaft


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
    plan_void: str | None = None
    serial: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class JobRecord:
    """`plan` was made from the first step. Where none could be, `obstacle` says why.

    A void plan is kept as history. The plan to fit is in the job's state.
    """

    wheel: Wheel
    preferences: Preferences = field(default_factory=Preferences)
    grade: Grade | None = None
    label: str = ""
    serial: str = ""
    operator: str = ""
    number: int | None = None
    steps: tuple[JobStep, ...] = ()
    verdict: Verdict | None = None  # on the wheel as it came
    plan: Plan | None = None
    obstacle: str | None = None
    stage: Stage | None = None  # where the operator chose to go from the last spin
    caveat: Caveat | None = None
    disturbed: Voiding | None = None  # since the last spin
    simulated_wheel: str | None = None  # as the operator left it, if not as it was last spun
    wheel_mass: float | None = None  # kg, if someone gave it: its spins are then corrected for the flex
    residual_tests: tuple[ResidualTest, ...] = ()  # the latest of each plane
    runout: Runout | None = None  # the latest
    gauged: tuple[str, ...] = ()  # which of the wheel's sizes the gauge arm measured; the rest were typed

    @property
    def checks(self) -> tuple[JobStep, ...]:
        """The checks that count. Version 1 also recorded checks of a void plan."""
        unmoved = takewhile(lambda step: step.kind not in MOVES, self.steps)
        return tuple(step for step in unmoved if step.kind is StepKind.CHECK)

    @property
    def moved(self) -> bool:
        """The wheel or its tyre was turned after the first spin, which voids that spin's plan."""
        return any(step.kind in MOVES for step in self.steps)

    @property
    def voiding(self) -> Voiding | None:
        moves = (Voiding(MOVES[step.kind]) for step in reversed(self.steps) if step.kind in MOVES)
        return self.disturbed or next(moves, None)

    @property
    def plan_void(self) -> str | None:
        """None while the plan holds, else the reason."""
        return str(self.voiding) if self.voiding else None

    @property
    def simulated(self) -> bool:
        return any(step.unbalance.simulated for step in self.steps)

    @property
    def known_mass(self) -> float | None:
        """The wheel's, as it was given or as its grade states it."""
        return self.wheel_mass or (self.grade.mass if self.grade else None) or None

    @property
    def machine(self) -> MachineHealth | None:
        return next((step.machine for step in reversed(self.steps) if step.machine), None)

    @property
    def off_centre(self) -> bool:
        """Its last centring check failed, so what the other spins read is not the wheel's alone."""
        remounts = [step.centring for step in self.steps if step.centring]
        return bool(remounts) and not remounts[-1].passed

    @property
    def unheard(self) -> bool:
        """With no shaft's unbalance to miss, dead amplifiers read as a perfect rotor, which is not judged."""
        doubted = self.wheel.pedestals and self.steps and not (self.verdict or self.residual_tests)
        return bool(doubted) and nothing_heard(step.reading for step in self.steps)

    @property
    def final_verdict(self) -> Verdict | None:
        """None where no spin has judged the wheel as it now is."""
        if self.checks:  # its balance goes with a wheel that slips or is remounted, but not if the tyre moves
            reset = self.disturbed and self.disturbed.cause is Disturbance.TYRE_RESET
            return None if reset else self.checks[-1].verdict
        # A wheel that needed nothing is as good after a centring check that it passed.
        centred = all(step.centring and step.centring.passed for step in self.steps[1:])
        unchanged = not self.voiding or (centred and not (self.disturbed or self.has_work))
        return self.verdict if unchanged and self.caveat is not Caveat.TAKE_OFF else None

    @property
    def has_work(self) -> bool:
        return self.plan is not None and self.plan.has_work

    @property
    def status(self) -> Status:
        """A rotor with no tolerance stays open."""
        if not all(test.passed for test in self.residual_tests) or (self.checks and self.off_centre):
            return Status.FAIL
        if self.final_verdict and self.final_verdict.passed:
            return Status.PASS
        return Status.FAIL if self.checks and self.final_verdict else Status.OPEN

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
            plan_void=self.plan_void,
            serial=self.serial,
        )


Step = JobStep  # its first name, which programs may use
