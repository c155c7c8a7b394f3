"""A field job's answer, for people."""

from __future__ import annotations

import cmath

from balancer.cli.output import Output
from balancer.field import Check, Correction, Fitting, Placement, Solution
from balancer.field.solution import format_grams
from balancer.files.field import JobFile
from balancer.units import RPM, format_angle, format_length


def show(
    path: str, file: JobFile, solution: Solution, placements: tuple[Placement, ...], out: Output
) -> None:
    job = file.job
    method = job.method if job.phases else "four-run method, without phase"
    out.say(f"{path}: {method}{' (simulated)' if solution.simulated else ''}")
    _corrections("Add, with all trial weights off:", solution.corrections, file, out)
    if job.runs[-1].weights:
        _corrections(f"Or add, with the weights of run {len(job.runs)} left on:", solution.to_add, file, out)
    out.say(_uncertainty(file, solution))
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
        "Radius": [format_length(fitting.radius) if fitting.radius else "" for fitting in file.fittings],
        "Within (95 %)": ["" if c.uncertainty is None else format_grams(c.uncertainty) for c in corrections],
    }
    _table(title, columns, out)


def _uncertainty(file: JobFile, solution: Solution) -> str:
    if not solution.uncertainty_basis:
        return "No uncertainty is known, because the readings carry none. Set reading_error to get one."
    given = file.job.coefficients
    exact = " The coefficients are taken as exact." if given and given.covariance is None else ""
    return f"The uncertainty covers only {' and '.join(solution.uncertainty_basis)}.{exact}"


def _residual(file: JobFile, solution: Solution, out: Output) -> None:
    columns = {
        "Sensor": _sensor_names(file),
        "As found": [_reading(file, reading) for reading in solution.initial],
        "Predicted": [_reading(file, reading) for reading in solution.residual],
    }
    if solution.alternative:
        dropped = ", ".join(map(str, solution.alternative.dropped))
        columns[f"Without plane {dropped}"] = [_reading(file, left) for left in solution.alternative.residual]
    _table("Vibration, less the runout:" if file.job.runout else "Vibration:", columns, out)


def _check(file: JobFile, check: Check, out: Output) -> None:
    sensors = check.sensors
    columns = {
        "Sensor": _sensor_names(file),
        "As found": [_reading(file, sensor.before) for sensor in sensors],
        "Predicted": [_reading(file, sensor.predicted) for sensor in sensors],
        "Check run": [_reading(file, sensor.after) for sensor in sensors],
        "Change": ["-" if s.reduction is None else f"{-100 * s.reduction:+.0f} %" for s in sensors],
        "Tolerance": ["" if sensor.tolerance is None else f"{sensor.tolerance:g}" for sensor in sensors],
        "Verdict": [f"{sensor.change}, {'pass' if sensor.passed else 'FAIL'}" for sensor in sensors],
    }
    _table(f"The check run {'passed' if check.passed else 'FAILED'}:", columns, out)
    if check.trim:
        _corrections("To trim, add to the weights of the check run:", check.trim, file, out)


def _placements(file: JobFile, solution: Solution, placements: tuple[Placement, ...], out: Output) -> None:
    columns = {
        "Plane": [str(piece.plane) for piece in placements],
        "Do": ["drill" if piece.depth else "remove" if piece.remove else "add" for piece in placements],
        "Mass": [format_grams(piece.mass) for piece in placements],
        "Angle": [format_angle(piece.angle) for piece in placements],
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
