"""Several coasts of one mounting as one reading: a weighted mean, linear in each term of the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.values import Floats, Reading, Sweep


def pooled(readings: Sequence[Reading]) -> Reading:
    """The readings are of the same channels, and of coasts from about the same speed."""
    if len(readings) == 1:
        return readings[0]
    covariances = np.array([each.covariance for each in readings])
    means = _inverse_variance_weights(covariances)
    speeds = np.array([each.speed for each in readings])
    speed = float(means @ speeds)
    weights = means * (speed / speeds) ** 2
    sweeps = [each.sweep for each in readings if each.sweep]
    return replace(
        readings[-1],
        phasors=weights @ np.array([each.phasors for each in readings]),
        covariance=np.tensordot(weights**2, covariances, 1),
        speed=speed,
        revolutions=sum(each.revolutions for each in readings),
        warnings=tuple(dict.fromkeys(warning for each in readings for warning in each.warnings)),
        sweep=_pooled_sweep(sweeps, weights, speeds / speed) if len(sweeps) == len(readings) else None,
    )


def _pooled_sweep(sweeps: Sequence[Sweep], weights: Floats, speed_ratios: Floats) -> Sweep:
    def shares(own: Sequence[tuple[float, ...]], weights: Floats) -> tuple[float, ...]:
        return tuple((weights @ (np.array(own) * speed_ratios[:, None] ** np.arange(5))).tolist())

    first, last, slowing = np.mean([(s.first_speed, s.last_speed, s.slowing) for s in sweeps], 0).tolist()
    plain = shares([each.shares for each in sweeps], weights)
    sweep = Sweep(first_speed=first, last_speed=last, slowing=slowing, shares=plain)
    if any(each.constant is None for each in sweeps):
        return sweep
    covariances = np.array([each.constant_covariance for each in sweeps])
    weights = _inverse_variance_weights(covariances)
    return replace(
        sweep,
        constant=weights @ np.array([each.constant for each in sweeps]),
        constant_covariance=np.tensordot(weights**2, covariances, 1),
        constant_shares=shares([each.constant_shares for each in sweeps], weights),
    )


def _inverse_variance_weights(covariances: Floats) -> Floats:
    variances = np.maximum(np.trace(covariances, axis1=1, axis2=2), np.finfo(float).tiny)
    weights = variances.min() / variances
    return weights / weights.sum()
