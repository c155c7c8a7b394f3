"""Guided calibration of the live rig, and the measurement of an adapter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from balancer.dsp.expectation import Expectation
from balancer.errors import CALIBRATE, REFUSALS, BalancerError, Remedy
from balancer.files.machine import SpinSettings
from balancer.solver import Plane
from balancer.station.calibrating_steps import (
    DEFAULT_MASS,
    DEFAULT_TURNS,
    CalibrationStep,
    Mounting,
    Procedure,
    checked_planes,
    rotor_planes,
    rotor_step,
    single_weight_steps,
    turned_step,
    usual_planes,
)
from balancer.station.rigs import simulator_config
from balancer.station.rotor_reading import no_adapter
from balancer.station.station import Station
from balancer.units import MM, RPM
from calibration import Adapter, Calibration, Drift, Run, Unbalance, drift, fit, transducers
from calibration.frame import check_wheel_mass
from calibration.mechanics import frame_warnings
from calibration.vetting import check_change, check_clamped, check_repeat

MOST_MASSES = 8
MOST_SPEEDS = 8
MOST_SPINS = 5
_SLOW, _ABOVE_LEAST = 0.6, 1.35  # of the usual speed, and of the least that is measured
_SURPRISING_GAIN = 0.15
_SURPRISING_PHASE = 0.15  # rad
_SURPRISING_CROSS_TALK = 0.25


@dataclass(frozen=True)
class Proposal:
    """A new calibration that is not in use until it is accepted."""

    calibration: Calibration
    previous: Calibration | None
    drifts: list[Drift] | None  # from the previous one, where they can be compared
    warnings: tuple[str, ...]


class GuidedCalibration(Procedure[Proposal]):
    """Bare shaft, wheel, then each mass inside and outside.

    Several `masses` show linearity, several `rpms` fit the change with speed, and an `adapter` adds a spin
    with the wheel turned. More `spins` of each step check that it repeats, and average its noise, which is
    what limits a calibration. A longer spin does less: it slows below the speed at which wheels are measured.
    With the `wheel_mass` in kg, the masses given for later wheels correct for a frame that gives.

    With `bearings`, the z of each channel's pedestal, there is no bare shaft and the wheel is any rotor.
    """

    def __init__(
        self,
        station: Station,
        *,
        planes: Sequence[Plane] = (),
        masses: Sequence[float] = (DEFAULT_MASS,),
        rpms: Sequence[float] = (),
        adapter: str | None = None,
        spins: int = 1,
        turns: int = DEFAULT_TURNS,
        wheel_mass: float | None = None,
        bearings: Sequence[float] = (),
    ) -> None:
        super().__init__(station, turns)
        check_wheel_mass(wheel_mass)
        self._wheel_mass = wheel_mass
        if not (1 <= len(masses) <= MOST_MASSES and len(rpms) <= MOST_SPEEDS and 1 <= spins <= MOST_SPINS):
            raise BalancerError(
                "over_limit",
                f"Give 1 to {MOST_MASSES} weights, up to {MOST_SPEEDS} speeds, "
                f"and 1 to {MOST_SPINS} spins a step.",
            )
        for rpm in rpms:
            replace(station.machine.spin, speed=rpm * RPM)  # refuses it now, not after the first steps
        channels = len(station.info.channels)
        if adapter:
            station.calibrations.adapters()  # likewise a damaged list
        self._previous, self._notes = _previous(station)
        comparable = (
            self._previous if self._previous and len(self._previous.source.channels) == channels else None
        )
        self._bearings = tuple(bearings) or usual_bearings(station, comparable)
        usual = usual_planes(comparable, channels)
        if self._bearings and not (comparable and comparable.bearings == self._bearings):
            usual = rotor_planes(self._bearings)
        self.planes = checked_planes(planes or usual, channels)
        if self._bearings or station.machine.kind == "rotor":
            _check_pedestals(self._bearings, channels, self.planes, adapter)
        steps = _calibration_steps(self.planes, masses, sorted(set(rpms)), adapter, self._bearings)
        if self._bearings:
            steps[1:1] = _slow_steps(steps[0], station.machine.spin)
        self._steps = _repeated(steps, spins)

    @property
    def steps(self) -> Sequence[CalibrationStep]:
        return self._steps

    def accept(self, proposal: Proposal) -> Path:
        """Store the calibration and put it in use."""
        path = self.station.calibrations.save(proposal.calibration)
        self.station.calibration = proposal.calibration
        return path

    def _expectation(self) -> Expectation:
        return Expectation(calibrating=True)

    def _vet(self, run: Run) -> None:
        done = len(self.runs)
        check_clamped([*self.runs, run])
        if not self.needs_hands and self._steps[done].rpm == self._steps[done - 1].rpm:
            check_repeat(self.runs[-1], run)
        if not run.weights:
            return
        same_wheel = [other for other in self.runs if other.rotor and other.weights != run.weights]
        for other in same_wheel:
            if not other.weights or other.weights[0].z != run.weights[0].z:
                check_change(other, run)
        if len({weight.z for each in [*self.runs, run] for weight in each.weights}) == len(self.planes):
            # Until the wheel has been turned, the adapter's unbalance counts as the wheel's.
            fit([replace(each, adapter=None) for each in [*self.runs, run]], self._bearings)

    def _conclude(self) -> Proposal:
        given = self.station.machine.transducers
        paired = given and len(given.bearings) == len(self.runs[0].reading.channels)
        runs = [replace(run, rotor_mass=self._wheel_mass) if run.rotor else run for run in self.runs]
        calibration = fit(runs, self._bearings or (given.bearings if given and paired else ()))
        drifts = drift(self._previous, calibration) if self._previous else None
        warnings = (
            *self._notes,
            *calibration.warnings,
            *frame_warnings(calibration),
            *_surprises(calibration, drifts or []),
        )
        return Proposal(calibration, self._previous, drifts, warnings)


class AdapterMeasurement(Procedure[Adapter]):
    """Two spins with the wheel turned half way between them: what stays put is the adapter's."""

    def __init__(self, station: Station, name: str, *, turns: int = DEFAULT_TURNS) -> None:
        super().__init__(station, turns)
        self.name = _adapter_name(name)
        self._calibration = station.calibration
        station.calibrations.adapters()  # refuses a damaged list before any spin
        if self._calibration.for_pedestals:
            raise no_adapter()
        if self._calibration.is_nominal:
            raise BalancerError("no_calibration", "An adapter needs a true calibration.", CALIBRATE)

    @property
    def steps(self) -> Sequence[CalibrationStep]:
        return [_wheel_step(self.name), turned_step(self.name)]

    def _vet(self, run: Run) -> None:
        self._calibration.unbalance(run.reading)
        if self.runs:
            check_change(self.runs[0], run)

    def _conclude(self) -> Adapter:
        first, second = (self._calibration.unbalance(run.reading) for run in self.runs)
        # The calibration's error is common to both spins; only their own noise averages.
        spins = (first.spin_covariance + second.spin_covariance) / 4
        mean = Unbalance(
            force=(first.force + second.force) / 2,
            moment=(first.moment + second.moment) / 2,
            covariance=(first.covariance + second.covariance) / 2 - spins,
            simulated=first.simulated,
            warnings=first.warnings + second.warnings,
        )
        return Adapter(self.name, mean)


