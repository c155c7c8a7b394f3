"""Faults of the transducer channels: a dead channel, or one signal on two."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from balancer.dsp.arrays import Complexes, Floats, row_energies
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import Estimate
from balancer.dsp.expectation import Expectation
from balancer.dsp.interference import mains_near
from balancer.dsp.spikes import Cleaned
from balancer.dsp.steadiness import Doubts
from balancer.dsp.terms import Model
from balancer.errors import BalancerError, Message, Remedy

_CROSS_TALK = 0.04  # of a live channel, which a dead one may pick up
_QUIET = 0.01  # of another channel's noise power: an input with nothing behind it
_SEEN, _CLEAR = 4.5, 7.0  # standard deviations of a harmonic; noise gives the first once in a thousand spins
_ALIVE = 5.5  # standard deviations of a first order that noise alone does not reach
_UNLIKE = 2.0  # times a channel's first order: where no other feels so much, all are merely weak
_GAIN_MISMATCH = 0.003  # between two inputs of one converter
_TONE = 30  # times the power of the noise, in one line of the spectrum


def check_responses(
    blocks: Blocks,
    model: Model,
    found: Estimate,
    phasors: Complexes,
    covariance: Floats,
    names: tuple[str, ...],
    expectation: Expectation,
) -> Doubts:
    """Refuse a channel that shows nothing of a shaft that another feels.

    A weight can cancel one sensor's first order, but not its harmonics, nor its noise. A live sensor may have
    no harmonics, so where no weight rests on the reading it takes a further sign to call it dead. Where
    weights do, and the signs fall short, the circle covers what the channel may have missed.
    """
    variances = covariance.diagonal().tolist()
    sigmas = [((a + b) / 2) ** 0.5 for a, b in zip(variances[0::2], variances[1::2], strict=True)]
    amplitudes = np.abs(phasors).tolist()
    first = [amplitude / sigma for amplitude, sigma in zip(amplitudes, sigmas, strict=True)]
    if min(first) >= _ALIVE and min(amplitudes) >= _CROSS_TALK * max(amplitudes):
        return Doubts()
    sizes, floors = _harmonics(model, found), found.noise.floor
    harmonics = (sizes.max(axis=1, initial=0) / _harmonic_sigmas(found)).tolist()
    beyond_cross_talk = _without_hum(blocks, sizes) - _CROSS_TALK * sizes.max(axis=0)
    own = beyond_cross_talk.max(axis=1, initial=0) / _harmonic_sigmas(found)
    lively = min(max(0.1 * max(harmonics), _SEEN), _CLEAR)
    # The most that any channel clearly feels of the shaft.
    felt = max(
        [size for size, deviations in zip(amplitudes, first, strict=True) if deviations > _ALIVE]
        + list(clear_harmonics(blocks, model, found))
    )
    # A machine's calibration says that every channel feels the shaft.
    on_a_machine = expectation.tolerance is not None or expectation.calibrating
    errors, warnings = [], []
    for n, name in enumerate(names):
        picked_up = amplitudes[n] < _CROSS_TALK * max(amplitudes)
        quiet = floors[n] < _QUIET * floors.max()
        # It takes more than a chance peak to vouch for an input that is far quieter than the others.
        if (first[n] >= _ALIVE and not picked_up) or own[n] >= (2 * _SEEN if quiet else lively):
            continue
        faint = first[n] < 4 or picked_up
        silent = first[n] < 4 and max(first) > (30 if on_a_machine else 8 if quiet else 60)
        lacks_harmonics = faint and max(harmonics) > 15 and not expectation.in_place
        if on_a_machine:
            dead = (lacks_harmonics or silent or quiet) and not expectation.spun_before
        else:
            dead = (silent and quiet) or (lacks_harmonics and (quiet or _lacks_a_tone(found, n)))
        if dead:
            raise dead_channel(name, "it shows little but noise while another channel feels the shaft")
        # If it is dead after all, it has missed as much as the others feel, or somewhat more.
        doubted = expectation.tolerance is not None and felt > _UNLIKE * amplitudes[n]
        if (silent or lacks_harmonics or doubted) and not expectation.spun_before:
            missed = _UNLIKE * felt * (np.arange(len(names)) == n) + 0j
            errors += [missed, 1j * missed] if doubted else []
            warnings.append(
                Message(
                    f"Channel {name} reads next to nothing once a turn.",
                    "Unless a weight has just cancelled it, check its transducer and cable.",
                )
            )
    return Doubts(tuple(errors), tuple(warnings))


def clear_harmonics(blocks: Blocks, model: Model, found: Estimate) -> tuple[float, ...]:
    """Each channel's largest harmonic, or 0 where none stands out of the noise."""
    sizes = _without_hum(blocks, _harmonics(model, found)).tolist()
    each = zip([max(row, default=0.0) for row in sizes], _harmonic_sigmas(found).tolist(), strict=True)
    return tuple([size if size > _CLEAR * sigma else 0.0 for size, sigma in each])


