"""Which step of a job the operator is at, and what Start does there. The job itself does the rest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from balancer.files.wheels import WheelForm
from balancer.gui.kit.theme import Tone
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


class Flow:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.form = WheelForm(rim=USUAL_RIM)
        self.spokes: tuple[float, ...] = ()
        self.adapter: str | None = None
        self.stage = Stage.READY
        self.job = self._new_job(self.form.build(session.shop))
        session.shop_changed.connect(self._adopt_shop)
        session.wheel_disturbed.connect(self.next_wheel)
        session.changed.connect(self._match_rig)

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
        return record.status is Status.PASS and nothing_to_fit

    @property
    def checks_next(self) -> bool:
        return self.stage in (Stage.WEIGHTS, Stage.VERDICT, Stage.TOP_UP) and not self.finished

    def start(self) -> None:
        if self.stage is Stage.TURN_TYRE:
            self._spin(self.job.match, Stage.MARKS)
        elif self.checks_next:
            self._spin(self.job.check, Stage.VERDICT)
        else:
            if self.finished:
                self.next_wheel()
            self.measure_again()

    def measure_again(self) -> None:
        """The old weights go before the spin, so that a refused one cannot leave them on show."""
        new_wheel = not self.record.steps
        self._forget_spins()
        self._spin(self.job.measure, Stage.WEIGHTS, new_wheel)

    def next_wheel(self) -> None:
        """Its size is likely the same; its label and the angles of its spokes are not."""
        self.spokes = ()
        self.job = self._new_job(self.form.build(self.session.shop), operator=self.record.operator)
        self.go(Stage.READY)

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

    def _forget_spins(self) -> None:
        self.job = self._new_job(self.record.wheel, self.record.label, self.record.operator)
        self.stage = Stage.READY

    def _new_job(self, wheel: Wheel, label: str = "", operator: str = "") -> Job:
        shop = self.session.shop
        record = JobRecord(wheel=wheel, preferences=shop.preferences, label=label, operator=operator)
        return Job(record, self.session.records, shop.units)

    def _match_rig(self) -> None:
        """A simulated board's weights must not stay on show once a real one has taken its place."""
        info = self.session.rig.info
        if info and self.record.steps and info.simulated != self.record.simulated:
            self.next_wheel()

    def _adopt_shop(self) -> None:
        shop = self.session.shop
        self.job.units = shop.units
        preferences = replace(shop.preferences, fine=self.record.preferences.fine)
        if preferences != self.record.preferences and not self.record.checks:
            self._replan(preferences=preferences)

    def _replan(self, **changes: Wheel | Preferences) -> None:
        was_checked = bool(self.record.checks)
        self.job.replan(**changes)
        self.job.save()
        if self.stage in (Stage.VERDICT, Stage.TOP_UP):
            self.stage = Stage.VERDICT if self.finished else Stage.WEIGHTS
        self.session.renew()
        if was_checked:
            self.session.say("This plan is for the wheel as it came. Take off what you fitted.", Tone.WARNING)

    def _spin(self, take: Callable[[Sample], object], then: Stage, new_wheel: bool = False) -> None:
        planes, report, name = self.record.wheel.planes, self.session.feed.report, self.adapter

        def work(station: Station) -> Sample:
            adapter = station.calibrations.adapter(name, station.calibration) if name else None
            return Sample.from_station(
                station, planes, adapter=adapter, on_progress=report, new_wheel=new_wheel
            )

        def done(sample: Sample) -> None:
            take(sample)
            self.stage = Stage.VERDICT if then is Stage.WEIGHTS and self.finished else then

        self.session.spin(work, done)
