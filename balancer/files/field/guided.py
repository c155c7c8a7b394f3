"""A guided job on disk: an ordinary job file, with the guide's own notes in its `guide` tables."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_args

from balancer.errors import BalancerError, Message
from balancer.field import Run, Weight
from balancer.files.editing import nested, write_changed
from balancer.files.field import JobFile, job_from
from balancer.files.field.runs import RunReader, listed
from balancer.files.folders import data_folder
from balancer.files.typed import Table, parse_table, read_toml
from balancer.units import GRAM, LENGTH, MASS, MM, RPM, degrees
from balancer.vibration.diagnosis import Cause, Survey
from balancer.vibration.sensors import parse_sensor
from balancer.vibration.severity import USUAL_CLASS, ZONE_LIMITS

MOST_PLACES = 360

_BLANK = """\
# A guided field job. Keys such as tolerance, grade or a plane's max_mass may be added between runs.
version = 1
# How far a reading may move from one start to the next.
reading_error = "2 %"
"""
_KEYS = (
    "version",
    "started",
    "driver",
    "sensitivity",
    "machine_class",
    "carry_on",
    "finished",
    "next",
    "half",
)
_RUN_KEYS = ("kept", "mirrored", "tach_duty", "warnings", "survey")


@dataclass(frozen=True, kw_only=True)
class FieldSetup:
    """What is settled before the first run. With no mass and radius, no trial weight can be suggested."""

    planes: int = 1
    rotor_mass: float | None = None
    radius: float | None = None  # of the weights
    places: int = 0  # evenly spaced blades or holes; 0 where any angle will do
    sensitivities: tuple[str, ...] = ()
    machine_class: str = USUAL_CLASS

    def __post_init__(self) -> None:
        if self.planes not in (1, 2):
            raise BalancerError("bad_plane", "A guided job has one plane or two.")
        if not all(size is None or 0 < size < math.inf for size in (self.rotor_mass, self.radius)):
            raise BalancerError("bad_value", "The rotor's mass and the radius must be above zero.")
        if self.places and not 3 <= self.places <= MOST_PLACES:
            raise BalancerError("bad_value", f"Give from 3 to {MOST_PLACES} blades or holes, or none.")
        if self.machine_class not in ZONE_LIMITS:
            raise BalancerError("bad_value", f"The class of machine is one of {', '.join(ZONE_LIMITS)}.")
        for text in self.sensitivities:
            parse_sensor(text)

    def same_as(self, other: FieldSetup) -> bool:
        """As far as the job file tells them apart."""
        return setup_keys(self) == setup_keys(other)


@dataclass(frozen=True, eq=False, kw_only=True)
class TakenRun:
    name: str
    run: Run
    surveys: tuple[Survey, ...]
    tach_duty: float | None = None
    kept: bool = False  # a weak trial that the user chose to go on with
    mirrored: bool = False  # a check that showed the angles to turn the other way


@dataclass(frozen=True, eq=False, kw_only=True)
class GuidedFile:
    """With no `text`, it is not on disk yet."""

    path: Path
    setup: FieldSetup
    text: str = ""
    started: str = ""
    driver: str = ""
    file: JobFile | None = None  # None until a whole run is taken
    runs: tuple[TakenRun, ...] = ()
    half: TakenRun | None = None  # bearing 1 of a run with one sensor that is moved
    next_weights: tuple[Weight, ...] = ()  # what the user will fit, in place of what was proposed
    carry_on: bool = False  # the verdict was seen
    finished: bool = False

    @property
    def run_tables(self) -> list[dict[str, Any]]:
        return parse_table(self.text, self.path).values.get("run", [])

    def changed(self, changes: Mapping[str, Any]) -> GuidedFile:
        """Write the file with these keys set, as in `guide.finished`, or removed by None."""
        now = datetime.now(UTC).astimezone().isoformat(" ", "minutes")
        first = {} if self.text else {"guide.version": 1, "guide.started": now, **setup_keys(self.setup)}
        write_changed(self.path, self.text or _BLANK, nested({**first, **changes}), _read)
        return read_guided(self.path)

    def with_runs(self, tables: Sequence[dict[str, Any]], **changes: Any) -> GuidedFile:
        """The last check is one more run, and is also the job's `[check]`."""
        checked = len(tables) > self.setup.planes + 1
        check = {key: value for key, value in tables[-1].items() if key != "guide"} if checked else None
        cleared = dict.fromkeys(("guide.half", "guide.next", "guide.finished"))
        return self.changed({"run": list(tables) or None, "check": check, **cleared, **changes})


def read_guided(path: Path) -> GuidedFile:
    text = read_toml(path)
    return _read(parse_table(text, path), text)


def kept_jobs() -> list[Path]:
    """Those in the data folder, newest first."""
    return sorted((data_folder() / "field").glob("job-" + "[0-9]" * 5 + ".toml"), reverse=True)


def next_job_path() -> Path:
    number = max((int(path.stem[4:]) for path in kept_jobs()), default=0) + 1
    return data_folder() / "field" / f"job-{number:05d}.toml"


