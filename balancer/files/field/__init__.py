"""A field job file."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace

import numpy as np

from balancer.errors import BalancerError
from balancer.field import Coefficients, Fitting, Job, Placement, Run, Solution, place
from balancer.field.job import MAX_PLANES, MAX_RUNS
from balancer.files.field import target
from balancer.files.field.coefficients import SavedCoefficients, load_coefficients
from balancer.files.field.notation import parse_angle, parse_phasor
from balancer.files.field.runs import RunReader, listed, not_negative, require_same_order, require_same_units
from balancer.files.typed import Table, read_table
from balancer.units import ANGLE, DENSITY, GRAM, LENGTH, MASS, parse_vector
from balancer.weights import Drill, parse_places

__all__ = ["JobFile", "read_job"]

_KEYS = (
    "version", "run", "check", "plane", "columns", "method", "angles", "influence", "coefficients", "runout",
    "sensors", "unit", "sensor_weights", "tolerance", "reading_error", "speed_exponent", "skip_planes",
    "leave_trials_on", "guide", *target.KEYS,
)  # fmt: skip
_BY_AMPLITUDE = ("four-run", "two-trial")


@dataclass(frozen=True, eq=False)
class JobFile:
    """A job, the name and unit of each reading, and how each plane takes its correction."""

    job: Job
    sensors: tuple[str, ...]
    units: tuple[str, ...]
    fittings: tuple[Fitting, ...]
    leave_trials_on: bool
    recorded: bool = False  # readings were measured from recordings, and so are zero to peak
    clock: bool = False  # angles were written as clock positions
    warnings: tuple[str, ...] = ()

    def placements(self, solution: Solution) -> tuple[Placement, ...]:
        """What is next to be done to the rotor: the trim after a check run, else the corrections."""
        needs = solution.to_add if self.leave_trials_on else solution.corrections
        if solution.check:
            needs = solution.check.trim
        return tuple(piece for need in needs for piece in place(need, self.fittings[need.plane - 1]))

    def to_save(self, solution: Solution) -> SavedCoefficients:
        if solution.coefficients is None:
            raise BalancerError(
                "needs_phase", "Amplitudes alone give no coefficients to save. Measure the phases too."
            )
        radii = tuple(fitting.radius for fitting in self.fittings)
        return SavedCoefficients(solution.coefficients, self.job.opposite, self.sensors, self.units, radii)


def read_job(path: str | os.PathLike[str]) -> JobFile:
    """Read a job and measure the recordings that it names."""
    return job_from(read_table(path))


def job_from(table: Table) -> JobFile:
    table.allow(*_KEYS)
    planes = [
        plane.allow("radius", "max_mass", "places", "remove", "drill", "z")
        for plane in table.tables("plane", MAX_PLANES)
    ]
    saved = _known_coefficients(table)
    radii = {n: radius for n, radius in enumerate(saved.radii if saved else (), 1) if radius}
    radii |= {
        n: p.quantity("radius", LENGTH, sign="positive") for n, p in enumerate(planes, 1) if "radius" in p
    }
    method = table.choice("method", ("least-squares", "min-max", *_BY_AMPLITUDE), "least-squares")
    reader = RunReader(table, radii, method in _BY_AMPLITUDE)
    job = _job(table, method, planes, reader, saved)
    sensors, units = _labels(table, reader, job.sensors)
    if saved:
        with table.blame("coefficients"):
            require_same_order(sensors, saved.sensors)
            require_same_units(units, saved.units)
        job = replace(job, coefficients=_at_radii(saved, radii))
    planes += [Table({}, table.file)] * (job.planes - len(planes))
    fittings = tuple(_fitting(plane, radii.get(n)) for n, plane in enumerate(planes, 1))
    permissible, warnings = target.read_grade(table, planes, radii, job)
    job, leave_on = replace(job, permissible=permissible), table.flag("leave_trials_on", False)
    return JobFile(
        job, sensors, units, fittings, leave_on, reader.recorded or "guide" in table, reader.clock, warnings
    )


def _job(
    table: Table, method: str, planes: list[Table], reader: RunReader, saved: SavedCoefficients | None
) -> Job:
    run_tables = table.tables("run", MAX_RUNS)
    runs = [reader.run(run) for run in run_tables]
    recorded = all("recording" in run for run in run_tables)
    exponent = table.number("speed_exponent", 2.0 if recorded else 0.0)
    if abs(exponent) > 6:
        raise table.error("speed_exponent", "give a power from -6 to 6; a force grows by 2.")
    return Job(
        runs=runs,
        check=reader.run(table.table("check")) if "check" in table else None,
        runout=_runout(table, reader),
        coefficients=saved.coefficients if saved else None,
        method="min-max" if method == "min-max" else "least-squares",
        opposite=_opposite(table, saved),
        phases=reader.phases is not False and method not in _BY_AMPLITUDE,
        two_trial=True,
        reduction=target.read_reduction(table),
        sensor_weights=listed(table, "sensor_weights").items("sensor_weights", not_negative),
        max_masses=_max_masses(table, planes),
        speed_exponent=exponent,
        tolerances=listed(table, "tolerance").items("tolerance", not_negative),
    )


def _known_coefficients(table: Table) -> SavedCoefficients | None:
    if "coefficients" in table:
        if "influence" in table:
            raise table.error("influence", "give either influence or a coefficients file, and not both.")
        return load_coefficients(table.path("coefficients"))
    if "influence" not in table:
        return None
    rows = table.rows("influence", _coefficient)
    if len({len(row) for row in rows}) > 1:
        raise table.error("influence", "the rows differ in length. Give each sensor a value for every plane.")
    with table.blame("influence"):
        return SavedCoefficients(Coefficients(np.array(rows, dtype=np.complex128) / GRAM))


def _coefficient(text: str) -> complex:
    phasor = parse_phasor(text)
    return parse_vector(text) if phasor is None else phasor


def _at_radii(saved: SavedCoefficients, radii: dict[int, float]) -> Coefficients:
    """A gram does more at a larger radius than the coefficients were found at."""
    if not saved.radii:
        return saved.coefficients
    gains = np.array([radii[n] / radius if radius else 1.0 for n, radius in enumerate(saved.radii, 1)])
    covariance = saved.coefficients.covariance
    return replace(
        saved.coefficients,
        influence=saved.coefficients.influence * gains,
        covariance=None if covariance is None else covariance * np.outer(gains, gains),
    )


def _opposite(table: Table, saved: SavedCoefficients | None) -> bool:
    usual = "opposite" if saved and saved.opposite else "same"
    angles = table.choice("angles", ("same", "opposite"), usual)
    if "coefficients" in table and angles != usual:
        raise table.error(
            "angles",
            f'the coefficients were saved with angles = "{usual}". Measure as then, and leave this out.',
        )
    return angles == "opposite"


def _runout(table: Table, reader: RunReader) -> Run | None:
    if "runout" not in table:
        return None
    if isinstance(table.values["runout"], dict):
        return reader.run(table.table("runout").allow("readings", "recording"))
    return reader.typed(table, "runout")


def _max_masses(table: Table, planes: list[Table]) -> list[float]:
    limits = [plane.quantity("max_mass", MASS, math.inf, "not negative") for plane in planes]
    for number in listed(table, "skip_planes").items("skip_planes", not_negative):
        if number not in range(1, MAX_PLANES + 1):
            raise table.error("skip_planes", f"there is no plane {number:g}. Count from 1.")
        limits += [math.inf] * (int(number) - len(limits))
        limits[int(number) - 1] = 0.0
    return limits


def _labels(table: Table, reader: RunReader, count: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The name and the unit of every reading."""

    def for_each(key: str, usual: tuple[str, ...]) -> tuple[str, ...]:
        labels = tuple(listed(table, key).items(key, str)) or usual
        if count % len(labels):
            raise table.error(key, f"there are {len(labels)} for {count} readings. Give one for each sensor.")
        return labels * (count // len(labels))

    return for_each("sensors", reader.channels or ("",)), for_each("unit", reader.units or ("",))


def _fitting(plane: Table, radius: float | None) -> Fitting:
    places: tuple[float, ...] = ()
    if isinstance(plane.values.get("places"), list):
        places = tuple(plane.items("places", parse_angle))
    elif "places" in plane:
        text = plane.text("places")
        with plane.blame("places"):
            places = parse_places(text)
    drill = _drill(plane.table("drill")) if "drill" in plane else None
    if drill and radius is None:
        raise plane.error("radius", "drilling needs the radius of the plane. Add it.", "missing_key")
    return Fitting(places, plane.flag("remove", False), drill, radius)


def _drill(table: Table) -> Drill:
    table.allow("diameter", "density", "point_angle", "max_depth", "radial")
    return Drill(
        table.quantity("diameter", LENGTH, sign="positive"),
        table.quantity("density", DENSITY, Drill.density, "positive"),
        table.quantity("point_angle", ANGLE, Drill.point_angle),
        table.quantity("max_depth", LENGTH, sign="positive") if "max_depth" in table else None,
        table.flag("radial", False),
    )