def usual_bearings(station: Station, previous: Calibration | None) -> tuple[float, ...]:
    """Where a rotor machine's pedestals stood for its last calibration, or stand on the simulator."""
    if station.machine.kind != "rotor" and not (previous and previous.for_pedestals):
        return ()
    if previous and previous.bearings:
        return previous.bearings
    return simulator_config(station.machine).bearings if station.simulator else ()


def _check_pedestals(
    bearings: Sequence[float], channels: int, planes: Sequence[Plane], adapter: str | None
) -> None:
    if adapter is not None:
        raise no_adapter()
    if len(bearings) != channels or len(set(bearings)) != 2 or max(bearings) - min(bearings) < 10 * MM:
        raise BalancerError(
            "bad_bearings",
            f"A machine with pedestals is calibrated with the position of each of its {channels} channels' "
            "bearings, in two places at least 10 mm apart.",
            Remedy("Give {}.", "bearings", "0mm:400mm"),
        )
    if not any(min(bearings) <= plane.z <= max(bearings) for plane in planes):
        raise BalancerError(
            "bad_bearings",
            "Neither plane of the known weight lies between the bearings.",
            "Measure planes and bearings from the same mark, and choose a plane between them.",
        )


def _previous(station: Station) -> tuple[Calibration | None, tuple[str, ...]]:
    """A damaged calibration must not stand in the way of a new one."""
    try:
        return station.calibrations.current(), ()
    except REFUSALS as refusal:
        return None, (f"The previous calibration cannot be compared. {refusal.message}",)


