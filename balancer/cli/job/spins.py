"""What the commands of a job share: where its spins come from, and where it is recorded."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from balancer.cli import rig
from balancer.cli.arguments import quantity
from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.fields import Fields
from balancer.cli.job import options
from balancer.cli.job.results import state_fields
from balancer.cli.job.runout_results import show_floor
from balancer.cli.output import Output, UsageError
from balancer.cli.rig_terminal import progress_line, start_on_guard
from balancer.files.calibrations import load_calibration
from balancer.records import JobRecord, JobStep, Records, Stage
from balancer.station import Station
from balancer.station.calibration_choice import calibration_store
from balancer.station.job import Job, JobAction, JobSpin
from balancer.units import MASS
from calibration import Adapter, Calibration
from drivers import Spin
from drivers.recordings import read_recording

_PATIENCE = 2.0  # seconds; an operator is waiting for the weights


def add_spin_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the record").add_argument
    add("--label", metavar="TEXT", help="what to find the job by: a customer, a plate, an order")
    add("--serial", metavar="TEXT", help="the rotor's serial number")
    add("--operator", metavar="NAME", help="who did the job")
    add("--no-record", action="store_true", help="keep this out of the history")
    options.add_records_option(add)
    parser.add_argument("--adapter", metavar="NAME", help="subtract this saved adapter's own unbalance")
    parser.add_argument(
        "--wheel-mass", type=quantity(MASS), metavar="MASS", help="narrows the circle on a frame that gives"
    )
    options.add_shop_options(parser)
    rig.add_rig_options(parser)
    add_column_options(parser)


def add_job_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--job",
        type=options.whole_number,
        metavar="N",
        help="the job to go on with (default: the last)",
    )


def read_spin(args: argparse.Namespace, file: str) -> Spin:
    """Where neither the recording nor the options tell the encoder's pulses, the machine file does."""
    spin = read_recording(file, columns_from(args))
    if args.pulses_per_rev is None and spin.pulses_per_rev == Spin.pulses_per_rev and not spin.driver:
        return replace(spin, pulses_per_rev=rig.machine_from(args).pulses_per_rev)
    return spin


