"""Choosing one mark a turn from all that the tach sees: the widest, else the one after the longest gap."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers, differences, median, middle, steps
from balancer.dsp.edges import Edges
from balancer.dsp.numbering import Numbering
from balancer.errors import BalancerError, Message, Remedy

_NARROW = 0.7  # of the widest mark
_DISTINCT = 0.04  # of a turn, by which the longest gap must exceed the next
_UNEVEN = 1.25  # longest gap to shortest: more than a rotor's speed changes from turn to turn
_MOST_UNSTATED = 4  # marks a turn that are looked for


class Mark(NamedTuple):
    """What is known of the mark that angles count from."""

    choices: int = 1  # marks that it cannot be told from, itself included; 0 with no tach
    duty: float | None = None  # share of the time from pulse to pulse for which the tach is high
    warnings: tuple[str, ...] = ()


class Widths(NamedTuple):
    chosen: Flags  # of the edges
    duty: float | None
    per_chosen: float = 1.0  # pulses for each that was chosen; over 1 where narrow ones were passed over


def widest_pulses(edges: Edges, clean: Flags, marks: int) -> Widths:
    """Pass over narrow pulses that keep coming between wider ones, as a keyway's glint does beside tape."""
    if edges.high_rows is None or len(edges) < 3:
        return Widths(clean, None)
    wide, idle = sorted(edges.high_rows[:-1].tolist()), sorted(edges.low_rows[1:].tolist())
    if wide[0] >= min(_NARROW * wide[-1], wide[-1] - 2) and idle[0] >= _NARROW * idle[-1]:  # all alike
        high, low = wide[len(wide) // 2], idle[len(idle) // 2]
        return Widths(clean, high / (high + low))
    # A glint may be as near as a bounce, but for the very nearest.
    apart = (clean | (edges.low_rows > max(4, 0.01 * max(np.ediff1d(edges.rows).tolist())))).nonzero()[0]
    if len(apart) < 3:
        return Widths(clean, None)
    gaps, lows = np.ediff1d(edges.rows[apart]), edges.low_rows[apart[1:]]
    highs = np.maximum.reduceat(edges.high_rows[: apart[-1]], apart[:-1])  # a bounce adds no width
    duty = float(highs.sum() / (highs + lows).sum())
    idles_low = duty < 0.5 if abs(duty - 0.5) > 0.1 else np.quantile(highs, 0.2) < np.quantile(lows, 0.2)
    widths, pulses = (highs, apart[:-1]) if idles_low else (lows, apart[1:])
    ordered = np.sort(widths)
    widest = int(ordered[-min(3, len(ordered))])
    narrow = widths < min(_NARROW * widest, widest - 2)
    if np.count_nonzero(narrow[1:] > narrow[:-1]) >= max(2, np.count_nonzero(~narrow) / 3):
        spacing = np.diff(edges.rows[pulses[~narrow]]).astype(float)
        between = np.diff(np.flatnonzero(~narrow))
        regular = len(spacing) > 1 and np.mean(np.abs(steps(spacing)) < 0.12 * spacing[1:]) >= 0.7
        distinct = widths[narrow].max() < widths[~narrow].min() - 1
        if regular and distinct and between.mean() <= max(_MOST_UNSTATED, marks) + 0.5:
            chosen = np.zeros(len(edges), dtype=bool)
            chosen[pulses[~narrow]] = True
            share = float(np.median(widths[~narrow]) / median(spacing))
            return Widths(chosen, share if idles_low else 1 - share, max(float(np.median(between)), 1.01))
    return Widths(clean, float(median(highs / gaps) if idles_low else 1 - median(lows / gaps)))


def unstated_marks(places: Floats, resolution: float, turn: float | None) -> int:
    """How many pulses a turn their uneven spacing shows. `turn` is a turn's length, where that is known."""
    gaps = differences(places.tolist())
    if len(gaps) < 6 or middle([abs(b - a) - 0.01 * b for a, b in pairwise(gaps)]) <= resolution:
        return 1
    for marks in range(2, _MOST_UNSTATED + 1):
        length = float(median(places[marks:] - places[:-marks]))
        shares = _gap_shares(places, marks, resolution / length)
        if shares is None or (turn and abs(length / turn - 1) > 0.02):
            continue
        if np.ptp(shares) <= _DISTINCT / marks + 4 * resolution / length:
            return 1
        if shares.max() > _UNEVEN * shares.min():
            return marks
        raise BalancerError(
            "no_index",
            f"The index pulses come unevenly, in a pattern that repeats every {marks}.",
            Remedy(f"If the shaft has {marks} marks, give {{}}.", "columns.index_per_rev", str(marks)),
            "Otherwise check the index sensor and its gap.",
        )
    return 1


def one_of_each_turn(places: Floats, marks: int, resolution: float) -> tuple[Integers, int] | None:
    """The pulses of one mark, and how many marks it could be. None where a pulse is missing or stray."""
    if len(places) <= marks:
        return None
    blur = resolution / float(median(places[marks:] - places[:-marks]))
    if (shares := _gap_shares(places, marks, blur)) is None:
        return None
    second, longest = np.sort(shares)[-2:]
    if longest - second > min(_DISTINCT, 0.5 / marks) + 2 * blur:
        return np.arange((int(shares.argmax()) + 1) % marks, len(places), marks), 1
    return np.arange(0, len(places), marks), marks


def _gap_shares(places: Floats, marks: int, blur: float) -> Floats | None:
    """The share of a turn that follows each mark, if that is the same in every turn."""
    lengths = places[marks:] - places[:-marks]
    whole = len(lengths) // marks * marks
    if whole < 2 * marks or lengths.min() <= 0:
        return None
    table = (steps(places)[:whole] / lengths[:whole]).reshape(-1, marks)
    shares = table.mean(axis=0)
    return shares if np.abs(table - shares).max() <= 0.06 / marks + 2 * blur else None


def has_a_twin(places: Floats, numbering: Numbering) -> bool:
    """Whether the pulses that were passed over keep to one angle, and so could as well be the mark."""
    if numbering.stray < 0.6 * len(numbering.chosen):
        return False
    chosen = places[numbering.chosen]
    others = np.delete(places, numbering.chosen)
    angles = np.interp(others[(others > chosen[0]) & (others < chosen[-1])], chosen, numbering.turns)
    together = np.cos(2 * np.pi * (angles[:: len(angles) // 50 + 1, None] - angles)) > np.cos(0.1)
    return bool(together.sum(axis=1).max() >= max(3, 0.6 * len(chosen)))


def glint_warning() -> str:
    return Message(
        "The index has narrow pulses between its wide ones. Angles count from the wide one.",
        "To be rid of them, blacken the spot or aim the sensor beside it.",
        cause="A keyway or a screw may glint.",
    )


def spacing_warning(marks: int) -> str:
    return f"The index has {marks} uneven pulses a turn. Angles count from the one after the longest gap."


def ambiguity_warning(marks: int, even: bool = True) -> str:
    open_by = f", so the phase is ambiguous by steps of {360 / marks:.4g} deg" if even else ""
    return Message(
        f"The index has {marks} marks that cannot be told apart{open_by or ', so the phase is ambiguous'}. "
        "The amplitude holds.",
        "For a phase to balance by, leave one mark or make one twice as wide.",
    )
