"""Whether a frame that gives sways as one mass, or rocks on its bearings under the overhung wheel.

A frame that sways magnifies all unbalance alike. One that rocks has one soft mode, shaped like the bearings'
response to a force at the wheel's centre, and does not magnify what is orthogonal to it. So

    reading = (unbalance - share * stiff part) * magnified + share * stiff part * rigid

where the share is 0 for a frame that sways and 1 for one that rocks. The test weights' coasts show it, since
the stiff part has opposite signs in the two planes.

One bearing may also give more than the other. Each channel then has 1 + unevenness or 1 - unevenness times
the flex. That is too weakly seen to correct for, so it widens the circle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.algebra import apparent_bearings
from calibration.values import Complexes, Floats

_USUAL_SHARE, _SHARE_DOUBT = 0.4, 0.5
UNEVEN = np.diag([1.0, -1.0])  # what an unevenness of 1 adds to each channel's flex
_UNEVEN_DOUBT, _CLEARLY_UNEVEN = 0.5, 2.5  # standard deviations: before the runs, and of what they show


class Rocking(NamedTuple):
    share: float
    doubt: float  # its standard deviation

    @staticmethod
    def from_evidence(score: float, information: float) -> Rocking:
        """The Gaussian posterior, from the log likelihood's slope and curvature at a share of 0."""
        precision = max(information, 0.0) + _SHARE_DOUBT**-2
        share = (score + _USUAL_SHARE * _SHARE_DOUBT**-2) / precision
        return Rocking(min(max(share, 0.0), 1.0), 1 / math.sqrt(precision))


def unevenness(scores: Floats, information: Floats, chi_square: float, freedom: float) -> float:
    """Its rms size, or 0 where the runs show none. The evidence is of the rocking share and of this."""
    covariance = np.linalg.inv(information + np.diag([_SHARE_DOUBT**-2, _UNEVEN_DOUBT**-2]))
    found, variance = float(covariance[1] @ scores), abs(float(covariance[1, 1]))
    # Runs that fit badly for another reason speak for anything.
    variance *= max((chi_square - float(scores @ covariance @ scores)) / max(freedom - 2, 1), 1.0)
    return math.sqrt(found**2 + variance) if found**2 > _CLEARLY_UNEVEN**2 * variance else 0.0


def stiff_part(influence: Complexes, planes: Sequence[float]) -> Floats | None:
    """The matrix that leaves of a force and moment what rocking does not magnify. It takes two bearings."""
    if not (bearings := apparent_bearings(influence)):
        return None
    levers = np.array([[bearings[1], -1], [-bearings[0], 1]])
    centre = np.array([1, (min(planes) + max(planes)) / 2])
    mode = levers @ centre
    return np.eye(2) - np.outer(centre, mode @ levers) / (mode @ mode)
