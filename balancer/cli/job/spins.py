"""What the commands of a job share: where its spins come from, and where it is recorded."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from balancer.cli import rig
from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.fields import Fields
from balancer.cli.job import options
from balancer.cli.output import Output, UsageError
from balancer.cli.rig_terminal import progress_line
from balancer.files.calibrations import load_calibration
from balancer.records import JobRecord, Records, Step
from balancer.station import Station
from balancer.station.calibration_choice import calibration_store
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from calibration import Adapter, Calibration
from drivers import Spin
from drivers.recordings import read_recording

if TYPE_CHECKING:
    from simulator import SimulatedRig

_PATIENCE = 2.0  # seconds; an operator is waiting for the weights


def add_spin_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the record").add_argument
    add("--label", metavar="TEXT", help="what to find the job by: a customer, a plate, a serial number")
    add("--operator", metavar="NAME", help="who did the job")
    add("--no-record", action="store_true", help="keep this out of the history")
    options.add_records_option(add)
    parser.add_argument("--adapter", metavar="NAME", help="subtract this saved adapter's own unbalance")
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


class Session:
    """The options of one command, turned into jobs and measured spins."""

    def __init__(self, args: argparse.Namespace, out: Output) -> None:
        self.args, self.out = args, out
        self.shop = options.shop_from(args)
        self.records = Records(args.records, _PATIENCE)
        self._calibrations: dict[bool, Calibration] = {}

    def job(self, record: JobRecord) -> Job:
        named = options.with_given(record, label=self.args.label, operator=self.args.operator)
        return Job(named, None if self.args.no_record else self.records, self.shop.units)

    def earlier_job(self) -> Job:
        if options.describes_wheel(self.args):
            raise UsageError("A job keeps the wheel that it began with. Leave the wheel's options out.")
        return self.job(self.records.load(self.args.job))

    def recording(self, file: str, job: Job | None = None) -> Sample:
        """A later spin of a `job` takes the calibration and adapter of its first, unless told."""
        spin = read_recording(file, columns_from(self.args))
        if (
            self.args.pulses_per_rev is None
            and spin.pulses_per_rev == Spin.pulses_per_rev
            and not spin.driver
        ):
            spin = replace(spin, pulses_per_rev=rig.machine_from(self.args).pulses_per_rev)
        calibration = self._calibration(spin, job)
        return Sample.from_spin(spin, calibration, self._adapter(calibration, job), file)

    @contextmanager
    def station(self, job: Job) -> Iterator[Station]:
        station = rig.station_from(self.args)
        if station.simulator and job.record.steps:
            station = self._simulator_again(job.record)
        with station:
            yield station

    def spin(self, station: Station, job: Job, turned: float = 0.0) -> Sample:
        """`turned` is how a simulated wheel has been remounted."""
        with progress_line(self.out) as on_progress:
            sample = Sample.from_station(
                station,
                job.record.wheel.planes,
                adapter=self._adapter(station.calibration, job, station),
                on_progress=on_progress,
                new_wheel=not job.record.steps,
            )
        if station.simulator is None:
            return sample
        from balancer.station.job_simulation import describe_rotor

        return replace(sample, simulated_rotor=describe_rotor(station.simulator, turned))

    def second_spin(self, move: Callable[[SimulatedRig], None], turned: float = 0.0) -> tuple[Job, Sample]:
        """A job and the spin to compare with its last. On the simulator, `move` does the operator's part."""
        files = self.args.recordings
        if len(files) > 2 or (len(files) == 2 and self.args.job):
            raise UsageError("Give both recordings, or the second alone to go on with a job.")
        if len(files) == 2:
            job = self.job(JobRecord(wheel=options.wheel_from(self.args, self.shop)))
            first, second = (self.recording(file) for file in files)
            job.measure(first)
            return job, second
        job = self.earlier_job()
        if files:
            return job, self.recording(files[0], job)
        with self.station(job) as station:
            if station.simulator:
                from balancer.station.job_simulation import mount_again

                mount_again(station.simulator, job.record.steps[-1])
                move(station.simulator)
            return job, self.spin(station, job, turned)

    def heading(self, job: Job, file: str | None) -> Fields:
        """Begin the result of a job's latest step."""
        record, step = job.record, job.record.steps[-1]
        number = None if job.unsaved or job.records is None else record.number
        title = ", ".join(
            filter(None, (f"Job {number}" if number else "", record.label, file, str(record.wheel)))
        )
        self.out.say(f"{title}{' (simulated)' * record.simulated}: {_spun(step)}")
        return {
            "file": file,
            "job": number,
            "simulated": record.simulated,
            "rpm": step.reading.rpm,
            "revolutions": step.reading.revolutions,
            "calibration": step.calibration,
            "adapter": step.adapter and step.adapter.name,
        }

    def finish(self, job: Job, fields: Fields, warnings: tuple[str, ...]) -> None:
        if job.unsaved:
            self.records.patience = 0.0  # a batch must not wait again for every file
        self.out.result(fields, (*warnings, *filter(None, [job.unsaved])))

    def _simulator_again(self, record: JobRecord) -> Station:
        """The rig of the first spin, but with other noise: the same again would flatter the result."""
        from balancer.station.design_rotor import station_with
        from balancer.station.job_simulation import design_masses

        args = argparse.Namespace(**vars(self.args))
        if args.seed is None:
            args.seed = 1000 * (record.number or 0) + len(record.steps)
        if masses := design_masses(record.steps[0]):
            calibration = load_calibration(args.calibration) if args.calibration else None
            return station_with(masses, rig.machine_from(args), calibration)
        return rig.station_from(args)

    def _calibration(self, spin: Spin, job: Job | None) -> Calibration:
        if job and job.record.number and not self.args.calibration:
            return self.records.evidence(job.record.number, 0).calibration
        if spin.simulated not in self._calibrations:
            self._calibrations[spin.simulated] = rig.calibration_from(self.args, spin.simulated)
        return self._calibrations[spin.simulated]

    def _adapter(
        self, calibration: Calibration, job: Job | None, station: Station | None = None
    ) -> Adapter | None:
        if self.args.adapter is None:
            return job.record.steps[0].adapter if job and job.record.steps else None
        store = (
            station.calibrations
            if station
            else calibration_store(rig.machine_from(self.args), calibration.simulated)
        )
        return store.adapter(self.args.adapter, calibration)


def _spun(step: Step) -> str:
    return f"{step.reading.rpm:.0f} rpm, {step.reading.revolutions:.1f} turns"
