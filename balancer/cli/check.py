"""`balancer check`: the verdict on a check spin, and the cause of a failure."""

from __future__ import annotations

import argparse

from balancer.cli.fields import Fields
from balancer.cli.job import options
from balancer.cli.job.results import show_corrections, show_plan, show_verdict
from balancer.cli.job.spins import Session, add_job_option, add_spin_options
from balancer.cli.output import Output, UsageError
from balancer.records import Step
from balancer.solver import solve
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.units import DEGREE
from balancer.verdicts import Cause, Grade
from balancer.weights import Limits

_MISTAKES = {
    "mirrored": Cause.MIRRORED,
    "wrong-plane": Cause.WRONG_PLANE,
    "off-angle": Cause.OFF_ANGLE,
    "missing": Cause.MISSING,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", nargs="?", metavar="REC", help="the check spin; none spins the rig")
    add_job_option(parser)
    parser.add_argument("--mistake", choices=_MISTAKES, help="simulator: fit the heaviest weight wrongly")
    options.add_limit_options(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    session = Session(args, out)
    job = session.job(session.records.load(args.job))
    against: Limits | Grade | None = options.grade_from(args)
    if args.static_limit or args.couple_limit:
        against = options.limits_from(args, job.record.preferences.limits)
    if args.recording is None:
        _show(session, job, job.check(_spin(session, job), against), None)
    elif args.mistake:
        raise UsageError("--mistake is for a spin of the simulator, not for a recording.")
    else:
        out.each(
            [args.recording],
            lambda file: _show(session, job, job.check(session.recording(file, job), against), file),
        )


def _spin(session: Session, job: Job) -> Sample:
    with session.station(job) as station:
        if station.simulator:
            from balancer.station.job_simulation import fit_plan, mount_again

            mount_again(station.simulator, job.record.steps[0])
            fit_plan(station.simulator, job.record, _MISTAKES.get(session.args.mistake))
            if job.record.plan:
                session.out.say("The plan has been fitted to the simulated wheel.")
        elif session.args.mistake:
            raise UsageError("--mistake is for the simulator, not for a real rig.")
        return session.spin(station, job)


def _show(session: Session, job: Job, step: Step, file: str | None) -> None:
    assert step.verdict
    out, wheel = session.out, job.record.wheel
    left = solve(step.unbalance, wheel.planes)
    fields = session.heading(job, file) | show_corrections(out, left, wheel, job.units)
    out.say()
    fields |= {"passed": step.verdict.passed, "verdict": show_verdict(out, step.verdict, job.units)}
    out.failed |= not step.verdict.passed
    session.finish(job, fields | _show_remedy(out, job, step), left.warnings)


def _show_remedy(out: Output, job: Job, step: Step) -> Fields:
    findings = []
    for finding in step.findings:
        out.say(f"\n{finding.advice}")
        turn = None if finding.turn is None else finding.turn / DEGREE
        findings.append(
            {"cause": finding.cause, "plane": finding.plane, "turn_deg": turn, "advice": finding.advice}
        )
    top_up = None
    if step.top_up:
        movable = any(finding.plane for finding in step.findings)
        out.say("\nOnly if that cannot be done, leave all as it is and add:" if movable else "\nTo trim it:")
        top_up = show_plan(out, step.top_up, job.record.wheel, job.units)
    return {"findings": findings, "top_up": top_up}