def _adapter_name(name: str) -> str:
    if not name.strip():
        raise BalancerError("bad_value", "An adapter needs a name.")
    return name.strip()


def _wheel_step(adapter: str | None) -> CalibrationStep:
    fitment = f'Fit the adapter "{adapter}" at its mark. ' if adapter else ""
    return CalibrationStep(
        "Wheel", f"{fitment}Mount a wheel; it need not be balanced.", Mounting(adapter=adapter)
    )


def _slow_steps(first: CalibrationStep, spin: SpinSettings) -> list[CalibrationStep]:
    """With no bare shaft to take both off, the rotor's unbalance must be told from a constant force."""
    usual = first.rpm or spin.speed / RPM
    slow = round(max(_SLOW * usual, _ABOVE_LEAST * spin.min_speed / RPM))
    return [CalibrationStep(f"{first.title}, {slow} rpm", "Change nothing.", first.mounting, slow)] * (
        slow < 0.9 * usual
    )


def _repeated(steps: Sequence[CalibrationStep], spins: int) -> list[CalibrationStep]:
    """Each mounting at least `spins` times; its spins at other speeds count."""
    repeated = []
    for _, alike in groupby(steps, lambda step: step.mounting):
        first, *others = alike
        again = replace(first, title=f"{first.title}, again", instruction="Change nothing.")
        repeated += [first, *[again] * (spins - 1 - len(others)), *others]
    return repeated


def _calibration_steps(
    planes: Sequence[Plane],
    masses: Sequence[float],
    rpms: Sequence[float],
    adapter: str | None,
    bearings: Sequence[float],
) -> list[CalibrationStep]:
    adapter = None if adapter is None else _adapter_name(adapter)
    usual = rpms[len(rpms) // 2] if rpms else None
    wheel = rotor_step(bearings) if bearings else _wheel_step(adapter)
    strip = "Take off the wheel and the adapter." if adapter else "Take the wheel off the shaft."
    bare = CalibrationStep("Bare shaft", strip, Mounting(wheel=False), usual)
    steps = [*([] if bearings else [bare]), replace(wheel, rpm=usual)]
    for step in single_weight_steps(masses[0], planes, wheel.mounting):
        steps.append(replace(step, rpm=usual))
        steps += [
            CalibrationStep(f"{step.title}, {rpm:g} rpm", "Change nothing.", step.mounting, rpm)
            for rpm in rpms
            if rpm != usual
        ]
    for mass in masses[1:]:
        steps += [replace(step, rpm=usual) for step in single_weight_steps(mass, planes, wheel.mounting)]
    return [*steps, replace(turned_step(adapter), rpm=usual)] if adapter else steps


def _surprises(calibration: Calibration, drifts: Sequence[Drift]) -> list[str]:
    """Four runs fit any mistake exactly, so it shows only against what is known of the machine."""
    remedy = "Unless the machine was changed, check each weight's mass and place, and that the last came off."
    return [
        *(
            f"{moved.name} differs a great deal from the previous calibration. {remedy}"
            for moved in drifts
            if abs(moved.gain) > _SURPRISING_GAIN or abs(moved.phase) > _SURPRISING_PHASE
        ),
        *(
            f"{each.name} does not answer as its bearing's position says it should. {remedy}"
            for each in transducers(calibration)
            if (each.cross_talk or 0) > _SURPRISING_CROSS_TALK
        ),
    ]
