"""The calibration of a simulated gauge arm, made on a twin so that the rig in use is left alone."""

from __future__ import annotations

from contextlib import closing

from balancer.files.aids import ArmCalibration
from balancer.files.sensors import ArmSettings
from balancer.solver import Plane
from balancer.station.arm import Holds, fit_arm
from simulator import SimulatedRig


def calibrate_twin(rig: SimulatedRig, settings: ArmSettings) -> ArmCalibration | None:
    """None if the rig has no such arm."""
    nearest, farthest = abs(settings.pivot - settings.length), settings.pivot + settings.length
    points = [Plane(z, nearest + share * (farthest - nearest)) for z, share in ((0.0, 0.1), (0.25, 0.4))]
    held = []
    with closing(SimulatedRig()) as twin:
        twin.spare = rig.spare
        if not {settings.slide, settings.swing} <= set(twin.open().spare):
            return None
        for tip in (twin.arm_tip, *((point.z, point.radius) for point in points)):
            twin.arm_tip, holds = tip, Holds(settings)
            while (volts := holds.feed(twin.read())) is None:
                pass
            held.append(volts)
    return fit_arm(settings, held[0], points, held[1:])[0]
