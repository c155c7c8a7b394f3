"""A channel with no first order feels a perfect rotor or nothing. Its harmonics and noise tell which."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from balancer.errors import BalancerError, Message
from calibration import Calibration, Reading
from calibration.algebra import variances
from calibration.values import Floats

_HEARD = 5.0  # standard deviations
_UNMISTAKABLE = 20.0  # a harmonic of this many could not hide in the noise
_CROSS_TALK = 0.04  # of a live channel, which a dead one may pick up
_QUIETER, _LOUDER = 0.5, 3.0  # an amplifier with no power loses its noise, and an open input hums

NOTHING_HEARD = Message(
    "No channel shows anything but noise, so no pass is claimed.",
    "Check that the amplifiers have power and are plugged in.",
    "If they do, prove the rotor by the residual test.",
    cause="Either the rotor is better balanced than the machine can tell, or nothing is measured.",
)


def nothing_heard(readings: Iterable[Reading]) -> bool:
    """No channel has shown that it feels the rotor. A reading that keeps no harmonics is not doubted."""
    return all(each.harmonics and not any(each.harmonics) and _silent(each).all() for each in readings)


def require_signal(reading: Reading, calibration: Calibration) -> None:
    """Refuse a spin in which every channel is silent, and quieter than any that the calibration had."""
    if not nothing_heard([reading]):
        return
    usual = [max(run.reading.noise) for run in calibration.runs if run.reading.noise]
    if usual and max(reading.noise) < _QUIETER * min(usual):
        raise _dead(reading.channels, "there is no signal, and less noise than in the calibration")


def require_still_alive(reading: Reading, first: Reading, calibration: Calibration) -> None:
    """Refuse a channel that has fallen silent since the job's first spin, and changed in another way too.

    A correction takes away the first order, but neither the journals' harmonics nor the noise.
    """
    if not (reading.harmonics and first.harmonics) or set(reading.channels) != set(first.channels):
        return
    sizes, sigmas = np.abs(reading.phasors), _sigmas(reading)
    faint = _silent(reading) | (sizes < _CROSS_TALK * sizes.max())
    # A large unbalance may bring noise of its own, so the calibration's quietest run counts too.
    quietest = [min(run.reading.noise) for run in calibration.runs if run.reading.noise]
    dead = []
    for n, name in enumerate(reading.channels):
        was = first.channels.index(name)
        harmonic, noise = first.harmonics[was], first.noise[was]
        if reading.harmonics[n] > 2 * _CROSS_TALK * harmonic:
            continue
        usual = _QUIETER * min([noise, *quietest]) <= reading.noise[n] <= _LOUDER * noise
        lost = harmonic > _UNMISTAKABLE * sigmas[n]
        # A dead input may pick up the index, which looks like a small first order. That takes both signs.
        if (lost or not usual) if faint[n] else (lost and not usual):
            dead.append(name)
    if dead:
        raise _dead(dead, "the signal has gone since the first spin, as the harmonics or the noise show")


def _sigmas(reading: Reading) -> Floats:
    return np.sqrt(variances(reading.covariance) / 2)


def _silent(reading: Reading) -> NDArray[np.bool_]:
    return np.abs(reading.phasors) < _HEARD * _sigmas(reading)


def _dead(names: Sequence[str], seen: str) -> BalancerError:
    subject = f"Channel {names[0]} is" if len(names) == 1 else f"Channels {' and '.join(names)} are"
    return BalancerError(
        "dead_channel",
        f"{subject} dead: {seen}.",
        "Check that the amplifiers have power, and the transducers' cables.",
    )
