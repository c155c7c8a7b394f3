"""A guided field job: first run, verdict, trials, correction, check and trim."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from balancer.errors import REFUSALS, BalancerError, Message
from balancer.field import Job, Run, Weight, balance
from balancer.field.readings import SAME_MARK, vibration
from balancer.files.field.guided import (
    FieldSetup,
    GuidedFile,
    TakenRun,
    kept_jobs,
    next_job_path,
    read_guided,
    run_table,
    setup_keys,
    weight_tables,
)
from balancer.files.typed import read_toml
from balancer.station.field_state import MOVED_SENSOR, FieldAction, moves_sensor, state_of
from balancer.station.live import LiveRotor, OnLive
from balancer.station.measuring import Spun
from balancer.station.station import Station
from balancer.vibration import Sensor, Vibration, diagnose, measure_vibration, parse_sensor
from balancer.vibration.diagnosis import survey
from calibration import Reading
from simulator.fan import SimulatedFan

_UNMOVED = 0.02  # of a reading; two bearings that agree this well are one
_UNEXPLAINED = 0.3  # of the vibration as found
_CLEARLY_BETTER = 0.3


class FieldJob:
    """The job in the file at `path`, or a new one that is written there from its first run on.

    `state` says what is next. Every change is on disk before it shows there.
    """

    def __init__(self, path: str | os.PathLike[str], setup: FieldSetup | None = None) -> None:
        path = Path(path)
        self._take(
            read_guided(path) if os.path.lexists(path) else GuidedFile(path=path, setup=setup or FieldSetup())
        )

    @staticmethod
    def latest(station: Station) -> FieldJob:
        """The data folder's last job if it is unfinished and of this rig, or else a new one there."""
        for path in kept_jobs()[:1]:
            try:
                job = FieldJob(path)
            except REFUSALS:
                break
            if not job.file.finished and job.file.driver == station.machine.driver:
                return job
        return FieldJob(next_job_path(), usual_setup(station))

    def set_up(self, setup: FieldSetup) -> None:
        self._require(FieldAction.SET_UP)
        file = self.file
        self._take(file.changed(setup_keys(setup)) if file.text else replace(file, setup=setup))

    def measure(self, rotor: LiveRotor, on_progress: OnLive | None = None) -> None:
        """Take the next run, or with one sensor for two bearings its next half. A refusal changes nothing."""
        self._require(FieldAction.MEASURE)
        file, weights = self.file, self.state.weights
        driver = rotor.station.connect().driver
        if (file.runs or file.half) and driver != file.driver:
            raise BalancerError(
                "sensors_differ",
                f"This job was measured with the {file.driver} driver, and this is the {driver} driver.",
                "Use the same rig, or start another job.",
            )
        if rotor.fan:
            self._fit(rotor.fan, weights)
        spun = self._listen(rotor, on_progress)
        reading, levels = spun.reading, measure_vibration(spun.spin, self._sensors)
        self._require_comparable(reading)
        self._require(FieldAction.MEASURE)
        run = Run.measured([reading], weights)
        if not file.runs:
            run = replace(run, warnings=tuple(dict.fromkeys(run.warnings + levels.warnings)))
        taken = TakenRun(name=self.state.title, run=run, surveys=survey(levels), tach_duty=reading.index_duty)
        moved = len(reading.channels) < file.setup.planes
        labels = {} if file.runs else _labels(driver, reading, levels, moved)
        if moved and file.half is None:
            self._take(file.changed({**labels, "guide.half": run_table(taken)}))
        else:
            self._add(_joined(file.half, taken, levels) if file.half else taken, labels)

    def carry_on(self) -> None:
        """Go on to the trial weights, whatever the verdict."""
        self._require(FieldAction.CARRY_ON)
        self._take(self.file.changed({"guide.carry_on": True}))

    def set_weight(self, *weights: Weight) -> None:
        """What will really be fitted or taken off in these planes, in place of what is proposed."""
        self._require(FieldAction.SET_WEIGHT)
        planes = {weight.plane for weight in weights}
        if not planes <= set(self.state.open_planes):
            raise BalancerError("bad_plane", f"This step has no weight in plane {max(planes)}.")
        if any(weight.mass <= 0 for weight in weights):
            raise BalancerError("bad_value", "A weight's mass must be above zero.")
        if len(weights) > 1 and len(self.file.runs) <= self.file.setup.planes + self.state.repeats:
            raise BalancerError("bad_value", "A trial has one weight.")
        others = [weight for weight in self.file.next_weights if weight.plane not in planes]
        self._take(self.file.changed({"guide.next": weight_tables([*others, *weights]) or None}))

    def keep_trial(self) -> None:
        """Go on with a trial that was too small, at the price of a wider circle."""
        self._require(FieldAction.KEEP_TRIAL)
        tables = self.file.run_tables
        tables[-1]["guide"]["kept"] = True
        self._take(self.file.with_runs(tables))

    def back(self) -> None:
        """Open a finished job again, or else drop the last run or half of one."""
        self._require(FieldAction.BACK)
        file = self.file
        if file.half or file.finished:
            self._take(file.changed({"guide.half": None, "guide.finished": None}))
            return
        changes: dict[str, Any] = {"guide.carry_on": None} if len(file.runs) == 1 else {}
        self._take(file.with_runs(file.run_tables[:-1], **changes, **self._mirror(file.runs[-1].mirrored)))

    def finish(self) -> None:
        self._require(FieldAction.FINISH)
        self._take(self.file.changed({"guide.finished": True, "guide.next": None}))

    def write_report(self, path: str | os.PathLike[str], shop: str = "") -> None:
        """Before and after, as PDF or PNG."""
        from balancer.reports.field import write_field_report

        self._require(FieldAction.REPORT)
        assert self.state.solution is not None
        write_field_report(self.file, self.state.solution, path, shop)

    @property
    def _sensors(self) -> list[Sensor]:
        return [parse_sensor(text) for text in self.file.setup.sensitivities]

    def _take(self, file: GuidedFile) -> None:
        self.file, self.state = file, state_of(file)

    def _require(self, action: FieldAction) -> None:
        path = self.file.path
        if os.path.lexists(path) and read_toml(path) != self.file.text:
            self._take(read_guided(path))
            raise BalancerError(
                "job_changed",
                f"{path} was changed from elsewhere, and has been read again.",
                "Check the step.",
            )
        if action not in self.state.actions:
            raise BalancerError("not_allowed", f"It is not the time to {action}. {self.state.instruction}")

    def _fit(self, fan: SimulatedFan, weights: Sequence[Weight]) -> None:
        """The simulated operator's hands."""
        lever = (self.file.setup.radius or fan.config.radius) / fan.config.radius
        fan.fit((weight.plane, weight.vector * lever) for weight in weights)
        fan.sensor_at = int(self.file.half is not None)

    def _listen(self, rotor: LiveRotor, on_progress: OnLive | None) -> Spun:
        first = next(filter(None, (*self.file.runs, self.file.half)), None)
        hold, scale = (first.run.speeds[0], max(map(abs, first.run.readings))) if first else (None, 0.0)
        try:
            return rotor.measure(hold=hold, scale=scale, on_progress=on_progress)
        except BalancerError as refusal:
            if first or rotor.last_spin is None or refusal.code in ("stopped", "clipped", "dead_channel"):
                raise
            # What spoils the first reading is often the very reason why balancing will not help.
            diagnosis = diagnose(measure_vibration(rotor.last_spin, self._sensors))
            if diagnosis.balancing_helps:
                raise
            raise BalancerError(
                refusal.code, Message.of_all([refusal.message, diagnosis.advice])
            ) from refusal

    def _require_comparable(self, reading: Reading) -> None:
        if reading.phase_choices != 1:
            raise BalancerError(
                "ambiguous_phase", "The runs' phases cannot be compared.", "Use a tach with one mark a turn."
            )
        file = self.file
        first = next(filter(None, (*file.runs, file.half)), None)
        if first is None:
            return
        expected = 1 if file.file is None or moves_sensor(file) else len(file.file.sensors)
        same_units = file.file is None or set(reading.units) == set(file.file.units)
        same_names = expected == 1 or (file.file is not None and reading.channels == file.file.sensors)
        if len(reading.channels) != expected or not (same_units and same_names):
            raise BalancerError(
                "sensors_differ",
                f"The rig's channels ({', '.join(reading.channels)}) or units differ from the first run's.",
                "Set it up as it was, or start another job.",
            )
        if reading.simulated != first.run.simulated:
            raise BalancerError("sensors_differ", "Simulated and real runs cannot be mixed in one job.")
        duty, usual = reading.index_duty, first.tach_duty
        if duty and usual and abs(duty - usual) > SAME_MARK:
            raise BalancerError(
                "tach_moved",
                f"The tach is high for {100 * duty:.0f} % of a turn, against {100 * usual:.0f} % in the "
                "first run, so its phases count from elsewhere.",
                "Put the tach and its mark back, or start another job.",
            )

    def _add(self, taken: TakenRun, labels: dict[str, Any]) -> None:
        file, table = self.file, run_table(taken)
        tables = file.run_tables[:-1] if self.state.repeats else file.run_tables
        first_check = file.file is not None and len(tables) == file.setup.planes + 1
        if mirrored := bool(first_check and file.file and _turns_the_other_way(file.file.job, taken.run)):
            table["guide"]["mirrored"] = True
        self._take(file.with_runs([*tables, table], **labels, **self._mirror(mirrored)))

    def _mirror(self, wanted: bool) -> dict[str, Any]:
        if not wanted or self.file.file is None:
            return {}
        return {"angles": None if self.file.file.job.opposite else "opposite"}


