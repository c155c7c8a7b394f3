"""What a field job consists of.

A reading is `amplitude * exp(1j * phase)` in any unit; a weight is `kg * exp(1j * angle)`. A job at several
speeds lists every sensor at the first speed, then every sensor at the next, and each counts as a sensor.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancer.errors import BalancerError
from balancer.solver import circle95
from calibration.values import Complexes, Floats, Reading

MAX_PLANES = 32
MAX_SENSORS = 256
MAX_RUNS = 500

Method = Literal["least-squares", "min-max"]


@dataclass(frozen=True)
class Weight:
    """A mass in kg at an angle in radians, in a plane numbered from 1."""

    plane: int
    mass: float
    angle: float

    def __post_init__(self) -> None:
        if not (cmath.isfinite(self.mass) and cmath.isfinite(self.angle)):
            raise BalancerError("not_a_number", "A weight's mass or angle is not a number. Correct it.")
        if not 1 <= self.plane <= MAX_PLANES:
            raise BalancerError("bad_plane", f"There is no plane {self.plane}. Count from 1 to {MAX_PLANES}.")

    @property
    def vector(self) -> complex:
        return cmath.rect(self.mass, self.angle)


@dataclass(frozen=True, eq=False)
class Run:
    """The readings taken with these weights, and no others, on the rotor."""

    readings: Sequence[complex]
    weights: Sequence[Weight] = ()
    errors: Sequence[float] = ()  # the radius of each reading's 95 % circle, where known
    speeds: Sequence[float] = ()  # rad/s, one for each speed of the job, where known
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    phase_choices: int = 1  # marks that the phases could count from; 0 with no tach
    index_duties: Sequence[float | None] = ()  # for each speed, the share of a turn that the tach was high

    def __post_init__(self) -> None:
        if not 1 <= len(self.readings) <= MAX_SENSORS:
            raise BalancerError(
                "sensor_count", f"A run has {len(self.readings)} readings. Give from 1 to {MAX_SENSORS}."
            )
        if not np.isfinite([*self.readings, *self.errors]).all():
            raise BalancerError("not_a_number", "A reading or its error is not a number. Correct it.")
        if len(self.errors) not in (0, len(self.readings)):
            raise BalancerError("sensor_count", "Give an error for every reading of a run, or for none.")
        if len(self.speeds) and len(self.readings) % len(self.speeds):
            raise BalancerError(
                "sensor_count",
                f"{len(self.readings)} readings cannot be shared between {len(self.speeds)} speeds. "
                "Give every sensor at every speed.",
            )
        if not all(0 < speed < math.inf for speed in self.speeds):
            raise BalancerError("bad_value", "A run's speed must be above zero.")

    @staticmethod
    def measured(readings: Sequence[Reading], weights: Sequence[Weight] = ()) -> Run:
        """A run from what `balancer.dsp.measure` gave at each speed."""
        return Run(
            [complex(phasor) for reading in readings for phasor in reading.phasors],
            weights,
            [
                circle95(reading.covariance[n : n + 2, n : n + 2])
                for reading in readings
                for n in range(0, len(reading.covariance), 2)
            ],
            [reading.speed for reading in readings],
            any(reading.simulated for reading in readings),
            tuple(warning for reading in readings for warning in reading.warnings),
            next((reading.phase_choices for reading in readings if reading.phase_choices != 1), 1),
            [reading.index_duty for reading in readings],
        )


@dataclass(frozen=True, eq=False)
class Coefficients:
    """How each sensor (row) answers 1 kg at 0 deg in each plane (column), in the instrument's own phases."""

    influence: Complexes
    covariance: Complexes | None = None  # for each sensor, of its row
    speeds: tuple[float, ...] = ()
    simulated: bool = False

    def __post_init__(self) -> None:
        influence = np.asarray(self.influence, dtype=np.complex128)
        object.__setattr__(self, "influence", influence)
        if influence.ndim != 2 or not 1 <= influence.shape[1] <= MAX_PLANES:
            raise BalancerError(
                "bad_influence", f"Give a row for each sensor, each with from 1 to {MAX_PLANES} planes."
            )
        if self.covariance is not None and self.covariance.shape != (*influence.shape, influence.shape[1]):
            raise BalancerError("bad_influence", "The covariance does not match the coefficients.")
        if not np.isfinite(influence).all():
            raise BalancerError("not_a_number", "An influence coefficient is not a number. Correct it.")