def run_table(taken: TakenRun) -> dict[str, Any]:
    run = taken.run
    surveys = [
        {
            "name": each.name,
            "scaled": each.scaled,
            "overall": _rounded(each.overall / MM),
            "first_order": _rounded(each.first_order / MM),
            "cause": each.cause,
            "finding": each.finding,
        }
        for each in taken.surveys
    ]
    # Without the remedies that name a setting, which each front end would word in its own way.
    warnings = [Message(warning).worded(lambda _: None) for warning in run.warnings]
    notes = {"tach_duty": _rounded(taken.tach_duty or 0), "warnings": warnings}
    table = {
        "name": taken.name,
        "readings": [f"{abs(each):.7g} @ {degrees(cmath.phase(each)):.4f}" for each in run.readings],
        "errors": [_rounded(error) for error in run.errors],
        "rpm": _rounded(run.speeds[0] / RPM),
        "simulated": run.simulated,
        "weight": weight_tables(run.weights),
        "guide": {key: value for key, value in notes.items() if value} | {"survey": surveys},
    }
    return {key: value for key, value in table.items() if value}


def weight_tables(weights: Sequence[Weight]) -> list[dict[str, Any]]:
    return [
        {"plane": each.plane, "mass": f"{each.mass / GRAM:.6g} g", "angle": f"{degrees(each.angle):.6g} deg"}
        for each in weights
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def setup_keys(setup: FieldSetup) -> dict[str, Any]:
    plane = {"radius": setup.radius and f"{setup.radius / MM:.6g} mm", "places": setup.places}
    return {
        "rotor_mass": setup.rotor_mass and f"{setup.rotor_mass:.6g} kg",
        "plane": [{key: value for key, value in plane.items() if value} for _ in range(setup.planes)],
        "guide.sensitivity": list(setup.sensitivities),
        "guide.machine_class": setup.machine_class,
    }


def _read(top: Table, text: str = "") -> GuidedFile:
    if "guide" not in top:
        raise BalancerError("not_guided", f"{top.file} exists, and is no guided job.", "Give another name.")
    guide, planes = top.table("guide").allow(*_KEYS), top.tables("plane")
    file = job_from(top) if top.tables("run") else None
    first = planes[0] if planes else Table({}, top.file)
    mass = top.quantity("rotor_mass", MASS, 0.0, "positive")
    radius, places = first.quantity("radius", LENGTH, 0.0, "positive"), first.values.get("places")
    sensitivities = tuple(listed(guide, "sensitivity").items("sensitivity", str))
    machine_class = guide.choice("machine_class", tuple(ZONE_LIMITS), USUAL_CLASS)
    with guide.blame_whole():
        setup = FieldSetup(
            planes=len(planes),
            rotor_mass=mass or None,
            radius=radius or None,
            places=places if isinstance(places, int) and places > 2 else 0,
            sensitivities=sensitivities,
            machine_class=machine_class,
        )
    # Without the job's own reading error, so that what is written back is what was measured.
    reader = RunReader(Table({}, top.file), {})
    runs = tuple(_taken(table, reader) for table in top.tables("run"))
    half = _taken(guide.table("half"), reader) if "half" in guide else None
    _check_order(top, runs, setup.planes)
    return GuidedFile(
        path=top.file,
        setup=setup,
        text=text,
        started=guide.text("started", ""),
        driver=guide.text("driver", ""),
        file=file,
        runs=runs,
        half=half,
        next_weights=tuple(map(reader.weight, guide.tables("next"))),
        carry_on=guide.flag("carry_on", False),
        finished=guide.flag("finished", False) and len(runs) > setup.planes + 1,
    )


def _check_order(top: Table, runs: Sequence[TakenRun], planes: int) -> None:
    for n, taken in enumerate(runs[: planes + 1]):
        if [weight.plane for weight in taken.run.weights] != [n] * (n > 0):
            raise top.error("run", "a guided job starts as found, and then has one trial in each plane.")


def _taken(table: Table, reader: RunReader) -> TakenRun:
    run, notes = reader.run(table), table.table("guide").allow(*_RUN_KEYS)
    surveys = tuple(map(_survey, notes.tables("survey")))
    if not (len(surveys) == len(run.readings) == len(run.errors) and len(run.speeds) == 1 and reader.phases):
        raise table.error("guide", "this run was not taken by the guide, or has lost a part. Remove it.")
    warnings = tuple(listed(notes, "warnings").items("warnings", str))
    return TakenRun(
        name=table.text("name", ""),
        run=Run(run.readings, run.weights, run.errors, run.speeds, run.simulated, warnings),
        surveys=surveys,
        tach_duty=notes.number("tach_duty", 0.0) or None,
        kept=notes.flag("kept", False),
        mirrored=notes.flag("mirrored", False),
    )


def _survey(table: Table) -> Survey:
    table.allow("name", "scaled", "overall", "first_order", "cause", "finding")
    cause: Any = table.choice("cause", get_args(Cause))
    return Survey(
        table.text("name"),
        table.flag("scaled", False),
        table.number("overall", sign="positive") * MM,
        table.number("first_order", sign="not negative") * MM,
        cause,
        table.text("finding"),
    )
