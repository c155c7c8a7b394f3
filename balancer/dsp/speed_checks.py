"""Whether the tach's speed is the shaft's: against the speed that was stated, and against the vibration."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Floats, hann
from balancer.dsp.blocks import Blocks
from balancer.dsp.motion import Motion
from balancer.errors import BalancerError, Message, Remedy
from balancer.units import RPM
from drivers.spin import Spin

_WARNS, _REFUSES = 0.03, 0.25  # share by which the stated speed is off
_FEWEST_PULSES = 16
_MARKS = np.array([1, 2, 3, 4, 5, 6])
_DOMINANT = 0.6  # of a channel's variance
_ABSENT = 1e-3  # of the second order's power


def check_stated_speed(spin: Spin, motion: Motion, time: Floats) -> tuple[str, ...]:
    """`time` is that of the rows that are measured."""
    if spin.time is None or not spin.speed or len(time) < 2:
        return ()
    first, last = np.interp(time[[0, -1]], motion.times, motion.turns)
    speed = math.tau * float((last - first) / (time[-1] - time[0]))
    if speed <= 0 or abs(math.log(ratio := speed / spin.speed)) <= _WARNS:
        return ()
    source = "index" if spin.angle is None else "angle column"
    seen = f"The {source} gives {speed / RPM:.0f} rpm, but the speed stated is {spin.speed / RPM:.0f} rpm."
    remedies = [Remedy("Check the sample rate and the unit of time, or correct {}.", "columns.rpm")]
    if abs(math.log(ratio)) <= _REFUSES:
        return (Message(f"{seen} The {source} was followed.", *remedies),)
    pulses = ratio * spin.index_per_rev
    likely = round(pulses) if pulses > 0.75 else 0.5
    if spin.angle is None and likely != spin.index_per_rev and abs(pulses / likely - 1) < 0.1:
        what = f"gives {_in_words(likely)}"
        remedies.insert(0, Remedy(f"If the index {what}, give {{}}.", "columns.index_per_rev", f"{likely:g}"))
    raise BalancerError("speed_disagrees", seen, *remedies)


def _in_words(per_rev: float) -> str:
    return {0.5: "a pulse every second turn", 1: "one pulse a turn"}.get(per_rev, f"{per_rev} pulses a turn")


def check_suborders(spin: Spin, blocks: Blocks) -> tuple[str, ...]:
    """Several even marks that pass for one leave the unbalance at a whole fraction of the speed.

    A pulse every second turn leaves it at twice the speed, with nothing at the odd orders.
    """
    vouched = spin.speed or spin.index is None or spin.count is not None or spin.encoder is not None
    if vouched or spin.index_per_rev != 1 or blocks.revolutions < _FEWEST_PULSES:
        return ()
    window = hann(len(blocks)) / hann(len(blocks)).sum()
    values = blocks.values - (blocks.values @ window)[:, None]
    waves = np.exp(2j * np.pi * blocks.turns[:, None] * np.append(1 / _MARKS, (2, 3))) * window[:, None]
    shares = 2 * np.abs(values @ waves) ** 2 / (np.square(values) @ window + np.finfo(float).tiny)[:, None]
    shares, (second, third) = shares[:, :-2], shares[:, -2:].max(axis=0)
    if second > _DOMINANT and max(shares[:, 0].max(), third) < _ABSENT * second:
        return (
            Message(
                "Nearly all of the vibration is at twice the index's rate, so the speed may be wrong.",
                Remedy("If it gives a pulse every second turn, give {}.", "columns.index_per_rev", "0.5"),
                Remedy("If it gives one a turn, confirm the speed with {}.", "columns.rpm"),
            ),
        )
    marks = int(_MARKS[shares.max(axis=0).argmax()])
    if marks == 1 or shares.max() < _DOMINANT:
        return ()
    return (
        Message(
            f"Most of the vibration is at 1/{marks} of the index's rate, so the speed may be wrong.",
            Remedy(f"If the shaft has {marks} marks, give {{}}.", "columns.index_per_rev", str(marks)),
            Remedy("If it has one, confirm the speed with {}.", "columns.rpm"),
        ),
    )
