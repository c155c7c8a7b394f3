"""Whether the sensors can tell the planes apart."""

from __future__ import annotations

import numpy as np

from balancer.errors import BalancerError
from balancer.field.job import Job
from calibration.values import Complexes, Floats

# A reading error, divided by a plane's independent share, is about the error in how the weights are split.
# Readings are seldom better than 3 %, so under 15 % the split can be a fifth wrong.
_ALIKE = 0.15
_ALIKE_WHEN_PRECISE = 0.1  # 2 % is left for what no recording shows: the change from one start to the next
_SINGULAR = 1e-3  # what rounding the readings to four figures can make up


def redundant_planes(job: Job, influence: Complexes, initial: Complexes, precise: bool) -> list[int]:
    """The planes to drop, numbered from 1, so that the rest act independently."""
    kept = np.flatnonzero(job.limits).tolist()
    least = _ALIKE_WHEN_PRECISE if precise else _ALIKE
    weighted, target = influence * job.emphasis[:, None], initial * job.emphasis
    dropped = []
    while (alike := independence(job, influence[:, kept]) < least).any():
        # Of those that act alike, drop the one that is missed least.
        left = {n: _left_over(np.delete(weighted[:, kept], n, axis=1), target) for n in np.flatnonzero(alike)}
        dropped.append(kept.pop(min(left, key=lambda n: (left[n], -n))) + 1)
    return sorted(dropped)


def independence(job: Job, influence: Complexes) -> Floats:
    """The share of each plane's effect that no mix of the others can copy.

    Sensor weights may even out unlike units, but stressing one sensor does not make planes alike.
    """
    return np.maximum(_own_share(influence[job.emphasis > 0]), _own_share(influence * job.emphasis[:, None]))


def scale_advice(job: Job, influence: Complexes) -> str:
    """A sentence to add where planes seem alike only because some sensors read far less than others."""
    counted = influence[job.emphasis > 0]
    sizes = np.abs(counted / np.linalg.norm(counted, axis=0)).max(axis=1)
    if _own_share(counted[sizes > 0] / sizes[sizes > 0, None]).min() < 2 * _ALIKE:
        return ""
    return " If the sensors that read little are sound but in another unit, raise their sensor_weights."


def name_planes(planes: list[int]) -> str:
    if len(planes) == 1:
        return f"plane {planes[0]}"
    return f"planes {', '.join(map(str, planes[:-1]))} and {planes[-1]}"


def _own_share(influence: Complexes) -> Floats:
    columns = influence / np.linalg.norm(influence, axis=0)
    return np.array([_left_over(np.delete(columns, n, axis=1), column) for n, column in enumerate(columns.T)])


def _left_over(columns: Complexes, target: Complexes) -> float:
    """The share of `target` that the columns cannot make, rounded so that a tie is a tie in any unit."""
    if not target.any():
        return 0.0
    columns = columns / np.linalg.norm(columns, axis=0)
    rest = target - columns @ np.linalg.lstsq(columns, target)[0]
    return round(float(np.linalg.norm(rest) / np.linalg.norm(target)), 9)


def refuse_singular(job: Job, influence: Complexes) -> None:
    planes = np.flatnonzero(job.limits).tolist()
    counted = influence[job.emphasis > 0]
    if len(counted) < len(planes):
        raise BalancerError(
            "too_few_readings",
            f"{len(planes)} planes need at least {len(planes)} readings a run, and {len(counted)} count. "
            "Add a sensor or a speed, or leave a plane out.",
        )
    if idle := [plane + 1 for plane in planes if not counted[:, plane].any()]:
        raise BalancerError(
            "singular", f"No sensor answers a weight in {name_planes(idle)}. Leave out {name_planes(idle)}."
        )
    shares = independence(job, influence[:, planes])
    if same := [plane + 1 for plane, share in zip(planes, shares, strict=True) if share < _SINGULAR]:
        raise BalancerError(
            "singular",
            f"Some planes act exactly alike ({name_planes(same)}), so the job has no single answer. "
            f"Check for a run or sensor entered twice; else leave out plane {same[-1]}, "
            f"or add a sensor or a speed.{scale_advice(job, influence[:, planes])}",
        )
