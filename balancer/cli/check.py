"""`balancer check`: the verdict on a check spin, and the cause of a failure."""

from __future__ import annotations

import argparse

from balancer.cli.fields import Fields
from balancer.cli.job import options
from balancer.cli.job.results import show_corrections, show_machine, show_plan, show_verdict
from balancer.cli.job.rotor_results import show_residual_tests
from balancer.cli.job.spins import JobCommand, add_job_option, add_spin_options
from balancer.cli.output import Output, UsageError
from balancer.records import JobStep, Status
from balancer.solver import solve
from balancer.station.job import Job, JobAction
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
    command = JobCommand(args, out)
    job = command.job(command.records.load(args.job))
    against: Limits | Grade | None = options.grade_from(args)
    if args.static_limit or args.couple_limit:
        against = options.limits_from(args, job.record.preferences.limits)

    def check_recording(file: str) -> None:
        _show(command, job, job.check(command.recorded_spin(job, JobAction.CHECK, file), against), file)

    if args.recording is None:
        _show(command, job, _spin(command, job, against), None)
    elif args.mistake:
        raise UsageError("--mistake is for a spin of the simulator, not for a recording.")
    else:
        out.each([args.recording], check_recording)


def _spin(command: JobCommand, job: Job, against: Limits | Grade | None) -> JobStep:
    job.begin(JobAction.CHECK)  # a void plan is refused before the rig is opened or any weight is fitted
    with command.station(job.record) as station:
        if station.simulator:
            from balancer.station.job_simulation import fit_as_planned, fitted_by_hand

            if fitted_by_hand(job.record) and not command.args.mistake:
                command.out.say(
                    f"The simulated {job.record.wheel.noun} has the weights that were left on it."
                )
            elif job.record.plan:
                fit_as_planned(station.simulator, job.record, _MISTAKES.get(command.args.mistake))
                command.out.say(f"The plan has been fitted to the simulated {job.record.wheel.noun}.")
        elif command.args.mistake:
            raise UsageError("--mistake is for the simulator, not for a real rig.")
        return command.spin(station, job, JobAction.CHECK, against=against)


def _show(command: JobCommand, job: Job, step: JobStep, file: str | None) -> None:
    out, wheel = command.out, job.record.wheel
    left = solve(step.unbalance, wheel.planes)
    fields = command.heading(job, file) | show_corrections(out, left, wheel, job.units)
    out.say()
    if step.verdict:
        verdict = show_verdict(out, step.verdict, job.units, wheel)
        fields |= {"passed": job.record.status is Status.PASS, "verdict": verdict}
        out.failed |= not fields["passed"]
    elif job.record.unheard:
        out.say("NO PASS: only noise was read.")
        fields |= {"passed": False, "verdict": None}
        out.failed = True
    else:
        out.say("  ".join(map(out.worded, job.state.notes)))
        fields |= {"passed": None, "verdict": None}
    if job.record.residual_tests:
        fields |= show_residual_tests(out, job.record.residual_tests, job.units)
        out.say("  That stands until the test is repeated, with `balancer residual`.")
    fields |= _show_remedy(out, job, step)
    assert step.machine
    out.say()
    command.finish(job, fields | {"machine": show_machine(out, step.machine)})


def _show_remedy(out: Output, job: Job, step: JobStep) -> Fields:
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
        top_up = show_plan(out, step.top_up, job.record.wheel, job.units, step.verdict is not None)
    return {"findings": findings, "top_up": top_up}
