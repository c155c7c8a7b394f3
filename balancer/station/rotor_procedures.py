"""Indexing and the residual test on the live rig, as steps for a prompt, the screen or the simulator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError, Remedy
from balancer.files.machine_tests import machine_tests
from balancer.records import JobRecord
from balancer.station.calibrating_steps import CalibrationStep, Mounting, Procedure, Result, known_weight
from balancer.station.expecting import expect_wheel
from balancer.station.rotor_reading import calibration_for, own_unbalance
from balancer.station.station import Station
from balancer.units import format_angle
from balancer.verdicts.indexing import Indexed, check_places, index
from balancer.verdicts.residual import ANGLES, ResidualTest, check_trial, residual_test, usual_trial
from balancer.weights import Units, Wheel
from balancer.weights.display import MASS_UNITS
from calibration import Calibration, Reading, Run, Unbalance

ROTOR_TURNS = 12
USUAL_PLACES = 4


class ResidualPlan:
    """Which of a job's planes to test, and with what. `planes` count from 1; none means all."""

    def __init__(
        self, record: JobRecord, units: Units, planes: Sequence[int] = (), trial: float | None = None
    ) -> None:
        assert record.grade
        self.wheel, self.units, self._simulated = record.wheel, units, record.simulated
        count = len(self.wheel.planes)
        self.planes = tuple(planes) or tuple(range(1, count + 1))
        if not set(self.planes) <= set(range(1, count + 1)):
            raise BalancerError(
                "plane_count",
                f"This rotor has no plane {max(self.planes)}.",
                Remedy(f"Set {{}} to {'1 or 2' if count == 2 else '1'}.", "in_plane"),
            )
        self._limits = dict(enumerate(record.grade.plane_limits(self.wheel), 1))
        self.trials: dict[int, float] = {}
        for n in self.planes:
            limit, radius = self._limits[n], self.wheel.planes[n - 1].radius
            self.trials[n] = trial or usual_trial(limit, radius, MASS_UNITS[units.mass_unit])
            check_trial(self.trials[n], radius, limit)

    def tests(self, spins: Sequence[Reading], calibration: Calibration) -> tuple[ResidualTest, ...]:
        """From six spins for each plane."""
        each = len(ANGLES)
        if len(spins) != each * len(self.planes):
            raise BalancerError(
                "bad_places",
                f"The test takes six spins in each plane, which makes {each * len(self.planes)}, "
                f"not {len(spins)}.",
                Remedy("Give them in order, or test one plane with {}.", "in_plane"),
            )
        return tuple(self.test(n, spins[k * each :][:each], calibration) for k, n in enumerate(self.planes))

    def test(self, plane: int, readings: Sequence[Reading], calibration: Calibration) -> ResidualTest:
        assert self.wheel.pedestals
        spins = [own_unbalance(self.wheel, calibration, reading) for reading in readings]
        if any(spin.simulated != self._simulated for spin in spins):
            raise BalancerError(
                "simulated_mismatch",
                "Of these spins and the job's first, not all are simulated.",
                "Check the job number and the machine file.",
            )
        found = residual_test(spins, self.wheel.planes, plane, self.trials[plane], self._limits[plane])
        tooling = self.wheel.pedestals.tooling
        of_tooling = tooling.uncertainties[plane - 1] if tooling else 0.0
        own = (warning for spin in spins for warning in spin.warnings)
        warnings = tuple(dict.fromkeys((*machine_tests(calibration.id).warnings, *own)))
        uncertainty = math.hypot(found.uncertainty, of_tooling)
        return replace(found, uncertainty=uncertainty, calibration=calibration.id, warnings=warnings)


class _RotorProcedure(Procedure[Result]):
    def __init__(self, station: Station, wheel: Wheel, turns: int) -> None:
        super().__init__(station, turns)
        assert wheel.pedestals
        self.wheel, self.planes = wheel, wheel.planes
        self._calibration = calibration_for(wheel, station.calibration)
        self._mounting = Mounting(bearings=(0.0, wheel.pedestals.span))
        self._steps: list[CalibrationStep] = []

    @property
    def steps(self) -> Sequence[CalibrationStep]:
        return self._steps

    def _expectation(self) -> Expectation:
        return expect_wheel(self._calibration, self.station.info.channels, self.planes)

    def _unbalances(self, runs: Sequence[Run]) -> list[Unbalance]:
        return [self._calibration.unbalance(run.reading) for run in runs]

    def _vet(self, run: Run) -> None:
        self._unbalances([run])  # refuses another rig or speed


class Indexing(_RotorProcedure[Indexed]):
    """A spin with the rotor at each of some even places on its arbor."""

    def __init__(
        self, station: Station, wheel: Wheel, places: int = USUAL_PLACES, turns: int = ROTOR_TURNS
    ) -> None:
        super().__init__(station, wheel, turns)
        for n in range(check_places(places)):
            angle = math.tau * n / places
            words = (
                f"Loosen the rotor, turn it to {format_angle(angle, 0)} from its first place while the arbor "
                "stays still, and clamp it."
                if n
                else "Clamp a rotor on the arbor, and mark its place. The index mark must be on the arbor."
            )
            mounting = replace(self._mounting, turned=angle)
            self._steps.append(CalibrationStep(f"Rotor at {format_angle(angle, 0)}", words, mounting))

    def _conclude(self) -> Indexed:
        return index(self._unbalances(self.runs), self.planes)


class ResidualTesting(_RotorProcedure[tuple[ResidualTest, ...]]):
    """The trial mass at six places in each plane, on a rotor that keeps its corrections."""

    def __init__(self, station: Station, plan: ResidualPlan, turns: int = ROTOR_TURNS) -> None:
        super().__init__(station, plan.wheel, turns)
        self.plan = plan
        if self._hands:
            self._hands.leave_as_mounted()
        for n in plan.planes:
            plane, mass = self.planes[n - 1], plan.units.weighed(plan.trials[n])
            for angle in ANGLES:
                place = f"{format_angle(angle, 0)} in plane {n}"
                words = (
                    f"Move the trial mass to {place}."
                    if angle
                    else f"Take off any other trial mass. Fit {mass} at {place}, at a radius of "
                    f"{plan.units.length(plane.radius)}."
                )
                weight = known_weight(plan.trials[n], plane, angle)
                self._steps.append(
                    CalibrationStep(
                        f"Plane {n}, {format_angle(angle, 0)}",
                        words,
                        replace(self._mounting, weights=(weight,)),
                    )
                )

    def _vet(self, run: Run) -> None:
        """A plane that went wrong is refused at its last spin, and not after the next plane's six."""
        super()._vet(run)
        tested, rest = divmod(len(self.runs) + 1, len(ANGLES))
        if not rest:
            readings = [each.reading for each in [*self.runs, run][-len(ANGLES) :]]
            self.plan.test(self.plan.planes[tested - 1], readings, self.station.calibration)

    def _conclude(self) -> tuple[ResidualTest, ...]:
        return self.plan.tests([run.reading for run in self.runs], self.station.calibration)
