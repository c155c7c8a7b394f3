"""The daily check: do known weights still read as they did, and if not, which channel changed?"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.algebra import plane_shares, radii95
from calibration.describing import Drift
from calibration.errors import CalibrationError
from calibration.model import Calibration
from calibration.values import Complexes, Floats, Run

GAIN_LIMIT = 0.03
PHASE_LIMIT = math.radians(2)
WEIGHT_LIMIT = 0.08  # of the known weight, in either plane
_SHAPE_LIMIT = 0.03  # share of a channel's response that no gain and phase explain
_LOOKS_LIKE = 0.25  # how near a response must be to a swapped or reversed one


@dataclass(frozen=True)
class CalibrationFinding:
    """`kind` is `swapped`, `reversed`, `dead`, `gain`, `phase`, `planes` or `weight`."""

    kind: str
    channels: tuple[str, ...]
    message: str


Finding = CalibrationFinding  # its first name, which programs may use


@dataclass(frozen=True)
class Check:
    drifts: tuple[Drift, ...]
    findings: tuple[CalibrationFinding, ...]

    @property
    def passed(self) -> bool:
        return not self.findings


def check(calibration: Calibration, base: Run, loaded: Sequence[Run]) -> Check:
    """Compare the change from `base` in each loaded run with what its added weights should give."""
    before, before_error = _levelled(calibration, base)
    levelled = [_levelled(calibration, run) for run in loaded]
    seen = np.array([signal - before for signal, _ in levelled]).T
    due = np.array([calibration.response(r.force - base.force, r.moment - base.moment) for r in loaded]).T
    errors = np.array([np.hypot(error, before_error) for _, error in levelled]).T
    doubt = float((errors.max(axis=1) / np.linalg.norm(due, axis=1)).max())
    if doubt > GAIN_LIMIT:
        raise CalibrationError(
            "too_noisy",
            f"Noise makes the known weight uncertain by {doubt:.0%}, so a drift of {GAIN_LIMIT:.0%} cannot "
            "be seen. Use a heavier weight, and look for a loose part or cable.",
        )
    names = calibration.source.channels
    drifts = tuple(Drift.between(name, due[n], seen[n]) for n, name in enumerate(names))
    findings = _swaps(names, due, seen)
    swapped = {name for finding in findings for name in finding.channels}
    for n, drift in enumerate(drifts):
        if drift.name not in swapped:
            findings += _channel_findings(drift, due[n], seen[n], errors[n], _all_turned(drifts))
    return Check(drifts, tuple(findings or _misread(calibration, base, loaded, drifts)))


def _misread(
    calibration: Calibration, base: Run, loaded: Sequence[Run], drifts: Sequence[Drift]
) -> list[CalibrationFinding]:
    """On an overhung rotor the levers turn a small difference between the channels into a large error."""
    places = [weight.z for run in loaded for weight in run.weights]
    two_planes = min(places) < max(places)
    shares = plane_shares(min(places), max(places)) if two_planes else np.array([[1 + 0j, 0]])

    def miss(run: Run) -> Complexes:
        found = calibration.unbalance(run.reading, wheel_mass=run.rotor_mass)
        return shares @ np.array([found.force - run.force, found.moment - run.moment])

    def size(run: Run) -> float:
        return float(np.abs(shares @ np.array([run.force - base.force, run.moment - base.moment])).max())

    error = max(float(np.abs(miss(run) - miss(base)).max()) / size(run) for run in loaded)
    if error <= WEIGHT_LIMIT:
        return []
    name = max(drifts, key=lambda drift: math.hypot(drift.gain, drift.phase)).name
    message = f"The known weight reads {error:.0%} wrong, and {name} has moved most. Calibrate again."
    return [CalibrationFinding("weight", (name,), message)]


def _levelled(calibration: Calibration, run: Run) -> tuple[Complexes, Floats]:
    """A run's reading freed of its speed, and the 95 % radius of each channel."""
    reading = calibration.source.align(run.reading)
    levelled, gain = calibration.levelled(reading, run.rotor_mass)
    return levelled, radii95(reading.covariance) * np.abs(gain)


def _distance(due: Complexes, seen: Complexes) -> float:
    return float(np.linalg.norm(seen - due) / np.linalg.norm(due))


def _swaps(names: Sequence[str], due: Complexes, seen: Complexes) -> list[CalibrationFinding]:
    def worse(pairs: list[tuple[int, int]], sign: int = 1) -> float:
        return max(_distance(sign * due[expected], seen[found]) for expected, found in pairs)

    return [
        CalibrationFinding(
            "swapped",
            (names[a], names[b]),
            f"{names[a]} and {names[b]} are swapped: each reads what the other should. "
            "Exchange their cables.",
        )
        for a, b in itertools.combinations(range(len(names)), 2)
        if worse([(a, b), (b, a)]) < min(_LOOKS_LIKE, *(worse([(a, a), (b, b)], sign) for sign in (1, -1)))
    ]


def _all_turned(drifts: Sequence[Drift]) -> bool:
    return all(abs(cmath.phase(cmath.rect(1, d.phase - drifts[0].phase))) < PHASE_LIMIT / 2 for d in drifts)


def _channel_findings(
    drift: Drift, due: Complexes, seen: Complexes, error: Floats, all_turned: bool
) -> list[CalibrationFinding]:
    def finding(kind: str, message: str) -> CalibrationFinding:
        return CalibrationFinding(kind, (drift.name,), f"{drift.name} {message}")

    if np.linalg.norm(seen) < _LOOKS_LIKE * np.linalg.norm(due):
        return [
            finding("dead", "hardly felt the weight. Check that it was on, then the cable and transducer.")
        ]
    ratio = cmath.rect(1 + drift.gain, drift.phase)
    if np.linalg.norm(seen - ratio * due) > _SHAPE_LIMIT * np.linalg.norm(seen) + np.linalg.norm(error):
        return [
            finding(
                "planes",
                "does not answer the planes in its calibrated proportion. Check where each weight went and "
                "the shaft's mounts, then calibrate again.",
            )
        ]
    if abs(drift.phase) > math.pi - _LOOKS_LIKE:
        also = " If every channel is, the weight may have been half a turn out." if all_turned else ""
        return [finding("reversed", f"is reversed. Exchange its two wires, or calibrate again.{also}")]
    findings = []
    if abs(drift.gain) > GAIN_LIMIT:
        size = f"{abs(drift.gain):.1%} {'high' if drift.gain > 0 else 'low'}"
        findings.append(
            finding("gain", f"reads {size}. Check its amplifier and cable, then calibrate again.")
        )
    if abs(drift.phase) > PHASE_LIMIT:
        cause = "the weight's angle and the index sensor" if all_turned else "its filter and mounting"
        shift = f"{math.degrees(drift.phase):+.1f} deg"
        findings.append(finding("phase", f"has shifted by {shift}. Check {cause}, then calibrate again."))
    return findings
