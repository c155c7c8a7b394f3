"""`balancer field`: balance a rotor in its own bearings."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from balancer.cli.arguments import quantity
from balancer.cli.field.text import method_name, show
from balancer.cli.output import Output, UsageError
from balancer.field import Check, Correction, Placement, PlaneCheck, Solution, balance, suggest_trial
from balancer.field.solution import format_grams
from balancer.files.field import JobFile, read_job
from balancer.files.field.coefficients import save_coefficients
from balancer.units import GRAM, LENGTH, MASS, MM, RPM, SPEED, degrees, format_length
from calibration.values import Complexes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "To be led through a live job, which writes the job file for you, use `balancer guide`."
    parser.add_argument("jobs", nargs="*", metavar="JOB.toml", help="the runs, and the weights on in each")
    parser.add_argument(
        "--save-coefficients", metavar="FILE", help="keep the influence coefficients for a later one-run trim"
    )
    trial = parser.add_argument_group("to suggest a trial weight, give these three and no job")
    trial.add_argument(
        "--rotor-mass", type=quantity(MASS), metavar="MASS", help="the whole rotor's mass, as in 80kg"
    )
    trial.add_argument("--rpm", type=quantity(SPEED), help="the speed of the runs")
    trial.add_argument("--radius", type=quantity(LENGTH), metavar="LENGTH", help="where the weight will sit")


def run(args: argparse.Namespace, out: Output) -> None:
    rotor = [args.rotor_mass, args.rpm, args.radius]
    if args.save_coefficients is not None and len(args.jobs) != 1:
        raise UsageError("--save-coefficients takes the coefficients of one job. Give exactly one.")
    if args.jobs and not any(rotor):
        out.each(args.jobs, lambda path: _solve(path, args.save_coefficients, out))
    elif all(rotor) and not args.jobs:
        _suggest(args.rotor_mass, args.rpm, args.radius, out)
    else:
        raise UsageError(
            "Give a job file; or, for a trial weight, --rotor-mass, --rpm and --radius alone.\n"
            "See `balancer field --help`."
        )


def _suggest(rotor_mass: float, speed: float, radius: float, out: Output) -> None:
    mass = suggest_trial(rotor_mass, speed, radius)
    out.say(f"Trial weight: about {format_grams(mass)} at a radius of {format_length(radius)}.")
    out.say(f"At {speed / RPM:.0f} rpm it pulls with a tenth of the rotor's weight. Fix it firmly.")
    out.say("Start with half near a critical speed; go heavier if the readings change by under 20 %.")
    out.result({"trial_mass_g": mass / GRAM, "radius_mm": radius / MM, "rpm": round(speed / RPM, 6)})


def _solve(path: str, save_to: str | None, out: Output) -> None:
    file = read_job(path)
    solution = balance(file.job)
    placements = file.placements(solution)
    if save_to is not None:
        save_coefficients(file.to_save(solution), save_to)
    show(path, file, solution, placements, out)
    if save_to is not None:
        out.say(f"Saved the coefficients to {save_to}.")
    out.result({"file": path, **_fields(file, solution, placements)}, solution.warnings + file.warnings)
    if solution.check and not solution.check.passed:
        out.failed = True


def _fields(file: JobFile, solution: Solution, placements: tuple[Placement, ...]) -> dict[str, Any]:
    other = solution.alternative
    return {
        "method": method_name(file),
        "rpm": [round(speed / RPM, 6) for speed in file.job.speeds],
        "corrections": _corrections(solution.corrections),
        "to_add": _corrections(solution.to_add),
        "candidates": [
            {
                "corrections": _corrections(one.corrections),
                "to_add": _corrections(one.to_add),
                "planes": _planes(one.planes),
            }
            for one in solution.candidates
        ],
        "grade": file.job.permissible
        and {"name": file.job.permissible.name, "planes": _planes(solution.planes)},
        "amplitude_kind": "zero to peak" if file.recorded else "as typed",
        "placements": [_placement(placement) for placement in placements],
        "initial": _readings(file, solution.initial),
        "residual": _readings(file, solution.residual),
        "uncertainty_basis": list(solution.uncertainty_basis),
        "alternative": other
        and {
            "dropped_planes": list(other.dropped),
            "corrections": _corrections(other.corrections),
            "residual": _readings(file, other.residual),
        },
        "check": solution.check and _check(solution.check),
        "simulated": solution.simulated,
    }


def _corrections(corrections: tuple[Correction, ...]) -> list[dict[str, Any]]:
    return [
        {
            "plane": correction.plane,
            "mass_g": correction.mass / GRAM,
            "angle_deg": degrees(correction.angle),
            "uncertainty_g": correction.uncertainty and correction.uncertainty / GRAM,
        }
        for correction in corrections
    ]


def _planes(planes: tuple[PlaneCheck, ...]) -> list[dict[str, Any]]:
    return [
        {
            "plane": plane.plane,
            "unbalance_g": plane.unbalance / GRAM,
            "uncertainty_g": plane.uncertainty and plane.uncertainty / GRAM,
            "limit_g": plane.limit / GRAM,
            "passed": plane.passed,
        }
        for plane in planes
    ]


def _placement(placement: Placement) -> dict[str, Any]:
    return {
        "plane": placement.plane,
        "action": "remove" if placement.remove else "add",
        "mass_g": placement.mass / GRAM,
        "angle_deg": degrees(placement.angle),
        "depth_mm": placement.depth and placement.depth / MM,
    }


def _readings(file: JobFile, readings: Complexes) -> list[dict[str, Any]]:
    return [
        {
            "sensor": n + 1,
            "name": file.sensors[n],
            "unit": file.units[n],
            "amplitude": float(abs(reading)),
            "phase_deg": degrees(float(np.angle(reading))) if file.job.phases else None,
        }
        for n, reading in enumerate(readings)
    ]


def _check(check: Check) -> dict[str, Any]:
    sensors = [
        {
            "sensor": sensor.sensor,
            "before": abs(sensor.before),
            "predicted": abs(sensor.predicted),
            "after": abs(sensor.after),
            "reduction_percent": sensor.reduction and 100 * sensor.reduction,
            "change": sensor.change,
            "tolerance": sensor.tolerance,
            "limit": sensor.limit,
            "passed": sensor.passed,
        }
        for sensor in check.sensors
    ]
    return {
        "passed": check.passed,
        "target": check.target,
        "sensors": sensors,
        "planes": _planes(check.planes),
        "trim": _corrections(check.trim),
    }
