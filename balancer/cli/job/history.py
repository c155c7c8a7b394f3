"""One recorded job in full: as it was stored, worked out again, or written out as files."""

from __future__ import annotations

import argparse
import cmath
from pathlib import Path

from balancer.cli.fields import Fields
from balancer.cli.job.results import show_corrections, show_machine, show_plan, show_verdict, state_fields
from balancer.cli.job.rotor_results import show_residual_tests
from balancer.cli.job.runout_results import show_floor
from balancer.cli.output import Output
from balancer.errors import BalancerError
from balancer.files.calibrations import load_calibration, save_calibration
from balancer.files.folders import make_folder
from balancer.records import Evidence, JobRecord, JobStep, Records, StepKind
from balancer.records.doubts import doubts_of
from balancer.records.export import summary_fields
from balancer.solver import solve
from balancer.station.job_state import state_of
from balancer.station.job_steps import replayed
from balancer.units import degrees
from balancer.weights import Units
from drivers import Spin
from drivers.recordings import write_recording


def show_job(args: argparse.Namespace, out: Output, records: Records, units: Units) -> None:
    record = records.load(args.job)
    assert record.number
    other = load_calibration(args.calibration) if args.calibration else None
    names = (
        f"Job {record.number}",
        record.label,
        record.serial,
        str(record.wheel),
        record.operator,
        record.status,
    )
    out.say(f"{', '.join(filter(None, names))}{' (simulated)' * record.simulated}")
    state = state_of(record, units)
    if record.voiding and state.no_plan:
        out.say(state.no_plan)
    steps: list[Fields] = []
    warnings = list(doubts_of(record, units) if state.finished else state.warnings)
    for position, step in enumerate(record.steps):
        fields = _show_step(out, record, step, units)
        warnings += step.unbalance.warnings
        if args.replay or other:
            out.say(f"  Replayed from the raw spin{f' with calibration {other.id}' if other else ''}:")
            evidence = records.evidence(record.number, position)
            unbalance = replayed(record, step, _raw(evidence, step), other or evidence.calibration)
            again = solve(unbalance, record.wheel.planes)
            fields["replayed"] = show_corrections(out, again, record.wheel, units)
            warnings += again.warnings
        if args.save_spins:
            name = args.save_spins / f"job-{record.number}-{position + 1}-{step.kind}.npz"
            fields["files"] = _write(records.evidence(record.number, position), step, name)
            out.say(f"  Wrote {' and '.join(fields['files'])}.")
        steps.append(fields)
    whole = summary_fields(record.summary()) | state_fields(state, record) | {"steps": steps}
    if record.residual_tests:
        out.say()
        whole |= show_residual_tests(out, record.residual_tests, units)
    out.result(whole | show_floor(out, record, units), warnings)


def _show_step(out: Output, record: JobRecord, step: JobStep, units: Units) -> Fields:
    when, reading = step.when.astimezone(), step.reading
    out.say(
        f"\n{step.kind.capitalize()}, {when:%Y-%m-%d %H:%M}: {step.source}, {reading.rpm:.0f} rpm, "
        f"calibration {step.calibration}"
    )
    fields: Fields = {
        "kind": step.kind,
        "when": when.isoformat(),
        "source": step.source,
        "calibration": step.calibration,
        "adapter": step.adapter and step.adapter.name,
        "rpm": reading.rpm,
        "channels": [
            {"name": name, "amplitude": abs(phasor), "phase_deg": degrees(cmath.phase(phasor))}
            for name, phasor in zip(reading.channels, reading.phasors, strict=True)
        ],
    }
    fields |= show_corrections(out, solve(step.unbalance, record.wheel.planes), record.wheel, units)
    if step.kind is StepKind.MEASURE and record.voiding:
        fields["weights"] = None
    elif step.kind is StepKind.MEASURE and record.plan:
        fields |= show_plan(out, record.plan, record.wheel, units, record.verdict is not None)
    if step.verdict and step not in record.checks:
        out.say("  This check was of a void plan, and does not count.")
        fields["verdict"] = None
    elif step.verdict:
        fields["verdict"] = show_verdict(out, step.verdict, units, record.wheel)
    if step.kind is StepKind.CHECK and step.machine:
        fields["machine"] = show_machine(out, step.machine)
    advice = [] if record.voiding else [finding.advice for finding in step.findings]
    advice += [step.match.advice(units)] if step.match else []
    advice += [step.centring.advice] if step.centring else []
    for line in advice:
        out.say(f"  {line}")
    if step.top_up and step is record.steps[-1] and not record.voiding:
        out.say("  Top-up, to add with all left as it is:")
        fields["top_up"] = show_plan(out, step.top_up, record.wheel, units, step.verdict is not None)
    return fields | {"advice": advice}


def _write(evidence: Evidence, step: JobStep, path: Path) -> list[str]:
    spin, calibration = _raw(evidence, step), path.with_name(f"calibration-{step.calibration}.json")
    make_folder(path.parent)
    write_recording(path, spin)
    save_calibration(evidence.calibration, calibration)
    return [str(path), str(calibration)]


def _raw(evidence: Evidence, step: JobStep) -> Spin:
    if evidence.spin is None:
        raise BalancerError(
            "spin_not_kept", "That spin was too long to keep.", f"Use the original, {step.source}."
        )
    return evidence.spin
