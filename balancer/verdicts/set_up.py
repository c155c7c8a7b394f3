"""Whether a check spin bears out the dimensions of a rotor on pedestals.

A correction W in a plane that stands at the share s of the span changes the bearings' loads by (1 - s) W and
s W, wherever that plane was said to be. The dimensions are doubted if the change is far from what they
predict, one slip in them explains it, and no mistake with one correction does so as well.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from balancer.errors import Message
from balancer.units import DEGREE, MM
from balancer.weights import Plan, Units, Wheel
from balancer.weights.pedestals import Dimensions
from calibration.values import Complexes, Floats, Unbalance

# Standard deviations of a careful operator's work. A cut removes less exactly than a weight adds.
_ANGLE, _PLACE, _MASS, _CUT = 3 * DEGREE, 2 * MM, 0.02, 0.07
# In variances.
_FAR, _EXPLAINED, _AS_LIKELY = 30.0, 13.0, 4.0
_FREE = 4.0  # what a slip of any size costs, since it fits anything better than an exchange or a lost sign
_FLOOR = 0.002  # of the larger correction: what no machine resolves
_NOTHING_DONE = 0.2  # of the expected change
_STEPS = np.linspace(-1.5, 3.0, 901)  # of the span, added to one dimension


@dataclass(frozen=True)
class _Slip:
    misfit: float
    words: str


class _Change:
    """The change of the whole load and of the right bearing's, against corrections of `fitted` kg m."""

    def __init__(
        self, before: Unbalance, after: Unbalance, fitted: Complexes, wheel: Wheel, cut: bool
    ) -> None:
        assert wheel.pedestals
        span = wheel.pedestals.span
        before, after = map(wheel.pedestals.in_spans, (before, after))
        self.seen = np.array([after.force - before.force, after.moment - before.moment])
        self.fitted, self._jitter = fitted, _PLACE / span
        # The first spin's calibration error stands for that of the change, which is about as large.
        self._noise = (
            before.covariance + after.spin_covariance + np.eye(4) * (_FLOOR * np.abs(fitted).max()) ** 2
        )
        self._sizes = np.hypot(_CUT if cut else _MASS, [_PLACE / plane.radius for plane in wheel.planes])

    def misfits(self, shares: Floats, scales: Floats | float = 1.0, free: int | None = None) -> Floats:
        """For each row of the planes' shares of the span. The correction `free` may be anything."""
        weights = self.fitted * scales
        loads = np.stack([np.ones_like(shares), shares], axis=-1) * weights[:, None]  # row, plane, load
        sizes, angles = self._sizes.copy(), np.full(len(weights), _ANGLE)
        if free is not None:
            sizes[free] = angles[free] = 10.0
        moved = np.broadcast_to(np.outer(weights, [0, self._jitter]), loads.shape)
        errors = np.concatenate([loads * sizes[:, None], 1j * loads * angles[:, None], moved], axis=1)
        parts = np.ascontiguousarray(errors).view(np.float64)
        covariance = self._noise + parts.transpose(0, 2, 1) @ parts
        left = (self.seen - loads.sum(axis=1)).view(np.float64)
        return (left * np.linalg.solve(covariance, left[..., None])[..., 0]).sum(axis=1)


def dimension_doubts(
    before: Unbalance, after: Unbalance, plan: Plan, wheel: Wheel, units: Units
) -> tuple[str, ...]:
    """`plan` was made from `before`, and carried out before `after`."""
    if not (wheel.abc and plan.has_work):
        return ()
    made = zip(plan.needs, plan.left, wheel.planes, strict=True)
    fitted = np.array([(need - left) * plane.radius for need, left, plane in made])
    change, typed = _Change(before, after, fitted, wheel, bool(plan.removals)), _shares([wheel.abc])
    if change.misfits(typed)[0] < _FAR or np.abs(change.seen).max() < _NOTHING_DONE * np.abs(fitted).max():
        return ()
    slips = sorted(_slips(change, wheel, units), key=lambda slip: slip.misfit)
    blunders = [change.misfits(typed, free=n)[0] for n in np.flatnonzero(fitted).tolist()]
    if len(fitted) == 2:  # one correction, or both, in the other plane
        ratio = wheel.planes[1].radius / wheel.planes[0].radius
        for places, scales in (([0, 0], [1, 1 / ratio]), ([1, 1], [ratio, 1]), ([1, 0], [ratio, 1 / ratio])):
            blunders.append(change.misfits(typed[:, places], np.array(scales))[0] - _AS_LIKELY)
    if slips[0].misfit > min(_EXPLAINED + _FREE, min(blunders) + _FREE - 1):
        return ()
    likely = [slip.words for slip in slips[:3] if slip.misfit < slips[0].misfit + _AS_LIKELY]
    return (
        Message(
            "The corrections did not act as these dimensions predict.",
            "Measure A, B, C and the radii again before you trust this result.",
            "If they are right, do the daily check.",
            cause=f"If they were made as planned, {', or '.join(likely)}.",
        ),
    )


def _shares(layouts: list[Dimensions]) -> Floats:
    return np.array([np.array(each.positions) / each.span for each in layouts])


def _slips(change: _Change, wheel: Wheel, units: Units) -> Iterator[_Slip]:
    typed = wheel.abc
    assert typed
    a, b, c = typed
    for words, layout in (
        ("A has the wrong sign", Dimensions(-a, b, c)),
        ("C has the wrong sign", Dimensions(a, b, -c)),
        ("A and C have the wrong sign", Dimensions(-a, b, -c)),
        ("A and C are exchanged", Dimensions(c, b, a)),
    ):
        if layout.span > _PLACE:
            yield _Slip(float(change.misfits(_shares([layout]))[0]), words)
    radii = np.array([plane.radius for plane in wheel.planes])
    for words, scales in (
        ("a diameter was given for the radius", 0.5),
        ("the radii are exchanged", radii[::-1] / radii),
    ):
        yield _Slip(float(change.misfits(_shares([typed]), scales)[0]), words)
    for n, name in enumerate("ABC"):
        layouts = [Dimensions(*row) for row in (typed + np.outer(_STEPS * typed.span, np.eye(3)[n])).tolist()]
        layouts = [each for each in layouts if each.span > _PLACE and each.b >= 0 and bool(each.b) == bool(b)]
        if b or name != "B":
            misfits = change.misfits(_shares(layouts))
            best = layouts[int(misfits.argmin())]
            yield _Slip(float(misfits.min()) + _FREE, f"{name} is about {units.length(round(best[n], 2))}")