def usual_setup(station: Station) -> FieldSetup:
    """The simulated fan knows its own figures."""
    if not isinstance(station.rig, SimulatedFan):
        return FieldSetup()
    return FieldSetup(planes=2, rotor_mass=station.rig.config.rotor_mass, radius=station.rig.config.radius)


def _labels(driver: str, reading: Reading, levels: Vibration, moved: bool) -> dict[str, Any]:
    """What the first run settles."""
    return {
        "guide.driver": driver,
        "sensors": list(MOVED_SENSOR if moved else reading.channels),
        "unit": list(reading.units),
        "speed_exponent": levels.channels[0].sensor.derivatives,
    }


def _joined(first: TakenRun, second: TakenRun, levels: Vibration) -> TakenRun:
    """One run from the two places of one sensor, at the first one's speed."""
    ratio = first.run.speeds[0] / second.run.speeds[0]
    one, other = (
        first.run.readings[0],
        second.run.readings[0] * ratio ** levels.channels[0].sensor.derivatives,
    )
    if abs(one - other) < _UNMOVED * abs(one):
        seen = "Bearing 2 reads the same as bearing 1. If the sensor was not moved, go back and repeat."
        second = replace(second, run=replace(second.run, warnings=(*second.run.warnings, seen)))
    error = float(np.hypot(second.run.errors[0], abs(other * (ratio - 1))))
    warnings = tuple(dict.fromkeys(first.run.warnings + second.run.warnings))
    run = replace(first.run, readings=[one, other], errors=[first.run.errors[0], error], warnings=warnings)
    surveys = [
        replace(each, name=name, finding=each.finding.replace(each.name, name.capitalize(), 1))
        for each, name in zip(first.surveys + second.surveys, MOVED_SENSOR, strict=True)
    ]
    return replace(first, run=run, surveys=tuple(surveys))


def _turns_the_other_way(job: Job, check: Run) -> bool:
    """Trials at 0 deg cannot show which way the user counts angles. The first check can."""
    misses = []
    for opposite in (job.opposite, not job.opposite):
        trials = replace(job, opposite=opposite)
        solution = balance(trials)
        assert solution.coefficients is not None
        predicted = solution.initial + solution.coefficients.influence @ trials.vectors(check.weights)
        misses.append(np.linalg.norm(vibration(job, check) - predicted) / np.linalg.norm(solution.initial))
    return bool(misses[0] > _UNEXPLAINED and misses[1] < _CLEARLY_BETTER * misses[0])