def _without_hum(blocks: Blocks, sizes: Floats) -> Floats:
    """A dead channel still hums, so a harmonic at the frequency of the mains is no sign of life."""
    for order in range(2, 2 + sizes.shape[1]):
        within = blocks.frequency * (2 / blocks.revolutions + order * abs(blocks.slowing) / 2)
        if mains_near(order * blocks.frequency, within):
            sizes = sizes * (np.arange(sizes.shape[1]) != order - 2)
    return sizes


def _harmonic_sigmas(found: Estimate) -> Floats:
    return np.sqrt(found.noise.floor * (2 / found.total_weight))


def _lacks_a_tone(found: Estimate, channel: int) -> bool:
    """Whether another channel has a tone, as of a bearing or a machine nearby, that this one has not."""
    window = np.hanning(len(found.weights)) * found.weights
    power = np.abs(np.fft.rfft(found.plain.residual * window)) ** 2
    power /= (window @ window) * found.noise.floor[:, None]
    return bool((power.max(axis=0) > _TONE + 10 * power[channel]).any())


def _harmonics(model: Model, found: Estimate) -> Floats:
    """Each channel's amplitudes, from order 2. A tone close to one inflates it in the fit that has both."""
    pairs = found.fit.coefficients[:, model.harmonics]
    sizes: Floats = np.hypot(pairs[:, 0::2], pairs[:, 1::2])
    if found.tones:
        pairs = found.plain.coefficients[:, model.harmonics]
        sizes = np.minimum(sizes, np.hypot(pairs[:, 0::2], pairs[:, 1::2]))
    return sizes


def check_distinct(blocks: Blocks, found: Estimate, cleaned: Cleaned, names: tuple[str, ...]) -> None:
    """Two transducers never share their noise, nor their offset, drift and every tone at once."""
    kept = found.kept
    left = found.plain.residual if found.whole else found.plain.residual * kept
    shared = left.dot(left.T).tolist()
    phasors = found.fit.phasors.tolist()
    alike = [
        (a, b)
        for a, b in combinations(range(len(names)), 2)
        if shared[a][b] ** 2 >= 0.99 * shared[a][a] * shared[b][b]
        or abs(phasors[a] - phasors[b]) ** 2 * len(blocks) <= shared[a][a]
    ]
    if not alike:
        return
    values = blocks.values.compress(kept, axis=1)
    means = values.sum(axis=1) / values.shape[1]
    centred = values - means[:, None]
    products = centred @ centred.T / values.shape[1]
    unexplained = row_energies(left) / values.shape[1]
    white = cleaned.row_noise**2 / blocks.rows
    for a, b in alike:
        apart = products[a, a] + products[b, b] - 2 * products[a, b] + (means[a] - means[b]) ** 2
        unshared = products[b, b] - products[a, b] * (products[a, b] / products[a, a])
        identical = apart <= 1e-14 * products[a, a]
        copy = unexplained[b] > 1e-6 * products[b, b] and unshared < min(
            1e-3 * unexplained[b], 0.5 * found.noise.floor[b]
        )
        one_transducer = apart < 1.5 * (white[a] + white[b]) and unexplained[a] > 4 * white[a]
        one_transducer &= shared[a][b] ** 2 > 0.4 * shared[a][a] * shared[b][b]
        if one_transducer:  # the blocks average a high band away, so the rows must agree too
            differ = np.var(cleaned.samples[a] - cleaned.samples[b]) / blocks.rows
            one_transducer = differ < 2 * (white[a] + white[b])
            # The first order is known far better than any one block.
            first = found.plain.estimator[:2]
            chance = _ALIVE * math.sqrt((white[a] + white[b]) * first[0].dot(first[0]))
            gap = math.hypot(*first.dot(blocks.values[a] - blocks.values[b]))
            one_transducer &= gap < chance + _GAIN_MISMATCH * abs(phasors[a])
        if identical or copy or one_transducer:
            raise BalancerError(
                "same_signal",
                f"{names[a]} and {names[b]} carry the same signal, so two planes cannot be told apart. "
                "Wire each input to its own transducer, and choose two different channels.",
            )


def dead_channel(name: str, seen: str) -> BalancerError:
    return BalancerError(
        "dead_channel",
        f"Channel {name} is dead: {seen}.",
        "Check its transducer, cable and amplifier.",
        Remedy("If that column is no transducer, name those that are with {}.", "columns.channels"),
    )
