"""A technician's procedure as a list of steps, for a prompt, a screen or the simulator to carry out."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError
from balancer.solver import Plane
from balancer.station.calibrating_hands import SimulatedHands
from balancer.station.expecting import expect_wheel, weight_planes
from balancer.station.progress import OnProgress
from balancer.station.station import Station
from balancer.units import GRAM, MM, format_angle
from calibration import Calibration, KnownWeight, Run
from calibration.vetting import LEAST_SPAN

DEFAULT_MASS = 100 * GRAM
DEFAULT_PLANES = (Plane(90 * MM, 200 * MM), Plane(290 * MM, 200 * MM))
DEFAULT_TURNS = 10

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class Mounting:
    """All that is on the shaft for one spin."""

    wheel: bool = True
    turned: float = 0.0  # the wheel on the shaft, from how it was first mounted
    adapter: str | None = None
    weights: tuple[KnownWeight, ...] = ()
    bearings: tuple[float, ...] = ()  # where the left and right pedestals stand; none on a wheel balancer


@dataclass(frozen=True)
class CalibrationStep:
    title: str
    instruction: str
    mounting: Mounting
    rpm: float | None = None  # None for the machine's usual speed


Step = CalibrationStep  # its first name, which programs may use


class Procedure(ABC, Generic[Result]):
    """Show `step`, have it set up, `perform` it, and go on until `step` is None; then take the `result`.

    A refused step stays current, so it can be repeated. Nothing is stored on the way.
    """

    def __init__(self, station: Station, turns: int) -> None:
        self.station = station
        self.turns = turns
        self.runs: list[Run] = []  # one for each step done
        self._hands = SimulatedHands(station.simulator) if station.simulator else None

    @property
    @abstractmethod
    def steps(self) -> Sequence[CalibrationStep]:
        """Every step. Their number is fixed, but a later one's weights may follow from earlier spins."""

    @property
    def step(self) -> CalibrationStep | None:
        return next(iter(self.steps[len(self.runs) :]), None)

    @property
    def needs_hands(self) -> bool:
        """False when the current step only spins again what is already mounted."""
        done, steps = len(self.runs), self.steps
        return done < len(steps) and (done == 0 or steps[done].mounting != steps[done - 1].mounting)

    def perform(self, on_progress: OnProgress | None = None) -> Run:
        """Spin and check the current step. On the simulator this also sets it up."""
        step = self.step
        if step is None:
            raise BalancerError("no_step", "Every step is done. Take the result.")
        mounting = step.mounting
        if self._hands:
            self._hands.set_up(mounting, any(each.mounting.adapter for each in self.steps))
        expectation = replace(self._expectation(), wheel=mounting.wheel)
        reading = self.station.spin(
            turns=self.turns, rpm=step.rpm, on_progress=on_progress, expectation=expectation
        ).reading
        rotor = ("rotor" if mounting.bearings else "wheel") if mounting.wheel else None
        run = Run(reading, mounting.weights, rotor, mounting.turned, mounting.adapter, step.title)
        self._vet(run)
        self.runs.append(run)
        if self.step is None:
            self.put_away()
        return run

    def advance(self, on_progress: OnProgress | None = None) -> Result | None:
        """`perform`, and after the last step the result. If that is refused, the step is due again."""
        self.perform(on_progress)
        try:
            return None if self.step else self._conclude()
        except Exception:
            self.back()
            raise

    def back(self) -> None:
        """Go back to the last step that changed what is mounted."""
        del self.runs[-1:]
        while not self.needs_hands:
            self.runs.pop()

    def put_away(self) -> None:
        """Give the simulator its wheel back, with no test weight. Call it when giving up part way."""
        if self._hands:
            self._hands.put_away()

    def result(self) -> Result:
        if self.step is not None:
            raise BalancerError("steps_left", f'The step "{self.step.title}" is still to do.')
        return self._conclude()

    def run_unattended(self) -> Result:
        """Every step and the result, on the simulator."""
        if self.station.simulator is None:
            raise BalancerError("needs_person", "Only the simulator fits its own weights. Go step by step.")
        while self.step is not None:
            self.perform()
        return self.result()

    def _expectation(self) -> Expectation:
        station = self.station
        tolerance = station.machine.spin.target_uncertainty
        return expect_wheel(station.calibration, station.info.channels, tolerance=tolerance)

    @abstractmethod
    def _vet(self, run: Run) -> None:
        """Refuse a spin that cannot be of what the step asked for."""

    @abstractmethod
    def _conclude(self) -> Result: ...


