"""Finding the index pulses in their track, or refusing it as noise."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats, extremes
from balancer.dsp.edges import MOST_UNDECIDED, Edges, levels_without_spikes, rising_edges
from balancer.dsp.health import EncoderHealth
from balancer.dsp.marks import (
    Mark,
    ambiguity_warning,
    glint_warning,
    has_a_twin,
    one_of_each_turn,
    spacing_warning,
    unstated_marks,
    widest_pulses,
)
from balancer.dsp.numbering import Numbering, first_of_each_bounce, number_across_gaps, number_turns
from balancer.dsp.pulses import PulseTrain
from balancer.dsp.tach import tach_edges
from balancer.dsp.wording import no_index, too_few_turns
from balancer.errors import BalancerError
from balancer.units import counted
from drivers.spin import pulses_and_turns


class Index(NamedTuple):
    places: Floats  # in pulses where there is an encoder, else in seconds
    turns: Floats
    health: EncoderHealth
    mark: Mark
    soft: bool = False  # its edges show where they fall between two samples


def find_index(
    track: Floats, time: Floats, train: PulseTrain | None, pulses_per_rev: int, per_rev: float = 1.0
) -> Index:
    """One pulse for each turn that has one, of a track that gives `per_rev` of them in a turn."""
    low, high = extremes(track)
    if low == high:
        raise no_index("The index never changes")
    ratio = pulses_and_turns(per_rev)
    try:
        return _number(tach_edges(track, time, (low, high)), time, train, pulses_per_rev, ratio)
    except BalancerError as refusal:
        # A spike far above the pulses puts the threshold out of their reach.
        for _ in range(2):
            low, high = levels_without_spikes(track, low, high)
            if low >= high:
                break
            try:
                index = _number(rising_edges(track, time, low, high), time, train, pulses_per_rev, ratio)
            except BalancerError:
                continue
            if len(index.turns) > 3:
                return index
        raise refusal from None


def _number(
    edges: Edges, time: Floats, train: PulseTrain | None, pulses_per_rev: int, ratio: Fraction
) -> Index:
    if edges.undecided > MOST_UNDECIDED:
        raise no_index("The index is only noise: it has no clear high and low level")
    clean = first_of_each_bounce(edges)
    marks, turns_each = ratio.numerator, ratio.denominator
    widths = widest_pulses(edges, clean, marks)
    warnings: tuple[str, ...] = ()
    if marks > 1 and widths.per_chosen == marks:
        marks = 1
    elif widths.per_chosen > 1:
        warnings = (glint_warning(),)
    places = (time[edges.rows] if train and train.clocks_samples else edges.times)[widths.chosen]
    resolution = (time.item(-1) - time.item(0)) / len(time)
    if train:
        inside = (places >= train.times[0]) & (places <= train.times[-1])
        places = np.interp(places[inside], train.times, train.positions)
        resolution = 1 + float(train.positions[-1] - train.positions[0]) / len(time)
    if len(places) < (2 if train else 3) + (marks - 1) * 2:
        seen = f"the index gave {counted(len(places), 'pulse')}"
        if train and train.positions[-1] - train.positions[0] > 4 * pulses_per_rev * turns_each:
            raise no_index(f"In all the spin {seen}")
        raise too_few_turns(seen)
    expected = pulses_per_rev * turns_each if train else None
    found = unstated_marks(places, resolution, expected) if marks == 1 else marks
    choices = 1
    if found > 1 and (picked := one_of_each_turn(places, found, resolution)):
        places, choices = places[picked[0]], picked[1]
        warnings += (spacing_warning(found) if choices == 1 else ambiguity_warning(found, marks > 1),)
        marks = 1
    numbering = _by_turn(places, train, expected, marks)
    if numbering is None:
        raise no_index(f"The index is only noise: its {len(edges)} pulses do not come once a turn")
    # With an encoder, pulses outside the chain cannot be put down to drive or brake.
    stray = len(places) - len(numbering.chosen) if train else numbering.stray
    missing = numbering.missing
    if marks > 1:
        numbering, choices = _every(marks, places, numbering), marks
        warnings += (ambiguity_warning(marks),)
    elif has_a_twin(places, numbering):
        choices, warnings = 2, (*warnings, ambiguity_warning(2, even=False))
    places = places[numbering.chosen]
    # Pulses may be missing before the first and after the last, too. Only an encoder can tell.
    if train and expected and not warnings:
        beyond = (places[0] - train.positions[0], train.positions[-1] - places[-1])
        missing += sum(int(end / expected - 0.02) for end in beyond)
    health = EncoderHealth(
        index_bounces=len(edges) - int(np.count_nonzero(clean)) if widths.per_chosen == 1 else 0,
        index_missing=missing,
        index_stray=stray,
    )
    mark = Mark(choices, widths.duty, warnings)
    return Index(places, numbering.turns * turns_each, health, mark, not train and _are_soft(places, time))


def _are_soft(moments: Floats, time: Floats) -> bool:
    """A sharp edge always crosses at the same share of a step, wherever in the step it came."""
    rows = time[1:-1].searchsorted(moments)
    each = zip(time[rows].tolist(), moments.tolist(), time[1:][rows].tolist(), strict=True)
    shares = sorted([(after - moment) / (after - before + 1e-300) for before, moment, after in each])
    return bool(shares[-1 - len(shares) // 4] - shares[len(shares) // 4] > 0.25)


def _by_turn(places: Floats, train: PulseTrain | None, expected: int | None, marks: int) -> Numbering | None:
    across = number_across_gaps(places, train.positions, expected) if train and expected else None
    return across if across and marks == 1 else number_turns(places, expected and expected / marks)


def _every(marks: int, places: Floats, numbering: Numbering) -> Numbering:
    """From the numbers of all the marks' pulses, those of one mark."""
    # Such a chain followed one of several uneven marks, so its numbers are not those of all of them.
    if numbering.stray > len(numbering.chosen) / 2:
        raise no_index(f"The index does not give {marks} pulses in every turn")
    ours = numbering.turns % marks == 0
    if np.count_nonzero(ours) < 3:
        raise too_few_turns(f"the index gave {counted(len(places), 'pulse')}")
    return Numbering(numbering.chosen[ours], numbering.turns[ours] / marks)
