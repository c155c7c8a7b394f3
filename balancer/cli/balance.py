"""`balancer balance`: from a spin to corrections and a plan."""

from __future__ import annotations

import argparse

from balancer.cli import rig
from balancer.cli.fields import Fields
from balancer.cli.job import options
from balancer.cli.job.results import show_corrections, show_plan, show_verdict, verdict_fields
from balancer.cli.job.spins import Session, add_spin_options
from balancer.cli.output import Output
from balancer.cli.rig_terminal import follow_weights
from balancer.records import JobRecord
from balancer.station.job import Job
from balancer.station.job_samples import Sample


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="*", metavar="REC", help="one for each wheel; none spins the rig")
    rig.add_follow_option(parser)
    options.add_wheel_options(parser)
    options.add_plan_options(parser)
    options.add_limit_options(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    session = Session(args, out)
    blank = JobRecord(
        wheel=options.wheel_from(args, session.shop),
        preferences=options.preferences_from(args, session.shop),
        grade=options.grade_from(args),
    )
    if args.recordings:
        out.each(
            args.recordings, lambda file: _balance(session, session.job(blank), session.recording(file), file)
        )
        return
    job = session.job(blank)
    with session.station(job) as station:
        _balance(session, job, session.spin(station, job), None)
        follow_weights(station, out, _places(job), args.follow)


def _balance(session: Session, job: Job, sample: Sample, file: str | None) -> None:
    out, corrections = session.out, job.measure(sample)
    record = job.record
    fields = session.heading(job, file) | show_corrections(out, corrections, record.wheel, job.units)
    out.say()
    if record.verdict and record.grade:
        show_verdict(out, record.verdict, job.units)
        out.say()
    plan: Fields = {"weights": None}
    if record.plan:
        plan = show_plan(out, record.plan, record.wheel, job.units)
    # These are advice about the stock and the tyre. Warnings are kept for doubts about the measurement.
    notes = [*(record.plan.notes if record.plan else [f"No plan: {record.obstacle}"])]
    offer = None if session.args.rotor else job.match_offer  # a design case has no tyre
    notes += [f"{offer} (`balancer match`)"] if offer else []
    for note in notes:
        out.say(f"  {note}")
    verdict = record.verdict and verdict_fields(record.verdict)
    advice = {"verdict": verdict, "match_advised": offer is not None, "notes": notes}
    session.finish(job, fields | plan | advice, corrections.warnings)
    if len(session.args.recordings) > 1:
        out.say()


def _places(job: Job) -> list[tuple[str, float]]:
    plan, wheel = job.record.plan, job.record.wheel
    if plan is None:
        return []
    places = [(f"{job.units.piece(w.mass)}, {wheel.label(w.plane)}", w.angle) for w in plan.weights]
    for n, cut in enumerate(plan.removals, 1):
        places += [(f"Hole, {wheel.label(n)}", angle) for angle in cut.holes]
    return places