def usual_planes(calibration: Calibration | None, channels: int = 2) -> tuple[Plane, ...]:
    """Where a calibration's weights went, or else the default planes."""
    if calibration is None or calibration.is_nominal:
        return DEFAULT_PLANES[:channels]
    return weight_planes(calibration)


def checked_planes(planes: Sequence[Plane], channels: int) -> tuple[Plane, ...]:
    """The planes from the inside out, if they suit the machine."""
    if len(planes) != min(channels, 2):
        wanted = "one plane" if channels == 1 else "two planes"
        raise BalancerError("plane_count", f"This machine needs {wanted}, not {len(planes)}.")
    inner, *outer = sorted(planes, key=lambda plane: plane.z)
    if outer and outer[0].z - inner.z <= LEAST_SPAN * min(plane.radius for plane in planes):
        raise BalancerError(
            "planes_too_close",
            f"The planes are only {(outer[0].z - inner.z) / MM:g} mm apart, too close to tell apart. "
            "Choose them as far apart as you can.",
        )
    return (inner, *outer)


def known_weight(mass: float, plane: Plane, angle: float = 0.0) -> KnownWeight:
    if not 0 < mass < math.inf:
        raise BalancerError("bad_value", "A known weight needs a mass above zero.")
    return KnownWeight(mass, plane.radius, plane.z, angle % math.tau)


def side(planes: Sequence[Plane], z: float, pedestals: bool = False) -> str:
    first, second = ("in plane 1", "in plane 2") if pedestals else ("inside", "outside")
    return "on the disc" if len(planes) == 1 else first if z == planes[0].z else second


def rotor_step(bearings: Sequence[float]) -> CalibrationStep:
    """How a procedure begins on a machine with pedestals."""
    left, right = min(bearings), max(bearings)
    return CalibrationStep(
        "Rotor",
        f"Set the bearings {(right - left) / MM:g} mm apart, with the left one at z {left / MM:g} mm. Lay a "
        "rotor on them; it need not be balanced.",
        Mounting(bearings=(left, right)),
    )


def rotor_planes(bearings: Sequence[float]) -> tuple[Plane, ...]:
    """Where the known weight goes unless told: near each pedestal."""
    left, span = min(bearings), max(bearings) - min(bearings)
    return tuple(Plane(left + share * span, 100 * MM) for share in (0.25, 0.75))


def placing(weight: KnownWeight, planes: Sequence[Plane], pedestals: bool = False) -> str:
    return (
        f"{round(weight.mass / GRAM, 2):g} g {side(planes, weight.z, pedestals)} "
        f"at {format_angle(weight.angle, 0)} (z {weight.z / MM:.4g} mm, radius {weight.radius / MM:.4g} mm)"
    )


def single_weight_steps(mass: float, planes: Sequence[Plane], base: Mounting) -> list[CalibrationStep]:
    """One more weight than `base` has, in each plane in turn."""
    steps, pedestals = [], bool(base.bearings)
    for plane in planes:
        weight = known_weight(mass, plane)
        steps.append(
            CalibrationStep(
                f"{mass / GRAM:.4g} g {side(planes, plane.z, pedestals)}",
                f"Take off any other test weight, and fit {placing(weight, planes, pedestals)}.",
                replace(base, weights=(*base.weights, weight)),
            )
        )
    return steps


def turned_step(adapter: str) -> CalibrationStep:
    return CalibrationStep(
        "Wheel turned",
        "Take off any test weight. Loosen the wheel, turn it 180 deg while the adapter stays still, "
        "and clamp it.",
        Mounting(turned=math.pi, adapter=adapter),
    )
