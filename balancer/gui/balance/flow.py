"""Which step of a job the operator is at, and what Start does there. The job itself does the rest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from balancer.errors import REFUSALS
from balancer.files.wheels import WheelForm
from balancer.gui.session import Session
from balancer.records import JobRecord, Status
from balancer.station import Station
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.units import INCH, MM
from balancer.weights import Plan, Preferences, Rim, Wheel

USUAL_RIM = Rim(16 * INCH, 7.5 * INCH, 90 * MM)


class Stage(Enum):
    READY = auto()
    WEIGHTS = auto()
    VERDICT = auto()
    TOP_UP = auto()
    TURN_TYRE = auto()
    MARKS = auto()


class Caveat(Enum):
    """What must be so for the plan on show to be right. It stands until the next spin."""

    TAKE_OFF = "This plan is for the wheel as it came. Take off what you fitted."
    LEAVE_ON = "This plan is for the wheel as last spun. Leave its weights on, and ADD these."
    UNMOVED = "These weights hold only if wheel and tyre have not moved. If they have, press Measure again."


class Flow:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.form = WheelForm(rim=USUAL_RIM)
        self.spokes: tuple[float, ...] = ()
        self.adapter: str | None = None
        self.stage = Stage.READY
        self.caveat: Caveat | None = None
        self.job = self._new_job(self.form.build(session.shop))
        self._sample: Sample | None = None  # the latest
        self._tyre_moved = False
        session.shop_changed.connect(self._adopt_shop)
        session.wheel_disturbed.connect(self.next_wheel)
        session.changed.connect(self._match_rig)
        session.failed.connect(self._hear_failure)

    @property
    def record(self) -> JobRecord:
        return self.job.record

    @property
    def plan(self) -> Plan | None:
        """The weights to show now. There are none while the wheel spins, or once its tyre is turned."""
        if self.session.spinning:
            return None
        if self.stage is Stage.TOP_UP:
            return self.record.checks[-1].top_up
        return self.record.plan if self.stage is Stage.WEIGHTS else None

    @property
    def finished(self) -> bool:
        record = self.record
        nothing_to_fit = bool(record.checks) or not (record.plan and record.plan.weights)
        return record.status is Status.PASS and nothing_to_fit and self.caveat is not Caveat.TAKE_OFF

    @property
    def blocked(self) -> bool:
        """The wheel was measured, but no weights can be given for it."""
        return self.record.obstacle is not None and not self.finished

    @property
    def may_match(self) -> bool:
        """Weights that are on would count as part of the rim."""
        return not self.record.checks and self.caveat in (None, Caveat.UNMOVED)

    @property
    def checks_next(self) -> bool:
        fitting = self.stage in (Stage.WEIGHTS, Stage.VERDICT, Stage.TOP_UP)
        return fitting and not (self.finished or self.blocked)

    def start(self) -> None:
        if self.stage is Stage.TURN_TYRE:
            self._tyre_moved = True
            self._spin(self.job.match, Stage.MARKS)
        elif self.checks_next:
            self._spin(self.job.check, Stage.VERDICT)
        else:
            if self.stage is Stage.MARKS:
                self._forget_mounting()
            elif self.finished:
                self.next_wheel()
            self.measure_again()

    def measure_again(self) -> None:
        """The old weights go before the spin, so that a refused one cannot leave them on show."""
        new_wheel = self._sample is None
        self._forget_spins()
        self._spin(self.job.measure, Stage.WEIGHTS, new_wheel)

    def next_wheel(self) -> None:
        """Its size is likely the same; its label is not."""
        self._sample = None
        self._forget_mounting()
        self.job.replan(label="")
        self.session.renew()

    def cancel_match(self) -> None:
        """Once START was pressed the tyre has been turned, even if that spin was refused."""
        if self._tyre_moved:
            self._forget_mounting()
            self.session.renew()
        else:
            self.caveat = self.caveat or Caveat.UNMOVED
            self.go(Stage.WEIGHTS)

    def go(self, stage: Stage) -> None:
        self.stage = stage
        self.session.renew()

    def describe(self, form: WheelForm, spokes: tuple[float, ...] | None = None) -> None:
        """Plan again for another size or mode."""
        wheel = form.build(self.session.shop)
        spokes = self.spokes if spokes is None else spokes
        self._replan(wheel=wheel.with_spokes(spokes) if spokes else wheel)
        self.form, self.spokes = form, spokes

    def name(self, **words: str) -> None:
        """Set the `label` or the `operator`."""
        self.job.replan(**words)
        self.job.save()
        self.session.renew()

    def use_adapter(self, name: str | None) -> None:
        """An adapter is taken off each spin as it is measured, so a change voids the last."""
        if name != self.adapter:
            self.adapter = name
            self._forget_spins()
            self.session.renew()

    def fine(self) -> None:
        self._replan(preferences=replace(self.record.preferences, fine=True))
        if self.finished:
            self.session.say(self.record.obstacle or "No weight in stock would improve this wheel.")

    def _forget_spins(self) -> None:
        self.job = self._new_job(self.record.wheel, self.record.label, self.record.operator)
        self.stage, self.caveat, self._tyre_moved = Stage.READY, None, False

    def _forget_mounting(self) -> None:
        """The wheel may sit at another angle on the shaft now, and its spokes with it."""
        self._forget_spins()
        self.spokes = ()
        self.job.replan(wheel=self.form.build(self.session.shop))

    def _new_job(self, wheel: Wheel, label: str = "", operator: str = "") -> Job:
        shop = self.session.shop
        record = JobRecord(wheel=wheel, preferences=shop.preferences, label=label, operator=operator)
        return Job(record, self.session.records, shop.units)

    def _match_rig(self) -> None:
        """A simulated board's weights must not stay on show once a real one has taken its place."""
        info = self.session.rig.info
        if info and self.record.steps and info.simulated != self.record.simulated:
            self.next_wheel()

    def _hear_failure(self, error: Exception) -> None:
        """A wheel that slipped has left every angle behind that was measured on it."""
        if isinstance(error, REFUSALS) and error.code == "slipping":
            self._forget_mounting()

    def _adopt_shop(self) -> None:
        """A job that passed its check is history. It leaves the screen once the limits change."""
        shop, earlier = self.session.shop, self.record.preferences
        self.job.units = shop.units
        if not (self.finished and self.record.checks):
            self._replan(preferences=replace(shop.preferences, fine=earlier.fine))
        elif shop.preferences.limits != earlier.limits:
            self.next_wheel()

    def _replan(self, **changes: Wheel | Preferences) -> None:
        """After a check it starts a new job, from the spin that the operator was looking at."""
        if any(getattr(self.record, name) != value for name, value in changes.items()):
            checked = bool(self.record.checks)
            self.job.replan(**changes)
            if checked and self.stage is Stage.WEIGHTS:
                self.caveat = Caveat.TAKE_OFF
            elif checked and self._sample:
                self.job.measure(self._sample)
                self.caveat = Caveat.LEAVE_ON
            self.job.save()
            if self.stage in (Stage.VERDICT, Stage.TOP_UP):
                self.stage = self._first_view()
        self.session.renew()

    def _first_view(self) -> Stage:
        return Stage.VERDICT if self.finished or self.blocked else Stage.WEIGHTS

    def _spin(self, take: Callable[[Sample], object], then: Stage, new_wheel: bool = False) -> None:
        planes, report, name = self.record.wheel.planes, self.session.feed.report, self.adapter

        def work(station: Station) -> Sample:
            adapter = station.calibrations.adapter(name, station.calibration) if name else None
            return Sample.from_station(
                station, planes, adapter=adapter, on_progress=report, new_wheel=new_wheel
            )

        def done(sample: Sample) -> None:
            take(sample)
            self._sample, self.caveat = sample, None
            self.stage = self._first_view() if then is Stage.WEIGHTS else then

        self.session.spin(work, done)
