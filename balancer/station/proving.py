"""The daily check and the proving tests on the live rig."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from balancer.errors import REFUSALS, BalancerError, Message
from balancer.files.machine_tests import DAILY, MachineTests, machine_tests, note_tests
from balancer.reports.proof_text import failure_text
from balancer.solver import Plane, solve
from balancer.station.calibrating_steps import (
    DEFAULT_MASS,
    DEFAULT_TURNS,
    CalibrationStep,
    Mounting,
    Procedure,
    checked_planes,
    known_weight,
    placing,
    rotor_step,
    single_weight_steps,
    usual_planes,
)
from balancer.station.station import Station
from balancer.units import GRAM
from calibration import Calibration, Check, KnownWeight, Run, check, proving
from calibration.pedestals import moved
from calibration.proving import TESTS, Claims, Outcome, Proof
from calibration.values import Complexes
from calibration.vetting import check_change

_WHEEL = CalibrationStep(
    "Wheel", "Mount a wheel, and leave it clamped throughout. It need not be balanced.", Mounting()
)
_REPEATS = 4  # after the base spin
_REDUCTION_PLACES = 4


def _planes(calibration: Calibration, planes: Sequence[Plane]) -> tuple[Plane, ...]:
    return checked_planes(planes or usual_planes(calibration), len(calibration.source.channels))


def _first_step(station: Station, calibration: Calibration) -> CalibrationStep:
    """Pedestals go back to where they were calibrated."""
    pedestals = calibration.for_pedestals or (station.machine.kind == "rotor" and calibration.bearings)
    return rotor_step(calibration.bearings) if pedestals else _WHEEL


def _noted(calibration: Calibration, outcomes: Mapping[str, str | None]) -> tuple[str, ...]:
    try:
        note_tests(calibration.id, outcomes)
    except REFUSALS as refusal:  # the results must still come out
        return (Message(refusal.message).within("Later results will not know of this outcome. "),)
    return ()


class DailyCheck(Procedure[Check]):
    """A wheel, then a known weight inside and outside."""

    def __init__(
        self,
        station: Station,
        *,
        planes: Sequence[Plane] = (),
        mass: float = DEFAULT_MASS,
        turns: int = DEFAULT_TURNS,
    ) -> None:
        super().__init__(station, turns)
        self.calibration = station.calibration
        self.planes = _planes(self.calibration, planes)
        first = _first_step(station, self.calibration)
        self._steps = [first, *single_weight_steps(mass, self.planes, first.mounting)]

    @property
    def steps(self) -> Sequence[CalibrationStep]:
        return self._steps

    def note(self, result: Check) -> tuple[str, ...]:
        """Remember the outcome, or warn that it was not. The store hears if the calibration is its own."""
        failure = " ".join(finding.message for finding in result.findings) or None
        warnings = _noted(self.calibration, {DAILY: failure})
        store = self.station.calibrations
        if any(
            stored.calibration and stored.calibration.id == self.calibration.id
            for stored in store.history()[-1:]
        ):
            store.note_check(failure)
        return warnings

    def _vet(self, run: Run) -> None:
        self.calibration.unbalance(run.reading)  # refuses another rig or speed
        for other in self.runs:
            check_change(other, run, least_share=0.0)

    def _conclude(self) -> Check:
        return check(self.calibration, self.runs[0], self.runs[1:])


class Proving(Procedure[Proof]):
    """Repeatability, Umar, unbalance reduction ratio and plane separation, after ISO 21940-21."""

    def __init__(
        self,
        station: Station,
        *,
        planes: Sequence[Plane] = (),
        tests: Sequence[str] = TESTS,
        claims: Claims | None = None,
        mass: float = DEFAULT_MASS,
        turns: int = DEFAULT_TURNS,
    ) -> None:
        super().__init__(station, turns)
        self.calibration = station.calibration
        self.planes = _planes(self.calibration, planes)
        self._first = _first_step(station, self.calibration)
        self._reader = self.calibration
        if pedestals := self._first.mounting.bearings:
            self._reader = moved(self.calibration, pedestals[1] - pedestals[0], origin=pedestals[0])
        self.claims = claims or Claims()
        self.mass = mass
        possible = [test for test in TESTS if test != "separation" or len(self.planes) == 2]
        self.tests = [test for test in possible if test in tests]
        if not self.tests or not set(tests) <= set(TESTS):
            raise BalancerError("bad_value", f"Choose tests from {', '.join(possible)}.")

    @property
    def steps(self) -> Sequence[CalibrationStep]:
        return [step for part in self._parts().values() for step in part]

    def _parts(self) -> dict[str, list[CalibrationStep]]:
        """The steps that prepare the rotor, then those of each test. The last to prepare is the base."""
        prepare = [self._first]
        if "umar" in self.tests:
            prepare.append(self._balancing_step("Balance", prepare))
            prepare.append(self._balancing_step("Trim", prepare))
        base = prepare[-1].mounting
        if "reduction" in self.tests and "repeatability" not in self.tests:
            # Every ratio is taken against the base, so its noise is averaged, as the repeats would do.
            prepare.append(CalibrationStep("Repeat", "Change nothing.", base))
        small = proving.UMAR_MULTIPLE * self.claims.umar
        parts = {
            "repeatability": [
                CalibrationStep(f"Repeat {n + 1}", "Change nothing.", base) for n in range(_REPEATS)
            ],
            "umar": self._round_steps("Umar", small, proving.UMAR_PLACES, 0.0, base),
            "reduction": self._round_steps("Reduction", self.mass, _REDUCTION_PLACES, math.pi / 2, base),
            "separation": single_weight_steps(self.mass, self.planes, base),
        }
        return {"prepare": prepare} | {test: parts[test] for test in self.tests}

    def _balancing_step(self, title: str, earlier: Sequence[CalibrationStep]) -> CalibrationStep:
        """Correct what the last of the earlier steps left, unless that is small beside the claimed Umar."""
        mounting = earlier[-1].mounting
        if len(self.runs) < len(earlier):
            return CalibrationStep(title, "Fit the corrections that the spin before shows.", mounting)
        left = self._masses(self.runs[len(earlier) - 1])
        if np.abs(left).max() < self.claims.umar / 2:
            return CalibrationStep(title, "It is balanced already. Change nothing.", mounting)
        weights = self._weights(self._in_planes(mounting.weights) - left)
        return CalibrationStep(
            title,
            f"With weighed putty, make the balance weights {self._placings(weights)}. Leave them on.",
            replace(mounting, weights=weights),
        )

    def _round_steps(
        self, title: str, mass: float, places: int, offset: float, base: Mounting
    ) -> list[CalibrationStep]:
        """A mass in each plane, taken round the rotor; the outer one is `offset` ahead."""
        steps = []
        for place in range(places):
            angle = math.tau * place / places
            weights = [known_weight(mass, plane, angle + n * offset) for n, plane in enumerate(self.planes)]
            steps.append(
                CalibrationStep(
                    f"{title} {math.degrees(angle):.0f} deg",
                    f"Take off any other test weight, and fit {self._placings(weights)}.",
                    replace(base, weights=(*base.weights, *weights)),
                )
            )
        return steps

    def _vet(self, run: Run) -> None:
        self.calibration.unbalance(run.reading)  # a poor reading is a result here, and no cause to repeat

    def _conclude(self) -> Proof:
        """Its outcome is remembered, and it tells of any other test that the machine has yet to pass."""
        proof = self._proof()
        found = {each.test: None if each.passed else failure_text(each, proof) for each in proof.outcomes}
        earlier = machine_tests(self.calibration.id).failures
        others = MachineTests({test: seen for test, seen in earlier.items() if test not in found})
        warnings = (*_noted(self.calibration, found), *others.warnings, *proof.warnings)
        return replace(proof, warnings=warnings)

    def _proof(self) -> Proof:
        waiting = iter(self.runs)
        runs = {name: [next(waiting) for _ in part] for name, part in self._parts().items()}
        base = runs["prepare"][-1]
        return Proof(
            calibration=self.calibration,
            device=self.station.info.device,
            planes=tuple((plane.z, plane.radius) for plane in self.planes),
            mass=self.mass,
            claims=self.claims,
            outcomes=tuple(self._outcome(test, base, runs[test]) for test in self.tests),
            rpm=float(np.mean([run.reading.rpm for run in self.runs])),
            turns=self.turns,
            simulated=self.station.simulated,
            created=datetime.now(UTC).replace(microsecond=0),
            warnings=tuple(
                dict.fromkeys(
                    w for run in self.runs for w in self.calibration.unbalance(run.reading).warnings
                )
            ),
        )

    def _outcome(self, test: str, base: Run, runs: Sequence[Run]) -> Outcome:
        readings = np.array([self._masses(run) for run in runs])
        if test == "repeatability":
            return proving.repeatability(np.vstack([self._masses(base), readings]), self.claims.repeatability)
        if test == "umar":
            return proving.smallest_residual(readings, proving.UMAR_MULTIPLE * self.claims.umar)
        untouched = [run for run in self.runs if run.weights == base.weights]
        changes = readings - np.mean([self._masses(run) for run in untouched], axis=0)
        if test == "reduction":
            loads = np.array([self._in_planes(run.weights) - self._in_planes(base.weights) for run in runs])
            return proving.reduction_ratio(changes, loads, self.claims.reduction)
        radii = np.array([plane.radius for plane in self.planes])
        return proving.separation(changes * radii / radii[:, None], self.mass, self.claims.separation)

    def _masses(self, run: Run) -> Complexes:
        """The unbalance that a spin showed, as a mass in each plane."""
        return -np.array([c.vector for c in solve(self._reader.unbalance(run.reading), self.planes)])

    def _in_planes(self, weights: Sequence[KnownWeight]) -> Complexes:
        return np.array(
            [sum(w.vector for w in weights if w.z == p.z) / p.radius for p in self.planes], complex
        )

    def _weights(self, masses: Complexes) -> tuple[KnownWeight, ...]:
        """As a person can weigh and place them: to 0.1 g and a degree."""
        rounded = [
            (round(abs(mass) / GRAM, 1) * GRAM, math.radians(round(math.degrees(cmath.phase(mass)))), plane)
            for mass, plane in zip(masses.tolist(), self.planes, strict=True)
        ]
        return tuple(known_weight(mass, plane, angle) for mass, angle, plane in rounded if mass)

    def _placings(self, weights: Sequence[KnownWeight]) -> str:
        pedestals = bool(self._first.mounting.bearings)
        return " and ".join(placing(weight, self.planes, pedestals) for weight in weights) or "nothing"
