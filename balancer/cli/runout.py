"""`balancer runout`: how far a wheel is from round and true, live or from recordings."""

from __future__ import annotations

import argparse
from dataclasses import fields, replace

from balancer.cli import rig
from balancer.cli.arguments import argument, output_file, quantity
from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.job import options
from balancer.cli.job.runout_results import show_runout
from balancer.cli.output import Output, UsageError
from balancer.cli.rig_terminal import progress_line, start_on_guard
from balancer.errors import REFUSALS
from balancer.files.machine import Machine
from balancer.files.sensors import RunoutSensor, parse_scale
from balancer.records import Records, Stage
from balancer.reports.runout import write_runout
from balancer.station import Station
from balancer.station.job import Job, JobAction
from balancer.station.job_runout import measure_runout
from balancer.station.runout_reading import recorded_runout
from balancer.units import ANGLE, LENGTH
from balancer.verdicts.runout import RIM_LIMITS, Runout, RunoutLimits, Surface
from balancer.weights import Units
from drivers import Spin
from drivers.recordings import read_recording

_LAST = 0
_LIMITS = [each.name for each in fields(RunoutLimits)]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This is free runout, not force under load."
    parser.add_argument("recordings", nargs="*", metavar="REC", help="one for each wheel; none spins the rig")
    parser.add_argument("--plot", type=output_file(".pdf", ".png"), metavar="FILE", help="write a polar plot")
    add = parser.add_argument_group(
        "the sensors of a recording (default: by the columns' names)"
    ).add_argument
    for surface in Surface:
        add(f"--{surface.replace('_', '-')}", metavar="COLUMN", help=f"the {surface.words} sensor's name")
    add("--scale", type=argument(parse_scale), help="as in 2mm/V; negative if more is a smaller radius")
    add(
        "--sensor-angle",
        type=quantity(ANGLE, False),
        metavar="DEG",
        help="their place past the placement mark",
    )
    add = parser.add_argument_group("limits, peak to peak (default: the machine file's)").add_argument
    for name in _LIMITS:
        add(
            f"--{name.replace('_', '-')}-limit",
            type=quantity(LENGTH),
            metavar="LENGTH",
            help="exit with status 1 if it is over",
        )
    add("--rim-kind", choices=RIM_LIMITS, help="take both of the rim's limits from its kind")
    add = parser.add_argument_group("the record").add_argument
    add(
        "--job",
        nargs="?",
        const=_LAST,
        type=options.whole_number,
        metavar="N",
        help="add it to this job, or the last",
    )
    add(
        "--turn-tyre",
        action="store_true",
        help="no spin: the job's tyre is turned as advised, voiding its plan",
    )
    options.add_records_option(add)
    options.add_shop_options(parser)
    rig.add_rig_options(parser)
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    machine, units = rig.machine_from(args), options.shop_from(args).units
    if args.recordings[1:] and (args.plot or args.job is not None):
        raise UsageError("--plot and --job are for one wheel. Give one recording.")
    if args.turn_tyre and args.recordings:
        raise UsageError("--turn-tyre goes by the runout that the job has. Leave out the recording.")
    if not args.recordings and (_columns(args) or args.scale or args.sensor_angle):
        raise UsageError("The sensors' options are for a recording. A rig's are in its machine file.")
    job = None
    if args.job is not None or args.turn_tyre:
        records = Records(args.records)
        job = Job(records.load(args.job or None), records, units)
    limits = _limits(args, machine.runout.limits)

    def show_recording(file: str) -> None:
        found = recorded_runout(
            _read(args, file, machine),
            limits,
            columns=_columns(args),
            scale=args.scale,
            angle=args.sensor_angle or 0.0,
        )
        _show(args, out, found, units, job, file)

    if job and args.turn_tyre:
        _turn_tyre(job, machine, out)
    elif args.recordings:
        out.each(args.recordings, show_recording)
    else:
        _show(args, out, replace(_spin(machine, job, out), limits=limits), units, job, None)


def _columns(args: argparse.Namespace) -> dict[Surface, str]:
    return {surface: column for surface in Surface if (column := getattr(args, surface))}


def _stated_limits(args: argparse.Namespace) -> dict[str, float]:
    return {name: limit for name in _LIMITS if (limit := getattr(args, f"{name}_limit"))}


def _limits(args: argparse.Namespace, usual: RunoutLimits) -> RunoutLimits:
    return replace(usual.for_rim(args.rim_kind) if args.rim_kind else usual, **_stated_limits(args))


def _read(args: argparse.Namespace, file: str, machine: Machine) -> Spin:
    columns = replace(columns_from(args), dropouts=True)
    try:
        spin = read_recording(file, columns)
    except REFUSALS as refusal:
        if refusal.code != "no_time":
            raise
        spin = read_recording(file, replace(columns, rate=1000.0))  # a shape is the same at any speed
    if spin.time is None and spin.speed is None:
        spin = replace(spin, speed=1.0)
    unstated = args.pulses_per_rev is None and spin.pulses_per_rev == Spin.pulses_per_rev and not spin.driver
    return replace(spin, pulses_per_rev=machine.pulses_per_rev) if unstated else spin


def _spin(machine: Machine, job: Job | None, out: Output) -> Runout:
    if job:
        job.state.require(JobAction.RUNOUT)
    if machine.driver == "simulator" and not machine.runout.sensors:
        from simulator.spare import RUNOUT_SCALE

        sensors = tuple(RunoutSensor(surface=each, input=each, scale=RUNOUT_SCALE) for each in Surface)
        machine = replace(machine, runout=replace(machine.runout, sensors=sensors))
    with Station(machine) as station:
        if station.simulator and job:
            from balancer.station.job_simulation import mount_as_left

            mount_as_left(station.simulator, job.record)
        station.aids.require_runout(station.info)
        start_on_guard(station, out)
        with progress_line(out) as on_progress:
            return measure_runout(station, on_progress)


def _turn_tyre(job: Job, machine: Machine, out: Output) -> None:
    job.go(Stage.RUNOUT_MARKS)
    runout = job.record.runout
    assert runout is not None
    if job.record.steps[-1].simulated_rotor and (station := Station(machine)).simulator:
        from balancer.station.job_simulation import turn_tyre

        turn_tyre(station.simulator, job.record)
        job.note_simulated_wheel(station)
    job.leave_marks()
    out.say(f"{runout.advice(job.units)}\n{job.record.plan_void}")
    fields = {"job": job.record.number, "advice": runout.advice(job.units), "plan_void": job.record.plan_void}
    out.result(fields, filter(None, [job.unsaved]))


def _show(
    args: argparse.Namespace, out: Output, found: Runout, units: Units, job: Job | None, file: str | None
) -> None:
    if job:
        job.add_runout(found)
    title = (
        ", ".join(filter(None, (f"Job {job.record.number}" if job else None, file))) or "The wheel on the rig"
    )
    if args.plot:
        write_runout(found, args.plot, units, title)
    out.say(f"{title}{' (simulated)' * found.simulated}: {found.tracks[0].profile.revolutions:.1f} turns")
    fields = {"file": file, "job": job and job.record.number, "simulated": found.simulated}
    # A measurement is no failure. Whoever states a limit asks for a test.
    out.failed |= bool(_stated_limits(args)) and not found.passed
    out.result(
        fields | show_runout(out, found, units),
        (*found.warnings, *filter(None, [job.unsaved] if job else [])),
    )
