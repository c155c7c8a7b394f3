"""`balancer guide`: lead a person through a live field job."""

from __future__ import annotations

import argparse
import cmath
import re
import sys
from dataclasses import replace
from typing import Any

from balancer.cli.arguments import output_file, quantity
from balancer.cli.calibrate.steps import ask
from balancer.cli.columns import add_column_options
from balancer.cli.fields import vector_fields
from balancer.cli.live import add_live_options, listening_line, live_station, timeout_from
from balancer.cli.output import Output, UsageError
from balancer.cli.vibration import add_sensor_options
from balancer.errors import REFUSALS, BalancerError
from balancer.field import Placement, Weight
from balancer.field.solution import format_grams
from balancer.files.field.guided import TakenRun, next_job_path
from balancer.files.shop import load_shop
from balancer.station import Station
from balancer.station.field_job import FieldJob, usual_setup
from balancer.station.field_state import FieldAction, FieldStage, FieldState
from balancer.station.live import LiveRotor
from balancer.units import LENGTH, MASS, MM, RPM, degrees, format_angle, format_length, parse_vector
from balancer.vibration.severity import ZONE_MEANINGS

_KEYS = {
    FieldAction.MEASURE: "Enter measures",
    FieldAction.CARRY_ON: "c carries on",
    FieldAction.KEEP_TRIAL: "k keeps the last trial",
    FieldAction.FINISH: "f finishes",
    FieldAction.BACK: "b goes back",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "job",
        nargs="?",
        type=output_file(".toml"),
        metavar="JOB.toml",
        help="the job to start or go on with (default: the last unfinished one in the data folder)",
    )
    add("--new", action="store_true", help="with no JOB: start another, though the last is unfinished")
    add("--planes", type=int, choices=(1, 2), help="how many take a weight (default: 1; simulated fan: 2)")
    add("--rotor-mass", type=quantity(MASS), metavar="MASS", help="to suggest the trial weight")
    add("--radius", type=quantity(LENGTH), metavar="LENGTH", help="where the weights will sit")
    add("--places", type=int, metavar="N", help="split each correction onto this many blades or holes")
    add_sensor_options(parser)
    add(
        "--report",
        type=output_file(".pdf", ".png"),
        metavar="FILE.pdf",
        help="where the report goes (default: beside the job file)",
    )
    add("--yes", action="store_true", help="simulated fan: take every step as proposed, without asking")
    add_live_options(parser)
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    station = live_station(args, "field")
    rotor, job = LiveRotor(station, timeout_from(args)), _open_job(args, station)
    if args.yes and not rotor.fan:
        raise UsageError("--yes is for the simulated fan. A real rotor needs a person to fit its weights.")
    _tell(f"{'Going on with' if job.file.text else 'Starting'} {job.file.path}.", out)
    if rotor.fan:
        _tell("SIMULATED fan: no real machine is measured, and the weights fit themselves.", out)
    if job.file.runs:
        _tell(_run_text(job, job.file.runs[-1]), out)
    while job.state.stage is not FieldStage.DONE:
        _announce(job.state, out)
        answer = _own_answer(job) if args.yes else ask(_question(job.state))
        if answer is None or answer in ("q", "quit"):
            break
        try:
            _act(job, answer, rotor, out)
        except REFUSALS as refusal:
            if args.yes:
                raise
            _tell(f"Refused: {out.worded(refusal.message)}", out)
    _conclude(job, args.report, out)


def _open_job(args: argparse.Namespace, station: Station) -> FieldJob:
    if args.job and args.new:
        raise UsageError("--new is for jobs in the data folder. Give another file name instead.")
    named = args.job or (args.new and next_job_path())
    job = FieldJob(named, usual_setup(station)) if named else FieldJob.latest(station)
    given = {key: getattr(args, key) for key in ("planes", "rotor_mass", "radius", "places", "machine_class")}
    given["sensitivities"] = tuple(args.sensitivity) or None
    setup = replace(job.file.setup, **{key: value for key, value in given.items() if value is not None})
    if not setup.same_as(job.file.setup):
        if FieldAction.SET_UP not in job.state.actions:
            raise UsageError(
                f"{job.file.path} was set up otherwise. Leave those options out, or start another job."
            )
        job.set_up(setup)
    return job


def _announce(state: FieldState, out: Output) -> None:
    for warning in state.warnings:
        _tell(f"Warning: {out.worded(warning)}", out)
    _tell(f"\n{state.title}\n{out.worded(state.instruction)}", out)
    if state.stage is FieldStage.VERDICT and state.zone:
        _tell(f"The machine is in zone {state.zone}: {ZONE_MEANINGS[state.zone]}.", out)
    if FieldAction.SET_WEIGHT not in state.actions:
        return
    circles = {need.plane: need.uncertainty for need in state.needs}
    for plane in state.open_planes:
        pieces = [_piece_text(piece) for piece in state.to_fit if piece.plane == plane]
        within = f" (within {format_grams(circle)}, 95 %)" if (circle := circles.get(plane)) else ""
        _tell(f"  Plane {plane}: {' and '.join(pieces) or 'nothing yet'}{within}", out)


