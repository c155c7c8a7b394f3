"""Numbering the index pulses by turn, past those that bounce, stray or fail."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers, differences, median, steps
from balancer.dsp.edges import Edges

_SMOOTH_RATIO = 1.6  # of one turn's length to the next; a stray or missing pulse makes it 2 or more
_WINDOW = 0.15  # of a turn, round where the next pulse is due
_MOST_MISSING = 4  # in a row
_SEEDS = 8
_SAME_COUNT = 1.5  # encoder pulses either way
_CHANCE = 1e-3  # that stray pulses alone line up as well
_MOST_VOTERS = 2000


class Numbering(NamedTuple):
    chosen: Integers  # which of the pulses are the index
    turns: Floats  # the turn that each of them starts

    @property
    def missing(self) -> int:
        return int(self.turns.item(-1) - self.turns.item(0)) + 1 - len(self.chosen)

    @property
    def stray(self) -> int:
        return int(self.chosen.item(-1) - self.chosen.item(0)) + 1 - len(self.chosen)


def first_of_each_bounce(edges: Edges) -> Flags:
    """False for an edge after only a brief low, whether the pulse's start or its end bounced."""
    lows = edges.low_rows.tolist()
    if len(lows) < 2 or 4 * min(lows) > max(lows[1:]):
        return edges.low_rows > 0
    brief = min(0.25 * _typical(edges.low_rows[1:]), 0.04 * _typical(np.diff(edges.rows)))
    return edges.low_rows >= brief


def number_turns(places: Floats, expected: float | None) -> Numbering | None:
    """Number pulses at these times, or encoder counts with `expected` a turn. None if they are noise."""
    listed = places.tolist()
    if _is_smooth(differences(listed)):
        return Numbering(np.arange(len(places)), np.arange(len(places), dtype=float))
    if expected and (voted := _by_count(places, expected)):
        return voted
    chains = [_chain(listed, start, period) for start, period in _seeds(steps(places), expected)]
    best = max(chains, key=lambda chain: len(chain.chosen) - chain.missing, default=None)
    if best is None:
        return None
    found = len(best.chosen)
    # Chance lines up a few pulses of any noise, more easily when the length of a turn is free.
    enough = found >= (2 if expected else 4) and found > best.missing and found >= best.stray
    return best if enough and (found >= 0.4 * len(places) or found >= 20 + 5 * best.stray) else None


def number_across_gaps(places: Floats, positions: Floats, expected: int) -> Numbering | None:
    """Number pulses that are whole turns apart, unless a finer encoder explains the missing ones."""
    turns = np.round((places - places[0]) / expected)
    if (
        turns[-1] < len(turns)
        or steps(turns).min() < 1
        or np.abs(places - places[0] - turns * expected).max() > 2
    ):
        return None
    numbering = Numbering(np.arange(len(places)), turns)
    if steps(turns).min() == 1:
        return numbering
    # Or else each missing pulse must have fallen where encoder rows were lost.
    due = places[0] + np.setdiff1d(np.arange(turns[-1]), turns) * expected
    rows = np.searchsorted(positions, due + 0.5)
    lost = positions[rows] - positions[rows - 1] > 1.5 * median(steps(positions))
    return numbering if lost.all() else None


def _by_count(places: Floats, expected: float) -> Numbering | None:
    """The pulses that come at one count of a sound encoder in most turns, however many others stray."""
    if len(places) > _MOST_VOTERS:
        return None
    apart = np.abs((places[:, None] - places + expected / 2) % expected - expected / 2)
    votes = np.count_nonzero(apart <= _SAME_COUNT, axis=1)
    ours = apart[votes.argmax()] <= _SAME_COUNT
    chosen = np.flatnonzero(ours)
    turns, first = np.unique(np.round((places[chosen] - places[chosen[0]]) / expected), return_index=True)
    rival = votes[apart[votes.argmax()] > 2 * _SAME_COUNT].max(initial=1)
    chance = math.log(math.comb(len(places), len(turns))) + (len(turns) - 1) * math.log(
        2 * _SAME_COUNT / expected
    )
    most = len(turns) >= max(0.5 * ((places[-1] - places[0]) / expected), 1.5 * rival)
    return Numbering(chosen[first], turns) if most and chance < math.log(_CHANCE) else None


def _typical(lengths: Integers) -> float:
    """The median by length, which any number of short bounces cannot move; a standstill cannot either."""
    ordered = np.sort(lengths)
    ordered = ordered[:-2] if len(ordered) > 6 else ordered
    total = np.cumsum(ordered)
    return float(ordered[np.searchsorted(total, total[-1] / 2)])


def _is_smooth(gaps: list[float]) -> bool:
    if (shortest := min(gaps)) <= 0 or max(gaps) < _SMOOTH_RATIO * shortest:
        return shortest > 0
    return all(1 / _SMOOTH_RATIO < b / a < _SMOOTH_RATIO for a, b in pairwise(gaps))


def _seeds(gaps: Floats, expected: float | None) -> list[tuple[int, float]]:
    """Pulses to start from, each with a guess at the length of a turn."""
    alike = np.flatnonzero((np.abs(steps(gaps)) < 0.08 * gaps[1:]) & (gaps[1:] > 0))
    seeds = [(int(start), float(gaps[start])) for start in alike[:: len(alike) // _SEEDS + 1]]
    if expected:
        return [(start, expected) for start in range(min(len(gaps), _SEEDS))] + seeds
    return seeds + [(start, float(gap)) for start, gap in enumerate(gaps[:_SEEDS]) if gap > 0]


def _chain(places: list[float], start: int, period: float) -> Numbering:
    last = len(places) - 1
    mirrored = [-place for place in reversed(places)]
    earlier = [(last - pulse, -turn) for pulse, turn in reversed(_walk(mirrored, last - start, period))]
    chosen, turns = zip(*earlier, (start, 0), *_walk(places, start, period), strict=True)
    return Numbering(np.array(chosen), np.array(turns, dtype=float) - turns[0])


def _walk(places: list[float], pulse: int, period: float) -> list[tuple[int, int]]:
    """The pulses after this one that come when due, each with its turn."""
    found: list[tuple[int, int]] = []
    turn, ahead = 0, 1
    while ahead <= _MOST_MISSING + 1:
        due = places[pulse] + ahead * period
        after = bisect_left(places, due, pulse + 1)
        near = [n for n in (after - 1, after) if pulse < n < len(places)]
        nearest = min(near, key=lambda n: abs(places[n] - due), default=None)
        if nearest is None or abs(places[nearest] - due) > _WINDOW * period:
            ahead += 1
            continue
        period = (places[nearest] - places[pulse]) / ahead
        pulse, turn, ahead = nearest, turn + ahead, 1
        found.append((pulse, turn))
    # A last link that passed over both turns and pulses only ran into the drive or the brake.
    while len(found) > 1 and found[-1][0] - found[-2][0] > 1 and found[-1][1] - found[-2][1] > 1:
        found.pop()
    return found
