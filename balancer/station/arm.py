"""The gauge arm: where its tip is, when it is held still, and its calibration.

It slides along the shaft, so z is linear in one voltage. It swings on a pivot p from the axis, through an
angle that is linear in the other, and with length l its tip is at r^2 = p^2 + l^2 - 2 p l cos(angle).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from balancer.errors import BalancerError, Remedy
from balancer.files.aids import ArmCalibration
from balancer.files.sensors import ArmSettings
from balancer.solver import Plane
from balancer.station.watch import STANDSTILL
from balancer.units import MM
from drivers import Block

HOLD = 0.8  # seconds
MOVED = 0.1  # volts: some 2 % of a potentiometer's travel

_STILL = 0.012  # volts; a hand in the air trembles more than this
_UNWATCHED = 0.5  # seconds between blocks
_LEAST_APART = 40 * MM
_WORST_FIT = 1 * MM


class Volts(NamedTuple):
    slide: float
    swing: float

    def apart(self, other: Volts) -> float:
        return max(abs(self.slide - other.slide), abs(self.swing - other.swing))


class Holds:
    """Finds where the arm is held still. It must move away before the next hold counts."""

    def __init__(self, settings: ArmSettings, last: Volts | None = None) -> None:
        self.now: Volts | None = None
        self._names = settings.slide, settings.swing
        self._recent: deque[tuple[float, Volts]] = deque()
        self._last = last

    def feed(self, block: Block) -> Volts | None:
        """The mean voltages, at the moment that a hold is complete."""
        samples = [block.spare[name].volts for name in self._names if name in block.spare]
        if len(samples) < 2 or not all(map(len, samples)):
            return None
        self.now, recent = Volts(*(float(each.mean()) for each in samples)), self._recent
        if self._last and self.now.apart(self._last) > MOVED:
            self._last = None
        if abs(block.speed) > STANDSTILL or (recent and not 0 <= block.clock - recent[-1][0] <= _UNWATCHED):
            recent.clear()
        recent.append((block.clock, self.now))
        while np.ptp([volts for _, volts in recent], axis=0).max() > _STILL:
            recent.popleft()
        if block.clock - recent[0][0] < HOLD:
            return None
        held = Volts(*np.mean([volts for _, volts in recent], axis=0).tolist())
        recent.clear()
        earlier, self._last = self._last, self._last or held
        return None if earlier else held


@dataclass(frozen=True)
class Stroke:
    """The arm from leaving its rest until it is back. `tip` is None once it is."""

    number: int = 0
    holds: tuple[Plane, ...] = ()
    tip: Plane | None = None


class GaugeArm:
    """One thread feeds it. `stroke` is a frozen value, so any may read that."""

    def __init__(self, settings: ArmSettings, calibration: ArmCalibration) -> None:
        self.stroke = Stroke()
        self._calibration = calibration
        self._rest = Volts(calibration.rest_slide, calibration.rest_swing)
        self._holds = Holds(settings)
        self._rested = False  # an arm that was left out, or whose cable is off, has measured nothing

    def feed(self, block: Block) -> None:
        held, now, stroke = self._holds.feed(block), self._holds.now, self.stroke
        if now is None:
            return
        if now.apart(self._rest) <= 2 * MOVED:
            self._rested, self.stroke = True, replace(stroke, tip=None)
        elif self._rested:
            stroke = stroke if stroke.tip else Stroke(stroke.number + 1)
            holds = (*stroke.holds, tip_of(self._calibration, held)) if held else stroke.holds
            self.stroke = Stroke(stroke.number, holds, tip_of(self._calibration, now))


def tip_of(arm: ArmCalibration, volts: Volts) -> Plane:
    cosine = math.cos(arm.swing_offset + arm.swing_slope * volts.swing)
    radius = math.sqrt(max(arm.pivot**2 + arm.length**2 - 2 * arm.pivot * arm.length * cosine, MM**2))
    return Plane(arm.slide_offset + arm.slide_slope * volts.slide, radius)


def require_points(settings: ArmSettings, points: Sequence[Plane]) -> None:
    """Known places for the tip, from which both lines can be drawn."""
    nearest, farthest = abs(settings.pivot - settings.length), settings.pivot + settings.length
    for point in points:
        if not nearest < point.radius < farthest:
            raise BalancerError(
                "bad_point",
                f"The arm reaches radii from {nearest / MM:.0f} to {farthest / MM:.0f} mm, "
                f"not {point.radius / MM:.0f} mm.",
                Remedy("Give a radius and not a diameter, and check {}.", "machine.arm.length"),
            )
    if len(points) < 2 or np.ptp([(each.z, each.radius) for each in points], axis=0).min() < _LEAST_APART:
        raise BalancerError(
            "bad_point",
            f"The points must lie {_LEAST_APART / MM:.0f} mm apart or more, in distance and in radius.",
            "Take one on the shaft's flange and one far out on a large rim.",
        )


def fit_arm(
    settings: ArmSettings, rest: Volts, points: Sequence[Plane], held: Sequence[Volts]
) -> tuple[ArmCalibration, float]:
    """The calibration, and how far it misses the worst point. Only a third point can show a miss."""
    require_points(settings, points)
    length, pivot = settings.length, settings.pivot
    for name, volts in zip(Volts._fields, np.transpose(held), strict=True):
        if np.ptp(volts) < MOVED:
            raise BalancerError(
                "dead_channel",
                f"The arm's {name} changed by only {np.ptp(volts):.2f} V between the points.",
                Remedy("Check its potentiometer's supply, and {}.", f"machine.arm.{name}"),
            )
    angles = [math.acos((pivot**2 + length**2 - each.radius**2) / (2 * pivot * length)) for each in points]
    slide = np.polyfit([each.slide for each in held], [each.z for each in points], 1).tolist()
    swing = np.polyfit([each.swing for each in held], angles, 1).tolist()
    arm = ArmCalibration(
        slide_offset=slide[1],
        slide_slope=slide[0],
        swing_offset=swing[1],
        swing_slope=swing[0],
        rest_slide=rest.slide,
        rest_swing=rest.swing,
        length=length,
        pivot=pivot,
    )
    found = [tip_of(arm, volts) for volts in held]
    miss = max(max(abs(a.z - b.z), abs(a.radius - b.radius)) for a, b in zip(found, points, strict=True))
    if miss > _WORST_FIT:
        raise BalancerError(
            "arm_disagrees",
            f"No calibration of the arm meets all the points: one is missed by {miss / MM:.1f} mm. "
            "Nothing was changed.",
            Remedy("Measure the points again, and check the pivot and {}.", "machine.arm.length"),
            cause="A point was mistyped or not reached, or a potentiometer slips.",
        )
    return arm, miss
