"""The runs of a field job file: typed readings or recordings, and the weights that were on."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from balancer.errors import BalancerError
from balancer.field import Run, Weight
from balancer.field.job import MAX_PLANES
from balancer.files.field.notation import as_text, is_clock, parse_angle, parse_phasor
from balancer.files.field.recordings import Recordings
from balancer.files.typed import Table
from balancer.units import LENGTH, MASS, SPEED, parse_number


def listed(table: Table, key: str) -> Table:
    """A copy of the table in which `key` is a list: a lone value is a list of one, and none an empty one."""
    value = table.values.get(key, [])
    copied = copy(table)
    copied.values = {key: value if isinstance(value, list) else [value]}
    return copied


def require_same_order(now: tuple[str, ...], earlier: tuple[str, ...]) -> None:
    if now != earlier and sorted(now) == sorted(earlier):
        raise BalancerError(
            "sensors_differ",
            f"the sensors are {', '.join(now)} here but were {', '.join(earlier)}. Use one order.",
        )


def require_same_units(units: tuple[str, ...], earlier_units: tuple[str, ...]) -> None:
    for now, earlier in zip(units, earlier_units, strict=False):
        if (now == "FS") != (earlier == "FS"):
            raise BalancerError(
                "sensors_differ",
                "only some readings are shares of a sound file's full scale. Set full_scale in [columns].",
            )
        if now and earlier and now != earlier:
            raise BalancerError(
                "sensors_differ", f"the readings are in {now} here but were in {earlier}. Use one unit."
            )


class RunReader:
    """Reads one job's runs, and notes what they show of its sensors and planes."""

    def __init__(self, job: Table, radii: dict[int, float], amplitudes_only: bool = False) -> None:
        self.radii = radii  # a plane with none takes that of its first weight
        self.channels: tuple[str, ...] = ()
        self.units: tuple[str, ...] = ()
        self.phases: bool | None = None
        self.recorded = False  # some readings were measured here, so they are zero to peak
        self.clock = False  # some angle is a clock position
        self._amplitudes_only = amplitudes_only
        self._recordings = Recordings(job, amplitudes_only)
        self._error = _reading_error(job)

    def run(self, table: Table) -> Run:
        table.allow(
            "name",
            "readings",
            "recording",
            "index_file",
            "sheet",
            "rpm",
            "weight",
            "errors",
            "simulated",
            "guide",
        )
        weights = [self.weight(weight) for weight in table.tables("weight")]
        if ("readings" in table) == ("recording" in table):
            raise table.error("readings", "give either readings or a recording, and not both.")
        run = self._recorded(table) if "recording" in table else self.typed(table, "readings")
        return replace(run, weights=weights)

    def typed(self, table: Table, key: str) -> Run:
        entries = listed(table, key)
        with table.blame(key):
            entries.values[key] = [as_text(entry) for entry in entries.values[key]]
        readings = entries.items(key, self._reading)
        speeds = listed(table, "rpm").quantities("rpm", SPEED, "positive")
        errors, simulated = (
            listed(table, "errors").items("errors", not_negative),
            table.flag("simulated", False),
        )
        with table.blame(key):
            return self._with_stated_error(Run(readings, (), errors, speeds, simulated))

    def _recorded(self, table: Table) -> Run:
        if "rpm" in table:
            raise table.error("rpm", "a recording gives its own speed; with no time, put rpm in [columns].")
        readings = self._recordings.readings(table)
        self.recorded = True
        with table.blame("recording"):
            self._note_phases(all(reading.phase_choices for reading in readings))
            channels = tuple(name for reading in readings for name in reading.channels)
            units = tuple(unit for reading in readings for unit in reading.units)
            require_same_order(channels, self.channels)
            require_same_units(units, self.units)
            self.channels, self.units = self.channels or channels, self.units or units
            return self._with_stated_error(Run.measured(readings))

    def _with_stated_error(self, run: Run) -> Run:
        if self._error is None:
            return run
        size, relative = self._error
        stated = [size * abs(reading) if relative else size for reading in run.readings]
        measured = run.errors or [0.0] * len(stated)
        return replace(run, errors=[abs(complex(*pair)) for pair in zip(stated, measured, strict=True)])

    def _reading(self, text: str) -> complex:
        phasor = parse_phasor(text)
        reading = not_negative(text) if phasor is None else phasor
        if reading:  # zero has no phase to give
            self._note_phases(phasor is not None)
        self.clock |= is_clock(text)
        return reading

    def _note_phases(self, present: bool) -> None:
        if self.phases not in (None, present) and not self._amplitudes_only:
            raise BalancerError(
                "bad_vector",
                "some readings have a phase and some have none. Write all as size @ degrees, "
                "or all as plain amplitudes, for the four-run method.",
            )
        self.phases = present

    def weight(self, table: Table) -> Weight:
        table.allow("plane", "mass", "angle", "radius")
        plane = table.integer("plane", high=MAX_PLANES)
        mass = table.quantity("mass", MASS, sign="positive")
        if "radius" in table:
            radius = table.quantity("radius", LENGTH, sign="positive")
            mass *= radius / self.radii.setdefault(plane, radius)
        angle = table.text("angle")
        self.clock |= is_clock(angle)
        with table.blame("angle"):
            return Weight(plane, mass, parse_angle(angle))


def not_negative(text: str) -> float:
    value = parse_number(text)
    if value < 0:
        raise BalancerError("bad_value", f'"{text}" must not be negative.')
    return value


def _reading_error(job: Table) -> tuple[float, bool] | None:
    """Its size, and whether that is a share of each reading."""
    if "reading_error" not in job:
        return None
    text = job.text("reading_error").strip()
    with job.blame("reading_error"):
        size = not_negative(text.removesuffix("%"))
    return (size / 100, True) if text.endswith("%") else (size, False)