class JobCommand:
    """The options of one command, turned into jobs and their steps."""

    def __init__(self, args: argparse.Namespace, out: Output) -> None:
        self.args, self.out = args, out
        self.shop = options.shop_from(args)
        self.records = Records(args.records, _PATIENCE)
        self._troubles: tuple[str, ...] = ()  # of the rig's optional hardware
        self._calibrations: dict[bool, Calibration] = {}

    def job(self, record: JobRecord) -> Job:
        """A job keeps its adapter unless another is named."""
        names = {name: getattr(self.args, name) for name in ("label", "serial", "operator", "wheel_mass")}
        named = options.with_given(record, **names)
        job = Job(named, None if self.args.no_record else self.records, self.shop.units)
        job.earlier_jobs = self.records
        if self.args.adapter not in (None, job.adapter):
            if record.number:  # a name that is merely mistyped must not void the plan
                self._adapter(self.args.adapter, self.records.evidence(record.number, 0).calibration)
            job.adapter = self.args.adapter
        return job

    def recorded_spin(self, job: Job, action: JobAction, file: str) -> JobSpin:
        """A later spin of a job is read with the calibration of its first, unless another is named."""
        spin = read_spin(self.args, file)
        calibration = self.calibration(spin, job)
        order = job.begin(action, spin.simulated or calibration.simulated)
        with job.watching():
            return order.read(spin, calibration, lambda name: self._adapter(name, calibration), file)

    @contextmanager
    def station(self, earlier: JobRecord | None, pedestals: bool = False) -> Iterator[Station]:
        """On the simulator, the wheel of an `earlier` job is on the shaft as the operator left it."""
        station = rig.station_from(
            self.args, pedestals=pedestals or bool(earlier and earlier.wheel.pedestals)
        )
        if station.simulator and earlier:
            station = self._simulator_again(earlier)
        with station:
            yield station

    def spin(self, station: Station, job: Job, action: JobAction, **details: Any) -> JobStep:
        start_on_guard(station, self.out)
        with progress_line(self.out) as on_progress:
            step = job.spin(station, action, on_progress=on_progress, **details)
        self._troubles = station.aids.troubles
        return step

    def second_spin(self, action: JobAction, turned: float = math.pi) -> Job:
        """A job whose latest step is a match or a centring. On the simulator the turning is done too."""
        files = self.args.recordings
        if len(files) > 2 or (len(files) == 2 and self.args.job):
            raise UsageError("Give both recordings, or the second alone to go on with a job.")
        if len(files) == 2:
            job = self.job(JobRecord(wheel=options.wheel_from(self.args, self.shop)))
            with self.out.reading(files[0]):
                job.measure(self.recorded_spin(job, JobAction.MEASURE, files[0]))
        elif options.describes_wheel(self.args):
            raise UsageError("A job keeps the wheel that it began with. Leave the wheel's options out.")
        else:
            job = self.job(self.records.load(self.args.job))
        if files:
            with self.out.reading(files[-1]):
                job.take(action, self.recorded_spin(job, action, files[-1]), turned=turned)
            return job
        job.state.require(action)
        with self.station(job.record) as station:
            if station.simulator:
                from balancer.station.job_simulation import turn_tyre, turn_wheel

                if action is JobAction.MATCH:
                    turn_tyre(station.simulator, replace(job.record, stage=Stage.TURN_TYRE))
                else:
                    turn_wheel(station.simulator, job.record, turned)
            self.spin(station, job, action, turned=turned)
        return job

    def heading(self, job: Job, file: str | None) -> Fields:
        """Begin the result of a job's latest step."""
        record, step = job.record, job.record.steps[-1]
        number = None if job.unsaved or job.records is None else record.number
        names = (f"Job {number}" if number else "", record.label, record.serial, file, str(record.wheel))
        title = ", ".join(filter(None, names))
        self.out.say(f"{title}{' (simulated)' * record.simulated}: {_spun(step)}")
        return {
            "file": file,
            "job": number,
            "serial": record.serial,
            "simulated": record.simulated,
            "rpm": step.reading.rpm,
            "revolutions": step.reading.revolutions,
            "calibration": step.calibration,
            "adapter": step.adapter and step.adapter.name,
        }

    def finish(self, job: Job, fields: Fields) -> None:
        if job.unsaved:
            self.records.patience = 0.0  # a batch must not wait again for every file
        record, warnings = job.record, job.warnings + self._troubles
        fields |= show_floor(self.out, record, job.units)
        if job.records is None and record.number and record.voiding:
            warnings += (
                f"The plan of job {record.number} is void, but with --no-record it is not marked so.",
            )
        self.out.result(fields | state_fields(job.state, record), warnings)

    def _simulator_again(self, record: JobRecord) -> Station:
        """The rig of the first spin, but with other noise: the same again would flatter the result."""
        from balancer.station.design_rotor import station_with
        from balancer.station.job_simulation import design_masses, mount_as_left

        args = argparse.Namespace(**vars(self.args))
        if args.seed is None and rig.machine_from(args).driver == "simulator":  # another's takes no seed
            args.seed = 1000 * (record.number or 0) + len(record.steps)
        if masses := design_masses(record.steps[0]):
            calibration = load_calibration(args.calibration) if args.calibration else None
            station = station_with(masses, rig.machine_from(args), calibration)
        else:
            station = rig.station_from(args, pedestals=record.wheel.pedestals is not None)
        assert station.simulator
        mount_as_left(station.simulator, record)
        return station

    def calibration(self, spin: Spin, job: Job) -> Calibration:
        if job.record.number and not self.args.calibration:
            return self.records.evidence(job.record.number, 0).calibration
        if spin.simulated not in self._calibrations:
            self._calibrations[spin.simulated] = rig.calibration_from(self.args, spin.simulated)
        return self._calibrations[spin.simulated]

    def _adapter(self, name: str, calibration: Calibration) -> Adapter:
        store = calibration_store(rig.machine_from(self.args), calibration.simulated)
        return store.adapter(name, calibration)


Session = JobCommand  # its first name, which programs may use


def _spun(step: JobStep) -> str:
    return f"{step.reading.rpm:.0f} rpm, {step.reading.revolutions:.1f} turns"
