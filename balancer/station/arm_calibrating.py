"""The guided calibration of the gauge arm: at rest, then held on each known point."""

from __future__ import annotations

from collections.abc import Sequence

from balancer.errors import BalancerError
from balancer.files.aids import ArmCalibration, save_arm
from balancer.solver import Plane
from balancer.station.arm import Holds, Volts, fit_arm, require_points
from balancer.station.station import Station
from balancer.units import MM
from balancer.weights import Units

USUAL_POINTS = (Plane(0.0, 80 * MM), Plane(250 * MM, 240 * MM), Plane(120 * MM, 170 * MM))


class ArmCalibrating:
    """Call `perform` for each `instruction` until there is none, then `save`. The motor stays off."""

    def __init__(self, station: Station, points: Sequence[Plane], units: Units | None = None) -> None:
        self._settings = station.aids.require_arm(station.info)
        require_points(self._settings, points)
        self._station, self._points, self._units = station, tuple(points), units or Units()
        self.held: list[Volts] = []

    @property
    def instruction(self) -> str | None:
        done, length = len(self.held), self._units.length
        if done > len(self._points):
            return None
        step = f"Step {done + 1} of {len(self._points) + 1}"
        if not done:
            return f"{step}: leave the arm at its rest."
        point = self._points[done - 1]
        return f"{step}: hold the tip still at distance {length(point.z)}, radius {length(point.radius)}."

    def perform(self) -> None:
        """Wait until the arm has moved and is held still."""
        station, holds = self._station, Holds(self._settings, self.held[-1] if self.held else None)
        station.aids.put_arm(self._points[len(self.held) - 1] if self.held else None)
        patience = station.machine.spin.hand_timeout
        deadline = station.listen().clock + patience
        while (held := holds.feed(block := station.listen())) is None:
            if block.clock > deadline:
                raise BalancerError(
                    "arm_not_held",
                    f"The arm was not moved and held still within {patience:g} s. Nothing was changed.",
                    "Rest its tip on the point. If you did, check the wiring of its potentiometers.",
                )
        self.held.append(held)

    def result(self) -> tuple[ArmCalibration, float]:
        """With the worst miss of a point."""
        self._station.aids.put_arm(None)
        return fit_arm(self._settings, self.held[0], self._points, self.held[1:])

    def save(self) -> str:
        """Put it in use, and say how good it is."""
        arm, miss = self.result()
        save_arm(self._station.calibrations.folder, arm)
        self._station.aids.use_arm(arm)
        if len(self._points) < 3:
            return "The arm is calibrated. Two points cannot show a mistake: a third would check it."
        return f"The arm is calibrated, and meets every point within {miss / MM:.1f} mm."
