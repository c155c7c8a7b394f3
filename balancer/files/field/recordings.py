"""Measuring the recordings that a field job file names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from balancer.dsp.expectation import Expectation
from balancer.dsp.tachless import common_speed
from balancer.field.job import MAX_RUNS, MAX_SENSORS
from balancer.files.columns import read_columns
from balancer.files.refused import measure_or_keep
from balancer.files.typed import Table
from calibration import Reading
from drivers.errors import DriverError
from drivers.recordings import Columns, read_recording
from drivers.spin import Spin


def recording_paths(run: Table, key: str = "recording") -> list[Path]:
    """One for each speed of the job."""
    names = run.items(key, str) if isinstance(run.values[key], list) else [run.text(key)]
    if len(names) > MAX_SENSORS:
        raise run.error(key, f"the limit is {MAX_SENSORS} recordings a run.", "over_limit")
    return [Table({key: name}, run.file).path(key) for name in names]


class Recordings:
    """With `amplitudes_only`, a recording needs no tach."""

    def __init__(self, job: Table, amplitudes_only: bool) -> None:
        self._job, self._amplitudes_only = job, amplitudes_only
        self._columns = read_columns(job.table("columns"))
        self._speeds: dict[int, float] = {}  # found from the vibration, by place in a run's list

    def readings(self, run: Table) -> list[Reading]:
        sources = self._sources(run)
        with run.blame("recording"):
            return [
                measure_or_keep(self._with_speed(self._spin(*source), n), Expectation(in_place=True))
                for n, source in enumerate(sources)
            ]

    def _sources(self, run: Table) -> list[tuple[Path, Columns]]:
        """Each recording, and how to read it: a run may have a sheet and a tach's file of its own."""
        paths = recording_paths(run)
        columns = replace(self._columns, sheet=run.text("sheet")) if "sheet" in run else self._columns
        if "index_file" not in run:
            return [(path, columns) for path in paths]
        tachs = recording_paths(run, "index_file")
        if len(tachs) != len(paths):
            raise run.error("index_file", "give one for each recording.")
        with run.blame("index_file"):
            return [
                (path, replace(columns, index_file=str(tach)))
                for path, tach in zip(paths, tachs, strict=True)
            ]

    def _spin(self, path: Path, columns: Columns) -> Spin:
        try:
            return read_recording(path, columns)
        except DriverError as refusal:
            if refusal.code != "no_index" or not self._amplitudes_only:
                raise
        return read_recording(path, replace(columns, no_index=True))

    def _with_speed(self, spin: Spin, place: int) -> Spin:
        """With no tach and no stated speed, all the runs together tell which vibration is the shaft's."""
        if not spin.tachless or spin.speed:
            return spin
        if place not in self._speeds:
            runs = [self._sources(run) for run in self._job.tables("run", MAX_RUNS) if "recording" in run]
            spins = [self._spin(*sources[place]) for sources in runs[:8] if place < len(sources)]
            self._speeds[place], doubts = common_speed(spins or [spin])
            spin = replace(spin, warnings=spin.warnings + doubts)
        return replace(spin, speed=self._speeds[place])
