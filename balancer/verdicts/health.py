"""What ordinary jobs say of the machine: sound, suspect with the likely cause, or not yet known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from balancer.errors import DAILY_CHECK, Message
from balancer.units import DEGREE, counted
from balancer.verdicts.drift_fit import Change, Gains, Residuals
from balancer.verdicts.weight_test import WeightTest
from calibration.checking import GAIN_LIMIT, PHASE_LIMIT
from calibration.values import Complexes

MOST_JOBS = 100
_SUSPECT, _UNEASY = 22.0, 16.0  # scores; benchmarks/drift.py has what they give
_FEWEST_FOR_SOUND = 5
_SOUND_GAIN, _SOUND_PHASE = 0.05, 4.5 * DEGREE  # what a sound machine is shown to be within
_MOSTLY = 0.6
_ONE_CAUSE = 14.0  # the most misfit, in variances, that one cause may leave
_REVERSED_WITHIN = 15 * DEGREE


class MachineStatus(StrEnum):
    SOUND = "sound"
    UNKNOWN = "unknown"
    SUSPECT = "suspect"


@dataclass(frozen=True)
class MachineFinding:
    """`kind` is `gain`, `phase`, `reversed`, `swapped` or `encoder`."""

    kind: str
    channels: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class ChannelDrift:
    """From the calibration: gain as a share, and phase lag, each with its 95 % uncertainty."""

    name: str
    gain: float
    phase: float
    gain_uncertainty: float
    phase_uncertainty: float


@dataclass(frozen=True)
class MachineHealth:
    """Of the `jobs` that were weighed, the newest `fitted_jobs` gave the drifts, if there are any."""

    status: MachineStatus = MachineStatus.UNKNOWN
    jobs: int = 0
    findings: tuple[MachineFinding, ...] = ()
    drifts: tuple[ChannelDrift, ...] = ()
    fitted_jobs: int = 0

    @property
    def seen(self) -> str:
        if self.status is MachineStatus.SUSPECT and not self.fitted_jobs:
            return "The machine is suspect, since its last wheels call for very large weights."
        if self.status is MachineStatus.SUSPECT:
            return f"The machine is suspect, going by its last {self.fitted_jobs} check spins."
        spins = counted(self.jobs, "check spin")
        if self.status is MachineStatus.SOUND:
            return f"The machine is sound, going by {spins}."
        if not self.jobs:
            return "The machine's state is not yet known: only a check of added weights tests it."
        return f"The machine's state is not yet known, after {spins}."

    @property
    def warnings(self) -> tuple[str, ...]:
        cause = " ".join(each.message for each in self.findings)
        return (Message(self.seen, DAILY_CHECK, cause=cause),) if self.findings else ()


def machine_health(tests: Sequence[WeightTest], channels: Sequence[str]) -> MachineHealth:
    """From the tests of one calibration, newest first."""
    if not tests:
        return MachineHealth()
    residuals = Residuals(tests)
    change = residuals.likeliest_change()
    if change.score >= _SUSPECT:
        findings, drifts = _explain(change, residuals, channels)
        if findings:
            return MachineHealth(MachineStatus.SUSPECT, len(tests), findings, drifts, change.jobs)
    drifts = _drifts(residuals.gains(np.eye(len(channels), dtype=complex), len(tests)), channels)
    within = all(
        abs(each.gain) + each.gain_uncertainty < _SOUND_GAIN
        and abs(each.phase) + each.phase_uncertainty < _SOUND_PHASE
        for each in drifts
    )
    # A change that began among the jobs is not yet in their mean.
    turning = change.score >= _UNEASY and (change.jobs < len(tests) / 2 or len(tests) < 4 * _FEWEST_FOR_SOUND)
    sound = within and not turning and len(tests) >= _FEWEST_FOR_SOUND and residuals.explained() > _MOSTLY
    status = MachineStatus.SOUND if sound else MachineStatus.UNKNOWN
    return MachineHealth(status, len(tests), (), drifts, len(tests))


def _drifts(gains: Gains, channels: Sequence[str]) -> tuple[ChannelDrift, ...]:
    doubts = 1.96 * np.sqrt(np.diag(gains.covariance)).reshape(-1, 2)
    return tuple(
        ChannelDrift(name, abs(ratio) - 1, float(np.angle(ratio)), abs(ratio) * doubt[0], doubt[1])
        for name, ratio, doubt in zip(channels, gains.ratios.tolist(), doubts.tolist(), strict=True)
    )


def _explain(
    change: Change, residuals: Residuals, channels: Sequence[str]
) -> tuple[tuple[MachineFinding, ...], tuple[ChannelDrift, ...]]:
    """There is no finding for a change that the daily check would pass."""
    if swapped := tuple(name for name, own in zip(channels, np.diag(change.undo), strict=True) if not own):
        message = f"{' and '.join(swapped)} are swapped: each reads what the other should."
        return (MachineFinding("swapped", swapped, message),), ()
    gains = residuals.gains(change.undo, change.jobs)
    drifts = _drifts(gains, channels)
    if (cause := _one_cause(gains)) is not None:
        moved = tuple(name for name, size in zip(channels, cause, strict=True) if size)
        return _findings(moved, complex(cause[np.flatnonzero(cause)[0]]), len(moved) == len(channels)), drifts
    clear = [
        complex(
            math.log1p(each.gain) * (abs(each.gain) > each.gain_uncertainty),
            each.phase * (abs(each.phase) > each.phase_uncertainty),
        )
        for each in drifts
    ]
    each_channel = (_findings((name,), size, False) for name, size in zip(channels, clear, strict=True))
    return tuple(finding for findings in each_channel for finding in findings), drifts


def _one_cause(gains: Gains) -> Complexes | None:
    """Each channel's log gain and phase, if a gain or a phase of one channel or of all explains them."""
    count, precision = len(gains.ratios), np.linalg.inv(gains.covariance)
    causes = []
    for group in (np.ones(count), *np.eye(count)):
        # Angles are taken near to the group's first, since half a turn may read as plus or minus.
        turn = 1j * np.angle(gains.ratios[np.argmax(group)]) * group
        logs = (np.log(gains.ratios * np.exp(-turn)) + turn).view(np.float64)
        for unit in (1 + 0j, 1j):
            way = (unit * group).view(np.float64)
            cause = way * (way @ precision @ logs) / (way @ precision @ way)
            causes.append((float((logs - cause) @ precision @ (logs - cause)), cause.view(np.complex128)))
    misfit, best = min(causes, key=lambda entry: entry[0])
    return best if misfit < _ONE_CAUSE and best.any() else None


def _findings(channels: tuple[str, ...], size: complex, every: bool) -> tuple[MachineFinding, ...]:
    gain, phase = math.expm1(size.real), math.remainder(size.imag, math.tau)
    subject = "Every channel" if len(channels) > 1 else f"Channel {channels[0]}"
    found = []
    if abs(phase) > math.pi - _REVERSED_WITHIN:
        other = ", or the encoder has turned by half a turn" if every else ""
        found.append(("reversed", f"{subject} has its polarity reversed{other}."))
    elif abs(phase) > PHASE_LIMIT and every:
        turned = f"{subject} has its phase shifted by {phase / DEGREE:+.0f} deg"
        found.append(("encoder", f"{turned}: the encoder or the placement mark may have turned."))
    elif abs(phase) > PHASE_LIMIT:
        found.append(("phase", f"{subject} has its phase shifted by {phase / DEGREE:+.0f} deg."))
    if abs(gain) > GAIN_LIMIT:
        found.append(
            ("gain", f"{subject} has its gain {100 * abs(gain):.0f} % {'high' if gain > 0 else 'low'}.")
        )
    return tuple(MachineFinding(kind, channels, message) for kind, message in found)
