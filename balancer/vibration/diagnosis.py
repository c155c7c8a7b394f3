"""Whether balancing will help. It removes only the first order, so the rest of the spectrum decides."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balancer.vibration.levels import ChannelLevels, Vibration
from balancer.vibration.severity import USUAL_CLASS, severity_zone

Cause = Literal["unbalance", "misalignment", "looseness", "blades", "other tone", "broadband", "none"]

_WORTH_IT = 2 / 3  # of the overall level may be left: the first order is then over half the power
_NOTABLE = 0.4  # of the overall level
_FAINT = 0.25  # of the limit of zone A
_STRONG_HARMONIC = 0.2  # of the largest order
_MANY_HARMONICS = 3
_ONE_TONE = 0.5  # of what balancing would leave
_MAINS = (50.0, 60.0, 100.0, 120.0)  # Hz


@dataclass(frozen=True)
class Diagnosis:
    balancing_helps: bool
    cause: Cause
    advice: str


@dataclass(frozen=True)
class Survey:
    """What the verdict needs of one channel. Velocities are in m/s rms if `scaled`, else in proportion."""

    name: str
    scaled: bool
    overall: float
    first_order: float
    cause: Cause  # of what is not first order
    finding: str

    @property
    def rest(self) -> float:
        return math.sqrt(max(self.overall**2 - self.first_order**2, 0))


def survey(vibration: Vibration) -> tuple[Survey, ...]:
    return tuple(
        Survey(
            channel.name,
            channel.sensor.scale is not None,
            channel.overall,
            channel.first_order,
            *_other_cause(channel, vibration.speed / math.tau),
        )
        for channel in vibration.channels
    )


def worst_zone(surveys: Sequence[Survey], machine_class: str = USUAL_CLASS) -> str | None:
    """None where no channel's sensitivity is known."""
    known = [channel.overall for channel in surveys if channel.scaled]
    return severity_zone(max(known), machine_class) if known else None


def diagnose(vibration: Vibration, machine_class: str = USUAL_CLASS) -> Diagnosis:
    """A pointer from the spectrum's shape, judged where the vibration is worst."""
    return diagnose_surveys(survey(vibration), machine_class)


def diagnose_surveys(surveys: Sequence[Survey], machine_class: str = USUAL_CLASS) -> Diagnosis:
    """The same from channels that need not have been measured together."""
    channels = [channel for channel in surveys if channel.scaled] or surveys
    worst = max(channels, key=lambda channel: channel.overall)
    stubborn = max(channels, key=lambda channel: channel.rest)
    left = stubborn.rest / worst.overall
    cause, finding = stubborn.cause, stubborn.finding
    smooth = " The machine is in zone A, so nothing needs doing." * (
        worst_zone(surveys, machine_class) == "A"
    )
    if worst.scaled and severity_zone(worst.overall / _FAINT, machine_class) == "A":
        cause, finding = "none", "What is left is too faint to point to any fault."
    elif smooth:  # name the pattern, but ask for no repair
        finding = finding.partition(". ")[0].rstrip(".") + "."
    if left > _WORTH_IT or (cause == "looseness" and left > _NOTABLE and not smooth):
        gain = f"at best it would take {100 * (1 - left):.0f} % off the vibration"
        return Diagnosis(False, cause, f"Balancing will not help: {gain}. {finding}{smooth}")
    advice = (
        "Balancing will help: the first order is most of the vibration, "
        f"and up to {min(100 * (1 - left), 99):.0f} % of it can go."
    )
    return Diagnosis(True, "unbalance", advice + f" {finding}" * (left > _NOTABLE) + smooth)


def _other_cause(channel: ChannelLevels, frequency: float) -> tuple[Cause, str]:
    """The likeliest source of what is not first order, and what to do about it."""
    if channel.rest <= _NOTABLE * channel.overall:
        return "unbalance", ""
    harmonics = channel.orders[1:]
    if np.linalg.norm(harmonics) > max(channel.tone, _ONE_TONE * channel.rest):
        strong = int(np.count_nonzero(harmonics > _STRONG_HARMONIC * channel.orders.max()))
        order = int(harmonics.argmax()) + 2
        second_dominates = harmonics[0] > 1.5 * np.linalg.norm(harmonics[1:])
        if strong >= _MANY_HARMONICS and not second_dominates:
            return "looseness", (
                f"{channel.name} shows {strong} strong harmonics, which looks like looseness. "
                "Tighten the feet, the bearings and the rotor's fit first."
            )
        if order <= 3:
            return "misalignment", (
                f"{channel.name} shows a large {'second' if order == 2 else 'third'} order, which looks like "
                "misalignment. Check the coupling or the belts, and look for a bent shaft."
            )
        return "blades", (
            f"{channel.name} shows a large order {order}, as from {order} blades, vanes or teeth. "
            "Check their clearance and the flow."
        )
    if channel.tone > _ONE_TONE * channel.rest:
        hertz = channel.tone_order * frequency
        seen = f"{channel.name} shows a tone at {hertz:.1f} Hz (order {channel.tone_order:.2f})"
        if any(abs(hertz - mains) < 0.3 for mains in _MAINS):
            return "other tone", f"{seen}, which may be the mains. Check the cable's shield, and the motor."
        if abs(math.remainder(channel.tone_order, 1)) < 0.02 and channel.tone_order > len(channel.orders):
            return "blades", f"{seen}, as from that many blades or teeth. Check their clearance and mesh."
        return "other tone", (
            f"{seen}, which comes from elsewhere: a bearing, a belt or a machine nearby. "
            "Measure with this machine off to tell which."
        )
    return "broadband", (
        f"{channel.name} shows much vibration with no one tone. "
        "Look for a worn bearing, turbulent flow or a loose sensor."
    )
