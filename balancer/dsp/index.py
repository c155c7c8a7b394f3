"""Finding the index pulses in their track, or refusing it as noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Floats
from balancer.dsp.edges import Edges, levels_without_spikes, rising_edges
from balancer.dsp.health import EncoderHealth
from balancer.dsp.numbering import first_of_each_bounce, number_across_gaps, number_turns
from balancer.dsp.pulses import PulseTrain
from balancer.dsp.wording import no_index, too_few_turns
from balancer.errors import BalancerError
from balancer.units import counted

_MOST_UNDECIDED = 0.35  # a triangle wave has 0.3, and normal noise twice that


class Index(NamedTuple):
    places: Floats  # in pulses where there is an encoder, else in seconds
    turns: Floats
    health: EncoderHealth


def find_index(track: Floats, time: Floats, train: PulseTrain | None, pulses_per_rev: int) -> Index:
    low, high = float(track.min()), float(track.max())
    if low == high:
        raise no_index("The index never changes")
    try:
        return _number(rising_edges(track, time, low, high), time, train, pulses_per_rev)
    except BalancerError as refusal:
        # A spike far above the pulses puts the threshold out of their reach.
        for _ in range(2):
            low, high = levels_without_spikes(track, low, high)
            if low >= high:
                break
            try:
                index = _number(rising_edges(track, time, low, high), time, train, pulses_per_rev)
            except BalancerError:
                continue
            if len(index.turns) > 3:
                return index
        raise refusal from None


def _number(edges: Edges, time: Floats, train: PulseTrain | None, pulses_per_rev: int) -> Index:
    if edges.undecided > _MOST_UNDECIDED:
        raise no_index("The index is only noise: it has no clear high and low level")
    clean = first_of_each_bounce(edges)
    places = (time[edges.rows] if train and train.clocks_samples else edges.times)[clean]
    if train:
        inside = (places >= train.times[0]) & (places <= train.times[-1])
        places = np.interp(places[inside], train.times, train.positions)
    if len(places) < (2 if train else 3):
        seen = f"the index gave {counted(len(places), 'pulse')}"
        if train and train.positions[-1] - train.positions[0] > 4 * pulses_per_rev:
            raise no_index(f"In all the spin {seen}")
        raise too_few_turns(seen)
    numbering = number_across_gaps(places, train.positions, pulses_per_rev) if train else None
    numbering = numbering or number_turns(places, pulses_per_rev if train else None)
    if numbering is None:
        raise no_index(f"The index is only noise: its {len(edges)} pulses do not come once a turn")
    # With an encoder, pulses outside the chain cannot be put down to drive or brake.
    stray = len(places) - len(numbering.chosen) if train else numbering.stray
    places = places[numbering.chosen]
    # Pulses may be missing before the first and after the last, too. Only an encoder can tell.
    beyond = (places[0] - train.positions[0], train.positions[-1] - places[-1]) if train else ()
    health = EncoderHealth(
        index_bounces=len(edges) - int(np.count_nonzero(clean)),
        index_missing=numbering.missing + sum(int(end / pulses_per_rev - 0.02) for end in beyond),
        index_stray=stray,
    )
    return Index(places, numbering.turns, health)