@dataclass(frozen=True)
class Permissible:
    """A balance grade's name, and the unbalance that it allows in each plane, in kg at the plane's radius."""

    name: str
    masses: tuple[float, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """Runs, and what to make of them. A list for the sensors may cover one speed, and then serves all."""

    runs: Sequence[Run]
    coefficients: Coefficients | None = None  # known beforehand, in place of trial runs
    method: Method = "least-squares"
    opposite: bool = False  # the phases turn the other way from the weight angles
    phases: bool = True  # False: the readings are amplitudes only, for the four-run method
    sensor_weights: Sequence[float] = ()  # each residual is multiplied by its own
    max_masses: Sequence[float] = ()  # for each plane: inf for no limit, 0 to leave the plane out
    runout: Run | None = None
    speed_exponent: float = 0.0  # readings are brought to the job's speed by this power of the ratio
    check: Run | None = None  # with no weights listed, the corrections are taken as fitted
    tolerances: Sequence[float] = ()  # the largest amplitude that each sensor may keep
    permissible: Permissible | None = None
    reduction: float | None = None  # the share of the vibration that must go
    two_trial: bool = False  # amplitudes that fit two answers give both, and are not refused

    def __post_init__(self) -> None:
        if not 1 <= len(self.runs) <= MAX_RUNS:
            raise BalancerError(
                "run_count",
                f"The job has {len(self.runs)} runs. Give from 1 to {MAX_RUNS}, the first as found.",
            )
        if self.method not in ("least-squares", "min-max"):
            raise BalancerError("bad_value", f'"{self.method}" is no method. Use least-squares or min-max.')
        self._check_sensors()
        self._check_planes()
        self._check_target()

    @property
    def sensors(self) -> int:
        return len(self.runs[0].readings)

    @property
    def planes(self) -> int:
        if self.coefficients is not None:
            return self.coefficients.influence.shape[1]
        return max([len(self.max_masses), *(weight.plane for run in self.runs for weight in run.weights)])

    @property
    def speeds(self) -> tuple[float, ...]:
        """The speeds at which the answer holds: those of the coefficients, else of the first run with any."""
        known = [self.coefficients.speeds if self.coefficients else (), *(run.speeds for run in self.runs)]
        return next((tuple(speeds) for speeds in known if len(speeds)), ())

    @property
    def limits(self) -> Floats:
        return np.array([*self.max_masses] + [math.inf] * (self.planes - len(self.max_masses)))

    @property
    def emphasis(self) -> Floats:
        return np.resize(self.sensor_weights if len(self.sensor_weights) else 1.0, self.sensors)

    @property
    def as_found(self) -> Run:
        """The first run with no weight on, or else the first."""
        return next((run for run in self.runs if not len(run.weights)), self.runs[0])

    def named_runs(self) -> list[tuple[str, Run]]:
        named = [(f"Run {n}", run) for n, run in enumerate(self.runs, 1)]
        return named + ([("The check run", self.check)] if self.check else [])

    def vectors(self, weights: Sequence[Weight]) -> Complexes:
        """The sum of the weights in each plane, turning as the phases do."""
        total = np.zeros(self.planes, dtype=np.complex128)
        for weight in weights:
            total[weight.plane - 1] += weight.vector
        return self.mirrored(total)

    def mirrored(self, vectors: Complexes) -> Complexes:
        """Between the rotor's angles and the instrument's, either way."""
        return vectors.conj() if self.opposite else vectors

    def _check_sensors(self) -> None:
        for name, run in self.named_runs():
            if len(run.readings) != self.sensors:
                raise BalancerError(
                    "sensor_count",
                    f"{name} has {len(run.readings)} readings but run 1 has {self.sensors}. "
                    "Give the same sensors in the same order in every run.",
                )
        if self.coefficients is not None and len(self.coefficients.influence) != self.sensors:
            raise BalancerError(
                "sensor_count",
                f"The coefficients are for {len(self.coefficients.influence)} sensors but the runs have "
                f"{self.sensors} readings. Give a row for each reading.",
            )
        runout = self.runout.readings if self.runout else ()
        lists = {"sensor weights": self.sensor_weights, "tolerances": self.tolerances, "runout": runout}
        for name, values in lists.items():
            if len(values) and self.sensors % len(values):
                raise BalancerError(
                    "sensor_count",
                    f"There are {len(values)} values of {name} for {self.sensors} readings. Give one each.",
                )
        if not all(0 <= value < math.inf for value in (*self.sensor_weights, *self.tolerances)):
            raise BalancerError("bad_value", "Sensor weights and tolerances must be numbers from 0 upward.")
        if not self.emphasis.any():
            raise BalancerError("bad_value", "Every sensor weight is 0. Let at least one sensor count.")

    def _check_target(self) -> None:
        if self.reduction is not None and not 0 < self.reduction < 1:
            raise BalancerError("bad_value", "The reduction must be a share between 0 and 1.")
        if self.permissible and len(self.permissible.masses) != self.planes:
            raise BalancerError("bad_plane", f"Give a permissible mass for each of {self.planes} planes.")

    def _check_planes(self) -> None:
        if not self.planes:
            raise BalancerError(
                "no_trial",
                "No run has a trial weight and no influence coefficients are given, so nothing says how the "
                "rotor answers a weight. Add a trial run for each plane.",
            )
        named = [weight.plane for _, run in self.named_runs() for weight in run.weights]
        highest = max([len(self.max_masses), *named])
        if highest > min(self.planes, MAX_PLANES):
            raise BalancerError(
                "bad_plane",
                f"Plane {highest} is named, but the job has {min(self.planes, MAX_PLANES)}. Correct it.",
            )
        if not (self.limits >= 0).all() or not self.limits.any():
            raise BalancerError(
                "bad_value", "Mass limits must not be negative, and at least one plane must take a weight."
            )
