"""What the station knows of a spin before it is analysed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from balancer.dsp.expectation import Expectation
from balancer.files.machine import SpinSettings
from balancer.solver import CorrectionChange, Plane
from calibration import Calibration


def expect_wheel(
    calibration: Calibration,
    channels: tuple[str, ...],
    planes: Sequence[Plane] = (),
    tolerance: float = SpinSettings.target_uncertainty,
    spun_before: bool = False,
) -> Expectation:
    """For a wheel whose corrections in `planes` (or the calibration's) matter to `tolerance` kg."""
    order = calibration.source.order(channels)
    planes = planes or weight_planes(calibration)
    if order is None:  # the calibration will refuse the reading, and say why
        return Expectation(wheel=True)
    constant = calibration.constant_force
    return Expectation(
        wheel=True,
        spun_before=spun_before,
        constant=None if constant is None else constant[np.argsort(order)],
        tolerance=CorrectionChange(calibration, planes, order, tolerance) if planes else None,
    )


def weight_planes(calibration: Calibration) -> tuple[Plane, ...]:
    """Where a calibration's known weights went. A nominal one has none."""
    weights = [weight for run in calibration.runs for weight in run.weights]
    if not weights:
        return ()
    return tuple(Plane(z, min(weights, key=lambda w: abs(w.z - z)).radius) for z in calibration.planes)
