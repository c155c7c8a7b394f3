"""A spin worked through to an unbalance, from a recording or from the rig."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from balancer.errors import REFUSALS, Message
from balancer.files.refused import measure_or_keep
from balancer.records import Evidence, JobRecord, JobStep, StepKind
from balancer.solver import Plane
from balancer.station.expecting import expect_wheel
from balancer.station.job_planning import planned
from balancer.station.job_runout import Coast, live_runout
from balancer.station.job_state import JobAction
from balancer.station.progress import OnProgress
from balancer.station.rotor_reading import aim_of, calibration_for, no_adapter, not_for_wheels, on_pedestals
from balancer.station.station import Station
from balancer.verdicts.runout import Runout
from calibration import Adapter, Calibration, Reading, Unbalance
from drivers import Spin


@dataclass(frozen=True, eq=False)
class JobSpin:
    """A measured spin, with all that it takes to work it out again."""

    spin: Spin
    reading: Reading
    unbalance: Unbalance
    calibration: Calibration
    adapter: Adapter | None = None
    source: str = ""  # the recording's name, or the rig's driver
    simulated_rotor: str | None = None
    runout: Runout | None = None

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.spin, self.calibration)

    @staticmethod
    def from_spin(
        spin: Spin,
        calibration: Calibration,
        adapter: Adapter | None = None,
        source: str = "",
        *,
        planes: Sequence[Plane] = (),
        wheel_mass: float | None = None,
        spun_before: bool = False,
    ) -> JobSpin:
        expected = expect_wheel(calibration, spin.channels, planes, spun_before=spun_before)
        reading = measure_or_keep(spin, expected)
        unbalance = calibration.unbalance(reading, adapter, wheel_mass)
        return JobSpin(spin, reading, unbalance, calibration, adapter, source)

    @staticmethod
    def from_station(
        station: Station,
        planes: Sequence[Plane],
        *,
        adapter: Adapter | None = None,
        on_progress: OnProgress | None = None,
        new_wheel: bool = False,
        wheel_mass: float | None = None,
        record: JobRecord | None = None,
        stop_at: Callable[[Reading, Unbalance], float | None] | None = None,
        spun_before: bool = False,
    ) -> JobSpin:
        """Spin the rig, for the set-up in `record`. A `new_wheel` counts toward the calibration's check."""
        coast = Coast(on_progress)
        measured = station.measure(
            planes,
            adapter=adapter,
            on_progress=coast,
            stop_at=stop_at,
            wheel_mass=wheel_mass,
            calibration=calibration_for(record.wheel, station.calibration) if record else None,
            aim=aim_of(record) if record else None,
            spun_before=spun_before,
        )
        unbalance, runout = measured.unbalance, None
        if station.aids.has_runout and station.machine.runout.every_spin and station.machine.kind == "wheel":
            try:
                runout = live_runout(coast.blocks, station.machine.runout)
            except REFUSALS as refusal:  # the weights are right without it
                missing = Message(refusal.message).within("One spin gave no runout. ")
                unbalance = replace(unbalance, warnings=(*unbalance.warnings, missing))
        if new_wheel:
            unbalance = replace(unbalance, warnings=unbalance.warnings + _count_wheel(station))
        return JobSpin(
            measured.spin,
            measured.reading,
            unbalance,
            station.calibration,
            adapter,
            station.info.driver,
            simulated_wheel(station),
            runout,
        )


Sample = JobSpin  # its first name, which programs may use


@dataclass(frozen=True)
class SpinOrder:
    """A spin that a job has asked for. It is a frozen value, so another thread may carry it out."""

    action: JobAction
    record: JobRecord
    adapter: str | None
    new_wheel: bool

    def run(self, station: Station, on_progress: OnProgress | None = None) -> JobSpin:
        if station.machine.kind == "rotor" and not self.record.wheel.pedestals:
            raise not_for_wheels()
        return JobSpin.from_station(
            station,
            self.record.wheel.planes,
            adapter=self._adapter(lambda name: station.calibrations.adapter(name, station.calibration)),
            on_progress=on_progress,
            new_wheel=self.new_wheel,
            wheel_mass=self.record.known_mass,
            record=self.record,
            stop_at=partial(self._first_place, station) if self.action is JobAction.MEASURE else None,
            spun_before=spun_before(self.record, self.action),
        )

    def _first_place(self, station: Station, reading: Reading, unbalance: Unbalance) -> float | None:
        """Of the plan that this spin is about to give."""
        calibration = station.calibration
        step = JobStep(
            kind=StepKind.MEASURE, reading=reading, unbalance=unbalance, calibration=calibration.id
        )
        plan = planned(replace(self.record, steps=(on_pedestals(step, self.record.wheel, calibration),))).plan
        if plan is None:
            return None
        places = [weight.angle for weight in plan.weights]
        return next(iter(places + [angle for removal in plan.removals for angle in removal.holes]), None)

    def read(
        self, spin: Spin, calibration: Calibration, find_adapter: Callable[[str], Adapter], source: str = ""
    ) -> JobSpin:
        """The same from a recording."""
        read = JobSpin.from_spin(
            spin,
            calibration_for(self.record.wheel, calibration),
            self._adapter(find_adapter),
            source,
            planes=self.record.wheel.planes,
            wheel_mass=self.record.known_mass,
            spun_before=spun_before(self.record, self.action),
        )
        return replace(read, calibration=calibration)

    def _adapter(self, find: Callable[[str], Adapter]) -> Adapter | None:
        """Later spins take off just what the first did, even if the adapter was compensated again since."""
        if self.action is not JobAction.MEASURE:
            return self.record.steps[0].adapter
        if self.adapter is not None and self.record.wheel.pedestals:
            raise no_adapter()
        return None if self.adapter is None else find(self.adapter)


def spun_before(record: JobRecord, action: JobAction) -> bool:
    """A correction may cancel one pedestal's load. A wheel's channels always feel the shaft's own."""
    if action is not JobAction.CHECK or not record.wheel.pedestals:
        return False
    return bool(record.steps[0].reading.harmonics)


def simulated_wheel(station: Station) -> str | None:
    """What is on a simulated shaft, as text for the record."""
    if station.simulator is None:
        return None
    from balancer.station.job_simulation import describe_wheel

    return describe_wheel(station.simulator)


def _count_wheel(station: Station) -> tuple[str, ...]:
    try:
        if station.calibrations.folder.is_dir():  # a machine never calibrated has nothing to fall due
            station.calibrations.count_wheel()
    except REFUSALS as refusal:
        return (
            Message(refusal.message).within("This wheel was not counted toward the next calibration check. "),
        )
    return ()
