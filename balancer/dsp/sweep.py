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
    powers = np.empty((5, len(blocks)))  # of the speed, against its mean
    powers[0] = 1
    ratios = np.sqrt(np.divide(blocks.gain, blocks.shrink, out=powers[2]), out=powers[1])
    np.multiply(powers[1:3], powers[2], out=powers[3:])
    first, last = speed * ratios.item(0), speed * ratios.item(-1)
    seconds = (blocks.times.item(-1) - blocks.times.item(0)) * math.tau * blocks.frequency / speed
    slowing = (first - last) / seconds

    def shares(estimator: Floats, size: float = 1.0) -> tuple[float, ...]:
        parts = powers.dot((estimator * model.constant).T).tolist()
        return tuple([(cosine + sine) * size / 2 for cosine, sine in parts])

    plain = shares(found.fit.estimator[:2])
    if abs(blocks.slowing) < LEAST_SWEEP:
        return Sweep(first_speed=first, last_speed=last, slowing=slowing, shares=plain)
    if (size := model.constant_per_trend) is None:
        fit, size = found.fit.extended(model.constant), 1.0
        covariance = found.covariance(fit)
    else:
        fit, covariance = found.trend, found.trend_covariance * size**2
    return Sweep(
        first_speed=first,
        last_speed=last,
        slowing=slowing,
        shares=plain,
        constant=fit.phasors * size if known is None else fit.phasors * size + known,
        constant_covariance=covariance,
        constant_shares=shares(fit.estimator, size),
    )