def _piece_text(piece: Placement) -> str:
    what = f"{format_grams(piece.mass)} at {format_angle(piece.angle, 0)}"
    if piece.depth:
        return f"drill out {what}, {format_length(piece.depth)} deep"
    return f"{'take off' if piece.remove else 'add'} {what}"


def _question(state: FieldState) -> str:
    choices = [text for action, text in _KEYS.items() if action in state.actions]
    if FieldAction.SET_WEIGHT in state.actions:
        plane = "1: " * (len(state.open_planes) > 1)
        choices.insert(bool(state.to_fit), f'"{plane}12g @ 90" says what you fitted')
    return f"{', '.join(choices)}, q leaves:"


def _own_answer(job: FieldJob) -> str:
    """As a person who does what is proposed, and stops where balancing will not help."""
    state = job.state
    if state.stage is FieldStage.VERDICT:
        return "c" if state.diagnosis and state.diagnosis.balancing_helps else "q"
    if FieldAction.FINISH in state.actions and state.solution and state.solution.check:
        return "f" if state.solution.check.passed or len(job.file.runs) > job.file.setup.planes + 2 else ""
    if state.repeats and FieldAction.KEEP_TRIAL not in state.actions:
        return "q"
    return "" if FieldAction.MEASURE in state.actions else "q"


def _act(job: FieldJob, answer: str, rotor: LiveRotor, out: Output) -> None:
    steps = {"c": job.carry_on, "k": job.keep_trial, "f": job.finish, "b": job.back}
    if answer in steps:
        steps[answer]()
    elif "@" in answer:
        job.set_weight(*(_weight(part, job.state) for part in answer.split(";")))
    elif answer:
        raise BalancerError("bad_value", f'"{answer}" is none of the choices.')
    else:
        try:
            with listening_line(out) as on_live:
                job.measure(rotor, on_live)
        finally:
            rotor.station.close()  # or stale samples pile up while the weights are fitted
        _tell(_run_text(job, job.file.half or job.file.runs[-1]), out)


def _weight(text: str, state: FieldState) -> Weight:
    named = re.fullmatch(r"\s*(?:([0-9])\s*:)?(.*)", text, re.DOTALL)
    assert named is not None
    if not named[1] and len(state.open_planes) > 1:
        raise BalancerError("bad_plane", 'Say which plane, as in "1: 12g @ 90".')
    plane = int(named[1]) if named[1] else next(iter(state.open_planes), 1)
    return Weight(plane, *cmath.polar(parse_vector(named[2], MASS)))


def _run_text(job: FieldJob, taken: TakenRun) -> str:
    run, units = taken.run, job.file.file.units if job.file.file else [""]
    lines = [f"{taken.name}, at {run.speeds[0] / RPM:.0f} rpm. First order, zero to peak, and phase lag:"]
    for reading, error, unit, levels in zip(run.readings, run.errors, units, taken.surveys, strict=False):
        overall = f"; overall {levels.overall / MM:.2f} mm/s rms" * levels.scaled
        size = f"{abs(reading):.4g} {unit}".strip()
        lines.append(
            f"  {levels.name}: {size} at {format_angle(cmath.phase(reading))}, within {error:.2g}{overall}"
        )
    return "\n".join(lines)


def _conclude(job: FieldJob, report: str | None, out: Output) -> None:
    state, file = job.state, job.file
    check = state.solution.check if state.solution else None
    done = state.stage is FieldStage.DONE
    if done:
        out.say(f"\n{state.instruction}")
    if done or (report and check):
        report = report or str(file.path.with_suffix(".pdf"))
        job.write_report(report, load_shop().name)
        out.say(f"Wrote the report {report}.")
    if file.text:
        out.say(f"The job is saved as {file.path}." + " Run the same command to go on." * (not done))
    else:
        out.say("Nothing was measured, so nothing was saved.")
    out.failed = not (done and check and check.passed)
    fields: dict[str, Any] = {
        "file": str(file.path) if file.text else None,
        "stage": state.stage,
        "instruction": out.worded(state.instruction),
        "balancing_helps": state.diagnosis and state.diagnosis.balancing_helps,
        "advice": state.diagnosis and state.diagnosis.advice,
        "runs": [_run_fields(taken) for taken in file.runs],
        "to_fit": [{"plane": w.plane, **vector_fields(w.vector), "remove": w.remove} for w in state.to_fit],
        "reduction_percent": check and [each.reduction and 100 * each.reduction for each in check.sensors],
        "passed": check and check.passed,
        "report": report if check else None,
        "simulated": any(taken.run.simulated for taken in file.runs),
    }
    out.result(fields, state.warnings if done or out.as_json else ())


def _run_fields(taken: TakenRun) -> dict[str, Any]:
    return {
        "name": taken.name,
        "rpm": taken.run.speeds[0] / RPM,
        "readings": [
            {"amplitude": abs(each), "phase_deg": degrees(cmath.phase(each))} for each in taken.run.readings
        ],
        "weights": [{"plane": each.plane, **vector_fields(each.vector)} for each in taken.run.weights],
    }


def _tell(text: str, out: Output) -> None:
    """With JSON, standard output is left to the result."""
    if out.as_json:
        print("".join(c if c.isprintable() or c == "\n" else "?" for c in text), file=sys.stderr, flush=True)
    else:
        out.say(text)
