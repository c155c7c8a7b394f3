"""Naming the tones that the fit cannot take out: mains hum at the shaft's speed, or a machine nearby."""

from __future__ import annotations

import math
from collections.abc import Sequence

from balancer.dsp.estimate import FoundTone
from balancer.dsp.tones import Tone
from balancer.errors import BalancerError, Message, Remedy

_MAINS = (50.0, 60.0)  # Hz
_MAINS_WANDER = 0.15  # Hz
_UNSEEN_BEATS = 0.5
_OTHER_SPEED = Remedy("Or measure at a speed 10 % or more away: on a machine, change {}.", "machine.speed")


def hertz(tone: Tone, speed: float) -> float:
    return tone.order * speed / math.tau


def mains_near(frequency: float, within: float = 0.0) -> float | None:
    for mains in _MAINS:
        if abs(frequency - mains) <= within + _MAINS_WANDER:
            return mains
    return None


def too_close(frequency: float, speed: float, beat: float) -> BalancerError:
    """`beat` is the difference of frequency that would have made one beat in the spin."""
    mains = mains_near(frequency, beat / 4)
    tone = f"Mains hum at {mains:g} Hz" if mains else f"A steady tone near {frequency:.3g} Hz"
    return BalancerError(
        "tone_too_close",
        f"{tone} is too close to the shaft's {speed / math.tau:.4g} Hz to be told from the unbalance in "
        f"{1 / beat:.2g} s.",
        "Use a longer spin.",
        _OTHER_SPEED,
        cause="" if mains else "A machine nearby may run at a like speed.",
    )


def check_mains(speed: float, revolutions: float, tones: Sequence[FoundTone]) -> tuple[str, ...]:
    """Hum at the shaft's own frequency is read as unbalance, and nothing in the samples shows it."""
    frequency = speed / math.tau
    mains = mains_near(frequency, _UNSEEN_BEATS * frequency / max(revolutions, 8))
    if mains is None or any(one.removed and mains_near(hertz(one.tone, speed)) == mains for one in tones):
        return ()
    return (
        Message(
            f"The shaft turns at the frequency of {mains:g} Hz mains, so any hum is read as unbalance.",
            "If that is your mains, check that the channels are quiet at rest.",
            _OTHER_SPEED,
        ),
    )
