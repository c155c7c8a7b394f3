"""The runs file: recordings or typed readings, with the known weights of each."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from balancer.dsp.expectation import Expectation
from balancer.files.columns import read_columns
from balancer.files.refused import measure_or_keep
from balancer.files.typed import Table, read_table
from balancer.units import ANGLE, LENGTH, MASS, SPEED, parse_vector
from calibration import KnownWeight, Reading, Run
from calibration.fitting import MAX_RUNS
from drivers.recordings import Columns, read_recording

_SPEED_KEYS = ("speed", "rpm")


@dataclass(frozen=True)
class RunsFile:
    runs: tuple[Run, ...]
    bearings: tuple[float, ...]  # z of each channel's bearing; none if the file does not say


def read_runs(path: str | os.PathLike[str]) -> RunsFile:
    top = read_table(path).allow("version", "run", "columns", "bearings", "channels", *_SPEED_KEYS)
    columns = read_columns(top.table("columns"))
    tables = top.tables("run", MAX_RUNS)
    if not tables:
        raise top.error("run", "there is none. Add a [[run]] for each spin.", "missing_key")
    bearings = top.quantities("bearings", LENGTH) if "bearings" in top else []
    return RunsFile(tuple(_run(table, top, columns) for table in tables), tuple(bearings))


def _run(table: Table, top: Table, columns: Columns) -> Run:
    table.allow(
        "name", "recording", "readings", "weight", "rotor", "rotor_mass", "turned", "adapter", *_SPEED_KEYS
    )
    if ("recording" in table) == ("readings" in table):
        raise table.error("recording", "give either a recording or typed readings, and not both.")
    weights = tuple(_weight(weight) for weight in table.tables("weight", 100))
    rotor = table.text("rotor", "").strip() or None
    return Run(
        _typed(table, top) if "readings" in table else _recorded(table, columns, rotor is not None),
        weights,
        rotor=rotor,
        rotor_mass=table.quantity("rotor_mass", MASS, sign="positive") if "rotor_mass" in table else None,
        turned=table.quantity("turned", ANGLE, 0.0),
        adapter=table.text("adapter", "").strip() or None,
        name=table.text("name", table.text("recording", "")),
    )


def _weight(table: Table) -> KnownWeight:
    table.allow("mass", "radius", "z", "angle")
    return KnownWeight(
        table.quantity("mass", MASS, sign="positive"),
        table.quantity("radius", LENGTH, sign="positive"),
        table.quantity("z", LENGTH),
        table.quantity("angle", ANGLE),
    )


def _recorded(table: Table, columns: Columns, wheel: bool) -> Reading:
    for key in _SPEED_KEYS:
        if key in table:
            raise table.error(
                key, "a recording tells its own speed. If it has no time, set rpm in [columns]."
            )
    path = table.path("recording")
    with table.blame("recording"):
        return measure_or_keep(read_recording(path, columns), Expectation(wheel=wheel, calibrating=True))


def _typed(table: Table, top: Table) -> Reading:
    phasors = table.items("readings", parse_vector)
    names = (
        top.items("channels", str) if "channels" in top else [f"channel{n + 1}" for n in range(len(phasors))]
    )
    if not phasors or len(phasors) != len(names):
        raise table.error("readings", 'give one for each channel, as in ["0.71 @ 183", "1.12 @ 4"].')
    return Reading(
        phasors=np.array(phasors),
        covariance=np.zeros((2 * len(phasors), 2 * len(phasors))),
        speed=_speed(table) or _speed(top),
        revolutions=0.0,
        channels=tuple(names),
    )


def _speed(table: Table) -> float:
    given = [table.quantity(key, SPEED, sign="positive") for key in _SPEED_KEYS if key in table]
    if len(given) > 1:
        raise table.error("rpm", "this is another name for speed. Give one of the two.")
    return given[0] if given else 0.0
