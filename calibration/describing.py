"""A calibration in a technician's terms, and how it differs from another."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from calibration.algebra import apparent_bearings
from calibration.errors import CalibrationError
from calibration.model import Calibration
from calibration.terms import LINEAR
from calibration.values import Complexes, Reading
from calibration.vetting import plane_errors

_OTHER_SIZE = 1.2  # weights this much apart count as several


@dataclass(frozen=True, kw_only=True)
class Transducer:
    """One channel at the calibration's reference speed. None marks what the runs cannot show."""

    name: str
    unit: str
    sensitivity: float | None  # units for a newton at its bearing
    phase: float  # lag, within a quarter turn once the polarity is taken out
    polarity: int
    bearing: float | None  # z; as given, or else where the other channel feels nothing
    cross_talk: float | None  # response to the other bearing, as a share of that to its own
    linearity: float | None  # furthest run from the fitted line, as a share of the largest reading
    noise: float | None  # rms of the samples about the fitted wave


@dataclass(frozen=True)
class Drift:
    """How one channel's response has moved: its gain as a share, and its phase lag."""

    name: str
    gain: float
    phase: float

    @staticmethod
    def between(name: str, before: Complexes, after: Complexes) -> Drift:
        ratio = complex(np.vdot(before, after) / np.vdot(before, before))
        return Drift(name, abs(ratio) - 1, cmath.phase(ratio))


def transducers(calibration: Calibration) -> list[Transducer]:
    bearings = calibration.bearings or apparent_bearings(calibration.influence)
    linearities = _linearities(calibration)
    noises = [run.reading.noise for run in calibration.runs if run.reading.noise]
    found = []
    for n, name in enumerate(calibration.source.channels):
        own = complex(calibration.response(1, bearings[n] if bearings else calibration.planes[0])[n])
        polarity = 1 if own.real >= 0 else -1
        in_newtons = calibration.terms.reference_speed and (bearings or len(calibration.planes) == 1)
        paired = len(calibration.bearings) == 2
        transducer = Transducer(
            name=name,
            unit=calibration.source.units[n],
            sensitivity=abs(own) if in_newtons else None,
            phase=cmath.phase(own * polarity),
            polarity=polarity,
            bearing=bearings[n] if bearings else None,
            cross_talk=float(abs(calibration.response(1, bearings[1 - n])[n] / own)) if paired else None,
            linearity=linearities[n] if linearities else None,
            noise=float(np.median([noise[n] for noise in noises])) if noises else None,
        )
        found.append(transducer)
    return found


def plane_separation(calibration: Calibration) -> float | None:
    """The share of a weight in one calibration plane that may show in the other, at 95 %."""
    if len(calibration.planes) < 2:
        return None
    errors = plane_errors(calibration)
    return float(max(errors[0, 1], errors[1, 0]))


def drift(before: Calibration, after: Calibration) -> list[Drift] | None:
    """Each channel's change, at `after`'s planes and speed. None if the two cannot be compared."""
    speed = after.terms.reference_speed
    if not after.runs or bool(speed) != bool(before.terms.reference_speed):
        return None
    if (before.terms.only_plane is None) != (after.terms.only_plane is None):
        return None
    try:
        order = _order(before, after.runs[0].reading)
    except CalibrationError:
        return None
    old, new = (
        np.array([each.response(1, z) / each.gain(speed or 0.0) for z in after.planes]).T
        for each in (before, after)
    )
    return [Drift.between(name, old[order[n]], new[n]) for n, name in enumerate(after.source.channels)]


def _order(calibration: Calibration, reading: Reading) -> list[int]:
    """For each of the reading's channels, its row in the calibration."""
    aligned = calibration.source.align(reading).channels
    return [aligned.index(name) for name in reading.channels]


def _linearities(calibration: Calibration) -> list[float]:
    runs = calibration.runs
    alone = [run.weights[0] for run in runs if len(run.weights) == 1]
    if not any(
        math.isclose(a.z, b.z, abs_tol=1e-3) and abs(a.vector) > _OTHER_SIZE * abs(b.vector)
        for a in alone
        for b in alone
    ):
        return []
    readings = np.array([calibration.levelled_run(run) for run in runs])
    fitted = calibration.terms.design(runs) @ calibration.coefficients[:, LINEAR].T
    return (np.abs(readings - fitted).max(axis=0) / np.abs(readings).max(axis=0)).tolist()
