"""What the change of speed in a spin tells of forces that do not grow with speed squared."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Complexes, Floats
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import Estimate
from balancer.dsp.terms import Model
from calibration.values import Sweep

LEAST_SWEEP = 0.01  # of the speed


def describe_sweep(
    blocks: Blocks, model: Model, found: Estimate, speed: float, known: Complexes | None
) -> Sweep:
    """`known` is the constant force that was taken off before the fit, and that the sweep has on again."""
    squares = blocks.gain / blocks.shrink
    ratios = np.sqrt(squares)
    first, last = speed * float(ratios[0]), speed * float(ratios[-1])
    slowing = (
        (first - last) * speed * blocks.frequency**-1 / (math.tau * float(blocks.times[-1] - blocks.times[0]))
    )
    powers = np.array([np.ones_like(ratios), ratios, squares, squares * ratios, squares * squares])

    def shares(estimator: Floats) -> tuple[float, ...]:
        cosine, sine = estimator * model.constant
        return tuple((powers @ (cosine + sine) / 2).tolist())

    plain = shares(found.fit.estimator[:2])
    if abs(blocks.slowing) < LEAST_SWEEP:
        return Sweep(first_speed=first, last_speed=last, slowing=slowing, shares=plain)
    if (size := model.constant_per_trend) is None:
        constant = found.fit.extended(model.constant)
    else:
        constant = found.trend._replace(
            estimator=found.trend.estimator * size, phasors=found.trend.phasors * size
        )
    return Sweep(
        first_speed=first,
        last_speed=last,
        slowing=slowing,
        shares=plain,
        constant=constant.phasors if known is None else constant.phasors + known,
        constant_covariance=found.covariance(constant),
        constant_shares=shares(constant.estimator),
    )
