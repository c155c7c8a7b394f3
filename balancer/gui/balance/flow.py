"""The job on the screen: its spins go to the rig's thread, and its changes to the pages. It holds no rule."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer

from balancer.errors import REFUSALS, BalancerError
from balancer.files.rotor_form import RotorForm
from balancer.files.wheels import WheelForm
from balancer.gui.session import Session
from balancer.records import JobRecord, Stage
from balancer.station.job import Job, JobAction, JobState
from balancer.station.job_planning import spokes_of
from balancer.station.job_setup import form_of
from balancer.station.job_simulation import mount_as_left
from balancer.station.job_state import state_of
from balancer.station.rotor_simulation import mount_rotor, set_pedestals
from balancer.units import INCH, MM
from balancer.verdicts import Grade
from balancer.weights import Plan, Rim
from balancer.weights.pedestals import Dimensions

USUAL_RIM = Rim(16 * INCH, 7.5 * INCH, 90 * MM)
USUAL_ROTOR = RotorForm(abc=Dimensions(100 * MM, 200 * MM, 100 * MM), radii=(100 * MM,))
_LOOK_EVERY = 1000  # ms between looks for what another program has done to the job


class Flow:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.job = self._blank_job()
        self.seed: int = session.station.machine.simulator.get("seed", 0)  # of the simulated wheel or rotor
        self._laid: object = None  # what the simulated rotor was made for
        self.turned = math.pi  # for the centring check
        self._last_shown: int | None = None
        self._unfinished: JobRecord | None = None
        self._timer = QTimer(session, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self.catch_up)
        self._timer.start()
        session.shop_changed.connect(self._adopt_shop)
        session.wheel_disturbed.connect(self._break_off)
        session.changed.connect(self._hear_change)
        session.failed.connect(lambda error: self.job.spin_refused(error, session.station))
        self.catch_up()

    @property
    def record(self) -> JobRecord:
        return self.job.record

    @property
    def state(self) -> JobState:
        return self.job.state

    @property
    def form(self) -> WheelForm:
        return form_of(self.record.wheel, self.session.shop)

    @property
    def rotor(self) -> RotorForm:
        """The set-up of a job on pedestals."""
        record = self.record
        return RotorForm.of_job(record.wheel, record.preferences, record.grade)

    @property
    def spokes(self) -> tuple[float, ...]:
        return spokes_of(self.record.wheel)

    @property
    def plan(self) -> Plan | None:
        """The weights to show now. There are none while the wheel spins."""
        return None if self.session.spinning else self.state.plan

    @property
    def unfinished(self) -> JobRecord | None:
        """The last job, if another program left it with work to do. Its wheel may be gone, so it waits."""
        left, info = self._unfinished, self.session.rig.info
        return left if left and info and left.simulated == info.simulated and self._suits(left) else None

    def start(self, action: JobAction | None = None) -> None:
        """Spin for `action`, by default the one that comes next."""
        session, job = self.session, self.job
        shown = job.state.next_spin
        if session.busy or (self.catch_up() and action is None and job.state.next_spin is not shown):
            return
        finished, order = job.state.finished, job.begin(action)
        if finished and order.action is JobAction.MEASURE:
            job.adopt(session.shop.preferences)
        self._unfinished = None
        if order.action is JobAction.MEASURE:
            self.lay_simulated_rotor()
        session.spin(
            lambda station: order.run(station, session.feed.report),
            lambda spin: job.take(order.action, spin, turned=self.turned),
        )

    def next_wheel(self) -> None:
        self.job.next_wheel(self.session.shop.preferences)
        self._unfinished = None
        self.session.renew()

    def resume(self, number: int | None) -> None:
        session, info = self.session, self.session.rig.info
        record = session.records.load(number)
        if not self._suits(record):
            raise BalancerError(
                "other_machine", f"Job {number} is a {record.wheel.noun}'s, from another kind of machine."
            )
        if session.station.simulator:
            mount_as_left(session.station.simulator, record)
        self.job.resume(record, info.simulated if info else None)
        self._laid = self._to_lay()
        self._unfinished = None
        session.renew()

    def go(self, stage: Stage) -> None:
        self.catch_up()
        self.job.go(stage)
        self.session.renew()

    def cancel(self) -> None:
        self.job.cancel()
        self.session.renew()

    def describe(self, form: WheelForm, spokes: tuple[float, ...] | None = None) -> None:
        """Plan again for another size or mode."""
        wheel = form.build(self.session.shop)
        spokes = self.spokes if spokes is None else spokes
        self.revise(wheel=wheel.with_spokes(spokes) if spokes else wheel)

    def set_up(self, form: RotorForm) -> None:
        """The same for a rotor on pedestals."""
        self.revise(**form.set_up())

    def judge_by(self, grade: Grade | None) -> None:
        if self.record.wheel.pedestals:
            self.set_up(self.rotor.with_grade(grade))
        else:
            self.revise(grade=grade)

    def lay_simulated_rotor(self, on_arbor: bool = False) -> None:
        """The simulator's rotor follows the set-up. It keeps its corrections while that stays the same."""
        rig, wheel = self.session.station.simulator, self.record.wheel
        if rig and wheel.pedestals:
            if self._laid != self._to_lay():
                mount_rotor(rig, wheel, self.seed)
            set_pedestals(rig, wheel, on_arbor)
            self._laid = self._to_lay()

    def revise(self, **changes: Any) -> None:
        self.catch_up()
        self.job.revise(**changes)
        self.session.renew()

    def prefer(self, **changes: Any) -> None:
        self.revise(preferences=replace(self.record.preferences, **changes))

    def use_adapter(self, name: str | None) -> None:
        self.job.use_adapter(name)
        self.session.renew()

    def fine(self) -> None:
        self.prefer(fine=True)
        if self.state.finished:
            self.session.say(
                self.record.obstacle or f"No weight in stock would improve this {self.record.wheel.noun}."
            )

    def catch_up(self) -> bool:
        """Show what another program has done to the job. True if there was anything."""
        if self.session.spinning:
            return False
        if not self.record.steps:
            self._look_for_unfinished()
        elif self.job.refresh():
            self._mount()
            self.session.say(f"Another program changed job {self.record.number}. This is how it stands.")
            return True
        return False

    def _blank_job(self) -> Job:
        session, shop = self.session, self.session.shop
        if session.station.machine.kind == "rotor":
            blank = JobRecord(**USUAL_ROTOR.set_up())
        else:
            blank = JobRecord(wheel=WheelForm(rim=USUAL_RIM).build(shop), preferences=shop.preferences)
        return Job(blank, session.records, shop.units)

    def _suits(self, record: JobRecord) -> bool:
        return (record.wheel.pedestals is not None) == (self.session.station.machine.kind == "rotor")

    def _to_lay(self) -> object:
        wheel = self.record.wheel
        made_for = wheel.pedestals and (wheel.abc, wheel.pedestals.keyways, wheel.pedestals.mass)
        return self.session.station.simulator, self.seed, made_for

    def _look_for_unfinished(self) -> None:
        earlier, self._unfinished = self._unfinished, None
        with suppress(*REFUSALS):  # the History page says why
            last = self.session.records.load()
            state = state_of(last)
            if last.number != self._last_shown and not (state.finished or state.stage is Stage.VOID):
                self._unfinished = last
        if (earlier and earlier.number) != (self._unfinished and self._unfinished.number):
            self.session.changed.emit()

    def _mount(self) -> None:
        if (rig := self.session.station.simulator) and self.record.steps[-1].simulated_rotor:
            mount_as_left(rig, self.record)

    def _break_off(self) -> None:
        self.job.note_machine_changed()
        self.next_wheel()

    def _hear_change(self) -> None:
        """A simulated board's weights must not stay on show once a real one has taken its place."""
        info, self._last_shown = self.session.rig.info, self.record.number or self._last_shown
        if not self._suits(self.record):
            self.job = self._blank_job()
            self.session.renew()
        elif info and self.record.steps and info.simulated != self.record.simulated:
            self.next_wheel()

    def _adopt_shop(self) -> None:
        self.job.units = self.session.shop.units
        self.job.adopt(self.session.shop.preferences)
