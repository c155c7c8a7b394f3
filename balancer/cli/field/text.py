"""A field job's answer, for people."""

from __future__ import annotations

import cmath

from balancer.cli.output import Output
from balancer.field import Check, Correction, Fitting, Placement, PlaneCheck, Solution
from balancer.field.four_run import fits_two_answers
from balancer.field.solution import format_grams
from balancer.files.field import JobFile
from balancer.files.field.notation import format_clock
from balancer.units import RPM, format_angle, format_length


def method_name(file: JobFile) -> str:
    if file.job.phases:
        return file.job.method
    return "two-trial" if fits_two_answers(file.job) else "four-run"


def show(
    path: str, file: JobFile, solution: Solution, placements: tuple[Placement, ...], out: Output
) -> None:
    job = file.job
    method = method_name(file) + ("" if job.phases else " method, without phase")
    out.say(f"{path}: {method}{' (simulated)' if solution.simulated else ''}")
    for n, candidate in enumerate(solution.candidates):
        title = f"{'Or' if n else 'Either'} add, with all trial weights off:"
        _corrections(title, candidate.corrections, file, out)
        _grade("The unbalance as found is then", candidate.planes, file, out)
    if solution.corrections:
        _corrections("Add, with all trial weights off:", solution.corrections, file, out)
    if solution.to_add and job.runs[-1].weights:
        _corrections(f"Or add, with the weights of run {len(job.runs)} left on:", solution.to_add, file, out)
    out.say(_uncertainty(file, solution))
    _grade("The unbalance as found is", solution.planes, file, out)
    if solution.check:
        _check(file, solution.check, out)
    else:
        _residual(file, solution, out)
    if placements and any(fitting != Fitting(radius=fitting.radius) for fitting in file.fittings):
        _placements(file, solution, placements, out)


def _corrections(title: str, corrections: tuple[Correction, ...], file: JobFile, out: Output) -> None:
    columns = {
        "Plane": [str(correction.plane) for correction in corrections],
        "Mass": [format_grams(correction.mass) for correction in corrections],
        "Angle": [format_angle(correction.angle) if correction.mass else "-" for correction in corrections],
        "Clock": [format_clock(c.angle) if c.mass and file.clock else "" for c in corrections],
        "Radius": [format_length(fitting.radius) if fitting.radius else "" for fitting in file.fittings],
        "Within (95 %)": ["" if c.uncertainty is None else format_grams(c.uncertainty) for c in corrections],
    }
    _table(title, columns, out)


def _grade(subject: str, planes: tuple[PlaneCheck, ...], file: JobFile, out: Output) -> None:
    if not (planes and file.job.permissible):
        return
    columns = {
        "Plane": [str(plane.plane) for plane in planes],
        "Unbalance": [format_grams(plane.unbalance) for plane in planes],
        "Limit": [format_grams(plane.limit) for plane in planes],
        "Verdict": ["within" if plane.passed else "OVER" for plane in planes],
    }
    verdict = "within" if all(plane.passed for plane in planes) else "over"
    _table(f"{subject} {verdict} {file.job.permissible.name}:", columns, out)


def _vibration_title(file: JobFile) -> str:
    kind = "zero to peak" if file.recorded else "as typed"
    return f"Vibration, {kind}{', less the runout' if file.job.runout else ''}:"


def _first_heading(file: JobFile) -> str:
    return "Run 1" if file.job.as_found.weights else "As found"


def _uncertainty(file: JobFile, solution: Solution) -> str:
    if not solution.uncertainty_basis:
        return "No uncertainty is known, because the readings carry none. Set reading_error to get one."
    given = file.job.coefficients
    exact = " The coefficients are taken as exact." if given and given.covariance is None else ""
    return f"The uncertainty covers only {' and '.join(solution.uncertainty_basis)}.{exact}"


def _residual(file: JobFile, solution: Solution, out: Output) -> None:
    columns = {
        "Sensor": _sensor_names(file),
        _first_heading(file): [_reading(file, reading) for reading in solution.initial],
        "Predicted": [_reading(file, reading) for reading in solution.residual],
    }
    if solution.alternative:
        dropped = ", ".join(map(str, solution.alternative.dropped))
        columns[f"Without plane {dropped}"] = [_reading(file, left) for left in solution.alternative.residual]
    _table(_vibration_title(file), columns, out)


def _check(file: JobFile, check: Check, out: Output) -> None:
    sensors = check.sensors
    columns = {
        "Sensor": _sensor_names(file),
        _first_heading(file): [_reading(file, sensor.before) for sensor in sensors],
        "Predicted": [_reading(file, sensor.predicted) for sensor in sensors],
        "Check run": [_reading(file, sensor.after) for sensor in sensors],
        "Change": ["-" if s.reduction is None else f"{-100 * s.reduction:+.0f} %" for s in sensors],
        "Limit": ["" if sensor.limit is None else f"{sensor.limit:.4g}" for sensor in sensors],
        "Verdict": [
            s.change + ("" if s.limit is None else ", pass" if s.passed else ", FAIL") for s in sensors
        ],
    }
    out.say(f"The check run {'passed' if check.passed else 'FAILED'}, against {check.target}.")
    _table(_vibration_title(file), columns, out)
    _grade("The unbalance that is left is", check.planes, file, out)
    if check.trim:
        _corrections("To trim, add to the weights of the check run:", check.trim, file, out)


def _placements(file: JobFile, solution: Solution, placements: tuple[Placement, ...], out: Output) -> None:
    columns = {
        "Plane": [str(piece.plane) for piece in placements],
        "Do": ["drill" if piece.depth else "remove" if piece.remove else "add" for piece in placements],
        "Mass": [format_grams(piece.mass) for piece in placements],
        "Angle": [format_angle(piece.angle) for piece in placements],
        "Clock": [format_clock(piece.angle) if file.clock else "" for piece in placements],
        "Depth to tip": [format_length(piece.depth) if piece.depth else "" for piece in placements],
    }
    state = "with the last run's weights left on" if file.leave_trials_on else "with all trial weights off"
    _table(f"On the rotor, {'to trim' if solution.check else state}:", columns, out)


def _table(title: str, columns: dict[str, list[str]], out: Output) -> None:
    filled = {header: cells for header, cells in columns.items() if any(cells)}
    out.say(title)
    out.table(list(filled), zip(*filled.values(), strict=True))


def _sensor_names(file: JobFile) -> list[str]:
    speeds = file.job.speeds
    names = []
    for n, (name, unit) in enumerate(zip(file.sensors, file.units, strict=True)):
        at = f"at {speeds[n * len(speeds) // len(file.sensors)] / RPM:.0f} rpm" if len(speeds) > 1 else ""
        names.append(" ".join(filter(None, [str(n + 1), name, at, unit and f"({unit})"])))
    return names


def _reading(file: JobFile, reading: complex) -> str:
    size = f"{abs(reading):.4g}"
    return f"{size} @ {format_angle(cmath.phase(reading), 0):>7}" if reading and file.job.phases else size
